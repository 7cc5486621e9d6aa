"""The driver's master problem: a Pyomo model that stays loaded in HiGHS while cuts are added."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.expr import LinearExpression

from staffing.model.core.arrays import Integers
from staffing.scheduling.linear_program import OPTIONS, Program, Solution, forget_thread_count

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_AT_A_LIMIT = (TerminationCondition.maxTimeLimit, TerminationCondition.iterationLimit)
_MOST_NODES = 2**31 - 1
_SOLVED = (SolutionStatus.optimal, SolutionStatus.feasible)


class Master:
    """A program that gains rows between solves.

    Parameters
    ----------
    program
        The variables, the first rows, and the time that a solve in integers may take. Later changes
        to it are not seen.
    gap, nodes
        The effort of each solve, as for `Program.solve`.
    """

    def __init__(self, program: Program, gap: float, nodes: int = 2_000) -> None:
        self._model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(program.cost)))
        self._x = list(model.x.values())
        for variable, lower, upper in zip(self._x, program.lower, program.upper, strict=True):
            variable.bounds = _finite(lower), _finite(upper)
        self._whole = [self._x[n] for n in np.flatnonzero(program.is_whole)]
        self._unused = np.clip(0, program.lower, program.upper)
        model.cost = pyo.Objective(expr=self._sum(np.arange(len(self._x)), program.cost))
        model.rows = pyo.ConstraintList()
        matrix = program.matrix()
        for n, (low, high) in enumerate(zip(program.low, program.high, strict=True)):
            entries = slice(matrix.indptr[n], matrix.indptr[n + 1])
            self.add(matrix.indices[entries], matrix.data[entries], low, high)
        self._solver = Highs()
        updates = self._solver.config.auto_updates  # rows are only ever added
        updates.update_constraints = updates.update_named_expressions = False
        self._gap = gap
        self._nodes = nodes
        self._seconds = program.seconds

    def add(self, variables: Integers, weights: Any, low: float, high: float = np.inf) -> None:
        """Add the row `low <= weights @ x[variables] <= high`, unless all its weights are 0."""
        if np.any(weights):
            self._model.rows.add((_finite(low), self._sum(variables, weights), _finite(high)))

    def solve(self, relaxed: bool = False) -> Solution | None:
        """Return the best solution, in fractions if `relaxed`, or None if there is none."""
        for variable in self._whole:
            variable.domain = pyo.Reals if relaxed else pyo.Integers
        seconds = np.inf if relaxed or not self._whole else self._seconds
        outcome = self._run(seconds, self._nodes)
        if outcome.termination_condition in _INFEASIBLE:
            return None
        if outcome.solution_status not in _SOLVED:
            raise RuntimeError(f"HiGHS ended with: {outcome.termination_condition.name}")
        found = outcome.solution_loader.get_vars()
        cost = outcome.incumbent_objective
        values = np.array(
            [found.get(x, idle) for x, idle in zip(self._x, self._unused, strict=True)]
        )
        bound = -np.inf if outcome.objective_bound is None else outcome.objective_bound
        return Solution(values, cost, cost if relaxed else min(cost, bound))

    def _run(self, seconds: float, nodes: int) -> Any:
        """Run HiGHS, and again with more effort if it reaches a limit before any solution."""
        outcome = self._run_once(seconds, nodes)
        if outcome.termination_condition == TerminationCondition.unknown:
            forget_thread_count()
            outcome = self._run_once(seconds, nodes)
        if outcome.termination_condition in _AT_A_LIMIT and outcome.solution_status not in _SOLVED:
            return self._run(3 * seconds, min(10 * nodes, _MOST_NODES))
        return outcome

    def _run_once(self, seconds: float, nodes: int) -> Any:
        effort = {"mip_rel_gap": self._gap, "mip_max_nodes": nodes, "time_limit": seconds}
        with _interrupts_raised():
            return self._solver.solve(
                self._model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=OPTIONS | effort,
            )

    def _sum(self, variables: Integers, weights: Any) -> Any:
        used = np.flatnonzero(weights)
        return LinearExpression(
            linear_coefs=np.asarray(weights, dtype=float)[used].tolist(),
            linear_vars=[self._x[n] for n in variables[used]],
        )


@contextmanager
def _interrupts_raised() -> Iterator[None]:
    """HiGHS turns what a signal's handler raises into a failed solve, so raise it again."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if is_main}
    ours = {number: handler for number, handler in handlers.items() if callable(handler)}
    raised: list[BaseException] = []

    def noting(number: int, frame: Any) -> None:
        try:
            ours[signal.Signals(number)](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        for number in ours:
            signal.signal(number, noting)
        yield
    finally:
        for number, handler in ours.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0]


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
