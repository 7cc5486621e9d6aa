"""Whole recourse under the local model, by simulated annealing over blocks of periods.

A cell is one group in one period. A row is one constraint of a service target, and its shortfall
is a weighted sum of pieces, which are the shortfalls of single periods.

A row that one agent hardly moves, such as a whole day's, would freeze the search if it were a wall.
So it has a price instead, which rises while the row is missed and falls while it is met.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.methods.auto.surrogate.csc import Columns
from staffing.model.core.arrays import Floats, Integers
from staffing.simulation.inputs.streams import LOW_BITS, random_bits
from staffing.simulation.jit import compiled, inlined, internal

_TINY = 1e-7  # a smaller difference is rounding error


class AnnealTuning(NamedTuple):
    """The annealer's constants. Compiled code can read a named tuple, but not a dataclass."""

    last_temperature: float = 0.02  # in wages
    first_wall: float = 1.5  # a multiple of the row's charge
    last_wall: float = 40.0  # the same at the end; also the wages that a broken rule costs
    priced_effect: float = 0.08  # a row that no agent moves by more has a price
    stiffness: float = 0.15  # in wages, for the square of one agent's effect on such a row
    reviews: int = 400  # of temperature, walls and prices, in one search
    price_step: float = 0.15  # the share of a row's pull that a review adds to its price
    price_averaging: float = 0.02  # the weight of the latest price in the average
    priced_share: float = 0.85  # of the search; after it, rows with a price get walls too
    any_miss: float = 1e6  # in wages, added to the energy of a staffing that misses a target


_TUNING = AnnealTuning()


class RecourseRules(NamedTuple):
    """What recourse may do. Arrays are by cell."""

    planned: Integers
    lowest: Integers
    highest: Integers
    price: Floats  # of an agent who is added
    refund: Floats  # for an agent who is removed
    present: Floats  # the share of the people on duty who are at work
    periods: int
    block: int  # the fewest periods in a row for which an agent is added or removed
    totals: Floats  # the most agent-periods added, and removed
    limits: Columns  # [limit, cell], on people
    bounds: Floats  # [low or high, limit]
    wage: float  # the mean price, which sets the scale of temperatures and penalties


class LocalModel(NamedTuple):
    """Service near one staffing, the center. There every piece's level and row's sum is 1."""

    center: Integers
    factors: Columns  # [piece, cell]: what one more agent does to a level
    shares: Columns  # [row, piece]
    ceiling: Floats  # by row, on its sum
    charge: Floats  # by row, for each unit above that
    effect: Floats  # by row, the most that one agent does
    prices: Floats  # by row, to start from
    caution: Floats  # by cell, the price of the squared distance from the center


class AnnealRequest(NamedTuple):
    """What to search for: a staffing that is not `known`, with recourse cheaper than `below`."""

    fingerprint_weights: Integers  # by cell; a staffing's fingerprint is their weighted sum
    known: Integers  # fingerprints
    below: float
    moves: int
    heat: float  # the first temperature, in wages
    focus: Integers  # the cells in which moves begin
    key: int  # of the random numbers
    is_loose: bool = False  # prices stay, and a row that has one need not be met


class _State(NamedTuple):
    """The present staffing, with what follows from it. A move updates these arrays in place."""

    staffing: Integers  # by cell
    levels: Floats  # by piece: its shortfall, as a multiple of that at the center
    sums: Floats  # by row: the weighted sum of its pieces' levels
    loads: Floats  # by limit
    account: Floats  # see below


# The entries of `_State.account`. The first two are the agent-periods added, and those removed.
_COST = 2  # of the recourse
_CAUTION = 3  # the price of the distance from the center
_BROKEN = 4  # by how much the rules of recourse are broken

# The columns of a move. Each of its one or two parts adds or removes an agent for some periods.
_GROUP = 0
_FIRST = 1  # period
_END = 2  # the period after the last
_SIGN = 3  # 1 or -1


class _Penalties(NamedTuple):
    """What missing a row costs at present. Arrays are by row."""

    stiffness: Floats  # the weight of the squared miss; 0 for a row that has no price
    prices: Floats
    average_prices: Floats  # over the recent reviews
    walls: Floats  # the penalty for each unit above the ceiling; it rises as the search cools


