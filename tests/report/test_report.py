"""What `--out` writes beside result.json, the figures that it needs, and data frames."""

import csv
import json
import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from scipy import stats
from support.centers import EIGHTY_IN_TWENTY, ROOT, one_queue, shipped

import staffing
from staffing.model.results import result_tables
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import ShiftTimes
from staffing.report import axes

STORED = ROOT / "tests" / "stored" / "result-format-1.json"


def erlang(job, days=20):
    return staffing.solve(job.changed({"solver.replications": days}), "erlang", workers=0)


def page(result, folder):
    """Its words. Every chart must be well formed, with a place for everything."""
    staffing.save(result, folder)
    text = (folder / "report.html").read_text("utf-8").partition("<body>")[2]
    for chart in re.findall(r"<svg.*?</svg>", text, re.DOTALL):
        ElementTree.fromstring(chart)
    assert not re.search(r"\b(nan|inf|None)\b", text)
    return unescape(" ".join(re.sub(r"<[^>]*>", " ", text).split()))


def cells(sheet):
    return [["" if value is None else value for value in row] for row in sheet.values]


def as_number(text):
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else text


@pytest.fixture(scope="module")
def bank():
    return erlang(shipped("bank-day"), 300)


def test_the_answer_comes_first_and_then_the_evidence(tmp_path):
    """From a result that an earlier version stored."""
    text = page(staffing.load_result(STORED), tmp_path)
    parts = ["costs 127.00", "5 of 5", "The Erlang plan 139.50 12.50 more; 1 target missed"]
    parts += ["Staffing against load", "Service by period", "Target: 80% in 90s", "Shifts"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "Convergence" not in text


def test_a_stored_result_gives_the_same_report_again(bank, tmp_path):
    text = page(bank, tmp_path / "first")
    assert "The spread between days" in text
    assert page(staffing.load_result(tmp_path / "first"), tmp_path / "again") == text


@pytest.mark.parametrize(
    ("changes", "days", "words"),
    [
        ({}, 1, "14 agents"),
        ({"targets": [], "call_types.0.abandon_cost": 1}, 20, "The job has no targets"),
        ({"call_types.0.arrivals": 0, "horizon.periods": 3}, 20, "00:30: no calls"),
        ({"groups.0.max_agents": 0, "horizon.periods": 4, "targets.0.per": "period"}, 20, "1 more"),
        ({"horizon": {"periods": 3, "period": "7s", "start": "08:00:05"}}, 20, "08:00:12"),
        ({"horizon": {"periods": 30, "period": "1d", "start": "2026-03-02"}}, 2, "9 Mar"),
        ({"horizon.periods": 2, "targets.0.probability": 0.9}, 20, "on 90% of days, overall"),
    ],
)  # fmt: skip
def test_unusual_results(tmp_path, changes, days, words):
    assert words in page(erlang(one_queue(changes), days), tmp_path)


def test_every_kind_of_target_has_its_chart(tmp_path):
    targets = [
        {"metric": "mean_wait", "at_most": "30s", "per": "period"},
        {"metric": "occupancy", "at_most": 0.9, "of": "each"},
        {"metric": "abandonment", "at_most": 0.05, "of": ["stocks", "internet"], "per": "2h"},
        {"metric": "resolved", "within": "1h", "at_least": 0.9},
        EIGHTY_IN_TWENTY | {"among": "offered"},
    ]
    text = page(erlang(shipped("bank-day", {"targets": targets})), tmp_path)
    for title in ("Mean wait: all", "Occupancy: web", "lost: stocks, internet", "in 1h: all"):
        assert title in text
    assert "80% in 20s, overall, of offered calls" in text


def test_recourse_and_its_value(tmp_path):
    sizes = {"solver.scenarios": 3, "solver.validation_scenarios": 3, "solver.replications": 50}
    job = shipped("two-stage-small", sizes | {"solver.method": "two-stage"})
    found = staffing.solve(job, workers=0)
    gain = found.details["value_of_stochastic_solution"]["value"]
    text = page(found, tmp_path)
    assert f"Value of the stochastic solution {gain:,.2f}" in text
    assert "Convergence" in text
    assert found.trace[-1][1] == found.cost
    assert found.baseline.cost == erlang(job).cost
    busier = staffing.replan(job, found, factor=1.5)
    assert re.search(r"Changes .* add \d", page(busier, tmp_path))
    assert np.mean(busier.spread.calls) == pytest.approx(busier.metric("calls").value, rel=0.05)


@pytest.mark.parametrize(
    ("horizon", "shift"),
    [
        ({"periods": 48}, {"starts": ["22:00", "06:00", "14:00"], "length": "9h"}),
        (
            {"periods": 48, "repeats": True},
            {
                "starts": {"from": "00:00", "to": "20:00", "every": "4h"},
                "length": "8h",
                "breaks": [{"after": {"from": "3h", "to": "5h"}, "length": "1h"}],
            },
        ),
        (
            {"period": "4h", "periods": 42, "start": "Mon 00:00", "repeats": True},
            {"starts": ["08:00", "20:00"], "length": "12h", "pattern": {"on": 5, "off": 2}},
        ),
    ],
    ids=["overlapping", "breaks past midnight", "patterns"],
)
def test_the_bars_of_the_shifts_add_up_to_the_staffing(horizon, shift):
    job = one_queue(horizon={"period": "30min"} | horizon, shifts=[{"name": "any", **shift}])
    result = erlang(job, 1)
    people = sum(map(ShiftTimes(StoredJob(result.job)).on_shift, result.shifts))
    assert tuple(people) == result.staffing["agents"]


def bars_of_shifts(folder):
    """Where each shift's bars are drawn, by its start: left edges and widths, in percent."""
    section = (folder / "report.html").read_text("utf-8").partition("<h2>Shifts</h2>")[2]
    bars = {}
    for row in re.findall(r"<tr>.*?</tr>", section.partition("</section>")[0], re.DOTALL):
        if places := re.findall(r'<i [^>]*style="left:([\d.]+)%;width:([\d.]+)%"', row):
            _group, _shift, start, *_ = re.findall(r"<bdi>(.*?)</bdi>", row)
            bars[start] = [(float(left), float(width)) for left, width in places]
    return bars


@pytest.mark.parametrize(
    ("midnight", "evening_before", "last_evening"),
    [("00:00", "22:00 before", "22:00"), ("Tue 00:00", "Mon 22:00", "Tue 22:00")],
)
def test_a_shift_from_the_night_before_is_drawn_from_the_left_edge(
    tmp_path, midnight, evening_before, last_evening
):
    """Only the shift that began at 22:00 the evening before can cover the hours until 06:00."""
    shift = {"name": "any", "starts": ["06:00", "14:00", "22:00"], "length": "8h"}
    job = one_queue(horizon={"start": midnight, "period": "30min", "periods": 48}, shifts=[shift])
    result = erlang(job, 1)
    assert result.shifts[0].start == evening_before
    staffing.save(result, tmp_path)
    bars = bars_of_shifts(tmp_path)
    assert bars[evening_before] == [(0, 25)]  # 00:00 to 06:00 is the first quarter of the day
    assert bars[last_evening] == [(91.67, 8.33)]  # its last two hours, and nothing in the morning


def test_load_is_in_erlangs_and_follows_the_handle_times():
    job = one_queue({"horizon.periods": 2, "call_types.0.handle_time_profile": [1, 1.5]})
    assert erlang(job, 2000).frame("periods")["load"].to_list() == pytest.approx([10, 15], rel=0.01)


def test_the_spread_is_that_of_single_days():
    """Calls are Poisson, and one agent for ever busy with the first answers 1 in so many."""
    long_calls = {"arrivals": 30, "handle_time": {"dist": "constant", "mean": "2h"}}
    job = one_queue({"groups.0.max_agents": 1}, call_types=[{"name": "calls", **long_calls}])
    result = erlang(job, 200)
    days = result.spread
    assert days.service == pytest.approx(1 / np.array(days.calls), abs=1e-5)
    assert np.var(days.calls) == pytest.approx(30, rel=0.3)
    ends = 1 / stats.poisson(30).ppf([0.9, 0.1])
    assert [days.low[0], days.high[0]] == pytest.approx(ends, rel=0.08)
    assert sum(days.calls) == result.effort.calls  # no day is replayed for it


def test_measuring_the_first_days_apart_changes_no_figure(bank):
    again = staffing.simulate(shipped("bank-day"), bank, replications=300)
    for solved, simulated in zip(bank.metrics, again.metrics, strict=True):
        assert solved.value == pytest.approx(simulated.value)
        assert solved.high == pytest.approx(simulated.high)


def test_the_workbook_holds_the_plan_as_the_csv_files_do(bank, tmp_path):
    staffing.save(bank, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Staffing", "Shifts"]
    assert ["Cost", pytest.approx(bank.cost), ""] in cells(book["Summary"])
    for name in ("Staffing", "Shifts"):
        rows = csv.reader((tmp_path / f"{name.lower()}.csv").read_text().splitlines())
        written = [row[:-1] if name == "Shifts" else row for row in cells(book[name])]  # but cost
        assert written == [[as_number(cell) for cell in row] for row in rows]
    book["Shifts"]["D2"] = bank.shifts[0].agents + 2
    book.save(tmp_path / "plan.xlsx")
    edited = staffing.load_plan(tmp_path / "plan.xlsx", shipped("bank-day"))
    assert edited.shifts[0].agents == bank.shifts[0].agents + 2


@pytest.mark.parametrize("name", ["=1+1", "#N/A", "@x", "007", "客服 <b>&amp;"])
def test_a_name_stays_text_in_the_workbook(tmp_path, name):
    shift = {"name": name, "starts": ["00:00"], "length": "30min"}
    names = {"groups.0.name": name, "groups.0.skills": [name], "call_types.0.name": name}
    staffing.save(erlang(one_queue(names, shifts=[shift]), 2), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    every = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert sum(cell.value == name for cell in every) == 7  # three are among the assumptions
    assert {cell.data_type for cell in every} == {"s", "n"}


def test_characters_that_xml_forbids_are_replaced(tmp_path):
    stored = json.loads(STORED.read_text().replace('"full"', '"fu\\uffffll"'))
    result = staffing.Result.from_dict(stored | {"notes": ["bell \x07"]})
    assert "bell \ufffd" in page(result, tmp_path)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Shifts"]["A2"].value == "fu\ufffdll"


def test_data_frames(bank):
    assert bank.frame()["brokers"].to_list() == list(bank.staffing["brokers"])
    assert bank.frame("shifts")["agents"].sum() == sum(one.agents for one in bank.shifts)
    assert bank.frame("targets")["value"].to_list() == [check.value for check in bank.targets]
    waits = bank.frame("metrics").filter(metric="mean_wait", of="banking", period=3)
    assert waits["value"].item() == bank.metric("mean_wait", "banking", 3).value
    heights = {name: bank.frame(name).height for name in result_tables.TABLES}
    assert heights.items() >= {"periods": 34, "days": 200, "recourse": 0}.items()
    odd = erlang(one_queue({"groups.0.name": "start"}), 1)
    assert odd.frame().rows(named=True) == [{"period": 1, "start": "00:00", "start_": 14}]
    with pytest.raises(staffing.InputError, match='did you mean "shifts"'):
        bank.frame("shift")


def test_a_comparison_reports_its_best_plan(tmp_path):
    found = staffing.compare(one_queue(), ["erlang", "auto"], seeds=1, max_calls=2e6, workers=0)
    assert [run.result is not None for run in found.runs].count(True) == 1
    assert found.best.result.staffing == found.best.staffing == {"agents": (13,)}
    text = page(found, tmp_path)
    assert "costs 13.00, and comes from auto" in text
    assert "The Erlang plan 14.00 1.00 more" in text
    book = openpyxl.load_workbook(tmp_path / "compare.xlsx")
    assert [row[3] for row in cells(book["Runs"])[1:]] == found.frame()["cost"].to_list()


@pytest.mark.parametrize("values", [(0, 0), (7, 7), (0.9991, 1), (-3, 0.2), (1e9, 3e9), (0, 1e-7)])
def test_an_axis_holds_its_values_in_a_few_ticks(values):
    axis = axes.numbers(values)
    assert axis.low <= min(values) <= max(values) <= axis.high
    assert 3 <= len({words for _, words in axis.ticks}) == len(axis.ticks) <= 9


def test_the_costs_of_agents_and_of_calls_come_with_their_total():
    result = staffing.load_result(STORED).model_copy(update={"labour_cost": 100.0})
    assert "waiting calls 27.00; in all 127.00" in staffing.summary(result, 200)
