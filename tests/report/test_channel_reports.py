"""Reports of several channels, of attempts beside callers, and of a backlog."""

import re

import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing
from staffing.report.pages import of_result

CALLS = {"name": "calls", "arrivals": 100, "handle_time": "180s", "patience": "1min"}
CHAT = {"name": "chat", "arrivals": 10, "handle_time": "8min", "concurrency": [1, 1.3]}
EMAIL = {"name": "email", "arrivals": 0, "handle_time": {"dist": "constant", "mean": "10min"}}


@pytest.fixture(scope="module")
def result():
    job = one_queue(
        horizon={"start": "08:00", "period": "30min", "periods": 4},
        call_types=[
            EMAIL | {"backlog": 20},
            CALLS | {"redial": {"share": 0.6, "after": "2min"}},
            CHAT,
        ],
        groups=[{"name": name, "skills": [name], "cost": 1} for name in ("calls", "chat", "email")],
        routing={"lines": 11},
        targets=[
            EIGHTY_IN_TWENTY | {"of": "calls"},
            {"metric": "resolved", "of": "email", "within": "2h", "at_least": 0.5},
        ],
    )
    return staffing.simulate(job, {"calls": 10, "chat": 3, "email": 1}, replications=50)


def test_the_backlog_falls_by_what_one_agent_does(result):
    waiting = [result.metric("backlog", "email", period).value for period in range(4)]
    assert waiting == [17, 14, 11, 8]
    assert "The backlog over time" in of_result(result).decode()
    assert "largest at 08:30, with 17 items, and 8 wait at the end" in staffing.summary(result, 200)


def test_attempts_stand_beside_callers(result):
    table = staffing.summary(result, 200).split("Callers and attempts")[1]
    row = re.search(r"^ calls(.*)", table, re.MULTILINE)[1]
    callers, redials, attempts, blocked, lost = map(float, row.split())
    assert callers == pytest.approx(400, rel=0.03)
    assert callers + redials == pytest.approx(attempts, abs=1)
    assert redials == pytest.approx(0.6 * (blocked + lost), rel=0.1)
    assert blocked / attempts == pytest.approx(result.metric("blocking").value, abs=0.003)


def test_no_figure_at_the_top_mixes_the_channels(result):
    page = of_result(result).decode()
    top = page.split("</header>")[0]
    assert "Answered in 20s (calls)" in top
    assert f"{result.metric('service_level', 'calls').value:.1%}" in top
    assert all(title in page for title in (">Phone<", ">Chat<", ">Email and other work"))
    assert max(result.spread.mean_wait) < 60


def test_blocking_without_a_target_is_warned_of(result):
    assert any("get a busy signal" in warning for warning in result.warnings)


def test_the_result_is_saved_and_read_whole(result, tmp_path):
    staffing.save(result, tmp_path)
    assert staffing.summary(staffing.load_result(tmp_path)) == staffing.summary(result)
