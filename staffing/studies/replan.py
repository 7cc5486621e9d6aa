"""The second stage for real: the forecast error is now known, so whom to add or send home?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.recourse_solvers import recourse_solver_for
from staffing.methods.shared.recourse import solver
from staffing.methods.shared.recourse.scenario import scenario_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Change, Result, Validation
from staffing.scheduling.given_plan import GivenPlan

_MARGIN = 2.0  # standard errors, so that the check on other days agrees


def find_changes(
    evaluator: Evaluator,
    given: GivenPlan,
    factors: Floats,
    first_period: int,
    past: Any,
    notes: list[str],
) -> Result:
    """Before `first_period` the changes are `past`, by cell."""
    problem, planned, recourse_solver = (
        evaluator.problem,
        given.staffing,
        recourse_solver_for(evaluator),
    )
    days = evaluator.job.solver.replications or evaluator.days_for(3e6, 200, 4_000)
    scenario = replace(
        scenario_of(evaluator.job, "replan", factors, days), first_period=first_period, past=past
    )
    recourse_solver.own([replace(scenario, margin=_MARGIN / 2)], planned)
    longer = replace(scenario.days, sample="replan repair", count=4 * days)
    (outcome,) = solver.repaired(
        evaluator, recourse_solver, [scenario], planned, "Recourse", days=longer, margin=_MARGIN
    )
    fresh = replace(longer, sample=validation.REPORT)
    readings = evaluator.measure(
        outcome.staffing, fresh, validation.reported_metrics, validation.checking(evaluator)
    )[0]
    cost = given.labour + outcome.cost
    missed = [problem.rows[n] for n in np.flatnonzero(evaluator.constraints.slack(readings) < 0)]
    causes = solver.causes(problem, planned, outcome, missed)
    late = solver.adjustment(problem, planned, [outcome])
    changes = tuple(_in_blocks(problem, outcome.staffing - planned))
    return validation.build_result(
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
        details={"factors": dict(zip(evaluator.job.type_names, factors.tolist(), strict=True))},
        notes=notes + given.notes + causes,
        status="infeasible" if causes else None,
    )


def _in_blocks(problem: Problem, change: Integers) -> Iterator[Change]:
    """Whoever began first stops first, which makes the shortest block as long as it can be."""
    job, blocks = problem.job, []
    for g, by_period in enumerate(change.reshape(problem.shape)):
        for sign in (1, -1):
            steps = np.diff(np.maximum(sign * by_period, 0), prepend=0, append=0)
            firsts, ends = (
                np.repeat(np.arange(len(steps)), np.maximum(s * steps, 0)) for s in (1, -1)
            )
            blocks += [(first, g, end, sign) for first, end in zip(firsts, ends, strict=True)]
    for first, g, end, sign in sorted(set(blocks)):
        yield Change(
            group=job.groups[g].name,
            agents=sign * blocks.count((first, g, end, sign)),
            when=job.horizon.span(range(first, end)),
            period=int(first),
            periods=int(end - first),
        )
