"""Simulation-based cutting planes (Atlason, Epelman and Henderson), on one fixed sample of days.

The paper's y is a staffing, x the head counts, and g a target row's slack.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.cutting_planes.bounds import load_bounds, lower_bounds
from staffing.methods.cutting_planes.relaxation import Relaxation
from staffing.methods.cutting_planes.sample import SampleAverages
from staffing.methods.shared.budget import affords
from staffing.methods.shared.fractions import at_work
from staffing.methods.shared.repair import finish, repair_and_check
from staffing.methods.shared.search_space import Region, region
from staffing.methods.shared.start import scaled_to_targets, starting_heads
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.results.result import Result
from staffing.scheduling.diagnosis import held_back

_MOST_CELLS = 1_000


@dataclass(frozen=True)
class _Tuning:
    """When the master's head counts are fractions, and what an unfinished search ends with."""

    many_choices: int = 30  # head counts; with more, the first cuts are gathered on fractions
    least_gain: float = 0.002  # of the cost, over the `last_plans`, for fractions to go on
    cuts_until: float = 0.62  # the share of the budget at which the search ends
    last_plans: int = 3  # that are averaged


_TUNING = _Tuning()


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if job.prices_service:
        return "cutting-planes meets targets and does not weigh abandon_cost or wait_cost; use auto"
    if len(job.groups) * job.horizon.periods > _MOST_CELLS:
        return f"cutting-planes takes at most {_MOST_CELLS:,} groups times periods; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    """Add cuts until the cheapest plan meets every target on the sample (Algorithm 1)."""
    problem = evaluator.problem
    sample = SampleAverages(evaluator)
    space = region(problem)
    start = starting_heads(evaluator, sample.constraints, space)
    evaluator.stage("Lower bounds")
    bounds, lowest = lower_bounds(sample)
    master = Relaxation(problem, bounds + load_bounds(problem))
    plans, ending = _iterate(sample, master, np.ceil(at_work(problem, start)).astype(np.int64))
    concavity = sample.concavity()
    details: dict[str, Any] = {
        "iterations": len(plans),
        "replications": sample.days.count,
        "meets_its_sample": ending == "met",
        "costs_on_the_way": [float(problem.cost @ heads) for heads in plans],
        "lower_bounds": {name: list(agents) for name, agents in problem.by_group(lowest).items()},
        "concavity": concavity,
    }
    notes: tuple[str, ...] = ()
    if not concavity["values_are_concave"]:
        notes += ("Service was not concave on the sample, so a cheaper plan may exist; try auto.",)
    if ending == "unfinished":
        notes += ("The search ended at its budget or max_iterations, with cuts still to add.",)
        found = _from_unfinished(sample, space, start, plans)
        return finish(evaluator, "cutting-planes", sample.constraints, found, details, notes)
    heads = np.round(plans[-1]).astype(np.int64)
    by_group = problem.by_group(problem.staffing(heads))
    details["staffing_before_repair"] = {name: list(agents) for name, agents in by_group.items()}
    return repair_and_check(evaluator, "cutting-planes", sample.constraints, heads, details, notes)


def _iterate(
    sample: SampleAverages, master: Relaxation, safe: Integers
) -> tuple[list[Floats], str]:
    """Return the master's plans, and whether the last one "met" the targets or was "held" back."""
    evaluator = sample.evaluator
    problem = evaluator.problem
    in_fractions = len(problem.cost) > _TUNING.many_choices
    plans: list[Floats] = []
    visited: set[tuple[bool, bytes]] = set()
    for iteration in range(1, evaluator.job.solver.cutting_planes.max_iterations + 1):
        if not affords(evaluator, sample.days_an_iteration, _TUNING.cuts_until):
            break
        evaluator.stage(f"Iteration {iteration}")
        heads, bound = master.solve(in_fractions)  # step 1
        if heads is None:
            break
        plans.append(heads)
        evaluator.tell(lower=bound)
        staffing = problem.staffing(heads)
        if in_fractions:
            staffing = np.round(problem.supply @ heads).astype(np.int64)
        is_met = sample.is_met(staffing)  # step 2
        if is_met or (in_fractions, staffing.tobytes()) in visited:
            if not in_fractions:
                return plans, "met" if is_met else _why_stuck(sample, heads, staffing)
            in_fractions = False
            continue
        visited.add((in_fractions, staffing.tobytes()))
        master.add(sample.cuts(staffing, safe))  # step 3
        if in_fractions and len(plans) > 2 * _TUNING.last_plans:
            earlier, now = (problem.cost @ plans[n] for n in (-1 - _TUNING.last_plans, -1))
            in_fractions = bool(now > (1 + _TUNING.least_gain) * earlier)
    return plans, "unfinished"


def _why_stuck(sample: SampleAverages, heads: Floats, staffing: Integers) -> str:
    """A plan comes up twice if limits hold it, or if the sample is too small to give a cut."""
    problem = sample.evaluator.problem
    missed = [problem.rows[n] for n in np.flatnonzero(sample.slacks(staffing[None])[0] < 0)]
    return "held" if held_back(problem, np.round(heads), missed) else "unfinished"


def _from_unfinished(
    sample: SampleAverages, space: Region, start: Floats, plans: list[Floats]
) -> Floats:
    """The master's last plans miss different targets, so their mean is scaled to meet them all."""
    evaluator = sample.evaluator
    candidates = [start]
    if plans:
        mean = np.mean(plans[-_TUNING.last_plans :], axis=0)
        if (scaled := scaled_to_targets(evaluator, sample.constraints, space, mean)) is not None:
            candidates.append(scaled)
    return min(candidates, key=lambda heads: evaluator.problem.cost @ heads)
