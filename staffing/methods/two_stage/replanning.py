"""The second stage for real: the forecast error is now known, so whom to add or send home?"""

from dataclasses import replace

import numpy as np

from staffing.methods import verdict
from staffing.methods.causes import held_back
from staffing.methods.lab import Lab
from staffing.methods.plans import GivenPlan
from staffing.methods.two_stage import recourse
from staffing.methods.two_stage.scenarios import scenario_of
from staffing.model.problem import Floats
from staffing.model.result import Result, Validation

_MARGIN = 2.0  # standard errors, so that the check on other days agrees


def replan(lab: Lab, given: GivenPlan, factors: Floats) -> Result:
    problem, planned = lab.problem, given.staffing
    days = lab.job.solver.replications or lab.days_for(3e6, 200, 4_000)
    scenario = scenario_of(lab.job, "replan", factors, days)
    keys = recourse.hand_out(lab, [scenario])
    longer = replace(scenario.days, sample="replan repair", count=4 * days)
    (outcome,) = recourse.repaired(lab, keys, planned, "Recourse", days=longer, margin=_MARGIN)
    fresh = replace(longer, sample=verdict.REPORT)
    readings = lab.measure(outcome.staffing, fresh, verdict.in_full, "Checking on fresh days")[0]
    cost = given.labour + outcome.cost
    missed = [problem.rows[n] for n in np.flatnonzero(lab.goals.slack(readings) < 0)]
    people = problem.people_for(outcome.staffing)
    causes = [] if lab.job.shifts else held_back(problem, people, missed)
    return verdict.result(
        lab, "replan", outcome.staffing, given.heads, readings, fresh.count, given.labour,
        cost=cost,
        shifts=(),
        validation=Validation(cost=cost, replications=fresh.count),
        recourse=recourse.adjustment(problem, planned, [outcome]),
        details={"factors": dict(zip(lab.job.type_names, factors.tolist(), strict=True))},
        notes=given.notes + causes,
        **({"status": "infeasible"} if causes else {}),
    )  # fmt: skip
