"""Which jobs the methods with recourse cannot take."""

from staffing.model.job.job import Job


def refusal(job: Job) -> str | None:
    """Return why a method with recourse cannot take this job, or None if it can."""
    if job.recourse is None:
        return "two-stage needs the prices of late changes; add a [recourse] section, or use auto"
    if job.prices_service:
        return (
            "plans with recourse meet targets and do not weigh abandon_cost or wait_cost; "
            "remove those, or remove [recourse] and use auto"
        )
    return None
