"""The stages: a plan for the mean forecast, steps of the L-shaped master, and a whole search."""

from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods import auto
from staffing.methods.auto.recourse.neighbours import combined, likeliest
from staffing.methods.auto.recourse.relaxation import relax
from staffing.methods.auto.recourse.scenario_search import (
    FEW_CELLS,
    RecourseRequest,
    optimistic_cost,
    weigh,
)
from staffing.methods.auto.recourse.solver import SurrogateRecourseSolver
from staffing.methods.shared.recourse.l_shaped import LShaped, first_stage
from staffing.methods.shared.recourse.scenario import Outcome, draw_scenarios
from staffing.methods.shared.recourse.solver import days_a_scenario
from staffing.methods.shared.recourse.validation import FirstStage, judge, plan_costs
from staffing.methods.shared.running import solve_fully
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Update
from staffing.model.results.result import Result
from staffing.scheduling.covering import nearest_plan, rounded_in_sum
from staffing.scheduling.given_plan import given_plan
from staffing.scheduling.neighbours import moves
from staffing.simulation.inputs.streams import generator

_ROUNDS, _FIRST_RADIUS, _SHRINKING, _PATIENCE = 8, 2.5, 0.8, 2  # the radius is in swings
_ITERATIONS, _CLUSTERS, _GAP = 6, 12, 0.001  # of the master, in one round
_ROUGH_SHARE, _ROUGH_CALLS = 0.2, 4e5  # of a scenario's days; but at least so many calls
_STEPS, _NEIGHBOURS = 16, 100  # of the search on whole recourse
_FINALISTS, _HOPES = 16, 400  # of a small center; the latter are plans times scenarios
_WORTH, _CLEAR_GAIN = 2e-4, 0.005  # of the cost


class _Plan(NamedTuple):
    heads: Integers
    merit: float  # its cost, with fines for missed targets
    outcomes: list[Outcome]


def solve(evaluator: Evaluator) -> Result:
    recourse_solver = SurrogateRecourseSolver(evaluator)
    mean_value = _mean_value_plan(evaluator, recourse_solver.effort)
    search = _Search(evaluator, recourse_solver, mean_value)
    at_first = search.get_acquainted(mean_value)
    heads = search.descend(mean_value)
    if not search.is_small:
        best = search.rearrange(heads)
        if best.merit > at_first.merit * (1 - _CLEAR_GAIN):  # the master may spoil a fine plan
            best = min(best, search.rearrange(mean_value), key=lambda plan: plan.merit)
        heads = best.heads
    first = search.finish(heads)
    other = mean_value if evaluator.job.solver.auto.mean_value else None
    return judge(evaluator, "auto", recourse_solver, first, "validation", other)


def _mean_value_plan(evaluator: Evaluator, effort: float) -> Integers:
    """What `auto` plans when the forecast is taken as certain."""
    job, solver = evaluator.job, evaluator.job.solver
    days = min(
        15 * solver.scenarios * days_a_scenario(evaluator), 10_000 * len(evaluator.problem.wage)
    )
    calls = min(
        effort * np.clip(days * evaluator.calls_a_day, 1e7, 6e8), evaluator.allowed_calls / 4
    )
    changes: dict[str, Any] = dict.fromkeys(["recourse", "solver.auto.max_time"])
    changes["solver.max_calls"] = int(calls) + 1
    owners = {f"call_types.{kind.name}": kind for kind in job.call_types}
    for key, owner in ({"demand": job.demand} | owners).items():
        if error := owner.forecast_error:
            changes[f"{key}.forecast_error"] = {"dist": "constant", "mean": error.average()}

    def tell(update: Update) -> None:
        stage = f"For the mean forecast: {update.stage}"
        evaluator.tell(stage=stage, done=update.done, total=update.total, unit=update.unit)

    result = solve_fully(auto, Evaluator(Problem(job.changed(changes)), evaluator.pool, tell))
    evaluator.calls += result.effort.calls
    evaluator.resume_work()
    return given_plan(evaluator.problem, result.plan).heads


