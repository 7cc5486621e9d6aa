"""The driver's side: slopes that all scenarios share, and solving many scenarios with them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.recourse.scenario_search import (
    FEW_CELLS,
    RecourseRequest,
    solve_recourse,
)
from staffing.methods.auto.recourse.surrogate import Case, surrogates_of
from staffing.methods.auto.surrogate.regression import Batch, Regression
from staffing.methods.shared.recourse.budget import DEADLINES, Appetite, RecourseBudget
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.methods.shared.recourse.solver import visit_all
from staffing.methods.shared.shortfalls import shortfall_metrics
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.forecast_error import by_day
from staffing.scheduling.initial import rough_staffing
from staffing.simulation.inputs.streams import generator


@dataclass(frozen=True)
class SolverTuning:
    """The effort that goes into fitting slopes, and into each scenario."""

    probed_scenarios: int = 6  # for one fit of the slopes
    probe_calls: float = 5e7  # the most that are simulated for one fit
    probe_calls_a_cell: float = 3e6  # the same for each cell, which binds in a small center
    most_probe_days: int = 300  # for one staffing
    fading: float = 0.75  # the share of its weight that an older batch keeps at each fit
    batches_kept: int = 48  # for the regression
    tries: int = 6  # staffings to simulate in a scenario
    tries_if_small: int = 40  # the same in a center with few cells
    usual_tries: int = 15  # simulations of a scenario's days, in all stages together
    overhead: float = 1e5  # the calls that take as long as one proposal
    overhead_a_cell: float = 2e3  # and so many more for each cell
    fit_share: float = 0.03  # of a budget; the most for one fit of the slopes


_TUNING = SolverTuning()


class SurrogateRecourseSolver:
    """Solves scenarios' recourse on local models, whose slopes it fits for all together.

    Slopes need far more days than one scenario is worth, but they hardly differ between them.
    `keeps_budget` is False for a plan that is given; see `RecourseBudget`.
    """

    def __init__(self, evaluator: Evaluator, keeps_budget: bool = True) -> None:
        self.evaluator = evaluator
        overhead = _TUNING.overhead + _TUNING.overhead_a_cell * len(evaluator.problem.wage)
        appetite = Appetite(_TUNING.usual_tries, overhead)
        self.budget = RecourseBudget(evaluator, appetite, keeps_budget)
        self.surrogates = surrogates_of(evaluator.problem)
        solver = evaluator.job.solver
        self._regression = Regression(evaluator.problem, self.surrogates.pieces)
        self._random = generator(solver.seed, "slopes")
        self._batches: list[Batch] = []
        self._slopes = sparse.csr_array((len(self.surrogates.pieces), len(evaluator.problem.wage)))
        self._solved: list[tuple[tuple[float, ...], Integers]] = []  # by forecast error
        self._fits = 0
        self._usual = rough_staffing(
            evaluator.problem, evaluator.job.demand_factors("forecast_error")
        )
        self._calls_a_fit = min(
            _TUNING.probe_calls, _TUNING.probe_calls_a_cell * len(evaluator.problem.wage)
        )
        usual = self.budget.usual_calls + 10 * self._calls_a_fit
        self.effort = min(1.0, evaluator.allowed_calls / usual)  # of the usual one

    def own(self, scenarios: Sequence[Scenario], planned: Integers) -> list[str]:
        """Hand scenarios to the workers, and return their keys.

        Each starts from its nearest solved scenario, or from the plan, scaled to its load.
        """
        job = self.evaluator.job
        solved = self._solved or [(tuple(job.demand_factors("forecast_error")), planned)]
        errors = np.array([by_day(job, error) for error, _ in solved])
        cases = {}
        for one in scenarios:
            distances = abs(errors - by_day(job, one.days.forecast_error)).sum(axis=2).max(axis=1)
            error, near = solved[distances.argmin()]
            start = self._scaled(near, error, one.days.forecast_error)
            start = one.least if np.any(one.least) else start
            cases[one.days.sample] = Case(one, start, self._slopes_at(start))
        self.evaluator.pool.own(cases)
        return list(cases)

    def solve_recourse(
        self, keys: Sequence[str], planned: Integers, stage: str, deadline: float
    ) -> list[Outcome]:
        """Find whole recourse that meets the targets on each scenario's own days."""
        if not self._fits:
            self.warm_up(keys, planned)
        tries = _TUNING.tries_if_small if len(planned) <= FEW_CELLS else _TUNING.tries
        return self.visit(
            keys, RecourseRequest(planned, int(np.ceil(tries * self.effort**0.5))), stage, deadline
        )

    def warm_up(self, keys: Sequence[str], planned: Integers) -> list[Outcome]:
        """Fit the first slopes, in turn with rough recourse, and return that recourse."""
        request = RecourseRequest(planned, 2, is_rough=True)
        self.learn(keys)
        for number in self.budget.rounds(2, DEADLINES.master, least=1):
            stage = "First steps" if number == 1 else "First steps, again"
            outcomes = self.visit(keys, request, stage, DEADLINES.master)
            self.learn(keys)
        return outcomes

    def visit(
        self, keys: Sequence[str], request: RecourseRequest, stage: str, deadline: float
    ) -> list[Outcome]:
        """Have the workers answer one request in each of the scenarios."""
        request = replace(request, allowance=self.budget.allowance(deadline, len(keys)))
        requests = dict.fromkeys(keys, request)
        return visit_all(self.evaluator, self.budget, solve_recourse, requests, stage)

    def remember(self, keys: Sequence[str], outcomes: Sequence[Outcome]) -> None:
        """Keep the scenarios' staffings, as starts for other scenarios."""
        errors = [self.evaluator.pool.states[key].scenario.days.forecast_error for key in keys]
        self._solved = [
            (error, outcome.staffing) for error, outcome in zip(errors, outcomes, strict=True)
        ]

    def learn(self, keys: Sequence[str]) -> None:
        """Probe around the staffings of a few scenarios, and give the new slopes to all."""
        evaluator = self.evaluator
        cases = {key: self.evaluator.pool.states[key] for key in keys}
        self._fits += 1
        evaluator.stage("Learning what one more agent does")
        probed = self._random.permutation(list(keys))[: _TUNING.probed_scenarios]
        fresh = [self._probe(cases[key], len(probed)) for key in probed]
        self._batches = [*(one.faded(_TUNING.fading) for one in self._batches), *fresh][
            -_TUNING.batches_kept :
        ]
        swing = self.surrogates.swing(self._usual)
        self._slopes = self._regression.fit(self._batches, 0 * swing, swing, bends=False).straight
        evaluator.pool.own(
            {
                k: replace(c, slopes=self._slopes_at(_center(c)), basis=None)
                for k, c in cases.items()
            }
        )

    def _probe(self, case: Case, among: int) -> Batch:
        """Simulate opposite pairs of random steps around a scenario's center."""
        evaluator = self.evaluator
        center = _center(case)
        shape = int(np.ceil(0.6 * self._regression.unknowns + 2)), len(center)
        steps = np.round(self.surrogates.swing(center)) * self._random.choice([-1, 1], shape)
        steps *= self._random.random(shape) < 0.7
        staffings = (
            np.maximum(center + np.concatenate([steps, -steps]), 0) * evaluator.problem.is_open
        )
        a_fit = min(self.effort * self._calls_a_fit, _TUNING.fit_share * evaluator.allowed_calls)
        calls = a_fit / among / len(staffings)
        days = replace(
            case.scenario.days,
            sample=f"probe {self._fits} of {case.scenario.days.sample}",
            count=evaluator.days_for(calls, 1, min(_TUNING.most_probe_days, 2 * self.budget.days)),
        )
        logs = np.log(
            self.surrogates.pieces.shortfalls(evaluator.measure(staffings, days, shortfall_metrics))
        )
        return Batch((staffings - center) * self._relative_effect(center), logs, 1.0)

    def _slopes_at(self, staffing: Integers) -> sparse.csr_array:
        return sparse.csr_array(
            sparse.diags_array(self._relative_effect(staffing)) @ self._slopes.T
        )

    def _relative_effect(self, staffing: Integers) -> Floats:
        """By cell, an agent's effect beside that at the usual load: it falls with the root."""
        usual, present = (
            x.reshape(self.evaluator.problem.shape).sum(axis=0) + 1 for x in (self._usual, staffing)
        )
        return np.tile(np.sqrt(usual / present), self.evaluator.problem.shape[0])

    def _scaled(
        self, staffing: Integers, before: tuple[float, ...], after: tuple[float, ...]
    ) -> Integers:
        """With the change in each group's load added, and the safety margin left as it is."""
        problem = self.evaluator.problem
        old, new = (rough_staffing(problem, np.array(error)) for error in (before, after))
        totals = [cells.reshape(problem.shape).sum(axis=0) for cells in (staffing, old, new)]
        least = totals[2] * np.where(totals[0] > 0, 0.5, 1)
        wanted = np.tile(np.maximum(totals[0] + totals[2] - totals[1], least), problem.shape[0])
        weights = (staffing + 0.05 * old) * (new + 1e-6) / (old + 1e-6) + 1e-9
        shares = weights.reshape(problem.shape) / weights.reshape(problem.shape).sum(axis=0)
        return (np.round(np.minimum(wanted * shares.ravel(), problem.most))).astype(np.int64)


def _center(case: Case) -> Integers:
    return case.points[-1].staffing if case.points else case.start
