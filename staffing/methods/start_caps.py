"""A job with `max_starts`: the start times are chosen first, and its method then plans on those."""

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.job.omissions import omission_notes
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result, Status
from staffing.scheduling.diagnosis import uncovered, uncovered_notes
from staffing.scheduling.start_times import cap_name, capped_shifts, with_chosen_starts


def solve(evaluator: Evaluator) -> Result:
    """Choose the start times, and solve the job that offers only those."""
    problem = evaluator.problem
    evaluator.stage("Choosing the start times")
    job = with_chosen_starts(problem)
    with evaluator.working_on(job) as narrowed:
        result = method_for(job).solve(narrowed)
    notes = [note for note in result.notes if note not in omission_notes(job)]
    notes = _with_causes(problem, narrowed.problem, result.status, notes)
    notes += omission_notes(evaluator.job)
    effort = result.effort.model_copy(update={"seconds": round(evaluator.seconds, 3)})
    return result.model_copy(
        update={"job": evaluator.job.resolved(), "notes": tuple(notes), "effort": effort}
    )


def _with_causes(
    problem: Problem, narrowed: Problem, status: Status, notes: list[str]
) -> list[str]:
    """Return the result's notes, with the caps named for what they are to blame for."""
    caps = " and ".join(map(cap_name, capped_shifts(problem)))
    left_bare = (uncovered(narrowed) & ~uncovered(problem)).any(axis=0)
    if left_bare.any():
        span = problem.job.horizon.span(np.flatnonzero(left_bare).tolist())
        cause = f"Nobody can take some calls from {span}, because of the limit {caps}; raise it."
        misleading = uncovered_notes(narrowed)
        others = [note for note in notes if note not in misleading]
        return [*others, *uncovered_notes(problem), cause]
    if caps and status == "infeasible":
        return [*notes, f"With more start times the limits may suffice; raise {caps}."]
    return notes
