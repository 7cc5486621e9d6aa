"""Counts and times of one replayed day, by period and by call type or group.

Every engine's outcomes pass through here or through `contact_tally`, which has the same columns,
so a metric has one definition.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.heap import pop, push
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.jit import choose, compiled, internal, pointer
from staffing.simulation.timeline import NEVER, Calendar, count_before, due

# A call type's columns.
ANSWERED_WAIT = 0  # ticks that answered calls waited
LOST_WAIT = 1  # ticks that the other calls waited
STRANDED = 2  # calls that wait for ever, or arrive after the last agent with their skill has left
# From here on they alternate answered and lost calls, in bands of waiting time: band n holds the
# waits that exceed n of the thresholds.
COUNTS = 3

# Its further columns, from `TallyLayout.first_extra`. The first five count attempts by origin.
BLOCKED_ATTEMPTS = 5
CALLBACKS = 6
QUEUE_GROWTH = 7  # those who wait as the period ends, less those who waited as it began
STILL_WAITING = 8  # as the period ends; the only one that a day without behaviours fills
EXTRA_COLUMNS = 9

# A group's columns.
BUSY = 0  # ticks on calls
STAFFED = 1  # ticks at work

_TIME_BITS = 46  # the low bits of a call carried into a period, which hold its ticks there


class TallyLayout(NamedTuple):
    """Which columns a tally has, and what it counts beyond the calls.

    After the bands come the columns for desks: calls that left the queue in the period, and then
    for each deadline those of the period that were resolved by it.
    """

    thresholds: Integers  # of waiting time, in ticks, rising from 0
    deadlines: Integers  # [deadline, (ticks allowed, on business hours)]
    calendar: Calendar
    for_groups: bool  # count busy and staffed time
    for_desks: bool
    first_extra: int  # where the further columns begin, if there are any
    columns: int


@compiled
def tally(
    center: CenterArrays, day: Day, staffing: Integers, outcomes: CallOutcomes, layout: TallyLayout
) -> Integers:
    """Count a replayed day's calls and times: [period, call types and then groups, column]."""
    types, groups = center.able.shape
    counts = np.zeros((staffing.shape[1], types + groups, layout.columns), np.int64)
    _count_calls(center, day, outcomes, layout.thresholds, last_served(center, staffing), counts)
    if layout.for_groups:
        _count_work(center, day, staffing, outcomes, counts)
    if layout.for_desks:
        _count_requests(center, day, outcomes, layout, counts)
    if layout.columns > layout.first_extra:
        _count_waiting(center, day, outcomes, counts[:, :, layout.first_extra + STILL_WAITING])
    return counts


@internal
def _count_waiting(
    center: CenterArrays, day: Day, outcomes: CallOutcomes, waiting: Integers
) -> None:
    """Count the calls that still wait as each period ends: [period, call type]."""
    period = 0
    for call in range(len(day.arrival)):
        start = outcomes.start[call]
        leaves = start if start >= 0 else day.arrival[call] + day.patience[call]
        while day.arrival[call] >= center.edges[period + 1]:
            period += 1
        later = period
        while later < len(waiting) and leaves >= center.edges[later + 1]:
            waiting[later, day.call_type[call]] += 1
            later += 1


@internal
def _count_requests(
    center: CenterArrays, day: Day, outcomes: CallOutcomes, layout: TallyLayout, counts: Integers
) -> None:
    """Fill in the columns for desks: calls that left the queue, and those resolved in time."""
    periods = len(counts)
    left = layout.first_extra - len(layout.deadlines) - 1
    first_edge = center.edges[0]
    length = (center.edges[periods] - center.edges[0]) / periods
    for call in range(len(day.arrival)):
        k = day.call_type[call]
        arrival = day.arrival[call]
        g = outcomes.group[call]
        leaves = outcomes.start[call] if g >= 0 else arrival + day.patience[call]
        if first_edge <= leaves < center.edges[periods]:
            counts[int((leaves - first_edge) / length), k, left] += 1
        if g < 0 or arrival < first_edge:
            continue
        period = int((arrival - first_edge) / length)
        end = leaves + day.work[call, center.handle_time_index[k, g]]
        for n in range(len(layout.deadlines)):
            allowed = layout.deadlines[n, 0]  # no clock runs faster than time
            counts[period, k, left + 1 + n] += end <= arrival + allowed or (
                layout.deadlines[n, 1] > 0 and end <= due(layout.calendar, arrival, allowed, True)
            )


