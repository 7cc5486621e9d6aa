"""The first stage (P4): by the L-shaped method (Algorithm 1), or as one integer program."""

from collections.abc import Sequence
from typing import Any

from staffing.methods.lab import Lab
from staffing.methods.master import Master
from staffing.methods.recourse.l_shaped import LShaped, first_stage
from staffing.methods.two_stage.by_cuts import relax
from staffing.methods.two_stage.second_stage import second_stage
from staffing.model.arrays import Integers


class Decomposition(LShaped):
    """Its optimality cuts stay valid as scenarios gain cuts, until a scenario loosens one."""

    def __init__(self, lab: Lab, keys: Sequence[Any]) -> None:
        own = lab.job.solver.two_stage
        clusters = 1 if own.master == "single-cut" else own.clusters or len(keys)
        first, ask = first_stage(lab.problem), (relax, lambda planned: planned)
        super().__init__(lab, keys, first, ask, clusters, own.gap, own.max_iterations)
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
