"""The compiled loop of the annealer: try a move on the surrogate, and keep it or take it back.

A bounded total is a target row's shortfall over what the row allows, the cost of service, or the
sum of a limit. The walk may pass their bounds at prices that rise while a bound is broken and fall
otherwise, which keeps it near the edge. A row's price sets in a little before its bound, as in an
augmented Lagrangian, or the walk could not trade one row's room against another's. Toward the end
prices hardly fall, so that all bounds hold at once.
The plans that it passes are judged at the full penalties.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from staffing.methods.auto.annealing_moves import Neighbourhood, draw_move
from staffing.methods.auto.surrogate.csc import Columns
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import ROUNDING
from staffing.simulation.inputs.streams import LOW_BITS, random_bits
from staffing.simulation.jit import compiled, inlined, pointer

REVIEWS = 600  # of the prices and the temperature, in one walk
_FIRST_WIDTH = 0.2  # of what a row allows; its price sets in gradually over so much
_LAST_WIDTH = 0.02
_LEARNING = 0.03  # the most that a review changes a row's price by
_DEARER = 1.06  # the factor on a limit's price at a review that finds it broken
_CHEAPER = 0.96
_CLOSING = 0.7  # the share of the walk after which prices hardly fall
_DEARER_AT_CLOSING = 1.08
_LOWEST_PRICE = 0.001  # of the penalty
_TINY = 1e-9


class SpanModel(NamedTuple):
    """The pieces on work that may wait, each of which depends on the agents of many periods."""

    slopes: Columns  # of a cell, in the logarithm of each span's amount
    total: Integers  # by span


class Surrogate(NamedTuple):
    """The local model, laid out by period. A slot holds one piece of one total."""

    cost: Floats  # by choice
    marks: Integers  # by choice; a plan's fingerprint is their sum
    cells: Columns  # of a choice
    limits: Columns  # of a choice, as totals
    period: Integers  # by cell
    present: Floats  # by cell, the share of people who are at work
    center: Integers
    lowest: Floats
    highest: Floats
    caution: Floats  # by cell, the price of each agent's distance from the center
    reach: int  # how many periods an agent affects, from the one before their own
    factors: NDArray[np.float32]  # [(above, below the center) x (one more, fewer), cell, slot]
    total_of: NDArray[np.int32]  # [period + reach, slot]
    low: Floats  # by total
    high: Floats
    penalty: Floats
    service: int  # the total that holds the cost of service; the limits come after it
    spans: SpanModel


class State(NamedTuple):
    """Where the walk is."""

    heads: Integers
    people: Integers  # by cell
    staffing: Integers
    amounts: NDArray[np.float32]  # [period + reach, slot]
    span_amounts: Floats
    totals: Floats
    prices: Floats
    roster: Integers  # each person's choice


class Trial(NamedTuple):
    """What a move would change. Between moves `amounts` equals the state's, and the rest is 0."""

    choices: Integers  # those that lose a person, and then those that gain one
    people: Integers  # by cell
    amounts: NDArray[np.float32]
    span_logs: Floats
    span_amounts: Floats  # as the last move that was tried would leave them
    totals: Floats
    cells: Integers  # the lists of what is touched
    steps: Integers  # beside `cells`: agents more or fewer
    periods: Integers
    touched: Integers
    period_seen: Integers  # the last move that touched each
    total_seen: Integers


class Schedule(NamedTuple):
    """How long and how hot a walk is."""

    moves: int
    first_temperature: float
    last_temperature: float
    ceiling: float  # on the cost of labour of the plan returned
    key: int


