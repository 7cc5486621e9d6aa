"""A roster that the planner gives to `simulate` or `replan`, as the nameless plan that it makes."""

from staffing.files.sources import naming
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan, RosterRow
from staffing.model.planning.rosters import assignments_of, shifts_of, with_breaks_of
from staffing.scheduling.given_plan import GivenPlan


def has_names(plan: Plan, job: Job) -> bool:
    """Return whether a plan counts as a roster. Without people in the job, its shifts count."""
    return bool(plan.roster) and bool(job.people or not plan.shifts)


def without_names(plan: Plan, job: Job) -> Plan:
    """Return the shifts that a plan's roster adds up to, or else the plan as it is."""
    if not plan.roster:
        return plan
    notes = list(plan.notes)
    if not has_names(plan, job):
        notes.append("The job has no [people], so the names and any edits to them are left out.")
        return plan.model_copy(update={"notes": tuple(notes)})
    with naming(plan.source if job.people else ""):
        shifts = shifts_of(assignments_of(plan.roster, job), job)
    if plan.shifts and sum(count.agents for count in plan.shifts) != len(plan.roster):
        notes.append("The plan's `shifts` do not go with its `roster`, which counts.")
    return Plan(shifts=shifts, source=plan.source, notes=tuple(notes))


def rows_as_simulated(plan: Plan, given: GivenPlan, job: Job) -> list[RosterRow]:
    """Return the rows of a plan's roster, with the breaks that were placed in `given`."""
    assignments = with_breaks_of(given.shifts, assignments_of(plan.roster, job), job)
    return [one.row(job) for one in assignments]
