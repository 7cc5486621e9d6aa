"""The driver's side: slopes that all scenarios share, and settling many scenarios with them."""

from collections.abc import Sequence
from dataclasses import replace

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
from staffing.methods.auto.surrogate.shortfalls import shortfall_metrics
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.methods.shared.recourse.solver import days_a_scenario, usual_tries, visit_all
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.initial import rough_staffing
from staffing.simulation.inputs.streams import generator
from staffing.simulation.simulator import Sample

_PROBED, _PROBE_CALLS, _MOST_PROBE_DAYS = 6, 5e7, 300  # in one lesson
_PROBE_CALLS_A_CELL = 3e6
_FADING, _BATCHES_KEPT = 0.75, 48
_TRIES, _TRIES_IF_SMALL = 6, 40


class SurrogateRecourseSolver:
    """Slopes need far more days than one scenario is worth, but they hardly differ between them."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.locals = evaluator, surrogates_of(evaluator.problem)
        solver, self._regression = (
            evaluator.job.solver,
            Regression(evaluator.problem, self.locals.pieces),
        )
        self._random = generator(solver.seed, "slopes")
        self._batches: list[Batch] = []
        self._slopes = sparse.csr_array((len(self.locals.pieces), len(evaluator.problem.wage)))
        self._solved: list[tuple[tuple[float, ...], Integers]] = []  # by forecast error
        self._lessons = 0
        self._usual = rough_staffing(
            evaluator.problem, evaluator.job.demand_factors("forecast_error")
        )
        self._lesson_calls = min(_PROBE_CALLS, _PROBE_CALLS_A_CELL * len(evaluator.problem.wage))
        usual = (
            usual_tries(evaluator.job) * days_a_scenario(evaluator) * evaluator.calls_a_day
            + 10 * self._lesson_calls
        )
        self.effort = min(1.0, evaluator.allowed_calls / usual)  # of the usual one

    def own(self, scenarios: Sequence[Scenario], planned: Integers) -> list[str]:
        """Each starts from its nearest solved scenario, or from the plan, scaled to its load."""
        solved = self._solved or [
            (tuple(self.evaluator.job.demand_factors("forecast_error")), planned)
        ]
        errors, cases = np.array([error for error, _ in solved]), {}
        for one in scenarios:
            error, near = solved[abs(errors - one.days.forecast_error).sum(axis=1).argmin()]
            start = self._scaled(near, error, one.days.forecast_error)
            start = one.least if np.any(one.least) else start
            cases[one.days.sample] = Case(one, start, self._slopes_at(start))
        self.evaluator.pool.own(cases)
        return list(cases)

    def solve_recourse(self, keys: Sequence[str], planned: Integers, stage: str) -> list[Outcome]:
        """Whole recourse that meets the targets on each scenario's own days."""
        if not self._lessons:
            self.get_acquainted(keys, planned)
        tries = _TRIES_IF_SMALL if len(planned) <= FEW_CELLS else _TRIES
        return self.visit(
            keys, RecourseRequest(planned, int(np.ceil(tries * self.effort**0.5))), stage
        )

    def get_acquainted(self, keys: Sequence[str], planned: Integers) -> list[Outcome]:
        for stage in ("First steps", "First steps, again"):
            self.learn(keys)
            outcomes = self.visit(keys, RecourseRequest(planned, 2, is_rough=True), stage)
        self.learn(keys)
        return outcomes

    def visit(self, keys: Sequence[str], request: RecourseRequest, stage: str) -> list[Outcome]:
        return visit_all(self.evaluator, solve_recourse, keys, request, stage)

    def remember(self, keys: Sequence[str], outcomes: Sequence[Outcome]) -> None:
        """As starts for other scenarios."""
        errors = [self.evaluator.pool.states[key].scenario.days.forecast_error for key in keys]
        self._solved = [(error, own.staffing) for error, own in zip(errors, outcomes, strict=True)]

    def learn(self, keys: Sequence[str]) -> None:
        """Probe around the staffings of a few scenarios, and give the new slopes to all."""
        evaluator, cases = self.evaluator, {key: self.evaluator.pool.states[key] for key in keys}
        self._lessons += 1
        evaluator.stage("Learning what one more agent does")
        probed = self._random.permutation(list(keys))[:_PROBED]
        fresh = [self._probe(cases[key], len(probed)) for key in probed]
        self._batches = [*(one.faded(_FADING) for one in self._batches), *fresh][-_BATCHES_KEPT:]
        swing = self.locals.swing(self._usual)
        self._slopes = self._regression.fit(self._batches, 0 * swing, swing, bends=False).straight
        evaluator.pool.own(
            {
                k: replace(c, slopes=self._slopes_at(_center(c)), basis=None)
                for k, c in cases.items()
            }
        )

    def _probe(self, case: Case, among: int) -> Batch:
        evaluator, center = self.evaluator, _center(case)
        shape = int(np.ceil(0.6 * self._regression.unknowns + 2)), len(center)
        steps = np.round(self.locals.swing(center)) * self._random.choice([-1, 1], shape)
        steps *= self._random.random(shape) < 0.7
        staffings = (
            np.maximum(center + np.concatenate([steps, -steps]), 0) * evaluator.problem.is_open
        )
        calls = self.effort * self._lesson_calls / among / len(staffings)
        days = Sample(
            f"probe {self._lessons} of {case.scenario.days.sample}",
            evaluator.days_for(calls, 1, min(_MOST_PROBE_DAYS, 2 * days_a_scenario(evaluator))),
            forecast_error=case.scenario.days.forecast_error,
        )
        logs = np.log(
            self.locals.pieces.shortfalls(evaluator.measure(staffings, days, shortfall_metrics))
        )
        return Batch((staffings - center) * self._keenness(center), logs, 1.0)

    def _slopes_at(self, staffing: Integers) -> sparse.csr_array:
        return sparse.csr_array(sparse.diags_array(self._keenness(staffing)) @ self._slopes.T)

    def _keenness(self, staffing: Integers) -> Floats:
        """By cell, an agent's effect beside that at the usual load: it falls with the root."""
        usual, own = (
            x.reshape(self.evaluator.problem.shape).sum(axis=0) + 1 for x in (self._usual, staffing)
        )
        return np.tile(np.sqrt(usual / own), self.evaluator.problem.shape[0])

    def _scaled(
        self, staffing: Integers, before: tuple[float, ...], after: tuple[float, ...]
    ) -> Integers:
        """With the change in each group's load added, and the safety margin left as it is."""
        problem = self.evaluator.problem
        old, new = (rough_staffing(problem, np.array(own)) for own in (before, after))
        totals = [own.reshape(problem.shape).sum(axis=0) for own in (staffing, old, new)]
        least = totals[2] * np.where(totals[0] > 0, 0.5, 1)
        wanted = np.tile(np.maximum(totals[0] + totals[2] - totals[1], least), problem.shape[0])
        weights = (staffing + 0.05 * old) * (new + 1e-6) / (old + 1e-6) + 1e-9
        shares = weights.reshape(problem.shape) / weights.reshape(problem.shape).sum(axis=0)
        return (np.round(np.minimum(wanted * shares.ravel(), problem.most))).astype(np.int64)


def _center(case: Case) -> Integers:
    return case.points[-1].staffing if case.points else case.start
