"""A team's rules and costs as flat arrays, which is how compiled code takes them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import fingerprint
from staffing.rostering.core.counts import count_graph
from staffing.rostering.core.problem import Team
from staffing.rostering.core.rests import blocks_of, rest_graph


class Graphs(NamedTuple):
    """Everybody's `CountGraph` and `RestGraph`, joined. People with like rules share them."""

    block_first: Integers  # [day, block + 1]
    block_step: Integers  # by block, the step of a day with such a slot
    slot_block: Integers
    slot_kind: Integers
    first_state: Integers  # [person, midnight + 1]: where the states of a midnight begin
    start_state: Integers  # by person
    following: Any
    idle: Any
    overtime: Any
    first_node: Integers  # [person, midnight + 1]
    start_node: Integers
    rest_graph: Integers  # by person
    allowed: Any
    rested: Any
    steady: Any
    has_start: Any
    off: Any
    off_rests: Any
    after: Any  # [rest graph, slot]
    rests_after: Any


class Costs(NamedTuple):
    """The fields of `People` and `Duties` that price a schedule."""

    group: Integers
    first_duty: Integers  # [group, slot + 1]
    duty_slot: Integers
    duty_cost: Floats
    slot_costs: Any
    off_costs: Floats
    pay_factor: Floats
    idle_price: Floats
    overtime_price: Floats
    start_change_price: float
    most_of_kind: Integers


_last_graphs: dict[str, Graphs] = {}  # a worker gets the same rules in many tasks


def graphs_of(team: Team) -> Graphs:
    """Return the graphs of a team's rules."""
    people = team.people
    minds_starts = people.start_change_price > 0
    key = fingerprint(team.slots, repr(people.rules), repr(people.histories), minds_starts)
    if key not in _last_graphs:
        _last_graphs.clear()
        _last_graphs[key] = _built(team, minds_starts)
    return _last_graphs[key]


def costs_of(team: Team) -> Costs:
    """Return a team's costs, as copies: for Ray's read-only arrays Numba would compile again."""
    people, duties = team.people, team.duties
    slots = len(team.slots.day)
    groups = max(people.group.max(initial=0), duties.group.max(initial=0)) + 1
    places = np.arange(groups)[:, None] * slots + np.arange(slots + 1)
    return Costs(
        group=people.group.astype(np.int64),
        first_duty=np.searchsorted(duties.group * slots + duties.slot, places),
        duty_slot=duties.slot.astype(np.int64),
        duty_cost=duties.cost.astype(float),
        slot_costs=np.array(people.slot_costs, np.float32, order="C"),
        off_costs=np.array(people.off_costs, float, order="C"),
        pay_factor=people.pay_factor.astype(float),
        idle_price=people.idle_price.astype(float),
        overtime_price=people.overtime_price.astype(float),
        start_change_price=float(people.start_change_price),
        most_of_kind=np.array(people.most_of_kind, np.int64, order="C"),
    )


def _built(team: Team, minds_starts: bool) -> Graphs:
    slots, people = team.slots, team.people
    blocks = blocks_of(slots)
    lengths, length_of_block = np.unique(blocks.paid, return_inverse=True)
    by_rules = _alike(people.rules)
    counts = [
        count_graph(rules, [people.histories[p] for p in some], slots, lengths)
        for rules, some in by_rules.items()
    ]
    by_rests = _alike((rules.min_rest, rules.weekly_rest) for rules in people.rules)
    rests = [
        rest_graph(short, weekly, [people.histories[p] for p in some], slots, blocks, minds_starts)
        for (short, weekly), some in by_rests.items()
    ]
    first_state, start_state, _ = _places(counts, by_rules.values(), team)
    first_node, start_node, graph = _places(rests, by_rests.values(), team)

    def joined(graphs: list[Any], field: str, axis: int = 0) -> Any:
        parts = [getattr(one, field) for one in graphs]
        return np.ascontiguousarray(np.concatenate(parts, axis), np.int32)

    of_nodes = ("allowed", "rested", "steady", "has_start", "off", "off_rests")
    return Graphs(
        block_first=blocks.first,
        block_step=2 * length_of_block + 2,
        slot_block=blocks.of_slot,
        slot_kind=slots.kind.astype(np.int64),
        first_state=first_state,
        start_state=start_state,
        following=joined(counts, "following", axis=1),
        idle=joined(counts, "idle"),
        overtime=joined(counts, "overtime"),
        first_node=first_node,
        start_node=start_node,
        rest_graph=graph,
        after=joined(rests, "after").reshape(len(rests), -1),
        rests_after=joined(rests, "rests_after").reshape(len(rests), -1),
        **{field: joined(rests, field) for field in of_nodes},
    )


def _alike(keys: Iterable[Hashable]) -> dict[Any, list[int]]:
    """Return the people under each key."""
    people = defaultdict(list)
    for person, key in enumerate(keys):
        people[key].append(person)
    return people


def _places(
    graphs: list[Any], members: Iterable[list[int]], team: Team
) -> tuple[Integers, Integers, Integers]:
    """Return by person where each midnight begins in the joined graphs, the start, the graph."""
    people, days = team.shape
    first = np.zeros((people, days + 2), np.int64)
    start = np.zeros(people, np.int64)
    which = np.zeros(people, np.int64)
    offset = 0
    for number, (graph, some) in enumerate(zip(graphs, members, strict=True)):
        first[some] = offset + np.append(0, np.cumsum(graph.sizes))
        start[some] = graph.first
        which[some] = number
        offset += graph.sizes.sum()
    return first, start, which
