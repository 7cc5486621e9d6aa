"""The ways to find a plan. Each is a module with `refusal(job)` and `solve(evaluator)`."""

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.model.results.result import Result

if TYPE_CHECKING:
    from staffing.evaluation.evaluator import Evaluator

# Each method's module in this package, by the name that a job gives it.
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
    """What solves a job: the module of a method, or of a step around one."""

    def solve(self, evaluator: "Evaluator") -> Result:
        """Find a plan for the evaluator's problem, and check it on fresh days."""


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
            k
            for row in job.target_rows()
            if row.target.metric == "queue_growth"
            for k in row.members
        }
        if unchecked := [
            kind for k, kind in enumerate(job.call_types) if k not in held and not kind.patience
        ]:
            raise refuse(
                f'the backlog of "{unchecked[0].name}" could grow with every cycle; '
                'add a target with metric = "queue_growth" and at_most = 0.01',
                "horizon",
                "carry_over",
            )


def method_for(job: Job) -> Method:
    """Return the job's method, or refuse the job if that method cannot take it.

    A cap on start times and the objective "service" each put a step around the method, which hands
    it a plainer job. So no method needs to know of them.
    """
    _check_aims(job)
    name = job.solver.method
    module = METHODS[name]
    if name == "auto" and job.recourse:  # the fast method needs targets that fall into periods
        module = "two_stage" if job.is_desk else "auto.recourse"
    if job.recourse and name not in ("auto", "two-stage", "erlang"):
        fix = f"{name} plans no late changes; use two-stage or auto, or remove [recourse]"
        raise refuse(fix, "solver", "method")
    if reason := import_module(f"{__name__}.{module}").refusal(job):
        raise refuse(reason, "solver", "method")
    return cast(Method, import_module(f"{__name__}.{step_around(job) or module}"))


def step_around(job: Job) -> str | None:
    """Return the module that goes around the job's method, and finds it by `solver.method`."""
    if any(shift.max_starts for shift in job.shifts):
        return "start_caps"
    return "best_service" if job.solver.objective == "service" else None