class _Search:
    def __init__(
        self, evaluator: Evaluator, recourse_solver: SurrogateRecourseSolver, start: Integers
    ) -> None:
        self.evaluator, self.problem, self.recourse_solver = (
            evaluator,
            evaluator.problem,
            recourse_solver,
        )
        days = days_a_scenario(evaluator)
        self.scenarios = draw_scenarios(
            evaluator.job, "scenario", evaluator.job.solver.scenarios, days
        )
        rough = min(days, max(int(_ROUGH_SHARE * days), evaluator.days_for(_ROUGH_CALLS, 10, days)))
        shorter = [replace(one, days=replace(one.days, count=rough)) for one in self.scenarios]
        self.keys = recourse_solver.own(shorter, self.problem.staffing(start))
        self._is_rough, self.is_small = rough < days, len(self.problem.wage) <= FEW_CELLS
        self._rounds = self._iterations = 0

    def get_acquainted(self, heads: Integers) -> _Plan:
        outcomes = self.recourse_solver.get_acquainted(self.keys, self.problem.staffing(heads))
        return _Plan(heads, self._merit(heads, outcomes), outcomes)

    def descend(self, heads: Integers) -> Integers:
        """The master steps within a box, on models that are then measured again where it lands."""
        best, least, radius, idle = heads, np.inf, _FIRST_RADIUS, 0
        while self._rounds < _ROUNDS * self.recourse_solver.effort**0.3 and idle < _PATIENCE:
            self._rounds += 1
            self.evaluator.stage(f"Round {self._rounds}: master problem")
            heads = self._step(self.problem.staffing(heads), radius)
            merit = self._sketch(heads, 1, f"Round {self._rounds}: recourse").merit
            idle = 0 if merit < least * (1 - _WORTH) else idle + 1
            if not idle:
                best, least = heads, merit
            radius *= _SHRINKING ** (1 + 2 * idle)
            self.recourse_solver.learn(self.keys)
        return best

    def _step(self, planned: Integers, radius: float) -> Integers:
        reach = np.ceil(radius * self.recourse_solver.locals.swing(planned) - 0.5).clip(1)
        first = first_stage(self.problem)
        first.program.rows((first.staffing, 1), low=planned - reach, high=planned + reach)
        ask = relax, lambda staffing: (staffing, reach + 1)
        master = LShaped(self.evaluator, self.keys, first, ask, _CLUSTERS, _GAP, _ITERATIONS)
        heads = master.restart(planned).values[first.heads]
        self._iterations += master.iterations
        order = np.argsort([choice.group for choice in self.problem.choices], kind="stable")
        heads[order] = rounded_in_sum(heads[order])
        return nearest_plan(self.problem, heads)

    def rearrange(self, heads: Integers) -> _Plan:
        """Fractions hide blocks and whole agents. So move single people, on whole recourse."""
        problem, idle, skipped = self.problem, 0, set[bytes]()
        random = generator(self.evaluator.job.solver.seed, "neighbours")
        plan = best = self._sketch(heads, 2, "Moving single people")
        for step in range(1, 1 + int(_STEPS * self.recourse_solver.effort**0.5)):
            stage, skipped = f"Moving single people, step {step}", skipped if step % 3 else set()
            staffings = np.array([outcome.staffing for outcome in plan.outcomes])
            near = likeliest(problem, plan.heads, staffings, _NEIGHBOURS, skipped, random)
            costs = self._costs(weigh, [plan.heads, *near], stage)
            heads = combined(problem, plan.heads, near, costs[0] - costs[1:] - _WORTH * plan.merit)
            if (idle := idle + 1 if heads is plan.heads else 0) == _PATIENCE:
                break
            if not idle:
                plan = self._sketch(heads, 1, stage)
                best = plan if plan.merit < best.merit * (1 + _CLEAR_GAIN / 5) else best
        return best

    def finish(self, start: Integers) -> FirstStage:
        """Settle the plan on all days; in a small center also each neighbour that has a chance."""
        self._sketch(start, 0, "Whole recourse")
        evaluator, problem, states = self.evaluator, self.problem, self.evaluator.pool.states
        if self._is_rough:
            pairs = zip(self.keys, self.scenarios, strict=True)
            evaluator.pool.own(
                {key: replace(states[key], scenario=own, points=()) for key, own in pairs}
            )
        tried: dict[bytes, _Plan] = {}
        heads: Integers | None = start
        finalists = _FINALISTS * self.recourse_solver.effort**0.3
        while heads is not None:
            stage = f"Whole recourse for plan {len(tried) + 1}"
            outcomes = self.recourse_solver.solve_recourse(
                self.keys, problem.staffing(heads), stage
            )
            tried[heads.tobytes()] = _Plan(heads, self._merit(heads, outcomes), outcomes)
            best = min(tried.values(), key=lambda plan: plan.merit)
            cost = float(plan_costs(evaluator, best.heads, best.outcomes).mean())
            evaluator.tell(best=cost, lower=None)
            last, heads = tried[heads.tobytes()], None
            if len(tried) <= finalists and any(own.fine for own in best.outcomes):
                heads = self._reinforced(last)
            if len(tried) <= finalists and heads is None and self.is_small:
                heads = self._runner_up(best, set(tried))
        self.recourse_solver.remember(self.keys, best.outcomes)
        evaluator.pool.release(self.keys)
        details = {
            "scenarios": len(self.keys),
            "rounds": self._rounds,
            "master_iterations": self._iterations,
            "plans_tried": len(tried),
        }
        return FirstStage(best.heads, cost, details)

    def _reinforced(self, plan: _Plan) -> Integers | None:
        """With one more person where the caps on recourse keep a scenario from its targets."""
        problem, planned = self.problem, self.problem.staffing(plan.heads)
        wanted = np.zeros(len(planned))
        for key, outcome in zip(self.keys, plan.outcomes, strict=True):
            obstacles = self.recourse_solver.locals.changes.obstacles(planned, outcome.staffing)
            if outcome.fine and any(name.startswith("recourse.") for name in obstacles):
                for n in np.flatnonzero(self.evaluator.pool.states[key].points[-1].headroom < 0):
                    cells = problem.cells_of(problem.rows[n])
                    wanted[cells] += 1 / len(cells)
                wanted += 0.01 * (outcome.staffing > planned)
        promise = problem.coverage.T @ wanted / (problem.cost + 1e-9)
        order = np.argsort(-promise, kind="stable")[: (promise > 0).sum()]
        plans = (plan.heads + (np.arange(len(promise)) == choice) for choice in order)
        return next(filter(problem.allows, plans), None)

    def _runner_up(self, best: _Plan, tried: set[bytes]) -> Integers | None:
        problem, size = self.problem, min(len(best.heads), _NEIGHBOURS)
        reach = 4 if size <= 2 else 2 if size <= 4 else 1
        steps = moves(len(best.heads), list(permutations(range(size), 2)), reach)
        near = [h for h in best.heads + steps if h.tobytes() not in tried and problem.allows(h)]
        staffings, changes = (
            np.array([own.staffing for own in best.outcomes]),
            self.recourse_solver.locals.changes,
        )

        def rank(heads: Integers) -> float:
            planned = problem.staffing(heads)
            return problem.cost @ heads + changes.cost(planned, staffings).mean()

        if not (near := sorted(near, key=rank)[: max(8, _HOPES // len(self.keys))]):
            return None
        costs = self._costs(optimistic_cost, near, "Weighing the plan's neighbours")
        return near[costs.argmin()] if costs.min() < best.merit * (1 - _WORTH) else None

    def _sketch(self, heads: Integers, tries: int, stage: str) -> _Plan:
        request = RecourseRequest(self.problem.staffing(heads), tries, is_rough=True)
        outcomes = self.recourse_solver.visit(self.keys, request, stage)
        return _Plan(heads, self._merit(heads, outcomes), outcomes)

    def _costs(self, work: Any, plans: list[Integers], stage: str) -> Floats:
        self.evaluator.stage(stage, len(self.keys), "scenarios")
        staffings = np.array([self.problem.staffing(heads) for heads in plans])
        answers = self.evaluator.pool.visit(
            work, dict.fromkeys(self.keys, staffings), self.evaluator.count
        )
        return np.array(plans) @ self.problem.cost + np.mean(list(answers.values()), axis=0)

    def _merit(self, heads: Integers, outcomes: list[Outcome]) -> float:
        return float(self.problem.cost @ heads + np.mean([own.cost + own.fine for own in outcomes]))
