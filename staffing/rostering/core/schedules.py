"""One person's schedule: its cost, and the cheapest one at given prices, by dynamic programming.

A backward pass finds the least cost from each node and state to the end. It knows every rule but
the most shifts of a kind. A forward pass follows it. Where that takes too many of a kind, the
kind gets a Lagrangian price, and at last a beam of the best legal beginnings is followed instead.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.rostering.core.problem import FREE, OFF
from staffing.rostering.core.rulebook import Costs, Graphs
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.jit import as_int, compiled, inlined, internal, pointer, routine

_ATTEMPTS = 3  # at the prices of the kinds
_CLOSE = 0.02  # to the bound; nearer than this, rounding decides
_BEAM = 48
_WIDEST_BEAM = 3_072  # it is widened only while there is no schedule at all
_NEVER = np.float32(np.inf)


class Workspace(NamedTuple):
    """Room for the search of one schedule."""

    values: Any  # by midnight, [node, state]: the least cost from there on
    first_value: Integers  # by midnight
    through: Any  # [2, slot of a day, state]: the least cost by way of a slot; 1 with a rest
    tails: Any  # the same, by way of that slot or a later one of its block
    is_live: Any  # by node of the person, whether it can be reached
    slot_price: Floats
    slot_duty: Integers  # the cheapest duty of each slot
    off_price: Floats
    kind_prices: Floats  # [person, kind]; they are kept from one search to the next
    followed: Integers  # the schedule of the least costs
    counts: Integers  # its shifts by kind
    steps: Integers  # how much work has been done, in its one entry


def workspace(graphs: Graphs, costs: Costs) -> Workspace:
    """Make room for anybody's schedule."""
    states, nodes = np.diff(graphs.first_state), np.diff(graphs.first_node)
    slots_a_day = (graphs.block_first[:, -1] - graphs.block_first[:, 0]).max()
    of_a_day = 2 * (slots_a_day + 1) * states.max()
    return Workspace(
        values=np.empty((states * nodes).sum(axis=1).max() + 1, np.float32),
        first_value=np.zeros(states.shape[1] + 1, np.int64),
        through=np.empty(of_a_day, np.float32),
        tails=np.empty(of_a_day, np.float32),
        is_live=np.zeros(nodes.sum(axis=1).max(), np.bool_),
        slot_price=np.zeros(len(graphs.slot_kind)),
        slot_duty=np.zeros(len(graphs.slot_kind), np.int64),
        off_price=np.zeros(len(graphs.block_first)),
        kind_prices=np.zeros(costs.most_of_kind.shape),
        followed=np.zeros(len(graphs.block_first), np.int64),
        counts=np.zeros(costs.most_of_kind.shape[1], np.int64),
        steps=np.zeros(1, np.int64),
    )


@inlined
def _step(
    graphs: Graphs, costs: Costs, person: int, day: int, node: int, state: int, slot: int
) -> tuple[int, int, float]:
    """Take a slot or a day off. Returns the next node and state, or -1, and what the rules cost."""
    node += graphs.first_node[person, day]
    cost = 0.0
    if slot == OFF:
        step = as_int(graphs.off_rests[node])
        next_node = graphs.off[node]
    else:
        block = graphs.slot_block[slot]
        if slot < graphs.allowed[node, block]:
            return -1, -1, cost
        rests = graphs.rests_after[graphs.rest_graph[person], slot]
        step = graphs.block_step[block] + max(rests, slot >= graphs.rested[node, block])
        next_node = graphs.after[graphs.rest_graph[person], slot]
        if graphs.has_start[node] and slot != graphs.steady[node, block]:
            cost = costs.start_change_price
    next_state = graphs.following[step, graphs.first_state[person, day] + state]
    return as_int(next_node), as_int(next_state), cost


@inlined
def _week_cost(graphs: Graphs, costs: Costs, person: int, midnight: int, state: int) -> float:
    place = graphs.first_state[person, midnight] + state
    idle = costs.idle_price[person] * graphs.idle[place]
    return idle + costs.overtime_price[person] * graphs.overtime[place]


