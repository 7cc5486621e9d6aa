"""The stages: a plan for the mean forecast, steps of the L-shaped master, and a whole search."""

from dataclasses import dataclass, replace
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
    estimated_costs,
    optimistic_cost,
)
from staffing.methods.auto.recourse.solver import SurrogateRecourseSolver
from staffing.methods.shared.recourse.budget import DEADLINES
from staffing.methods.shared.recourse.l_shaped import LShaped, first_stage
from staffing.methods.shared.recourse.scenario import Outcome, draw_scenarios
from staffing.methods.shared.recourse.validation import (
    FirstStage,
    plan_costs,
    validate_with_recourse,
)
from staffing.methods.shared.running import solve_fully
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Update
from staffing.model.results.result import Result
from staffing.scheduling.covering import nearest_plan, rounded_in_sum
from staffing.scheduling.given_plan import given_plan
from staffing.scheduling.neighbours import moves
from staffing.simulation.inputs.streams import generator


@dataclass(frozen=True)
class PlanTuning:
    """The constants of the search for the first-stage plan."""

    rounds: int = 8  # of the master problem, at full effort
    first_radius: float = 2.5  # of the master's trust region, in swings
    shrinking: float = 0.8  # of that radius in a round that gains; more in one that does not
    patience: int = 2  # rounds or steps in a row without a gain, after which a stage ends
    master_iterations: int = 6  # in one round
    master_clusters: int = 12  # of scenarios that share a cut
    master_gap: float = 0.001  # at which a round ends early
    rough_share: float = 0.2  # of a scenario's days, on which rough recourse is measured
    rough_calls: float = 4e5  # but on at least so many calls
    steps: int = 16  # of the search on whole recourse, at full effort
    neighbours: int = 100  # plans that are weighed in one step
    finalists: int = 16  # further plans that may be solved on all days, at full effort
    optimistic_costs: int = 400  # plans times scenarios, in choosing the next finalist
    least_gain: float = 2e-4  # of the cost; a smaller gain does not count
    clear_gain: float = 0.005  # of the cost; with less, the mean-value plan is searched too


_TUNING = PlanTuning()


class _Plan(NamedTuple):
    """A first-stage plan, with its recourse in each scenario."""

    heads: Integers
    merit: float  # its cost, with fines for missed targets
    outcomes: list[Outcome]


def solve(evaluator: Evaluator) -> Result:
    """Find the plan with the least expected cost, recourse included, and validate it."""
    recourse_solver = SurrogateRecourseSolver(evaluator)
    mean_value = _mean_value_plan(evaluator, recourse_solver)
    search = _Search(evaluator, recourse_solver, mean_value)
    at_first = search.warm_up(mean_value)
    heads = search.descend(mean_value)
    budget = recourse_solver.budget
    if not search.is_small and budget.allows(DEADLINES.neighbours):
        best = search.rearrange(heads)
        # The master may spoil a fine plan.
        is_close = best.merit > at_first.merit * (1 - _TUNING.clear_gain)
        if is_close and budget.allows(DEADLINES.neighbours):
            best = min(best, search.rearrange(mean_value), key=lambda plan: plan.merit)
        heads = best.heads
    first = search.finish(heads)
    other = mean_value if evaluator.job.solver.auto.mean_value else None
    return validate_with_recourse(evaluator, "auto", recourse_solver, first, "validation", other)


