"""Whole recourse under the local model, by simulated annealing over blocks of periods.

A row that one agent hardly moves, such as a whole day's, would freeze the walk if it were a wall.
So it has a price instead, which rises while the row is missed and falls while it is met.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.methods.auto.surrogate.csc import Columns
from staffing.model.core.arrays import Floats, Integers
from staffing.simulation.inputs.streams import LOW_BITS, random_bits
from staffing.simulation.jit import compiled, inlined, internal

_COLD = 0.02  # in wages
_MILD, _STRICT = 1.5, 40.0  # multiples of the charges
_FINE = 0.08  # a row that no agent moves by more has a price
_STIFFNESS = 0.15  # in wages, for the square of one agent's effect on such a row
_REVIEWS, _LEARNING, _CLOSING = 400, 0.15, 0.85  # of prices; the share of the walk until walls rise
_TINY = 1e-7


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
    known: Integers
    below: float
    moves: int
    heat: float  # at first, in wages
    focus: Integers  # the cells in which moves begin
    key: int
    is_loose: bool = False  # prices stay, and a row that has one need not be met


class _State(NamedTuple):
    """Where the walk is."""

    staffing: Integers
    levels: Floats  # by piece
    sums: Floats  # by row
    loads: Floats  # by limit
    account: Floats  # agent-periods added, those removed, cost, caution, and the rules broken


_COST, _CAUTION, _BROKEN = 2, 3, 4


@compiled
def walk(
    terms: Terms, model: Model, wish: Wish, start: Integers
) -> tuple[Integers, float, float, Floats]:
    """The best staffing passed, its charge for targets (infinite if none), energy, and prices.

    One that meets all targets beats any that does not; under a finite `below`, only such count.
    """
    state, best = _state_at(terms, model, start), start.copy()
    account, sums, rows = state.account, state.sums, len(model.ceiling)
    prices, usual = model.prices.copy(), np.zeros(rows)  # the latter is their average
    walls, stiffness = np.zeros(rows), np.zeros(rows)
    for row in range(rows):
        if (model.effect[row] > 0) & (model.effect[row] < _FINE):
            stiffness[row] = _STIFFNESS * terms.wage / model.effect[row] ** 2
    least = best_missed = held = np.inf
    move, heat = np.zeros((2, 4), np.int64), 0.0
    forth = np.int64(1)  # a literal would have its callees compiled once more
    for step in range(wish.moves):
        parts, bits, broken = 0, random_bits(wish.key, step), account[_BROKEN]
        if step % max(wish.moves // _REVIEWS, 16):
            parts = _draw_move(bits, wish.focus, terms.periods, terms.block, move)
        else:  # stand still, to be judged at the new prices
            progress, held = step / wish.moves, np.inf
            heat = wish.heat * (_COLD / wish.heat) ** progress * terms.wage
            for row in range(rows):
                walls[row] = model.charge[row] * _MILD * (_STRICT / _MILD) ** progress
                if stiffness[row] > 0 and (progress <= _CLOSING or wish.is_loose):
                    walls[row] = 0.0
                    push = _LEARNING * stiffness[row] * (sums[row] - model.ceiling[row])
                    price = prices[row] + (0.0 if wish.is_loose else push)
                    prices[row] = min(max(price, 0.0), _STRICT * model.charge[row])
                    usual[row] += 0.02 * (prices[row] - usual[row])
        _place(terms, model, state, move, parts, forth)
        if account[_BROKEN] < broken + _TINY:
            _serve(model, state, move, parts, forth, terms.periods)
            paid = missed = 0.0
            for row in range(rows):
                above, is_priced = sums[row] - model.ceiling[row], stiffness[row] > 0
                if is_priced:
                    paid += max(prices[row] + stiffness[row] * above, 0.0) ** 2 / stiffness[row] / 2
                if above > 0:  # however narrow the miss, it takes a whole agent to mend
                    paid += walls[row] * (above + (0.0 if is_priced else model.effect[row] / 2))
                    missed += 0.0 if is_priced & wish.is_loose else model.charge[row] * above
            cost = account[_COST] + account[_CAUTION]
            energy = cost + (paid if wish.is_loose else (missed > 0) * 1e6 * terms.wage)
            energy += _STRICT * missed
            is_wanted = (wish.below == np.inf) | ((missed == 0) & (account[_COST] < wish.below))
            is_better = (energy < least - _TINY) & is_wanted & (account[_BROKEN] < _TINY)
            if is_better and _is_new(wish, state.staffing):
                least, best_missed, best = energy, missed, state.staffing.copy()
            felt = cost + paid + _STRICT * terms.wage * account[_BROKEN]
            if felt - held < -heat * np.log(((bits >> 32 & LOW_BITS) + 1) / 2.0**32):
                held = felt
                continue
            _serve(model, state, move, parts, -forth, terms.periods)
        _place(terms, model, state, move, parts, -forth)
    return best, best_missed, least, usual


@internal
def _state_at(terms: Terms, model: Model, start: Integers) -> _State:
    """Service is known at the center, and the rules are easily checked at the plan."""
    pieces, periods = len(model.shares.first) - 1, terms.periods
    state = _State(
        terms.planned.copy(), np.ones(pieces), np.ones(len(model.ceiling)),
        np.zeros(terms.bounds.shape[1]), np.zeros(5),
    )  # fmt: skip
    for cell in range(len(start)):
        agents = terms.planned[cell]
        state.account[_CAUTION] += model.caution[cell] * (agents - model.center[cell]) ** 2
        state.account[_BROKEN] += _beyond(agents, terms.lowest[cell], terms.highest[cell])
        for n in range(terms.limits.first[cell], terms.limits.first[cell + 1]):
            people = _people(agents, terms.present[cell])
            state.loads[terms.limits.row[n]] += people * terms.limits.value[n]
    for n in range(len(state.loads)):
        state.account[_BROKEN] += _beyond(state.loads[n], terms.bounds[0, n], terms.bounds[1, n])
    move = np.ones((2, 4), np.int64)
    for cell in range(len(start)):
        move[0, 0], move[0, 1], move[0, 2] = cell // periods, cell % periods, cell % periods + 1
        change, distance = start[cell] - terms.planned[cell], start[cell] - model.center[cell]
        for _ in range(abs(change)):
            _place(terms, model, state, move, np.int64(1), np.int64(np.sign(change)))
        for _ in range(abs(distance)):
            _serve(model, state, move, np.int64(1), np.int64(np.sign(distance)), periods)
    return state


@inlined
def _place(terms: Terms, model: Model, state: _State, move: Integers, parts: Any, way: Any) -> None:
    """Make a move, or with `way` -1 undo it, in all but its effect on service."""
    now, account, limits = state.staffing, state.account, terms.limits
    for part in range(parts):
        base, first, end = move[part, 0] * terms.periods, move[part, 1], move[part, 2]
        sign, span = way * move[part, 3], (base, first, end, terms.periods, terms.block)
        wrong = -float(_short_blocks(now, terms.planned, span))
        for cell in range(base + first, base + end):
            before, after = now[cell], now[cell] + sign
            is_removed = int(before + after < 2 * terms.planned[cell])
            used = account[is_removed] + (-sign if is_removed else sign)
            total = terms.totals[is_removed]
            wrong += max(used - total, 0.0) - max(account[is_removed] - total, 0.0)
            wrong += _beyond(after, terms.lowest[cell], terms.highest[cell])
            wrong -= _beyond(before, terms.lowest[cell], terms.highest[cell])
            now[cell], account[is_removed] = after, used
            account[_COST] += sign * (terms.refund[cell] if is_removed else terms.price[cell])
            account[_CAUTION] += (
                model.caution[cell] * sign * (before + after - 2 * model.center[cell])
            )
            for n in range(limits.first[cell], limits.first[cell + 1]):
                row, present = limits.row[n], terms.present[cell]
                wrong -= _beyond(state.loads[row], terms.bounds[0, row], terms.bounds[1, row])
                state.loads[row] += (
                    _people(after, present) - _people(before, present)
                ) * limits.value[n]
                wrong += _beyond(state.loads[row], terms.bounds[0, row], terms.bounds[1, row])
        account[_BROKEN] += wrong + _short_blocks(now, terms.planned, span)


@inlined
def _serve(model: Model, state: _State, move: Integers, parts: Any, way: Any, periods: int) -> None:
    factors, shares = model.factors, model.shares
    for part in range(parts):
        base, is_more = move[part, 0] * periods, way * move[part, 3] > 0
        for n in range(factors.first[base + move[part, 1]], factors.first[base + move[part, 2]]):
            piece, factor = factors.row[n], factors.value[n]
            rise = state.levels[piece] * ((factor if is_more else 1 / factor) - 1)
            state.levels[piece] += rise
            for m in range(shares.first[piece], shares.first[piece + 1]):
                state.sums[shares.row[m]] += rise * shares.value[m]


@inlined
def _short_blocks(now: Integers, planned: Integers, span: tuple[int, int, int, int, int]) -> int:
    """The agents missing, in the periods that a move affects, for all blocks to be long enough."""
    base, first, end, periods, block = span
    missing = 0
    for period in range(first, min(end + block, periods + block - 1) if block > 1 else 0):
        added = removed = before = change = 0
        for p in range(period - block, period + 1):
            change = now[base + p] - planned[base + p] if (p >= 0) & (p < periods) else 0
            if p > period - block:
                added += max(max(change, 0) - max(before, 0), 0)
                removed += max(min(before, 0) - min(change, 0), 0)
            before = change
        missing += max(added - max(change, 0), 0) + max(removed + min(change, 0), 0)
    return missing


@inlined
def _beyond(value: float, low: float, high: float) -> float:
    return max(low - value, value - high, 0)


@inlined
def _people(agents: int, present: float) -> float:
    return np.ceil(agents / present - 1e-9)


@inlined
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


@inlined
def _is_new(wish: Wish, staffing: Integers) -> bool:
    mark = 0
    for cell in range(len(staffing)):
        mark += wish.marks[cell] * staffing[cell]
    is_new = True
    for n in range(len(wish.known)):
        is_new &= wish.known[n] != mark
    return is_new


@compiled
def row_effects(slopes: Columns, shares: Columns, prices: Floats, rows: int) -> Floats:
    """By row: the most that one agent changes it, and the most that money buys of it."""
    found, own = np.zeros((2, rows)), np.zeros(rows)
    for cell in range(len(prices)):
        for is_done in range(2):
            for n in range(slopes.first[cell], slopes.first[cell + 1]):
                for m in range(shares.first[slopes.row[n]], shares.first[slopes.row[n] + 1]):
                    row = shares.row[m]
                    if is_done:
                        found[0, row] = max(found[0, row], abs(own[row]))
                        found[1, row] = max(found[1, row], -own[row] / prices[cell])
                        own[row] = 0.0
                    else:
                        own[row] += slopes.value[n] * shares.value[m]
    return found
