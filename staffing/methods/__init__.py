"""The ways to find a plan. Each is a module with `refusal(job)` and `solve(lab)`."""

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.model.results.result import Result

if TYPE_CHECKING:
    from staffing.evaluation.evaluator import Evaluator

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

    def solve(self, evaluator: "Evaluator") -> Result: ...


def _check_aims(job: Job) -> None:
    """Refuse a job whose cheapest plan would be no use to anyone."""
    if all(target.metric == "occupancy" for target in job.targets) and not job.prices_service:
        raise refuse(
            "with no target on service and no cost of it, the cheapest plan leaves calls "
            "unanswered; add a [[targets]] section, such as a service_level",
            "targets",
        )
    if job.horizon.carry_over:
        held = {
            k for r in job.target_rows() if r.target.metric == "queue_growth" for k in r.members
        }
        if free := [
            own for k, own in enumerate(job.call_types) if k not in held and not own.patience
        ]:
            raise refuse(
                f'the backlog of "{free[0].name}" could grow with every cycle; add a target with '
                'metric = "queue_growth" and at_most = 0.01',
                "horizon",
                "carry_over",
            )


def method_for(job: Job) -> Method:
    """The job's method, if it can take the job."""
    _check_aims(job)
    name = job.solver.method
    module = METHODS[name]
    if name == "auto" and job.recourse:  # the fast method needs targets that fall into periods
        module = "two_stage" if job.is_desk else "auto.recourse"
    if job.recourse and name not in ("auto", "two-stage", "erlang"):
        fix = f"{name} plans no late changes; use two-stage or auto, or remove [recourse]"
        raise refuse(fix, "solver", "method")
    method = cast(Method, import_module(f"{__name__}.{module}"))
    if reason := method.refusal(job):
        raise refuse(reason, "solver", "method")
    return method
