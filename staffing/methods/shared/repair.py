"""The end of a search: whole agents within the limits, topped up on fresh days."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.attainable import attainable
from staffing.evaluation.constraints import ServiceConstraints, margin
from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Floats, Integers
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest, nearest_plan
from staffing.scheduling.initial import rough_heads
from staffing.simulation.simulator import Sample

USUAL_CALLS = 6e8  # the budget of a job that sets none


@dataclass(frozen=True)
class _Tuning:
    """How the budget is shared out, and how long the repair goes on."""

    search_share: float = 0.7  # of the budget, for the method's own search
    check_share: float = 0.04  # for each check of a plan
    trial_share: float = 0.012  # for each round's trial of additions
    most_rounds: int = 40
    most_tried: int = 24  # head counts, in one trial


_TUNING = _Tuning()


def search_calls(evaluator: Evaluator) -> float:
    """Return how many calls the search may simulate. The rest of the budget is for `finish`."""
    return _TUNING.search_share * _budget(evaluator)


def finish(evaluator: Evaluator, method: str, found: Floats, details: dict[str, Any]) -> Result:
    """Round a search's plan, add agents until it meets the targets, and validate it.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    method
        The name of the method that searched.
    found
        Its head counts, which may be fractions.
    details
        Its own figures. They gain `cost_before_repair` and `added_in_repair`.
    """
    rounded = nearest_plan(evaluator.problem, found)
    days = Sample(
        "repair", evaluator.days_for(_TUNING.check_share * _budget(evaluator), 20, 50_000)
    )
    evaluator.stage(f"Repairing on fresh {evaluator.runs}")
    heads = rounded
    if evaluator.job.targets:
        heads = _Repair(evaluator, attainable(evaluator, days), days).run(rounded)
    details["cost_before_repair"] = float(evaluator.problem.cost @ rounded)
    details["added_in_repair"] = int((heads - rounded).sum())
    fresh = replace(days, sample=validation.REPORT)
    return validation.validate_plan(evaluator, method, heads, fresh, details=details)


def _budget(evaluator: Evaluator) -> float:
    return evaluator.job.solver.max_calls or USUAL_CALLS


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

    def run(self, heads: Integers) -> Integers:
        """Return the repaired head counts."""
        for _ in range(_TUNING.most_rounds):
            gap = self._gap(heads)
            if np.all(gap <= 0):
                break
            choices = self._promising(heads, gap)
            if not choices:
                break
            heads = self._topped_up(heads, gap, choices, self._effects(heads, choices))
        return heads

    def _gap(self, heads: Integers) -> Floats:
        readings = self.evaluator.measure(self.problem.staffing(heads), self.days)[0]
        slack = self.constraints.slack(readings)
        return margin(slack, self.constraints.errors(readings)) - slack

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
        return [n for n in useful if problem.allows(heads + self.one_more[n])][: _TUNING.most_tried]

    def _effects(self, heads: Integers, choices: list[int]) -> Floats:
        """Simulate one more of each choice, and return the slack that it adds [choice, row]."""
        calls = _TUNING.trial_share * _budget(self.evaluator) / (len(choices) + 1)
        days = replace(self.days, count=self.evaluator.days_for(calls, 2, self.days.count))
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
