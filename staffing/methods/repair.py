"""The end of a search: whole agents within the limits, topped up on fresh days."""

from dataclasses import replace
from typing import Any

import numpy as np

from staffing.methods import verdict
from staffing.methods.goals import margin
from staffing.methods.lab import Lab
from staffing.methods.reach import reachable
from staffing.methods.schedule import dearest, nearest_plan
from staffing.methods.starts import rough_heads
from staffing.model.arrays import Floats, Integers
from staffing.model.result import Result
from staffing.simulation.simulator import Days

USUAL_CALLS = 6e8
_SEARCH, _CHECK, _TRIAL = 0.7, 0.04, 0.012  # shares of the budget
_MOST_ROUNDS, _MOST_TRIED = 40, 24


def search_calls(lab: Lab) -> float:
    """What the search itself may simulate. The rest of the budget is for `finish`."""
    return _SEARCH * _budget(lab)


def finish(lab: Lab, method: str, found: Floats, details: dict[str, Any]) -> Result:
    rounded = nearest_plan(lab.problem, found)
    days = Days("repair", lab.days_for(_CHECK * _budget(lab), 20, 50_000))
    lab.stage(f"Repairing on fresh {lab.runs}")
    heads = _repaired(lab, rounded, days)
    details |= {"cost_before_repair": float(lab.problem.cost @ rounded)}
    details |= {"added_in_repair": int((heads - rounded).sum())}
    return verdict.judge(lab, method, heads, replace(days, sample=verdict.REPORT), details=details)


def _budget(lab: Lab) -> float:
    return lab.job.solver.max_calls or USUAL_CALLS


def _repaired(lab: Lab, heads: Integers, days: Days) -> Integers:
    """Add whoever closes most of the gap for the money, until the targets hold with a margin."""
    problem, steps = lab.problem, np.eye(len(heads), dtype=np.int64)
    if not lab.job.targets:
        return heads
    goals, most = reachable(lab, days), problem.plenty()
    rough = np.floor(rough_heads(problem))
    for _ in range(_MOST_ROUNDS):
        readings = lab.measure(problem.staffing(heads), days)[0]
        gap = margin(goals.slack(readings), goals.errors(readings)) - goals.slack(readings)
        if np.all(gap <= 0):
            break
        wanted = np.zeros(len(most))
        for n in np.flatnonzero(gap > 0):
            wanted[problem.cells_of(goals.rows[n])] += gap[n] / len(goals.rows[n].periods)
        prices = problem.cost + 1e-6 * dearest(problem)
        promise = problem.coverage.T @ (wanted * (problem.staffing(heads) < most)) / prices
        useful = [n for n in np.argsort(-promise, kind="stable") if promise[n] > 0]
        choices = [n for n in useful if problem.allows(heads + steps[n])][:_MOST_TRIED]
        if not choices:
            break
        count = lab.days_for(_TRIAL * _budget(lab) / (len(choices) + 1), 2, days.count)
        plans = [heads, *(heads + steps[choices])]
        slacks = goals.slack(
            lab.measure([*map(problem.staffing, plans)], replace(days, count=count))
        )
        heads = heads.copy()
        # With several rows missed, one measurement serves for several additions.
        for _ in range(max(int(np.sqrt(heads.sum())), int(np.sum(gap > 0)))):
            left = np.maximum(gap - (slacks[1:] - slacks[0]), 0) / goals.allowed
            gains = ((np.maximum(gap, 0) / goals.allowed).sum() - left.sum(axis=1)) / prices[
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
