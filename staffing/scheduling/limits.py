"""Finding out whether any plan can keep to a job's limits."""

import numpy as np

from staffing.model.core.errors import refuse
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import add_limits
from staffing.scheduling.linear_program import Program
from staffing.scheduling.service_factor import SAFEGUARDS
from staffing.scheduling.start_times import allowed_starts, cap_name, capped_shifts


def check_limits(problem: Problem) -> None:
    """Refuse limits that no plan can keep, and a best service that nothing bounds."""
    if problem.job.solver.objective == "service":
        _check_best_service(problem)
    nobody = np.zeros(len(problem.cost))
    if all(limit.room(nobody) >= 0 for limit in problem.limits):
        return
    names = list(dict.fromkeys(limit.name for limit in problem.limits))
    names += map(cap_name, capped_shifts(problem))
    if _can_keep(problem, set(names)):
        return
    for name in list(names):  # drop every limit that the conflict does not need
        if not _can_keep(problem, set(names) - {name}):
            names.remove(name)
    which = "these together" if len(names) > 1 else "this"
    raise refuse(f"no plan can keep to {which}: {', '.join(names)}; loosen one of them")


def _can_keep(problem: Problem, names: set[str]) -> bool:
    """Return whether some plan keeps to the limits with these names."""
    limits = [limit for limit in problem.limits if limit.name in names]
    if shifts := [shift for shift in capped_shifts(problem) if cap_name(shift) in names]:
        return allowed_starts(problem, shifts, limits) is not None
    program = Program()
    add_limits(program, program.variables(np.ones(len(problem.cost)), whole=True), limits)
    return program.solve(gap=1.0) is not None


def _check_best_service(problem: Problem) -> None:
    """Refuse a job for which the best service has no meaning."""
    job = problem.job
    key = ("solver", "objective")
    if job.recourse:
        fix = 'remove [recourse], or use objective = "cost"'
        raise refuse(f"the best service is not planned with late changes; {fix}", *key)
    if all(target.metric in SAFEGUARDS for target in job.targets):
        fix = "add a [[targets]] section, such as a service_level"
        raise refuse(
            f"the targets say what good service is, and the job has none on it; {fix}", *key
        )
    if (group := _unbounded_group(problem)) is not None:
        cap = "max_people" if job.shifts else "max_agents"
        fix = f"give it {cap}, or " + ("a cost" if job.solver.max_cost else "set solver.max_cost")
        name = job.groups[group].name
        raise refuse(f'nothing bounds the group "{name}", so service has no best; {fix}', *key)


def _unbounded_group(problem: Problem) -> int | None:
    """Return a group whose people can grow without end within the limits, if there is one."""
    matrix, low, high = limit_matrix(problem.limits, len(problem.cost))
    program = Program()
    growth = program.variables(-np.ones(len(problem.cost)), upper=1)
    program.rows(
        (growth, matrix),
        low=np.where(np.isfinite(low), 0, low),
        high=np.where(np.isfinite(high), 0, high),
    )
    found = program.solved().values
    return problem.choices[int(found.argmax())].group if found.max() > 1e-6 else None
