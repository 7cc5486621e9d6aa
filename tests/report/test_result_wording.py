"""What a result says of people, hours, targets and the Erlang plan, in each of its forms."""

import csv
import json

import openpyxl
import pytest
from support.centers import EIGHTY_IN_TWENTY, ROOT, one_queue

import staffing
from staffing.model.results.comparison import Comparison

STORED = ROOT / "tests" / "stored" / "result-format-1.json"
WEEK = {
    "start": "Mon 00:00",
    "period": "4h",
    "periods": 42,
    "repeats": True,
    "open": {"from": "08:00", "to": "16:00", "days": "Mon-Fri"},
}
FULL_DAY = {"name": "full", "length": "8h", "starts": ["08:00"]}


def erlang(job):
    """14 agents are at work whenever `one_queue` is open."""
    return staffing.solve(job.changed({"solver.replications": 10}), "erlang", workers=0)


def said(result):
    return " ".join(staffing.summary(result, 200).split())


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def facts_of(path):
    return {row[0]: row[1] for row in openpyxl.load_workbook(path)["Summary"].values}


def test_people_to_schedule_without_shifts(tmp_path):
    """With 30% shrinkage, 14 at work take 20, who are paid 10 hours each half hour."""
    job = one_queue({"horizon.periods": 2, "groups.0.shrinkage": 0.3})
    result = erlang(job)
    staffing.save(result, tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())
    assert stored["to_schedule"] == {"agents": [20, 20]}
    assert stored["paid_hours"] == {"agents": 20}
    row = rows_of(tmp_path / "staffing.csv")[0]
    assert list(row) == ["period", "start", "agents", "agents to schedule", "paid hours"]
    assert [float(cell) for cell in list(row.values())[2:]] == [14, 20, 10]
    assert result.frame("periods")["to_schedule"].to_list() == [20, 20]
    assert facts_of(tmp_path / "plan.xlsx")["People to schedule at the peak"] == 20
    for text in (said(result), (tmp_path / "report.html").read_text("utf-8")):
        assert "20 people at the peak, for 20 paid hours" in text
    for name in ("staffing.csv", "plan.xlsx"):
        assert staffing.load_plan(tmp_path / name, job).staffing == {"agents": (14, 14)}


def test_a_sweep_and_a_comparison_show_people_to_schedule():
    job = one_queue({"solver.replications": 10})
    found = staffing.sweep(job, "groups.0.shrinkage", [0, 0.3, 0.5], method="erlang", workers=0)
    assert found.frame()["peak_to_schedule"].to_list() == [14, 20, 28]
    assert found.frame()["paid_hours"].to_list() == [7, 10, 14]
    assert found.frame("plans")["to_schedule"].to_list() == [14, 20, 28]
    job = job.changed({"groups.0.shrinkage": 0.3})
    runs = staffing.compare(job, ["erlang"], seeds=1, max_calls=1e4, workers=0).frame()
    assert runs.select("peak_to_schedule", "paid_hours").rows() == [(20, 10)]


def test_a_pattern_shows_its_days_and_its_end(tmp_path):
    shift = FULL_DAY | {"pattern": {"on": 5, "off": 2}, "days": "Mon-Fri"}
    result = erlang(one_queue(horizon=WEEK, shifts=[shift]))
    staffing.save(result, tmp_path)
    (row,) = rows_of(tmp_path / "shifts.csv")
    assert row["end"] == "16:00"
    assert row["days"] == "Mon Tue Wed Thu Fri"
    assert float(row["paid_hours"]) == 14 * 40
    assert "Mon Tue Wed Thu Fri 08:00 16:00 14 560" in said(result)
    assert "14 people on 70 shifts, for 560 paid hours" in said(result)


def test_a_week_counts_open_periods_shifts_and_weeks(tmp_path):
    targets = [EIGHTY_IN_TWENTY | {"per": "period"}]
    result = erlang(one_queue(horizon=WEEK, shifts=[FULL_DAY], targets=targets))
    assert result.targets_met == 10
    assert result.targets_missed == 0
    assert [check.met for check in result.targets] == [True] * 42
    assert result.people is None
    assert result.shifts_worked == 70
    assert "70 shifts, for 560 paid hours. On its busiest day 14 people work" in said(result)
    assert "10 simulated weeks" in said(result)
    staffing.save(result, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "10 of 10" in page
    assert "1 week in 10 is harder" in page
    assert "days in 10" not in page
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Targets"].max_row == 1 + 10


def test_a_stored_result_gets_its_ends_and_paid_hours():
    """It has 56 people on shifts of an hour, and 10 on shifts of half an hour."""
    result = staffing.load_result(STORED)
    assert [count.end for count in result.shifts_in_full[:2]] == ["09:00", "08:30"]
    assert result.people == 66
    assert result.paid_hours == {"agents": 61}
    assert "Erlang C on each call type alone" in said(result)


@pytest.mark.parametrize(
    ("agents", "change", "is_saving"), [(13, "7.1% less", False), (15, "7.1% more", True)]
)
def test_the_erlang_plan_comes_with_its_service(agents, change, is_saving):
    """In the long run 14 agents answer 88.8% in time, and 13 answer 79.6%."""
    job = one_queue({"horizon.warmup": "2h", "targets.0.at_least": 0.85})
    result = staffing.simulate(job, {"agents": agents}, replications=2000, baseline=True)
    level = result.baseline.metrics[0].value
    assert level == pytest.approx(0.888, abs=0.02)
    text = said(result)
    assert f"costs 14.00 and meets every target, with {level:.1%} answered in 20s" in text
    assert f"This one costs {change}, with {result.metric('service_level').value:.1%}" in text
    assert ("That is no saving" not in text) == is_saving


def test_no_verdict_claims_that_a_plan_is_the_best_possible():
    text = said(erlang(one_queue({"groups.0.max_agents": 11})))
    assert text.startswith("No plan was found that meets the targets. This one costs 11.00.")


@pytest.mark.parametrize(("among", "whose"), [(None, "answered"), ("offered", "all")])
def test_the_mean_wait_says_whose_it_is(among, whose):
    target = {"metric": "mean_wait", "at_most": "30s", "among": among}
    text = said(erlang(one_queue(targets=[target])))
    assert f"mean wait of {whose} calls at most 30s" in text
    assert "Mean wait (answered)" in text


def test_with_recourse_the_top_gives_the_share_of_scenarios():
    stored = json.loads(STORED.read_text())
    stored["validation"]["scenarios"] = 20
    for check, share in zip(stored["targets"], [1, 0.95, 0.85, 1, 1], strict=True):
        check["scenarios_met"] = share
    headline, shares, *_ = staffing.summary(staffing.Result.from_dict(stored), 200).splitlines()
    assert headline.endswith("Every target is met on average over the scenarios.")
    assert '"80% in 90s", 85% (09:00 to 09:30) to 100%' in shares


def test_a_comparison_that_was_stored_with_an_earlier_result_is_shown(tmp_path):
    stored = json.loads(STORED.read_text())
    run = {key: stored[key] for key in ("method", "seed", "cost", "staffing")}
    run |= {"budget": 1000, "targets_met": 5, "targets_missed": 0, "calls": 900, "seconds": 1}
    keys = {"runs": [run | {"result": stored}], "refused": {}, "replications": 9}
    staffing.save(Comparison.from_dict(keys | {"job": stored["job"]}), tmp_path)
    assert facts_of(tmp_path / "compare.xlsx")["Paid hours"] == 61
