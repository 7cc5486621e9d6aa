"""The end of a search: whole agents within the limits, topped up on fresh days."""

from dataclasses import replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.attainable import attainable
from staffing.evaluation.constraints import margin
from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Floats, Integers
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest, nearest_plan
from staffing.scheduling.initial import rough_heads
from staffing.simulation.simulator import Sample

USUAL_CALLS = 6e8
_SEARCH, _CHECK, _TRIAL = 0.7, 0.04, 0.012  # shares of the budget
_MOST_ROUNDS, _MOST_TRIED = 40, 24


def search_calls(evaluator: Evaluator) -> float:
    """What the search itself may simulate. The rest of the budget is for `finish`."""
    return _SEARCH * _budget(evaluator)


def finish(evaluator: Evaluator, method: str, found: Floats, details: dict[str, Any]) -> Result:
    rounded = nearest_plan(evaluator.problem, found)
    days = Sample("repair", evaluator.days_for(_CHECK * _budget(evaluator), 20, 50_000))
    evaluator.stage(f"Repairing on fresh {evaluator.runs}")
    heads = _repaired(evaluator, rounded, days)
    details |= {"cost_before_repair": float(evaluator.problem.cost @ rounded)}
    details |= {"added_in_repair": int((heads - rounded).sum())}
    return validation.validate_plan(
        evaluator, method, heads, replace(days, sample=validation.REPORT), details=details
    )


def _budget(evaluator: Evaluator) -> float:
    return evaluator.job.solver.max_calls or USUAL_CALLS


def _repaired(evaluator: Evaluator, heads: Integers, days: Sample) -> Integers:
    """Add whoever closes most of the gap for the money, until the targets hold with a margin."""
    problem, steps = evaluator.problem, np.eye(len(heads), dtype=np.int64)
    if not evaluator.job.targets:
        return heads
    constraints, most = attainable(evaluator, days), problem.staffing_upper_bound()
    rough = np.floor(rough_heads(problem))
    for _ in range(_MOST_ROUNDS):
        readings = evaluator.measure(problem.staffing(heads), days)[0]
        gap = margin(constraints.slack(readings), constraints.errors(readings)) - constraints.slack(
            readings
        )
        if np.all(gap <= 0):
            break
        wanted = np.zeros(len(most))
        for n in np.flatnonzero(gap > 0):
            wanted[problem.cells_of(constraints.rows[n])] += gap[n] / len(
                constraints.rows[n].periods
            )
        prices = problem.cost + 1e-6 * dearest(problem)
        promise = problem.coverage.T @ (wanted * (problem.staffing(heads) < most)) / prices
        useful = [n for n in np.argsort(-promise, kind="stable") if promise[n] > 0]
        choices = [n for n in useful if problem.allows(heads + steps[n])][:_MOST_TRIED]
        if not choices:
            break
        count = evaluator.days_for(_TRIAL * _budget(evaluator) / (len(choices) + 1), 2, days.count)
        plans = [heads, *(heads + steps[choices])]
        slacks = constraints.slack(
            evaluator.measure([*map(problem.staffing, plans)], replace(days, count=count))
        )
        heads = heads.copy()
        # With several rows missed, one measurement serves for several additions.
        for _ in range(max(int(np.sqrt(heads.sum())), int(np.sum(gap > 0)))):
            left = np.maximum(gap - (slacks[1:] - slacks[0]), 0) / constraints.allowed
            gains = ((np.maximum(gap, 0) / constraints.allowed).sum() - left.sum(axis=1)) / prices[
                choices
            ]
            best = int(gains.argmax())
            if gains[best] <= 0 and np.any(heads < rough):  # a swamped queue shows no gain
                heads, rough = nearest_plan(problem, np.maximum(heads, rough)), 0 * rough
                break
            if not problem.allows(heads + steps[choices[best]]):
                break
            heads += steps[choices[best]]
            gap = gap - (slacks[1 + best] - slacks[0])
            if gains[best] <= 0 or np.all(gap <= 0):
                break
    return heads
