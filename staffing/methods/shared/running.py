"""Running a method as a part of larger work."""

from dataclasses import replace

from staffing.evaluation.evaluator import Evaluator
from staffing.methods import Method
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result


def solve_fully(method: Method, evaluator: Evaluator) -> Result:
    """As a part of larger work, which has no use for the best plan at a Ctrl-C."""
    result = method.solve(evaluator)
    if result.details.get("stopped_by") == "interrupt":
        raise KeyboardInterrupt
    return result


def named(watcher: Watcher | None, name: str) -> Watcher | None:
    if watcher is None:
        return None
    return lambda update: watcher(replace(update, stage=f"{name}: {update.stage}"))