@routine
def cost_of(graphs: Graphs, costs: Costs, person: int, schedule: Integers) -> float:
    """Return a schedule's cost, or infinity if it breaks a rule other than the most of a kind."""
    node, state = graphs.start_node[person], graphs.start_state[person]
    total = 0.0
    for day in range(len(schedule)):
        duty = schedule[day]
        if duty == OFF:
            slot = OFF
            total += costs.off_costs[person, day]
        else:
            slot = costs.duty_slot[duty]
            total += costs.slot_costs[person, slot]
            total += costs.pay_factor[person] * costs.duty_cost[duty]
        node, state, cost = _step(graphs, costs, person, day, node, state, slot)
        if state < 0:
            return np.inf
        total += cost + _week_cost(graphs, costs, person, day + 1, state)
    return total


@compiled
def schedule_costs(graphs: Graphs, costs: Costs, people: Integers, schedules: Integers) -> Floats:
    """Return `cost_of` each person's schedule."""
    found = np.empty(len(people))
    for n in range(len(people)):
        found[n] = cost_of(graphs, costs, people[n], schedules[n])
    return found


@compiled
def cheapest_schedule(
    graphs: Graphs,
    costs: Costs,
    work: Workspace,
    person: int,
    prices: Floats,
    settled: Integers,
    cutoff: float,
    schedule: Integers,
) -> float:
    """Write the cheapest legal schedule into `schedule`, and return its cost with the prices.

    `prices` are added to the costs of the duties, and `settled` is a schedule whose `FREE` days are
    to be chosen. The answer is infinite if no schedule is found below the `cutoff`.
    """
    for midnight in range(len(schedule) + 1):
        states = graphs.first_state[person, midnight + 1] - graphs.first_state[person, midnight]
        nodes = graphs.first_node[person, midnight + 1] - graphs.first_node[person, midnight]
        if not states:
            return np.inf
        work.first_value[midnight + 1] = work.first_value[midnight] + states * nodes
    node, state = graphs.start_node[person], graphs.start_state[person]
    best = cutoff
    for attempt in range(_ATTEMPTS):
        credit = _set_prices(graphs, costs, work, person, prices, settled)
        _mark_live_nodes(graphs, work, person)
        for midnight in range(len(schedule), -1, -1):
            _fill_values(graphs, costs, work, person, midnight)
        bound = _value(graphs, work, person, as_int(0), node, state) - credit
        if not bound < best:
            break
        cost = _follow(graphs, costs, work, person)
        if cost < best:
            best = cost
            for day in range(len(schedule)):
                schedule[day] = work.followed[day]
        if best - bound < _CLOSE:
            break
        width = _BEAM
        while width <= _WIDEST_BEAM and (
            best == np.inf or (width == _BEAM and attempt == _ATTEMPTS - 1)
        ):
            best = min(best, _follow_beam(graphs, costs, work, person, width, best, schedule))
            width *= 4
        if best == np.inf:
            break
        _adjust_kind_prices(costs, work, person, best - bound)
    return best if best < cutoff else np.inf


@routine
def _adjust_kind_prices(costs: Costs, work: Workspace, person: int, gap: float) -> None:
    """Make the kinds dearer of which the last schedule followed took too many (Polyak's step)."""
    squares = 1.0
    for kind in range(len(work.counts)):
        excess = work.counts[kind] - costs.most_of_kind[person, kind]
        if excess > 0 or work.kind_prices[person, kind] > 0:
            squares += excess**2
    for kind in range(len(work.counts)):
        excess = work.counts[kind] - costs.most_of_kind[person, kind]
        price = work.kind_prices[person, kind] + gap * excess / squares
        work.kind_prices[person, kind] = max(price, 0.0)


