"""The second stage for real: the forecast error is now known, so whom to add or send home?"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.constraints import margin
from staffing.evaluation.daily_spread import MOST_DAYS, spread_alone
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.recourse_solvers import recourse_solver_for
from staffing.methods.shared.recourse import solver
from staffing.methods.shared.recourse.scenario import scenario_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.forecast_error import by_period
from staffing.model.planning.problem import Problem
from staffing.model.results.records import Change, Validation
from staffing.model.results.result import Result
from staffing.scheduling.given_plan import GivenPlan
from staffing.simulation.simulator import PartlySeenSample
from staffing.studies.named_changes import RosterChanger

_MARGIN = 2.0  # standard errors at the least, so that the check on other days agrees


def find_changes(
    evaluator: Evaluator,
    given: GivenPlan,
    factors: Floats,
    first_period: int,
    past: Any,
    notes: list[str],
    uncertainty: Floats | None = None,
    changer: RosterChanger | None = None,
) -> Result:
    """Return the cheapest late changes to a plan that meet the targets under a newer forecast.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    given
        The plan that was made ahead.
    factors
        The forecast error, as a factor on each call type's volume, or by day and call type.
    first_period
        The first period that can still be changed.
    past
        By cell, the changes that were made before that period.
    notes
        Sentences to put first among the result's notes.
    uncertainty
        By day and call type, the share of the job's busyness that is still unknown. It goes with
        `factors` by day.
    changer
        For a roster, finds the people who make the changes.
    """
    problem = evaluator.problem
    planned = given.staffing
    recourse_solver = recourse_solver_for(evaluator)
    days = evaluator.job.solver.replications or evaluator.days_for(3e6, 200, 4_000)
    scenario = replace(
        scenario_of(evaluator.job, "replan", factors, days), first_period=first_period, past=past
    )
    if uncertainty is not None:
        shares = tuple(uncertainty.ravel().tolist())
        scenario = replace(scenario, days=PartlySeenSample(**asdict(scenario.days), spread=shares))
    recourse_solver.own([replace(scenario, margin=_MARGIN / 2)], planned)
    longer = replace(scenario.days, sample="replan repair", count=4 * days)
    # Each further target row is a further chance for the check to disagree.
    rows = np.ones(len(problem.rows))
    safety = float(margin(0 * rows, rows).max(initial=_MARGIN))
    (outcome,) = solver.repaired(
        evaluator, recourse_solver, [scenario], planned, "Recourse", days=longer, margin=safety
    )
    nameless = outcome
    if changer:
        named = changer.changes_for(outcome.staffing)
        outcome = replace(outcome, staffing=named.staffing, cost=named.cost)
        notes = notes + named.notes
    fresh = replace(longer, sample=validation.REPORT)
    readings = evaluator.measure(
        outcome.staffing, fresh, validation.reported_metrics, validation.checking(evaluator)
    )[0]
    cost = given.labour + outcome.cost
    missed = [problem.rows[n] for n in np.flatnonzero(evaluator.constraints.slack(readings) < 0)]
    causes = solver.causes(problem, planned, nameless, missed)
    late = solver.adjustment(problem, planned, [outcome])
    changes = tuple(_in_blocks(problem, outcome.staffing - planned))
    spread = None
    if uncertainty is not None:  # the result's details alone do not describe these days
        some_days = replace(fresh, sample="spread", count=min(days, MOST_DAYS))
        spread = spread_alone(evaluator, outcome.staffing, some_days)
    result = validation.build_result(
        evaluator,
        "replan",
        outcome.staffing,
        given.heads,
        readings,
        fresh.count,
        given.labour,
        cost=cost,
        shifts=(),
        validation=Validation(cost=cost, replications=fresh.count),
        recourse=late.model_copy(update={"changes": changes}),
        spread=spread,
        details=_factors_by_name(evaluator.job, factors, first_period),
        notes=notes + given.notes + causes,
        status="infeasible" if causes else None,
    )
    return changer.with_names(result, named.changes) if changer else result


def _factors_by_name(job: Job, factors: Floats, first_period: int) -> dict[str, Any]:
    """Return each call type's factor on the calls still to come, and each day's if they differ."""
    if factors.ndim == 1:
        return {"factors": dict(zip(job.type_names, factors.tolist(), strict=True))}
    calls = job.arrivals()[:, first_period:] + 1e-9
    means = np.average(by_period(job, factors)[:, first_period:], axis=1, weights=calls)
    return {
        "factors": dict(zip(job.type_names, means.tolist(), strict=True)),
        "factors_by_day": dict(zip(job.type_names, factors.T.tolist(), strict=True)),
    }


def _in_blocks(problem: Problem, change: Integers) -> Iterator[Change]:
    """Yield the changes as blocks of periods.

    Whoever began first stops first, which makes the shortest block as long as it can be.
    """
    job = problem.job
    blocks = []
    for g, of_group in enumerate(change.reshape(problem.shape)):
        for sign in (1, -1):
            steps = np.diff(np.maximum(sign * of_group, 0), prepend=0, append=0)
            edges = np.arange(len(steps))
            firsts = np.repeat(edges, np.maximum(steps, 0))
            ends = np.repeat(edges, np.maximum(-steps, 0))
            blocks += [(first, g, end, sign) for first, end in zip(firsts, ends, strict=True)]
    for first, g, end, sign in sorted(set(blocks)):
        yield Change(
            group=job.groups[g].name,
            agents=sign * blocks.count((first, g, end, sign)),
            when=job.horizon.span(range(first, end)),
            period=int(first),
            periods=int(end - first),
        )
