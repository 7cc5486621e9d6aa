"""The Erlang plan as a method of its own."""

from staffing.methods import verdict
from staffing.methods.erlang_plan import erlang_plan
from staffing.methods.lab import Lab
from staffing.model.job import Job
from staffing.model.result import Result


def refusal(job: Job) -> str | None:
    return None


def solve(lab: Lab) -> Result:
    lab.stage("Erlang and shifts")
    notes = ["Nobody is added or sent home; auto plans for that."] * bool(lab.job.recourse)
    heads = erlang_plan(lab.problem)
    return verdict.judge(lab, "erlang", heads, verdict.report_days(lab), notes=notes)