@routine
def _set_prices(
    graphs: Graphs, costs: Costs, work: Workspace, person: int, prices: Floats, settled: Integers
) -> float:
    """Price each slot and day off. Returns the price of the most shifts of all kinds."""
    group, factor = costs.group[person], costs.pay_factor[person]
    for day in range(len(settled)):
        given = settled[day]
        work.off_price[day] = costs.off_costs[person, day] if given < 0 else np.inf
        for slot in range(graphs.block_first[day, 0], graphs.block_first[day, -1]):
            least = np.inf
            for duty in range(costs.first_duty[group, slot], costs.first_duty[group, slot + 1]):
                price = prices[duty] + factor * costs.duty_cost[duty]
                if price < least and given in (FREE, duty):
                    least = price
                    work.slot_duty[slot] = duty
            least += work.kind_prices[person, graphs.slot_kind[slot]]
            work.slot_price[slot] = least + costs.slot_costs[person, slot]
    return _credit(costs, work, person)


@inlined
def _credit(costs: Costs, work: Workspace, person: int) -> float:
    credit = 0.0
    for kind in range(len(work.counts)):
        credit += work.kind_prices[person, kind] * costs.most_of_kind[person, kind]
    return credit


@routine
def _mark_live_nodes(graphs: Graphs, work: Workspace, person: int) -> None:
    first = graphs.first_node[person]
    for node in range(first[-1] - first[0]):
        work.is_live[node] = node == graphs.start_node[person]
    for day in range(len(work.off_price)):
        following = first[day + 1] - first[0]
        for node in range(first[day], first[day + 1]):
            if work.is_live[node - first[0]] and work.off_price[day] < np.inf:
                work.is_live[following + graphs.off[node]] = True
        for slot in range(graphs.block_first[day, 0], graphs.block_first[day, -1]):
            if work.slot_price[slot] < np.inf:
                work.is_live[following + graphs.after[graphs.rest_graph[person], slot]] = True


@inlined
def _value(
    graphs: Graphs, work: Workspace, person: int, midnight: int, node: int, state: int
) -> float:
    states = graphs.first_state[person, midnight + 1] - graphs.first_state[person, midnight]
    return work.values[work.first_value[midnight] + node * states + state]


@inlined
def _look_ahead(
    graphs: Graphs, work: Workspace, person: int, day: int, step: int, node: int, price: float,
    target: Any, place: int,
) -> None:  # fmt: skip
    """Write, for each state, the price of a step to a node and the least cost from there."""
    first, end = graphs.first_state[person, day], graphs.first_state[person, day + 1]
    source = work.first_value[day + 1] + node * (graphs.first_state[person, day + 2] - end)
    following, values, out = pointer(graphs.following), pointer(work.values), pointer(target)
    links = step * graphs.following.shape[1] + first
    added = np.float32(price)
    for state in range(end - first):
        link = following[links + state]
        out[place + state] = values[source + link] + added if link >= 0 else _NEVER


@inlined
def _lower(target: Any, place: int, source: Any, first: int, count: int, added: float) -> None:
    out, values, more = pointer(target), pointer(source), np.float32(added)
    for n in range(count):
        value = values[first + n] + more
        out[place + n] = value if value < out[place + n] else out[place + n]


@routine
def _fill_tails(graphs: Graphs, work: Workspace, person: int, day: int, has_rests: bool) -> None:
    states = graphs.first_state[person, day + 1] - graphs.first_state[person, day]
    first = graphs.block_first[day, 0]
    slots = graphs.block_first[day, -1] - first
    through, tails = pointer(work.through), pointer(work.tails)
    for rests in range(1 + has_rests):
        for block in range(len(graphs.block_step)):
            end = graphs.block_first[day, block + 1]
            for slot in range(end - 1, graphs.block_first[day, block] - 1, -1):
                place = (rests * slots + slot - first) * states
                price = work.slot_price[slot]
                if price < np.inf:
                    node = graphs.after[graphs.rest_graph[person], slot]
                    rests_after = graphs.rests_after[graphs.rest_graph[person], slot]
                    step = graphs.block_step[block] + max(rests, rests_after)
                    _look_ahead(graphs, work, person, day, step, node, price, work.through, place)
                    work.steps[0] += 4 * states
                else:
                    for state in range(states):
                        through[place + state] = _NEVER
                for state in range(states):
                    tails[place + state] = through[place + state]
                if slot + 1 < end:
                    _lower(work.tails, place, work.tails, place + states, states, 0.0)


