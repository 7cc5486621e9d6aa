"""A job: a center, its targets and its solver settings, checked as a whole."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from staffing.model.core import sizes
from staffing.model.core.errors import shown
from staffing.model.core.part import Part
from staffing.model.core.units import Name
from staffing.model.job.center import CallType, Demand, Group, Routing
from staffing.model.job.channels import may_wait
from staffing.model.job.checks import check_job
from staffing.model.job.distributions import Factor, Time
from staffing.model.job.flows import with_follow_ups
from staffing.model.job.horizon import Horizon
from staffing.model.job.overrides import apply_change
from staffing.model.job.people import People
from staffing.model.job.people_checks import check_people
from staffing.model.job.recourse import Recourse
from staffing.model.job.refining_keys import explaining, finer_keys
from staffing.model.job.refining_times import period_for_shifts
from staffing.model.job.shifts import Limit, Shift
from staffing.model.job.targets import IN_TIME, OF_DESKS, Selection, Target, TargetRow
from staffing.model.solver import Solver

FORMAT = 1


def _known_format(value: Any) -> int:
    if value != FORMAT or isinstance(value, bool):
        raise ValueError(
            f"this version reads format {FORMAT}, not {shown(value)}; "
            f"write format = {FORMAT}, or upgrade staffing"
        )
    return FORMAT


def _read_already(forecast: Any) -> None:
    if forecast is not None:
        raise ValueError("a job in code reads no files; give the table to staffing.with_forecast")


class Job(Part):
    """A center, its targets and its solver settings, checked as a whole.

    The arguments are the sections of a job file, and each may be given as its class or as a dict of
    its keys. A job cannot be altered; `changed` makes a copy with other values.

    Parameters
    ----------
    format
        The version of the job format, which is 1.
    name
        The title of the job's report.
    currency
        The sign on the report's money, such as "$" or "EUR".
    horizon
        The time to plan, its periods and the opening hours. See `Horizon`.
    forecast
        Always None in code. To fill a job from a table, use `staffing.with_forecast`.
    demand
        Factors on the arrivals of all call types together. See `Demand`.
    call_types
        Who calls: at least one `CallType`.
    groups
        Who answers: at least one `Group`.
    shifts
        Each `Shift` that people may work. Without any, groups are staffed period by period.
    limits
        Each further `Limit` on head counts.
    routing
        How calls meet agents. See `Routing`.
    targets
        Each `Target` that a plan must meet.
    recourse
        The changes that can be made once the forecast error is known. See `Recourse`.
    people
        The named people for `roster`, and their rules. See `People`.
    solver
        The method, its seed and its budget. See `Solver`.

    Raises
    ------
    InputError
        If a value is wrong, the parts do not fit together, or the job is past a size limit.
    """

    format: Annotated[int, BeforeValidator(_known_format)] = FORMAT
    name: Name | None = None
    currency: Name | None = None
    horizon: Horizon
    forecast: Annotated[None, BeforeValidator(_read_already)] = Field(None, repr=False)
    demand: Demand = Field(default_factory=Demand)
    call_types: tuple[CallType, ...]
    groups: tuple[Group, ...]
    shifts: tuple[Shift, ...] = ()
    limits: tuple[Limit, ...] = ()
    routing: Routing = Field(default_factory=Routing)
    targets: tuple[Target, ...] = ()
    recourse: Recourse | None = None
    people: People | None = None
    solver: Solver = Field(default_factory=Solver)

    @model_validator(mode="before")
    @classmethod
    def _refuse_huge(cls, data: Any) -> Any:
        for key, limit in (
            ("call_types", sizes.CALL_TYPES),
            ("groups", sizes.GROUPS),
            ("targets", sizes.TARGETS),
        ):
            if isinstance(data, dict) and isinstance(data.get(key), list | tuple):
                what = key.replace("_", " ")
                sizes.at_most(limit, len(data[key]), what, "merge some, or split the job", key)
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        period = period_for_shifts(self.shifts, self.horizon)
        check_job(self, with_tours=period == self.horizon.period)
        if self.people:
            check_people(self.people, self.group_names, self.shifts, self.horizon)
        if period != self.horizon.period:  # the tours are those of the job on shorter periods
            with explaining(period):
                Job.from_dict(finer_keys(self, self.to_dict(), period))
        return self

    def changed(self, changes: Mapping[str, Any]) -> "Job":
        """Return a copy of the job with other values at some keys.

        Parameters
        ----------
        changes
            New values under dotted keys, as in `{"call_types.sales.arrivals": "120/h"}`. An entry
            of a list is picked by its name, by its position from 0, or by `*` for all. None removes
            a key.

        Returns
        -------
        Job
            The changed job, checked anew.
        """
        data = self.to_dict()
        for key, value in changes.items():
            apply_change(data, key, value)
        return Job.from_dict(data)

    def resolved(self) -> dict[str, Any]:
        """Return the job's keys with defaults filled in, and arrivals and costs by period."""
        data = self.to_dict()
        for entry, calls, groups in zip(
            data["call_types"], self.arrivals().tolist(), self.routes(), strict=True
        ):
            entry.update(arrivals=calls, groups=[self.groups[g].name for g in groups])
        for entry, group, wages in zip(
            data["groups"], self.groups, self.wages().tolist(), strict=True
        ):
            cost = wages if isinstance(group.cost, tuple) else wages[0]
            entry.update(cost=cost, skills=list(self.skill_names(group)))
        return data

    @property
    def type_names(self) -> list[str]:
        """The names of the call types, in the job's order."""
        return [call_type.name for call_type in self.call_types]

    @property
    def group_names(self) -> list[str]:
        """The names of the groups, in the job's order."""
        return [group.name for group in self.groups]

    @property
    def prices_service(self) -> bool:
        """Whether lost calls or waiting add to the cost."""
        return any(kind.abandon_cost or kind.wait_cost.amount for kind in self.call_types)

    @property
    def is_desk(self) -> bool:
        """Whether work may wait for a later shift."""
        return any(target.metric in OF_DESKS for target in self.targets)

    def live_types(self) -> NDArray[np.bool_]:
        """Return for each call type whether its callers wait on the line and need somebody at once.

        The others are a desk's requests, and work such as email: nobody hangs up, and every target
        on it allows an hour or more. So is work that is `interruptible`. A `channel` settles it.
        """
        targets: list[list[Target]] = [[] for _ in self.call_types]
        for row in self.target_rows():
            if row.window == 0 and row.target.metric not in ("occupancy", "blocking"):
                for k in row.members:
                    targets[k].append(row.target)

        return ~np.array(list(map(may_wait, self.call_types, targets)))

    def channels(self) -> list[str]:
        """Return each call type's channel: "phone", "chat" or "email".

        Unless the call type says which, it is "chat" with a `concurrency`, "email" for any other
        work that may wait (see `live_types`), and else "phone".
        """
        return [
            kind.channel or ("chat" if kind.concurrency else "phone" if is_live else "email")
            for kind, is_live in zip(self.call_types, self.live_types(), strict=True)
        ]

    def main_call_type(self) -> str:
        """Return whose service stands first in results: that of "all", or of one call type.

        A mean over several channels describes none. So there it is the first call type of the
        first target on a time, unless that target is on all.
        """
        if len(set(self.channels())) == 1:
            return "all"
        rows = (row for row in self.target_rows() if row.target.metric in IN_TIME)
        first = next(rows, None)
        return "all" if first is None or first.of == "all" else self.type_names[first.members[0]]

    @property
    def has_behaviours(self) -> bool:
        """Whether it has phone lines, or a call type with more than wrap-up beyond plain calls."""
        return bool(self.routing.lines) or any(kind.has_behaviours for kind in self.call_types)

    @property
    def is_blended(self) -> bool:
        """Whether it has both live contacts, and work that may wait."""
        return len(set(self.live_types().tolist())) > 1

    def skill_names(self, group: Group) -> tuple[str, ...]:
        """Return the names of the call types that a group serves, in order of priority.

        Parameters
        ----------
        group
            One of the job's groups. If it lists no skills, it serves all that is no more complex
            than its level, the hardest first.
        """
        if group.skills:
            return group.skills
        able = [kind for kind in self.call_types if (kind.complexity or 1) <= (group.level or 0)]
        return tuple(kind.name for kind in sorted(able, key=lambda kind: -(kind.complexity or 1)))

    def routes(self) -> list[list[int]]:
        """Return for each call type the positions of the groups that a call tries, in order."""
        names = self.group_names
        skills = list(map(self.skill_names, self.groups))
        return [
            [names.index(name) for name in dict.fromkeys([*kind.groups, *kind.overflow])]
            if kind.groups is not None
            else [g for g, served in enumerate(skills) if kind.name in served]
            for kind in self.call_types
        ]

    def skills(self) -> list[list[int]]:
        """Return for each group the positions of its call types, in order of priority."""
        number = {name: k for k, name in enumerate(self.type_names)}
        return [[number[skill] for skill in self.skill_names(group)] for group in self.groups]

    def handle_time(self, call_type: int, group: int) -> Time:
        """Return the distribution of the time that a group takes for a call.

        Parameters
        ----------
        call_type, group
            Their positions in the job, from 0.
        """
        kind = self.call_types[call_type]
        return self.groups[group].handle_time.get(kind.name, kind.handle_time)

    def mean_handle_times(self) -> NDArray[np.float64]:
        """Return an agent's mean seconds for a call, by call type and group.

        They include wrap-up, and a chat has its share of an agent who holds all that they can.
        Without the skill they are infinite.
        """
        seconds = np.full((len(self.call_types), len(self.groups)), np.inf)
        known: dict[Time, float] = {}
        for g, skills in enumerate(self.skills()):
            for k in skills:
                if (time := self.handle_time(k, g)) not in known:
                    known[time] = time.average()
                seconds[k, g] = known[time]
        for k, kind in enumerate(self.call_types):
            seconds[k] += kind.wrap_up.average() if kind.wrap_up else 0
            seconds[k] *= kind.share_of_an_agent
        return seconds

    def longest_delay(self) -> float:
        """Return the most mean seconds after which a caller who was not served comes again."""
        return max((k.redial.after.average() for k in self.call_types if k.redial), default=0.0)

    def wages(self) -> NDArray[np.float64]:
        """Return the cost of one person by group and period."""
        periods = np.arange(self.horizon.periods)
        return np.array([group.wages(self.horizon, periods) for group in self.groups])

    def shrinkages(self) -> NDArray[np.float64]:
        """Return the share of paid time that is lost, by group and period."""
        return np.array([np.resize(group.shrinkage, self.horizon.periods) for group in self.groups])

    def open_periods(self) -> NDArray[np.bool_]:
        """Return by group and period whether both the center and the group are open."""
        horizon = self.horizon
        periods = range(horizon.periods)
        in_hours = [[horizon.is_within(group.open, p) for p in periods] for group in self.groups]
        return np.array(in_hours) & horizon.open_periods()

    def stretches(self) -> NDArray[np.float64]:
        """Return the times, in seconds, between which every arrival rate is a straight line."""
        bends = [at for kind in self.call_types for at, _ in kind.arrival_curve or ()]
        edges = np.arange(self.horizon.periods + 1) * self.horizon.period
        return np.union1d(edges, [at for at in bends if at < self.horizon.length])

    def arrivals(self) -> NDArray[np.float64]:
        """Return the forecast calls by call type and period."""
        edges = self.stretches()
        period = self.horizon.period
        periods = ((edges[:-1] + edges[1:]) / 2 // period).astype(int)
        rates = [
            kind.rates(self.horizon, self.demand, edges).mean(axis=0) for kind in self.call_types
        ]
        return np.round([np.bincount(periods, rate * np.diff(edges)) for rate in rates], 10)

    def contacts(self, with_backlog: bool = True) -> NDArray[np.float64]:
        """Return the contacts to answer by call type and period, if none is lost.

        These are the arrivals and their transfers and repeat calls, each in the period of the first
        call.

        Parameters
        ----------
        with_backlog
            Whether backlogs count too. They are spread evenly over the open periods.
        """
        first_contacts = self.arrivals()
        if with_backlog and any(backlogs := [kind.backlog for kind in self.call_types]):
            is_open = np.array(self.horizon.open_periods())
            first_contacts = first_contacts + np.outer(backlogs, is_open / is_open.sum())
        return with_follow_ups(self.call_types, first_contacts)

    def handle_time_factors(self) -> NDArray[np.float64]:
        """Return by call type and period of arrival the factor on every group's handle time."""
        profiles = (kind.handle_time_profile or (1.0,) for kind in self.call_types)
        return np.array([np.resize(profile, self.horizon.periods) for profile in profiles])

    def weighted_arrivals(self) -> NDArray[np.float64]:
        """Return contacts as calls of the usual length. Times `mean_handle_times` they are work."""
        return self.contacts() * self.handle_time_factors()

    def factors(self, kind: str) -> list[tuple[Factor, int | None]]:
        """Return the job's random factors on arrivals.

        Parameters
        ----------
        kind
            Which ones: "busyness" or "forecast_error".

        Returns
        -------
        list
            Each factor with the position of its call type, or with None if all types share it.
        """
        owners = [
            (self.demand, None),
            *((call_type, k) for k, call_type in enumerate(self.call_types)),
        ]
        return [(factor, k) for owner, k in owners if (factor := getattr(owner, kind))]

    def demand_factors(self, *kinds: str, share: float | None = None) -> NDArray[np.float64]:
        """Return for each call type the product of its random factors on arrivals.

        Parameters
        ----------
        *kinds
            Which factors count: "busyness", "forecast_error" or both.
        share
            The quantile at which each factor is taken. By default it is taken at its mean.
        """
        product = np.ones(len(self.call_types))
        for factor, k in (pair for kind in kinds for pair in self.factors(kind)):
            product[k] *= factor.quantiles(share) if share else factor.average()
        return product

    def matching(self, selection: Selection) -> tuple[str, ...]:
        """Return the names of the call types that a target's selection picks.

        Parameters
        ----------
        selection
            The customer, priority and complexity that they must have, as far as it gives them.
        """
        wanted = selection.to_dict().items()
        return tuple(k.name for k in self.call_types if all(getattr(k, a) == b for a, b in wanted))

    def target_rows(self) -> list[TargetRow]:
        """Return one row for each target, pool of call types and window, in that order."""
        rows = []
        for number, target in enumerate(self.targets):
            names = self.group_names if target.metric == "occupancy" else self.type_names
            windows = target.windows(self.horizon)
            chosen = self.matching(target.of) if isinstance(target.of, Selection) else target.of
            for of in names if chosen == "each" else [chosen]:
                pooled = names if of == "all" else [of] if isinstance(of, str) else of
                members = tuple(names.index(name) for name in pooled)
                rows += [TargetRow(target, number, of, members, *w) for w in enumerate(windows)]
        return rows
