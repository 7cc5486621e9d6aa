"""Shifts, caps and limits, on cases whose best answer is known."""

import numpy as np
import pytest
from support.centers import one_queue

import staffing
from staffing.model.planning.headcounts import shift_counts, staffing_and_heads
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import cover
from staffing.scheduling.limits import check_limits

WEEK = {"start": "Mon 00:00", "period": "1h", "periods": 168}
DAY = {"start": "08:00", "period": "1h", "periods": 8}
EIGHT_HOURS = {"name": "day", "starts": ["08:00"], "length": "8h"}
TWO_GROUPS = [
    {"name": "seniors", "skills": ["calls"], "cost": 1},
    {"name": "trainees", "skills": ["calls"], "cost": 2},
]


def problem_of(horizon, *shifts, changes=None, **keys):
    """Return the problem of one queue over this horizon, with these shifts."""
    return Problem(one_queue(changes, horizon=horizon, shifts=shifts, **keys))


def covered(problem):
    """Return the labels of the periods in which somebody can work."""
    return [problem.job.horizon.label(p) for p in np.flatnonzero(problem.is_covered)]


def people(problem, needed):
    """Return the fewest people who put `needed` agents to work in every period."""
    heads = cover(problem, np.broadcast_to(needed, len(problem.wage)))
    assert np.all(problem.staffing(heads) >= needed)
    return heads.sum()


def test_a_night_shift_covers_the_next_morning():
    night = {"name": "night", "starts": ["20:00"], "length": "10h", "days": ["Mon"]}
    periods = covered(problem_of(WEEK, night))
    assert periods[0] == "Mon 20:00"
    assert periods[-1] == "Tue 05:00"
    assert len(periods) == 10


@pytest.mark.parametrize("repeats", [True, False])
def test_in_a_repeating_week_sunday_night_covers_monday(repeats):
    night = {"name": "night", "starts": ["Sun 20:00"], "length": "10h"}
    problem = problem_of(WEEK | {"repeats": repeats}, night)
    *before, last_night = problem.choices
    assert (2 in last_night.periods) == repeats
    assert [choice.periods for choice in before] == ([] if repeats else [tuple(range(6))])
    assert set(problem.cost) == {10}  # paid in full either way


@pytest.mark.parametrize(
    ("start", "label"),
    [
        ("00:00", "22:00 before"),
        ("Mon 00:00", "Sun 22:00"),
        ("2026-03-02 00:00", "2026-03-01 22:00"),
    ],
)
def test_a_shift_from_the_evening_before_covers_the_first_night(start, label):
    night = {"name": "night", "starts": ["22:00"], "length": "8h"}
    problem = problem_of({"start": start, "period": "1h", "periods": 24}, night)
    heads = cover(problem, np.repeat([2, 0], [6, 18]))
    assert [(one.start, one.agents) for one in shift_counts(problem, heads)] == [(label, 2)]


def test_the_evening_before_has_a_cap_of_its_own_and_no_minimum():
    night = {"name": "n", "starts": ["22:00"], "length": "8h", "min_agents": 1, "max_agents": 3}
    problem = problem_of({"period": "1h", "periods": 24}, night)
    assert cover(problem, np.full(24, 5)).tolist() == [3, 3]
    assert cover(problem, np.zeros(24)).tolist() == [0, 1]


def test_a_pattern_may_begin_the_evening_before():
    night = {"name": "n", "starts": ["22:00"], "length": "8h", "pattern": {"on": 5, "off": 2}}
    problem = problem_of(WEEK, night)
    early = [choice.tour.starts for choice in problem.choices if 0 in choice.periods]
    assert early == [(-2, 22, 46, 70, 94, 166)]  # Sunday to Thursday, and the next Sunday
    assert len(problem.choices) == 8


def test_ten_a_day_on_five_days_of_seven_take_fourteen():
    week = {"start": "Mon 00:00", "period": "1d", "periods": 7, "repeats": True}
    shift = {"name": "week", "starts": ["00:00"], "length": "1d", "pattern": {"on": 5, "off": 2}}
    assert people(problem_of(week, shift), 10) == 14


@pytest.mark.parametrize(("first", "last", "needed"), [("2h", "5h", 6), ("3h", "4h", 8)])
def test_a_meal_within_a_window(first, last, needed):
    meal = {"after": {"from": first, "to": last}, "length": "1h"}
    assert people(problem_of(DAY, EIGHT_HOURS | {"breaks": [meal]}), 4) == needed


