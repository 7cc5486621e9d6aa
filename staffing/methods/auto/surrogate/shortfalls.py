"""Targets cut into pieces of one period, each with a shortfall: a share of bad calls, or a wait.

A piece depends on the agents of a few periods only, so one simulation that changes all periods
at once teaches something about every one of them. And the logarithm of a shortfall is nearly a
straight line in the agents, which makes it the thing to model.
"""

from dataclasses import replace
from statistics import fmean

import numpy as np
from scipy import sparse, special

from staffing.evaluation.constraints import FLOOR, ServiceConstraints
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.job.targets import IN_TIME
from staffing.model.planning.problem import Problem
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals


@stored_as("in_pieces")
def shortfall_metrics(job: Job) -> list[MetricSpec]:
    """The view that the search needs."""
    return PeriodShortfalls(job).specs


class PeriodShortfalls:
    """A sum is a target row, or the cost of service, which comes last."""

    def __init__(self, job: Job) -> None:
        constraints = self._constraints = ServiceConstraints(job)
        means = [replace(spec, bound=None) for spec in constraints.specs]
        allowed = [
            1 - r.target.bound if r.target.at_least is not None else r.target.bound
            for r in constraints.rows
        ]
        place: dict[MetricSpec, int] = {}
        members, is_whole = [], job.is_desk
        for number, whole in enumerate(means):
            # Each call type's cost is a piece, since one may fall while another rises.
            pools = [(k,) for k in whole.members] if whole is means[-1] else [whole.members]
            for pool in pools:
                for window in (
                    [whole.periods] if is_whole else [range(p, p + 1) for p in whole.periods]
                ):
                    piece = replace(whole, members=pool, periods=window)
                    members.append((number, place.setdefault(piece, len(place))))
        rows, columns = np.array(members).T
        self.members = sparse.csr_array(
            (np.ones(len(rows)), (rows, columns)), (len(means), len(place))
        )
        self.entries = self.members.tocsc().tocoo()  # by piece
        self.period = np.array([0 if is_whole else piece.periods.start for piece in place])
        self._is_level = np.array([piece.metric in IN_TIME for piece in place])
        wage = fmean(group.cost.per(job.horizon.period) for group in job.groups) or 1.0
        self.floor = np.full(len(place), np.inf)
        np.minimum.at(self.floor, columns, FLOOR * np.maximum([*allowed, wage], 1e-3)[rows])
        self._chances = np.flatnonzero(constraints.is_chance)
        self._own = slice(len(means), len(means) + len(place))
        self.specs = [*place, *(means[n] for n in self._chances)]

    def __len__(self) -> int:
        return len(self.period)

    def shortfalls(self, readings: MetricTotals) -> Floats:
        """With the floor added."""
        values = readings[..., self._own, :].values(empty=self._is_level)
        return np.where(self._is_level, 1 - values, values) + self.floor

    def amounts(self, readings: MetricTotals) -> sparse.csr_array:
        """[sum, piece]: how much of each sum's shortfall lies in each piece."""
        return sparse.csr_array((self._amounts(readings), self.entries.coords), self.members.shape)

    def shares(self, readings: MetricTotals) -> Floats:
        """For each of the `entries`, its part of its sum's shortfall."""
        amounts = self._amounts(readings)
        return amounts / np.bincount(self.entries.row, amounts)[self.entries.row]

    def _amounts(self, readings: MetricTotals) -> Floats:
        sums, pieces = self.entries.coords
        counted = np.maximum(readings[self._own].counted, 1e-9)
        weights = 1 / np.maximum(self.members @ counted, 1e-30)
        weights[-1] = 1 / counted[-1]  # costs add up, and shares average
        return weights[sums] * (counted * self.shortfalls(readings))[pieces]

    def headroom(self, readings: MetricTotals, slack: Floats, needed: Floats) -> Floats:
        """For each row, how far the logarithm of its shortfall may rise before `slack` is gone."""
        total = np.bincount(self.entries.row, self._amounts(readings))[: len(self._constraints)]
        room = np.log(np.maximum(1 + slack * self._constraints.unit / total, 0.01))
        # For a share of days, take the daily shortfall to be lognormal and to keep its spread.
        daily, rows = readings[self._own.stop :], self._chances
        spread = daily.errors() * np.sqrt(readings.blocks) / total[rows]
        edge = 0.5 / readings.blocks
        now, then = (
            special.ndtri(np.clip(p[rows], edge, 1 - edge)) for p in (needed + slack, needed)
        )
        room[rows] = (now - then) * np.sqrt(np.log1p(np.maximum(spread, 0.05) ** 2))
        return room

    def noise(self, readings: MetricTotals, needed: Floats) -> Floats:
        """The standard error of each row's headroom, were the row just met."""
        of_days = np.sqrt(abs(needed * (1 - needed)) / readings.blocks)
        errors = np.where(self._constraints.is_chance, of_days, self._constraints.errors(readings))
        return -self.headroom(readings, -errors, needed)

    def overload_slopes(
        self, problem: Problem, staffing: Integers, swamped: Integers
    ) -> sparse.csr_array:
        """A swamped queue shows no gain from a few agents more, yet they are the only way out."""
        overload_slopes = sparse.lil_array((len(self), len(staffing)))
        for n in swamped:
            first_cells = problem.groups_of(self._constraints.rows[n]) * problem.shape[1]
            for piece in self.members[[n]].indices:
                cells = first_cells + self.period[piece]
                overload_slopes[piece, cells] = 0.5 / (1 + staffing[cells].sum())
        return overload_slopes.tocsr()
