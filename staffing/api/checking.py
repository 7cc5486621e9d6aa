"""Checking a job without solving it. Libraries load late here, as the answer should be quick."""

from staffing.files.jobs import JobFile
from staffing.model.job.job import Job
from staffing.model.job.omissions import omission_notes
from staffing.model.job.refining import refined
from staffing.model.planning.problem import Problem


def check_job(file: JobFile, job: Job) -> Problem:
    """Return the problem of a file's `job`, or refuse a job whose rules no plan can keep."""
    problem = Problem(refined(job))
    if problem.limits or job.solver.objective == "service":
        from staffing.scheduling.limits import check_limits

        with file.placing():
            check_limits(problem)
    if job.people:
        from staffing.auditing.fixed_shifts import check_fixed_shifts

        with file.placing():
            check_fixed_shifts(job)
    return problem


def coverage_notes(problem: Problem) -> list[str]:
    """Return a sentence on each start that cannot be used, and on calls that nobody can take."""
    from staffing.scheduling.diagnosis import uncovered_notes

    return [*omission_notes(problem.job), *uncovered_notes(problem)]
