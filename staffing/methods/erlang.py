"""The Erlang plan as a method of its own."""

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.model.job.job import Job
from staffing.model.results.result import Result
from staffing.scheduling.erlang_plan import erlang_plan


def refusal(job: Job) -> str | None:
    return None


def solve(evaluator: Evaluator) -> Result:
    evaluator.stage("Erlang and shifts")
    notes = ["Nobody is added or sent home; auto plans for that."] * bool(evaluator.job.recourse)
    heads = erlang_plan(evaluator.problem)
    return validation.validate_plan(
        evaluator, "erlang", heads, validation.report_days(evaluator), notes=notes
    )
