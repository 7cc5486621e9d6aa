"""How much the search may simulate, and how that is shared out."""

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.simulation.simulator import Sample

_USUAL_CALLS = 1.5e9
_USUAL_SIZE = 3e6  # cells times calls a day; larger centers get more, up to four times


class Spent(Exception):
    """The budget is used up, but for what the last checks need."""


class SimulationBudget:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.settings = evaluator, evaluator.job.solver.auto
        size = evaluator.calls_a_day * len(evaluator.problem.wage)
        self.calls = _USUAL_CALLS * float(np.clip(np.sqrt(size / _USUAL_SIZE), 1, 4))
        self.calls = min(self.calls, evaluator.allowed_calls)
        self._may_stratify = (
            not evaluator.constraints.is_chance.any()
        )  # those need the spread between days
        self._began = evaluator.seconds
        self.share = np.inf  # of a set budget, up to which the present stage may go

    @property
    def generosity(self) -> float:
        """Up to 1, for the work that is not simulation."""
        return min(1.0, self.calls / _USUAL_CALLS) ** 0.7

    def days(self, sample: str, share: float, most: int, blocks: int = 24) -> Sample:
        """Days that take this share of the budget, in so many blocks if it can afford them."""
        blocks = min(blocks, max(4, int(self.calls / self.evaluator.calls_a_day / 30)))
        count = self.evaluator.days_for(share * self.calls, blocks, max(most, blocks))
        block = 2 ** int(np.clip(np.log2(count / blocks), 0, 6)) if self._may_stratify else 1
        return Sample(sample, count // block * block, block=block)

    @property
    def left(self) -> float:
        """The share of a budget in calls that is still unused; 0 without one."""
        return (
            max(1 - self.evaluator.calls / self.calls, 0)
            if self.evaluator.job.solver.max_calls
            else 0.0
        )

    def allows(self, days: int) -> bool:
        return self._exceeded(days) is None

    def allow(self, days: int) -> None:
        """Raise `Spent` unless a set budget has room for so many more days."""
        if which := self._exceeded(days):
            raise Spent(which)

    def _exceeded(self, days: int) -> str | None:
        calls = self.evaluator.calls + days * self.evaluator.calls_a_day
        if calls > self.share * (self.evaluator.job.solver.max_calls or np.inf):
            return "max_calls"
        is_late = self.evaluator.seconds - self._began > self.share * (
            self.settings.max_time or np.inf
        )
        return "max_time" if is_late else None
