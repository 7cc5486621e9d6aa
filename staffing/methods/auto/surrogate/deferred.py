"""How the log shortfall of each span of deferred work moves with the agents.

A span depends on hundreds of cells, too many to tell apart by regression. So a slope is taken as a
product of three things: the weight of the cell's period, which follows from the deadline and from
how long a backlog lasts; how much the cell's group helps; and how keenly the span answers. They
are fitted to trials that move one group at a time, up or down for days on end.

Such a shortfall is a cliff: nil while the agents keep up, and nearly whole soon after. On either
side it looks flat. So the slopes are made steep enough to explain the plans seen on the other side.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.methods.shared.spans import call_types_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem


@dataclass(frozen=True)
class SpanTuning:
    """How far groups are moved, and how far what is measured is trusted."""

    step: float = 0.02  # of the agents at work in the groups that matter
    least_step: float = 0.25  # agents, on average over the periods
    turning: float = 0.35  # the chance that a trial changes direction from one day to the next
    fading: float = 0.75  # the factor on a trial's weight at each later one of its group
    memories: tuple[float, ...] = (0.02, 0.15, 0.5, 1, 2)  # to choose among; see `Spans.weights`
    help_of_neighbours: float = 0.6  # a group that lacks the skill frees those who have it
    trust_in_help: float = 0.7  # as measured, against that guess
    least_of_mean: float = 0.7  # a span that shows no slope on few days still has one
    least_elasticity: float = 5.0  # of a shortfall in the time spent on its work
    least_of_occupancy: float = 0.7
    plans_kept: int = 8
    least_rise: float = 0.5  # of a row's log shortfall between two plans; less may be chance
    steepenings: tuple[float, ...] = (1, 1.3, 1.7, 2.2, 3, 4, 5.5, 7.5, 10, 14, 20)


_TUNING = SpanTuning()


@dataclass(frozen=True)
class _Trial:
    group: int
    change: Integers  # agents by period
    gains: Floats  # by span, the fall in its log shortfall
    number: int  # of its group's trials


@dataclass(frozen=True)
class _Plan:
    staffing: Integers
    logs: Floats  # by row, of its shortfall
    is_met: Any  # by row


class SpanSlopes:
    """Learns the slopes of the pieces that are spans.

    Attributes
    ----------
    groups
        Those that can help some span: they have its skill, or share calls with one that has.
    """

    def __init__(self, problem: Problem, pieces: PeriodShortfalls) -> None:
        self._problem = problem
        self._pieces = pieces
        self._numbers = np.flatnonzero(pieces.period < 0)
        kinds = [(pieces.specs[n].metric, pieces.specs[n].members) for n in self._numbers]
        self._pools = [
            _Pool(problem, pieces, self._numbers, np.flatnonzero([one == kind for one in kinds]))
            for kind in dict.fromkeys(kinds)
        ]
        self.groups = np.flatnonzero(sum(pool.guessed_help for pool in self._pools)).tolist()
        self._trials: list[_Trial] = []
        self._plans: list[_Plan] = []

    def trial(self, center: Integers, g: int, random: np.random.Generator) -> Integers:
        """Return two staffings, which have a few agents more and fewer in a group, day by day."""
        horizon = self._problem.job.horizon
        table = center.reshape(self._problem.shape)
        is_covered = self._problem.is_covered.reshape(table.shape)[g]
        step = np.maximum(_TUNING.step * table[self.groups].sum(axis=0), _TUNING.least_step)
        stretches = max(horizon.days, 4)  # a single day has quarters
        signs = np.where(random.random(stretches) < _TUNING.turning, -1, 1).cumprod()
        change = np.zeros_like(table)
        change[g] = np.diff(np.round((step * is_covered).cumsum()), prepend=0)
        change[g] *= signs[np.arange(horizon.periods) * stretches // horizon.periods]
        return np.maximum([center - change.ravel(), center + change.ravel()], 0)

    def learn(self, g: int, staffings: Integers, shortfalls: Floats) -> None:
        """Take in the shortfalls of a group's `trial`, by staffing and piece."""
        change = (staffings[1] - staffings[0]).reshape(self._problem.shape)[g]
        first, second = np.log(shortfalls[:, self._numbers])
        number = sum(trial.group == g for trial in self._trials)
        self._trials.append(_Trial(g, change, first - second, number))

    def slopes(self, staffing: Integers, amounts: Any, headroom: Floats) -> sparse.csr_array:
        """Return the slopes around a staffing as [piece, cell]. Those of other pieces are 0.

        `amounts` and `headroom` are the staffing's, as `PeriodShortfalls` gives them.
        """
        amounts = amounts[: len(headroom)]
        here = _Plan(staffing, np.log(amounts.sum(axis=1)), headroom >= 0)
        slopes = self._fitted()
        by_row = np.ones(len(headroom))
        for other in self._plans:
            by_row = np.maximum(by_row, _steepening(here, other, amounts, slopes))
        others = [plan for plan in self._plans if not np.array_equal(plan.staffing, staffing)]
        self._plans = [*others[1 - _TUNING.plans_kept :], here]
        by_piece = ((amounts > 0).T * by_row).max(axis=1).toarray().ravel()
        return sparse.csr_array(sparse.diags_array(by_piece) @ slopes)

    def _fitted(self) -> sparse.csr_array:
        blocks = [sparse.csr_array(pool.slopes(self._trials)) for pool in self._pools]
        spans = sparse.vstack(blocks).tocoo()
        pieces = self._numbers[np.concatenate([pool.spans for pool in self._pools])]
        shape = len(self._pieces), spans.shape[1]
        return sparse.csr_array((spans.data, (pieces[spans.row], spans.col)), shape)


