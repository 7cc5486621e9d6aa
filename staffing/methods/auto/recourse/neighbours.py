"""The plans next to a plan that are worth weighing, and how to take several at once."""

import numpy as np
from scipy import sparse

from staffing.methods.shared.recourse.changes import changes_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem

_MOST_CHOICES = 2_000  # whose pairs are ranked at one time


def likeliest(
    problem: Problem,
    heads: Integers,
    staffings: Integers,
    count: int,
    skipped: set[bytes],
    random: np.random.Generator,
) -> list[Integers]:
    """Return up to `count` plans with one person fewer, more, or moved, the cheapest first.

    They are ranked by what they would cost if the scenarios kept their `staffings`. Steps that are
    in `skipped` are left out, and those that are returned are added to it.
    """
    changes = changes_of(problem)
    planned = problem.staffing(heads)
    gains = np.where(staffings > planned, changes.price, changes.refund).mean(axis=0)
    losses = np.where(staffings >= planned, changes.price, changes.refund).mean(axis=0)
    choices = np.sort(random.permutation(len(heads))[:_MOST_CHOICES])
    cover = problem.supply[:, choices]
    more = np.append(problem.cost[choices] - gains @ cover, 0)
    fewer = np.append(np.where(heads[choices], losses @ cover - problem.cost[choices], np.inf), 0)
    rises = fewer[:, None] + more  # the last row and column stand for nobody
    rises[:-1, :-1] -= (
        problem.coverage[:, choices].T @ sparse.diags_array(losses - gains) @ cover
    ).toarray()
    np.fill_diagonal(rises, np.inf)
    found = []
    for place in np.argsort(rises, axis=None, kind="stable")[: np.isfinite(rises).sum()]:
        step = np.zeros(len(heads) + 1, dtype=np.int64)
        step[np.append(choices, -1)[list(divmod(place, len(rises)))]] = -1, 1
        if step.tobytes() not in skipped and problem.allows(heads + step[:-1]):
            skipped.add(step.tobytes())
            found.append(heads + step[:-1])
        if len(found) == count:
            break
    return found


def combined(problem: Problem, heads: Integers, plans: list[Integers], gains: Floats) -> Integers:
    """Take the best of the plans' steps, and each further one that gains in other periods."""
    together = heads
    planned = problem.staffing(heads)
    is_taken = np.zeros(problem.shape[1], dtype=bool)
    for n in np.argsort(-gains, kind="stable")[: (gains > 0).sum()]:
        touched = (problem.staffing(plans[n]) != planned).reshape(problem.shape).any(axis=0)
        if not (touched & is_taken).any() and problem.allows(together + plans[n] - heads):
            together = together + plans[n] - heads
            is_taken = is_taken | touched
    return together
