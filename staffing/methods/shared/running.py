"""Running a method as a part of larger work."""

from dataclasses import replace

from staffing.evaluation.evaluator import Evaluator
from staffing.methods import Method
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result


def solve_fully(method: Method, evaluator: Evaluator) -> Result:
    """Run a method, and pass on a Ctrl-C, since larger work has no use for a half-found plan."""
    result = method.solve(evaluator)
    if result.was_interrupted:
        raise KeyboardInterrupt
    return result


def named(watcher: Watcher | None, name: str) -> Watcher | None:
    """Return a watcher that puts this name before each stage."""
    if watcher is None:
        return None
    return lambda update: watcher(replace(update, stage=f"{name}: {update.stage}"))
