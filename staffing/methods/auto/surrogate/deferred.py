"""How the log shortfall of each span of deferred work moves with the agents.

A span depends on hundreds of cells, too many to tell apart by regression. So a slope is taken as a
product of three things: the weight of the cell's period for the span, which follows from the
deadline; how much the cell's group helps the span's row; and how keenly the span answers. The last
two are measured, by moving one group at a time up and down in all periods.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem


@dataclass(frozen=True)
class SpanTuning:
    """How far groups are moved, and how far what is measured is trusted."""

    step: float = 0.02  # of the agents at work in the groups that matter
    least_step: float = 0.25  # agents, on average over the periods
    fading: float = 0.65  # the factor on earlier measurements at each new one
    help_of_neighbours: float = 0.6  # a group that lacks the skill frees those who have it
    trust_in_help: float = 0.7  # as measured, against that guess
    least_of_mean: float = 0.5  # a span that shows no slope on few days still has one
    least_elasticity: float = 2.0  # of a shortfall in the time spent on its work


_TUNING = SpanTuning()


class SpanSlopes:
    """Learns the slopes of the pieces that are spans.

    Attributes
    ----------
    groups
        Those that can help some span: they have its skill, or share calls with one that has.
    """

    def __init__(self, problem: Problem, pieces: PeriodShortfalls) -> None:
        job = problem.job
        self._problem = problem
        self._pieces = pieces
        self._numbers = np.flatnonzero(pieces.period < 0)
        specs = [pieces.specs[n] for n in self._numbers]
        self._weights = np.array([pieces.weights_of_span(int(n)) for n in self._numbers])
        pools = [(spec.metric, spec.members) for spec in specs]
        self._pool = np.array([pools.index(pool) for pool in pools])

        seconds = job.mean_handle_times()
        is_able = np.isfinite(seconds)
        is_member = np.array([np.isin(range(len(seconds)), spec.members) for spec in specs])
        has_skill = is_member @ is_able  # [span, group]
        is_neighbour = has_skill @ is_able.T @ is_able
        self._guessed_help = np.where(has_skill, 1, _TUNING.help_of_neighbours * is_neighbour)
        self.groups = np.flatnonzero(is_neighbour.any(axis=0)).tolist()

        # The agents that the span's kind of work keeps busy, times the periods that matter to it.
        work = is_member @ (job.weighted_arrivals().sum(axis=1) * seconds.min(axis=1))
        is_open = has_skill @ problem.is_covered.reshape(problem.shape)
        agents = work / job.horizon.period / np.maximum(is_open.sum(axis=1), 1)
        self._reach = np.maximum((self._weights * is_open).sum(axis=1), 1)
        self._least = _TUNING.least_elasticity / (self._reach * (agents + 1))

        self._moved = np.zeros(has_skill.shape)  # agents, weighted by period
        self._gained = np.zeros(has_skill.shape)  # the fall in the log shortfall

    def trials(self, center: Integers, g: int) -> Integers:
        """Return two staffings: with a few agents fewer in a group throughout, and a few more."""
        table = center.reshape(self._problem.shape)
        is_covered = self._problem.is_covered.reshape(table.shape)[g]
        step = np.maximum(_TUNING.step * table[self.groups].sum(axis=0), _TUNING.least_step)
        change = np.zeros_like(table)
        change[g] = np.diff(np.round((step * is_covered).cumsum()), prepend=0)
        return np.maximum([center - change.ravel(), center + change.ravel()], 0)

    def learn(self, g: int, trials: Integers, shortfalls: Floats) -> None:
        """Take in the shortfalls that a group's `trials` had, by trial and piece."""
        change = (trials[1] - trials[0]).reshape(self._problem.shape)[g]
        fewer, more = np.log(shortfalls[:, self._numbers])
        self._moved[:, g] = _TUNING.fading * self._moved[:, g] + self._weights @ change
        self._gained[:, g] = _TUNING.fading * self._gained[:, g] + fewer - more

    def slopes(self) -> sparse.csr_array:
        """Return the slopes as [piece, cell]. Those of other pieces are 0."""
        gained = self._of_pool(self._gained).clip(0)
        measured = gained / (self._of_pool(self._moved) + 1e-9) * (self._guessed_help > 0)
        measured /= measured.max(axis=1, keepdims=True) + 1e-30
        trust = _TUNING.trust_in_help * measured.any(axis=1, keepdims=True)
        helps = trust * measured + (1 - trust) * self._guessed_help

        moved = (helps * self._moved).sum(axis=1) + 1e-9
        falls = self._gained.sum(axis=1)
        mean = self._of_pool(falls) / self._of_pool(moved / self._reach) / self._reach
        keenness = np.maximum.reduce([falls / moved, _TUNING.least_of_mean * mean, self._least])

        by_cell = (keenness[:, None] * helps)[:, :, None] * self._weights[:, None]
        spans = sparse.coo_array(by_cell.reshape(len(helps), -1) * self._problem.is_covered)
        places = self._numbers[spans.row], spans.col
        return sparse.csr_array((-spans.data, places), (len(self._pieces), spans.shape[1]))

    def _of_pool(self, values: Floats) -> Floats:
        """For each span, the sum over the spans of the same metric and call types."""
        sums = np.zeros_like(values)
        np.add.at(sums, self._pool, values)
        return sums[self._pool]
