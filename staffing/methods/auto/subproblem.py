"""The local model around a staffing, and its best plan in fractions of agents.

The model is smooth and convex. An augmented Lagrangian solves it in a second even for a week,
where a linear program of it takes minutes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.headcount_space import search_problem
from staffing.methods.auto.surrogate.regression import Slopes
from staffing.model.core.arrays import Floats
from staffing.model.core.serialization import stored_as
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import dearest

_FEWEST_ROUNDS = 5  # of minimising, each followed by new prices
_MOST_ROUNDS = 20
_OPTIONS = {"maxiter": 60, "ftol": 1e-10}
_TOLERANCE = 0.3  # agents, by which the box or a limit may be passed
_STRAYING = 0.01  # the share of the cells that may pass the box by more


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
    """A plan in fractions of agents."""

    heads: Floats
    staffing: Floats
    cost: float  # by the model, with the cost of service
    overdrawn: Floats  # by row
    prices: Floats  # of the rows, to start the next step from


@stored_as("propose")
def propose(context: WorkerContext, task: tuple[Step, Proposal]) -> Proposal:
    """Find the model's best plan within the step's box, starting from the last proposal."""
    step, last = task
    problem = search_problem(context.problem)
    lagrangian = _Lagrangian(problem, step, last.prices)
    rows = len(step.headroom)
    heads = last.heads
    for number in range(1, _MOST_ROUNDS + 1):
        heads = optimize.minimize(
            lagrangian,
            heads,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(0, np.inf),
            options=_OPTIONS,
        ).x
        state = lagrangian.state(heads)
        lagrangian.prices = state.prices
        outside = abs(state.totals - np.clip(state.totals, lagrangian.low, lagrangian.high))
        is_passed = outside[rows:] > _TOLERANCE
        of_box, of_limits = np.split(is_passed, [len(step.lowest)])
        if number >= _FEWEST_ROUNDS and of_box.mean() < _STRAYING and not of_limits.any():
            break
        lagrangian.stiffness[rows:] *= np.where(is_passed, 4, 1)
    prices = state.prices[:rows]
    fines = np.minimum(prices, step.penalty / 10) @ outside[:rows]
    return Proposal(
        heads=heads,
        staffing=problem.supply @ heads,
        cost=float(problem.cost @ heads + state.sums[-1] + fines),
        overdrawn=np.where(prices < step.penalty, 0, outside[:rows]),
        prices=prices,
    )


class _State(NamedTuple):
    levels: Floats  # by piece, its shortfall over that at the center
    sums: Floats
    totals: Floats  # the rows' log shortfalls, the cells' agents, and the limits' sums
    excess: Floats  # of each total over its bounds, once its price has pushed it
    prices: Floats  # for the next round


class _Lagrangian:
    """Every constraint is a total between two bounds, with a price that a penalty caps."""

    def __init__(self, problem: Problem, step: Step, row_prices: Floats) -> None:
        self.cost = problem.cost
        self.step = step
        self.unit = dearest(problem)
        limits, low, high = limit_matrix(problem.limits, len(problem.cost))
        # A row differs from that of the period before only where shifts begin and end, so the
        # differences have far fewer entries. Running sums give the rows back.
        linear = sparse.vstack([sparse.csr_array((1, len(self.cost))), problem.supply, limits])
        self.differences = linear.tocsr()[1:] - linear.tocsr()[:-1]
        self.differences_back = self.differences.T.tocsr()
        self.slopes_back = step.slopes.straight.T.tocsr()
        self.amounts_back = step.amounts.T.tocsr()

        rows = len(step.headroom)
        at_center = np.log(step.amounts.sum(axis=1)[:-1])
        self.low = np.concatenate([np.full(rows, -np.inf), step.lowest, low])
        self.high = np.concatenate([at_center + step.headroom, step.highest, high])
        wage = np.maximum(problem.wage, 0.01 * self.unit * (problem.wage == 0))
        sizes = abs(limits).max(axis=1).toarray().ravel() if problem.limits else []
        widths = np.maximum(step.highest - step.lowest, 0.5)
        self.stiffness = np.concatenate(
            [step.penalty / 2, 2 * wage / widths, 2 * self.unit / np.maximum(sizes, 1e-9) ** 2]
        )
        self.caps = np.append(step.penalty, np.full(len(self.low) - rows, np.inf))
        self.prices = np.append(row_prices, np.zeros(len(self.low) - rows))

    def state(self, heads: Floats) -> _State:
        slopes = self.step.slopes
        linear = np.cumsum(self.differences @ heads)
        change = linear[: len(slopes.center)] - slopes.center
        levels = np.exp(np.clip(slopes.straight @ change, -30, 30))
        sums = self.step.amounts @ levels
        totals = np.append(np.log(sums[:-1]), linear)
        pushed = totals + self.prices / self.stiffness
        excess = pushed - np.clip(pushed, self.low, self.high)
        return _State(levels, sums, totals, excess, np.minimum(self.stiffness * excess, self.caps))

    def __call__(self, heads: Floats) -> tuple[float, Floats]:
        """The value and its gradient, in units of the dearest head count."""
        levels, sums, _, excess, prices = self.state(heads)
        rows = len(self.step.headroom)
        charges = prices @ (excess - prices / self.stiffness / 2)
        by_piece = levels * (self.amounts_back @ np.append(prices[:rows] / sums[:-1], 1))
        pull = prices[rows:].copy()
        pull[: len(self.step.lowest)] += self.slopes_back @ by_piece
        value = self.cost @ heads + sums[-1] + charges
        gradient = self.cost + self.differences_back @ np.cumsum(pull[::-1])[::-1]
        return value / self.unit, gradient / self.unit
