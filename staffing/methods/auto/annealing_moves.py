"""The annealer's moves: up to two people leave their choices, and up to two join others."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from staffing.methods.auto.surrogate.csc import Columns, columns
from staffing.model.core.arrays import Integers
from staffing.model.planning.problem import Problem
from staffing.simulation.inputs.streams import LOW_BITS, random_bits
from staffing.simulation.jit import inlined

_REMOVE, _ADD, _CHANGE, _CHANGE_TWO, _TRADE_GROUPS, _SPLIT, _JOIN = range(7)
# Each kind is drawn as often as it stands here.
_KINDS = (
    *[_REMOVE] * 2, *[_ADD] * 2, *[_CHANGE] * 6, *[_CHANGE_TWO] * 2, *[_TRADE_GROUPS] * 2,
    _SPLIT, _JOIN,
)  # fmt: skip
_COLLEAGUES_TRIED = 100


class Neighbourhood(NamedTuple):
    """Which choices are alike. A tour is a choice without its group."""

    tour: Integers  # by choice; tours are in the order of their shifts and starts
    group: Integers
    choice: Integers  # [tour, group], or -1
    start: Integers  # by tour, its first period at work
    end: Integers
    periods: Columns  # of a tour
    tours: Columns  # of a period


@lru_cache(maxsize=1)
def neighbourhood(problem: Problem) -> Neighbourhood:
    """Work out which choices are alike, for a problem on the simulator's cells."""
    keys = [
        (choice.tour.shift.name, choice.tour.starts, choice.tour.breaks)
        if choice.tour
        else choice.periods
        for choice in problem.choices
    ]
    at_work = dict(sorted(zip(keys, (choice.periods for choice in problem.choices), strict=True)))
    number = {key: n for n, key in enumerate(at_work)}
    tour = np.array([number[key] for key in keys])
    group = np.array([choice.group for choice in problem.choices])
    choice = np.full((len(number), problem.shape[0]), -1)
    choice[tour, group] = np.arange(len(keys))
    periods = np.concatenate(list(at_work.values()))
    tours = np.repeat(np.arange(len(number)), [*map(len, at_work.values())])
    works = sparse.csc_array((np.ones(len(tours)), (periods, tours)))
    start, end = np.array([(worked[0], worked[-1] + 1) for worked in at_work.values()]).T
    return Neighbourhood(
        tour, group, choice, start.copy(), end.copy(), columns(works), columns(works.T)
    )


@inlined
def draw_move(
    near: Neighbourhood,
    roster: Integers,
    people: int,
    bits: int,
    places: Integers,
    choices: Integers,
) -> tuple[int, int]:
    """Fill in who leaves (`places` in the roster) and all `choices`.

    Returns how many leave and how many join: none, if the move drawn cannot be made.
    """
    kind = _KINDS[below(len(_KINDS), bits, 0)] if people else _ADD
    leaving = 0 if kind == _ADD else 2 if kind in (_CHANGE_TWO, _TRADE_GROUPS, _JOIN) else 1
    joining = 0 if kind == _REMOVE else 2 if kind in (_CHANGE_TWO, _TRADE_GROUPS, _SPLIT) else 1
    if leaving > people or people + joining >= len(roster):
        return 0, 0
    places[0] = below(people, bits, 1)
    choices[0] = roster[places[0]] if leaving else below(len(near.tour), bits, 1)
    if leaving == 2:
        places[1] = _colleague(near, roster, people, places[0], random_bits(bits, 2))
        choices[1] = roster[places[1]]
    for n in range(joining if leaving else 0):
        old = choices[n % leaving]
        if kind == _TRADE_GROUPS:
            new = near.choice[near.tour[old], near.group[choices[1 - n]]]
        else:
            new = alike_choice(near, old, random_bits(bits, 3 + n), leaving == joining)
        if new < 0 or (new == old and leaving == joining):
            return 0, 0
        choices[leaving + n] = new
    return leaving, joining


@inlined
def below(count: int, bits: int, draw: int) -> int:
    """Return a random number below `count`: another for each `draw` from the same `bits`."""
    return (random_bits(bits, draw) & LOW_BITS) * count >> 32


@inlined
def _colleague(near: Neighbourhood, roster: Integers, people: int, place: int, bits: int) -> int:
    """The place of another person: if one is found, at work about the same time."""
    tour, other = near.tour[roster[place]], place
    for attempt in range(_COLLEAGUES_TRIED):
        other = place + 1 + below(people - 1, bits, attempt)
        other -= people * (other >= people)
        theirs = near.tour[roster[other]]
        if near.start[theirs] <= near.end[tour] and near.start[tour] <= near.end[theirs]:
            break
    return other


@inlined
def alike_choice(near: Neighbourhood, choice: int, bits: int, may_slide: bool) -> int:
    """A choice with a tour close by in the list or one that overlaps, or with another group."""
    tour, group = near.tour[choice], near.group[choice]
    tours, groups = near.choice.shape
    way = below(10, bits, 0)
    if way < 4 and may_slide:
        distance = 1 + below(1 + below(4, bits, 1), bits, 2)
        tour = (tour + distance * (2 * (bits & 1) - 1)) % tours
    elif way < 8 - 2 * may_slide or way == 9:
        first = near.periods.first[tour]
        period = near.periods.row[first + below(near.periods.first[tour + 1] - first, bits, 1)]
        first = near.tours.first[period]
        tour = near.tours.row[first + below(near.tours.first[period + 1] - first, bits, 2)]
    if groups > 1 and (way >= 6 or tour == near.tour[choice]):
        group = (group + 1 + below(groups - 1, bits, 3)) % groups
    return near.choice[tour, group]
