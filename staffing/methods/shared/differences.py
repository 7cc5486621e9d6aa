"""Finite differences in every cell, from few simulations.

A queue forgets: agents change the service of their own period, of the next few, and a little of
the one before. So cells that lie far apart are raised in the same simulation, and the change in
each period's service is put down to the raised cell nearest before it. Beside live
contacts, the change in a span of work that may wait is shared among the raised cells that matter.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.evaluation.constraints import ServiceConstraints
from staffing.methods.shared.shortfalls import pieces_of, shortfall_metrics, span_metrics
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem
from staffing.simulation.metrics.estimates import MetricTotals

_MEMORY = 8  # mean handle times, after which a queue has forgotten an agent
_MEMORY_OF_A_BACKLOG = 1.0  # see `Spans.weights`


class FiniteDifferences:
    """Which cells to raise together, and how to tell their effects apart.

    Attributes
    ----------
    steps
        [step, cell]: 1 for each cell that the step raises.
    extra_metrics
        What must be measured beside the targets, if anything.
    """

    def __init__(self, problem: Problem) -> None:
        job = problem.job
        groups, periods = problem.shape
        self._problem = problem
        self._constraints = ServiceConstraints(job)
        self._has_spans = job.is_blended
        seconds = job.mean_handle_times()[job.live_types() | (not job.is_blended)]
        longest = seconds[np.isfinite(seconds)].max() * job.handle_time_factors().max()
        longest = max(longest, job.longest_delay() / 2)
        self._stride = int(np.ceil(_MEMORY * longest / job.horizon.period)) + 2
        self.extra_metrics: Any = None
        step_of_cell = np.arange(groups * periods)
        if job.is_desk and job.shifts and not job.recourse:  # a backlog never forgets
            step_of_cell = stretches(problem)
        if (job.is_blended or not job.is_desk) and step_of_cell.max() >= groups * self._stride:
            self.extra_metrics = span_metrics if self._has_spans else shortfall_metrics
            first_steps = np.arange(groups) * self._stride
            step_of_cell = np.add.outer(first_steps, np.arange(periods) % self._stride).ravel()
        usable = problem.is_open if job.recourse else problem.is_covered
        self._numbers = np.unique(step_of_cell[usable])
        self.steps = ((step_of_cell == self._numbers[:, None]) & usable).astype(np.int64)

    def slopes(self, lower: MetricTotals, upper: MetricTotals) -> sparse.csr_array:
        """Return what one more agent adds to each slack and to the cost of service, [row, cell].

        Parameters
        ----------
        lower, upper
            The totals without and with each step, on the same days. One `lower` may serve all.
        """
        rises = self._values(upper) - self._values(lower)  # [step, row]
        if self.extra_metrics is None:
            shares = self.steps / self.steps.sum(axis=1, keepdims=True)
            return sparse.csr_array(rises.T @ shares)
        slopes = self._by_period(lower, upper)
        # A share of days is no sum over periods. It is taken to follow its metric's mean.
        totals = slopes.sum(axis=1)
        ratios = rises.sum(axis=0) / np.where(totals != 0, totals, np.inf)
        factors = np.where(np.append(self._constraints.is_chance, False), ratios, 1)
        return sparse.csr_array(sparse.diags_array(np.maximum(factors, 0)) @ slopes)

    def _values(self, totals: MetricTotals) -> Floats:
        service = self._constraints.service_cost(totals).values()
        return np.concatenate([self._constraints.slack(totals), service[..., None]], axis=-1)

    def _by_period(self, lower: MetricTotals, upper: MetricTotals) -> sparse.csr_array:
        """A row's value is a ratio of sums over its pieces, so each piece's change adds to it."""
        periods = self._problem.shape[1]
        pieces = pieces_of(self._problem, self._has_spans)
        rows, numbers = pieces.entries.coords
        before = pieces.totals(lower)
        changes = (pieces.totals(upper) - before)[:, numbers]  # [step, entry, 2]
        sums = pieces.members @ before.reshape(-1, len(pieces), 2).mean(axis=0)
        sums[-1, 1] = upper.counted[0, len(self._constraints)]  # costs are by the day
        counted = np.maximum(sums[:, 1], 1e-9)
        rises = changes[..., 0] - (sums[:, 0] / counted)[rows] * changes[..., 1]
        scale = np.append(self._constraints.sign / self._constraints.unit, 1) / counted
        group, phase = np.divmod(self._numbers[:, None], self._stride)
        latest = np.minimum(pieces.period[numbers] + 1, periods - 1)
        cause = latest - (latest - phase) % self._stride
        cells = group * periods + np.maximum(cause, 0)
        is_raised = (cause >= 0) & (np.take_along_axis(self.steps, cells, axis=1) > 0)
        is_span = pieces.period[numbers] < 0
        is_raised &= ~is_span
        where = np.broadcast_to(rows, cells.shape)[is_raised], cells[is_raised]
        shape = len(scale), self.steps.shape[1]
        rises *= scale[rows]
        slopes = sparse.csr_array((rises[is_raised], where), shape)
        if is_span.any():
            by_span = self._of_spans(numbers[is_span], rises[:, is_span])
            places = rows[is_span][by_span.row], by_span.col
            slopes += sparse.csr_array((by_span.data, places), shape)
        return slopes

    def _of_spans(self, spans: Integers, rises: Floats) -> sparse.coo_array:
        """Share out each span's rise [step, span] among a step's cells: [span, cell]."""
        pieces = pieces_of(self._problem, True)
        by_period = [pieces.weights_of_span(span, _MEMORY_OF_A_BACKLOG) for span in spans.tolist()]
        weights = np.tile(by_period, self._problem.shape[0])
        for_each_weight = rises.T / np.maximum(weights @ self.steps.T, 1)
        return sparse.coo_array(weights * (for_each_weight @ self.steps))


@lru_cache(maxsize=1)
def differences_of(problem: Problem) -> FiniteDifferences:
    """Return the problem's `FiniteDifferences`, which are built once."""
    return FiniteDifferences(problem)


def stretches(problem: Problem) -> Integers:
    """Return a number for each cell, the same for cells that always hold the same agents."""
    coverage = problem.coverage
    known: dict[tuple[bytes, float], int] = {}
    choices = np.split(coverage.indices, coverage.indptr[1:-1])
    keys = zip((np.sort(some).tobytes() for some in choices), problem.present, strict=True)
    return np.array([known.setdefault(key, len(known)) for key in keys])
