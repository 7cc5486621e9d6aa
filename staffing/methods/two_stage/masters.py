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
    """The L-shaped master over scenarios' cuts.

    Its optimality cuts stay valid as scenarios gain cuts, until a scenario loosens one.
    """

    def __init__(self, evaluator: Evaluator, keys: Sequence[Any]) -> None:
        settings = evaluator.job.solver.two_stage
        clusters = 1 if settings.master == "single-cut" else settings.clusters or len(keys)
        first = first_stage(evaluator.problem)
        ask = (relax, lambda planned: planned)
        super().__init__(
            evaluator, keys, first, ask, clusters, settings.gap, settings.max_iterations
        )
        self._loosened = -1

    def solve(self) -> tuple[Integers, float]:
        """Return head counts and a lower bound, starting anew if a scenario has loosened a cut."""
        loosened = sum(self.evaluator.pool.states[key].loosened for key in self.keys)
        if loosened != self._loosened:
            self._loosened = loosened
            self.restart()
        return super().solve()


class DeterministicEquivalent:
    """(MIP): every scenario's integer recourse in the master itself."""

    def __init__(self, evaluator: Evaluator, keys: Sequence[Any]) -> None:
        self.evaluator = evaluator
        self.keys = keys
        self.iterations = 0

    def solve(self) -> tuple[Integers, float]:
        """Return head counts, and a lower bound on the cost of the cut model."""
        first = first_stage(self.evaluator.problem)
        model = second_stage(self.evaluator.problem)
        for key in self.keys:
            model.add_to(
                first.program, self.evaluator.pool.states[key], first.staffing, 1 / len(self.keys)
            )
        solution = Master(first.program, self.evaluator.job.solver.two_stage.gap, nodes=500).solve()
        assert solution is not None  # every scenario has been solved alone
        self.iterations += 1
        self.evaluator.tell(lower=solution.bound)
        return solution.whole(first.heads), solution.bound
