"""The tally of a day with behaviours. It has the columns of `tally`, and fills the further ones."""

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.center import CenterArrays
from staffing.simulation.inputs.contacts import (
    ANSWERED,
    BLOCKED,
    LOST,
    TRANSFER,
    ContactOutcomes,
)
from staffing.simulation.jit import at, compiled, internal, pointer
from staffing.simulation.metrics.tally import (
    ANSWERED_WAIT,
    BLOCKED_ATTEMPTS,
    BUSY,
    CALLBACKS,
    COUNTS,
    LOST_WAIT,
    QUEUE_GROWTH,
    STAFFED,
    STILL_WAITING,
    STRANDED,
    TallyLayout,
    last_served,
)
from staffing.simulation.timeline import NEVER, due, period_at


@compiled
def tally_contacts(
    center: CenterArrays,
    behaviour: Behaviour,
    staffing: Integers,
    outcomes: ContactOutcomes,
    layout: TallyLayout,
) -> Integers:
    """Count a played day's contacts and times: [period, call types and then groups, column]."""
    types, groups = center.able.shape
    periods = staffing.shape[1]
    counts = np.zeros((periods, types + groups, layout.columns), np.int64)
    _count_contacts(center, behaviour, outcomes, layout, last_served(center, staffing), counts)
    waiting = layout.first_extra + STILL_WAITING
    for p in range(periods):
        for k in range(types):
            counts[p, k, waiting] += counts[p, k, layout.first_extra + QUEUE_GROWTH]
            counts[p, k, waiting] += counts[p - 1, k, waiting] if p else 0
        for g in range(groups):
            counts[p, types + g, BUSY] = outcomes.busy[p, g]
            counts[p, types + g, STAFFED] = staffing[g, p] * (center.edges[p + 1] - center.edges[p])
    return counts


@internal
def _count_contacts(
    center: CenterArrays,
    behaviour: Behaviour,
    outcomes: ContactOutcomes,
    layout: TallyLayout,
    last: Integers,
    counts: Integers,
) -> None:
    """Count by the period of arrival. `STILL_WAITING` gets only those left by the warm-up."""
    periods, units, columns = counts.shape
    cells = pointer(counts)
    edges = pointer(center.edges)
    extra = layout.first_extra
    left = COUNTS + 2 * len(layout.thresholds) + 2
    period = 0
    for number in range(len(outcomes.contacts)):
        contact = at(pointer(outcomes.contacts), number)
        k = contact.call_type
        arrival = contact.arrival
        if not edges[period] <= arrival < edges[period + 1]:
            period = period_at(edges, periods, arrival)
        leaves = contact.end if contact.fate >= LOST else NEVER
        leaves = contact.start if contact.fate == ANSWERED else leaves
        leaves_in = period
        if leaves >= edges[period + 1]:
            leaves_in = period_at(edges, periods, leaves) if leaves < edges[periods] else periods
        is_left_over = arrival < edges[0] <= leaves
        if is_left_over or (leaves_in > period and arrival < edges[periods]):
            column = STILL_WAITING if is_left_over else QUEUE_GROWTH
            cells[(period * units + k) * columns + extra + column] += 1
            if leaves_in < periods:
                cells[(leaves_in * units + k) * columns + extra + QUEUE_GROWTH] -= 1
        if arrival < edges[0]:
            continue
        counted_in = period
        if contact.origin == TRANSFER:  # it may come after closing time
            counted_in = at(pointer(behaviour.periods), period).last_open
        cell = (counted_in * units + k) * columns
        cells[cell + extra + contact.origin] += 1
        cells[cell + extra + CALLBACKS] += contact.is_called_back
        if contact.fate == BLOCKED:
            cells[cell + extra + BLOCKED_ATTEMPTS] += 1
            continue
        wait = leaves - arrival
        if leaves >= NEVER or counted_in > last[k]:
            cells[cell + STRANDED] += 1
            cells[cell + LOST_WAIT] += wait if leaves < NEVER else edges[periods]
            continue
        lost = int(contact.fate == LOST)
        band = 0
        for n in range(len(layout.thresholds)):
            band += wait > pointer(layout.thresholds)[n]
        cells[cell + ANSWERED_WAIT + lost] += wait
        cells[cell + COUNTS + 2 * band + lost] += 1
        for n in range(len(layout.deadlines) if not lost and contact.end >= 0 else 0):
            allowed = layout.deadlines[n, 0]  # no clock runs faster than time
            cells[cell + left + 1 + n] += contact.end <= arrival + allowed or (
                layout.deadlines[n, 1] > 0
                and contact.end <= due(layout.calendar, arrival, allowed, True)
            )
