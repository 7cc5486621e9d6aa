"""The compiled loop of the annealer for rosters, on `auto`'s model of service.

It prices service and limits as `auto`'s own annealer does. People's rules always hold. A team has
only so many hours, so a dear row would keep taking them from one whose price has fallen low. Toward
the end every breach is therefore charged a growing share of its full penalty too.
"""

from typing import NamedTuple

import numpy as np

from staffing.methods.auto.annealing_loop import (
    State,
    Surrogate,
    Trial,
    breach_of,
    changed_cells,
    changed_limits,
    changed_service,
    changed_spans,
    keep_move,
    priced_rise,
    review_prices,
)
from staffing.methods.auto.annealing_moves import Neighbourhood
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import ROUNDING
from staffing.rostering.core.problem import OFF
from staffing.rostering.core.rulebook import Costs, Graphs
from staffing.rostering.roster_moves import (
    Draft,
    Links,
    Shares,
    draw_move,
    edit,
    person_cost,
    take_back,
)
from staffing.simulation.inputs.streams import LOW_BITS, random_bits
from staffing.simulation.jit import as_int, compiled, inlined, routine

_CARE = 5e-5  # of a row's penalty: the worth of better service than its target asks for

TALLY = np.dtype(
    [
        ("moves", np.int64),  # so far
        ("temperature", float),
        ("width", float),
        ("strictness", float),  # the share of the full penalties that is charged beside the prices
        ("fines", float),  # the breaches at their full penalties
        ("cost", float),  # of the people, with the caution and the care, since the start
        ("best", float),  # the least sum so far of those two and the cost of service
        ("best_fines", float),
    ]
)


class Service(NamedTuple):
    """The model of service, where the walk is on it, and what a move would change."""

    model: Surrogate
    state: State
    trial: Trial


class Rulebook(NamedTuple):
    """All that prices a schedule."""

    graphs: Graphs
    costs: Costs
    shares: Shares
    links: Links


@compiled
def walk(
    service: Service,
    book: Rulebook,
    near: Neighbourhood,
    draft: Draft,
    tallies: np.ndarray,
    progress: float,
    moves: int,
    key: int,
    proposed: Integers,
    best: Integers,
) -> None:
    """Try a proposed schedule, or else review the prices and try random moves.

    `proposed` is a person and then their schedule, or empty. The best roster that is passed while
    `best` has room is left there.
    """
    tally = tallies[0]
    graphs, costs, shares, links = book
    if not tally.moves:
        for person in range(len(draft.roster)):
            draft.costs[person] = person_cost(graphs, costs, shares, person, draft.roster[person])
    if not len(proposed):
        tally.fines, _, tally.width = review_prices(service.model, service.state, progress)
    has_moved = True
    for _ in range(moves):
        value = tally.cost + tally.fines + service.state.totals[service.model.service]
        if has_moved and len(best) and value < tally.best - 1e-9:
            tally.best, tally.best_fines = value, tally.fines
            for person in range(len(best)):
                for day in range(best.shape[1]):
                    best[person, day] = draft.roster[person, day]
        tally.moves += 1
        bits = random_bits(key, tally.moves)
        kind = 1
        for day in range(len(proposed) - 1):
            edit(draft, proposed[0], day, proposed[1 + day])
        if not len(proposed):
            kind = draw_move(graphs, costs, shares, links, near, draft, bits)
        allowed = -tally.temperature * np.log(((bits & LOW_BITS) + 1) / 2.0**32)
        has_moved = kind >= 0 and _is_kept(service, book, draft, tallies, kind > 0, allowed)
        if not has_moved:
            take_back(draft)
        draft.size[0] = 0


@inlined
def _is_first(draft: Draft, n: int, columns: int) -> bool:
    """Whether no earlier edit is of the same person or, with two `columns`, the same day too."""
    is_first = True
    for earlier in range(n):
        is_same = draft.edits[earlier, 0] == draft.edits[n, 0]
        is_first &= not (is_same and (columns == 1 or draft.edits[earlier, 1] == draft.edits[n, 1]))
    return is_first


@routine
def _is_kept(
    service: Service, book: Rulebook, draft: Draft, tallies: np.ndarray, moves_agents: bool,
    allowed: float,
) -> bool:  # fmt: skip
    """Keep the move if it costs less than is `allowed`."""
    graphs, costs, shares, links = book
    rise = 0.0
    for n in range(draft.size[0]):
        person = draft.edits[n, 0]
        if rise < np.inf and _is_first(draft, n, 1):
            rise += person_cost(graphs, costs, shares, person, draft.roster[person])
            rise -= draft.costs[person]
    if not draft.size[0] or rise == np.inf:
        return False
    if moves_agents:
        if not _serves(service, links, draft, tallies, allowed - rise):
            return False
    elif rise >= allowed:
        return False
    tallies[0].cost += rise
    for n in range(draft.size[0]):
        person = draft.edits[n, 0]
        if _is_first(draft, n, 1):
            draft.costs[person] = person_cost(graphs, costs, shares, person, draft.roster[person])
    return True


