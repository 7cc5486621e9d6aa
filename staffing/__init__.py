"""The cheapest staffing and shifts that meet a center's targets, checked by simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from staffing.version import __version__ as __version__

if TYPE_CHECKING:
    from staffing.api.calculator import erlang_table
    from staffing.api.comparing import compare
    from staffing.api.fitting import fit
    from staffing.api.forecasting import forecast
    from staffing.api.plans import simulate, solve
    from staffing.api.replanning import replan
    from staffing.api.rostering import roster
    from staffing.api.saving import save
    from staffing.api.sweeps import sweep
    from staffing.files.forecast import with_forecast
    from staffing.files.jobs import load
    from staffing.files.people import with_people
    from staffing.files.plans.loading import load_plan
    from staffing.files.results import load_result
    from staffing.model.core.errors import InputError
    from staffing.model.job.center import CallType, Demand, Group, Routing
    from staffing.model.job.horizon import Horizon
    from staffing.model.job.job import Job
    from staffing.model.job.people import People, Person
    from staffing.model.job.recourse import Recourse
    from staffing.model.job.shifts import Limit, Shift
    from staffing.model.job.targets import Target
    from staffing.model.planning.plan import Plan
    from staffing.model.results.result import Result
    from staffing.model.solver import Solver
    from staffing.queueing.calculator import erlang
    from staffing.report.summary import summary

# Names load on first use, so that a quick command does not wait for the simulator and the solvers.
_HOMES = {
    "CallType": "model.job.center",
    "Demand": "model.job.center",
    "Group": "model.job.center",
    "Horizon": "model.job.horizon",
    "InputError": "model.core.errors",
    "Job": "model.job.job",
    "Limit": "model.job.shifts",
    "People": "model.job.people",
    "Person": "model.job.people",
    "Plan": "model.planning.plan",
    "Recourse": "model.job.recourse",
    "Result": "model.results.result",
    "Routing": "model.job.center",
    "Shift": "model.job.shifts",
    "Solver": "model.solver",
    "Target": "model.job.targets",
    "compare": "api.comparing",
    "erlang": "queueing.calculator",
    "erlang_table": "api.calculator",
    "fit": "api.fitting",
    "forecast": "api.forecasting",
    "load": "files.jobs",
    "load_plan": "files.plans.loading",
    "load_result": "files.results",
    "replan": "api.replanning",
    "roster": "api.rostering",
    "save": "api.saving",
    "simulate": "api.plans",
    "solve": "api.plans",
    "summary": "report.summary",
    "sweep": "api.sweeps",
    "with_forecast": "files.forecast",
    "with_people": "files.people",
}

__all__ = [
    "CallType",
    "Demand",
    "Group",
    "Horizon",
    "InputError",
    "Job",
    "Limit",
    "People",
    "Person",
    "Plan",
    "Recourse",
    "Result",
    "Routing",
    "Shift",
    "Solver",
    "Target",
    "compare",
    "erlang",
    "erlang_table",
    "fit",
    "forecast",
    "load",
    "load_plan",
    "load_result",
    "replan",
    "roster",
    "save",
    "simulate",
    "solve",
    "summary",
    "sweep",
    "with_forecast",
    "with_people",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
