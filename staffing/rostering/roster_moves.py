"""The moves of the annealer for rosters: a few people get other duties on a few days.

A move is made on the roster at once, and noted so that it can be taken back.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.methods.auto.annealing_moves import Neighbourhood, alike_choice, below
from staffing.model.core.arrays import Floats, Integers
from staffing.rostering.core.problem import OFF
from staffing.rostering.core.rulebook import Costs, Graphs
from staffing.rostering.core.schedules import cost_of
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.jit import as_int, inlined, routine

_REMOVE, _ADD, _CHANGE, _CHANGE_TWO, _TRADE, _SPLIT, _JOIN, _OTHER_DAY, _RESTORE, _SWAP = range(10)
# Each kind is drawn as often as it stands here.
_KINDS = (
    *[_REMOVE] * 2, *[_ADD] * 2, *[_CHANGE] * 7, *[_CHANGE_TWO] * 3, *[_TRADE] * 2, _SPLIT, _JOIN,
    *[_OTHER_DAY] * 3, _RESTORE, *[_SWAP] * 8,
)  # fmt: skip
_TRIES = 12  # to find somebody at work, or somebody free
_CANDIDATES = 3  # who are priced for a duty
_LONGEST_SWAP = 7


class Shares(NamedTuple):
    """The costs of a schedule that dynamic programming leaves out: fairness, and moved breaks."""

    weekend: Integers  # by day, the number of its weekend, or -1
    is_night: Any  # by slot
    denied: Floats  # [person, day, kind], as in `Terms`
    even: Floats  # [weekends or nights, person]: the mean of the person's group
    prices: Floats  # of the squares of weekends, nights and wishes denied
    earlier: Integers  # a roster
    break_prices: Floats  # by slot, of other breaks than that roster has


class Links(NamedTuple):
    """How duties, choices and people belong together."""

    choice: Integers  # by duty
    duty: Integers  # by choice
    day: Integers  # by duty
    members: Integers  # the people, by group
    first_member: Integers


class Draft(NamedTuple):
    """The roster, and the move that is being tried on it."""

    roster: Integers
    costs: Floats  # by person, before the move
    edits: Integers  # [edit, (person, day, duty before)]
    size: Integers  # the number of edits, in its one entry


@routine
def person_cost(
    graphs: Graphs, costs: Costs, shares: Shares, person: int, schedule: Integers
) -> float:
    """Return all that a schedule costs, or infinity if it breaks a rule."""
    total = cost_of(graphs, costs, person, schedule)
    if total == np.inf:
        return total
    weekends = nights = denied = 0.0
    last_weekend = -1
    for day in range(len(schedule)):
        duty, earlier = schedule[day], shares.earlier[person, day]
        if duty == OFF:
            denied += shares.denied[person, day, -1]
            continue
        slot = costs.duty_slot[duty]
        denied += shares.denied[person, day, graphs.slot_kind[slot]]
        nights += shares.is_night[slot]
        weekends += shares.weekend[day] > last_weekend
        last_weekend = max(last_weekend, shares.weekend[day])
        if earlier != OFF and earlier != duty and costs.duty_slot[earlier] == slot:
            total += shares.break_prices[slot]
    total += shares.prices[0] * (weekends - shares.even[0, person]) ** 2
    total += shares.prices[1] * (nights - shares.even[1, person]) ** 2
    return total + shares.prices[2] * denied**2


@inlined
def edit(draft: Draft, person: int, day: int, duty: int) -> None:
    """Give somebody another duty on a day, as part of the move."""
    if duty != draft.roster[person, day]:
        n = draft.size[0]
        draft.edits[n, 0], draft.edits[n, 1] = person, day
        draft.edits[n, 2] = draft.roster[person, day]
        draft.roster[person, day] = duty
        draft.size[0] += 1


@inlined
def take_back(draft: Draft) -> None:
    """Undo the move."""
    for n in range(draft.size[0] - 1, -1, -1):
        draft.roster[draft.edits[n, 0], draft.edits[n, 1]] = draft.edits[n, 2]
    draft.size[0] = 0


@routine
def draw_move(
    graphs: Graphs, costs: Costs, shares: Shares, links: Links, near: Neighbourhood, draft: Draft,
    bits: int,
) -> int:  # fmt: skip
    """Make a random move. Returns -1 if that fails, 0 if people only swap duties, and else 1."""
    people, days = draft.roster.shape
    kind = _KINDS[below(len(_KINDS), bits, 0)]
    person, day = below(people, bits, 1), below(days, bits, 2)
    off = as_int(OFF)
    if kind == _SWAP:
        _swap(costs, links, draft, person, day, random_bits(bits, 3))
        return 0
    if kind == _RESTORE:
        edit(draft, person, day, shares.earlier[person, day])
        return 1
    if kind in (_ADD, _OTHER_DAY):
        return _add(graphs, costs, draft, person, day, kind == _OTHER_DAY, random_bits(bits, 3))
    person = _somebody_at_work(links, near, draft, day, off, random_bits(bits, 3))
    if person < 0:
        return -1
    first = second = links.choice[draft.roster[person, day]]
    other = person
    edit(draft, person, day, off)
    leaving = 2 if kind in (_CHANGE_TWO, _TRADE, _JOIN) else 1
    joining = 0 if kind == _REMOVE else 2 if kind in (_CHANGE_TWO, _TRADE, _SPLIT) else 1
    if leaving == 2:
        other = _somebody_at_work(links, near, draft, day, first, random_bits(bits, 4))
        if other < 0:
            return -1
        second = links.choice[draft.roster[other, day]]
        edit(draft, other, day, off)
    for n in range(joining):
        old, mine, theirs = (second, other, person) if n else (first, person, other)
        if kind == _TRADE:
            new = near.choice[near.tour[old], near.group[first if n else second]]
        else:
            new = alike_choice(near, old, random_bits(bits, 5 + n), leaving == joining)
        if new < 0 or (new == old and leaving == joining):
            return -1
        mine = mine if costs.group[mine] == near.group[new] else theirs
        group, more = near.group[new], random_bits(bits, 7 + n)
        if not _give(graphs, costs, shares, links, draft, links.duty[new], group, mine, more):
            return -1
    return 1


@inlined
def _colleague(links: Links, group: int, bits: int, draw: int) -> int:
    first = links.first_member[group]
    return links.members[first + below(links.first_member[group + 1] - first, bits, draw)]


@inlined
def _swap(costs: Costs, links: Links, draft: Draft, person: int, day: int, bits: int) -> None:
    """Two people of a group swap some days in a row, or two days apart."""
    days = draft.roster.shape[1]
    other = _colleague(links, costs.group[person], bits, 0)
    reach = below(1 + below(_LONGEST_SWAP, bits, 1), bits, 2)
    if bits & 3 == 0:
        reach = below(_LONGEST_SWAP, bits, 1)
    for swapped in range(day, min(day + reach + 1, days), max(reach, 1) if bits & 3 == 0 else 1):
        mine = draft.roster[person, swapped]
        edit(draft, person, swapped, draft.roster[other, swapped])
        edit(draft, other, swapped, mine)


@inlined
def _add(
    graphs: Graphs, costs: Costs, draft: Draft, person: int, day: int, gives_up: bool, bits: int
) -> int:
    """Somebody works any duty on a day, and if they `give_up` one, not on a day close by."""
    group = costs.group[person]
    first = costs.first_duty[group, graphs.block_first[day, 0]]
    end = costs.first_duty[group, graphs.block_first[day, -1]]
    if first == end:
        return -1
    if gives_up:
        other = day + below(13, bits, 1) - 6
        if not 0 <= other < draft.roster.shape[1]:
            other %= draft.roster.shape[1]
        edit(draft, person, other, as_int(OFF))
    edit(draft, person, day, first + below(end - first, bits, 0))
    return 1


@inlined
def _somebody_at_work(
    links: Links, near: Neighbourhood, draft: Draft, day: int, beside: int, bits: int
) -> int:
    """Somebody who works on a day, if need be about when the choice `beside` does; or -1."""
    for attempt in range(_TRIES):
        person = below(len(draft.roster), bits, attempt)
        duty = draft.roster[person, day]
        if duty == OFF or links.choice[duty] < 0:
            continue
        if beside < 0:
            return person
        tour, theirs = near.tour[beside], near.tour[links.choice[duty]]
        if near.start[theirs] <= near.end[tour] and near.start[tour] <= near.end[theirs]:
            return person
    return -1


@routine
def _give(
    graphs: Graphs, costs: Costs, shares: Shares, links: Links, draft: Draft, duty: int, group: int,
    first_asked: int, bits: int,
) -> bool:  # fmt: skip
    """Give a duty to whom it costs least, of a few who are free. Returns whether anybody can."""
    if links.first_member[group] == links.first_member[group + 1]:
        return False
    day, slot = links.day[duty], costs.duty_slot[duty]
    chosen, least, priced = -1, np.inf, 0
    for attempt in range(_TRIES):
        person = _colleague(links, group, bits, attempt) if attempt else first_asked
        is_free = costs.group[person] == group and draft.roster[person, day] == OFF
        if not is_free or costs.slot_costs[person, slot] == np.inf:
            continue
        draft.roster[person, day] = duty
        cost = person_cost(graphs, costs, shares, person, draft.roster[person])
        draft.roster[person, day] = OFF
        if cost < np.inf and not attempt and bits & 3:  # mostly, people keep their own day
            chosen = person
            break
        if cost < np.inf:
            rise = cost - person_cost(graphs, costs, shares, person, draft.roster[person])
            if rise < least:
                chosen, least = person, rise
        priced += 1
        if priced >= _CANDIDATES and chosen >= 0:
            break
    if chosen >= 0:
        edit(draft, chosen, day, duty)
    return chosen >= 0