@routine
def _fill_values(graphs: Graphs, costs: Costs, work: Workspace, person: int, day: int) -> None:
    """Find the least cost from each live node and state of the midnight at which a day begins."""
    states = graphs.first_state[person, day + 1] - graphs.first_state[person, day]
    first_node, end_node = graphs.first_node[person, day], graphs.first_node[person, day + 1]
    if day == len(work.off_price):
        for state in range(states):
            cost = _week_cost(graphs, costs, person, day, state)
            work.values[work.first_value[day] + state] = cost
        return
    has_rests = has_week_costs = False
    for node in range(first_node, end_node):
        for block in range(len(graphs.block_step)):
            has_rests |= graphs.rested[node, block] < graphs.block_first[day, block + 1]
    if costs.idle_price[person] or costs.overtime_price[person]:
        for state in range(states):
            has_week_costs |= _week_cost(graphs, costs, person, day, state) > 0
    _fill_tails(graphs, work, person, day, has_rests)
    first = graphs.block_first[day, 0]
    slots = graphs.block_first[day, -1] - first
    for node in range(first_node, end_node):
        if not work.is_live[node - graphs.first_node[person, 0]]:
            continue
        place = work.first_value[day] + (node - first_node) * states
        price = work.off_price[day]
        if price < np.inf:
            step, off = graphs.off_rests[node], graphs.off[node]
            _look_ahead(graphs, work, person, day, step, off, price, work.values, place)
        else:
            for state in range(states):
                pointer(work.values)[place + state] = _NEVER
        change = costs.start_change_price * graphs.has_start[node]
        for block in range(len(graphs.block_step)):
            end, rested = graphs.block_first[day, block + 1], graphs.rested[node, block]
            slot = graphs.allowed[node, block]
            if slot < rested and (slot + 1 < end or work.slot_price[slot] < np.inf):
                _lower(work.values, place, work.tails, (slot - first) * states, states, change)
                work.steps[0] += states
            if rested < end:
                source = (slots + rested - first) * states
                _lower(work.values, place, work.tails, source, states, change)
            same = graphs.steady[node, block]
            if same >= 0:
                source = (slots * (same >= rested) + same - first) * states
                _lower(work.values, place, work.through, source, states, 0.0)
        for state in range(states if has_week_costs else 0):
            work.values[place + state] += _week_cost(graphs, costs, person, day, state)


@inlined
def _try(
    graphs: Graphs, costs: Costs, work: Workspace, person: int, day: int, node: int, state: int,
    slot: int,
) -> tuple[int, int, float, float]:  # fmt: skip
    """Return the next node and state, the day's price, and the least cost of the days after it."""
    price = work.off_price[day] if slot == OFF else work.slot_price[slot]
    if price < np.inf:
        node, state, cost = _step(graphs, costs, person, day, node, state, slot)
        if state >= 0:
            week = _week_cost(graphs, costs, person, day + 1, state)
            rest = _value(graphs, work, person, day + 1, node, state)
            return node, state, price + cost + week, rest - week
    return -1, -1, np.inf, np.inf


@routine
def _follow(graphs: Graphs, costs: Costs, work: Workspace, person: int) -> float:
    """Follow the least costs. The answer is infinite if that takes too many shifts of a kind."""
    node, state = graphs.start_node[person], graphs.start_state[person]
    for kind in range(len(work.counts)):
        work.counts[kind] = 0
    total = 0.0
    for day in range(len(work.followed)):
        chosen = OFF
        best = _try(graphs, costs, work, person, day, node, state, as_int(OFF))
        for slot in range(graphs.block_first[day, 0], graphs.block_first[day, -1]):
            other = _try(graphs, costs, work, person, day, node, state, slot)
            if other[2] + other[3] < best[2] + best[3]:
                best, chosen = other, slot
        node, state = best[0], best[1]
        total += best[2]
        work.followed[day] = OFF if chosen == OFF else work.slot_duty[chosen]
        if chosen != OFF:
            kind = graphs.slot_kind[chosen]
            work.counts[kind] += 1
            total -= work.kind_prices[person, kind]
            if work.counts[kind] > costs.most_of_kind[person, kind]:
                total = np.inf
    return total


