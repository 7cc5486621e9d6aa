"""The job as a result stores it: plain data, to which a later version may have added keys."""

from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Floats
from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.errors import InputError
from staffing.model.core.units import DAY
from staffing.model.job.flows import with_follow_ups
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.targets import Target
from staffing.model.job.words import run_name, target_words
from staffing.model.results.records import Change

# Only these keys are read, so that those of a later version do no harm.
_HORIZON_KEYS = ("period", "periods", "start", "counted_after", "repeats")
_TARGET_KEYS = ("metric", "within", "at_least", "at_most", "per", "probability", "among", "clock")


class StoredJob:
    """The parts of a stored job that it takes to explain a result."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data

    @cached_property
    def horizon(self) -> Horizon:
        """The horizon, without its opening hours, which the arrivals already follow."""
        return Horizon.from_dict(_only(_HORIZON_KEYS, self.data["horizon"]))

    @property
    def name(self) -> str:
        """The job's name, or an empty text."""
        return str(self.data.get("name") or "")

    @property
    def currency(self) -> str:
        """The sign on the job's money, or an empty text."""
        return str(self.data.get("currency") or "")

    @property
    def has_days(self) -> bool:
        """Whether the horizon is longer than a day, and each of its days has a period."""
        return self.horizon.period <= DAY < self.horizon.length

    @cached_property
    def periods_by_day(self) -> list[list[int]]:
        """The periods that start on each calendar day."""
        days: list[list[int]] = [[] for _ in range(self.horizon.days)]
        for period in range(self.horizon.periods):
            days[self.horizon.day_of(period)].append(period)
        return days

    @property
    def has_dates(self) -> bool:
        """Whether the horizon has several days, and they have dates."""
        return self.has_days and self.horizon.start.day is not None

    def day_name(self, day: int) -> str:
        """Name a calendar day, counted from the horizon's first: "Mon 2 Mar", "Mon" or "Day 9"."""
        horizon = self.horizon
        weekday = SHORT_WEEKDAYS[horizon.weekday_of(day)]
        if horizon.start.day is not None:
            named = horizon.start.day + timedelta(days=day)
            return f"{weekday} {named.day} {named:%b}"
        if day < 0:
            return "The day before"
        if horizon.start.weekday is None:
            return f"Day {day + 1}"
        return weekday if horizon.days <= len(SHORT_WEEKDAYS) else f"{weekday}, day {day + 1}"

    def period_name(self, period: int) -> str:
        """Name the start of a period in a sentence, such as "Mon 2 Mar 09:00"."""
        horizon = self.horizon
        if not self.has_dates:
            return horizon.label(period)
        return f"{self.day_name(horizon.day_of(period))} {horizon.clock_of(period)}"

    def stretch_name(self, first: int, end: int) -> str:
        """Name the periods from `first` until `end`, such as "Mon 2 Mar 09:00 to 10:00"."""
        horizon = self.horizon
        is_short = self.has_dates and (end - first) * horizon.period < DAY
        is_one_day = is_short and horizon.day_of(first) == horizon.day_of(end - 1)
        until = horizon.clock_of(end) if is_one_day else self.period_name(end)
        return f"{self.period_name(first)} to {until}"

    def is_closed_day(self, day: int) -> bool:
        """Return whether a day, counted from the horizon's first, is one of the closed dates."""
        first = self.horizon.start.day
        closed = self.data["horizon"].get("closed")
        if not closed or first is None:
            return False
        if self.horizon.repeats:
            day %= self.horizon.days
        return str(first + timedelta(days=day)) in closed

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        """By period, whether it lies within the opening hours and on no closed date."""
        keys = _only((*_HORIZON_KEYS, "open", "closed"), self.data["horizon"])
        return np.array(Horizon.from_dict(keys).open_periods())

    @property
    def run_name(self) -> str:
        """What one simulated run is called: "day", "week" and so on."""
        return run_name(self.horizon)

    @cached_property
    def targets(self) -> list[Target]:
        """The targets, without `of`, which each of a result's rows gives for itself."""
        return [Target.from_dict(_only(_TARGET_KEYS, one)) for one in self.data.get("targets", ())]

    @cached_property
    def windows(self) -> list[list[range]]:
        """The periods of each window of each target."""
        return [target.windows(self.horizon) for target in self.targets]

    @cached_property
    def wordings(self) -> list[str]:
        """Each target in a planner's words."""
        return [target_words(target, self.horizon) for target in self.targets]

    @cached_property
    def arrivals(self) -> dict[str, Floats]:
        """Expected calls by call type and period, with transfers, repeat calls and backlogs."""
        kinds = self.data["call_types"]
        calls = np.array([kind["arrivals"] for kind in kinds], dtype=float)
        calls[:, 0] += [kind.get("backlog", 0) for kind in kinds]
        if any("transfers" in kind or "repeat" in kind for kind in kinds) and self._job:
            calls = with_follow_ups(self._job.call_types, calls)
        return {kind["name"]: of_type for kind, of_type in zip(kinds, calls, strict=True)}

    @cached_property
    def skills(self) -> dict[str, list[str]]:
        """The call types that each group can take."""
        return {group["name"]: group["skills"] for group in self.data["groups"]}

    @cached_property
    def wages(self) -> dict[str, Floats]:
        """The cost of one agent, by group and period."""
        return self._by_group_and_period("cost")

    @cached_property
    def shrinkage(self) -> dict[str, Floats]:
        """The share of scheduled people who are not at work, by group and period."""
        return self._by_group_and_period("shrinkage")

    def _by_group_and_period(self, key: str) -> dict[str, Floats]:
        return {
            group["name"]: np.resize(np.array(group.get(key, 0), float), self.horizon.periods)
            for group in self.data["groups"]
        }

    def shrinkage_during(self, change: Change) -> float:
        """Return the highest shrinkage of a late change's group while the change lasts."""
        return float(self.shrinkage[change.group][change.period :][: change.periods].max())

    @property
    def has_shrinkage(self) -> bool:
        """Whether any group has shrinkage."""
        return any(shares.any() for shares in self.shrinkage.values())

    @cached_property
    def _job(self) -> Job | None:
        """The whole job, unless it is one of a later version."""
        try:
            return Job.from_dict(self.data)
        except InputError:
            return None

    @cached_property
    def may_wait(self) -> set[str]:
        """The call types whose work needs nobody at once. In a later version's job, none."""
        is_live = self._job.live_types().tolist() if self._job else []
        return {name for name, live in zip(self.arrivals, is_live, strict=False) if not live}

    @cached_property
    def channels(self) -> dict[str, str]:
        """Each call type's channel. In a later version's job, none is known."""
        return dict(zip(self.arrivals, self._job.channels() if self._job else [], strict=False))

    @property
    def has_several_channels(self) -> bool:
        """Whether it has more than one of phone, chat and email."""
        return len(set(self.channels.values())) > 1

    def call_types_of(self, metric: str, of: str | tuple[str, ...]) -> list[str]:
        """List the call types in a target's pool; for occupancy, those that its groups take."""
        if of == "all":
            return list(self.arrivals)
        names = [of] if isinstance(of, str) else list(of)
        if metric == "occupancy":
            return [kind for group in names for kind in self.skills[group]]
        return names


def _only(keys: tuple[str, ...], data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: data[key] for key in keys if key in data}
