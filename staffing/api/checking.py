"""Checking a job without solving it. Libraries load late here, as the answer should be quick."""

from staffing.files.jobs import JobFile
from staffing.model.job.job import Job
from staffing.model.job.refining import refined
from staffing.model.planning.problem import Problem


def check_job(file: JobFile, job: Job) -> Problem:
    """Return the problem of a file's `job`, or refuse a job that has limits no plan can keep."""
    problem = Problem(refined(job))
    if problem.limits or job.solver.objective == "service":
        from staffing.scheduling.limits import check_limits

        with file.placing():
            check_limits(problem)
    return problem


def coverage_notes(problem: Problem) -> list[str]:
    """Return a sentence for each stretch in which calls come and nobody can be at work."""
    from staffing.scheduling.diagnosis import uncovered_notes

    return uncovered_notes(problem)
