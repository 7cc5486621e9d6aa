"""The first stage (P4): by the L-shaped method (Algorithm 1), or as one integer program."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from staffing.methods.lab import Lab
from staffing.methods.master import Master
from staffing.methods.program import Solution
from staffing.methods.schedule import Schedule, schedule
from staffing.methods.two_stage.changes import changes_of
from staffing.methods.two_stage.second_stage import second_stage
from staffing.methods.two_stage.settling import relax
from staffing.model.arrays import Floats, Integers
from staffing.model.problem import Problem


class LShaped:
    """`ask` is the work that gives a scenario's relaxed cost and slope, and its request."""

    def __init__(
        self,
        lab: Lab,
        keys: Sequence[Any],
        first: Schedule,
        clusters: int,
        gap: float,
        most_iterations: int,
    ) -> None:
        self.lab, self.keys, self.first, self.iterations = lab, keys, first, 0
        self.gap, self.most_iterations = gap, most_iterations
        self.ask: tuple[Any, Callable[[Floats], Any]] = relax, lambda planned: planned
        self.clusters = np.array_split(np.arange(len(keys)), min(clusters, len(keys)))
        self.estimates = first.program.variables(np.ones(len(self.clusters)), lower=-np.inf)

    def restart(self, near: Integers | None = None) -> Solution:
        """Forget all cuts, and gather most of them again on fractions, which is cheap."""
        self.master = Master(self.first.program, self.gap / 2)
        refund = changes_of(self.lab.problem).refund
        for n, cluster in enumerate(self.clusters):  # at best, everyone is sent home
            self._add_cut(n, -refund * len(cluster) / len(self.keys), 0.0)
        if near is not None:
            self._cut_at(near.astype(float), -np.inf, 0.0)
        return self._iterate(relaxed=True)

    def solve(self) -> tuple[Integers, float]:
        """Head counts, and a lower bound on the cost of the cut model."""
        solution = self._iterate(relaxed=False)
        return solution.whole(self.first.heads), solution.bound

    def _iterate(self, relaxed: bool) -> Solution:
        seen: set[tuple[float, ...]] = set()
        while True:
            solution = self.master.solve(relaxed)
            assert solution is not None  # check_limits has passed
            planned = np.round(solution.values[self.first.staffing], 9 if relaxed else 0)
            self.lab.tell(lower=solution.bound)
            if tuple(planned) in seen or len(seen) == self.most_iterations:
                return solution
            seen.add(tuple(planned))
            tolerance = self.gap / 2 * abs(solution.cost)
            if not self._cut_at(planned, solution.values[self.estimates], tolerance):
                return solution

    def _cut_at(self, planned: Floats, estimates: Any, tolerance: float) -> bool:
        """Add cuts, unless the master's estimates are right within the tolerance."""
        self.iterations += 1
        work, request = self.ask
        answers = self.lab.pool.visit(work, dict.fromkeys(self.keys, request(planned))).values()
        costs, slopes = (np.array(own) / len(self.keys) for own in zip(*answers, strict=True))
        shortfalls = np.array([costs[own].sum() for own in self.clusters]) - estimates
        if shortfalls.sum() <= tolerance:
            return False
        for n in np.flatnonzero(shortfalls > 1e-9):
            cost, slope = costs[self.clusters[n]].sum(), slopes[self.clusters[n]].sum(axis=0)
            self._add_cut(n, slope, cost - slope @ planned)
        return True

    def _add_cut(self, cluster: Any, slope: Floats, level: float) -> None:
        variables = np.append(self.first.staffing, self.estimates[cluster])
        self.master.add(variables, np.append(-slope, 1), level)


class Decomposition(LShaped):
    """Its optimality cuts stay valid as scenarios gain cuts, until a scenario loosens one."""

    def __init__(self, lab: Lab, keys: Sequence[Any]) -> None:
        own = lab.job.solver.two_stage
        clusters = 1 if own.master == "single-cut" else own.clusters or len(keys)
        super().__init__(lab, keys, first_stage(lab.problem), clusters, own.gap, own.max_iterations)
        self._loosened = -1

    def solve(self) -> tuple[Integers, float]:
        loosened = sum(self.lab.pool.states[key].loosened for key in self.keys)
        if loosened != self._loosened:
            self._loosened = loosened
            self.restart()
        return super().solve()


class DeterministicEquivalent:
    """(MIP): every scenario's integer recourse in the master itself."""

    def __init__(self, lab: Lab, keys: Sequence[Any]) -> None:
        self.lab, self.keys, self.iterations = lab, keys, 0

    def solve(self) -> tuple[Integers, float]:
        first, model = first_stage(self.lab.problem), second_stage(self.lab.problem)
        for key in self.keys:
            model.add_to(
                first.program, self.lab.pool.states[key], first.staffing, 1 / len(self.keys)
            )
        solution = Master(first.program, self.lab.job.solver.two_stage.gap, nodes=500).solve()
        assert solution is not None  # every scenario has been solved alone
        self.iterations += 1
        self.lab.tell(lower=solution.bound)
        return solution.whole(first.heads), solution.bound


def first_stage(problem: Problem) -> Schedule:
    first = schedule(problem)
    first.program.cost *= 1 + 1e-6  # with a full refund, spare agents would cost nothing at all
    return first
