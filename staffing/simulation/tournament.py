"""A tournament tree over agents' seats, whose root is the next work to end.

Node 1 is the root, and node `leaves + seat` a seat. A key is a tick with the seat in its low bits.
Seats are numbered by group, so work that ends in the same tick ends in the order of the groups.
"""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.jit import Pointer, choose, inlined, internal

SEAT_BITS = 18
SEAT_MASK = (1 << SEAT_BITS) - 1
VACANT = 2**63 - 1  # the key of a seat with no work in progress


@internal
def empty_tree(staffing: Integers) -> tuple[Integers, Integers]:
    """Return a tree with a seat for every agent, and each group's first seat: [group + 1]."""
    groups = len(staffing)
    first_seat = np.zeros(groups + 1, np.int64)
    for g in range(groups):
        seats = 0
        for p in range(staffing.shape[1]):
            seats = max(seats, staffing[g, p])
        first_seat[g + 1] = first_seat[g] + seats
    if first_seat[groups] > 1 << SEAT_BITS:
        raise ValueError("the staffing has more agents than can be simulated")
    leaves = 1
    while leaves < first_seat[groups]:
        leaves *= 2
    return np.full(2 * leaves, VACANT, np.int64), first_seat


@inlined
def schedule(tree: Pointer, node: int, key: Any) -> None:
    """Give a leaf of the tree a new key, and replay its matches up to the root."""
    tree[node] = key
    while node > 1:
        other = tree[node ^ 1]
        key = choose(other < key, other, key)
        node >>= 1
        tree[node] = key
