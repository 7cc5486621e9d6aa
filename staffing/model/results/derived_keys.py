"""The keys of a result that follow from its others, for new results and stored ones alike."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.planning.plan import ShiftCount
from staffing.model.results import workforce
from staffing.model.results.records import Baseline, TargetCheck, count_met
from staffing.model.results.service_gaps import SimulatedPlan, warnings_about
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import Team


class Completable(SimulatedPlan, Protocol):
    """What `completed` needs of a `Result`, which explains each attribute."""

    job: dict[str, Any]
    paid_hours: dict[str, float]
    baseline: Baseline | None
    team: Team | None

    @property
    def shifts_in_full(self) -> tuple[ShiftCount, ...]:
        """The shifts, with their ends and paid hours."""

    @property
    def model_fields_set(self) -> set[str]:
        """The keys that were given, and not left to their defaults."""

    def model_copy(self, *, update: Mapping[str, Any]) -> Self:
        """Return a copy with these keys changed."""


ResultT = TypeVar("ResultT", bound=Completable)


def completed(result: ResultT) -> ResultT:
    """Return the result with its people, paid hours, idle windows and warnings filled in."""
    job = StoredJob(result.job)
    shifts = result.shifts_in_full
    people = workforce.to_schedule(job, result.staffing, shifts)
    keys: dict[str, Any] = {
        "to_schedule": people,
        "people": workforce.head_count(job, shifts),
        "shifts_worked": sum(count.agents * workforce.times(count) for count in shifts),
        "targets": _with_idle_windows_marked(job, result.targets),
    }
    if result.team:  # the names tell
        del keys["people"], keys["shifts_worked"]
    if shifts or not result.paid_hours:  # a method may know of shifts that the plan does not name
        keys["paid_hours"] = workforce.paid_hours(job, people, shifts)
    if "warnings" not in result.model_fields_set:
        keys["warnings"] = warnings_about(result, job)
    if result.baseline and result.baseline.targets:
        checks = _with_idle_windows_marked(job, result.baseline.targets)
        counts = {"targets": checks, "targets_met": count_met(checks)}
        keys["baseline"] = result.baseline.model_copy(update=counts)
    return result.model_copy(update=keys)


def _with_idle_windows_marked(
    job: StoredJob, checks: Sequence[TargetCheck]
) -> tuple[TargetCheck, ...]:
    """The same rows, with those marked that are met only because no call comes."""

    @cache
    def calls_of(metric: str, of: str | tuple[str, ...]) -> Floats:
        return np.sum([job.arrivals[name] for name in job.call_types_of(metric, of)], axis=0)

    def is_idle(check: TargetCheck) -> bool:
        window = job.windows[check.target][check.window]
        return check.met and not calls_of(check.metric, check.of)[window].any()

    return tuple(c.model_copy(update={"has_calls": False}) if is_idle(c) else c for c in checks)