def _steepening(here: _Plan, other: _Plan, amounts: Any, slopes: sparse.csr_array) -> Floats:
    """By row, the least factor on the slopes that gets the model across its target to `other`."""
    factors = np.array(_TUNING.steepenings)
    shifts = np.outer(slopes @ (other.staffing - here.staffing), factors).clip(-30, 30)
    predicted = np.log(amounts @ np.exp(shifts)) - here.logs[:, None]  # [row, factor]
    rise = other.logs - here.logs
    is_enough = predicted * np.sign(rise)[:, None] >= 0.85 * abs(rise)[:, None]
    is_across = (here.is_met != other.is_met) & (abs(rise) > _TUNING.least_rise)
    return np.where(is_across, factors[is_enough.argmax(axis=1)], 1)


class _Pool:
    """The spans of one metric and the same members. They share a memory, and the groups' help."""

    def __init__(
        self, problem: Problem, pieces: PeriodShortfalls, numbers: Integers, spans: Integers
    ) -> None:
        job = problem.job
        self.spans = spans
        self._is_covered = problem.is_covered
        spec = pieces.specs[numbers[spans[0]]]
        self._weights = [  # each is [span, period]
            np.array([pieces.weights_of_span(int(n), memory) for n in numbers[spans]])
            for memory in _TUNING.memories
        ]
        seconds = job.mean_handle_times()
        is_able = np.isfinite(seconds)
        types = call_types_of(job, spec.metric, spec.members)
        has_skill = is_able[types].any(axis=0)
        is_occupancy = spec.metric == "occupancy"
        if is_occupancy:
            has_skill = np.isin(range(len(job.groups)), spec.members)
        is_neighbour = has_skill @ is_able.T @ is_able
        self.guessed_help = np.where(has_skill, 1, _TUNING.help_of_neighbours * is_neighbour)

        self._is_open = has_skill @ problem.is_covered.reshape(problem.shape)
        work = job.weighted_arrivals()[types].sum(axis=1) @ seconds[types].min(axis=1)
        agents = work / job.horizon.period / max(self._is_open.sum(), 1)
        elasticity = _TUNING.least_of_occupancy if is_occupancy else _TUNING.least_elasticity
        # The time that calls leave free swings too, which makes the cliff less steep.
        their_types = is_able[:, has_skill].any(axis=1)
        all_work = job.weighted_arrivals()[their_types].sum(axis=1) @ seconds[their_types].min(
            axis=1
        )
        self._least = elasticity / (agents + np.sqrt(agents * all_work / max(work, 1e-9)) + 0.5)

    def slopes(self, trials: list[_Trial]) -> Floats:
        """Return the slopes as [span, cell], with the memory that fits the trials best."""
        fits = [self._fit(weights, trials) for weights in self._weights]
        best = int(np.argmin([error for error, _, _ in fits]))
        _, keenness, helps = fits[best]
        by_cell = (keenness[:, None] * helps)[:, :, None] * self._weights[best][:, None]
        return -by_cell.reshape(len(keenness), -1) * self._is_covered

    def _fit(self, weights: Floats, trials: list[_Trial]) -> tuple[float, Floats, Floats]:
        """By least squares: the error that is left, each span's keenness, each group's help."""
        reach = np.maximum(weights @ self._is_open, 1)  # the periods that matter to each span
        groups = np.array([trial.group for trial in trials])
        newest = max(trial.number for trial in trials)
        root_weights = np.array([[_TUNING.fading ** ((newest - t.number) / 2)] for t in trials])
        moved = np.array([weights @ trial.change / reach for trial in trials]) * root_weights
        gains = np.array([trial.gains[self.spans] for trial in trials]) * root_weights

        def by_group(products: Floats) -> Floats:
            sums = np.bincount(groups, products.sum(axis=1), len(self.guessed_help))
            return sums.astype(float)

        measured = by_group(moved * gains).clip(0) / (by_group(moved**2) + 1e-9)
        measured *= self.guessed_help > 0
        trust = _TUNING.trust_in_help * measured.any()
        helps = trust * measured / (measured.max() + 1e-30) + (1 - trust) * self.guessed_help

        moved *= helps[groups, None]
        products = (moved * gains).sum(axis=0)
        squares = (moved**2).sum(axis=0) + 1e-9
        keenness = (products / squares).clip(0)
        error = float(np.sum((gains - moved * keenness) ** 2))
        least = max(_TUNING.least_of_mean * products.sum() / squares.sum(), self._least)
        return error, np.maximum(keenness, least) / reach, helps
