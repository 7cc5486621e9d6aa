"""The first stage (P4): by the L-shaped method (Algorithm 1), or as one integer program."""

from collections.abc import Sequence
from typing import Any

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.l_shaped import LShaped, first_stage
from staffing.methods.two_stage.scenario_cuts import relax
from staffing.methods.two_stage.second_stage import second_stage
from staffing.model.core.arrays import Integers
from staffing.scheduling.master import Master


class Decomposition(LShaped):
    """Its optimality cuts stay valid as scenarios gain cuts, until a scenario loosens one."""

    def __init__(self, evaluator: Evaluator, keys: Sequence[Any]) -> None:
        own = evaluator.job.solver.two_stage
        clusters = 1 if own.master == "single-cut" else own.clusters or len(keys)
        first, ask = first_stage(evaluator.problem), (relax, lambda planned: planned)
        super().__init__(evaluator, keys, first, ask, clusters, own.gap, own.max_iterations)
        self._loosened = -1

    def solve(self) -> tuple[Integers, float]:
        loosened = sum(self.evaluator.pool.states[key].loosened for key in self.keys)
        if loosened != self._loosened:
            self._loosened = loosened
            self.restart()
        return super().solve()


class DeterministicEquivalent:
    """(MIP): every scenario's integer recourse in the master itself."""

    def __init__(self, evaluator: Evaluator, keys: Sequence[Any]) -> None:
        self.evaluator, self.keys, self.iterations = evaluator, keys, 0

    def solve(self) -> tuple[Integers, float]:
        first, model = first_stage(self.evaluator.problem), second_stage(self.evaluator.problem)
        for key in self.keys:
            model.add_to(
                first.program, self.evaluator.pool.states[key], first.staffing, 1 / len(self.keys)
            )
        solution = Master(first.program, self.evaluator.job.solver.two_stage.gap, nodes=500).solve()
        assert solution is not None  # every scenario has been solved alone
        self.iterations += 1
        self.evaluator.tell(lower=solution.bound)
        return solution.whole(first.heads), solution.bound
