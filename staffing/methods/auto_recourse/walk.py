"""Whole recourse under the local model, by simulated annealing over blocks of periods.

Targets, blocks and limits are all charged for, at a price that rises as the walk cools.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.problem import Floats, Integers
from staffing.simulation.compiled import compiled
from staffing.simulation.draws import LOW_BITS, random_bits

_COLD = 0.02  # in wages
_MILD, _STRICT = 1.5, 40.0  # multiples of the charges
_TINY = 1e-7


class Columns(NamedTuple):
    """A sparse matrix, by column."""

    first: Integers
    row: Integers
    value: Floats


class Terms(NamedTuple):
    """What recourse may do. Arrays are by cell."""

    planned: Integers
    lowest: Integers
    highest: Integers
    price: Floats
    refund: Floats
    present: Floats
    periods: int
    block: int
    totals: Floats  # of agent-periods added, and removed
    limits: Columns  # [limit, cell], on people
    bounds: Floats  # [low or high, limit]
    wage: float


class Model(NamedTuple):
    """At the center every piece has level 1, and every row's sum is 1."""

    center: Integers
    factors: Columns  # [piece, cell]: what one more agent does to a level
    shares: Columns  # [row, piece]
    ceiling: Floats  # by row, on its sum
    charge: Floats  # by row, for each unit above that
    caution: Floats  # by cell, the price of the squared distance from the center


class Wish(NamedTuple):
    """A staffing that is not among the `known`, and whose recourse costs less than `below`."""

    marks: Integers  # by cell; a staffing's fingerprint is their weighted sum
    known: Integers  # sorted
    below: float
    moves: int
    heat: float  # at first, in wages
    focus: Integers  # the cells in which moves begin
    key: int