@internal
def _follow_beam(
    graphs: Graphs, costs: Costs, work: Workspace, person: int, width: int, cutoff: float,
    schedule: Integers,
) -> float:  # fmt: skip
    """Keep each day's most promising beginnings, of which no two have the same future."""
    days, kinds = len(schedule), len(work.counts)
    most = 0
    for day in range(days):
        most = max(most, width * (graphs.block_first[day, -1] - graphs.block_first[day, 0] + 1))
    kept = np.zeros((days + 1, width, 5), np.int64)  # parent, slot, node, state, mark of counts
    counts = np.zeros((2, width, kinds), np.int64)
    spent = np.zeros((2, width))
    tried = np.empty((most, 5), np.int64)
    tried_spent, promise = np.empty(most), np.empty(most)
    seen = np.empty(4 * width + 1, np.int64)
    kept[0, 0, 2], kept[0, 0, 3] = graphs.start_node[person], graphs.start_state[person]
    spent[0, 0] = -_credit(costs, work, person)
    size = 1
    for day in range(days):
        now, then, count = day % 2, 1 - day % 2, 0
        first = graphs.block_first[day, 0]
        for label in range(size):
            for place in range(first - 1, graphs.block_first[day, -1]):
                slot, mark = place if place >= first else OFF, kept[day, label, 4]
                if slot != OFF:
                    kind = graphs.slot_kind[slot]
                    if counts[now, label, kind] >= costs.most_of_kind[person, kind]:
                        continue
                    if costs.most_of_kind[person, kind] < days:
                        mark += random_bits(1, kind)
                node, state, price, rest = _try(
                    graphs, costs, work, person, day, kept[day, label, 2], kept[day, label, 3], slot
                )
                if spent[now, label] + price + rest < cutoff:
                    for column, value in enumerate((label, slot, node, state, mark)):
                        tried[count, column] = value
                    tried_spent[count] = spent[now, label] + price
                    promise[count] = tried_spent[count] + rest
                    count += 1
        work.steps[0] += 150 * count + 20 * size * (graphs.block_first[day, -1] - first)
        size = 0
        seen[:] = 0
        for n in np.argsort(promise[:count]):
            key = random_bits(tried[n, 4] + tried[n, 2], tried[n, 3] + 1) | 1
            if size < width and _is_first(seen, key):
                for column in range(5):
                    kept[day + 1, size, column] = tried[n, column]
                for kind in range(kinds):
                    counts[then, size, kind] = counts[now, tried[n, 0], kind]
                if tried[n, 1] != OFF:
                    counts[then, size, graphs.slot_kind[tried[n, 1]]] += 1
                spent[then, size] = tried_spent[n]
                size += 1
        if not size:
            return np.inf
    label = -1
    for n in range(size):
        cost = spent[days % 2, n]
        for kind in range(kinds):
            unused = costs.most_of_kind[person, kind] - counts[days % 2, n, kind]
            cost += work.kind_prices[person, kind] * unused
        if cost < cutoff:
            label, cutoff = n, cost
    if label < 0:
        return np.inf
    for day in range(days, 0, -1):
        label, slot = kept[day, label, 0], kept[day, label, 1]
        schedule[day - 1] = OFF if slot == OFF else work.slot_duty[slot]
    return cutoff


@inlined
def _is_first(seen: Integers, key: int) -> bool:
    """Put a key into a hash table, and say whether it is new there."""
    place = key % len(seen)
    while seen[place] and seen[place] != key:
        place = (place + 1) % len(seen)
    is_new = not seen[place]
    seen[place] = key
    return is_new