@routine
def _rise(service: Service, totals: int, tallies: np.ndarray) -> float:
    """The rise in the cost of service, and in what the listed totals are charged."""
    model, state, trial = service
    fines = 0.0
    for n in range(totals if tallies[0].strictness else 0):
        total = trial.touched[n]
        before = state.totals[total]
        after = before + trial.totals[total]
        rise = breach_of(model, total, after) - breach_of(model, total, before)
        fines += model.penalty[total] * rise
    priced = priced_rise(model, state, trial, 0, totals, tallies[0].width)
    return priced + tallies[0].strictness * fines + trial.totals[model.service]


@inlined
def _care(model: Surrogate, trial: Trial, totals: int) -> float:
    care = 0.0
    for n in range(totals):
        total = trial.touched[n]
        if total < model.service:
            care += _CARE * model.penalty[total] * trial.totals[total]
    return care


@routine
def _priced_service(service: Service, count: int, move: int) -> tuple[float, int]:
    """List the totals that the changed cells move. Returns their caution and care, and how many."""
    model, state, trial = service
    further, totals = changed_service(model, state, trial, count, move)
    if len(state.span_amounts):
        totals = changed_spans(model, state, trial, count, totals, move)
    return further + _care(model, trial, totals), totals


@routine
def _serves(
    service: Service, links: Links, draft: Draft, tallies: np.ndarray, allowed: float
) -> bool:
    """Make the move's changes to service, if they cost less than is `allowed`."""
    model, state, trial = service
    tally = tallies[0]
    listed = leaving = as_int(0)
    for is_joining in range(2):
        leaving = listed
        for n in range(draft.size[0]):
            duty = draft.edits[n, 2]
            if is_joining:
                duty = draft.roster[draft.edits[n, 0], draft.edits[n, 1]]
            if duty != OFF and links.choice[duty] >= 0 and _is_first(draft, n, 2):
                trial.choices[listed] = links.choice[duty]
                listed += 1
    count = changed_cells(model, state, trial, leaving, listed - leaving)
    if count < 0:
        return False
    further, totals = _priced_service(service, count, tally.moves)
    totals = changed_limits(model, trial, leaving, listed - leaving, totals, tally.moves)
    is_kept = further + _rise(service, totals, tallies) < allowed
    if is_kept:
        tally.fines += keep_move(model, state, trial, count, totals)[0]
        tally.cost += further
        for n in range(listed):
            choice = trial.choices[n]
            for entry in range(model.cells.first[choice], model.cells.first[choice + 1]):
                state.people[model.cells.row[entry]] += 1 if n >= leaving else -1
    for n in range(totals):
        trial.totals[trial.touched[n]] = 0.0
    return is_kept


@compiled
def price_duties(
    service: Service, book: Rulebook, draft: Draft, tallies: np.ndarray, person: int, prices: Floats
) -> None:
    """Write what each duty of a person's group does to service and limits, cell by cell."""
    model, state, _ = service
    tally, choice_of = tallies[0], book.links.choice
    own = np.zeros(len(state.people), np.int64)
    own_totals = np.zeros(len(state.totals))
    for duty in draft.roster[person]:
        if duty != OFF and choice_of[duty] >= 0:
            choice = choice_of[duty]
            for entry in range(model.cells.first[choice], model.cells.first[choice + 1]):
                own[model.cells.row[entry]] = 1
            for entry in range(model.limits.first[choice], model.limits.first[choice + 1]):
                own_totals[model.limits.row[entry]] += model.limits.value[entry]
    by_cell = np.full(len(own), np.nan)
    group = book.costs.group[person]
    for duty in range(book.costs.first_duty[group, 0], book.costs.first_duty[group, -1]):
        choice, price = choice_of[duty], 0.0
        if choice < 0:
            continue
        for entry in range(model.cells.first[choice], model.cells.first[choice + 1]):
            cell = model.cells.row[entry]
            if np.isnan(by_cell[cell]):
                tally.moves += 1
                sign = 1 - 2 * own[cell]
                by_cell[cell] = sign * _price_of_one(service, cell, sign, tallies)
            price += by_cell[cell]
        for entry in range(model.limits.first[choice], model.limits.first[choice + 1]):
            total = model.limits.row[entry]
            others = state.totals[total] - own_totals[total]
            breach = breach_of(model, total, others + model.limits.value[entry])
            price += state.prices[total] * (breach - breach_of(model, total, others))
        prices[duty] = price


@routine
def _price_of_one(service: Service, cell: int, sign: int, tallies: np.ndarray) -> float:
    """The price of one person more or fewer in a cell."""
    model, state, trial = service
    agents = int((state.people[cell] + sign) * model.present[cell] + ROUNDING)
    step = agents - state.staffing[cell]
    if not step:
        return 0.0
    if agents > model.highest[cell] if step > 0 else agents < model.lowest[cell]:
        return 10 * model.cost[0] + 100 * model.caution[cell]  # enough to keep most within the box
    trial.cells[0], trial.steps[0] = cell, step
    further, totals = _priced_service(service, as_int(1), tallies[0].moves)
    rise = _rise(service, totals, tallies)
    for n in range(totals):
        trial.totals[trial.touched[n]] = 0.0
    return further + rise