@compiled
def anneal(
    rules: RecourseRules, model: LocalModel, request: AnnealRequest, start: Integers
) -> tuple[Integers, float, float, Floats]:
    """Search for the cheapest recourse from `start`, and return the fields of a `Proposal`.

    These are the best staffing passed, its charge for missed targets (infinite if no staffing was
    acceptable), its energy, and the rows' prices. One that meets all targets beats any that does
    not; under a finite `request.below`, only such count.
    """
    state = _state_at(rules, model, start)
    penalties = _first_penalties(model, rules.wage)
    best = start.copy()
    best_energy = best_charge = np.inf
    present_value = np.inf  # the penalised cost of the staffing that the search stands on
    temperature = 0.0
    move = np.zeros((2, 4), np.int64)
    forward = np.int64(1)  # a literal would have its callees compiled once more
    for step in range(request.moves):
        bits = random_bits(request.key, step)
        broken_before = state.account[_BROKEN]
        parts = 0
        if step % max(request.moves // _TUNING.reviews, 16):
            parts = _draw_move(bits, request.focus, rules.periods, rules.block, move)
        else:  # stand still, to be judged at the new prices
            progress = step / request.moves
            temperature = (
                request.heat * (_TUNING.last_temperature / request.heat) ** progress * rules.wage
            )
            _review_penalties(model, state.sums, penalties, progress, request.is_loose)
            present_value = np.inf
        _move_agents(rules, model, state, move, parts, forward)
        if state.account[_BROKEN] < broken_before + _TINY:
            _update_service(model, state, move, parts, forward, rules.periods)
            penalty, charge = _price_misses(model, state.sums, penalties, request.is_loose)
            cost = state.account[_COST] + state.account[_CAUTION]
            energy = _energy(cost, penalty, charge, rules.wage, request.is_loose)
            if energy < best_energy - _TINY and _is_acceptable(request, state, charge):
                best = state.staffing.copy()
                best_energy = energy
                best_charge = charge
            value = cost + penalty + _TUNING.last_wall * rules.wage * state.account[_BROKEN]
            if _passes_metropolis(value - present_value, temperature, bits):
                present_value = value
                continue
            _update_service(model, state, move, parts, -forward, rules.periods)
        _move_agents(rules, model, state, move, parts, -forward)
    return best, best_charge, best_energy, penalties.average_prices


@internal
def _first_penalties(model: LocalModel, wage: float) -> _Penalties:
    """Give a price to each row that one agent hardly moves."""
    rows = len(model.ceiling)
    stiffness = np.zeros(rows)
    for row in range(rows):
        if (model.effect[row] > 0) & (model.effect[row] < _TUNING.priced_effect):
            stiffness[row] = _TUNING.stiffness * wage / model.effect[row] ** 2
    return _Penalties(stiffness, model.prices.copy(), np.zeros(rows), np.zeros(rows))


@inlined
def _review_penalties(
    model: LocalModel, sums: Floats, penalties: _Penalties, progress: float, is_loose: bool
) -> None:
    """Raise the walls, and move each price up if its row is missed, or down if it is met."""
    stiffness, prices, average_prices, walls = penalties
    for row in range(len(walls)):
        walls[row] = (
            model.charge[row]
            * _TUNING.first_wall
            * (_TUNING.last_wall / _TUNING.first_wall) ** progress
        )
        if stiffness[row] > 0 and (progress <= _TUNING.priced_share or is_loose):
            walls[row] = 0.0
            push = _TUNING.price_step * stiffness[row] * (sums[row] - model.ceiling[row])
            price = prices[row] + (0.0 if is_loose else push)
            prices[row] = min(max(price, 0.0), _TUNING.last_wall * model.charge[row])
            average_prices[row] += _TUNING.price_averaging * (prices[row] - average_prices[row])


@inlined
def _price_misses(
    model: LocalModel, sums: Floats, penalties: _Penalties, is_loose: bool
) -> tuple[float, float]:
    """The penalty that steers the search, and the charge for the targets that are missed."""
    stiffness, prices, _, walls = penalties
    penalty = charge = 0.0
    for row in range(len(walls)):
        above = sums[row] - model.ceiling[row]
        is_priced = stiffness[row] > 0
        if is_priced:
            penalty += max(prices[row] + stiffness[row] * above, 0.0) ** 2 / stiffness[row] / 2
        if above > 0:  # however narrow the miss, it takes a whole agent to mend
            penalty += walls[row] * (above + (0.0 if is_priced else model.effect[row] / 2))
            charge += 0.0 if is_priced & is_loose else model.charge[row] * above
    return penalty, charge


@inlined
def _energy(cost: float, penalty: float, charge: float, wage: float, is_loose: bool) -> float:
    """What the best staffing is chosen by. Unless the search is loose, any miss ranks last."""
    if is_loose:
        cost += penalty
    elif charge > 0:
        cost += _TUNING.any_miss * wage
    return cost + _TUNING.last_wall * charge


@inlined
def _is_acceptable(request: AnnealRequest, state: _State, charge: float) -> bool:
    """Whether the staffing keeps to the rules, is as cheap as was asked, and is new."""
    is_cheap = (request.below == np.inf) | ((charge == 0) & (state.account[_COST] < request.below))
    return is_cheap and state.account[_BROKEN] < _TINY and _is_new(request, state.staffing)


@inlined
def _passes_metropolis(rise: float, temperature: float, bits: int) -> bool:
    """Accept a fall always, and a rise with probability exp(-rise / temperature)."""
    return rise < -temperature * np.log(((bits >> 32 & LOW_BITS) + 1) / 2.0**32)


@internal
def _state_at(rules: RecourseRules, model: LocalModel, start: Integers) -> _State:
    """Reach `start` by moves: from the plan for the rules, and from the center for service."""
    pieces = len(model.shares.first) - 1
    periods = rules.periods
    state = _State(
        staffing=rules.planned.copy(),
        levels=np.ones(pieces),
        sums=np.ones(len(model.ceiling)),
        loads=np.zeros(rules.bounds.shape[1]),
        account=np.zeros(5),
    )
    for cell in range(len(start)):
        agents = rules.planned[cell]
        state.account[_CAUTION] += model.caution[cell] * (agents - model.center[cell]) ** 2
        state.account[_BROKEN] += _beyond(agents, rules.lowest[cell], rules.highest[cell])
        for n in range(rules.limits.first[cell], rules.limits.first[cell + 1]):
            people = _people(agents, rules.present[cell])
            state.loads[rules.limits.row[n]] += people * rules.limits.value[n]
    for n in range(len(state.loads)):
        state.account[_BROKEN] += _beyond(state.loads[n], rules.bounds[0, n], rules.bounds[1, n])
    move = np.ones((2, 4), np.int64)
    for cell in range(len(start)):
        move[0, _GROUP] = cell // periods
        move[0, _FIRST] = cell % periods
        move[0, _END] = cell % periods + 1
        change = start[cell] - rules.planned[cell]
        distance = start[cell] - model.center[cell]
        for _ in range(abs(change)):
            _move_agents(rules, model, state, move, np.int64(1), np.int64(np.sign(change)))
        for _ in range(abs(distance)):
            _update_service(model, state, move, np.int64(1), np.int64(np.sign(distance)), periods)
    return state


@inlined
def _move_agents(
    rules: RecourseRules,
    model: LocalModel,
    state: _State,
    move: Integers,
    parts: Any,
    direction: Any,
) -> None:
    """Make a move, or with `direction` -1 undo it, in all but its effect on service."""
    staffing = state.staffing
    account = state.account
    limits = rules.limits
    for part in range(parts):
        base = move[part, _GROUP] * rules.periods
        first = move[part, _FIRST]
        end = move[part, _END]
        sign = direction * move[part, _SIGN]
        span = (base, first, end, rules.periods, rules.block)
        broken = -float(_short_blocks(staffing, rules.planned, span))
        for cell in range(base + first, base + end):
            before = staffing[cell]
            after = staffing[cell] + sign
            is_removed = int(before + after < 2 * rules.planned[cell])
            used = account[is_removed] + (-sign if is_removed else sign)
            total = rules.totals[is_removed]
            broken += max(used - total, 0.0) - max(account[is_removed] - total, 0.0)
            broken += _beyond(after, rules.lowest[cell], rules.highest[cell])
            broken -= _beyond(before, rules.lowest[cell], rules.highest[cell])
            staffing[cell] = after
            account[is_removed] = used
            account[_COST] += sign * (rules.refund[cell] if is_removed else rules.price[cell])
            account[_CAUTION] += (
                model.caution[cell] * sign * (before + after - 2 * model.center[cell])
            )
            for n in range(limits.first[cell], limits.first[cell + 1]):
                row = limits.row[n]
                present = rules.present[cell]
                broken -= _beyond(state.loads[row], rules.bounds[0, row], rules.bounds[1, row])
                state.loads[row] += (
                    _people(after, present) - _people(before, present)
                ) * limits.value[n]
                broken += _beyond(state.loads[row], rules.bounds[0, row], rules.bounds[1, row])
        account[_BROKEN] += broken + _short_blocks(staffing, rules.planned, span)


@inlined
def _update_service(
    model: LocalModel, state: _State, move: Integers, parts: Any, direction: Any, periods: int
) -> None:
    """Apply a move's effect on the pieces and rows, or with `direction` -1 undo it."""
    factors = model.factors
    shares = model.shares
    for part in range(parts):
        base = move[part, _GROUP] * periods
        is_more = direction * move[part, _SIGN] > 0
        for n in range(
            factors.first[base + move[part, _FIRST]], factors.first[base + move[part, _END]]
        ):
            piece = factors.row[n]
            factor = factors.value[n]
            rise = state.levels[piece] * ((factor if is_more else 1 / factor) - 1)
            state.levels[piece] += rise
            for m in range(shares.first[piece], shares.first[piece + 1]):
                state.sums[shares.row[m]] += rise * shares.value[m]


@inlined
def _short_blocks(
    staffing: Integers, planned: Integers, span: tuple[int, int, int, int, int]
) -> int:
    """The agents missing, in the periods that a move affects, for all blocks to be long enough."""
    base, first, end, periods, block = span
    missing = 0
    for period in range(first, min(end + block, periods + block - 1) if block > 1 else 0):
        added = removed = before = change = 0
        for p in range(period - block, period + 1):
            change = staffing[base + p] - planned[base + p] if (p >= 0) & (p < periods) else 0
            if p > period - block:
                added += max(max(change, 0) - max(before, 0), 0)
                removed += max(min(before, 0) - min(change, 0), 0)
            before = change
        missing += max(added - max(change, 0), 0) + max(removed + min(change, 0), 0)
    return missing


@inlined
def _beyond(value: float, low: float, high: float) -> float:
    """How far a value lies outside its bounds."""
    return max(low - value, value - high, 0)


@inlined
def _people(agents: int, present: float) -> float:
    """The people on duty that it takes to have so many agents at work."""
    return np.ceil(agents / present - 1e-9)


@inlined
def _draw_move(bits: int, focus: Integers, periods: int, block: int, move: Integers) -> int:
    """Fill in one or two of (group, first period, end, sign), and return how many."""
    for part in range(2):
        more = random_bits(bits, part)
        cell = focus[(more & LOW_BITS) * len(focus) >> 32]
        kind = (more >> 32) & 7
        length = 1 if kind < 4 else block if kind < 7 else 1 + ((more >> 40) & 0xFFF) % (2 * block)
        move[part, _GROUP] = cell // periods
        move[part, _FIRST] = cell % periods
        move[part, _END] = min(cell % periods + length, periods)
        move[part, _SIGN] = (2 * (bits & 1) - 1) * (1 - 2 * part)
    if bits & 6 < 4:
        return 1
    if bits & 2:  # the same periods, in another group
        move[1, _FIRST] = move[0, _FIRST]
        move[1, _END] = move[0, _END]
    return 2


@inlined
def _is_new(request: AnnealRequest, staffing: Integers) -> bool:
    """Whether the staffing's fingerprint is none of the known ones."""
    fingerprint = 0
    for cell in range(len(staffing)):
        fingerprint += request.fingerprint_weights[cell] * staffing[cell]
    is_new = True
    for n in range(len(request.known)):
        is_new &= request.known[n] != fingerprint
    return is_new


@compiled
def row_effects(slopes: Columns, shares: Columns, prices: Floats, rows: int) -> Floats:
    """Return two figures for each row: the most that one agent changes it, and that money buys."""
    found = np.zeros((2, rows))
    effect = np.zeros(rows)
    for cell in range(len(prices)):
        for is_done in range(2):
            for n in range(slopes.first[cell], slopes.first[cell + 1]):
                for m in range(shares.first[slopes.row[n]], shares.first[slopes.row[n] + 1]):
                    row = shares.row[m]
                    if is_done:
                        found[0, row] = max(found[0, row], abs(effect[row]))
                        found[1, row] = max(found[1, row], -effect[row] / prices[cell])
                        effect[row] = 0.0
                    else:
                        effect[row] += slopes.value[n] * shares.value[m]
    return found
