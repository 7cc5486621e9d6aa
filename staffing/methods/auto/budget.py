"""How much the search may simulate, and how that is shared out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.headcount_space import is_small_desk
from staffing.model.core.units import WEEK
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class UsualBudget:
    """The simulated calls of a search that is given no budget."""

    small_plan: float = 1.5e9
    with_shifts: float = 4e8  # such plans differ by whole shifts, which takes fewer days to see
    small_size: float = 3e6  # cells times calls a day; larger centers get up to four times more
    large_week: float = 1.3e9  # for each week of a large plan
    large_calls: float = 3e5  # in that week; the budget goes with the root of the calls
    least_large: float = 2e8
    with_behaviours: float = 0.6  # of any of these, since such contacts take longer to simulate


_USUAL = UsualBudget()


class Spent(Exception):
    """The budget is used up, but for what the last checks need."""


class SimulationBudget:
    """The calls that one search may simulate.

    Attributes
    ----------
    calls
        The whole budget: the usual one, or less if the job says so.
    share
        Of a budget that the job sets, how much may be used by the end of the present stage.
    """

    def __init__(self, evaluator: Evaluator, is_large: bool) -> None:
        self.evaluator = evaluator
        self._usual = _large_budget(evaluator) if is_large else _small_budget(evaluator)
        if evaluator.job.has_behaviours:
            self._usual *= _USUAL.with_behaviours
        self.calls = min(self._usual, evaluator.allowed_calls)
        self.share = np.inf
        # A target with a probability needs the spread between days.
        self._may_stratify = not evaluator.constraints.is_chance.any()

    @property
    def generosity(self) -> float:
        """The share of the usual effort to spend on the work that is not simulation."""
        return (self.calls / self._usual) ** 0.7

    @property
    def left(self) -> float:
        """The share of a budget in calls that is still unused; 0 without one."""
        if not self.evaluator.job.solver.max_calls:
            return 0.0
        return max(1 - self.evaluator.calls / self.calls, 0)

    def days(self, name: str, share: float, most: int, blocks: int = 24) -> Sample:
        """Return days that take this share of the budget, in so many blocks if it affords them."""
        blocks = min(blocks, max(4, int(self.calls / self.evaluator.calls_a_day / 30)))
        count = self.evaluator.days_for(share * self.calls, blocks, max(most, blocks))
        block = 2 ** int(np.clip(np.log2(count / blocks), 0, 6)) if self._may_stratify else 1
        return Sample(name, count // block * block, block=block)

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """Let work through that must be done, whatever is left."""
        share = self.share
        self.share = np.inf
        try:
            yield
        finally:
            self.share = share

    def allows(self, days: int) -> bool:
        """Say whether a budget that the job sets has room for so many more days."""
        return self._exceeded(days, self.share) is None

    def allows_in_all(self, days: int) -> bool:
        """Say the same of the whole budget, with what is kept back for the last checks."""
        return self._exceeded(days, 1.0) is None

    def allow(self, days: int) -> None:
        """Raise `Spent` unless a budget that the job sets has room for so many more days."""
        if which := self._exceeded(days, self.share):
            raise Spent(which)

    def _exceeded(self, days: int, share: float) -> str | None:
        solver = self.evaluator.job.solver
        calls = self.evaluator.calls + days * self.evaluator.calls_a_day
        if calls > share * (solver.max_calls or np.inf):
            return "max_calls"
        if self.evaluator.time_spent > share:
            return "max_time"
        return None


def _small_budget(evaluator: Evaluator) -> float:
    size = evaluator.calls_a_day * len(evaluator.problem.wage)
    job = evaluator.job
    has_shifts = job.shifts and (job.is_blended or not is_small_desk(evaluator.problem))
    calls = _USUAL.with_shifts if has_shifts else _USUAL.small_plan
    return calls * float(np.clip(np.sqrt(size / _USUAL.small_size), 1, 4))


def _large_budget(evaluator: Evaluator) -> float:
    weeks = max(evaluator.job.horizon.length / WEEK, 1)
    size = evaluator.calls_a_day / weeks / _USUAL.large_calls
    return weeks * max(_USUAL.large_week * float(np.sqrt(size)), _USUAL.least_large)
