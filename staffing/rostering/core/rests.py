"""The rules on what may follow what, as a graph by day: rests, successions and steady starts.

A node stands for a person's last shift at a midnight. The slots of a day fall into blocks of one
kind and paid time, each in the order of its starts. So what may follow a node is the tail of each
block, which makes hundreds of starts as quick to search as a few.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY
from staffing.rostering.core.problem import NO_BOUND, History, Slots


class Blocks(NamedTuple):
    """The blocks, which are the same on every day, though some may be empty."""

    kind: Integers
    paid: Integers
    of_slot: Integers
    first: Integers  # [day, block + 1]: its first slot


class RestGraph(NamedTuple):
    """The nodes of all midnights, one after another. Nodes that allow the same are merged."""

    sizes: Integers  # by midnight, how many nodes
    allowed: Integers  # [node, block]: the first slot that may follow, or the block's end
    rested: Integers  # the same for a slot before which a weekly rest is complete
    steady: Integers  # the slot that may follow and starts at the same time, or -1
    has_start: Integers  # by node, whether any other slot is a change of start
    off: Integers  # the node of the next midnight after a day off
    off_rests: Integers  # whether that day completes a weekly rest
    after: Integers  # by slot, the node of the next midnight
    rests_after: Integers  # by slot, whether the rest of its week is a weekly rest
    first: Integers  # by history, its node at the first midnight


def blocks_of(slots: Slots) -> Blocks:
    """Sort the slots into blocks."""
    keys, of_slot = np.unique(np.c_[slots.kind, slots.paid], axis=0, return_inverse=True)
    places = np.arange(slots.days)[:, None] * len(keys) + np.arange(len(keys) + 1)
    first = np.searchsorted(slots.day * len(keys) + of_slot, places)
    return Blocks(keys[:, 0].copy(), keys[:, 1].copy(), of_slot, first)


def rest_graph(
    min_rest: int,
    weekly_rest: int,
    histories: Sequence[History],
    slots: Slots,
    blocks: Blocks,
    minds_starts: bool,
) -> RestGraph:
    """Build the graph for people with these rests. Only if it `minds_starts` are starts kept."""
    # A node is when its last shift ended, and the kind and the clock time of yesterday's.
    nodes = np.array([(one.free_since, one.kind, one.clock) for one in histories])
    of_slots = np.c_[slots.end, slots.kind, slots.start % DAY]
    tables = []
    for day in range(slots.days):
        if not minds_starts or day <= slots.days_before:
            nodes[:, 2] = -1
        table = _what_follows(nodes, day, min_rest, weekly_rest, slots, blocks)
        long_ago = (day + 1) * DAY - max(min_rest, weekly_rest)
        since, off = np.unique(np.maximum(nodes[:, 0], long_ago), return_inverse=True)
        worked = of_slots[blocks.first[day, 0] : blocks.first[day, -1]]
        tables.append(np.c_[table, len(worked) + off])
        nodes = np.vstack([worked, np.c_[since, np.full((len(since), 2), -1)]])

    numbers = np.zeros(len(nodes), np.int64)
    merged = [np.zeros((1, tables[0].shape[1]), np.int64)]
    after = np.zeros(len(slots.day), np.int64)
    for day in reversed(range(slots.days)):
        first, end = blocks.first[day, [0, -1]]
        after[first:end] = numbers[: end - first]
        tables[day][:, -1] = numbers[tables[day][:, -1]]
        table, numbers = np.unique(tables[day], axis=0, return_inverse=True)
        merged.insert(0, table)
    whole = np.vstack(merged)
    allowed, rested, steady = np.split(whole[:, :-3], 3, axis=1)
    has_start, off_rests, off = whole[:, -3:].T
    sizes = np.array([len(table) for table in merged])
    rests_after = slots.end + (weekly_rest or NO_BOUND) <= _free_until(slots.day, slots)
    return RestGraph(
        sizes, allowed, rested, steady, has_start, off, off_rests, after, rests_after, numbers
    )


def _free_until(day: Any, slots: Slots) -> Any:
    """Return how long a day's rest surely lasts: to midnight, or on the last day to Monday."""
    days_left = 6 - (slots.first_weekday + day) % 7
    return (day + 1 + days_left * (day == slots.days - 1)) * DAY


def _what_follows(
    nodes: Integers, day: int, min_rest: int, weekly_rest: int, slots: Slots, blocks: Blocks
) -> Integers:
    """Return a row for each node: `allowed`, `rested`, `steady`, `has_start` and `off_rests`."""
    since, kind, clock = nodes.T
    monday = (day - (slots.first_weekday + day) % 7) * DAY
    rest_ends = np.maximum(since, monday) + (weekly_rest or NO_BOUND)
    table = np.empty((3, len(blocks.kind), len(nodes)), np.int64)
    for block, (first, end) in enumerate(pairwise(blocks.first[day])):
        starts = slots.start[first:end]
        may_follow = (kind < 0) | slots.may_follow[kind, blocks.kind[block]]
        allowed = np.where(may_follow, np.searchsorted(starts, since + min_rest), len(starts))
        same = np.searchsorted(starts, day * DAY + clock)
        is_same = (clock >= 0) & (np.append(starts, -1)[same] == day * DAY + clock)
        table[0, block] = first + allowed
        table[1, block] = first + np.maximum(allowed, np.searchsorted(starts, rest_ends))
        table[2, block] = np.where(is_same & (same >= allowed), first + same, -1)
    return np.c_[table.reshape(-1, len(nodes)).T, clock >= 0, rest_ends <= _free_until(day, slots)]
