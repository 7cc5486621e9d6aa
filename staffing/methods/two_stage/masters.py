"""The first stage (P4): by the L-shaped method (Algorithm 1), or as one integer program."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from staffing.methods.lab import Lab
from staffing.methods.master import Master
from staffing.methods.program import Solution
from staffing.methods.schedule import Schedule, schedule
from staffing.methods.two_stage.scenarios import relax
from staffing.methods.two_stage.second_stage import second_stage
from staffing.model.problem import Integers, Problem


class LShaped:
    """Its optimality cuts stay valid as scenarios gain cuts, until a scenario loosens one."""

    def __init__(self, lab: Lab, keys: Sequence[Any]) -> None:
        self.lab, self.keys, self.settings = lab, keys, lab.job.solver.two_stage
        count = 1 if self.settings.master == "single-cut" else self.settings.clusters or len(keys)
        self.clusters = np.array_split(np.arange(len(keys)), min(count, len(keys)))
        self.first, self.iterations = _first_stage(lab.problem), 0
        self.estimates = self.first.program.variables(np.ones(len(self.clusters)), lower=-np.inf)
        self.loosened = -1

    def solve(self) -> tuple[Integers, float]:
        """Head counts, and a lower bound on the cost of the cut model."""
        loosened = sum(self.lab.pool.states[key].loosened for key in self.keys)
        if loosened != self.loosened:
            self.master, self.loosened = self._new_master(), loosened
            self._iterate(relaxed=True)  # cheap, and gathers most of the cuts
        solution = self._iterate(relaxed=False)
        return solution.whole(self.first.heads), solution.bound

    def _new_master(self) -> Master:
        master = Master(self.first.program, self.settings.gap / 2)
        refund = second_stage(self.lab.problem).refund
        for n, cluster in enumerate(self.clusters):  # at best, everyone is sent home
            self._add_cut(master, n, -refund * len(cluster) / len(self.keys), 0.0)
        return master

    def _iterate(self, relaxed: bool) -> Solution:
        seen: set[tuple[float, ...]] = set()
        while True:
            solution = self.master.solve(relaxed)
            assert solution is not None  # check_limits has passed
            planned = np.round(solution.values[self.first.staffing], 9 if relaxed else 0)
            self.lab.tell(lower=solution.bound)
            if tuple(planned) in seen or len(seen) == self.settings.max_iterations:
                return solution
            seen.add(tuple(planned))
            self.iterations += 1
            answers = self.lab.pool.visit(relax, dict.fromkeys(self.keys, planned)).values()
            costs, slopes = (np.array(own) / len(self.keys) for own in zip(*answers, strict=True))
            shortfalls = [costs[own].sum() for own in self.clusters] - solution.values[
                self.estimates
            ]
            if shortfalls.sum() <= self.settings.gap / 2 * abs(solution.cost):
                return solution
            for n in np.flatnonzero(shortfalls > 1e-9):
                cost, slope = costs[self.clusters[n]].sum(), slopes[self.clusters[n]].sum(axis=0)
                self._add_cut(self.master, n, slope, cost - slope @ planned)

    def _add_cut(self, master: Master, cluster: Any, slope: Any, level: float) -> None:
        variables = np.append(self.first.staffing, self.estimates[cluster])
        master.add(variables, np.append(-slope, 1), level)


class DeterministicEquivalent:
    """(MIP): every scenario's integer recourse in the master itself."""

    def __init__(self, lab: Lab, keys: Sequence[Any]) -> None:
        self.lab, self.keys, self.iterations = lab, keys, 0

    def solve(self) -> tuple[Integers, float]:
        first, model = _first_stage(self.lab.problem), second_stage(self.lab.problem)
        for key in self.keys:
            model.add_to(
                first.program, self.lab.pool.states[key], first.staffing, 1 / len(self.keys)
            )
        solution = Master(first.program, self.lab.job.solver.two_stage.gap, nodes=500).solve()
        assert solution is not None  # every scenario has been solved alone
        self.iterations += 1
        self.lab.tell(lower=solution.bound)
        return solution.whole(first.heads), solution.bound


def _first_stage(problem: Problem) -> Schedule:
    first = schedule(problem)
    first.program.cost *= 1 + 1e-6  # with a full refund, spare agents would cost nothing at all
    return first
