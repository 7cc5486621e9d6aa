"""Counts and times of one replayed day, by period and by call type or group.

Both engines' answers pass through here, so a metric has one definition.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.jit import choose, compiled, internal, pointer
from staffing.simulation.timeline import NEVER, Calendar, due

# A call type's columns. From COUNTS on they alternate answered and lost calls, in bands of waiting
# time: band n holds the waits that exceed n of the thresholds.
ANSWERED_WAIT, LOST_WAIT, STRANDED, COUNTS = 0, 1, 2, 3
# A group's columns, in ticks.
BUSY, STAFFED = 0, 1

_TIME_BITS = 46


class TallyLayout(NamedTuple):
    """What a tally counts, beyond the calls. Its last columns are for desks: calls that left the
    queue in the period, and then for each deadline those of the period that were resolved by it."""

    thresholds: Integers
    deadlines: Integers  # [deadline, (ticks allowed, on business hours)]
    calendar: Calendar
    for_groups: bool
    for_desks: bool


@compiled
def tally(
    center: CenterArrays, day: Day, staffing: Integers, outcomes: CallOutcomes, form: TallyLayout
) -> Integers:
    """[period, call types and then groups, column]."""
    types, groups = center.pace.shape
    columns = COUNTS + 2 * len(form.thresholds) + 2 + form.for_desks + len(form.deadlines)
    counts = np.zeros((staffing.shape[1], types + groups, columns), np.int64)
    _count_calls(center, day, outcomes, form.thresholds, _last_served(center, staffing), counts)
    if form.for_groups:
        _count_work(center, day, staffing, outcomes, counts)
    if form.for_desks:
        _count_requests(center, day, outcomes, form, counts)
    return counts


@internal
def _count_requests(
    center: CenterArrays, day: Day, outcomes: CallOutcomes, form: TallyLayout, counts: Integers
) -> None:
    periods, left = len(counts), counts.shape[2] - len(form.deadlines) - 1
    first_edge, length = center.edges[0], (center.edges[periods] - center.edges[0]) / periods
    for call in range(len(day.arrival)):
        k, arrival, g = day.call_type[call], day.arrival[call], outcomes.group[call]
        leaves = outcomes.start[call] if g >= 0 else arrival + day.patience[call]
        if first_edge <= leaves < center.edges[periods]:
            counts[int((leaves - first_edge) / length), k, left] += 1
        if g < 0 or arrival < first_edge:
            continue
        period, end = (
            int((arrival - first_edge) / length),
            leaves + day.work[call, center.pace[k, g]],
        )
        for n in range(len(form.deadlines)):
            allowed = form.deadlines[n, 0]  # no clock runs faster than time
            counts[period, k, left + 1 + n] += end <= arrival + allowed or (
                form.deadlines[n, 1] > 0 and end <= due(form.calendar, arrival, allowed, True)
            )


@internal
def _last_served(center: CenterArrays, staffing: Integers) -> Integers:
    """For each call type, the last period in which anyone with its skill is at work."""
    last = np.full(len(center.able), -1, np.int64)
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
    arrival, call_type, patience = pointer(day[0]), pointer(day[1]), pointer(day[3])
    start, cells, last_served = pointer(outcomes.start), pointer(counts), pointer(last)
    periods, units, columns = counts.shape
    bands, limits = len(thresholds), pointer(thresholds)
    firsts = np.searchsorted(day.arrival, center.edges)
    for period in range(periods):
        for call in range(firsts[period], firsts[period + 1]):
            k, lost = call_type[call], int(start[call] < 0)
            wait = choose(lost > 0, patience[call], start[call] - arrival[call])
            cell = (period * units + k) * columns
            if (wait >= NEVER) | (period > last_served[k]):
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
    types, groups = center.pace.shape
    periods, units, columns = counts.shape
    edges, cells, pace = pointer(center.edges), pointer(counts), pointer(center.pace)
    start, taken_by, work = pointer(outcomes.start), pointer(outcomes.group), pointer(day.work)
    paces = day.work.shape[1]
    call_type, seats = pointer(day.call_type), 0
    for own in staffing:
        seats += own.max()
    carried = np.empty((periods - 1) * seats, np.int64)  # calls in progress as a period begins
    count = period = 0
    for call in range(len(day.arrival)):
        g, begin = taken_by[call], start[call]
        if g < 0:
            continue
        end = begin + work[call * paces + pace[call_type[call] * groups + g]]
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
    surplus = -staffing.ravel()
    for entry in carried:
        surplus[entry >> _TIME_BITS] += 1
    count = 0
    for entry in carried:
        if surplus[entry >> _TIME_BITS] > 0:
            carried[count] = entry
            count += 1
    for entry in np.sort(carried[:count]):
        cell = entry >> _TIME_BITS
        if surplus[cell] > 0:
            surplus[cell] -= 1
            busy[cell % periods, cell // periods] -= entry & ((1 << _TIME_BITS) - 1)
