"""What a job's callers and agents do beyond plain calls, as arrays for the general engine."""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.center import CallType
from staffing.model.job.distributions import Time
from staffing.model.job.flows import transfer_shares
from staffing.model.job.job import Job
from staffing.simulation.inputs.contact_draws import MOST_TICKS, as_chance
from staffing.simulation.inputs.days import handle_time_distributions
from staffing.simulation.inputs.routing import RoutingRules, rules_in_full
from staffing.simulation.inputs.streams import Tables
from staffing.simulation.timeline import NEVER, TICKS, period_edges

PLAIN = 0  # the kind of work that is done one at a time, to its end

# A distribution is a place in the tables, or -1. A chance is in units of 2**-32.
CALL_TYPE = np.dtype(
    [
        ("patience", "i8"),
        ("balk_chance", "i8"),
        ("wrap_up", "i8"),
        ("redial_chance", "i8"),
        ("redial_delay", "i8"),
        ("repeat_chance", "i8"),
        ("repeat_delay", "i8"),
        ("transfer_chance", "i8"),
        ("callback_chance", "i8"),
        ("callback_after", "i8"),
        ("backlog", "i8"),
        ("kind_of_work", "i8"),  # contacts of one kind can be held together
        ("at_once", "i8"),  # how many an agent can hold
        ("has_overflow", "?"),
        ("talk_ends_apart", "?"),  # else nothing happens then, and wrap-up is only more work
        ("needs_line", "?"),
        ("is_interruptible", "?"),
        ("interrupts", "?"),
        ("arrives_when_closed", "?"),
    ],
    align=True,
)

PERIOD = np.dtype(
    [
        ("is_closed", "?"),
        # Who would come again in a closed period comes at `reopens + stretch * ticks into it`.
        ("reopens", "i8"),
        ("stretch", "f8"),
        ("last_open", "i8"),  # the period in which a transfer during this one counts
    ],
    align=True,
)


class Behaviour(NamedTuple):
    """A job's behaviours and its routing."""

    call_types: Any  # of CALL_TYPE
    periods: Any  # of PERIOD, for all cycles
    tables: Floats
    work: Integers  # [call type, group], a place in the tables
    work_factor: Floats  # [period, call type]
    transfers: Integers  # [from, to], the chance of going to this type or to an earlier one
    overflow: Integers  # [call type, group], the ticks that a call must have waited
    slowdown: Floats  # [kind of work, contacts held], the factor on the time of each
    lines: int
    backlog_arrives: int  # the tick at which the counted cycle starts
    rules: RoutingRules


def behaviour(job: Job) -> Behaviour:
    """Return the job's behaviours. For plain calls they change nothing."""
    tables = Tables()
    kinds_of_work = list(dict.fromkeys([((1.0,), False), *map(_kind_of_work, job.call_types)]))
    slowdown = np.ones((len(kinds_of_work), 1 + max(len(one[0]) for one in kinds_of_work)))
    for row, (factors, _) in zip(slowdown, kinds_of_work, strict=True):
        row[1 : 1 + len(factors)] = factors
    times, index = handle_time_distributions(job)
    places = [[tables.place(time, TICKS) for time in of_type] for of_type in times]
    transfers = np.round(transfer_shares(job.call_types).cumsum(axis=1) * 2**32).astype(np.int64)
    call_types = _call_types(job, tables)
    call_types["kind_of_work"] = [kinds_of_work.index(_kind_of_work(k)) for k in job.call_types]
    call_types["transfer_chance"] = transfers[:, -1]
    overflow = [[_ticks(k.overflow.get(g, 0)) for g in job.group_names] for k in job.call_types]
    frees_line = call_types["needs_line"] & (job.routing.lines is not None)
    goes_on = (call_types["transfer_chance"] > 0) | (call_types["repeat_chance"] > 0)
    call_types["talk_ends_apart"] = frees_line | goes_on
    horizon = job.horizon
    return Behaviour(
        call_types=call_types,
        periods=_periods(job),
        tables=tables.array(),
        work=np.array([np.take(*pair) for pair in zip(places, index, strict=True)], np.int64),
        work_factor=np.ascontiguousarray(np.tile(job.handle_time_factors(), horizon.cycles).T),
        transfers=transfers,
        overflow=np.array(overflow, dtype=np.int64),
        slowdown=slowdown,
        lines=job.routing.lines or NEVER,
        backlog_arrives=int(period_edges(job)[horizon.periods * (horizon.cycles // 2)]),
        rules=rules_in_full(job),
    )


def _kind_of_work(kind: CallType) -> tuple[tuple[float, ...], bool]:
    return kind.concurrency or (1.0,), kind.interruptible


def _ticks(seconds: float) -> int:
    return round(min(seconds * TICKS, MOST_TICKS))


def _call_types(job: Job, tables: Tables) -> Any:
    def place(time: Time | None) -> int:
        return tables.place(time, TICKS) if time else -1

    rows = np.zeros(len(job.call_types), CALL_TYPE)
    for row, kind in zip(rows, job.call_types, strict=True):
        row["patience"] = place(kind.patience)
        row["balk_chance"] = as_chance(kind.balk)
        # Without other behaviours, a day's work already holds it.
        row["wrap_up"] = place(kind.wrap_up if job.has_behaviours else None)
        for key, retrial in (("redial", kind.redial), ("repeat", kind.repeat)):
            if retrial:
                row[f"{key}_chance"] = as_chance(retrial.share)
                row[f"{key}_delay"] = place(retrial.after)
        if kind.callback:
            row["callback_chance"] = as_chance(kind.callback.share)
            row["callback_after"] = _ticks(kind.callback.after)
        row["backlog"] = kind.backlog
        row["at_once"] = len(kind.concurrency or [1])
        row["has_overflow"] = any(kind.overflow.values())
        row["is_interruptible"] = kind.interruptible
        row["arrives_when_closed"] = kind.arrives_when_closed
    rows["needs_line"] = np.array(job.channels()) == "phone"
    rows["interrupts"] = job.live_types() & rows["is_interruptible"].any()
    return rows


def _periods(job: Job) -> Any:
    """Each closed stretch is laid over the open one after it, so that returns come in no rush."""
    edges = period_edges(job)
    is_open = np.tile(job.horizon.open_periods(), job.horizon.cycles)
    rows = np.zeros(len(is_open), PERIOD)
    rows["is_closed"] = ~is_open
    rows["reopens"] = NEVER
    numbers = np.arange(len(is_open))
    last_open = np.maximum.accumulate(np.where(is_open, numbers, -1))
    rows["last_open"] = np.where(last_open < 0, numbers, last_open)
    changes = [0, *(np.flatnonzero(np.diff(is_open)) + 1), len(is_open)]
    for closes, opens, closes_again in zip(changes, changes[1:], changes[2:], strict=False):
        if is_open[opens]:
            stretch = (closes_again - opens) / (opens - closes)
            into_closed = edges[closes:opens] - edges[closes]
            rows["stretch"][closes:opens] = stretch
            rows["reopens"][closes:opens] = edges[opens] + (into_closed * stretch).astype(np.int64)
    return rows
