"""The checks that need the whole job: names, list lengths and sizes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np

from staffing.model.core import sizes
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError, Key, Mistake, refuse, unknown, within
from staffing.model.job import behaviour_checks
from staffing.model.job.center import CallType, Demand, Group, Routing
from staffing.model.job.horizon import Horizon
from staffing.model.job.recourse import Recourse
from staffing.model.job.shifts import Limit, Shift
from staffing.model.job.targets import Selection, Target, TargetRow
from staffing.model.job.tours import tours, tours_with_groups


class JobParts(Protocol):
    """What the checks read of a `Job`, which explains these attributes and methods."""

    horizon: Horizon
    demand: Demand
    call_types: tuple[CallType, ...]
    groups: tuple[Group, ...]
    shifts: tuple[Shift, ...]
    limits: tuple[Limit, ...]
    routing: Routing
    targets: tuple[Target, ...]
    recourse: Recourse | None

    @property
    def type_names(self) -> list[str]:
        """The names of the call types."""

    @property
    def group_names(self) -> list[str]:
        """The names of the groups."""

    def skill_names(self, group: Group) -> tuple[str, ...]:
        """Return the call types that a group serves."""

    def matching(self, selection: Selection) -> tuple[str, ...]:
        """Return the call types that a selection picks."""

    def stretches(self) -> Floats:
        """Return the times between which every arrival rate is a straight line."""

    def arrivals(self) -> Floats:
        """Return the forecast calls by call type and period."""

    def contacts(self) -> Floats:
        """Return the same with transfers, repeat calls and backlogs."""

    def channels(self) -> list[str]:
        """Return each call type's channel."""

    def target_rows(self) -> list[TargetRow]:
        """Return the rows into which the targets unfold."""

    def demand_factors(self, *kinds: str, share: float | None = None) -> Floats:
        """Return the factor on each call type's arrivals."""

    def mean_handle_times(self) -> Floats:
        """Return the mean handle times by call type and group."""

    def handle_time_factors(self) -> Floats:
        """Return the factors on handle times by call type and period."""


def check_job(job: JobParts, with_tours: bool = True) -> None:
    """Raise an `InputError` if the job's parts do not fit together, or if it is too large.

    Without `with_tours`, the ways to work its shifts are not checked.
    """
    for stage in (_names, _routing, _lengths, _loops):
        if mistakes := list(stage(job)):
            raise InputError(*mistakes)
    _sizes(job)
    _arrival_curves(job)
    _windows(job)
    _lines(job)
    _group_hours(job)
    if with_tours:
        _shifts(job)
        _shifts_in_group_hours(job)
    _recourse(job)


def _refer(kind: str, names: Iterable[str], known: Sequence[str], key: Key) -> Iterator[Mistake]:
    """Yield a mistake at `key` for each name that is not `known`, or that comes twice."""
    seen = set()
    for name in names:
        if name not in known:
            yield Mistake(unknown(kind, name, known), key)
        elif name in seen:
            yield Mistake(f'"{name}" is listed twice; remove one', key)
        seen.add(name)


def unreserved(name: str) -> str:
    """Return a queue's name as that of a call type. Targets reserve "all" and "each"."""
    return f"{name} calls" if name in ("all", "each") else name


def _names(job: JobParts) -> Iterator[Mistake]:
    """Yield the mistakes in the names that the job gives, and in those that it refers to."""
    yield from _given_names(job)
    yield from _skills(job)
    yield from _routes(job)
    skills = {group.name: job.skill_names(group) for group in job.groups}
    yield from behaviour_checks.mistakes_in_names(job.call_types, skills)
    yield from _names_in_shifts_and_limits(job)
    yield from _names_in_targets(job)


def _given_names(job: JobParts) -> Iterator[Mistake]:
    shifts = [shift.name for shift in job.shifts]
    sections = {"call_types": job.type_names, "groups": job.group_names, "shifts": shifts}
    for key, names in sections.items():
        if not names and key != "shifts":
            yield Mistake(f"there are none; add a [[{key}]] section", (key,))
        for position, name in enumerate(names):
            if name in names[:position]:
                yield Mistake(f'"{name}" is used twice; rename one', (key, position, "name"))
            elif name != unreserved(name) and key != "shifts":
                yield Mistake(f'targets reserve "{name}"; rename it', (key, position, "name"))


def _skills(job: JobParts) -> Iterator[Mistake]:
    types = job.type_names
    skills = list(map(job.skill_names, job.groups))
    for g, group in enumerate(job.groups):
        yield from _refer("call type", group.skills, types, ("groups", g, "skills"))
        yield from _refer("skill", group.handle_time, skills[g], ("groups", g, "handle_time"))
        if not skills[g]:
            yield Mistake(
                "every call type is more complex than this; raise it", ("groups", g, "level")
            )


