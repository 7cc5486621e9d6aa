"""Reading uploads into a job, and editing that job and its people."""

import pytest
from support.centers import JOBS
from support.servers import SMALL_JOB, said

import staffing


def upload(client, name, text):
    return client.post("/api/files", params={"name": name}, content=text).json()["name"]


def roles(reading):
    return {column["heading"]: column["role"] for column in reading["columns"]}


def test_a_log_with_unknown_headings_is_read_once_its_columns_are_chosen(client, folder):
    rows = (JOBS / "sample-calls.csv").read_text().partition("\n")[2]
    keys = {"files": [upload(client, "log.csv", f"k1,k2,k3,k4,k5,k6\n{rows}")], "use": "fit"}
    first = client.post("/api/readings", json=keys).json()
    assert first["mistakes"]
    assert first["columns"][1] == {
        "heading": "k2",
        "examples": ["support", "sales", "sales"],
        "role": "",
    }
    chosen = {"k1": "arrival", "k2": "type", "k3": "outcome", "k4": "wait", "k5": "talk"}
    keys |= {"layout": "calls", "roles": {role: [heading] for heading, role in chosen.items()}}
    assert not (folder / "job.toml").exists()
    reading = client.post("/api/job", json={"version": "", "reading": keys}).json()
    assert reading["mistakes"] == []
    assert roles(reading).items() >= chosen.items()
    assert (
        staffing.load(folder).call_types == staffing.fit(JOBS / "sample-calls.csv").job.call_types
    )


def test_a_forecast_table_with_a_corrected_volume(client, folder):
    text = (
        "time,calls offered,calls answered,aht\n08:00,10,9,200\n09:00,20,18,200\n10:00,25,22,200\n"
    )
    keys = {"files": [upload(client, "week.csv", text)], "use": "table"}
    assert client.post("/api/readings", json=keys).json()["calls"] == [10, 20, 25]
    (folder / "job.toml").write_text(SMALL_JOB)
    keys["roles"] = {"volume": ["calls answered"]}
    assert client.post("/api/job", json={"version": "", "reading": keys}).status_code == 409
    version = client.get("/api/job").json()["version"]
    reading = client.post("/api/job", json={"version": version, "reading": keys}).json()
    assert list(roles(reading).values()) == ["start", "", "volume", "handle time"]
    assert staffing.load(folder).arrivals().tolist() == [[9, 18, 22]]
    assert (folder / reading["kept"] / "job.toml").read_text() == SMALL_JOB
    assert sorted(path.name for path in folder.iterdir()) == ["data", "earlier", "job.toml"]


@pytest.mark.parametrize("use", ["forecast", "fit", "table"])
def test_a_bad_file_is_named_and_saves_nothing(client, folder, use):
    for content in (b"", b"\0\1\2" * 50, b"PK\3\4 cut", b"a,b\n1,2\n", b"start,calls\n"):
        name = upload(client, "bad.csv", content)
        keys = {"version": "", "reading": {"files": [name], "use": use}}
        assert said(client.post("/api/job", json=keys)).startswith(name)
    assert [path.name for path in folder.iterdir()] == ["data"]


def test_a_change_to_an_older_version_is_refused(client, folder):
    (path := folder / "job.toml").write_text(SMALL_JOB)
    seen = {"version": client.get("/api/job").json()["version"]}
    path.write_text(by_hand := SMALL_JOB.replace("20/h", "30/h"))
    people = {"people_version": "", "header": ["name", "group"], "rows": [["A", "agents"]]}
    for answer in (
        client.patch("/api/job", json=seen | {"edits": [{"key": ["name"], "value": "x"}]}),
        client.put("/api/job", json=seen | {"text": SMALL_JOB}),
        client.put("/api/people", json=seen | people),
    ):
        assert answer.status_code == 409
    assert path.read_text() == by_hand


def test_text_that_is_not_toml_is_shown_with_its_line_and_never_saved(client, folder):
    (folder / "job.toml").write_text("format = 1\nname = oops\n")
    state = client.get("/api/job").json()
    assert (state["data"], state["mistakes"][0]["source"]) == (None, "job.toml, line 2, column 8")
    answer = client.put("/api/job", json={"version": state["version"], "text": "a = ["})
    assert (answer.status_code, "not valid TOML" in said(answer)) == (422, True)
    mended = client.put("/api/job", json={"version": state["version"], "text": SMALL_JOB})
    assert mended.json()["summary"].startswith("6 periods of 1h, 340 calls")


def test_people_from_an_upload_are_edited_as_a_copy(client, folder):
    text = "Our team\nname;group;max hours;desk\nAgent 01;agents;37,5;4\n"
    name = upload(client, "team.csv", text)
    (folder / "job.toml").write_text(f'{SMALL_JOB}\n[people]\nfile = "{name}"\n')
    state = client.get("/api/job").json()

    def save(state, *rows):
        keys = {key: state[key] for key in ("version", "people_version")}
        cells = {"header": state["people"]["header"], "rows": [*state["people"]["rows"], *rows]}
        return client.put("/api/people", json=keys | cells)

    state = save(state, ["=Agent 02", "agents", "20", ""]).json()
    members = staffing.load(folder).people.members
    assert [(one.name, one.max_hours) for one in members] == [("Agent 01", 37.5), ("=Agent 02", 20)]
    assert (folder / name).read_text() == text
    assert 'people.csv, row 4, column "group"' in said(save(state, ["Agent 03", "x", "", ""]))
    assert save(state).status_code == 409  # the job is the same, and the table is not
