"""A binary min-heap of (key, item) pairs for compiled code, in memory that the caller provides.

Cell 0 holds the number of entries. Entry n, counted from 1, has its key in cell 2n and its item in
cell 2n + 1. So zeroed memory is an empty heap, and n entries need 2n + 2 cells. Of equal keys, the
least item comes first.
"""

from typing import Any

from staffing.simulation.jit import inlined

LEAST_KEY = 2  # the cell that holds the least key


@inlined
def _comes_first(key: Any, item: Any, other_key: Any, other_item: Any) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other_item))


@inlined
def push(heap: Any, key: Any, item: Any) -> None:
    """Add an item under a key."""
    heap[0] += 1
    cell = 2 * heap[0]
    while cell > LEAST_KEY:
        parent = cell >> 2 << 1
        if _comes_first(heap[parent], heap[parent + 1], key, item):
            break
        heap[cell] = heap[parent]
        heap[cell + 1] = heap[parent + 1]
        cell = parent
    heap[cell] = key
    heap[cell + 1] = item


@inlined
def pop(heap: Any) -> int:
    """Remove the item with the least key, and return it."""
    item = heap[LEAST_KEY + 1]
    last = 2 * heap[0]
    heap[0] -= 1
    cell = LEAST_KEY
    while 2 * cell < last:
        child = 2 * cell
        child += 2 * _comes_first(heap[child + 2], heap[child + 3], heap[child], heap[child + 1])
        if _comes_first(heap[last], heap[last + 1], heap[child], heap[child + 1]):
            break
        heap[cell] = heap[child]
        heap[cell + 1] = heap[child + 1]
        cell = child
    heap[cell] = heap[last]
    heap[cell + 1] = heap[last + 1]
    return item
