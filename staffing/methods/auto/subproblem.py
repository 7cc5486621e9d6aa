"""The local model around a staffing, and its best plan in fractions of agents.

The model is smooth and convex. An augmented Lagrangian solves it in a second even for a week,
where a linear program of it takes minutes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.headcount_space import search_problem
from staffing.methods.auto.surrogate.regression import Slopes
from staffing.model.core.arrays import Floats
from staffing.model.core.serialization import stored_as
from staffing.model.planning.constraints import limit_matrix
from staffing.scheduling.covering import dearest

_ROUNDS, _ITERATIONS = 5, 60


@dataclass(frozen=True)
class Step:
    """What the model says, and the box of staffings in which it is trusted."""

    slopes: Slopes
    amounts: sparse.csr_array  # [sum, piece], at the slopes' center
    headroom: Floats  # by row
    penalty: Floats  # by row, for each unit of headroom overdrawn
    lowest: Floats  # agents by cell
    highest: Floats


@stored_as("Proposal")
@dataclass(frozen=True)
class Proposal:
    heads: Floats
    staffing: Floats
    cost: float  # by the model, with the cost of service
    overdrawn: Floats  # by row
    prices: Floats  # of the rows, to start the next step from


@stored_as("propose")
def propose(context: WorkerContext, task: tuple[Step, Proposal]) -> Proposal:
    """Every constraint is a total between two bounds, with a price that a penalty caps."""
    (step, last), problem = task, search_problem(context.problem)
    supply = problem.supply
    limits, low, high = limit_matrix(problem.limits, len(problem.cost))
    linear, slopes, amounts = (
        sparse.vstack([supply, limits]).tocsr(),
        step.slopes.straight,
        step.amounts,
    )
    back = [matrix.T.tocsr() for matrix in (linear, slopes, amounts)]
    rows, cells, unit = len(step.headroom), len(step.lowest), dearest(problem)
    at_center = np.log(amounts.sum(axis=1)[:-1])

    low = np.concatenate([np.full(rows, -np.inf), step.lowest, low])
    high = np.concatenate([at_center + step.headroom, step.highest, high])
    wage = np.maximum(problem.wage, 0.01 * unit * (problem.wage == 0))
    sizes = np.maximum(abs(limits).max(axis=1).toarray().ravel() if problem.limits else [], 1e-9)
    widths = np.maximum(step.highest - step.lowest, 0.5)
    stiffness = np.concatenate([step.penalty / 2, 2 * wage / widths, 2 * unit / sizes**2])
    caps = np.append(step.penalty, np.full(len(low) - rows, np.inf))
    prices = np.append(last.prices, np.zeros(len(low) - rows))

    def state(heads: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        totals = linear @ heads
        levels = np.exp(np.clip(slopes @ (totals[:cells] - step.slopes.center), -30, 30))
        sums = amounts @ levels
        totals = np.append(np.log(sums[:-1]), totals)
        pushed = totals + prices / stiffness
        new_prices = np.minimum(stiffness * (pushed - np.clip(pushed, low, high)), caps)
        return levels, sums, totals, pushed, new_prices

    def lagrangian(heads: Floats) -> tuple[float, Floats]:
        levels, sums, _, pushed, new = state(heads)
        charges = new @ (pushed - np.clip(pushed, low, high) - new / stiffness / 2)
        pull = new[rows:].copy()
        pull[:cells] += back[1] @ (levels * (back[2] @ np.append(new[:rows] / sums[:-1], 1)))
        return (problem.cost @ heads + sums[-1] + charges) / unit, (
            problem.cost + back[0] @ pull
        ) / unit

    heads, options = last.heads, {"maxiter": _ITERATIONS, "ftol": 1e-10}
    bounds = optimize.Bounds(0, np.inf)
    for number in range(_ROUNDS * 4):
        heads = optimize.minimize(
            lagrangian, heads, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
        _, sums, totals, _, prices = state(heads)
        outside = abs(totals - np.clip(totals, low, high))
        if number + 1 >= _ROUNDS and outside[rows:].max() < 0.3:
            break
        stiffness[rows:] *= np.where(outside[rows:] > 0.3, 4, 1)
    overdrawn = np.where(prices[:rows] < step.penalty, 0, outside[:rows])
    cost = float(
        problem.cost @ heads
        + sums[-1]
        + np.minimum(prices[:rows], step.penalty / 10) @ outside[:rows]
    )
    return Proposal(heads, totals[rows : rows + cells], cost, overdrawn, prices[:rows])
