"""The end of a search: whole agents within the limits, topped up on fresh days."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.constraints import ServiceConstraints, margin
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import LEAST_CHECK_DAYS, SHARES, affords, days_in
from staffing.methods.shared.rounding import whole_plan
from staffing.model.core.arrays import Floats, Integers
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest, nearest_plan
from staffing.scheduling.initial import rough_heads
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class _Tuning:
    """How long the repair goes on."""

    trial_share: float = 0.012  # of the budget, for each round's trial of additions
    enough_margin: float = 0.4  # of the margin that it aims for, at which it adds nobody
    most_rounds: int = 40
    most_tried: int = 24  # head counts, in one trial
    most_checks: int = 3


_TUNING = _Tuning()


def check_days(evaluator: Evaluator) -> Sample:
    """Return the sample for the final check. The repair's is as large."""
    return Sample(validation.REPORT, days_in(evaluator, SHARES.check, LEAST_CHECK_DAYS))


def finish(
    evaluator: Evaluator,
    method: str,
    constraints: ServiceConstraints,
    found: Floats,
    details: dict[str, Any],
    notes: tuple[str, ...] = (),
) -> Result:
    """Round a search's plan, add agents until it meets the targets, and validate it.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    method
        The name of the method that searched.
    constraints
        The targets, as far as they can be met.
    found
        Its head counts, which may be fractions.
    details
        Its own figures. They gain `cost_in_fractions`, and those of `repair_and_check`.
    notes
        Its sentences for the planner.
    """
    days = check_days(evaluator)
    details["cost_in_fractions"] = float(evaluator.problem.cost @ found)
    evaluator.stage("Rounding")
    rounded = whole_plan(evaluator, constraints, found, days.count)
    return repair_and_check(evaluator, method, constraints, rounded, details, notes)


def repair_and_check(
    evaluator: Evaluator,
    method: str,
    constraints: ServiceConstraints,
    found: Integers,
    details: dict[str, Any],
    notes: tuple[str, ...] = (),
) -> Result:
    """Add agents to a whole plan until it meets the targets, and validate it.

    A check that finds a target missed becomes one more sample to repair on. The `details` gain
    `cost_before_repair`, `added_in_repair` and `checks`.
    """
    days = check_days(evaluator)
    repair = _Repair(evaluator, constraints, replace(days, sample="repair"))
    evaluator.stage(f"Repairing on fresh {evaluator.runs}")
    heads = repair.run(found)
    for number in range(1, _TUNING.most_checks + 1):
        days = replace(days, sample=validation.REPORT + "+" * (number - 1))
        staffing = evaluator.problem.staffing(heads)
        stage = validation.checking(evaluator)
        readings, spread = validation.measure_in_full(evaluator, staffing, days, stage)
        if number == _TUNING.most_checks or np.all(constraints.slack(readings) >= 0):
            break
        if not repair.affords_a_round():
            break
        if np.array_equal(larger := repair.run(heads, readings), heads):
            break
        heads = larger
    details["cost_before_repair"] = float(evaluator.problem.cost @ found)
    details["added_in_repair"] = int((heads - found).sum())
    details["checks"] = number
    diagnosis = validation.diagnose(evaluator, heads, readings)
    status = diagnosis.status
    if np.any(constraints.slack(readings) < 0) and not status and not repair.affords_a_round():
        status = "stopped"
        notes += ("The budget ended the search; with a larger one the targets may be met.",)
    return validation.build_result(
        evaluator,
        method,
        staffing,
        heads,
        readings,
        days.count,
        status=status,
        notes=[*diagnosis.notes, *notes],
        details=details,
        spread=spread,
    )


class _Repair:
    """Adds whoever closes most of the gap for the money, until the targets hold with a margin.

    A row's gap is the slack that it lacks, and a choice is the position of a head count.
    """

    def __init__(self, evaluator: Evaluator, constraints: ServiceConstraints, days: Sample) -> None:
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        self.constraints = constraints
        self.days = days
        self.most = problem.staffing_upper_bound()
        self.rough = np.floor(rough_heads(problem))  # to jump to, once, from a swamped queue
        self.prices = problem.cost + 1e-6 * dearest(problem)
        self.one_more = np.eye(len(problem.cost), dtype=np.int64)
        self.most_tried = min(_TUNING.most_tried, len(problem.cost))

    def run(self, heads: Integers, readings: MetricTotals | None = None) -> Integers:
        """Return the repaired head counts. `readings` are the plan's own, if they are known."""
        for _ in range(_TUNING.most_rounds if len(self.constraints) else 0):
            if readings is None:
                if not self.affords_a_round(self.days.count):
                    break
                readings = self.evaluator.measure(self.problem.staffing(heads), self.days)[0]
            slack = self.constraints.slack(readings)
            wanted = margin(slack, self.constraints.errors(readings))
            gap = wanted - slack
            # One more person costs much, and a second check little.
            if np.all(slack >= _TUNING.enough_margin * wanted):
                break
            if not (choices := self._promising(heads, gap)):
                break
            heads = self._topped_up(heads, gap, choices, self._effects(heads, choices))
            readings = None
        return heads

    def affords_a_round(self, more_days: int = 0) -> bool:
        """Say whether the budget has room for a trial, a check, and so many more days."""
        trial = max(days_in(self.evaluator, _TUNING.trial_share), self.most_tried + 1)
        return affords(self.evaluator, more_days + trial)

    def _promising(self, heads: Integers, gap: Floats) -> list[int]:
        """Return the allowed choices that cover most of the missed rows for their price."""
        problem = self.problem
        wanted = np.zeros(len(self.most))
        for n in np.flatnonzero(gap > 0):
            row = self.constraints.rows[n]
            wanted[problem.cells_of(row)] += gap[n] / len(row.periods)
        has_room = problem.staffing(heads) < self.most
        promise = problem.coverage.T @ (wanted * has_room) / self.prices
        useful = [n for n in np.argsort(-promise, kind="stable") if promise[n] > 0]
        return [n for n in useful if problem.allows(heads + self.one_more[n])][: self.most_tried]

    def _effects(self, heads: Integers, choices: list[int]) -> Floats:
        """Simulate one more of each choice, and return the slack that it adds [choice, row]."""
        share = _TUNING.trial_share / (len(choices) + 1)
        days = replace(self.days, count=days_in(self.evaluator, share, most=self.days.count))
        plans = [heads, *(heads + self.one_more[choices])]
        readings = self.evaluator.measure([*map(self.problem.staffing, plans)], days)
        slacks = self.constraints.slack(readings)
        return slacks[1:] - slacks[0]

    def _topped_up(
        self, heads: Integers, gap: Floats, choices: list[int], effects: Floats
    ) -> Integers:
        """Add greedily. With several rows missed, one measurement serves for several additions."""
        allowed = self.constraints.allowed
        for _ in range(max(int(np.sqrt(heads.sum())), int(np.sum(gap > 0)))):
            now = (np.maximum(gap, 0) / allowed).sum()
            left = (np.maximum(gap - effects, 0) / allowed).sum(axis=1)
            gains = (now - left) / self.prices[choices]
            best = int(gains.argmax())
            if gains[best] <= 0 and np.any(heads < self.rough):  # a swamped queue shows no gain
                heads = nearest_plan(self.problem, np.maximum(heads, self.rough))
                self.rough = np.zeros_like(self.rough)
                break
            larger = heads + self.one_more[choices[best]]
            if not self.problem.allows(larger):
                break
            heads = larger
            gap = gap - effects[best]
            if gains[best] <= 0 or np.all(gap <= 0):
                break
        return heads
