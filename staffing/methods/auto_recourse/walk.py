"""Whole recourse under the local model, by simulated annealing over blocks of periods.

A row that one agent hardly moves, such as a whole day's, would freeze the walk if it were a wall.
So it has a price instead, which rises while the row is missed and falls while it is met.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.problem import Floats, Integers
from staffing.simulation.compiled import compiled
from staffing.simulation.draws import LOW_BITS, random_bits

_COLD = 0.02  # in wages
_MILD, _STRICT = 1.5, 40.0  # multiples of the charges
_FINE = 0.08  # a row that no agent moves by more has a price
_STIFFNESS = 0.15  # in wages, for the square of one agent's effect on such a row
_REVIEWS, _LEARNING, _CLOSING = 400, 0.15, 0.85  # of prices; the share of the walk until walls rise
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
    effect: Floats  # by row, the most that one agent does
    prices: Floats  # by row, to start from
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
    is_loose: bool = False  # prices stay, and a row that has one need not be met


@compiled
def walk(
    terms: Terms, model: Model, wish: Wish, start: Integers
) -> tuple[Integers, float, float, Floats]:
    """The best staffing passed, its charge for targets (infinite if none), energy, and prices.

    One that meets all targets beats any that does not; under a finite `below`, only such count.
    """
    cells, periods, block = len(start), terms.periods, terms.block
    now, best = model.center.copy(), start.copy()
    levels, sums = np.ones(len(model.shares.first) - 1), np.ones(len(model.ceiling))
    used, loads = np.zeros(2), np.zeros(terms.bounds.shape[1])
    prices, walls, stiffness = model.prices.copy(), model.charge.copy(), np.zeros(len(sums))
    usual = np.zeros(len(sums))  # prices, as an average
    cost = spread = broken = 0.0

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

    def place(group: int, first: int, end: int, sign: int) -> tuple[float, float, float]:
        """One agent more or fewer. Returns the rise of cost, spread and broken."""
        dearer = wider = 0.0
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
        return dearer, wider, wrong + short_blocks(group, first, end)

    def serve(group: int, first: int, end: int, sign: int) -> None:
        base = group * periods
        for n in range(model.factors.first[base + first], model.factors.first[base + end]):
            piece, factor = model.factors.row[n], model.factors.value[n]
            rise = levels[piece] * ((factor if sign > 0 else 1 / factor) - 1)
            levels[piece] += rise
            for m in range(model.shares.first[piece], model.shares.first[piece + 1]):
                sums[model.shares.row[m]] += rise * model.shares.value[m]

    def charges() -> tuple[float, float]:
        """What the walk pays for the rows, and what they are missed by."""
        paid = missed = 0.0
        for row in range(len(sums)):
            above = sums[row] - model.ceiling[row]
            if above > 0:
                paid += walls[row] * above
                if stiffness[row] == 0 or not wish.is_loose:
                    missed += model.charge[row] * above
            if stiffness[row] > 0:
                paid += max(prices[row] + stiffness[row] * above, 0) ** 2 / stiffness[row] / 2
        return paid, missed

    def review(progress: float) -> None:
        for row in range(len(sums)):
            walls[row] = model.charge[row] * _MILD * (_STRICT / _MILD) ** progress
            if stiffness[row] > 0 and (progress <= _CLOSING or wish.is_loose):
                walls[row] = 0.0
                if not wish.is_loose:
                    push = _LEARNING * stiffness[row] * (sums[row] - model.ceiling[row])
                    prices[row] = min(max(prices[row] + push, 0), _STRICT * model.charge[row])
                    usual[row] += 0.02 * (prices[row] - usual[row])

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
        if (model.effect[row] > 0) & (model.effect[row] < _FINE):
            stiffness[row] = _STIFFNESS * terms.wage / model.effect[row] ** 2
    for cell in range(cells):  # from the center to the start
        while now[cell] != start[cell]:
            group, period = cell // periods, cell % periods
            sign = 1 if start[cell] > now[cell] else -1
            dearer, wider, wrong = place(group, period, period + 1, sign)
            cost, spread, broken = cost + dearer, spread + wider, broken + wrong
            serve(group, period, period + 1, sign)

    least = best_missed = np.inf
    move, has_moved = np.empty((2, 4), np.int64), True
    paid = missed = heat = 0.0
    for step in range(wish.moves):
        if step % max(wish.moves // _REVIEWS, 16) == 0:
            review(step / wish.moves)
            heat = wish.heat * (_COLD / wish.heat) ** (step / wish.moves) * terms.wage
            paid, missed = charges()
        if has_moved and broken < _TINY:
            energy = cost + spread + (_STRICT * missed + 1e6 * terms.wage) * (missed > _TINY)
            if wish.is_loose:
                energy = cost + spread + paid + _STRICT * missed
            is_wanted = (wish.below == np.inf) | ((missed <= _TINY) & (cost < wish.below))
            if energy < least - _TINY and is_wanted and _is_new(wish, now):
                least, best_missed, best = energy, missed * (missed > _TINY), now.copy()
        parts = _draw_move(random_bits(wish.key, 2 * step), wish.focus, periods, block, move)
        dearer = wider = wrong = 0.0
        is_served = has_moved = False
        for turn in range(2 * parts):  # the second half undoes a move that is refused
            if turn == parts and wrong < _TINY:
                is_served = True
                for n in range(parts):
                    serve(move[n, 0], move[n, 1], move[n, 2], move[n, 3])
                then = charges()
                rise = dearer + wider + then[0] - paid + _STRICT * terms.wage * wrong
                luck = ((random_bits(wish.key, 2 * step + 1) & LOW_BITS) + 1) / 2.0**32
                has_moved = rise < -heat * np.log(luck)
                if has_moved:
                    cost, spread, broken = cost + dearer, spread + wider, broken + wrong
                    paid, missed = then
                    break
            n, sign = turn % parts, 1 if turn < parts else -1
            a, b, c = place(move[n, 0], move[n, 1], move[n, 2], sign * move[n, 3])
            dearer, wider, wrong = dearer + a, wider + b, wrong + c
            if is_served:
                serve(move[n, 0], move[n, 1], move[n, 2], -move[n, 3])
    return best, best_missed, least, usual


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
