"""A two-stage scheduling job that is small enough to enumerate."""

from functools import cache
from itertools import product

import numpy as np

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.recourse.scenario import draw_scenarios
from staffing.model.planning.problem import Problem
from support.centers import one_queue

GRID = np.array(list(product(range(2, 10), repeat=4)))
BOUND = {"add": 1.5, "remove": 0.6, "min_block": "2h", "max_added": 2, "max_removed": 2}
TERMS = [BOUND, {"add": 2, "remove": 0.2, "max_overtime": "3h"}, BOUND | {"remove": 0.95}]


def tiny(terms, changes=None):
    """Return the job, with these terms as its `[recourse]` section."""
    return one_queue(
        {"call_types.0.arrivals": [45, 80, 70, 35], "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "08:00", "period": "1h", "periods": 4},
        demand={"forecast_error": {"dist": "uniform", "min": 0.7, "max": 1.3}},
        shifts=[
            {"name": "long", "starts": ["08:00", "09:00"], "length": "3h"},
            {"name": "short", "starts": ["08:00", "10:00"], "length": "2h", "pay": 1.1},
        ],
        recourse=terms,
        solver={"scenarios": 5, "validation_scenarios": 3, "replications": 40},
    )


@cache
def is_in_blocks(amounts, least):
    """Whether runs of at least this length add up to the amounts, by trying them all."""
    first = next((p for p, amount in enumerate(amounts) if amount), None)
    if first is None:
        return True
    return any(
        is_in_blocks(tuple(a - (first <= p < end) for p, a in enumerate(amounts)), least)
        for end in range(first + least, len(amounts) + 1)
        if min(amounts[first:end]) > 0
    )


def keeps_to(terms, change):
    """Return whether a change of agents by period keeps to the terms' caps and blocks."""
    added, removed = (tuple(max(sign * c, 0) for c in change) for sign in (1, -1))
    least = int(terms.get("min_block", "1h")[0])
    return (
        max(added) <= terms.get("max_added", 99)
        and max(removed) <= terms.get("max_removed", 99)
        and sum(added) <= int(terms.get("max_overtime", "99h")[:-1])
        and is_in_blocks(added, least)
        and is_in_blocks(removed, least)
    )


@cache
def good_staffings():
    """Return, for each scenario, the staffings on the grid that meet every target."""
    job = tiny(BOUND)
    context = WorkerContext(job)
    return [
        GRID[np.all(context.constraints.slack(context.measure(GRID, scenario.days)) >= 0, axis=1)]
        for scenario in draw_scenarios(job, "scenario", 5, 40)
    ]


def true_recourse(terms, planned):
    """Return the mean cost of the best recourse from a planned staffing, by trying them all."""
    costs = []
    for good in good_staffings():
        changes = good - planned
        prices = np.where(changes > 0, terms["add"], terms["remove"]) * changes
        allowed = (n for n in prices.sum(axis=1).argsort() if keeps_to(terms, changes[n].tolist()))
        costs.append(next((prices[n].sum() for n in allowed), np.inf))
    return np.mean(costs)


@cache
def enumerated(number):
    """Return the least mean cost of any plan under `TERMS[number]`."""
    problem = Problem(tiny(TERMS[number]))
    terms = TERMS[number]
    plans = {}
    for heads in map(np.array, product(range(8), repeat=4)):
        planned = problem.staffing(heads)
        if np.all(abs(planned - [5, 7, 7, 4]) <= 3):
            plans[tuple(planned)] = min(problem.cost @ heads, plans.get(tuple(planned), np.inf))
    return min(cost + true_recourse(terms, planned) for planned, cost in plans.items())
