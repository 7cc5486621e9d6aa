"""Who may use the server, and that nothing sent to it reaches outside its folder."""

import re
import socket
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest
from support.centers import ROOT
from support.servers import SMALL_JOB, said, serving

from staffing.web import server
from staffing.web.guards import Access
from staffing.web.runs import Machines

SECRET = "start,calls\n08:00,987654\n"


@pytest.fixture
def outside(folder):
    """A file beside the folder. Nothing there may change."""
    (path := folder.with_name("secret.csv")).write_text(SECRET)
    yield path
    assert sorted(folder.parent.iterdir()) == [folder, path]
    assert path.read_text() == SECRET


def bare(client, **headers):
    return httpx.Client(base_url=client.address, headers=headers, trust_env=False)


def routes(client):
    paths = client.get("/api/openapi.json").json()["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods]


def test_every_route_demands_the_token(client):
    others = [*server.PAGES, "/report.css", "/static/app.css", "/api/openapi.json", "/nothing"]
    wrong = {"Authorization": "Bearer é".encode("latin-1"), "Cookie": "staffing-80=x"}
    with bare(client) as without, bare(client, **wrong) as mistaken:
        for method, path in [*routes(client), *(("GET", path) for path in others)]:
            path = re.sub(r"\{\w+\}", "1", path)
            assert without.request(method, path).status_code == 401, path
            assert mistaken.request(method, path, params={"token": "x"}).status_code == 401, path
    assert [client.get(path).status_code for path in others] == [200] * 7 + [404]


def test_the_reference_lists_every_route(client):
    text = (ROOT / "docs" / "reference" / "http-api.md").read_text()
    assert set(re.findall(r"^\| `([A-Z]+) (/[\w/{}]+)", text, re.M)) == set(routes(client))
    assert client.get("/docs").status_code == 404


def test_the_link_sets_a_cookie_that_only_this_origin_can_use(client):
    with bare(client) as browser:
        cookie = browser.get("/", params={"token": client.token}).headers["set-cookie"]
        assert "HttpOnly" in cookie
        assert "SameSite=Strict" in cookie
        assert browser.get("/api/folder").status_code == 200
        assert browser.post("/api/sample", headers={"Origin": client.address}).status_code == 201
        assert browser.post("/api/sample").status_code == 403
        assert browser.get("/api/job", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403


def test_the_browser_is_opened_with_a_token_that_works_once(folder):
    with serving(folder, single_use={"once"}) as client:
        for status in (200, 401):
            with bare(client) as browser:
                assert browser.get("/?token=once").status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "planner.example"},
        {"Host": "127.0.0.1.planner.example"},
        {"Host": "planner.example@localhost"},
        {"Origin": "http://planner.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_other_hosts_and_origins_are_refused_even_with_the_token(client, folder, headers):
    assert client.post("/api/sample", headers=headers).status_code == 403
    assert client.get("/", headers=headers).status_code == 403
    assert list(folder.iterdir()) == []


def test_an_upload_has_a_limit_with_or_without_a_stated_length(client, folder):
    for content in (b"x" * (2**20 + 1), (b"x" * 2**16 for _ in range(17))):
        response = client.post("/api/files?name=calls.csv", content=content)
        assert response.status_code == 413
        assert "limit of 1 MB" in said(response)
    assert list(folder.iterdir()) == []
    assert client.post("/api/files?name=calls.csv", content=b"x" * 2**20).status_code == 201


def test_an_upload_has_a_plain_name_and_replaces_nothing(client, folder, outside):
    def upload(name, content=b"a"):
        return client.post("/api/files", params={"name": name}, content=content)

    for name in ("../../secret.csv", str(outside), "..", "", "a\\b.csv", "a\0.csv", "numpy.py"):
        assert upload(name).status_code == 422, name
    assert upload("x" * 300).status_code == 422
    assert list(folder.iterdir()) == []
    names = [upload("客服.csv", data).json()["name"] for data in (b"a", b"b", b"a")]
    assert names == ["data/客服.csv", "data/客服 (2).csv", "data/客服.csv"]
    upload("report.html", b"<script>1</script>")
    assert "attachment" in client.get("/api/files/data/report.html").headers["content-disposition"]


def test_no_name_reads_outside_the_folder(client, folder, outside):
    (folder / "data").mkdir()
    (folder / "data" / "link.csv").symlink_to(outside)
    (folder / "data" / "own.csv").write_text(SECRET)
    (folder / "hosts.token").write_text("987654")
    for name in ("..%2Fsecret.csv", str(outside), "data/link.csv", "hosts.token", "a%00"):
        assert client.get(f"/api/files/{name}").status_code in (404, 422), name
    assert client.get("/static/..%2Fserver.py").status_code == 404
    for name in ("../secret.csv", str(outside), "data/link.csv"):
        for keys in ({"files": [name]}, {"files": ["data/own.csv"], "events": name}):
            assert "outside the folder" in said(client.post("/api/readings", json=keys))
    for option in ("agents", "check", "out", "file", "job"):
        keys = {"files": ["data/own.csv"], "use": "fit", "options": {option: str(outside)}}
        assert "unknown option" in said(client.post("/api/readings", json=keys))


def test_a_cluster_s_token_in_the_folder_is_not_read_as_a_table(folder):
    with serving(folder, Machines(token_file=folder / "key.txt")) as client:
        for name in ("hosts.token", "key.txt"):
            (folder / name).write_text("987654\n")
            text = f'{SMALL_JOB}\n[people]\nfile = "{name}"\n'
            for answer in (
                client.post("/api/readings", json={"files": [name]}),
                client.put("/api/job", json={"version": "", "text": text}),
            ):
                assert (answer.status_code, "987654" in answer.text) == (422, False)


def test_a_number_or_a_value_too_long_for_the_system_is_refused(client, folder):
    assert client.get(f"/api/runs/{'9' * 300}/timeline").status_code == 404
    order = {"command": "sweep", "job": SMALL_JOB, "values": "1," * 10**5}
    assert "shorten it" in said(client.post("/api/runs", json=order))
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("section", ["forecast", "people"])
def test_no_key_of_a_job_reads_outside_the_folder(client, folder, outside, section, monkeypatch):
    monkeypatch.setenv("HOME", str(outside.parent))
    (folder / "link.csv").symlink_to(outside)
    for name in ("../secret.csv", str(outside), "link.csv", "~/secret.csv", "../nothing.csv"):
        (folder / "job.toml").write_text(SMALL_JOB)
        version = client.get("/api/job").json()["version"]
        text = f'{SMALL_JOB}\n[{section}]\nfile = "{name}"\n'
        edits = [{"key": [section, "file"], "value": name}]
        answers = [
            client.patch("/api/job", json={"version": version, "edits": edits}),
            client.put("/api/job", json={"version": version, "text": text}),
            client.post("/api/runs", json={"job": text}),
            client.post("/api/runs", json={"edits": edits}),
        ]
        assert (folder / "job.toml").read_text() == SMALL_JOB
        (folder / "job.toml").write_text(text)
        answers += [client.get("/api/job"), client.post("/api/runs", json={})]
        answers.append(client.post("/api/readings", json={"files": ["job.toml"]}))
        for answer in answers:
            assert f'{section}.file: "{name[:40]}' in said(answer)
            assert "no file in the folder" in said(answer)
            assert "987654" not in answer.text
    for key in (section, f"{section}.file", f"{section}[file]", f"{section}. file", "--out"):
        order = {"command": "sweep", "job": SMALL_JOB, "key": key, "values": str(outside)}
        assert "cannot be varied" in said(client.post("/api/runs", json=order))
    assert not (folder / "runs").exists()


@pytest.mark.parametrize("name", ["data", "runs", "earlier", "job.toml", "people.csv"])
def test_no_link_writes_outside_the_folder(client, folder, outside, name):
    (folder / "job.toml").write_text(SMALL_JOB)
    version = {"version": client.get("/api/job").json()["version"]}
    (folder / name).unlink(missing_ok=True)
    (folder / name).symlink_to(outside if "." in name else outside.parent)
    people = {"people_version": "", "header": ["name", "group"], "rows": [["A", "agents"]]}
    method, path, keys = {
        "data": ("POST", "/api/sample", None),
        "runs": ("POST", "/api/runs", {}),
        "people.csv": ("PUT", "/api/people", version | people),
    }.get(name, ("PUT", "/api/job", version | {"text": f"{SMALL_JOB}# more"}))
    assert "outside the folder" in said(client.request(method, path, json=keys))


@pytest.mark.parametrize(
    ("flags", "host"), [([], "127.0.0.1"), (["--host=192.0.2.7"], "192.0.2.7")]
)
def test_listening_elsewhere_takes_a_flag_and_warns(run, folder, monkeypatch, flags, host):
    """No socket is opened here."""
    asked = []

    @contextmanager
    def listen(*address):
        asked.append(address)
        yield SimpleNamespace(getsockname=lambda: (host, 8470))

    monkeypatch.setattr(server, "listen", listen)
    monkeypatch.setattr(server, "server_for", lambda _: SimpleNamespace(run=lambda _: None))
    status, printed, errors = run("serve", folder, "--no-browser", *flags)
    assert (status, asked) == (0, [(host, None)])
    assert re.fullmatch(rf"http://{host}:8470/\?token=[0-9a-f]{{48}}\n", printed)
    assert ("Warning: other machines can reach" in errors) == bool(flags)
    assert Access(host=host).knows_host("192.0.2.7") == bool(flags)
    assert not Access(host=host).knows_host("planner.example")


def test_a_port_that_is_taken_and_a_weak_token_are_refused(run, folder, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--no-browser", "--port", taken.getsockname()[1]]
        status, _, errors = run("serve", folder, *flags)
        assert (status, "choose another --port" in errors) == (2, True)
        monkeypatch.setenv("STAFFING_TOKEN", "1234")
        assert "at least 20" in run("serve", folder, *flags)[2]
