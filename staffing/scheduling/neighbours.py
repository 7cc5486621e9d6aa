"""The neighbours of a plan: fewer of one, more of another."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from staffing.model.core.arrays import Integers


def moves(size: int, pairs: Sequence[tuple[int, int]], reach: int = 1) -> Integers:
    """Steps [move, size]: up to `reach` fewer or more of one, or for a pair fewer and more."""
    amounts = range(1, reach + 1)
    alone = [sign * amount * np.eye(size, dtype=np.int64) for amount in amounts for sign in (-1, 1)]
    trades = np.array([(*pair, *own) for own in product(amounts, amounts) for pair in pairs], int)
    swaps = np.zeros((len(trades), size), dtype=np.int64)
    for swap, (fewer, more, removed, added) in zip(swaps, trades, strict=True):
        swap[fewer], swap[more] = -removed, added
    return np.concatenate([*alone, swaps])


def same_period(groups: int, periods: int) -> list[tuple[int, int]]:
    """The pairs of cells that share a period."""
    cells = groups * periods
    return [(a, b) for a in range(cells) for b in range(a % periods, cells, periods) if a != b]
