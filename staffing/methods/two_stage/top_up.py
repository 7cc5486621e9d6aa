"""Adding agents to a scenario's staffing until it keeps to some cuts, with no integer program."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from staffing.methods.shared.recourse.changes import Changes
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.model.core.arrays import Floats, Integers

_AT_ONCE = 16  # steps whose caps and limits are checked together


def topped_up(
    changes: Changes,
    scenario: Scenario,
    planned: Integers | None,
    staffing: Integers,
    weights: sparse.csr_array,
    least: Floats,
) -> Integers:
    """Add agents until `weights @ staffing >= least`, or as far as the caps and limits let them.

    Each step adds the block that closes the most of the gaps for its price.

    Parameters
    ----------
    changes
        The prices and rules of late changes.
    scenario
        Says what is past, and how many agents could be of use.
    planned
        The staffing that was planned ahead, if any.
    staffing
        Where to begin. Late changes must be able to reach it.
    weights, least
        The cuts, [cut, cell] and [cut].
    """
    blocks = _blocks(*changes.problem.shape, 1 if planned is None else changes.block)
    effects = (weights @ blocks.T).tocoo()
    most = changes.most(scenario.days.forecast_error)
    start = staffing
    groups = changes.problem.shape[0]
    room = np.tile(np.sqrt(staffing.reshape(groups, -1).sum(axis=0) + 1) / 2, groups)
    while (gaps := np.maximum(least - weights @ staffing, 0)).max(initial=0) > 1e-9:
        closed = np.minimum(effects.data, gaps[effects.row])
        gains = np.bincount(effects.col, closed, blocks.shape[0]) * (
            blocks @ (staffing >= most) == 0
        )
        is_sent_home = staffing < (0 if planned is None else planned)
        crowding = 1 + (staffing - start) / room  # each agent helps less than the cuts say
        prices = blocks @ (crowding * np.where(is_sent_home, changes.refund, changes.price))
        order = np.argsort(-gains / (prices + 1e-9), kind="stable")[: (gains > 1e-9).sum()]
        for first in range(0, len(order), _AT_ONCE):
            higher = staffing + blocks[order[first : first + _AT_ONCE]].toarray()
            if (is_allowed := changes.allows(scenario, planned, higher)).any():
                staffing = higher[is_allowed.argmax()]
                break
        else:
            break
    return staffing


@lru_cache(maxsize=2)
def _blocks(groups: int, periods: int, longest: int) -> sparse.csr_array:
    """[block, cell]: one agent of one group, for each run of up to so many periods."""
    runs = [
        sparse.diags_array(
            [1.0] * length, offsets=np.arange(length), shape=(periods - length + 1, periods)
        )
        for length in range(1, longest + 1)
    ]
    blocks = sparse.kron(sparse.eye_array(groups), sparse.vstack(runs), format="csr")
    return sparse.csr_array(blocks, dtype=np.int64)