@compiled
def walk(terms: Terms, model: Model, wish: Wish, start: Integers) -> tuple[Integers, float, float]:
    """The best staffing passed, its charge for targets (infinite if there is none), and its energy.

    One that meets all targets beats any that does not; under a finite `below`, only such count.
    """
    cells, periods, block = len(start), terms.periods, terms.block
    now, best = model.center.copy(), start.copy()
    levels, sums = np.ones(len(model.shares.first) - 1), np.ones(len(model.ceiling))
    used, loads = np.zeros(2), np.zeros(terms.bounds.shape[1])
    cost = spread = missed = broken = 0.0

    def people(cell: int) -> float:
        return np.ceil(now[cell] / terms.present[cell] - 1e-9)

    def outside(limit: int) -> float:
        return max(terms.bounds[0, limit] - loads[limit], loads[limit] - terms.bounds[1, limit], 0)

    def unbound(cell: int) -> float:
        beyond = max(terms.lowest[cell] - now[cell], now[cell] - terms.highest[cell], 0)
        return beyond + max(used[0] - terms.totals[0], 0) + max(used[1] - terms.totals[1], 0)

    def short_blocks(group: int, first: int, end: int) -> int:
        """Agents missing, in the periods that these affect, for all blocks to be long enough."""
        missing, base = 0, group * periods
        for period in range(first, min(end + block, periods + block - 1) if block > 1 else 0):
            added = removed = before = change = 0
            for p in range(period - block, period + 1):
                change = now[base + p] - terms.planned[base + p] if 0 <= p < periods else 0
                if p > period - block:
                    added += max(max(change, 0) - max(before, 0), 0)
                    removed += max(min(before, 0) - min(change, 0), 0)
                before = change
            missing += max(added - max(change, 0), 0) + max(removed + min(change, 0), 0)
        return missing

    def shift(group: int, first: int, end: int, sign: int) -> tuple[float, float, float, float]:
        """One agent more or fewer. Returns the rise of cost, spread, missed and broken."""
        dearer = wider = worse = 0.0
        wrong = -float(short_blocks(group, first, end))
        for cell in range(group * periods + first, group * periods + end):
            wrong -= unbound(cell)
            is_added = 2 * (now[cell] - terms.planned[cell]) + sign > 0
            dearer += sign * (terms.price[cell] if is_added else terms.refund[cell])
            used[0 if is_added else 1] += sign if is_added else -sign
            wider += model.caution[cell] * (2 * sign * (now[cell] - model.center[cell]) + 1)
            hired = -people(cell)
            now[cell] += sign
            hired += people(cell)
            wrong += unbound(cell)
            for n in range(terms.limits.first[cell], terms.limits.first[cell + 1]):
                wrong -= outside(terms.limits.row[n])
                loads[terms.limits.row[n]] += hired * terms.limits.value[n]
                wrong += outside(terms.limits.row[n])
            for n in range(model.factors.first[cell], model.factors.first[cell + 1]):
                piece, factor = model.factors.row[n], model.factors.value[n]
                rise = levels[piece] * ((factor if sign > 0 else 1 / factor) - 1)
                levels[piece] += rise
                for m in range(model.shares.first[piece], model.shares.first[piece + 1]):
                    row = model.shares.row[m]
                    above = sums[row] - model.ceiling[row]
                    more = rise * model.shares.value[m]
                    sums[row] += more
                    worse += model.charge[row] * (max(above + more, 0) - max(above, 0))
        return dearer, wider, worse, wrong + short_blocks(group, first, end)

    for cell in range(cells):
        change = now[cell] - terms.planned[cell]
        cost += change * (terms.price[cell] if change > 0 else terms.refund[cell])
        used[0 if change > 0 else 1] += abs(change)
        broken += max(terms.lowest[cell] - now[cell], now[cell] - terms.highest[cell], 0)
        for n in range(terms.limits.first[cell], terms.limits.first[cell + 1]):
            loads[terms.limits.row[n]] += people(cell) * terms.limits.value[n]
    broken += max(used[0] - terms.totals[0], 0) + max(used[1] - terms.totals[1], 0)
    for limit in range(len(loads)):
        broken += outside(limit)
    for group in range(cells // periods):
        broken += short_blocks(group, 0, periods)
    for row in range(len(sums)):
        missed += model.charge[row] * max(1 - model.ceiling[row], 0)

    least, best_missed, heat, strictness = np.inf, np.inf, wish.heat * terms.wage, _MILD
    cooling, tightening = (
        (_COLD / wish.heat) ** (1 / wish.moves),
        (_STRICT / _MILD) ** (1 / wish.moves),
    )
    move, count, cursor = np.empty((2, 4), np.int64), 0, 0
    for step in range(1 << 40):
        while cursor < cells and now[cursor] == start[cursor]:
            cursor += 1
        is_free = cursor == cells  # until then it is on its way from the center to the start
        if is_free:
            energy = cost + spread + _STRICT * missed + 1e6 * terms.wage * (missed > _TINY)
            is_wanted = wish.below == np.inf or (missed <= _TINY and cost < wish.below)
            if energy < least - _TINY and broken < _TINY and is_wanted and _is_new(wish, now):
                least, best_missed, best = energy, missed if missed > _TINY else 0.0, now.copy()
            if count == wish.moves:
                break
            count, heat, strictness = count + 1, heat * cooling, strictness * tightening
            parts = _draw_move(random_bits(wish.key, 2 * step), wish.focus, periods, block, move)
        else:
            parts, move[0, 0], move[0, 1] = 1, cursor // periods, cursor % periods
            move[0, 2], move[0, 3] = move[0, 1] + 1, 1 if start[cursor] > now[cursor] else -1
        dearer = wider = worse = wrong = 0.0
        for turn in range(2 * parts):  # the second half undoes a move that is refused
            if turn == parts:
                rise = dearer + wider + strictness * (worse + terms.wage * wrong)
                luck = ((random_bits(wish.key, 2 * step + 1) & LOW_BITS) + 1) / 2.0**32
                if not is_free or rise < -heat * np.log(luck):
                    cost, spread = cost + dearer, spread + wider
                    missed, broken = missed + worse, broken + wrong
                    break
            n, sign = turn % parts, 1 if turn < parts else -1
            a, b, c, d = shift(move[n, 0], move[n, 1], move[n, 2], sign * move[n, 3])
            dearer, wider, worse, wrong = dearer + a, wider + b, worse + c, wrong + d
    return best, best_missed, least


@compiled
def _draw_move(bits: int, focus: Integers, periods: int, block: int, move: Integers) -> int:
    """Fill in one or two of (group, first period, end, sign), and return how many."""
    for part in range(2):
        more = random_bits(bits, part)
        cell, kind = focus[(more & LOW_BITS) * len(focus) >> 32], (more >> 32) & 7
        length = 1 if kind < 4 else block if kind < 7 else 1 + ((more >> 40) & 0xFFF) % (2 * block)
        move[part, 0], move[part, 1] = cell // periods, cell % periods
        move[part, 2] = min(cell % periods + length, periods)
        move[part, 3] = (2 * (bits & 1) - 1) * (1 - 2 * part)
    if bits & 6 < 4:
        return 1
    if bits & 2:  # the same periods, in another group
        move[1, 1], move[1, 2] = move[0, 1], move[0, 2]
    return 2


@compiled
def _is_new(wish: Wish, staffing: Integers) -> bool:
    mark = 0
    for cell in range(len(staffing)):
        mark += wish.marks[cell] * staffing[cell]
    place = np.searchsorted(wish.known, mark)
    return place == len(wish.known) or wish.known[place] != mark
