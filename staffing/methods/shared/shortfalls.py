"""Targets cut into pieces of one period, each with a shortfall: a share of bad calls, or a wait.

A piece depends on the agents of a few periods only, so one simulation that changes all periods
at once teaches something about every one of them. And the logarithm of a shortfall is nearly a
straight line in the agents, which makes it the thing to model.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse, special

from staffing.evaluation.constraints import FLOOR, ServiceConstraints
from staffing.methods.shared.spans import Spans, deferred_rows
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.job.targets import IN_TIME
from staffing.model.planning.problem import Problem
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals


@stored_as("in_pieces")
def shortfall_metrics(job: Job) -> list[MetricSpec]:
    """Return the metrics that the search measures beside the targets."""
    return PeriodShortfalls(job).specs


@stored_as("in spans")
def span_metrics(job: Job) -> list[MetricSpec]:
    """Return the same for pieces `with_spans`."""
    return PeriodShortfalls(job, with_spans=True).specs


class PeriodShortfalls:
    """The pieces of a job's sums. A sum is a target row, or the cost of service, which comes last.

    Parameters
    ----------
    with_spans
        Whether rows on work that may wait are cut into `Spans`, and all others by period. Otherwise
        a desk's rows all stay whole, as if it had one period.

    Attributes
    ----------
    members
        [sum, piece]: 1 where the piece is part of the sum. `entries` lists these by piece.
    period
        The period of each piece, or -1 for a span.
    floor
        What is added to each piece's shortfall, so that 0 has a logarithm.
    specs
        The pieces' metrics, and then the mean of each row that has a probability.
    """

    def __init__(self, job: Job, with_spans: bool = False) -> None:
        constraints = self._constraints = ServiceConstraints(job)
        means = [replace(spec, bound=None) for spec in constraints.specs]
        number_of: dict[MetricSpec, int] = {}
        by_period = with_spans or not job.is_desk
        spans_of_row = _spans_by_row(job) if with_spans else {}
        self._spans: dict[int, Spans] = {}  # by piece
        members = []
        for number, whole in enumerate(means):
            spans = spans_of_row.get(number)
            for piece in _cut(whole, spans, by_period, by_type=whole is means[-1]):
                members.append((number, number_of.setdefault(piece, len(number_of))))
                if spans:
                    self._spans[number_of[piece]] = spans
        sums, pieces = np.array(members).T
        shape = len(means), len(number_of)
        self.members = sparse.csr_array((np.ones(len(sums)), (sums, pieces)), shape)
        self.entries = self.members.tocsc().tocoo()
        self.period = np.array([piece.periods.start * by_period for piece in number_of])
        self.period[list(self._spans)] = -1
        self._is_level = np.array([piece.metric in IN_TIME for piece in number_of])

        targets = (row.target for row in constraints.rows)
        allowed = [
            target.bound if target.at_least is None else 1 - target.bound for target in targets
        ]
        wage = float(job.wages().mean()) or 1.0
        self.floor = np.full(len(number_of), np.inf)
        np.minimum.at(self.floor, pieces, FLOOR * np.maximum([*allowed, wage], 1e-3)[sums])
        self._chances = np.flatnonzero(constraints.is_chance)
        self._columns = slice(len(means), len(means) + len(number_of))  # of the metric totals
        self.specs = [*number_of, *(means[n] for n in self._chances)]

    def __len__(self) -> int:
        return len(self.period)

    def weights_of_span(self, piece: int, memory: float) -> Floats:
        """Return by period how much an agent does for a span; see `Spans.weights`."""
        return self._spans[piece].weights(self.specs[piece].periods, memory)

    def shortfalls(self, measured: MetricTotals) -> Floats:
        """Return each piece's shortfall, with the floor added."""
        values = measured[..., self._columns, :].values(empty=self._is_level)
        return np.where(self._is_level, 1 - values, values) + self.floor

    def totals(self, measured: MetricTotals) -> Floats:
        """Return each piece's numerator and denominator: [..., piece, 2]."""
        return measured.sums[..., self._columns, :2]

    def amounts(self, measured: MetricTotals) -> sparse.csr_array:
        """Return how much of each sum's shortfall lies in each piece: [sum, piece]."""
        return sparse.csr_array((self._amounts(measured), self.entries.coords), self.members.shape)

    def shares(self, measured: MetricTotals) -> Floats:
        """Return, for each of the `entries`, its part of its sum's shortfall."""
        amounts = self._amounts(measured)
        return amounts / np.bincount(self.entries.row, amounts)[self.entries.row]

    def _amounts(self, measured: MetricTotals) -> Floats:
        sums, pieces = self.entries.coords
        counted = np.maximum(measured[self._columns].counted, 1e-9)
        weights = 1 / np.maximum(self.members @ counted, 1e-30)
        weights[-1] = 1 / counted[-1]  # costs add up, and shares average
        return weights[sums] * (counted * self.shortfalls(measured))[pieces]

    def headroom(self, measured: MetricTotals, slack: Floats, needed: Floats) -> Floats:
        """Return how far the logarithm of each row's shortfall may rise before `slack` is gone."""
        total = np.bincount(self.entries.row, self._amounts(measured))[: len(self._constraints)]
        room = np.log(np.maximum(1 + slack * self._constraints.unit / total, 0.01))
        # For a share of days, take the daily shortfall to be lognormal and to keep its spread.
        rows = self._chances
        daily = measured[self._columns.stop :]
        spread = daily.errors() * np.sqrt(measured.blocks) / total[rows]
        edge = 0.5 / measured.blocks
        now = special.ndtri(np.clip((needed + slack)[rows], edge, 1 - edge))
        then = special.ndtri(np.clip(needed[rows], edge, 1 - edge))
        room[rows] = (now - then) * np.sqrt(np.log1p(np.maximum(spread, 0.05) ** 2))
        return room

    def noise(self, measured: MetricTotals, needed: Floats) -> Floats:
        """Return the standard error of each row's headroom, were the row just met."""
        of_days = np.sqrt(abs(needed * (1 - needed)) / measured.blocks)
        errors = np.where(self._constraints.is_chance, of_days, self._constraints.errors(measured))
        return -self.headroom(measured, -errors, needed)

    def overload_slopes(
        self, problem: Problem, staffing: Integers, swamped: Integers
    ) -> sparse.csr_array:
        """Return stand-in slopes, [piece, cell], for the rows whose queues are overloaded.

        Such a queue shows no gain from a few agents more, yet they are the only way out.
        """
        slopes = sparse.lil_array((len(self), len(staffing)))
        for row in swamped:
            first_cells = problem.groups_of(self._constraints.rows[row]) * problem.shape[1]
            for piece in set(self.members[[row]].indices.tolist()) - self._spans.keys():
                cells = first_cells + self.period[piece]
                slopes[piece, cells] = 0.5 / (1 + staffing[cells].sum())
        return slopes.tocsr()


@lru_cache(maxsize=1)
def pieces_of(problem: Problem, with_spans: bool = False) -> PeriodShortfalls:
    """Return a problem's pieces, which a worker builds only once."""
    return PeriodShortfalls(problem.job, with_spans)


def _spans_by_row(job: Job) -> dict[int, Spans]:
    """The spans of each row on work that may wait, under the row's position."""
    found: dict[int, Spans] = {}
    for number, (row, is_deferred) in enumerate(
        zip(job.target_rows(), deferred_rows(job), strict=True)
    ):
        if is_deferred:
            found[number] = found[number - 1] if row.window else Spans(job, row)
    return found


def _cut(
    whole: MetricSpec, spans: Spans | None, by_period: bool, by_type: bool
) -> list[MetricSpec]:
    """The cost of service is cut `by_type` too, since one type's may fall while another's rises."""
    pools = [(k,) for k in whole.members] if by_type else [whole.members]
    windows = [range(p, p + 1) for p in whole.periods] if by_period else [whole.periods]
    if spans:
        windows = spans.cut(whole.periods)
    return [replace(whole, members=pool, periods=window) for pool in pools for window in windows]