def _routes(job: JobParts) -> Iterator[Mistake]:
    groups = job.group_names
    skills = list(map(job.skill_names, job.groups))
    for k, kind in enumerate(job.call_types):
        able = [name for name, served in zip(groups, skills, strict=True) if kind.name in served]
        place = ("call_types", k, "groups")
        if not able:
            fix = f'no group serves "{kind.name}"; add it to the skills of a group'
            yield Mistake(fix, ("call_types", k, "name"))
        elif kind.groups == ():
            yield Mistake("name at least one group, or remove the key to try all", place)
        yield from _refer("group", kind.groups or (), groups, place)
        for name in kind.groups or ():
            if name in groups and name not in able:
                yield Mistake(f'"{name}" lacks this skill; add "{kind.name}" to its skills', place)


def _names_in_shifts_and_limits(job: JobParts) -> Iterator[Mistake]:
    groups = job.group_names
    shifts = [shift.name for shift in job.shifts]
    for s, shift in enumerate(job.shifts):
        yield from _refer("group", shift.groups or (), groups, ("shifts", s, "groups"))
    for n, limit in enumerate(job.limits):
        yield from _refer("group", limit.groups or (), groups, ("limits", n, "groups"))
        yield from _refer("shift", limit.shifts or (), shifts, ("limits", n, "shifts"))
        if limit.share_of != ("all",):
            yield from _refer("group", limit.share_of or (), groups, ("limits", n, "share_of"))


def _names_in_targets(job: JobParts) -> Iterator[Mistake]:
    groups = job.group_names
    types = job.type_names
    hours = (job.horizon.business_hours, job.horizon.open, job.horizon.closed)
    for t, target in enumerate(job.targets):
        what, known = ("group", groups) if target.metric == "occupancy" else ("call type", types)
        if isinstance(target.of, str):
            yield from _refer(what, [target.of], ["all", "each", *known], ("targets", t, "of"))
        elif isinstance(target.of, tuple):
            yield from _refer(what, target.of, known, ("targets", t, "of"))
        elif what == "group" or not job.matching(target.of):
            fix = f"no {what} has this customer, priority and complexity; check them"
            yield Mistake(fix, ("targets", t, "of"))
        if target.clock == "business" and not any(hours):
            fix = 'the job has no business hours; add business_hours = { from = "09:00", ... }'
            yield Mistake(f"{fix} to [horizon]", ("targets", t, "clock"))


def _routing(job: JobParts) -> Iterator[Mistake]:
    routing = job.routing
    types = job.type_names
    yield from _refer("call type", routing.thresholds, types, ("routing", "thresholds"))
    yield from _refer("call type", routing.queue_ratios, types, ("routing", "queue_ratios"))
    yield from _refer("group", routing.idle_ratios, job.group_names, ("routing", "idle_ratios"))
    if "priority-pull" in routing.policies and not any(kind.priority for kind in job.call_types):
        yield Mistake("give the call types a priority, with 1 first", ("routing", "policy"))
    if "earliest-deadline" in routing.policies and all(t.within is None for t in job.targets):
        yield Mistake("deadlines come from targets; add one with within", ("routing", "policy"))


def _loops(job: JobParts) -> Iterator[Mistake]:
    return behaviour_checks.mistakes_in_loops(job.call_types)


def _lines(job: JobParts) -> None:
    if job.routing.lines is None and all(target.metric != "blocking" for target in job.targets):
        return
    rows = job.target_rows()
    if mistakes := list(behaviour_checks.mistakes_in_lines(job.routing, job.channels(), rows)):
        raise InputError(*mistakes)


def _lengths(job: JobParts) -> Iterator[Mistake]:
    periods = job.horizon.periods
    lists: dict[Key, object] = {
        ("call_types", k, "arrivals"): kind.arrivals for k, kind in enumerate(job.call_types)
    }
    for g, group in enumerate(job.groups):
        for key in ("agents", "min_agents", "max_agents"):
            lists["groups", g, key] = getattr(group, key)
    profiles: dict[Key, tuple[float, ...] | None] = {("demand", "profile"): job.demand.profile}
    for k, kind in enumerate(job.call_types):
        profiles["call_types", k, "handle_time_profile"] = kind.handle_time_profile
    lists |= {k: v for k, v in profiles.items() if v is not None and (not v or periods % len(v))}
    wrong = {k: len(v) for k, v in lists.items() if isinstance(v, tuple) and len(v) != periods}
    for place, length in wrong.items():
        yield Mistake(
            f"the list has {length} values, but horizon.periods is {periods}; "
            "give one for each period, or a single value for all",
            place,
        )
    for g, group in enumerate(job.groups):
        for key, values in (("cost", group.cost), ("shrinkage", group.shrinkage)):
            if isinstance(values, tuple) and (not values or periods % len(values)):
                yield Mistake(
                    f"the list has {len(values)} values, but horizon.periods is {periods}; give "
                    "one for each period, a shorter list that divides them, or a single value",
                    ("groups", g, key),
                )
        capped = not wrong and group.max_agents is not None
        if capped and np.any(np.array(group.min_agents) > np.array(group.max_agents)):
            yield Mistake("max_agents is below min_agents; raise it", ("groups", g, "max_agents"))
        if group.max_people is not None and not job.shifts:
            fix = "this counts people on shifts, and the job has none; use max_agents"
            yield Mistake(fix, ("groups", g, "max_people"))


