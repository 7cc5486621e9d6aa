"""The whole path in Chromium, with the mouse and with the keyboard."""

import re
import tomllib

import openpyxl
import pytest
from playwright.sync_api import expect
from support.browsers import WIDER_THAN_THE_WINDOW, chromium
from support.servers import PATIENCE, SMALL_JOB, awaited, process_of

import staffing

MARKUP = '<img src=x onerror="console.error(1)">{{ 1 }}'
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, client):
    """A tab that has followed the printed link. It may ask only the server, and fail nowhere."""
    context = browser.new_context(base_url=client.address, viewport={"width": 1280, "height": 900})
    context.set_default_timeout(1000 * PATIENCE)
    requests = []
    faults = []
    context.on("request", lambda request: requests.append(request.url))
    context.on("console", lambda message: faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    page = context.new_page()
    go(page, f"/?token={client.token}")
    assert page.url == f"{client.address}/"
    yield page
    context.close()
    assert [url for url in requests if not url.startswith(f"{client.address}/")] == []
    assert [text for text in faults if not re.search("status of 4(09|22)", text)] == []


def go(page, path):
    page.goto(path)
    arrive(page)


def arrive(page, path=""):
    page.wait_for_url(re.compile(re.escape(path)))
    page.wait_for_selector("body[data-ready]")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def saved(page):
    expect(page.locator("#saved")).to_have_text("Saved")


def fits_a_tablet(page):
    page.set_viewport_size({"width": 768, "height": 1024})
    assert not page.evaluate(WIDER_THAN_THE_WINDOW)
    page.set_viewport_size({"width": 1280, "height": 900})


def figures(page):
    """The timeline's cost and service, once the last edit has been simulated."""
    expect(page.locator("#timeline .cards")).to_have_attribute("aria-busy", "false")
    cost, service = page.locator("#timeline .card b").all_inner_texts()[:2]
    return float(cost.replace(",", "")), float(service.removesuffix("%"))


def tab_to(page, control):
    for _ in range(80):
        page.keyboard.press("Tab")
        if control.evaluate("one => one === document.activeElement"):
            return
    pytest.fail("Tab does not lead there")


def finished(page, number):
    """Wait on the page Run for a run, and return its link."""
    arrive(page, "/run")
    run = page.get_by_role("article", name=f"Run {number}")
    expect(run.locator(".badge")).to_have_text(re.compile("Done|Failed"))
    assert run.locator(".badge").inner_text() == "Done", run.inner_text()
    return run.get_by_role("link", name="Open")


def test_from_the_sample_to_a_posted_roster_with_the_mouse(page, folder, tmp_path):
    button(page, "Take the sample").click()
    expect(page.get_by_label("Read Calls offered as")).to_have_value("volume")
    page.get_by_label("Days to plan").fill("1")
    page.keyboard.press("Tab")
    forecast = page.frame_locator("iframe")
    expect(forecast.locator("h1")).to_contain_text("in 1 day")
    expect(forecast.get_by_text("80% band").first).to_be_visible()
    fits_a_tablet(page)
    button(page, "Use these calls").click()

    arrive(page, "/center")
    comments = re.findall(r"#.*", (folder / "job.toml").read_text())
    group = page.get_by_role("group", name="group sales agents")
    expect(group.locator(".assumed", has_text="An agent costs 20 an hour.")).to_be_visible()
    cost = group.get_by_label("Cost", exact=True)
    cost.fill("plenty")
    cost.press("Enter")
    expect(cost).to_have_accessible_description(re.compile('"plenty" is not a rate'))
    cost.fill("22/h")
    button(page, "Add a shift").click()
    button(page, "Add a shift").click()
    saved(page)
    page.get_by_role("group", name="group support agents").get_by_label("sales").check()
    for name, count in (("sales agents", "9"), ("support agents", "15")):
        page.get_by_label("How many").fill(count)
        page.get_by_label("In group").select_option(name)
        button(page, "Add people").click()
        saved(page)
    page.get_by_label("max hours of person 2", exact=True).fill("lots")
    page.get_by_label("name of person 1", exact=True).fill(MARKUP)
    page.keyboard.press("Tab")
    expect(page.locator("td .mistake")).to_contain_text("is not a number of hours")
    page.get_by_label("max hours of person 2", exact=True).fill("30")
    page.locator("#source summary").click()
    saved(page)
    text = page.get_by_label("The text of job.toml")
    text.fill(text.input_value() + '\n[solver]\nmethod = "erlang"\nreplications = 30\n')
    button(page, "Save the text").click()
    saved(page)
    fits_a_tablet(page)
    job = staffing.load(folder)
    assert (job.groups[1].skills, job.people.members[1].max_hours) == (("support", "sales"), 30)
    assert tomllib.loads((folder / "job.toml").read_text())["groups"][0]["cost"] == "22/h"
    assert re.findall(r"#.*", (folder / "job.toml").read_text()) == comments
    page.get_by_role("link", name="Next: find a plan").click()

    arrive(page, "/run")
    expect(page.get_by_role("radio", name="A roster")).to_be_checked()
    button(page, "Start").click()
    link = finished(page, 1)
    fits_a_tablet(page)
    link.click()

    arrive(page, "/plan")
    result = staffing.load_result(folder / "runs" / "1")
    expect(page.locator(".bar")).to_have_count(len(result.roster))
    assert MARKUP in page.locator(".lane bdi").all_text_contents()
    before = figures(page)
    assert before[0] == pytest.approx(result.cost, abs=0.005)
    bar = page.locator(".bar", has_text="08:00").first
    bar.scroll_into_view_if_needed()
    place = bar.bounding_box()
    hour = page.locator(".track").first.bounding_box()["width"] / 10
    page.mouse.move(place["x"] + 20, place["y"] + 10)
    page.mouse.down()
    page.mouse.move(place["x"] + 20 + 2 * hour, place["y"] + 10, steps=2)
    page.mouse.up()
    expect(page.locator(".bar.chosen")).to_contain_text(re.compile("^10:00"))
    assert figures(page)[1] != before[1]
    button(page, "Remove").click()
    assert figures(page)[0] < before[0]
    button(page, "Reset").click()
    assert figures(page) == before
    fits_a_tablet(page)

    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    download.value.save_as(tmp_path / "plan.xlsx")
    assert "Roster" in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Roster to post").click()
    expect(popup.value.locator("td.name", has_text=MARKUP)).to_be_visible()


def test_a_stopped_run_its_timeline_and_what_follows_with_the_keyboard(page, client, folder):
    (folder / "job.toml").write_text(SMALL_JOB.replace("= 40", "= 30000"))
    keys = page.keyboard
    tab_to(page, page.get_by_role("link", name="Run"))
    keys.press("Enter")
    arrive(page, "/run")
    tab_to(page, button(page, "Start"))
    keys.press("Enter")
    expect(page.get_by_role("article")).to_be_visible()
    awaited(client, 1, lambda run: run["progress"]["stage"])
    process_of(folder).suspend()  # or on a busy machine it might end before it is stopped
    expect(page.locator(".doing")).to_contain_text(re.compile("Loading|Erlang|Checking"))
    tab_to(page, button(page, "Stop"))
    keys.press("Enter")
    expect(button(page, "Stop at once")).to_be_focused()
    process_of(folder).resume()
    expect(button(page, "Resume")).to_be_focused()
    assert client.get("/api/runs/1").json()["state"] == "stopped"
    keys.press("Enter")
    expect(button(page, "Resume")).to_be_hidden()
    page.reload()
    tab_to(page, finished(page, 1))
    keys.press("Enter")

    arrive(page, "/plan")
    cost, _ = figures(page)
    first_hour = page.locator(".tiles i").first
    service = int(first_hour.inner_text())
    tab_to(page, page.locator(".bar").first)
    keys.press("ArrowRight")
    expect(page.locator(".bar:focus")).to_contain_text(re.compile("^09:00"))
    moved = figures(page)
    assert moved[0] == cost
    assert int(first_hour.inner_text()) < service
    keys.press("+")
    assert figures(page)[0] == cost + 60
    keys.press("Control+z")
    assert figures(page) == moved
    keys.press("Delete")
    assert figures(page)[0] == cost - 60
    tab_to(page, button(page, "Keep as a new plan"))
    keys.press("Enter")
    tab_to(page, finished(page, 2))
    keys.press("Enter")

    arrive(page, "/plan")
    tab_to(page, page.get_by_role("tab", name="Timeline"))
    keys.press("ArrowRight")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text(f"{cost - 60:,.2f}")
    keys.press("ArrowRight")
    row = page.locator("#comparison tr", has_text="Cost")
    expect(row.locator("td")).to_have_text(
        ["Cost", f"{cost - 60:,.2f}", f"{cost:,.2f}", "\N{MINUS SIGN}60.00"]
    )
    fits_a_tablet(page)


def test_what_if_and_replan(page, client, folder):
    client.post("/api/runs", json={"job": f"{SMALL_JOB}max_calls = 2e5\n"})
    awaited(client, 1)
    go(page, "/plan")
    page.get_by_role("tab", name="What if").click()
    page.get_by_label("Values to try").fill("0%, +50%")
    button(page, "Try it").click()
    arrive(page, "/run")
    go(page, "/plan?run=1")
    page.get_by_role("tab", name="Replan today").click()
    page.get_by_label("It is now").select_option("10:00")
    page.get_by_label("sales", exact=True).fill("170")
    page.get_by_label("Calls will differ by").fill("60")
    button(page, "Replan").click()
    finished(page, 2)
    finished(page, 3).click()
    expect(page.frame_locator("iframe").locator(".about")).to_contain_text("Corrected plan")
    added = staffing.load_result(folder / "runs" / "3").recourse.add["agents"]
    assert (sum(added[:2]), sum(added[2:]) > 0) == (0, True)
    go(page, "/plan?run=2")
    expect(page.frame_locator("iframe").locator(".cards")).to_contain_text("At +50%")


def test_bad_files_say_what_is_wrong_and_columns_can_be_corrected(page, folder):
    def choose(name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        page.locator("#picker").set_input_files(file)

    choose("photo.png", b"\x89PNG")
    expect(page.locator("#alert")).to_contain_text("photo.png: this is not a table")
    choose("huge.csv", b"1" * (2**20 + 1))
    expect(page.locator("#alert")).to_contain_text("past the limit of 1 MB")
    choose("broken.xlsx", b"PK\3\4 cut short")
    expect(page.locator("#mistakes")).to_contain_text("data/broken.xlsx")
    expect(button(page, "Use these calls")).to_be_disabled()

    text = "time,calls offered,calls answered,aht,<i>\n08:00,10,9,200,<b>x</b>\n09:00,20,18,200,y\n"
    page.evaluate(DROP, ["my forecast.csv", text])
    expect(page.locator("#summary")).to_contain_text("30 calls")
    assert page.locator("#columns tr").last.inner_text().split()[:2] == ["<i>", "<b>x</b>"]
    page.get_by_label("Read calls offered as").select_option("")
    expect(page.locator("#remarks")).to_contain_text("is still read as the volume")
    page.get_by_label("Read calls offered as").select_option("")
    page.get_by_label("Read calls answered as").select_option("volume")
    expect(page.locator("#summary")).to_contain_text("27 calls")
    button(page, "Use these calls").click()
    arrive(page, "/center")
    assert staffing.load(folder).arrivals().sum() == 27


def test_a_second_tab_is_told_and_overwrites_nothing(page, folder):
    (folder / "job.toml").write_text(SMALL_JOB)
    other = page.context.new_page()
    for tab in (page, other):
        go(tab, "/center")
    tab_to(page, page.get_by_label("Cost", exact=True))
    for value in ("25/h", "10%", "2"):  # faster than each is saved
        page.keyboard.type(value)
        page.keyboard.press("Tab")
    saved(page)
    expect(page.get_by_label("Most at work")).to_be_focused()
    other.get_by_label("Cost", exact=True).fill("30/h")
    other.keyboard.press("Tab")
    expect(other.locator("#alert")).to_contain_text("changed elsewhere")
    expect(other.locator("#saved")).to_have_text("Not saved")
    typed = '"25/h"  # assumed\nshrinkage = "10%"\nmin_agents = 2'
    assert (folder / "job.toml").read_text() == SMALL_JOB.replace('"20/h"  # assumed', typed)
    button(other, "Load it again").click()
    expect(other.get_by_label("Cost", exact=True)).to_have_value("25/h")
