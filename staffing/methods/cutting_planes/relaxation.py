"""The master problem: the cheapest head counts under the cuts so far."""

import numpy as np

from staffing.methods.shared.cuts import Cut
from staffing.model.core.arrays import Floats
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import SHORTFALL, cover, dearest, schedule
from staffing.scheduling.master import Master


class Relaxation:
    """Problem (5). If the limits leave it no solution, cuts may be missed at a high price."""

    def __init__(self, problem: Problem, cuts: list[Cut]) -> None:
        self.problem = problem
        self.cuts = cuts
        self.is_short = False
        self._build()

    def add(self, cuts: list[Cut]) -> None:
        """Add cuts to the master problem."""
        self.cuts += cuts
        if self.is_short:
            self._build()
        else:
            for cut in cuts:
                self.master.add(self.schedule.staffing, cut.weights, cut.least)

    def solve(self, in_fractions: bool) -> tuple[Floats | None, float | None]:
        """Return the cheapest head counts, and a lower bound unless cuts had to be missed.

        There are no head counts if a budget in time ended the solve far from that bound.
        """
        if (solution := self.master.solve(in_fractions)) is None:
            self.is_short = True
            self._build()
            solution = self.master.solve(in_fractions)
        assert solution is not None  # check_limits has passed
        if np.isfinite(self.schedule.program.seconds) and solution.is_far_from_bound:
            return None, None
        heads = solution.values[self.schedule.heads]
        return heads if in_fractions else np.round(heads), None if self.is_short else solution.bound

    def _build(self) -> None:
        self.schedule = first = schedule(self.problem)
        most = self.problem.people_for(self.problem.staffing_upper_bound()).max()
        first.program.upper[first.heads] = most + cover(self.problem, 0)
        if self.cuts:
            price = np.full(len(self.cuts), SHORTFALL * dearest(self.problem))
            short = first.program.variables(price, upper=np.inf if self.is_short else 0)
            weights = np.array([c.weights for c in self.cuts])
            least = [c.least for c in self.cuts]
            first.program.rows((first.staffing, weights), (short, 1), low=least)
        # Only the optimum of a given sample is worth proving.
        gap, nodes = (1e-4, 500) if self.problem.job.solver.replications else (2e-3, 1)
        self.master = Master(first.program, gap, nodes)
