"""The Erlang plan as a method of its own."""

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.model.job.job import Job
from staffing.model.results.result import Result
from staffing.scheduling.erlang_plan import erlang_plan


def refusal(job: Job) -> str | None:
    """Return None, since the formulas take any job."""
    return None


def solve(evaluator: Evaluator) -> Result:
    """Staff by the Erlang formulas, cover that with shifts, and simulate the plan."""
    evaluator.stage("Erlang and shifts")
    notes = []
    if evaluator.job.recourse:
        notes.append("Nobody is added or sent home; auto plans for that.")
    heads = erlang_plan(evaluator.problem)
    return validation.validate_plan(
        evaluator, "erlang", heads, validation.report_days(evaluator), notes=notes
    )
