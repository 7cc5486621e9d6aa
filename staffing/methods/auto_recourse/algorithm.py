"""The stages: a plan for the mean forecast, steps of the L-shaped master, and a whole search."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from staffing.methods import auto
from staffing.methods.auto.budget import allowed_calls
from staffing.methods.auto_recourse.local import relax
from staffing.methods.auto_recourse.neighbours import combined, likeliest
from staffing.methods.auto_recourse.search import FEW_CELLS, Errand, hope, weigh
from staffing.methods.auto_recourse.settler import Settler
from staffing.methods.lab import Lab
from staffing.methods.moves import moves
from staffing.methods.plans import given_plan
from staffing.methods.schedule import nearest_plan
from staffing.methods.two_stage.judging import FirstStage, judge, plan_costs
from staffing.methods.two_stage.masters import LShaped, first_stage
from staffing.methods.two_stage.recourse import days_a_scenario
from staffing.methods.two_stage.scenario import Outcome, draw_scenarios
from staffing.model.problem import Floats, Integers, Problem
from staffing.model.progress import Update
from staffing.model.result import Result
from staffing.simulation.draws import generator

_ROUNDS, _FIRST_RADIUS, _SHRINKING, _PATIENCE = 8, 2.5, 0.8, 2  # the radius is in swings
_ITERATIONS, _CLUSTERS, _GAP = 6, 12, 0.001  # of the master, in one round
_ROUGH_SHARE, _ROUGH_CALLS = 0.2, 4e5  # of a scenario's days; but at least so many calls
_STEPS, _NEIGHBOURS = 16, 100  # of the search on whole recourse
_FINALISTS, _HOPES = 16, 400  # of a small center; the latter are plans times scenarios
_WORTH = 2e-4  # of the cost


def solve(lab: Lab) -> Result:
    settler = Settler(lab)
    mean_value = _mean_value_plan(lab, settler.effort)
    search = _Search(lab, settler, mean_value)
    search.descend()
    search.rearrange()
    first = search.finish()
    other = mean_value if lab.job.solver.auto.mean_value else None
    return judge(lab, "auto", settler, first, "validation", other)


def _mean_value_plan(lab: Lab, effort: float) -> Integers:
    """What `auto` plans when the forecast is taken as certain."""
    job, solver = lab.job, lab.job.solver
    days = min(15 * solver.scenarios * days_a_scenario(lab), 10_000 * len(lab.problem.wage))
    calls = min(effort * np.clip(days * lab.calls_a_day, 1e7, 6e8), allowed_calls(lab) / 4)
    changes: dict[str, Any] = dict.fromkeys(["recourse", "solver.auto.max_time"])
    changes["solver.max_calls"] = int(calls) + 1
    owners = {f"call_types.{k}": kind for k, kind in enumerate(job.call_types)}
    for key, owner in ({"demand": job.demand} | owners).items():
        if error := owner.forecast_error:
            changes[f"{key}.forecast_error"] = {"dist": "constant", "mean": error.average()}

    def tell(update: Update) -> None:
        stage = f"For the mean forecast: {update.stage}"
        lab.tell(stage=stage, done=update.done, total=update.total, unit=update.unit)

    result = auto.solve(Lab(Problem(job.changed(changes)), lab.pool, tell))
    if result.details["stopped_by"] == "interrupt":
        raise KeyboardInterrupt
    lab.calls += result.effort.calls
    lab.resume_work()
    return given_plan(lab.problem, result.plan).heads


class _Search:
    def __init__(self, lab: Lab, settler: Settler, start: Integers) -> None:
        self.lab, self.problem, self.settler = lab, lab.problem, settler
        days = days_a_scenario(lab)
        self.scenarios = draw_scenarios(lab.job, "scenario", lab.job.solver.scenarios, days)
        rough = min(days, max(int(_ROUGH_SHARE * days), lab.days_for(_ROUGH_CALLS, 10, days)))
        shorter = [replace(one, days=replace(one.days, count=rough)) for one in self.scenarios]
        self.keys = settler.own(shorter, self.problem.staffing(start))
        self._is_rough, self._is_small = rough < days, len(self.problem.wage) <= FEW_CELLS
        self.best = start
        self._rounds = self._iterations = 0

    def descend(self) -> None:
        """The master steps within a box, on models that are then measured again where it lands."""
        settler, heads, radius, idle = self.settler, self.best, _FIRST_RADIUS, 0
        least = self._merit(heads, settler.get_acquainted(self.keys, self.problem.staffing(heads)))
        while self._rounds < _ROUNDS * settler.effort**0.3 and idle < _PATIENCE:
            self._rounds += 1
            self.lab.stage(f"Round {self._rounds}: master problem")
            heads = self._step(self.problem.staffing(heads), radius)
            merit = self._merit(heads, self._sketch(heads, 2, f"Round {self._rounds}: recourse"))
            idle = 0 if merit < least * (1 - _WORTH) else idle + 1
            if not idle:
                self.best, least = heads, merit
            radius *= _SHRINKING ** (1 + 2 * idle)
            settler.learn(self.keys)

    def _step(self, planned: Integers, radius: float) -> Integers:
        reach = np.ceil(radius * self.settler.locals.swing(planned) - 0.5).clip(1)
        first = first_stage(self.problem)
        first.program.rows((first.staffing, 1), low=planned - reach, high=planned + reach)
        master = LShaped(self.lab, self.keys, first, _CLUSTERS, _GAP, _ITERATIONS)
        master.ask = relax, lambda staffing: (staffing, reach + 1)
        heads = master.restart(planned).values[first.heads]
        self._iterations += master.iterations
        # What one head count loses by rounding goes to the next, which is mostly a like shift.
        order = np.argsort([choice.group for choice in self.problem.choices], kind="stable")
        heads[order] = np.diff(np.round(np.cumsum(heads[order])), prepend=0)
        return nearest_plan(self.problem, heads)

    def rearrange(self) -> None:
        """Fractions hide blocks and whole agents. So move single people, on whole recourse."""
        problem, heads, idle = self.problem, self.best, 0
        random, skipped = generator(self.lab.job.solver.seed, "neighbours"), set[bytes]()
        for step in range(int(_STEPS * self.settler.effort**0.5)):
            stage = f"Moving single people, step {step + 1}"
            outcomes = self._sketch(heads, 1 if step else 2, stage)
            merit = self._merit(heads, outcomes)
            staffings = np.array([outcome.staffing for outcome in outcomes])
            skipped = skipped if step % 3 else set()
            plans = likeliest(problem, heads, staffings, _NEIGHBOURS, skipped, random)
            costs = self._costs(weigh, [heads, *plans], stage)
            before, heads = (
                heads,
                combined(problem, heads, plans, costs[0] - costs[1:] - _WORTH * merit),
            )
            idle = idle + 1 if heads is before else 0
            if idle == _PATIENCE:
                break
        self.best = heads
        self._sketch(heads, 0, "Moving single people")

    def finish(self) -> FirstStage:
        """Settle the plan on all days; in a small center also each neighbour that has a chance."""
        lab, problem, states = self.lab, self.problem, self.lab.pool.states
        if self._is_rough:
            pairs = zip(self.keys, self.scenarios, strict=True)
            lab.pool.own({key: replace(states[key], scenario=own, points=()) for key, own in pairs})
        tried: dict[bytes, tuple[float, Integers, list[Outcome]]] = {}
        heads: Integers | None = self.best
        finalists = _FINALISTS * self.settler.effort**0.3 * self._is_small
        while heads is not None:
            stage = f"Whole recourse for plan {len(tried) + 1}"
            outcomes = self.settler.settle(self.keys, problem.staffing(heads), stage)
            tried[heads.tobytes()] = self._merit(heads, outcomes), heads, outcomes
            least, self.best, kept = min(tried.values(), key=lambda one: one[0])
            cost = float(plan_costs(lab, self.best, kept).mean())
            lab.tell(best=cost, lower=None)
            heads = self._runner_up(least, kept, set(tried)) if len(tried) <= finalists else None
        self.settler.remember(self.keys, kept)
        lab.pool.release(self.keys)
        details = {
            "scenarios": len(self.keys),
            "rounds": self._rounds,
            "master_iterations": self._iterations,
            "plans_tried": len(tried),
        }
        return FirstStage(self.best, cost, details)

    def _runner_up(self, least: float, kept: list[Outcome], tried: set[bytes]) -> Integers | None:
        problem, size = self.problem, min(len(self.best), _NEIGHBOURS)
        reach = 4 if size <= 2 else 2 if size <= 4 else 1
        steps = moves(len(self.best), list(permutations(range(size), 2)), reach)
        near = [h for h in self.best + steps if h.tobytes() not in tried and problem.allows(h)]
        staffings, changes = np.array([own.staffing for own in kept]), self.settler.locals.changes

        def rank(heads: Integers) -> float:
            planned = problem.staffing(heads)
            return problem.cost @ heads + changes.cost(planned, staffings).mean()

        if not (near := sorted(near, key=rank)[: max(8, _HOPES // len(self.keys))]):
            return None
        costs = self._costs(hope, near, "Weighing the plan's neighbours")
        return near[costs.argmin()] if costs.min() < least * (1 - _WORTH) else None

    def _sketch(self, heads: Integers, tries: int, stage: str) -> list[Outcome]:
        errand = Errand(self.problem.staffing(heads), tries, is_rough=True)
        return self.settler.visit(self.keys, errand, stage)

    def _costs(self, work: Any, plans: list[Integers], stage: str) -> Floats:
        self.lab.stage(stage, len(self.keys), "scenarios")
        staffings = np.array([self.problem.staffing(heads) for heads in plans])
        answers = self.lab.pool.visit(work, dict.fromkeys(self.keys, staffings), self.lab.count)
        return np.array(plans) @ self.problem.cost + np.mean(list(answers.values()), axis=0)

    def _merit(self, heads: Integers, outcomes: list[Outcome]) -> float:
        return float(self.problem.cost @ heads + np.mean([own.cost + own.fine for own in outcomes]))
