"""Subgradient cuts: a missed target, made linear by finite differences on common days."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from staffing.evaluation.constraints import ServiceConstraints
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem

Slacks = Callable[[Integers], Floats]
"""From staffings [n, cell] to their slacks [n, target row]: at least 0 where a row is met."""

_WIDEST_STEP = 16  # of a finite difference, in agents
_LEAST_DEPTH = 1e-3  # in agents; a shallower cut would drown in the solver's tolerance


@stored_as("Cut")
@dataclass(frozen=True)
class Cut:
    """The inequality `weights @ staffing >= least`. No weight is negative, and the largest is 1."""

    weights: Floats
    least: float
    loosest: float = 0.0  # the `least` at which it just removes the staffing that it was made for

    def admitting(self, staffings: Integers) -> "Cut":
        """Return the cut moved back, as far as it may be, to keep these staffings."""
        least = max(self.loosest, float((staffings @ self.weights).min(initial=self.least)))
        return replace(self, least=least) if least < self.least - 1e-9 else self


@dataclass(frozen=True)
class Climb:
    """Raises a staffing to where service is concave, so that a cut made there is valid.

    Shares of good calls or days are S-shaped in the agents, and cuts hold only past the bend.
    """

    problem: Problem
    constraints: ServiceConstraints
    most: Floats  # agents by cell
    concave_from: float = 0.5
    step: int = 1

    def to_concave(self, slacks: Slacks, staffing: Integers) -> Integers:
        """Add to a random group that serves the worst row, but stay where a target is missed."""
        constraints = self.constraints
        groups = np.arange(len(staffing)) // self.problem.shape[1]
        bend = constraints.bend(self.concave_from)
        random = np.random.default_rng(staffing)
        while (height := slacks(staffing[None])[0] - bend).min() < 0:
            room = np.zeros_like(staffing)
            cells = self.problem.cells_of(constraints.rows[height.argmin()])
            room[cells] = np.clip(self.most - staffing, 0, self.step)[cells]
            if not room.any():
                break
            higher = staffing + room * (groups == random.choice(np.unique(groups[room > 0])))
            if np.all(slacks(higher[None]) >= 0):
                break
            staffing = higher
        return staffing


def recalled(known: dict[tuple[int, ...], Floats], measure: Slacks, staffings: Integers) -> Floats:
    """Return the staffings' slacks. Those not yet `known` are measured, and added to it."""
    keys = list(map(tuple, staffings.tolist()))
    if new := list(dict.fromkeys(key for key in keys if key not in known)):
        known.update(zip(new, measure(np.array(new)), strict=True))
    return np.array([known[key] for key in keys])


def slopes_at(slacks: Slacks, staffing: Integers, rows: Integers, step: int) -> Floats:
    """Return forward differences [row, cell], over a wider step for a row that is flat."""
    here = slacks(staffing[None])[0, rows]
    slopes = np.zeros((len(rows), len(staffing)))
    flat = np.ones(len(rows), dtype=bool)
    while True:
        there = slacks(staffing + step * np.eye(len(staffing), dtype=np.int64))[:, rows]
        slopes[flat] = ((there - here).T / step)[flat]
        flat = slopes.max(axis=1) <= 0
        step *= 4
        if not flat.any() or step > _WIDEST_STEP:
            return slopes


def cut_off(problem: Problem, staffing: Integers, row: int, slack: float, slopes: Floats) -> Cut:
    """Return a cut that removes a staffing which misses a row, and every smaller one.

    A negative slope counts as 0. If no slope is left, the cut asks for one more serving agent.
    """
    weights = np.maximum(slopes, 0)
    if steepest := weights.max():
        weights = weights / steepest
        depth = max(-slack / steepest, _LEAST_DEPTH)
        weights[weights < 1e-7] = 0
    else:
        weights[problem.cells_of(problem.rows[row])] = 1
        depth = 1
    level = float(weights @ staffing)
    return Cut(weights, level + depth, level + _LEAST_DEPTH)


def rounded(cut: Cut) -> tuple[Floats, Floats]:
    """Return a cut's mixed-integer rounding (MIR) inequalities: one for each positive weight."""
    cells = np.flatnonzero(cut.weights)
    positive = cut.weights[cells]
    alone = (cut.least - 1e-7) / positive  # agents needed if one cell did it all
    fraction = alone - np.ceil(alone) + 1
    weights = np.tile(cut.weights, (len(cells), 1))
    weights[np.arange(len(cells)), cells] = fraction * positive
    return weights, np.ceil(alone) * fraction * positive
