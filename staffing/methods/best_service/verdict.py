"""What the search for the best service reached, and what kept it from more, in sentences."""

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.evaluation.reached import row_factors
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.errors import some
from staffing.model.job.omissions import omission_notes
from staffing.model.job.words import amount, pool_name, target_words
from staffing.model.planning.constraints import PRESENCE
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.diagnosis import uncovered_notes
from staffing.scheduling.service_factor import SAFEGUARDS


def with_service_reached(evaluator: Evaluator, heads: Integers, result: Result) -> Result:
    """Return a checked plan's result with the factor that it reaches, and notes that explain it.

    Limits that keep it from the job's own targets do not make it "infeasible", as they are given.
    """
    values = np.array([check.value for check in result.targets])
    factors = row_factors(evaluator.constraints, values)
    return result.model_copy(
        update={
            "status": "not_met" if result.status == "infeasible" else result.status,
            "details": result.details | {"service_factor": float(f"{factors.max():.4g}")},
            "notes": _notes(evaluator.problem, heads, result, factors),
        }
    )


def _notes(problem: Problem, heads: Integers, result: Result, factors: Floats) -> tuple[str, ...]:
    """Return sentences on the target that fares worst, and on the limits that are reached."""
    counts = [c.has_calls and not (c.met and c.metric in SAFEGUARDS) for c in result.targets]
    worst = int(np.argmax(factors * counts))
    check = result.targets[worst]
    row = problem.rows[worst]
    where = [] if check.of == "all" else [f"for {pool_name(check.of)}"]
    if len(row.target.windows(problem.job.horizon)) > 1:
        where.append(f"at {check.when}")
    reached = " ".join([amount(check.measure, check.value), *where])
    verdict = "do not all hold" if result.targets_missed else "hold"
    wording = target_words(row.target, problem.job.horizon)
    weakest = f'At its weakest the service is {reached}, against the target "{wording}".'
    notes = [f"{weakest} The job's own targets {verdict}."]

    would_help = problem.coverage[problem.cells_of(row)].sum(axis=0) > 0
    names = [limit.name for limit in problem.limits if would_help[limit.blocked(heads)].any()]
    names = [
        name for name in dict.fromkeys(names) if name != PRESENCE and "open" not in name.split(".")
    ]
    if names:
        notes.append(f"Better service needs more than this allows: {some(names)}.")
    else:
        notes.append("The limits allow more agents, but those would hardly improve the service.")
    return (*notes, *uncovered_notes(problem), *omission_notes(problem.job))
