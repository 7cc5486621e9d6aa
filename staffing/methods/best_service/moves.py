"""A rough model of service near a simulated plan, which suggests whom to add and whom to move.

The model only proposes. Simulation decides which of its proposals is kept.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.scheduling.covering import dearest


@dataclass(frozen=True)
class MoveTuning:
    """The shape of the model, and how widely it looks."""

    sharpness: float = 8.0  # the power of each row's factor in a plan's score
    decay: float = 2.0  # of the log odds of a bad call, for each swing of the load in agents
    leavers: int = 8  # head counts that are tried for giving up a person
    single_moves: int = 12  # proposed in a round
    longest_chain: int = 32  # of moves in one proposal


TUNING = MoveTuning()


class Pieces:
    """The pieces of the target rows: one for each row, call type and period that has calls.

    Attributes
    ----------
    arrivals
        The calls of each source, which is one call type in one period.
    row, source
        By piece, its target row and its source.
    slopes
        The matrix [source, cell] of how far one more agent lowers the logarithm of the bad calls.
    """

    def __init__(self, problem: Problem) -> None:
        job = problem.job
        periods = problem.shape[1]
        seconds = job.mean_handle_times()
        is_able = np.isfinite(seconds)
        arrivals = job.contacts()
        # A desk's requests wait, so all count as of the first period, and any agent helps.
        waits = ~job.live_types() & job.is_desk
        arrivals[waits] = arrivals[waits].sum(axis=1, keepdims=True) * np.eye(1, periods)
        self.arrivals = arrivals.ravel()
        rows = []
        sources = []
        for number, row in enumerate(problem.rows):
            types = np.array(row.members)
            if row.target.metric == "occupancy":
                types = np.flatnonzero(is_able[:, types].any(axis=1))
            found = np.concatenate(
                [k * periods + np.array([0] if waits[k] else row.periods) for k in types]
            )
            sources.append(found[self.arrivals[found] > 0])
            rows.append(np.full(len(sources[-1]), number))
        self.row = np.concatenate(rows)
        self.source = np.concatenate(sources)

        # An agent shares the time among the skills by their loads, and large queues gain less.
        loads = job.weighted_arrivals() * seconds.min(axis=1)[:, None] / job.horizon.period
        swings = np.sqrt(is_able.T @ loads + 1).ravel()
        speed = seconds.min(axis=1)[:, None] / seconds
        # Both are [period of the call, period of the agent].
        at_once = sparse.eye_array(periods)
        any_time = sparse.eye_array(periods, 1) @ sparse.csr_array(np.ones((1, periods)) / periods)
        helps = sum(
            sparse.kron(sparse.csr_array(speed * types[:, None]), reach, format="csr")
            for types, reach in ((~waits, at_once), (waits, any_time))
        )
        self.slopes = sparse.csr_array(helps @ sparse.diags_array(TUNING.decay / swings))


class Moves:
    """The model around one plan.

    Parameters
    ----------
    problem, pieces
        The problem, and the pieces of its rows.
    heads
        The plan that was simulated.
    factors, floors
        By row, the factor that the plan reached, and the one from which on more agents are no use.
    delays
        By call type and period, the share of calls that had to wait.
    """

    def __init__(
        self,
        problem: Problem,
        pieces: Pieces,
        heads: Integers,
        factors: Floats,
        floors: Floats,
        delays: Floats,
    ) -> None:
        self.problem = problem
        self.pieces = pieces
        self.heads = heads
        self.floors = floors
        self.effects = sparse.csr_array(pieces.slopes @ problem.supply)  # [source, choice]
        self.first_gains = self.effects.copy()
        self.first_gains.data = -np.expm1(-self.effects.data)
        waiting = (pieces.arrivals * (delays + 1e-4))[pieces.source]
        self.amounts = factors[pieces.row] * waiting / np.bincount(pieces.row, waiting)[pieces.row]
        limits, self.low, self.high = limit_matrix(problem.limits, len(heads))
        self.limits = limits.tocoo()
        self.most = problem.useful()
        self.prices = np.ones(len(heads))
        if problem.job.solver.max_cost is not None:
            self.prices = problem.cost + 1e-6 * dearest(problem)

    def filled(self, heads: Integers, most: float = np.inf) -> Integers:
        """Return the plan with up to `most` more people, each where the gain is largest."""
        heads = heads.copy()
        while most > 0 and (gains := self._gains(heads)).max() > 0:
            heads[gains.argmax()] += 1
            most -= 1
        return heads

    def trimmed(self) -> Integers:
        """Return the plan cut down to the budget, without the people who are missed least."""
        problem = self.problem
        heads = self.heads.copy()
        while problem.cost @ heads > (problem.job.solver.max_cost or np.inf) + ROUNDING:
            losses = np.where(heads * problem.cost > 0, self._worth(heads) / self.prices, np.inf)
            losses[self._blocked(heads, -1)] = np.inf
            if np.isinf(losses.min()):
                break
            heads[losses.argmin()] -= 1
        return heads

    def exchanges(self) -> list[Integers]:
        """Return plans with chains of moves, and then the best in which one person is moved."""
        singles = self._moved(self.heads, each=3)
        plans = []
        heads = self.heads
        for length in range(1, TUNING.longest_chain + 1):
            options = singles if length == 1 else self._moved(heads, each=1)
            if not options or self._score(options[0]) >= self._score(heads):
                break
            heads = options[0]
            if length.bit_count() == 1:
                plans.append(heads)
        return [heads, *plans, *singles[: TUNING.single_moves]]

    def _moved(self, heads: Integers, each: int) -> list[Integers]:
        """Return plans that give up one person and add others, the most promising first."""
        losses = self._worth(heads) / self.prices
        used = np.flatnonzero(heads)
        plans = []
        for leaver in used[np.argsort(losses[used], kind="stable")][: TUNING.leavers * each]:
            fewer = heads.copy()
            fewer[leaver] -= 1
            gains = self._gains(fewer)
            gains[leaver] = 0
            for joiner in np.argsort(-gains, kind="stable")[:each]:
                if gains[joiner] > 0:
                    plan = fewer.copy()
                    plan[joiner] += 1
                    plans.append(self.filled(plan, most=2))
        return sorted(filter(self.problem.allows, plans), key=self._score)

    def _amounts(self, heads: Integers) -> tuple[Floats, Floats]:
        """Return each piece's part of its row's factor, and each row's factor."""
        levels = np.exp(np.clip(self.effects @ (self.heads - heads), -30, 30))
        amounts = self.amounts * levels[self.pieces.source]
        return amounts, np.bincount(self.pieces.row, amounts, len(self.floors)).astype(float)

    def _score(self, heads: Integers) -> float:
        return score(self._amounts(heads)[1], self.floors)

    def _worth(self, heads: Integers) -> Floats:
        """Return by choice about how much one more person lowers the score."""
        amounts, factors = self._amounts(heads)
        weights = (factors > self.floors) * factors ** (TUNING.sharpness - 1)
        pull = amounts * weights[self.pieces.row]
        return np.bincount(self.pieces.source, pull, self.effects.shape[0]) @ self.first_gains

    def _gains(self, heads: Integers) -> Floats:
        """Return by choice the worth for the price, or 0 where nobody may be added or is of use."""
        has_room = self.problem.staffing(heads) < self.most
        gains = self._worth(heads) / self.prices * (has_room @ self.problem.coverage > 0)
        gains[self._blocked(heads, 1)] = 0
        return gains

    def _blocked(self, heads: Integers, people: int) -> Integers:
        """Return the choices on which so many more people would break a limit."""
        limits = self.limits
        changes = people * limits.data
        totals = (limits @ heads).reshape(-1)[limits.row] + changes
        is_over = (totals > self.high[limits.row] + ROUNDING) & (changes > 0)
        is_under = (totals < self.low[limits.row] - ROUNDING) & (changes < 0)
        return limits.col[is_over | is_under]


def score(factors: Floats, floors: Floats) -> float:
    """Return how bad a plan's service is. The worst rows count the most, and the others a little.

    A row that is at its floor does not count, since nothing more can be done for it.
    """
    return float(np.sum(np.maximum(factors**TUNING.sharpness - floors**TUNING.sharpness, 0)))
