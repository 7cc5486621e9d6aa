"""A plan that the planner gives: what it costs, and what is wrong with it."""

from dataclasses import dataclass

import numpy as np

from staffing.methods.schedule import cover
from staffing.model.arrays import Integers
from staffing.model.plan import Plan
from staffing.model.problem import Problem
from staffing.model.roster import staffing_and_heads


@dataclass(frozen=True)
class GivenPlan:
    staffing: Integers
    heads: Integers
    labour: float
    has_shifts: bool
    notes: list[str]


def given_plan(problem: Problem, plan: Plan) -> GivenPlan:
    staffing, heads = staffing_and_heads(problem, plan)
    if heads is not None:
        broken = dict.fromkeys(one.name for one in problem.limits if one.room(heads) < -1e-9)
        notes = [f"The plan breaks the limit {name}." for name in broken]
        return GivenPlan(staffing, heads, float(problem.cost @ heads), bool(plan.shifts), notes)
    heads = cover(problem, staffing, limited=False)
    notes = ["The plan names no shifts, so its cost is that of the cheapest ones that cover it."]
    if (off_shift := staffing * ~problem.is_covered).any():
        span = problem.job.horizon.span(set(np.flatnonzero(off_shift) % problem.shape[1]))
        notes.append(f"No shift covers {span}; agents there are priced by the period.")
    labour = float(problem.cost @ heads + problem.wage @ off_shift)
    return GivenPlan(staffing, heads, labour, False, notes)
