"""The first stage by the L-shaped method, Ta et al.'s Algorithm 1."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.budget import DEADLINES
from staffing.methods.shared.recourse.changes import changes_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import Schedule, schedule
from staffing.scheduling.linear_program import Solution
from staffing.scheduling.master import Master

Relaxed = tuple[float, Floats]  # a scenario's cost of fractional recourse, and that cost's slope


class LShaped:
    """A master problem that learns the cost of recourse from optimality cuts.

    Parameters
    ----------
    evaluator
        Its pool holds the scenarios.
    keys
        The scenarios' keys in that pool.
    first
        The first stage's program, which gains a variable for each cluster.
    ask
        The work that gives a scenario's relaxed cost and slope, and a function that makes its
        request from a planned staffing.
    clusters
        How many groups of scenarios get cuts of their own.
    gap
        The share of the cost by which the answer may miss the optimum.
    most_iterations
        How many plans one solve may cut at.
    nodes
        How many nodes a solve in integers may branch on.

    Attributes
    ----------
    deadline
        The share of a budget in time after which no more cuts are made.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        keys: Sequence[Any],
        first: Schedule,
        ask: tuple[Any, Callable[[Floats], Any]],
        clusters: int,
        gap: float,
        most_iterations: int,
        nodes: int = 2_000,
    ) -> None:
        self.evaluator = evaluator
        self.keys = keys
        self.first = first
        self.iterations = 0
        self.ask = ask
        self.gap = gap
        self.most_iterations = most_iterations
        self.nodes = nodes
        self.deadline = DEADLINES.search
        self.clusters = np.array_split(np.arange(len(keys)), min(clusters, len(keys)))
        self.estimates = first.program.variables(np.ones(len(self.clusters)), lower=-np.inf)

    def restart(self, near: Integers | None = None) -> Solution:
        """Forget all cuts, and gather most of them again on fractions, which is cheap."""
        self.forget_cuts()
        refund = changes_of(self.evaluator.problem).refund
        for n, cluster in enumerate(self.clusters):  # at best, everyone is sent home
            self._add_cut(n, -refund * len(cluster) / len(self.keys), 0.0)
        if near is not None:
            self.cut_at(near.astype(float))
        return self._iterate(relaxed=True)

    def forget_cuts(self) -> None:
        """Begin a master problem that has no optimality cuts. It needs some to be solved."""
        self.master = Master(self.first.program, self.gap / 2, self.nodes)
        self._known: set[tuple[int, bytes]] = set()  # the cuts that it has, by cluster

    def solve(self) -> tuple[Integers, float]:
        """Return head counts, and a lower bound on the cost of the cut model."""
        solution = self._iterate(relaxed=False)
        return solution.whole(self.first.heads), solution.bound

    def _iterate(self, relaxed: bool) -> Solution:
        seen: set[tuple[float, ...]] = set()
        while True:
            solution = self.master.solve(relaxed)
            assert solution is not None  # check_limits has passed
            planned = np.round(solution.values[self.first.staffing], 9 if relaxed else 0)
            self.evaluator.tell(lower=solution.bound)
            if tuple(planned) in seen or len(seen) == self.most_iterations:
                return solution
            if self.iterations and self.evaluator.time_spent > self.deadline:
                return solution
            seen.add(tuple(planned))
            tolerance = self.gap / 2 * abs(solution.cost)
            estimates = solution.values[self.estimates]
            if self.cut_at(planned, estimates, tolerance) - estimates.sum() <= tolerance:
                return solution

    def cut_at(self, planned: Floats, estimates: Any = -np.inf, tolerance: float = 0.0) -> float:
        """Return a planned staffing's mean cost of fractional recourse, and add cuts there.

        None are added if the master's estimates are right within the tolerance.
        """
        work, request = self.ask
        answers = self.evaluator.pool.visit(work, dict.fromkeys(self.keys, request(planned)))
        return self.cut_from(planned, list(answers.values()), estimates, tolerance)

    def cut_from(
        self,
        planned: Floats,
        relaxed: Sequence[Relaxed],
        estimates: Any = -np.inf,
        tolerance: float = 0.0,
    ) -> float:
        """Do as `cut_at`, where each scenario's answer is known already."""
        self.iterations += 1
        costs = np.array([cost for cost, _ in relaxed]) / len(self.keys)
        slopes = np.array([slope for _, slope in relaxed]) / len(self.keys)
        shortfalls = np.array([costs[cluster].sum() for cluster in self.clusters]) - estimates
        if shortfalls.sum() > tolerance:
            for n in np.flatnonzero(shortfalls > 1e-9):
                cost = costs[self.clusters[n]].sum()
                slope = slopes[self.clusters[n]].sum(axis=0)
                self._add_cut(n, slope, cost - slope @ planned)
        return float(costs.sum())

    def _add_cut(self, cluster: Any, slope: Floats, level: float) -> None:
        """Plans that lie close together often give the same cut, and Pyomo is slow to take rows."""
        key = int(cluster), (np.round(np.append(slope, level), 9) + 0.0).tobytes()
        if key not in self._known:
            self._known.add(key)
            variables = np.append(self.first.staffing, self.estimates[cluster])
            self.master.add(variables, np.append(-slope, 1), level)


def first_stage(problem: Problem) -> Schedule:
    """Return the program for the plan that is made ahead, before any recourse is added."""
    first = schedule(problem)
    first.program.cost *= 1 + 1e-6  # with a full refund, spare agents would cost nothing at all
    # Shrinkage would let fractions pass these bounds, where a cap may leave no way back.
    first.program.lower[first.staffing] = problem.least
    first.program.upper[first.staffing] = problem.most
    return first
