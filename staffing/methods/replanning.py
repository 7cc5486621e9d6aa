"""The second stage for real: the forecast error is now known, so whom to add or send home?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from staffing.methods import verdict
from staffing.methods.lab import Lab
from staffing.methods.plans import GivenPlan
from staffing.methods.recourse import settling
from staffing.methods.recourse.scenario import scenario_of
from staffing.methods.settlers import settler_for
from staffing.model.arrays import Floats, Integers
from staffing.model.problem import Problem
from staffing.model.result import Change, Result, Validation

_MARGIN = 2.0  # standard errors, so that the check on other days agrees


def replan(
    lab: Lab, given: GivenPlan, factors: Floats, first_period: int, past: Any, notes: list[str]
) -> Result:
    """Before `first_period` the changes are `past`, by cell."""
    problem, planned, settler = lab.problem, given.staffing, settler_for(lab)
    days = lab.job.solver.replications or lab.days_for(3e6, 200, 4_000)
    scenario = replace(
        scenario_of(lab.job, "replan", factors, days), first_period=first_period, past=past
    )
    settler.own([replace(scenario, margin=_MARGIN / 2)], planned)
    longer = replace(scenario.days, sample="replan repair", count=4 * days)
    (outcome,) = settling.repaired(
        lab, settler, [scenario], planned, "Recourse", days=longer, margin=_MARGIN
    )
    fresh = replace(longer, sample=verdict.REPORT)
    readings = lab.measure(outcome.staffing, fresh, verdict.in_full, verdict.checking(lab))[0]
    cost = given.labour + outcome.cost
    missed = [problem.rows[n] for n in np.flatnonzero(lab.goals.slack(readings) < 0)]
    causes = settling.causes(problem, planned, outcome, missed)
    late = settling.adjustment(problem, planned, [outcome])
    changes = tuple(_in_blocks(problem, outcome.staffing - planned))
    return verdict.result(
        lab, "replan", outcome.staffing, given.heads, readings, fresh.count, given.labour,
        cost=cost,
        shifts=(),
        validation=Validation(cost=cost, replications=fresh.count),
        recourse=late.model_copy(update={"changes": changes}),
        details={"factors": dict(zip(lab.job.type_names, factors.tolist(), strict=True))},
        notes=notes + given.notes + causes,
        **({"status": "infeasible"} if causes else {}),
    )  # fmt: skip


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
