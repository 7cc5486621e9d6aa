"""What is measured. Every metric is a ratio of two weighted sums of a day's tally."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.job.targets import COUNTED, IN_TIME, OF_DESKS, TargetRow
from staffing.simulation.inputs import contacts
from staffing.simulation.jit import compiled, pointer
from staffing.simulation.metrics.tally import (
    ANSWERED_WAIT,
    BLOCKED_ATTEMPTS,
    BUSY,
    CALLBACKS,
    COUNTS,
    EXTRA_COLUMNS,
    LOST_WAIT,
    QUEUE_GROWTH,
    STAFFED,
    STILL_WAITING,
    STRANDED,
    TallyLayout,
)
from staffing.simulation.timeline import TICKS, calendar, period_edges

USUAL_THRESHOLD = 20.0  # seconds; for the service level of a job with no target on it

# The kinds of metric.
_RATIO = 0  # of totals over all days
_PER_DAY = 1  # a total, divided by the days
_DAYS_ABOVE = 2  # the share of days on which a ratio is at least its bound
_DAYS_BELOW = 3  # the share of days on which it is at most its bound

# Those that count attempts, by the origin that they count.
_ORIGINS = {
    "callers": (contacts.FIRST_CALL, contacts.BACKLOG),
    "redials": (contacts.REDIAL,),
    "repeats": (contacts.REPEAT,),
    "transfers": (contacts.TRANSFER,),
}

# A target must not be met by serving nobody, so its metric differs from the one that is reported.
_AMONG_OF_TARGETS = {"occupancy": "offered", "mean_wait": "answered"}
_NEGLIGIBLE = 1e-9  # a weight that decides a ratio only if nothing else is counted


@dataclass(frozen=True)
class MetricSpec:
    """A metric over some call types (or groups) and periods.

    Attributes
    ----------
    metric
        A target's metric, or one that counts by the day: `service_cost`, or one of `COUNTED`.
    members
        The numbers of the call types, or of the groups for occupancy.
    periods
        The periods that it covers.
    within, among, clock
        As in a target; `within` is in seconds.
    bound
        If given, what is read is the share of days on which the metric keeps to this bound.
    """

    metric: str
    members: tuple[int, ...]
    periods: range
    within: float | None = None
    among: str | None = None
    bound: float | None = None
    clock: str | None = None

    @classmethod
    def of_row(cls, row: TargetRow) -> "MetricSpec":
        """Return the metric by which a row of a target is judged."""
        target = row.target
        bound = None if target.probability is None else target.bound
        among = target.among or _AMONG_OF_TARGETS.get(target.metric)
        return cls(
            target.metric,
            row.members,
            row.periods,
            target.within,
            among,
            bound,
            target.clock,
        )


def overview(job: Job) -> list[tuple[MetricSpec, str, int | None]]:
    """List every metric, pooled and for each call type or group, in all and in each period.

    Each comes with the name of its call type or group (or "all"), and its period (or None).
    The first is the main metric of the job's `main_call_type`.
    """
    periods = range(job.horizon.periods)
    windows = [(None, periods), *((p, periods[p : p + 1]) for p in periods)]
    main = job.main_call_type()
    timed = {(t.metric, t.within): t.clock for t in job.targets if t.metric in IN_TIME}
    kinds = [
        MetricSpec(metric, (), periods, within, clock=timed[metric, within])
        for metric, within in (sorted(timed) if main == "all" else timed)
    ]
    kinds = kinds or [MetricSpec("service_level", (), periods, USUAL_THRESHOLD)]
    kinds += [
        MetricSpec(name, (), periods)
        for name in (
            "abandonment",
            "delay",
            "mean_wait",
            "calls",
            "occupancy",
            *further_metrics(job),
        )
    ]
    specs = []
    for kind in kinds:
        names = job.group_names if kind.metric == "occupancy" else job.type_names
        pools = {"all": tuple(range(len(names)))} | {name: (n,) for n, name in enumerate(names)}
        if kind.metric != "occupancy":
            pools = {main: pools[main]} | pools
        specs += [
            (MetricSpec(kind.metric, members, window, kind.within, clock=kind.clock), of, period)
            for of, members in pools.items()
            for period, window in windows
        ]
    return specs


def further_metrics(job: Job) -> list[str]:
    """Name the metrics that are reported only where the job has what they count."""
    if not job.has_behaviours:
        return ["backlog"] if job.is_blended else []
    kinds = job.call_types
    is_used = {
        "callers": True,
        "redials": any(kind.redial for kind in kinds),
        "repeats": any(kind.repeat for kind in kinds),
        "transfers": any(kind.transfers for kind in kinds),
        "callbacks": any(kind.callback for kind in kinds),
        "blocking": job.routing.lines is not None,
        "backlog": not job.live_types().all() or any(kind.backlog for kind in kinds),
    }
    return [name for name, used in is_used.items() if used]


class MetricArrays(NamedTuple):
    """A list of metrics, as arrays for compiled code."""

    layout: TallyLayout
    weights: Floats  # [definition, call type or group, numerator or denominator, column]
    specs: Integers  # [metric, (definition, kind, first period, end, first member, end)]
    members: Integers
    bounds: Floats
    by_day: bool  # some metric judges single days, so their tallies cannot be added first


def metric_arrays(job: Job, specs: Sequence[MetricSpec]) -> MetricArrays:
    """Turn metrics into weights on a tally, and choose the columns that the tally needs."""
    definitions: dict[MetricSpec, int] = {}
    members: list[int] = []
    skills = job.skills()
    channels = job.channels()
    rows = []
    earlier = job.horizon.periods * (job.horizon.cycles // 2)
    for spec in specs:
        bare = replace(spec, members=(), periods=range(0), bound=None)
        kind = _PER_DAY if spec.metric in (*COUNTED, "service_cost") else _RATIO
        if spec.bound is not None:
            kind = _DAYS_ABOVE if spec.metric in IN_TIME else _DAYS_BELOW
        first = len(members)
        window = (earlier + spec.periods.start, earlier + spec.periods.stop)
        if spec.metric == "backlog":  # as the last of its periods ends
            window = (window[1] - 1, window[1])
        elif spec.metric == "blocking":  # chats and email would only water it down
            spec = replace(spec, members=tuple(k for k in spec.members if channels[k] == "phone"))
        # In a tally the groups come after the call types.
        offset = len(job.call_types) if spec.metric == "occupancy" else 0
        members += [offset + member for member in spec.members]
        if spec.metric == "occupancy" and spec.among:
            members += sorted({k for g in spec.members for k in skills[g]})
        rows.append(
            (definitions.setdefault(bare, len(definitions)), kind, *window, first, len(members))
        )
    thresholds = {
        0,
        *(
            _deadline(definition)[0]
            for definition in definitions
            if definition.metric == "service_level"
        ),
    }
    deadlines = {
        _deadline(definition) for definition in definitions if definition.metric == "resolved"
    }
    for_desks = any(definition.metric in OF_DESKS for definition in definitions)
    has_extras = job.has_behaviours or any(spec.metric == "backlog" for spec in definitions)
    first_extra = COUNTS + 2 * len(thresholds) + 2 + for_desks + len(deadlines)
    layout = TallyLayout(
        np.array(sorted(thresholds), dtype=np.int64),
        np.array(sorted(deadlines), dtype=np.int64).reshape(-1, 2),
        calendar(job),
        any(definition.metric == "occupancy" for definition in definitions),
        for_desks,
        first_extra,
        first_extra + EXTRA_COLUMNS * has_extras,
    )
    return MetricArrays(
        layout,
        np.array([_weights(job, layout, definition) for definition in definitions]),
        np.array(rows, dtype=np.int64),
        np.array(members, dtype=np.int64),
        np.array([spec.bound or 0.0 for spec in specs]),
        any(spec.bound is not None for spec in specs),
    )


def _deadline(spec: MetricSpec) -> tuple[int, int]:
    return round((spec.within or 0) * TICKS), spec.clock == "business"


def _weights(job: Job, layout: TallyLayout, spec: MetricSpec) -> Floats:
    """Weigh a tally's columns: [call type or group, numerator or denominator, column]."""
    metric = spec.metric
    among = spec.among
    left = COUNTS + 2 * len(layout.thresholds) + 2
    column = np.eye(layout.columns)
    extra = column[layout.first_extra :]
    answered = column[COUNTS:left:2]
    abandoned = column[COUNTS + 1 : left : 2]
    stranded = column[STRANDED]
    lost = abandoned.sum(axis=0) + stranded
    offered = answered.sum(axis=0) + lost
    all_wait = (column[ANSWERED_WAIT] + column[LOST_WAIT]) / TICKS
    weights = np.zeros((len(job.call_types) + len(job.groups), 2, len(column)))
    if metric == "service_level":
        early = layout.thresholds.tolist().index(_deadline(spec)[0]) + 1
        left_out = {None: abandoned[:early], "offered": abandoned[:0], "answered": abandoned}[among]
        weights[:] = answered[:early].sum(axis=0), offered - left_out.sum(axis=0)
    elif metric == "mean_wait":
        length = job.horizon.length
        for k, kind in enumerate(job.call_types):
            # The tally gives a caller who never hangs up and is never served all simulated time.
            still_waiting = column[LOST_WAIT] / period_edges(job)[-1] * (kind.patience is None)
            wait = column[ANSWERED_WAIT] / TICKS + length * still_waiting
            if among == "offered":
                weights[k] = all_wait if kind.patience else wait, offered
            else:
                unserved = _NEGLIGIBLE * stranded * (among == "answered")
                counted = answered.sum(axis=0) + still_waiting + unserved
                weights[k] = wait + length * unserved, counted
    elif metric == "resolved":
        weights[:] = column[left + 1 + layout.deadlines.tolist().index([*_deadline(spec)])], offered
    elif metric == "occupancy":  # for a target, calls that nobody can serve are wholly busy time
        weights[: len(job.call_types)] = np.outer(
            job.mean_handle_times().min(axis=1) * TICKS, stranded
        )[:, None]
        weights[len(job.call_types) :] = column[BUSY], column[STAFFED]
    elif metric == "queue_growth" and job.has_behaviours:
        weights[:] = (
            extra[QUEUE_GROWTH] - extra[contacts.BACKLOG],
            offered - extra[contacts.BACKLOG],
        )
    elif metric == "queue_growth":
        weights[:] = offered - column[left], offered
    elif metric == "blocking":
        weights[:] = extra[BLOCKED_ATTEMPTS], extra[BLOCKED_ATTEMPTS] + offered
    elif metric in _ORIGINS:
        weights[:] = extra[list(_ORIGINS[metric])].sum(axis=0)
    elif metric in ("callbacks", "backlog"):
        weights[:] = extra[CALLBACKS if metric == "callbacks" else STILL_WAITING]
    elif metric == "service_cost":
        lost = lost + extra[BLOCKED_ATTEMPTS] if len(extra) else lost
        for k, kind in enumerate(job.call_types):
            waiting = kind.wait_cost.per(job.horizon.period) / job.horizon.period
            weights[k, 0] = kind.abandon_cost * lost + waiting * all_wait
    else:
        weights[:] = {
            "abandonment": (lost, offered),
            "delay": (offered - answered[0], offered),
            "calls": (offered, offered),
        }[metric]
    return weights


@compiled
def read(metric_arrays: MetricArrays, counts: Integers, days: int, totals: Floats) -> None:
    """Add the tally of so many days to `totals`: [metric, numerator or denominator]."""
    _, units, columns = counts.shape
    cells = pointer(counts)
    weights = pointer(metric_arrays.weights)
    for n in range(len(metric_arrays.specs)):
        definition, kind, first_period, end_period, first, end = metric_arrays.specs[n]
        numerator = denominator = 0.0
        for unit in metric_arrays.members[first:end]:
            offset = (definition * units + unit) * 2 * columns
            for period in range(first_period, end_period):
                for column in range(columns):
                    amount = cells[(period * units + unit) * columns + column]
                    numerator += amount * weights[offset + column]
                    denominator += amount * weights[offset + columns + column]
        if kind >= _DAYS_ABOVE:
            margin = (numerator - metric_arrays.bounds[n] * denominator) * (
                1 if kind == _DAYS_ABOVE else -1
            )
            numerator = 1.0 if margin >= -1e-9 else 0.0  # a day exactly on the bound keeps to it
        totals[n, 0] += numerator
        totals[n, 1] += denominator if kind == _RATIO else days
