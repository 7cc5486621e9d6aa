"""A plan as bars, and the quick simulation of edits to them."""

from collections import Counter
from dataclasses import replace

import pytest
from support.centers import shipped
from support.small_teams import roster_of, team_job

import staffing
from staffing.api.timelines import plan_of, timeline, try_bars

HOUR = 3600
SHIFTS = [
    {"shift": "full", "group": "tellers", "start": "07:00", "agents": 3},
    {"shift": "half", "group": "brokers", "start": "20:00", "agents": 2},
]


@pytest.fixture(scope="module")
def day():
    job = shipped("bank-day", {"solver.replications": 20})
    return job, staffing.simulate(job, staffing.Plan.from_dict({"shifts": SHIFTS}))


def people_by_row(plan):
    rows = (one for one in plan.shifts for _ in range(one.agents))
    return Counter((one.shift, one.group, one.start, one.breaks, one.days) for one in rows)


def test_an_edit_gives_what_simulate_gives_for_the_same_shifts(day):
    job, result = day
    drawn = timeline(result)
    assert [(bar.starts, bar.breaks) for bar in drawn.bars] == (
        [([7 * HOUR], [(4 * HOUR, 1800)])] * 3 + [([20 * HOUR], [])] * 2
    )
    assert [(one.begins, one.ends) for one in drawn.days] == [(7 * HOUR, 24 * HOUR)]
    moved = replace(drawn.bars[0], starts=[12 * HOUR], breaks=[(3 * HOUR, 1800)])
    tried = try_bars(result, [moved, *drawn.bars[1:4]])
    rows = [
        SHIFTS[0] | {"agents": 2},
        SHIFTS[0] | {"agents": 1, "start": "12:00", "breaks": ["15:00"]},
        SHIFTS[1] | {"agents": 1},
    ]
    expected = staffing.simulate(job, staffing.Plan.from_dict({"shifts": rows}))
    cost, service = (figure.value for figure in tried.figures[:2])
    assert cost == pytest.approx(3 * 7.5 * 20 + 4 * 24 * 1.1)
    assert service == expected.metric("service_level").value != drawn.outline.figures[1].value
    assert tried.agents[15:18] == [3, 0, 1]  # 14:30, the moved break, and 15:30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shift": "night"}, "unknown shift"),
        ({"group": "cooks"}, "unknown group"),
        ({"starts": [7 * HOUR + 300]}, "inside a period"),
        ({"starts": [9 * 24 * HOUR]}, "not in the horizon"),
        ({"breaks": [(9 * HOUR, 1800)]}, "does not fit"),
        ({"length": -HOUR}, "length"),
        ({"agents": 0}, "nobody is left"),
    ],
)
def test_a_bar_that_makes_no_sense_is_refused(day, change, message):
    result = day[1]
    with pytest.raises(staffing.InputError, match=message):
        try_bars(result, [replace(timeline(result).bars[0], **change)])


@pytest.mark.parametrize(
    "name",
    [
        "five-periods",
        pytest.param("bank-week", marks=pytest.mark.slow),
        pytest.param("shop-week", marks=pytest.mark.slow),
        pytest.param("service-desk", marks=pytest.mark.slow),
    ],
)
def test_the_bars_of_a_plan_are_that_plan(name):
    result = staffing.solve(shipped(name, {"solver.replications": 5}), "erlang", workers=0)
    drawn = timeline(result)
    assert people_by_row(plan_of(result, drawn.bars)) == people_by_row(result)
    assert drawn.outline.figures[0].value == pytest.approx(result.cost)
    assert drawn.outline.agents == list(map(sum, zip(*result.staffing.values(), strict=True)))


def test_an_edit_to_a_roster_shows_the_rule_that_it_breaks():
    job = team_job({"name": "A", "earliest": "06:00"}, "B", days=2)
    result = staffing.simulate(job, roster_of({"A": "EE", "B": "LL"}))
    drawn = timeline(result)
    assert not [text for text in drawn.outline.problems if text.startswith("A: ")]
    first, *others = drawn.bars
    tried = try_bars(result, [replace(first, starts=[5 * HOUR]), *others])
    assert tried.problems[0].startswith("A: ")
    assert "05:00" in " ".join(tried.problems[:2])
