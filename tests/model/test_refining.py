"""Starts and breaks inside periods: the shorter periods, and what is carried over to them."""

import numpy as np
import pytest

from staffing import InputError
from staffing.model.job.refining import refined, with_calls_of
from staffing.model.job.tours import tours
from tests.support.short_breaks import by_quarter_hour, hourly, plain

SHORT_BREAK = {"breaks": [{"after": "2h", "length": "15min"}]}


@pytest.mark.parametrize(
    ("shift", "minutes"),
    [
        ({}, 60),
        (SHORT_BREAK, 15),
        ({"starts": "08:30", "length": "3h"}, 30),
        ({"length": "3h 20min"}, 20),
        ({"length": "3h 20min", **SHORT_BREAK}, 5),
        ({"starts": {"from": "08:00", "to": "09:00", "every": "10min"}}, 10),
        ({"breaks": [{"at": "10:30", "length": "1h"}]}, 30),
        ({"breaks": [{"at": {"from": "09:20", "to": "11:00"}, "length": "1h"}]}, 20),
        ({"starts": ["08:00", "14:15"]}, 60),  # the second lies past the horizon
        ({"starts": "22:15", "length": "12h"}, 15),  # on the evening before
    ],
)
def test_the_periods_are_the_longest_on_which_every_time_falls(shift, minutes):
    job = plain(shift)
    assert job.horizon.period == 3600
    assert refined(job).horizon.period == minutes * 60
    assert refined(job).horizon.length == job.horizon.length


def test_a_job_whose_times_fall_on_edges_stays_as_it_is():
    job = plain({"length": "22.5min"}, {"horizon.period": "7.5min"})
    assert refined(job) is job


def test_everything_by_period_is_carried_over():
    job = refined(hourly())
    by_hand = by_quarter_hour()
    for values in ("arrivals", "wages", "shrinkages", "handle_time_factors"):
        np.testing.assert_allclose(getattr(job, values)(), getattr(by_hand, values)())
    assert job.groups[0].min_agents == by_hand.groups[0].min_agents
    assert job.call_types[1].wait_cost.per(900) == 0.5
    assert [row.periods for row in job.target_rows()] == [range(n, n + 4) for n in (0, 4, 8, 12)]


def test_a_curve_of_bare_numbers_keeps_its_calls():
    curve = {"call_types.calls.arrivals": None, "call_types.0.arrival_curve": [[0, 0], ["4h", 80]]}
    calls = refined(plain(SHORT_BREAK, curve)).arrivals()
    np.testing.assert_allclose(calls.reshape(4, 4).sum(axis=1), [10, 30, 50, 70])


def test_steps_and_blocks_default_to_the_period_as_written():
    shift = {
        "starts": {"from": "08:15", "to": "09:45"},
        "length": "2h",
        "breaks": [{"after": {"from": "30min", "to": "90min"}, "length": "15min"}],
    }
    job = refined(plain(shift, {"recourse": {"add": 1.5}}))
    found = [(tour.starts, tour.breaks) for tour in tours(job.shifts[0], job.horizon)]
    assert found == [((1,), (2,)), ((1,), (6,)), ((5,), (2,)), ((5,), (6,))]
    assert job.recourse.min_block == 3600


def test_a_short_break_does_not_change_which_hours_are_open():
    hours = {"from": "08:20", "to": "10:40"}
    job = plain({"length": "3h", **SHORT_BREAK}, {"horizon.open": hours, "groups.0.open": hours})
    finer = refined(job)
    assert finer.open_periods().tolist() == [[True] * 12 + [False] * 4]
    assert finer.arrivals().sum() == job.arrivals().sum() == 90
    assert finer.horizon.business_stretches(0, 1) == [(30_000, 38_400)]


def test_opening_hours_may_widen_into_the_day_before():
    horizon = {"start": "Sun 21:30", "period": "1h", "periods": 30}
    hours = {"from": "00:10", "to": "00:05", "days": "Mon"}
    job = plain({"starts": "23:30", **SHORT_BREAK}, {"horizon": horizon | {"open": hours}})
    assert refined(job).horizon.open_periods() == [False] * 8 + [True] * 100 + [False] * 12


@pytest.mark.parametrize(
    ("arrivals", "first_hour"), [(40, [0, 10, 10, 10]), ([45, 0, 0, 0], [0, 15, 15, 15])]
)
def test_no_calls_come_before_a_center_opens_with_its_first_shift(arrivals, first_hour):
    changes = {"horizon.open": {"from": "08:15"}, "call_types.calls.arrivals": arrivals}
    job = plain({"starts": "08:15"}, changes)
    assert refined(job).arrivals()[0, :4].tolist() == first_hour
    assert with_calls_of(job, refined(job)).arrivals()[0, 0] == sum(first_hour)


@pytest.mark.parametrize(
    ("shift", "place", "fix"),
    [
        ({"starts": "08:07"}, "starts", "08:05"),
        ({"length": "3h 1min"}, "length", "3h"),
        ({"breaks": [{"after": "2h", "length": "12min"}]}, "breaks[0].length", "10min"),
        ({"breaks": [{"at": "10:14", "length": "1h"}]}, "breaks[0].at", "10:15"),
        ({"starts": {"from": "08:00", "to": "09:00", "every": "1min"}}, "starts.every", "5min"),
    ],
)
def test_a_time_off_the_five_minutes_is_refused(shift, place, fix):
    with pytest.raises(InputError) as refused:
        plain(shift)
    assert str(refused.value).startswith(f"shifts[0].{place}: ")
    assert f'such as "{fix}"' in str(refused.value)


def test_too_many_short_periods_are_refused_with_the_cause():
    with pytest.raises(InputError, match=r"12,000 periods .* need periods of 5min"):
        plain({"starts": "08:05"}, {"horizon.periods": 1_000})


def test_a_short_break_must_still_fit_in_its_shift():
    with pytest.raises(InputError, match=r"breaks\[0\]: the break does not fit"):
        plain({"breaks": [{"after": "3h 50min", "length": "15min"}]})
