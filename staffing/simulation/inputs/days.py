"""A day is data: every call's arrival, type, work and patience, drawn from a key and a number.

A "day" is one run over the whole horizon, however long. Times are whole ticks from the start of
the warm-up, so that all engines order events alike.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.distributions import Factor, Time
from staffing.model.job.job import Job
from staffing.simulation.inputs.contact_draws import MOST_TICKS, WRAP_UP, draw_ticks
from staffing.simulation.inputs.daily_factors import is_drawn_daily
from staffing.simulation.inputs.streams import LOW_BITS, Tables, quantile, random_bits
from staffing.simulation.jit import choose, compiled, internal, pointer
from staffing.simulation.timeline import NEVER, TICKS

# These are not plain numbers, because Numba compiles a function anew for each that it is given.
_GAPS: Any = np.int64(0)  # the table of gaps between arrivals comes first
_CALLERS: Any = np.int64(-1)  # the counter that gives the key of a day's work and patience
_FURTHER_DRAWS: Any = np.int64(-2)


class Day(NamedTuple):
    """Calls in order of arrival. A caller who balks has patience 0."""

    arrival: Integers
    call_type: Integers
    work: Integers  # [call, handle-time index]: ticks under each distribution of its call type
    patience: Integers
    key: int = 0  # of the further draws about its calls; see `contact_draws`


class Traffic(NamedTuple):
    """What days are drawn from."""

    edges: Floats  # of the stretches in which rates are straight lines
    rates: Floats  # [stretch, start or end, call type], calls a tick
    tables: Floats
    work: Integers  # [call type, handle-time index], a place in the tables
    patience: Integers  # [call type], a place in the tables
    balk: Integers  # [call type], in units of 2**-32
    # Those that are drawn once for the horizon: [factor, (place, call type or -1, is an error)].
    factors: Integers
    calendar_day: Integers  # [stretch], counting the horizon's days for each cycle in turn
    handle_time_factor: Floats  # [stretch, call type], a factor on work; no rows if all are 1
    # [call type], a place in the tables or -1. Empty unless wrap-up is only more work.
    wrap_up: Integers


def handle_time_distributions(job: Job) -> tuple[list[list[Time]], Integers]:
    """Return each call type's distributions, and the index of each group's: [type, group]."""
    times = [[kind.handle_time] for kind in job.call_types]
    handle_time_index = np.zeros((len(job.call_types), len(job.groups)), dtype=np.int64)
    for g, skills in enumerate(job.skills()):
        for k in skills:
            if (time := job.handle_time(k, g)) not in times[k]:
                times[k].append(time)
            handle_time_index[k, g] = times[k].index(time)
    return times, handle_time_index


def traffic(job: Job) -> Traffic:
    """Return the job's arrival rates and distributions, as arrays to draw days from."""
    edges = job.stretches()
    rates = np.array([kind.rates(job.horizon, job.demand, edges) for kind in job.call_types]).T
    cycles = np.arange(job.horizon.cycles)[:, None]
    periods = np.tile((edges[:-1] + edges[1:]) / 2 // job.horizon.period, len(cycles)).astype(int)
    days = np.array([job.horizon.day_of(period) for period in periods.tolist()], dtype=np.int64)
    days += np.repeat(cycles * job.horizon.days, len(edges) - 1)
    edges = np.append(0, edges[1:] + cycles * edges[-1])
    rates = np.tile(rates, (len(cycles), 1, 1))
    if warmup := job.horizon.warmup:
        first = job.arrivals()[:, 0] / job.horizon.period
        edges = np.append(0, edges + warmup)
        rates = np.vstack([[[first, first]], rates])
        periods = np.append(0, periods)
        days = np.append(0, days)
    handle_time_factor = job.handle_time_factors().T[periods]
    tables = Tables()
    tables.place(Factor(dist="exponential", mean=1))
    times, _ = handle_time_distributions(job)
    most = max(map(len, times))
    work = [
        [tables.place(of_type[n % len(of_type)], TICKS) for n in range(most)] for of_type in times
    ]
    patience = [tables.place(k.patience, TICKS) if k.patience else -1 for k in job.call_types]
    wrap_up = []
    if not job.has_behaviours and any(kind.wrap_up for kind in job.call_types):
        wrap_up = [tables.place(k.wrap_up, TICKS) if k.wrap_up else -1 for k in job.call_types]
    factors = [
        (tables.place(factor), -1 if k is None else k, is_error)
        for is_error, kind in enumerate(["busyness", "forecast_error"])
        if not is_drawn_daily(job, kind)
        for factor, k in job.factors(kind)
    ]
    return Traffic(
        np.round(edges * TICKS),
        np.ascontiguousarray(rates / TICKS),
        tables.array(),
        np.array(work, dtype=np.int64),
        np.array(patience, dtype=np.int64),
        np.array([round(kind.balk * 2**32) for kind in job.call_types], dtype=np.int64),
        np.array(factors, dtype=np.int64).reshape(-1, 3),
        days,
        np.ascontiguousarray(
            handle_time_factor if (handle_time_factor != 1).any() else handle_time_factor[:0]
        ),
        np.array(wrap_up, dtype=np.int64),
    )


@compiled
def day_factors(
    traffic: Traffic, key: int, number: int, block: int, forecast_error: Floats
) -> Floats:
    """Draw the factor on each call type's rate that holds for the whole horizon of one day.

    `forecast_error` is by call type; if it is empty, the day draws its own. One that is also by
    calendar day is left to `DailyFactors`. Each `block` of days (a power of two) takes every factor
    once from each of `block` equal strata.
    """
    factors = np.empty(len(traffic.balk))
    for k in range(len(factors)):
        factors[k] = forecast_error[k] if len(forecast_error) == len(factors) else 1.0
    for n in range(len(traffic.factors)):
        place = traffic.factors[n, 0]
        call_type = traffic.factors[n, 1]
        is_error = traffic.factors[n, 2]
        if is_error and len(forecast_error):
            continue
        factor_key = random_bits(key, -1 - n)
        order = random_bits(factor_key, -1 - number // block)
        stratum = (((order >> 32) | 1) * (number % block) + order) & (block - 1)
        share = ((stratum << 32) + (random_bits(factor_key, number) & LOW_BITS)) // block
        factor = quantile(pointer(traffic.tables), place, share)
        for k in range(len(factors)):
            if call_type < 0 or call_type == k:
                factors[k] *= factor
    return factors


@compiled
def draw_day(
    traffic: Traffic, key: int, number: int, factors: Floats, daily: Floats, space: Integers
) -> tuple[Day, Integers]:
    """Draw a day, and return it with the memory that holds it: `space` if that is large enough.

    `factors` are on the rates by call type, and `daily`, unless it is empty, also by calendar day.
    """
    types = len(factors)
    edges = traffic.edges
    work_columns = traffic.work.shape[1]
    peaks = np.empty((len(edges) - 1, types))
    expected = 0.0
    for s in range(len(peaks)):
        for k in range(types):
            peaks[s, k] = max(traffic.rates[s, 0, k], traffic.rates[s, 1, k]) * factors[k]
            if len(daily):
                peaks[s, k] *= daily[traffic.calendar_day[s], k]
            expected += peaks[s, k] * (edges[s + 1] - edges[s])
    capacity = int(expected + 10 * np.sqrt(expected)) + 50
    if len(space) < (3 + work_columns) * capacity:
        space = np.empty((3 + work_columns) * (capacity + capacity // 4), np.int64)
    day_key = random_bits(key, number)
    alias = np.empty((3, types), np.int64)
    calls = _draw_arrivals(
        traffic, day_key, peaks, space[:capacity], space[capacity : 2 * capacity], alias
    )
    day = Day(
        space[:calls],
        space[capacity : capacity + calls],
        space[3 * capacity : 3 * capacity + calls * work_columns].reshape(calls, work_columns),
        space[2 * capacity : 2 * capacity + calls],
        random_bits(day_key, _FURTHER_DRAWS),
    )
    _draw_callers(traffic, random_bits(day_key, _CALLERS), day)
    if len(traffic.handle_time_factor):
        _scale_work(traffic, day)
    if len(traffic.wrap_up):
        _add_wrap_up(traffic, day)
    return day, space


@internal
def _draw_arrivals(
    traffic: Traffic, key: int, peaks: Floats, times: Integers, kinds: Integers, alias: Integers
) -> int:
    """One Poisson stream at the peak rate of each stretch, split by type, thinned on slopes."""
    tables = pointer(traffic.tables)
    arrival = pointer(times)
    call_type = pointer(kinds)
    types = peaks.shape[1]
    choices = pointer(alias)
    calls = 0
    draws: Any = np.int64(0)  # a literal would have `random_bits` compiled once more
    for s in range(len(peaks)):
        total = 0.0
        is_sloped = False
        for k in range(types):
            total += peaks[s, k]
            is_sloped |= traffic.rates[s, 0, k] != traffic.rates[s, 1, k]
        if total <= 0:
            continue
        _fill_alias(peaks[s], total, alias)
        begin = traffic.edges[s]
        end = traffic.edges[s + 1]
        mean_gap = 1 / total
        now = begin
        while calls < len(times):
            bits = random_bits(key, draws)
            draws += 1
            now += mean_gap * quantile(tables, _GAPS, bits & LOW_BITS)
            if now >= end:
                break
            spot = ((bits >> 32) & LOW_BITS) * types
            k = spot >> 32
            k = choose((spot & LOW_BITS) < choices[k], k, choices[types + k])
            arrival[calls] = int(now)
            call_type[calls] = k
            if is_sloped:
                first = traffic.rates[s, 0, k]
                last = traffic.rates[s, 1, k]
                rate = first + (last - first) * (now - begin) / (end - begin)
                calls += (random_bits(key, draws) & LOW_BITS) * max(first, last) < rate * 2.0**32
                draws += 1
            else:
                calls += 1
    return calls


@internal
def _fill_alias(rates: Floats, total: float, alias: Any) -> None:
    """Walker's alias table. Rows: the share that a column keeps, who gets the rest, a worklist."""
    types = len(rates)
    small = 0
    large = types
    for k in range(types):
        alias[0, k] = int(rates[k] / total * types * 2.0**32)
        alias[1, k] = k
        if alias[0, k] <= LOW_BITS:
            alias[2, small] = k
            small += 1
        else:
            large -= 1
            alias[2, large] = k
    for position in range(types):
        if position >= large or large == types:
            break
        giver = alias[2, large]
        alias[1, alias[2, position]] = giver
        alias[0, giver] -= (1 << 32) - alias[0, alias[2, position]]
        large += alias[0, giver] <= LOW_BITS


@internal
def _draw_callers(traffic: Traffic, key: int, day: Day) -> None:
    """One draw sets a call's work for every group: a long call is long whoever takes it."""
    tables = pointer(traffic.tables)
    balk = pointer(traffic.balk)
    work_table = pointer(traffic.work)
    patience_table = pointer(traffic.patience)
    call_type = pointer(day.call_type)
    work = pointer(day.work)
    patience = pointer(day.patience)
    calls, work_columns = day.work.shape
    for call in range(calls):
        k = call_type[call]
        bits = random_bits(key, 2 * call)
        for column in range(work_columns):
            ticks = quantile(tables, work_table[k * work_columns + column], bits & LOW_BITS)
            work[call * work_columns + column] = max(1, int(min(ticks + 0.5, MOST_TICKS)))
        waits = NEVER
        if patience_table[k] >= 0:
            ticks = quantile(tables, patience_table[k], (bits >> 32) & LOW_BITS)
            waits = int(min(ticks + 0.5, MOST_TICKS))
        if balk[k]:
            waits = choose((random_bits(key, 2 * call + 1) & LOW_BITS) < balk[k], 0, waits)
        patience[call] = waits


@internal
def _scale_work(traffic: Traffic, day: Day) -> None:
    """By the stretch in which each call arrives."""
    s = 0
    for call in range(len(day.arrival)):
        while day.arrival[call] >= traffic.edges[s + 1]:
            s += 1
        factor = traffic.handle_time_factor[s, day.call_type[call]]
        for column in range(day.work.shape[1]):
            day.work[call, column] = max(
                1, int(min(day.work[call, column] * factor + 0.5, MOST_TICKS))
            )


@internal
def _add_wrap_up(traffic: Traffic, day: Day) -> None:
    for call in range(len(day.arrival)):
        place = traffic.wrap_up[day.call_type[call]]
        if place >= 0:
            ticks = draw_ticks(pointer(traffic.tables), place, random_bits(day.key, call), WRAP_UP)
            for column in range(day.work.shape[1]):
                day.work[call, column] += ticks
