"""Finding out whether any plan can keep to a job's limits."""

from collections.abc import Sequence

import numpy as np

from staffing.model.core.errors import refuse
from staffing.model.planning.constraints import LinearLimit
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import add_limits
from staffing.scheduling.linear_program import Program


def check_limits(problem: Problem) -> None:
    """Refuse limits that no plan can keep, whatever the targets."""
    limits = problem.limits
    nobody = np.zeros(len(problem.cost))
    if all(limit.room(nobody) >= 0 for limit in limits) or _can_keep(problem, limits):
        return
    names = list(dict.fromkeys(limit.name for limit in limits))
    for name in list(names):  # drop every limit that the conflict does not need
        if not _can_keep(problem, [limit for limit in limits if limit.name in set(names) - {name}]):
            names.remove(name)
    which = "these together" if len(names) > 1 else "this"
    raise refuse(f"no plan can keep to {which}: {', '.join(names)}; loosen one of them")


def _can_keep(problem: Problem, limits: Sequence[LinearLimit]) -> bool:
    program = Program()
    add_limits(program, program.variables(np.ones(len(problem.cost)), whole=True), limits)
    return program.solve(gap=1.0) is not None
