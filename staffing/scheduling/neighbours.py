"""The neighbours of a plan: fewer of one, more of another."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from staffing.model.core.arrays import Integers


def moves(size: int, pairs: Sequence[tuple[int, int]], reach: int = 1) -> Integers:
    """Return the steps [move, size] from a plan to its neighbours.

    Parameters
    ----------
    size
        How many numbers a plan has. Each of them may fall or rise alone.
    pairs
        Positions that may also trade: fewer of the first, and more of the second.
    reach
        The most by which a number changes.
    """
    amounts = range(1, reach + 1)
    alone = [sign * amount * np.eye(size, dtype=np.int64) for amount in amounts for sign in (-1, 1)]
    trades = np.array(
        [(*pair, *sizes) for sizes in product(amounts, amounts) for pair in pairs], int
    )
    swaps = np.zeros((len(trades), size), dtype=np.int64)
    for swap, (fewer, more, removed, added) in zip(swaps, trades, strict=True):
        swap[fewer] = -removed
        swap[more] = added
    return np.concatenate([*alone, swaps])


def same_period(groups: int, periods: int) -> list[tuple[int, int]]:
    """Return the ordered pairs of cells that share a period."""
    cells = groups * periods
    return [(a, b) for a in range(cells) for b in range(a % periods, cells, periods) if a != b]
