"""The local model around a staffing, and its best plan in fractions of agents."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from staffing.methods.auto.slopes import Slopes
from staffing.methods.lab import Bench
from staffing.methods.schedule import schedule
from staffing.model.problem import Floats

_CORNERS = np.array([0, 0.08, 0.3, 1])  # of the exponential, as shares of a piece's reach


@dataclass(frozen=True)
class Step:
    """What the model says, and the box of staffings in which it is trusted."""

    slopes: Slopes
    amounts: sparse.csr_array  # [sum, piece], at the slopes' center
    headroom: Floats  # by row
    penalty: Floats  # by row, for each unit of headroom overdrawn
    lowest: Floats  # agents by cell
    highest: Floats


@dataclass(frozen=True)
class Proposal:
    heads: Floats
    staffing: Floats
    cost: float  # by the model, with the change in the cost of service
    overdrawn: Floats  # by row


def propose(bench: Bench, step: Step) -> Proposal:
    own, slopes = schedule(bench.problem), step.slopes.straight
    program, center = own.program, step.slopes.center
    program.lower[own.staffing], program.upper[own.staffing] = step.lowest, step.highest
    over, at_center = program.variables(step.penalty), slopes @ center

    amounts, sizes = step.amounts, np.diff(step.amounts.indptr)
    single, summed = np.flatnonzero(sizes[:-1] == 1), np.flatnonzero(sizes[:-1] > 1)
    pieces = amounts.indices[amounts.indptr[single]]
    high = step.headroom[single] + at_center[pieces]
    program.rows((own.staffing, slopes[pieces]), (over[single], -1), high=high)

    # A sum of pieces needs the exponential itself. It is convex, so its segments fill in order.
    pieces = np.unique(amounts[np.append(summed, len(sizes) - 1)].indices)
    shares = sparse.diags_array(1 / amounts.sum(axis=1)[summed]) @ amounts[summed][:, pieces]
    prices = amounts[[-1]][:, pieces].toarray().ravel()
    radius = np.maximum(step.highest - center, center - step.lowest)
    reach = np.clip(1.5 * np.sqrt(slopes[pieces].power(2) @ radius**2), 1e-3, 3)
    moves, changes = [], []
    for side in (-1, 1):
        for near, far in pairwise(_CORNERS):
            width = reach * (far - near)
            rise = (np.exp(side * far * reach) - np.exp(side * near * reach)) / width
            segment = program.variables(prices * rise, upper=np.inf if side * far == 1 else width)
            moves.append((segment, -side))
            changes.append((segment, shares @ sparse.diags_array(rise)))
    program.rows((own.staffing, slopes[pieces]), *moves, high=at_center[pieces])
    program.rows(*changes, (over[summed], -1), high=np.expm1(step.headroom[summed]))

    solution = program.solve(relaxed=True)
    assert solution is not None  # the box holds a plan that keeps the limits
    heads, staffing, overdrawn = (solution.values[n] for n in (own.heads, own.staffing, over))
    return Proposal(heads, staffing, solution.cost - float(step.penalty @ overdrawn), overdrawn)
