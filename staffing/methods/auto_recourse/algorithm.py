"""The stages: a plan for the mean forecast, steps of the L-shaped master, and a whole search."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from staffing.methods import auto
from staffing.methods.auto.budget import allowed_calls
from staffing.methods.auto_recourse.local import relax
from staffing.methods.auto_recourse.search import FEW_CELLS, Errand, promise
from staffing.methods.auto_recourse.settler import Settler
from staffing.methods.lab import Lab
from staffing.methods.moves import moves
from staffing.methods.plans import given_plan
from staffing.methods.two_stage.judging import FirstStage, judge
from staffing.methods.two_stage.masters import LShaped, first_stage
from staffing.methods.two_stage.recourse import days_a_scenario
from staffing.methods.two_stage.scenario import Outcome, draw_scenarios
from staffing.model.problem import Floats, Integers, Problem
from staffing.model.progress import Update
from staffing.model.result import Result

_ROUNDS, _FIRST_RADIUS, _SHRINKING = 8, 3.0, 0.8  # the radius is in swings
_ITERATIONS, _CLUSTERS, _GAP, _NODES = 8, 12, 0.001, 50  # of the master, in one round
_ROUGH_SHARE, _ROUGH_CALLS = 0.2, 4e5  # of a scenario's days; but at least so many calls
_NEIGHBOURS, _NEIGHBOURS_IF_SMALL, _FINALISTS, _FINALISTS_IF_SMALL = 6, 60, 1, 16


def solve(lab: Lab) -> Result:
    settler = Settler(lab)
    mean_value = _mean_value_plan(lab, settler.effort)
    search = _Search(lab, settler, mean_value)
    search.descend()
    first = search.finish()
    other = mean_value if lab.job.solver.auto.mean_value else None
    return judge(lab, "auto", settler, first, "validation", other)


def _mean_value_plan(lab: Lab, effort: float) -> Integers:
    """What `auto` plans when the forecast is taken as certain."""
    job, solver = lab.job, lab.job.solver
    days = min(15 * solver.scenarios * days_a_scenario(lab), 10_000 * len(lab.problem.wage))
    calls = min(effort * np.clip(days * lab.calls_a_day, 1e7, 6e8), allowed_calls(lab) / 4)
    changes = {"recourse": None, "solver.max_calls": int(calls) + 1, "solver.auto.max_time": None}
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
        self.best, self.master = start, LShaped(lab, self.keys, first_stage(self.problem), 1)
        self._rounds = self._iterations = 0

    def descend(self) -> None:
        """The master steps within a box, on models that are then measured again where it lands."""
        problem, settler, heads = self.problem, self.settler, self.best
        least = self._merit(heads, settler.get_acquainted(self.keys, problem.staffing(heads)))
        radius, rounds = _FIRST_RADIUS, int(np.ceil(_ROUNDS * settler.effort**0.3))
        for self._rounds in range(1, rounds + 1):
            self.lab.stage(f"Round {self._rounds}: master problem")
            before, heads = heads, self._step(problem.staffing(heads), radius)
            if np.array_equal(before, heads) and self._rounds > 1:
                break
            errand = Errand(problem.staffing(heads), 2, is_rough=True)
            merit = self._merit(
                heads, settler.visit(self.keys, errand, f"Round {self._rounds}: recourse")
            )
            if merit < least:
                self.best, least = heads, merit
            radius *= _SHRINKING if self.best is heads else _SHRINKING**3
            settler.learn(self.keys)

    def _step(self, planned: Integers, radius: float) -> Integers:
        first, reach = (
            first_stage(self.problem),
            np.ceil(radius * self.settler.locals.swing(planned)),
        )
        first.program.rows((first.staffing, 1), low=planned - reach, high=planned + reach)
        self.master = LShaped(self.lab, self.keys, first, _CLUSTERS, _GAP, _ITERATIONS, _NODES)
        self.master.ask = relax, lambda staffing: (staffing, reach + 1)
        self.master.restart(planned)
        heads = self.master.solve(most_whole=1 if len(first.heads) > 30 else 3)[0]
        self._iterations += self.master.iterations
        return heads

    def finish(self) -> FirstStage:
        """Settle the best plan on all days, and then neighbours that whole recourse may favour."""
        lab, problem, states = self.lab, self.problem, self.lab.pool.states
        for key, whole in zip(self.keys, self.scenarios, strict=True) if self._is_rough else ():
            start = states[key].points[-1].staffing
            lab.pool.own({key: replace(states[key], scenario=whole, start=start, points=())})
        tried: dict[bytes, tuple[float, Integers, list[Outcome]]] = {}
        heads: Integers | None = self.best
        finalists = round(
            (_FINALISTS_IF_SMALL if self._is_small else _FINALISTS) * self.settler.effort**0.3
        )
        while heads is not None:
            stage = f"Whole recourse for plan {len(tried) + 1}"
            outcomes = self.settler.settle(self.keys, problem.staffing(heads), stage)
            tried[heads.tobytes()] = self._merit(heads, outcomes), heads, outcomes
            least, self.best, kept = min(tried.values(), key=lambda one: one[0])
            cost = float(problem.cost @ self.best + np.mean([outcome.cost for outcome in kept]))
            lab.tell(best=cost, lower=None)
            heads = self._runner_up(least, set(tried)) if len(tried) <= finalists else None
        self.settler.remember(self.keys, kept)
        lab.pool.release(self.keys)
        details = {
            "scenarios": len(self.keys),
            "rounds": self._rounds,
            "master_iterations": self._iterations,
            "plans_tried": len(tried),
        }
        return FirstStage(self.best, cost, details)

    def _runner_up(self, least: float, tried: set[bytes]) -> Integers | None:
        """Of the neighbours that the master ranks first, the best by the models' whole recourse."""
        problem, size = self.problem, len(self.best)
        pairs = list(permutations(range(size), 2)) if size <= 100 else []
        near = self.best + moves(size, pairs, 4 if size <= 2 else 2 if size <= 4 else 1)
        near = near[near.min(axis=1) >= 0]
        staffings = np.array([problem.staffing(heads) for heads in near])
        order = np.argsort(near @ problem.cost + self.master.estimate(staffings), kind="stable")
        fit = (n for n in order if near[n].tobytes() not in tried and problem.allows(near[n]))
        count = _NEIGHBOURS_IF_SMALL if self._is_small else _NEIGHBOURS
        count = max(2, int(count * min(1, 10 / len(self.keys)) ** 0.7)) if self._is_small else count
        chosen = [n for n, _ in zip(fit, range(count), strict=False)]
        if not chosen:
            return None
        self.lab.stage("Weighing the plan's neighbours", len(self.keys), "scenarios")
        requests = dict.fromkeys(self.keys, staffings[chosen])
        hopes = self.lab.pool.visit(promise, requests, self.lab.count).values()
        costs: Floats = near[chosen] @ problem.cost + np.mean(list(hopes), axis=0)
        return near[chosen[costs.argmin()]] if costs.min() < least * (1 - 2e-4) else None

    def _merit(self, heads: Integers, outcomes: list[Outcome]) -> float:
        return float(self.problem.cost @ heads + np.mean([own.cost + own.fine for own in outcomes]))