def _sizes(job: JobParts) -> None:
    horizon = job.horizon
    cells = max(len(job.call_types), len(job.groups)) * (len(job.stretches()) - 1) * horizon.cycles
    fix = "use longer periods, or split the job"
    what = "call types or groups times periods"
    sizes.at_most(sizes.TYPE_PERIODS, cells, what, fix, "horizon", "periods")

    busy = job.contacts() * job.demand_factors("forecast_error", "busyness", share=0.999)[:, None]
    calls = busy.sum() * horizon.cycles + busy[:, 0].sum() * horizon.warmup / horizon.period
    fix = "check the units of arrivals, or plan a shorter horizon"
    sizes.at_most(sizes.CALLS, calls, "calls on a busy day", fix, "call_types")
    for k, kind in enumerate(job.call_types):
        if kind.redial:  # a search also tries staffings at which nearly all attempts fail
            attempts = busy[k].sum() * horizon.cycles / (1 - kind.redial.share)
            place = "call_types", k, "redial", "share"
            what = "attempts on a day when nobody answers"
            sizes.at_most(2 * sizes.CALLS, attempts, what, "lower the share", *place)

    seconds = job.mean_handle_times()
    slowest = np.where(np.isfinite(seconds), seconds, 0).max(axis=1)
    erlangs = (slowest @ (busy * job.handle_time_factors())).max() / horizon.period
    fix = "check the units of arrivals and handle_time"
    sizes.at_most(sizes.ERLANGS, erlangs, "erlangs of load", fix, "call_types")

    for key in ("agents", "min_agents"):
        agents = sum(np.max(getattr(group, key) or 0) for group in job.groups)
        sizes.at_most(sizes.AGENTS, agents, "agents", f"check {key}", "groups")


def _arrival_curves(job: JobParts) -> None:
    """A resolved job lists arrivals beside their curve, so both may stand if they agree."""
    for k, kind in enumerate(job.call_types):
        if kind.arrival_curve and kind.arrivals is not None:
            rates = kind.arrivals if isinstance(kind.arrivals, tuple) else [kind.arrivals]
            if not np.allclose([rate.per(job.horizon.period) for rate in rates], job.arrivals()[k]):
                fix = "arrivals and arrival_curve disagree; keep only one of them"
                raise refuse(fix, "call_types", k, "arrivals")


def _windows(job: JobParts) -> None:
    rows = 0
    for t, target in enumerate(job.targets):
        each = len(job.groups if target.metric == "occupancy" else job.call_types)
        with within("targets", t):
            rows += len(target.windows(job.horizon)) * (each if target.of == "each" else 1)
        sizes.at_most(sizes.TARGET_ROWS, rows, "target rows", "use longer windows", "targets")


def _shifts(job: JobParts) -> None:
    choices = 0
    for s, shift in enumerate(job.shifts):
        with within("shifts", s):
            choices += len(tours(shift, job.horizon)) * len(shift.groups or job.groups)
        fix = "allow fewer starts, or fewer places for breaks"
        sizes.at_most(sizes.SHIFT_CHOICES, choices, "tours times groups", fix, "shifts")


def _group_hours(job: JobParts) -> None:
    horizon = job.horizon
    for g, group in enumerate(job.groups):
        horizon.need_weekday_for(group.open, "groups", g, "open")
        periods = filter(horizon.is_open, range(horizon.periods))
        if not any(horizon.is_within(group.open, period) for period in periods):
            fix = "no period lies within both these hours and the center's; widen them"
            raise refuse(fix, "groups", g, "open")


def _shifts_in_group_hours(job: JobParts) -> None:
    """Refuse a shift that no group's hours hold, and a group whose hours hold no shift."""
    with_hours = {g: group for g, group in enumerate(job.groups) if group.open is not None}
    if not with_hours:
        return
    working = set()
    for s, shift in enumerate(job.shifts):
        groups = {g for _, g in tours_with_groups(shift, job.horizon, job.groups)}
        if not groups:
            fix = "check its starts, days and length against the groups' open"
            problem = "no start puts this shift within the hours of a group that may work it"
            raise refuse(f"{problem}; {fix}", "shifts", s, "starts")
        working |= groups
    for g, group in with_hours.items():
        has_shifts = any(group.name in (shift.groups or [group.name]) for shift in job.shifts)
        if has_shifts and g not in working:
            fix = "no shift of this group fits within these hours; widen them, or add a shift"
            raise refuse(fix, "groups", g, "open")


def _recourse(job: JobParts) -> None:
    if job.recourse is None:
        return
    place = "recourse", "min_block"
    if job.horizon.whole_periods(job.recourse.min_block or 0, *place) > job.horizon.periods:
        raise refuse("no block this long fits in the horizon; give less", *place)
    for key in ("max_added", "max_removed"):
        caps = getattr(job.recourse, key)
        names = caps if isinstance(caps, dict) else ()
        if mistakes := list(_refer("group", names, job.group_names, ("recourse", key))):
            raise InputError(*mistakes)
