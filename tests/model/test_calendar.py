"""Closed dates, a group's hours, pay by period, breaks and patterns, against hand arithmetic."""

import math

import numpy as np
import pytest
from support.centers import one_queue
from support.weeks import EASTER_MONDAY, OFFICE_HOURS, WEDNESDAY, week

import staffing
from staffing.model.job.omissions import omission_notes
from staffing.model.planning.problem import Problem
from staffing.scheduling.diagnosis import uncovered_notes

ANY_FIVE = {"pattern": {"days": 5}}
NIGHT = {"starts": ["22:00"]}
LUNCH = {"at": {"from": "12:00", "to": "14:00"}, "length": "1h"}
NIGHT_RATE = [15] * 6 + [10] * 16 + [15] * 2  # from 22:00 to 06:00


def costs(job):
    """The cost of each choice, under the days on which it starts."""
    problem = Problem(job)
    days = (tuple(start // 24 for start in choice.tour.starts) for choice in problem.choices)
    return dict(zip(days, problem.cost, strict=True))


@pytest.mark.parametrize("arrivals", ["20/h", [20] * 168])
def test_a_closed_date_has_no_calls_and_no_minimum(arrivals):
    changes = {"call_types.0.arrivals": arrivals, "groups.0.min_agents": 2}
    job = week(changes | {"horizon.closed": WEDNESDAY})
    assert job.arrivals().reshape(7, 24).sum(axis=1).tolist() == [480, 480, 0, 480, 480, 480, 480]
    problem = Problem(job)
    assert problem.least.sum() == 6 * 24 * 2
    assert not problem.most[48:72].any()
    assert ['480 of "calls"' in note for note in omission_notes(job)] == [True] * (
        arrivals != "20/h"
    )
    emails = job.changed({"call_types.0.arrives_when_closed": True})
    assert emails.arrivals().sum() == 7 * 480
    assert not omission_notes(emails)
    assert "horizon.closed" in uncovered_notes(Problem(emails))[0]


def test_a_night_shift_is_cut_at_both_midnights_of_a_closed_date():
    job = week({"horizon.closed": [WEDNESDAY]}, NIGHT | {"min_agents": 3})
    by_day = costs(job)
    assert [by_day[day,] for day in range(4)] == [80, 20, 60, 80]
    minimums = [limit for limit in Problem(job).limits if limit.low == 3]
    assert len(minimums) == 6


def test_a_pattern_skips_a_closed_date():
    changes = {"horizon.closed": [WEDNESDAY], "horizon.open": OFFICE_HOURS | {"days": "Mon-Fri"}}
    for pattern in ({"on": 5, "off": 2}, {"days": 5}):
        assert costs(week(changes, {"pattern": pattern})) == {(0, 1, 3, 4): 320}


def test_the_business_clock_skips_closed_dates_in_every_cycle():
    def days(changes):
        closed = {"horizon.closed": [WEDNESDAY, "2026-04-13"], "horizon.open": OFFICE_HOURS}
        stretches = week(closed | changes).horizon.business_stretches(0, 14)
        return sorted(set(range(14)) - {opens // 86_400 for opens, _ in stretches})

    assert days({}) == [2, 7]
    assert days({"horizon.repeats": True, "horizon.carry_over": True}) == [2, 9]


def test_a_group_works_only_within_its_hours():
    groups = [
        {"name": "agents", "skills": ["calls"], "cost": 1},
        {"name": "office", "skills": ["calls"], "cost": 1, "min_agents": 1},
    ]
    changes = {"groups.office.open": OFFICE_HOURS | {"days": "Mon-Fri"}}
    problem = Problem(week(changes, {"starts": ["06:00", "10:00", "14:00"]}, groups=groups))
    starts = [[c.tour.starts[0] for c in problem.choices if c.group == g] for g in (0, 1)]
    assert len(starts[0]) == 21
    assert starts[1] == [10, 34, 58, 82, 106]
    limit = {"groups": ["office"], "at_least": 2}
    by_period = Problem(week(changes, groups=groups, limits=[limit]))
    assert by_period.least.sum() == 50
    assert sum(one.name == "limits[0]" for one in by_period.limits) == 50


def test_calls_that_no_open_group_takes_are_explained():
    (note,) = uncovered_notes(Problem(week({"groups.0.open": OFFICE_HOURS})))
    assert note.startswith('No group that takes "calls" is open from 2026-04-06 00:00 to')


def test_a_shift_costs_the_sum_of_its_paid_periods_outside_the_horizon_too():
    shift = {"starts": ["20:00"], "pay": 2, "breaks": {"at": "21:00", "length": "1h"}}
    assert set(costs(week({"groups.0.cost": NIGHT_RATE}, shift)).values()) == {2 * (10 + 6 * 15)}
    paid = {"shifts.0.breaks.0.paid": True, "groups.0.cost": NIGHT_RATE}
    problem = Problem(week(paid, shift))
    assert set(problem.cost) == {2 * (2 * 10 + 6 * 15)}
    assert not problem.coverage[[21]].sum()


def test_after_a_part_of_a_day_the_last_cost_holds():
    horizon = {"start": "08:00", "period": "1h", "periods": 4}
    shifts = [{"name": "late", "starts": ["10:00"], "length": "4h"}]
    job = one_queue({"groups.0.cost": [1, 2, 3, "4/h"]}, horizon=horizon, shifts=shifts)
    assert Problem(job).cost.tolist() == [3 + 4 + 4 + 4]
    assert staffing.Job.from_dict(job.resolved()).wages().tolist() == [[1, 2, 3, 4]]


def test_shrinkage_by_period():
    problem = Problem(week({"groups.0.shrinkage": [0, "25%", 0.5]}))
    assert problem.staffing(np.full(168, 10)).tolist() == [10, 7, 5] * 56


def test_lunch_lies_within_its_window_whatever_the_start():
    job = week(shift={"starts": ["05:00", "06:00", "09:00", "12:00", "13:00"], "breaks": [LUNCH]})
    tours = [choice.tour for choice in Problem(job).choices]
    lunches = {(tour.starts[0] % 24, (tour.starts[0] + tour.breaks[0]) % 24) for tour in tours}
    assert lunches == {(6, 12), (9, 12), (9, 13), (12, 13)}
    (note,) = omission_notes(job)
    assert "05:00" in note
    assert "13:00" in note


def test_a_window_may_pass_midnight():
    meal = {"at": {"from": "23:00", "to": "02:00"}, "length": "1h"}
    job = week(shift={"starts": ["22:00", "00:00"], "breaks": [meal]})
    tours = [choice.tour for choice in Problem(job).choices]
    meals = {(tour.starts[0] % 24, tour.breaks[0]) for tour in tours}
    assert meals == {(22, 1), (22, 2), (22, 3), (0, 1)}


def test_any_five_days_are_every_set_of_five_of_the_allowed_days():
    by_days = costs(week(shift=ANY_FIVE))
    assert len(by_days) == math.comb(7, 5)
    assert set(by_days.values()) == {400}
    six = costs(week(shift=ANY_FIVE | {"days": "Mon-Sat"}))
    assert set(six) == {days for days in by_days if 6 not in days}
    assert costs(week({"horizon.periods": 6 * 24}, ANY_FIVE)) == six
    assert costs(week({"horizon.periods": 3 * 24}, ANY_FIVE)) == {(0, 1, 2): 240}
    longer = costs(week({"horizon.periods": 10 * 24}, ANY_FIVE))
    assert set(longer) == {(*days, *(d + 7 for d in days if d < 3)) for days in by_days}


def test_any_five_nights_can_cover_the_first_morning():
    by_days = costs(week(shift=ANY_FIVE | NIGHT))
    assert len(by_days) == math.comb(7, 5) + math.comb(6, 4)
    assert all(6 in days and cost == 480 for days, cost in by_days.items() if -1 in days)
    assert len(costs(week({"horizon.repeats": True}, ANY_FIVE | NIGHT))) == math.comb(7, 5)


def test_keys_that_a_job_does_not_use_are_not_written():
    written = str(week(shift={"breaks": {"after": "4h", "length": "1h"}}).to_dict())
    for key in ("paid", "correlation", "closed':", "max_starts", "currency"):
        assert key not in written.replace("arrives_when_closed", "")


@pytest.mark.parametrize(
    ("changes", "shift", "words"),
    [
        ({"horizon.closed": "Easter"}, None, r"horizon.closed\[0\]: .* is not a date"),
        ({"horizon.closed": WEDNESDAY, "horizon.start": "Mon 00:00"}, None, "need a horizon.start"),
        ({"horizon.closed": EASTER_MONDAY, "horizon.periods": 24}, None, "every day"),
        ({"groups.0.cost": [1] * 5}, None, r"groups\[0\].cost: the list has 5 values"),
        ({"groups.0.shrinkage": []}, None, "the list has 0 values"),
        ({"groups.0.shrinkage": [0, 1]}, None, "leaves nobody"),
        ({"groups.0.open": {"from": "19:00"}, "horizon.open": OFFICE_HOURS}, None, "both these"),
        ({"groups.0.open": {"from": "09:00"}}, {}, "within the hours of a group"),
        ({}, {"pattern": {"days": 5, "on": 5}}, "either on and off"),
        ({}, {"pattern": {"on": 5}}, "either on and off"),
        ({}, ANY_FIVE | {"days": "Sat-Sun"}, "only 2 days"),
        ({}, ANY_FIVE | {"starts": ["Mon 08:00"]}, "only clock times"),
        ({"horizon.open": {"days": "Mon-Thu"}}, ANY_FIVE, "on 5 days of a week"),
        ({}, {"starts": ["15:00"], "breaks": [LUNCH]}, "none of its starts"),
        ({}, {"breaks": [LUNCH | {"length": "3h"}]}, "widen it"),
    ],
)
def test_mistakes_are_refused(changes, shift, words):
    with pytest.raises(staffing.InputError, match=words):
        week(changes, shift)