@pytest.mark.parametrize("gap", [{"after": "4h"}, {"at": "12:00"}])
def test_a_fixed_break_is_unpaid(gap):
    problem = problem_of(DAY, EIGHT_HOURS | {"breaks": [gap | {"length": "1h"}], "pay": 2})
    assert "12:00" not in covered(problem)
    assert problem.cost.tolist() == [14]


def test_a_range_of_starts_includes_both_ends_and_may_pass_midnight():
    shift = {"name": "s", "starts": {"from": "22:00", "to": "02:00", "every": "2h"}, "length": "1h"}
    assert covered(problem_of(DAY | {"periods": 24}, shift)) == ["22:00", "00:00", "02:00"]


def test_shifts_keep_within_opening_hours():
    hours = {"open": {"from": "09:00", "to": "17:00", "days": "Mon-Fri"}}
    shift = {"name": "s", "starts": {"from": "00:00", "to": "23:00"}, "length": "7h"}
    problem = problem_of(WEEK | hours, shift)
    assert len(problem.choices) == 5 * 2  # at 09:00 or 10:00 on each weekday
    assert problem.job.arrivals().sum() == 40 * 200  # open hours, and calls an hour


def test_shrinkage_divides_without_floating_point_error():
    problem = problem_of(DAY, EIGHT_HOURS, changes={"groups.0.shrinkage": 0.3})
    assert people(problem, 14) == 20  # 14 / 0.7
    assert people(problem, 21) == 30  # in floating point, 21 / 0.7 is a little over 30


@pytest.mark.parametrize(
    "changes",
    [
        {"groups.0.max_people": 3},
        {"groups.0.max_agents": 3},
        {"shifts.0.max_agents": 3},
        {"limits": [{"groups": ["agents"], "at_most": 3}]},
        {"limits": [{"shifts": ["day"], "at_most": 3, "per": "period"}]},
    ],
)
def test_caps_hold(changes):
    assert cover(problem_of(DAY, EIGHT_HOURS, changes=changes), np.full(8, 5)).tolist() == [3]


def test_a_cap_on_a_shift_holds_for_each_day():
    problem = problem_of(WEEK, EIGHT_HOURS | {"max_agents": 3})
    assert cover(problem, np.full(168, 5)).tolist() == [3] * 7


@pytest.mark.parametrize("shifts", [[EIGHT_HOURS], []])
def test_trainees_are_at_least_a_tenth(shifts):
    limit = {"groups": ["trainees"], "share_of": "all", "at_least": 0.1}
    problem = problem_of(DAY, *shifts, groups=TWO_GROUPS, limits=[limit])
    heads = cover(problem, np.repeat([19, 0], 8))
    assert problem.staffing(heads).tolist() == [19] * 8 + [3] * 8


def test_limits_that_contradict_are_named():
    changes = {"groups.0.min_agents": 4, "shifts.0.max_agents": 3, "groups.0.max_people": 9}
    with pytest.raises(staffing.InputError, match="min_agents of agents, max_agents of shift day;"):
        check_limits(problem_of(DAY, EIGHT_HOURS, changes=changes))


@pytest.mark.parametrize(
    "horizon",
    [
        DAY | {"periods": 24},
        DAY | {"periods": 72},
        WEEK | {"repeats": True},
        WEEK | {"start": "Mon 08:00"},
        WEEK | {"start": "2026-03-02 00:00", "periods": 336, "repeats": True},
    ],
)
def test_every_tour_reads_back_from_its_description(horizon):
    meal = {"after": {"from": "2h", "to": "3h"}, "length": "1h"}
    plain = {"name": "plain", "starts": ["06:00", "22:00"], "length": "6h", "breaks": [meal]}
    problem = problem_of(horizon, plain, plain | {"name": "rota", "pattern": {"on": 5, "off": 2}})
    heads = np.arange(len(problem.choices)) + 1
    plan = staffing.Plan(shifts=shift_counts(problem, heads))
    assert staffing_and_heads(problem, plan)[1].tolist() == heads.tolist()


@pytest.mark.parametrize(
    ("per", "windows"), [("horizon", 1), ("day", 8), ("period", 168), ("12h", 14)]
)
def test_windows_of_a_target(per, windows):
    job = one_queue({"targets.0.per": per}, horizon=WEEK | {"start": "Mon 06:00"})
    assert [row.window for row in job.target_rows()] == list(range(windows))
    assert [p for row in job.target_rows() for p in row.periods] == list(range(168))
