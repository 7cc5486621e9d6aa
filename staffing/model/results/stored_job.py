"""The job as a result stores it: plain data, to which a later version may have added keys."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.targets import Target
from staffing.model.job.words import run_name, target_words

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
        """Forecast calls by call type and period."""
        return {kind["name"]: np.array(kind["arrivals"]) for kind in self.data["call_types"]}

    @cached_property
    def skills(self) -> dict[str, list[str]]:
        """The call types that each group can take."""
        return {group["name"]: group["skills"] for group in self.data["groups"]}

    @cached_property
    def shrinkage(self) -> dict[str, float]:
        """The share of scheduled people who are not at work, by group."""
        return {group["name"]: group.get("shrinkage", 0) for group in self.data["groups"]}

    @property
    def has_shrinkage(self) -> bool:
        """Whether any group has shrinkage."""
        return any(self.shrinkage.values())

    @cached_property
    def may_wait(self) -> set[str]:
        """The call types whose work needs nobody at once. In a later version's job, none."""
        try:
            job = Job.from_dict(self.data)
        except InputError:
            return set()
        return {
            name for name, live in zip(job.type_names, job.live_types(), strict=True) if not live
        }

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
