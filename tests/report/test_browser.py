"""The report in a real browser, opened from a file as a manager would."""

import pytest
from support.browsers import WIDER_THAN_THE_WINDOW, chromium
from support.centers import one_queue, shipped

import staffing

NAMES = ["<script>console.error(1)</script>", '"><img src=x.png>', "客服 $x^2$ {{ 1 }} &amp; שלום"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. It must ask for nothing, and log nothing, until the test ends."""
    page = browser.new_page()
    requests = []
    messages = []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", lambda error: messages.append(str(error)))
    address = (tmp_path / "report.html").as_uri()

    def show(result):
        staffing.save(result, tmp_path)
        page.goto(address)
        return page

    yield show
    page.wait_for_load_state("networkidle")
    page.close()
    assert requests == [address]
    assert messages == []


def test_a_plan_on_a_screen_on_a_phone_and_on_paper(show):
    job = shipped("five-periods", {"solver.max_calls": 3e6})
    result = staffing.solve(job, workers=0)
    page = show(result)
    assert f"costs {result.cost:,.2f}" in page.inner_text("h1")
    assert page.locator("h2").all_inner_texts() == [
        "Staffing against load", "Service by period", "Targets", "Shifts",
        "The spread between days", "Assumptions", "Convergence",
    ]  # fmt: skip
    erlang = page.locator(".card", has_text="The Erlang plan")
    assert f"{result.baseline.cost:,.2f}" in erlang.inner_text()
    assert erlang.bounding_box()["y"] < 300

    # The agents' area reaches as high on the axis as the plan's peak.
    chart = page.get_by_role("img", name="Staffing against load")
    zero, ten = (chart.get_by_text(n, exact=True).bounding_box()["y"] for n in ("0", "10"))
    height = chart.locator("path[opacity]").bounding_box()["height"]
    assert 10 * height / (zero - ten) == pytest.approx(max(result.staffing["agents"]), abs=0.2)

    assert not page.evaluate(WIDER_THAN_THE_WINDOW)
    assert 2 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 3
    page.set_viewport_size({"width": 375, "height": 700})
    assert not page.evaluate(WIDER_THAN_THE_WINDOW)


def test_a_week_has_its_verdicts_and_charts_on_a_phone(show):
    page = show(
        staffing.solve(shipped("bank-week", {"solver.replications": 10}), "erlang", workers=0)
    )
    page.set_viewport_size({"width": 390, "height": 700})
    assert not page.evaluate(WIDER_THAN_THE_WINDOW)
    edges = "all => all.map(one => one.getBoundingClientRect().right)"
    assert 0 < max(page.locator(".badge, svg, .heat .day i").evaluate_all(edges)) <= 390
    label = page.get_by_role("img", name="Staffing against load").get_by_text("Agents at work")
    assert label.bounding_box()["height"] >= 11


def test_names_stay_text(show):
    kind, group, shift = NAMES
    job = one_queue(
        {"horizon.periods": 2, "solver.replications": 20},
        call_types=[{"name": name, "arrivals": 50, "handle_time": "3min"} for name in NAMES],
        groups=[{"name": group, "skills": NAMES, "cost": 1, "max_agents": 9}],
        shifts=[{"name": shift, "starts": ["00:00"], "length": "1h"}],
    ).changed({"targets.0.of": "each"})
    page = show(staffing.solve(job, "erlang", workers=0))
    assert page.locator("script, img").count() == 0
    assert set(NAMES) <= set(page.locator("td").all_inner_texts())
    assert group in page.locator("svg text").all_text_contents()
    assert f"Answered in 20s: {kind}" in page.locator("figcaption").all_inner_texts()
    assert group in page.inner_text(".notes")


def test_a_comparison(show):
    page = show(staffing.compare(one_queue(), ["erlang"], seeds=2, max_calls=1e5, workers=0))
    assert page.get_by_role("img", name="Cost against effort").locator("circle title").count() == 2


def test_a_sweep(show):
    found = staffing.sweep(one_queue(), "volume", [1, 2], method="erlang", max_calls=1e5, workers=0)
    labels = show(found).locator("svg text").all_text_contents()
    assert {"0%", "+100%", "14.00", "24.00"} <= set(labels)