@internal
def last_served(center: CenterArrays, staffing: Integers) -> Integers:
    """Return for each call type the last period in which anyone with its skill is at work."""
    last = np.empty(len(center.able), np.int64)
    for k in range(len(last)):
        last[k] = -1
    for g in range(len(staffing)):
        period = staffing.shape[1] - 1
        while period >= 0 and staffing[g, period] == 0:
            period -= 1
        for k in range(len(last)):
            if center.able[k, g]:
                last[k] = max(last[k], period)
    return last


@internal
def _count_calls(
    center: CenterArrays,
    day: Day,
    outcomes: CallOutcomes,
    thresholds: Integers,
    last: Integers,
    counts: Integers,
) -> None:
    """Count calls and their waits, by the period of their arrival."""
    arrival = pointer(day.arrival)
    call_type = pointer(day.call_type)
    patience = pointer(day.patience)
    start = pointer(outcomes.start)
    cells = pointer(counts)
    last_period = pointer(last)
    periods, units, columns = counts.shape
    bands = len(thresholds)
    limits = pointer(thresholds)
    for period in range(periods):
        first = count_before(day.arrival, center.edges[period])
        for call in range(first, count_before(day.arrival, center.edges[period + 1])):
            k = call_type[call]
            lost = int(start[call] < 0)
            wait = choose(lost > 0, patience[call], start[call] - arrival[call])
            cell = (period * units + k) * columns
            if (wait >= NEVER) | (period > last_period[k]):
                cells[cell + STRANDED] += 1
                cells[cell + LOST_WAIT] += choose(wait < NEVER, wait, center.edges[periods])
                continue
            band = int(wait > 0)  # the first threshold is always 0
            if bands == 2:
                band += wait > limits[1]
            else:
                for n in range(1, bands):
                    band += wait > limits[n]
            cells[cell + ANSWERED_WAIT + lost] += wait
            cells[cell + COUNTS + 2 * band + lost] += 1


@internal
def _count_work(
    center: CenterArrays, day: Day, staffing: Integers, outcomes: CallOutcomes, counts: Integers
) -> None:
    """Time on calls, without that of agents who only stay to finish one."""
    types, groups = center.able.shape
    periods, units, columns = counts.shape
    edges = pointer(center.edges)
    cells = pointer(counts)
    handle_time_index = pointer(center.handle_time_index)
    start = pointer(outcomes.start)
    taken_by = pointer(outcomes.group)
    work = pointer(day.work)
    work_columns = day.work.shape[1]
    call_type = pointer(day.call_type)
    seats = 0
    for g in range(groups):
        most = 0  # np.max is slow to compile
        for p in range(periods):
            most = max(most, staffing[g, p])
        seats += most
    carried = np.empty((periods - 1) * seats, np.int64)  # calls in progress as a period begins
    count = period = 0
    for call in range(len(day.arrival)):
        g = taken_by[call]
        begin = start[call]
        if g < 0:
            continue
        end = begin + work[call * work_columns + handle_time_index[call_type[call] * groups + g]]
        while period > 0 and begin < edges[period]:
            period -= 1
        while period < periods and begin >= edges[period + 1]:
            period += 1
        p = period
        while p < periods and end > edges[p]:
            ticks = min(end, edges[p + 1]) - max(begin, edges[p])
            cells[(p * units + types + g) * columns + BUSY] += ticks
            if p > 0 and begin < edges[p]:
                carried[count] = (g * periods + p) << _TIME_BITS | ticks
                count += 1
            p += 1
    _drop_overtime(carried[:count], staffing, counts[:, types:, BUSY])
    for p in range(periods):
        for g in range(groups):
            counts[p, types + g, STAFFED] = staffing[g, p] * (edges[p + 1] - edges[p])


@internal
def _drop_overtime(carried: Integers, staffing: Integers, busy: Integers) -> None:
    """Where more calls are in progress than agents staffed, the first to finish go home."""
    periods = staffing.shape[1]
    surplus = np.empty(staffing.size, np.int64)  # by group and period
    for cell in range(len(surplus)):
        surplus[cell] = -staffing[cell // periods, cell % periods]
    for entry in carried:
        surplus[entry >> _TIME_BITS] += 1
    by_end = np.zeros(2 * len(carried) + 2, np.int64)  # a heap; np.sort is slow to compile
    for entry in carried:
        if surplus[entry >> _TIME_BITS] > 0:
            push(by_end, entry, entry)
    while by_end[0]:
        entry = pop(by_end)
        cell = entry >> _TIME_BITS
        if surplus[cell] > 0:
            surplus[cell] -= 1
            busy[cell % periods, cell // periods] -= entry & ((1 << _TIME_BITS) - 1)
