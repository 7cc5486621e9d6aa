"""The course of the search for the best service.

It starts from the Erlang plan that fits the limits. The job's method then looks for the cheapest
plan that gives the service reached so far, and that plan is cut down or filled up to the limits.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.methods.best_service.balancing import Balancer
from staffing.methods.best_service.verdict import with_service_reached
from staffing.methods.shared.budget import planned_calls
from staffing.methods.shared.running import solve_fully
from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.model.results.result import Result
from staffing.scheduling.covering import cover
from staffing.scheduling.given_plan import given_plan
from staffing.scheduling.service_factor import affordable_staffing, moved
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class ServiceTuning:
    """How the budget is shared out. All but the days are shares of it."""

    solves: tuple[float, float] = (0.1, 0.45)  # for the job's method, round by round
    trial: float = 0.002  # for each plan that is tried in balancing
    exchanges: float = 0.05  # for moving people, at the start and after the first round
    choice: float = 0.008  # for each plan in the choice of the best, and in the last exchanges
    last_exchanges: float = 0.3  # at most, of what the rounds have left over
    last_choice: float = 0.02  # for each of the three finalists
    reserve: float = 0.22  # for that choice and the checks
    check: float = 0.06  # for the final check, and as much again for the Erlang plan
    fewest_days: int = 8
    most_days: int = 20_000
    block: int = 8  # days whose busyness is stratified together


_TUNING = ServiceTuning()


def solve(evaluator: Evaluator) -> Result:
    """Find the plan with the best service, and check it against the job's own targets."""
    problem = evaluator.problem
    evaluator.stage("The Erlang plan")
    balancer = Balancer(evaluator, _days(evaluator, "balance", _TUNING.trial))
    erlang = balancer.fitted(cover(problem, affordable_staffing(problem)))
    plans = [erlang]
    details: dict[str, Any] = {}
    if evaluator.job.solver.method != "erlang":
        details["stopped_by"] = "interrupt"
        with suppress(KeyboardInterrupt):
            _improve(evaluator, balancer, plans)
            details.clear()
    return _result(evaluator, plans[-1], erlang, details)


def _improve(evaluator: Evaluator, balancer: Balancer, plans: list[Integers]) -> None:
    """Append ever better plans, so that the last is the best one even after Ctrl-C.

    Exchanges suit the days on which they were found, so other days decide whether they are kept.
    """
    budget = planned_calls(evaluator)
    judge = Balancer(evaluator, _days(evaluator, "choice", _TUNING.choice))

    def keep_best(heads: Integers) -> None:
        evaluator.stage("Moving people")
        exchanged = balancer.exchanged(heads, _TUNING.exchanges * budget)
        plans.append(judge.best_of([plans[-1], heads, exchanged]))

    keep_best(plans[-1])
    keep_best(balancer.fitted(_cheapest(evaluator, judge.aim(plans[-1]), plans[-1], 1)))
    found = judge.fitted(_cheapest(evaluator, judge.aim(plans[-1]), plans[-1], 2))
    finalists = [plans[-1], found]
    plans.append(judge.best_of(finalists))

    evaluator.stage("Moving people")
    calls = _TUNING.last_exchanges * budget
    if evaluator.job.solver.max_calls:
        calls = min(calls, (1 - _TUNING.reserve) * budget - evaluator.calls)
    finalists.append(judge.exchanged(plans[-1], calls))
    last_judge = Balancer(evaluator, _days(evaluator, "last choice", _TUNING.last_choice))
    plans.append(last_judge.best_of(finalists))


def _cheapest(evaluator: Evaluator, factor: float | None, best: Integers, number: int) -> Integers:
    """Return the method's plan for a factor in this round, or `best` if nothing is to gain."""
    if factor is None:
        return best
    is_last = number == len(_TUNING.solves)
    job = _job_at(evaluator, factor, _TUNING.solves[number - 1], is_last)
    with evaluator.working_on(job, f"Round {number} of {len(_TUNING.solves)}") as inner:
        found = solve_fully(method_for(job), inner)
    return given_plan(evaluator.problem, found.plan).heads


def _job_at(evaluator: Evaluator, factor: float, share: float, is_last: bool) -> Job:
    """Return the job of finding the cheapest plan for a factor, with a share of the calls.

    It has no `max_cost`, as a plan that costs a little more is easily cut down.
    """
    solver = evaluator.job.solver
    changes: dict[str, Any] = dict.fromkeys(
        [
            "solver.objective",
            "solver.max_cost",
            "call_types.*.abandon_cost",
            "call_types.*.wait_cost",
        ]
    )
    if solver.max_calls or not is_last:  # otherwise the method takes its usual budget
        changes["solver.max_calls"] = int(share * planned_calls(evaluator)) + 1
    if solver.allowed_seconds < float("inf"):
        changes["solver.max_time"] = f"{max(share * solver.allowed_seconds, 0.1):.1f}s"
    return moved(evaluator.job, factor).changed(changes)


def _days(evaluator: Evaluator, name: str, share: float) -> Sample:
    count = evaluator.days_for(
        share * planned_calls(evaluator), _TUNING.fewest_days, _TUNING.most_days
    )
    # A target with a probability needs the spread between days.
    block = 1 if evaluator.constraints.is_chance.any() else _TUNING.block
    return Sample(name, count // block * block, block=block)


def _result(
    evaluator: Evaluator, heads: Integers, erlang: Integers, details: dict[str, Any]
) -> Result:
    """Check the plan on fresh days, beside the Erlang plan for the same team or budget."""
    solver = evaluator.job.solver
    staffing = evaluator.problem.staffing(heads)
    count = evaluator.days_for(_TUNING.check * planned_calls(evaluator), 20, 10_000)
    days = Sample(validation.REPORT, solver.replications or count)
    readings, spread = validation.measure_in_full(
        evaluator, staffing, days, validation.checking(evaluator)
    )
    is_erlang = solver.method == "erlang"
    result = validation.build_result(
        evaluator,
        solver.method,
        staffing,
        heads,
        readings,
        days.count,
        status="stopped" if details else None,
        spread=spread,
        baseline=None if is_erlang else validation.measure_baseline(evaluator, erlang, days),
        details=details,
    )
    return with_service_reached(evaluator, heads, result)