def _mean_value_plan(evaluator: Evaluator, recourse_solver: SurrogateRecourseSolver) -> Integers:
    """What `auto` plans when the forecast is taken as certain."""
    job = evaluator.job
    budget = recourse_solver.budget
    days = min(15 * budget.scenarios * budget.days, 10_000 * len(evaluator.problem.wage))
    usual = recourse_solver.effort * np.clip(days * evaluator.calls_a_day, 1e7, 6e8)
    calls = min(usual, DEADLINES.mean_value * evaluator.allowed_calls)
    seconds = DEADLINES.mean_value * job.solver.allowed_seconds
    changes: dict[str, Any] = dict.fromkeys(["recourse", "solver.auto.max_time"])
    changes["solver.max_calls"] = int(calls) + 1
    changes["solver.max_time"] = f"{seconds:f}s" if np.isfinite(seconds) else None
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
    """The search for the first-stage plan, on one sample of scenarios."""

    def __init__(
        self, evaluator: Evaluator, recourse_solver: SurrogateRecourseSolver, start: Integers
    ) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.recourse_solver = recourse_solver
        self.budget = recourse_solver.budget
        days = self.budget.days
        self.scenarios = draw_scenarios(evaluator.job, "scenario", self.budget.scenarios, days)
        rough = min(
            days,
            max(int(_TUNING.rough_share * days), evaluator.days_for(_TUNING.rough_calls, 10, days)),
        )
        shorter = [replace(one, days=replace(one.days, count=rough)) for one in self.scenarios]
        self.keys = recourse_solver.own(shorter, self.problem.staffing(start))
        self._is_rough = rough < days
        self.is_small = len(self.problem.wage) <= FEW_CELLS
        self._rounds = self._iterations = 0

    def warm_up(self, heads: Integers) -> _Plan:
        """Fit the first slopes around a plan, and return it with its rough recourse."""
        outcomes = self.recourse_solver.warm_up(self.keys, self.problem.staffing(heads))
        return _Plan(heads, self._merit(heads, outcomes), outcomes)

    def descend(self, heads: Integers) -> Integers:
        """Step the master within a box, on models that are measured again where it lands."""
        best = heads
        least = np.inf
        radius = _TUNING.first_radius
        stalled = 0
        most = int(np.ceil(_TUNING.rounds * self.recourse_solver.effort**0.3))
        for _ in self.budget.rounds(most, DEADLINES.master):
            self._rounds += 1
            self.evaluator.stage(f"Round {self._rounds}: master problem")
            heads = self._step(self.problem.staffing(heads), radius)
            merit = self._rough_plan(heads, 1, f"Round {self._rounds}: recourse").merit
            stalled = 0 if merit < least * (1 - _TUNING.least_gain) else stalled + 1
            if not stalled:
                best = heads
                least = merit
            radius *= _TUNING.shrinking ** (1 + 2 * stalled)
            self.recourse_solver.learn(self.keys)
            if stalled == _TUNING.patience:
                break
        return best

    def _step(self, planned: Integers, radius: float) -> Integers:
        """Solve the master within a radius of the planned staffing, and round its plan."""
        reach = np.ceil(radius * self.recourse_solver.surrogates.swing(planned) - 0.5).clip(1)
        first = first_stage(self.problem)
        first.program.rows((first.staffing, 1), low=planned - reach, high=planned + reach)
        ask = relax, lambda staffing: (staffing, reach + 1)
        master = LShaped(
            self.evaluator,
            self.keys,
            first,
            ask,
            _TUNING.master_clusters,
            _TUNING.master_gap,
            _TUNING.master_iterations,
        )
        master.deadline = DEADLINES.master
        heads = master.restart(planned).values[first.heads]
        self._iterations += master.iterations
        order = np.argsort([choice.group for choice in self.problem.choices], kind="stable")
        heads[order] = rounded_in_sum(heads[order])
        return nearest_plan(self.problem, heads)

    def rearrange(self, heads: Integers) -> _Plan:
        """Move single people, on whole recourse, because fractions hide blocks and agents."""
        problem = self.problem
        stalled = 0
        skipped = set[bytes]()
        random = generator(self.evaluator.job.solver.seed, "neighbours")
        plan = best = self._rough_plan(heads, 2, "Moving single people")
        most = int(_TUNING.steps * self.recourse_solver.effort**0.5)
        for step in self.budget.rounds(most, DEADLINES.neighbours):
            stage = f"Moving single people, step {step}"
            if step % 3 == 0:
                skipped = set()
            staffings = np.array([outcome.staffing for outcome in plan.outcomes])
            near = likeliest(problem, plan.heads, staffings, _TUNING.neighbours, skipped, random)
            costs = self._costs(estimated_costs, [plan.heads, *near], stage)
            heads = combined(
                problem, plan.heads, near, costs[0] - costs[1:] - _TUNING.least_gain * plan.merit
            )
            stalled = stalled + 1 if heads is plan.heads else 0
            if stalled == _TUNING.patience:
                break
            if not stalled:
                plan = self._rough_plan(heads, 1, stage)
                best = plan if plan.merit < best.merit * (1 + _TUNING.clear_gain / 5) else best
        return best

    def finish(self, start: Integers) -> FirstStage:
        """Solve the plan on all days; in a small center also each neighbour with a chance."""
        self._rough_plan(start, 0, "Whole recourse")
        evaluator = self.evaluator
        problem = self.problem
        states = self.evaluator.pool.states
        if self._is_rough:
            pairs = zip(self.keys, self.scenarios, strict=True)
            evaluator.pool.own(
                {key: replace(states[key], scenario=scenario, points=()) for key, scenario in pairs}
            )
        tried: dict[bytes, _Plan] = {}
        heads = start
        finalists = _TUNING.finalists * self.recourse_solver.effort**0.3
        for _ in self.budget.rounds(int(finalists) + 1, DEADLINES.search, least=1):
            stage = f"Whole recourse for plan {len(tried) + 1}"
            outcomes = self.recourse_solver.solve_recourse(
                self.keys, problem.staffing(heads), stage, DEADLINES.search
            )
            tried[heads.tobytes()] = _Plan(heads, self._merit(heads, outcomes), outcomes)
            best = min(tried.values(), key=lambda plan: plan.merit)
            cost = float(plan_costs(evaluator, best.heads, best.outcomes).mean())
            evaluator.tell(best=cost, lower=None)
            if len(tried) > finalists:
                break
            other = None
            if any(outcome.fine for outcome in best.outcomes):
                other = self._with_one_more(tried[heads.tobytes()])
            if other is None and self.is_small and self.budget.allows(DEADLINES.search):
                other = self._runner_up(best, set(tried))
            if other is None:
                break
            heads = other
        self.recourse_solver.remember(self.keys, best.outcomes)
        evaluator.pool.release(self.keys)
        details = {
            "scenarios": len(self.keys),
            "rounds": self._rounds,
            "master_iterations": self._iterations,
            "plans_tried": len(tried),
        }
        return FirstStage(best.heads, cost, details)

    def _with_one_more(self, plan: _Plan) -> Integers | None:
        """With one more person where the caps on recourse keep a scenario from its targets."""
        problem = self.problem
        planned = self.problem.staffing(plan.heads)
        wanted = np.zeros(len(planned))
        for key, outcome in zip(self.keys, plan.outcomes, strict=True):
            obstacles = self.recourse_solver.surrogates.changes.obstacles(planned, outcome.staffing)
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
        """The untried neighbour with the least optimistic cost, if that beats the best plan."""
        problem = self.problem
        size = min(len(best.heads), _TUNING.neighbours)
        reach = 4 if size <= 2 else 2 if size <= 4 else 1
        steps = moves(len(best.heads), list(permutations(range(size), 2)), reach)
        near = [h for h in best.heads + steps if h.tobytes() not in tried and problem.allows(h)]
        staffings = np.array([outcome.staffing for outcome in best.outcomes])
        changes = self.recourse_solver.surrogates.changes

        def rank(heads: Integers) -> float:
            planned = problem.staffing(heads)
            return problem.cost @ heads + changes.cost(planned, staffings).mean()

        if not (
            near := sorted(near, key=rank)[: max(8, _TUNING.optimistic_costs // len(self.keys))]
        ):
            return None
        costs = self._costs(optimistic_cost, near, "Weighing the plan's neighbours")
        return near[costs.argmin()] if costs.min() < best.merit * (1 - _TUNING.least_gain) else None

    def _rough_plan(self, heads: Integers, tries: int, stage: str) -> _Plan:
        """The plan with recourse that the models propose after so many simulations each."""
        request = RecourseRequest(self.problem.staffing(heads), tries, is_rough=True)
        outcomes = self.recourse_solver.visit(self.keys, request, stage, DEADLINES.search)
        return _Plan(heads, self._merit(heads, outcomes), outcomes)

    def _costs(self, work: Any, plans: list[Integers], stage: str) -> Floats:
        """Each plan's cost, with the mean over scenarios of what `work` gives for its recourse."""
        self.evaluator.stage(stage, len(self.keys), "scenarios")
        staffings = np.array([self.problem.staffing(heads) for heads in plans])
        answers = self.evaluator.pool.visit(
            work, dict.fromkeys(self.keys, staffings), self.evaluator.count
        )
        return np.array(plans) @ self.problem.cost + np.mean(list(answers.values()), axis=0)

    def _merit(self, heads: Integers, outcomes: list[Outcome]) -> float:
        return float(
            self.problem.cost @ heads
            + np.mean([outcome.cost + outcome.fine for outcome in outcomes])
        )
