"""The ways to find a plan. Each is a module with `refusal(job)` and `solve(lab)`."""

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from staffing.model.errors import refuse
from staffing.model.job import Job
from staffing.model.result import Result

if TYPE_CHECKING:
    from staffing.methods.lab import Lab

METHODS = {
    "auto": "auto",
    "two-stage": "two_stage",
    "cutting-planes": "cutting_planes",
    "sa": "sa",
    "sasoc": "sasoc",
    "ehoo": "ehoo",
    "erlang": "erlang",
}


class Method(Protocol):
    def refusal(self, job: Job) -> str | None:
        """Why the method cannot take this job, and which one can."""

    def solve(self, lab: "Lab") -> Result: ...


def method_for(job: Job) -> Method:
    """The job's method, if it can take the job."""
    if not job.targets and not job.prices_service:
        raise refuse(
            "with no target and no cost of bad service, the cheapest plan has no agents; "
            "add a [[targets]] section",
            "targets",
        )
    name = job.solver.method
    module = "two_stage" if name == "auto" and job.recourse else METHODS[name]
    method = cast(Method, import_module(f"{__name__}.{module}"))
    if reason := method.refusal(job):
        raise refuse(reason, "solver", "method")
    return method