@compiled
def walk(
    model: Surrogate,
    near: Neighbourhood,
    state: State,
    trial: Trial,
    schedule: Schedule,
    known: Integers,
    best: Integers,
) -> float:
    """Anneal, and leave in `best` the best plan passed whose fingerprint is not `known`.

    Returns its cost with all penalties, or infinity if there is none.
    """
    people = fingerprint = 0
    labour = distance = 0.0
    for choice in range(len(best)):
        people += state.heads[choice]
        fingerprint += state.heads[choice] * model.marks[choice]
        labour += state.heads[choice] * model.cost[choice]
    for cell in range(len(model.center)):
        distance += model.caution[cell] * abs(state.staffing[cell] - model.center[cell])
    places = np.zeros(2, np.int64)
    best_value = np.inf
    between_reviews = max(schedule.moves // REVIEWS, 20)
    temperature = fines = width = 0.0
    broken_limits = 0
    has_moved = True
    for move in range(1, schedule.moves + 1):
        if (move - 1) % between_reviews == 0:
            progress = move / schedule.moves
            cooling = schedule.last_temperature / schedule.first_temperature
            temperature = schedule.first_temperature * cooling**progress
            fines, broken_limits, width = review_prices(model, state, progress)

        if has_moved and not broken_limits and labour <= schedule.ceiling:
            value = labour + distance + state.totals[model.service] + fines
            if value < best_value - _TINY and _is_new(known, fingerprint):
                best_value = value
                for choice in range(len(best)):
                    best[choice] = state.heads[choice]
        has_moved = False

        bits = random_bits(schedule.key, move)
        leaving, joining = draw_move(near, state.roster, people, bits, places, trial.choices)
        count = changed_cells(model, state, trial, leaving, joining)
        if count < 0:
            continue
        wages = 0.0
        for n in range(leaving + joining):
            wages += model.cost[trial.choices[n]] * (1 if n >= leaving else -1)
        further, totals = changed_service(model, state, trial, count, move)
        if len(state.span_amounts):
            totals = changed_spans(model, state, trial, count, totals, move)
        allowed = -temperature * np.log(((bits & LOW_BITS) + 1) / 2.0**32) - wages - further
        rise = priced_rise(model, state, trial, 0, totals, width) + trial.totals[model.service]
        if rise < allowed or broken_limits:  # limits that hold can only add to the rise
            first_limit = totals
            totals = changed_limits(model, trial, leaving, joining, totals, move)
            has_moved = (
                rise + priced_rise(model, state, trial, first_limit, totals, width) < allowed
            )

        if has_moved:
            more_fines, more_broken = keep_move(model, state, trial, count, totals)
            fines += more_fines
            broken_limits += more_broken
            labour += wages
            distance += further
            if leaving == 2 and places[0] < places[1]:  # the later place must be filled first
                places[0], places[1] = places[1], places[0]
            for n in range(leaving + joining):
                choice = trial.choices[n]
                sign = 1 if n >= leaving else -1
                state.heads[choice] += sign
                fingerprint += sign * model.marks[choice]
                for entry in range(model.cells.first[choice], model.cells.first[choice + 1]):
                    state.people[model.cells.row[entry]] += sign
                if sign < 0:
                    state.roster[places[n]] = state.roster[people - 1]
                else:
                    state.roster[people] = choice
                people += sign
        for n in range(totals):
            trial.totals[trial.touched[n]] = 0.0
    return best_value


@inlined
def breach_of(model: Surrogate, total: int, value: float) -> float:
    """Return how far a value lies outside a total's bounds."""
    return max(pointer(model.low)[total] - value, value - pointer(model.high)[total], 0.0)


@inlined
def review_prices(model: Surrogate, state: State, progress: float) -> tuple[float, int, float]:
    """Move each price. Returns the breaches at full penalties, the limits broken, and the width."""
    is_closing = progress > _CLOSING
    width = _FIRST_WIDTH * (_LAST_WIDTH / _FIRST_WIDTH) ** progress
    fines = 0.0
    broken_limits = 0
    for total in range(len(state.totals)):
        breach, penalty = breach_of(model, total, state.totals[total]), model.penalty[total]
        if is_closing and breach > 0:
            factor = _DEARER_AT_CLOSING
        elif total < model.service:
            excess = (state.totals[total] - 1) / width
            factor = 1 + _LEARNING * min(max(excess, -0.1 if is_closing else -1.0), 1.0)
        else:
            factor = _DEARER if breach > 0 else 1.0 if is_closing else _CHEAPER
        price = max(state.prices[total] * factor, _LOWEST_PRICE * penalty)
        state.prices[total] = min(price, penalty)
        fines += penalty * breach
        broken_limits += (breach > 0) & (total > model.service)
    return fines, broken_limits, width


@inlined
def _is_new(known: Integers, fingerprint: int) -> bool:
    is_new = True
    for n in range(len(known)):
        is_new &= known[n] != fingerprint
    return is_new


@inlined
def changed_cells(model: Surrogate, state: State, trial: Trial, leaving: int, joining: int) -> int:
    """List the cells whose agents a move changes. Returns their number, or -1 if it is no move."""
    first, cell_of = pointer(model.cells.first), pointer(model.cells.row)
    change, cells, steps = pointer(trial.people), pointer(trial.cells), pointer(trial.steps)
    people, staffing = pointer(state.people), pointer(state.staffing)
    present = pointer(model.present)
    lowest, highest = pointer(model.lowest), pointer(model.highest)
    for n in range(leaving + joining):
        sign = 1 if n >= leaving else -1
        for entry in range(first[trial.choices[n]], first[trial.choices[n] + 1]):
            change[cell_of[entry]] += sign
    count = 0
    leaves_box = leaving + joining == 0
    for n in range(leaving + joining):
        for entry in range(first[trial.choices[n]], first[trial.choices[n] + 1]):
            cell = cell_of[entry]
            agents = int((people[cell] + change[cell]) * present[cell] + ROUNDING)
            step = agents - staffing[cell]
            change[cell] = 0
            leaves_box |= (step < 0) & (agents < lowest[cell]) | (step > 0) & (
                agents > highest[cell]
            )
            cells[count], steps[count] = cell, step
            count += step != 0
    return -1 if leaves_box else count


@inlined
def _scale(model: Surrogate, amounts: Any, cell: int, agents: int, step: int) -> None:
    """Apply the effect of `step` agents more than `agents` in a cell."""
    _, cells, size = model.factors.shape
    factors, values = pointer(model.factors), pointer(amounts)
    start = pointer(model.period)[cell] * amounts.shape[1]
    is_fewer = int(step < 0)
    for n in range(abs(step)):
        lower = agents - n - 1 if is_fewer else agents + n
        kind = 2 * int(lower < pointer(model.center)[cell]) + is_fewer
        source = (kind * cells + cell) * size
        for slot in range(size):
            values[start + slot] *= factors[source + slot]


@inlined
def changed_service(
    model: Surrogate, state: State, trial: Trial, count: int, move: int
) -> tuple[float, int]:
    """List the totals that the changed cells move. Returns the price of caution, and how many."""
    periods, seen = pointer(trial.periods), pointer(trial.period_seen)
    staffing, center = pointer(state.staffing), pointer(model.center)
    further = 0.0
    touched = 0
    for n in range(count):
        cell, step = pointer(trial.cells)[n], pointer(trial.steps)[n]
        offset = staffing[cell] - center[cell]
        further += pointer(model.caution)[cell] * (abs(offset + step) - abs(offset))
        _scale(model, trial.amounts, cell, staffing[cell], step)
        first = pointer(model.period)[cell]
        for period in range(first, first + model.reach):
            periods[touched] = period
            touched += seen[period] != move
            seen[period] = move

    before, after = pointer(state.amounts), pointer(trial.amounts)
    total_of, slots = pointer(model.total_of), trial.amounts.shape[1]
    totals = 0
    for slot in range(slots if touched else 0):
        total, change = total_of[periods[0] * slots + slot], 0.0
        for n in range(touched):
            place = periods[n] * slots + slot
            if total_of[place] != total:
                totals = _note(trial, total, change, totals, move)
                total, change = total_of[place], 0.0
            change += after[place] - before[place]
            after[place] = before[place]
        totals = _note(trial, total, change, totals, move)
    return further, totals


@inlined
def changed_spans(
    model: Surrogate, state: State, trial: Trial, count: int, listed: int, move: int
) -> int:
    """Add to the listed totals those that the changed cells move through spans."""
    slopes = model.spans.slopes
    logs = pointer(trial.span_logs)
    for n in range(count):
        cell = pointer(trial.cells)[n]
        step = pointer(trial.steps)[n]
        for entry in range(pointer(slopes.first)[cell], pointer(slopes.first)[cell + 1]):
            logs[pointer(slopes.row)[entry]] += step * pointer(slopes.value)[entry]
    for span in range(len(state.span_amounts)):
        before = trial.span_amounts[span] = state.span_amounts[span]
        if logs[span]:
            trial.span_amounts[span] = before * np.exp(logs[span])
            change = trial.span_amounts[span] - before
            listed = _note(trial, model.spans.total[span], change, listed, move)
            logs[span] = 0.0
    return listed


@inlined
def _note(trial: Trial, total: int, change: float, listed: int, move: int) -> int:
    seen = pointer(trial.total_seen)
    pointer(trial.totals)[total] += change
    pointer(trial.touched)[listed] = total
    listed += seen[total] != move
    seen[total] = move
    return listed


@inlined
def changed_limits(
    model: Surrogate, trial: Trial, leaving: int, joining: int, listed: int, move: int
) -> int:
    """Add to the listed totals the limits that a move changes."""
    limits = model.limits
    for n in range(leaving + joining):
        sign = 1 if n >= leaving else -1
        for entry in range(limits.first[trial.choices[n]], limits.first[trial.choices[n] + 1]):
            listed = _note(trial, limits.row[entry], sign * limits.value[entry], listed, move)
    return listed


@inlined
def priced_rise(
    model: Surrogate, state: State, trial: Trial, first: int, end: int, width: float
) -> float:
    """The rise in the priced breaches of some of the listed totals."""
    rise = 0.0
    for n in range(first, end):
        total = pointer(trial.touched)[n]
        before = pointer(state.totals)[total]
        after = before + pointer(trial.totals)[total]
        if total < model.service:
            more = (max(after - 1 + width, 0.0) ** 2 - max(before - 1 + width, 0.0) ** 2) / (
                2 * width
            )
        else:
            more = breach_of(model, total, after) - breach_of(model, total, before)
        rise += pointer(state.prices)[total] * more
    return rise


@inlined
def keep_move(
    model: Surrogate, state: State, trial: Trial, count: int, totals: int
) -> tuple[float, int]:
    """Make the move's changes to service. Returns the rise in fines, and in limits broken."""
    for n in range(count):
        cell = trial.cells[n]
        _scale(model, state.amounts, cell, state.staffing[cell], trial.steps[n])
        _scale(model, trial.amounts, cell, state.staffing[cell], trial.steps[n])
        state.staffing[cell] += trial.steps[n]
    for span in range(len(state.span_amounts)):
        state.span_amounts[span] = trial.span_amounts[span]
    fines = 0.0
    broken_limits = 0
    for n in range(totals):
        total = trial.touched[n]
        before = breach_of(model, total, state.totals[total])
        state.totals[total] += trial.totals[total]
        after = breach_of(model, total, state.totals[total])
        fines += model.penalty[total] * (after - before)
        broken_limits += (int(after > 0) - int(before > 0)) * (total > model.service)
    return fines, broken_limits
