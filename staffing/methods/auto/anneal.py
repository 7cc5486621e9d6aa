"""The local model's best plan in whole agents, by simulated annealing.

An integer program finds much the same plans, but with shifts it takes seconds for each.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.headcount_space import search_problem
from staffing.methods.auto.subproblem import Step
from staffing.methods.auto.surrogate.csc import Columns, columns
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.scheduling.covering import dearest
from staffing.simulation.jit import compiled, pointer

_HEAT, _COOLING = 0.1, 0.05  # the first temperature in wages of a person, and the last over it
_MOVES_A_CHOICE, _FEWEST_MOVES, _MOST_WORK = 1_500, 3_000, 1.5e8
_MOVES_A_REVIEW, _DEARER, _CHEAPER = 40, 1.05, 0.98  # of the prices of ranges
_SHAPES = ((1, 1), (1, 1), (1, 1), (2, 2), (2, 2), (1, 0), (0, 1), (2, 1), (1, 2))  # off, and on


@dataclass(frozen=True)
class Walk:
    step: Step
    heads: Integers  # to start from
    known: Integers  # the fingerprints of plans that are not wanted again
    ceiling: float  # on the cost of labour
    caution: float  # the price of each agent's distance from the center, in wages
    effort: float  # up to 1
    seed: int


class _Model(NamedTuple):
    """A range is a total that must stay within bounds: a target row, or a limit."""

    cost: Floats
    marks: Integers  # by choice; a plan's fingerprint is their sum
    cells: Columns  # of a choice
    choices: Columns  # of a cell
    limits: Columns  # of a choice, as ranges
    by_cell: Floats  # [cell, (share present, center, lowest, highest, price of distance)]
    pieces: Columns  # of a cell
    factors: Floats  # [beside pieces, (above or below the center) and (one more or fewer)]
    sums: Columns  # of a piece, as ranges
    ranges: Floats  # [range, (low, high, penalty)]
    service: int  # the range that holds the cost of service
    periods: int


def fingerprints(plans: Any) -> Integers:
    return np.sort(np.asarray(plans, dtype=np.int64) @ _marks(len(plans[0])))


@stored_as("anneal")
def anneal(context: WorkerContext, walk: Walk) -> Integers | None:
    """The best new plan under the ceiling that the walk passes, if any."""
    problem, people = search_problem(context.problem), max(walk.heads.sum(), 1)
    wage = max(problem.cost @ walk.heads / people, 0.1 * dearest(problem))
    heat = _HEAT * wage / np.sqrt(max(1, people / 20))
    model, best = _model(problem, walk), np.full(len(walk.heads), -1)
    work = (
        len(model.cells.row) / len(best) * len(model.pieces.row) / len(model.by_cell)
    )  # of a move
    moves = int(walk.effort * min(_MOVES_A_CHOICE * len(best), _MOST_WORK / (work + 100)))
    _walk(
        model,
        walk.heads.copy(),  # Ray's arrays are read-only, and Numba would compile again
        walk.known.copy(),
        walk.ceiling,
        heat,
        max(moves, _FEWEST_MOVES),
        walk.seed,
        best,
    )
    return best if best[0] >= 0 else None


def _model(problem: Problem, walk: Walk) -> _Model:
    step, rows = walk.step, len(walk.step.headroom)
    allowed = np.append(step.amounts.sum(axis=1)[:-1] * np.exp(step.headroom), 1)
    slopes = sparse.csc_array(step.slopes.straight + 1j * step.slopes.bend)  # one pattern for both
    above, below = slopes.data.real + slopes.data.imag, slopes.data.real - slopes.data.imag
    limits, low, high = limit_matrix(problem.limits, len(problem.cost))
    by_cell = problem.present, step.slopes.center, step.lowest, step.highest
    ranges = (
        [*np.full(rows + 1, -np.inf), *(low - ROUNDING)],
        [*np.ones(rows), np.inf, *(high + ROUNDING)],
        [*step.penalty, 0, *np.full(len(low), 1_000 * dearest(problem))],
    )
    return _Model(
        problem.cost + 1e-9 * dearest(problem),  # so that no one is hired for nothing
        _marks(len(problem.cost)),
        columns(problem.coverage),
        columns(problem.coverage.T),
        columns(limits, first_row=rows + 1),
        np.column_stack([*by_cell, walk.caution * problem.wage]),
        columns(slopes),
        np.exp(np.column_stack([above, -above, below, -below])),
        columns(sparse.diags_array(1 / allowed) @ step.amounts),
        np.column_stack(ranges),
        rows,
        problem.shape[1],
    )


def _marks(count: int) -> Integers:
    return np.random.default_rng(0).integers(2**40, size=count)


@compiled
def _walk(
    model: _Model,
    start: Integers,
    known: Integers,
    ceiling: float,
    heat: float,
    moves: int,
    seed: int,
    best: Integers,
) -> None:
    """A move takes up to two people off their choices, and puts up to two on others.

    The walk crosses ranges at prices that rise while they are broken and fall otherwise, which
    keeps it near their edges. The plans that it passes are judged at the full penalties.
    """
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator)
    cost, marks, cells, choices, limits, by_cell, pieces, _, sums, ranges, service, periods = model
    factors, bounds = pointer(model.factors), pointer(model.ranges)
    heads, people = np.zeros_like(start), np.zeros(len(by_cell), np.int64)
    staffing, totals = by_cell[:, 1].astype(np.int64), np.zeros(len(ranges))
    level = np.ones(len(sums.first) - 1)  # each piece's shortfall over that at the center
    price = ranges[:, 2] / 30
    tallies = np.zeros(4)  # labour, distance, priced breaches, penalised breaches
    roster = np.empty(2 * start.sum() + 10_000, np.int64)  # each person's choice

    def pick(count: int) -> int:
        return int(np.random.random() * count)  # noqa: NPY002

    def breach(n: int) -> float:
        return max(bounds[3 * n] - totals[n], totals[n] - bounds[3 * n + 1], 0.0)

    def add_to_range(n: int, amount: float) -> None:
        before = breach(n)
        totals[n] += amount
        change = breach(n) - before
        tallies[2] += price[n] * change
        tallies[3] += bounds[3 * n + 2] * change

    def hire(choice: int, count: int) -> None:
        heads[choice] += count
        tallies[0] += count * cost[choice]
        for n in range(cells.first[choice], cells.first[choice + 1]):
            people[cells.row[n]] += count
        for n in range(limits.first[choice], limits.first[choice + 1]):
            add_to_range(limits.row[n], count * limits.value[n])

    def at_work(cell: int) -> int:
        return int(people[cell] * by_cell[cell, 0] + ROUNDING)

    def leaves_box(choice: int) -> bool:
        for n in range(cells.first[choice], cells.first[choice + 1]):
            cell = cells.row[n]
            now, before = at_work(cell), staffing[cell]
            if now < min(before, by_cell[cell, 2]) or now > max(before, by_cell[cell, 3]):
                return True
        return False

    def update(cell: int) -> None:
        """Bring a cell's staffing, and all that depends on it, in line with its people."""
        while staffing[cell] != at_work(cell):
            step = 1 if at_work(cell) > staffing[cell] else -1
            side = 1 if staffing[cell] + step / 2 > by_cell[cell, 1] else -1
            staffing[cell] += step
            tallies[1] += by_cell[cell, 4] * step * side
            for n in range(pieces.first[cell], pieces.first[cell + 1]):
                piece = pieces.row[n]
                more = level[piece] * (factors[4 * n + 1 - side + (step < 0)] - 1)
                level[piece] += more
                for m in range(sums.first[piece], sums.first[piece + 1]):
                    add_to_range(sums.row[m], more * sums.value[m])

    def alike(choice: int) -> int:
        """One close by in the list, which is by tour and then group, or one at work with it."""
        if pick(2):
            return (choice + pick(21) - 10) % len(cost)
        cell = cells.row[cells.first[choice] + pick(cells.first[choice + 1] - cells.first[choice])]
        cell = (cell + pick(len(by_cell) // periods) * periods) % len(by_cell)
        count = choices.first[cell + 1] - choices.first[cell]
        return choices.row[choices.first[cell] + pick(count)] if count else choice

    for n in range(len(sums.row)):
        totals[sums.row[n]] += sums.value[n]
    size = 0
    for choice in range(len(start)):
        hire(choice, start[choice])
        roster[size : size + start[choice]] = choice
        size += start[choice]
    for cell in range(len(by_cell)):
        update(cell)

    touched, counts, places = np.empty(4, np.int64), np.empty(4, np.int64), np.empty(2, np.int64)
    fingerprint, best_value = (start * marks).sum(), np.inf
    for move in range(moves):
        if move % _MOVES_A_REVIEW == 0:
            temperature = heat * _COOLING ** (move / moves)
            tallies[2:] = 0
            for n in range(len(ranges)):
                wanted = price[n] * (_DEARER if breach(n) else _CHEAPER)
                price[n] = min(max(wanted, ranges[n, 2] / 1_000), ranges[n, 2])
                tallies[2] += price[n] * breach(n)
                tallies[3] += ranges[n, 2] * breach(n)
        plain = tallies[0] + tallies[1] + totals[service]
        if plain + tallies[3] < best_value - 1e-9 and tallies[0] <= ceiling:
            place = np.searchsorted(known, fingerprint)
            is_new = place == len(known) or known[place] != fingerprint
            for n in range(service + 1, len(ranges)):
                is_new &= breach(n) == 0
            if is_new:
                best_value = plain + tallies[3]
                for choice in range(len(best)):
                    best[choice] = heads[choice]

        leaving, joining = _SHAPES[pick(len(_SHAPES))]
        if leaving > size or size + joining >= len(roster):
            continue
        places[0] = pick(size)
        places[1] = (places[0] + 1 + pick(size - 1)) % max(size, 1)
        for n in range(leaving):
            touched[n], counts[n] = roster[places[n]], -1
        for n in range(joining):
            touched[leaving + n] = alike(touched[n % leaving]) if leaving else pick(len(cost))
            counts[leaving + n] = 1
        energy, is_taken = plain + tallies[2], True
        for sign in (1, -1):  # make the move, and if it is refused unmake it
            for n in range(leaving + joining):
                hire(touched[n], sign * counts[n])
            for n in range(leaving + joining if sign > 0 else 0):
                is_taken = is_taken and not leaves_box(touched[n])
            for n in range(leaving + joining if is_taken or sign < 0 else 0):
                for m in range(cells.first[touched[n]], cells.first[touched[n] + 1]):
                    update(cells.row[m])
            if sign > 0 and is_taken:
                rise = tallies[0] + tallies[1] + tallies[2] + totals[service] - energy
                is_taken = rise < -temperature * np.log(np.random.random())  # noqa: NPY002
                if is_taken:
                    break
        if is_taken:
            if leaving == 2 and places[0] < places[1]:  # the later place must be filled first
                places[0], places[1] = places[1], places[0]
            for n in range(leaving):
                size -= 1
                roster[places[n]] = roster[size]
            for n in range(leaving + joining):
                fingerprint += counts[n] * marks[touched[n]]
                roster[size] = touched[n]
                size += counts[n] > 0
