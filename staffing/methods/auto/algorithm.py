"""The stages of `auto`: descend, polish, repair on fresh days, and report on days never seen."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.archive import Archive, Candidate
from staffing.methods.auto.budget import SimulationBudget, Spent
from staffing.methods.auto.headcount_space import search_problem
from staffing.methods.auto.local_search import LocalSearch
from staffing.methods.auto.sampler import SurrogateSampler
from staffing.methods.auto.trust_region import TrustRegionSearch
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import cover
from staffing.scheduling.diagnosis import held_cells
from staffing.scheduling.erlang_plan import erlang_plan
from staffing.scheduling.initial import starts
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

# Shares of the budget.
_DESCENT, _DESCENT_STEP, _PROBE, _PLAN, _CHECK = 0.42, 0.005, 0.004, 0.005, 0.08
_SCOUTING_STEPS, _ROUNDS, _PATIENCE, _CHECKS = 12, 36, 12, 3
_WORTHWHILE = 0.0002  # of the cost; a smaller gain does not keep the fine search going
_MOST_CHOICES_OF_A_DESK = 1_000
_MOST_DAYS = 400_000
_SAMPLES_LEFT = 3.6  # a repair, a check, perhaps a second check, and the Erlang plan
_FINEST_ERROR = 0.0003  # of a share; more days than that takes would change no decision


def refusal(job: Job) -> str | None:
    if job.is_desk and len(Problem(job).cost) > _MOST_CHOICES_OF_A_DESK:
        fix = "give it shifts with weekly patterns or fewer starts, or use erlang"
        return f"a desk may have {_MOST_CHOICES_OF_A_DESK} head counts to choose; {fix}"
    return None


def solve(evaluator: Evaluator) -> Result:
    search, stopped_by = _Search(evaluator), None
    try:
        search.descend()
        search.polish()
    except Spent as spent:
        stopped_by = str(spent)
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    if stopped_by != "interrupt":
        with suppress(KeyboardInterrupt):
            return search.repair_and_report(stopped_by)
    return search.report_at_once()


class _Search:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem, self.budget = (
            evaluator,
            search_problem(evaluator.problem),
            SimulationBudget(evaluator),
        )
        self.sampler = SurrogateSampler(evaluator, self.budget)
        evaluator.stage("The Erlang plan")
        self.erlang = erlang_plan(evaluator.problem)
        # A desk's misses come from a few very busy days, which a small sample lacks.
        share = _PLAN * (2.5 if evaluator.job.is_desk else 1)
        self.archive = Archive(self.sampler, self.budget.days("search", share, 20_000))
        self.archive.add([self.erlang])
        self.descent: TrustRegionSearch | None = None
        self.fine: LocalSearch | None = None
        self._large = self.budget.days("repair", _CHECK, _MOST_DAYS)
        self._sure = _MOST_DAYS
        self.budget.share = 1 - 4 * _CHECK

    def descend(self) -> None:
        """Try each start for a while, and go on from the better."""
        spread, thrifty = starts(self.evaluator.problem)
        # A step takes at least a day for each run, which a small budget has few times over.
        least = (self.sampler.runs + 9) * self.evaluator.calls_a_day
        steps = max(2, int(min(_DESCENT * self.budget.calls / least, _DESCENT / _DESCENT_STEP)))
        better = TrustRegionSearch(self.sampler, thrifty, self._large.count)
        if steps >= 3 * _SCOUTING_STEPS and not np.allclose(spread, thrifty, atol=1):
            scouts = [TrustRegionSearch(self.sampler, spread, self._large.count), better]
            for number, scout in enumerate(scouts, start=1):
                self._advance(scout, _SCOUTING_STEPS, f"Coarse search from start {number}")
            better = min(scouts, key=lambda scout: np.mean(scout.costs[-3:]))
            steps -= 2 * _SCOUTING_STEPS
        self._advance(better, steps, "Coarse search")

    def polish(self) -> None:
        archive, descent = self.archive, self.descent
        assert descent is not None
        self.evaluator.stage("Fine search", _ROUNDS, "rounds")
        fine = LocalSearch(archive, descent.batches, self._held_up(descent))
        self._calibrate(fine.land(descent.plan.staffing, descent.plan.heads))
        self.fine, idle = fine, 0
        for number in range(1, _ROUNDS + 1):
            before, known = archive.best(), len(archive.candidates)
            fine.advance(_PROBE)
            has_gained = abs(archive.best().cost - before.cost) > _WORTHWHILE * before.cost
            idle = 0 if has_gained else idle + (1 if len(archive.candidates) > known else 4)
            self._tell(done=number)
            if idle >= _PATIENCE and fine.has_landed:
                break
        while fine.try_neighbours():
            self._tell()

    def repair_and_report(self, stopped_by: str | None) -> Result:
        """A check that finds a target just missed becomes one more sample to repair on."""
        evaluator, archive = self.evaluator, self.archive
        self._salvage()
        # What the search has left of a set budget buys larger samples, and so smaller margins.
        share = max(_CHECK, self.budget.left / _SAMPLES_LEFT)
        self._large = self._enough(self.budget.days("repair", share, _MOST_DAYS))
        self.budget.share = 1 - 1.5 * share
        evaluator.stage(f"Repairing on fresh {evaluator.runs}")
        best = archive.best()
        with suppress(Spent):
            self._calibrate(best)
        for check in range(1, _CHECKS + 1):
            with suppress(Spent):
                if self.fine:
                    self.fine.mend(best, _PROBE)
            self._salvage()
            best = archive.best()
            self._tell()
            days = replace(self._large, sample=validation.REPORT + "+" * (check - 1))
            readings = evaluator.measure(
                evaluator.problem.staffing(best.heads),
                days,
                validation.reported_metrics,
                f"Checking on fresh {evaluator.runs}",
            )[0]
            is_final = stopped_by or best.point.overdrawn or not self.budget.allows(0)
            if is_final or np.all(self.sampler.constraints.slack(readings) >= 0):
                break
            archive.calibrate(best, readings, trust=1.0)
        return self._result(best.heads, readings, days, {"checks": check, "stopped_by": stopped_by})

    def report_at_once(self) -> Result:
        self._salvage()
        evaluator, best, days = (
            self.evaluator,
            self.archive.best(),
            validation.report_days(self.evaluator),
        )
        readings = self.evaluator.measure(
            evaluator.problem.staffing(best.heads), days, validation.reported_metrics, "Stopping"
        )[0]
        return self._result(best.heads, readings, days, {"checks": 1, "stopped_by": "interrupt"})

    def _advance(self, descent: TrustRegionSearch, steps: int, stage: str) -> None:
        self.descent = descent
        self.evaluator.stage(stage, steps, "steps")
        for step in range(1, steps + 1):
            if descent.is_settled:
                return
            descent.advance(_DESCENT_STEP)
            self.evaluator.count(step)

    def _calibrate(self, one: Candidate) -> None:
        if is_first := self.fine is None:  # a small center needs no more days than make it sure
            error = self.sampler.constraints.errors(one.point.readings).max(initial=0)
            if not self.evaluator.job.prices_service:
                self._sure = int(self.archive.days.count * max(1, (error / _FINEST_ERROR) ** 2))
            self._large = self._enough(self._large)
        days = replace(self._large, sample=f"repair {1 + (self.fine is not None)}")
        readings = self.sampler.measure(one.point.staffing, days)[0]
        self.archive.calibrate(one, readings, trust=1.0 if is_first else 0.6)

    def _enough(self, days: Sample) -> Sample:
        return days.parts(self._sure)[0]

    def _held_up(self, descent: TrustRegionSearch) -> Floats:
        """Where a limit keeps a target out of reach, the agents who serve it all stay."""
        least, problem = np.zeros(len(descent.plan.staffing)), self.problem
        is_held = held_cells(problem, descent.plan.heads)
        for n in np.flatnonzero(descent.plan.overdrawn > 0.05):
            if is_held[cells := problem.cells_of(problem.rows[n])].any():
                least[cells] = np.floor(descent.plan.staffing[cells] + 1e-6)
        return least

    def _salvage(self) -> None:
        """If the search has no good plan of its own, round its last coarse one up."""
        share, self.budget.share = self.budget.share, np.inf
        if self.descent and self.descent.costs and not (self.fine and self.fine.has_landed):
            staffing = self.descent.plan.staffing
            wanted = (
                np.round(staffing + more * np.sqrt(staffing)) for more in (0.05, 0.15, 0.4, 0.8)
            )
            self.archive.add([cover(self.problem, own, quick=True) for own in wanted])
        self.budget.share = share

    def _tell(self, **news: Any) -> None:
        best = self.archive.best()
        self.evaluator.tell(best=None if best.point.overdrawn else best.cost, **news)

    def _result(
        self, heads: Integers, readings: MetricTotals, days: Sample, details: dict[str, Any]
    ) -> Result:
        evaluator, problem = self.evaluator, self.evaluator.problem
        details["plans_tried"] = len(self.archive.candidates)
        diagnosis = validation.diagnose(evaluator, heads, readings)
        status = diagnosis.status
        notes = list(diagnosis.notes)
        is_met = np.all(evaluator.constraints.slack(readings) >= 0)
        if details["stopped_by"] == "interrupt" or (
            details["stopped_by"] and not is_met and status is None
        ):
            status = "stopped"
        if details["stopped_by"] in ("max_calls", "max_time") and status != "infeasible":
            better = "a cheaper plan" if is_met else "a plan that meets the targets"
            notes.append(f"The budget ended the search; a larger one may find {better}.")
        fewer = days.parts(max(days.count // 4, 8 * days.block))[0]
        staffing, baseline = (
            problem.staffing(heads),
            validation.measure_baseline(evaluator, self.erlang, fewer),
        )
        return validation.build_result(
            evaluator,
            "auto",
            staffing,
            heads,
            readings,
            days.count,
            status=status,
            baseline=baseline,
            notes=notes,
            details=details,
        )
