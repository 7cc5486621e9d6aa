"""The first stage (P4) within a box around the last plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.l_shaped import LShaped, Relaxed, first_stage
from staffing.methods.two_stage.box_step.cuts import cut_maker
from staffing.methods.two_stage.box_step.second_stage import add_to, relax
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import Schedule
from staffing.scheduling.master import Master


@dataclass(frozen=True)
class _Tuning:
    """The effort of one master problem. The next round goes on from where it ends."""

    iterations: int = 10  # of the L-shaped method
    toward: float = 0.4  # cuts are made this far from the best plan toward the master's
    whole_iterations: int = 3
    whole_gap: float = 0.004  # with shifts
    nodes: int = 20


_TUNING = _Tuning()


class Plan(NamedTuple):
    """A first-stage plan, which may be in fractions."""

    heads: Floats
    staffing: Floats


class BoxedMaster:
    """Solves the master problem by the L-shaped method, or whole if `is_equivalent`.

    Attributes
    ----------
    iterations
        How many plans it has cut at, or how many deterministic equivalents it has solved.
    """

    def __init__(self, evaluator: Evaluator, keys: Sequence[str], is_equivalent: bool) -> None:
        self._evaluator = evaluator
        self._keys = keys
        self._settings = evaluator.job.solver.two_stage
        self._is_equivalent = is_equivalent
        self._whole_gap = max(self._settings.gap, _TUNING.whole_gap * bool(evaluator.job.shifts))
        self.iterations = 0

    def step(
        self, plan: Plan, reach: float, deadline: float, relaxed: Sequence[Relaxed] = ()
    ) -> Plan:
        """Return the best plan in fractions within so many steps of this one.

        `relaxed` holds the scenarios' answers for this plan, if they are known.
        """
        first = self._first_stage(plan, reach)
        if self._is_equivalent:
            values = self._solve_equivalent(first, relaxed=True)
            return Plan(values[first.heads], values[first.staffing])
        master = self._decomposed(first, self._settings.gap, deadline)
        best = self._descend(master, plan, relaxed)
        self.iterations += master.iterations
        return best

    def whole_plan(self, plan: Plan, deadline: float) -> Integers:
        """Return the best whole head counts next to a plan in fractions."""
        first = self._first_stage(plan, 0.0)
        if self._is_equivalent:
            values = self._solve_equivalent(first, relaxed=False)
            return np.round(values[first.heads]).astype(np.int64)
        master = self._decomposed(first, self._whole_gap, deadline)
        self._descend(master, plan)
        problem = self._evaluator.problem
        costs: dict[tuple[int, ...], float] = {}
        for _ in range(_TUNING.whole_iterations):
            solution = master.master.solve()
            assert solution is not None
            heads = solution.whole(first.heads)
            if tuple(heads) in costs:
                break
            recourse = master.cut_at(problem.staffing(heads).astype(float))
            costs[tuple(heads)] = float(problem.cost @ heads + recourse)
            if self._evaluator.time_spent > deadline:
                break
        self.iterations += master.iterations
        return np.array(min(costs, key=costs.__getitem__))

    def _descend(self, master: LShaped, best: Plan, relaxed: Sequence[Relaxed] = ()) -> Plan:
        """Algorithm 1 on fractions. Its plans jump about, so each cut is made nearer the best."""
        first = master.first
        wages = self._evaluator.problem.cost
        master.forget_cuts()
        recourse = (
            master.cut_from(best.staffing, relaxed) if relaxed else master.cut_at(best.staffing)
        )
        least = wages @ best.heads + recourse
        for _ in range(min(_TUNING.iterations, self._settings.max_iterations)):
            solution = master.master.solve(relaxed=True)
            assert solution is not None  # the plan itself is one
            if least - solution.cost <= master.gap * abs(least):
                break
            aims = solution.values[first.heads], solution.values[first.staffing]
            plan = Plan(*(a + _TUNING.toward * (b - a) for a, b in zip(best, aims, strict=True)))
            if (cost := wages @ plan.heads + master.cut_at(plan.staffing)) < least:
                best = plan
                least = cost
            if self._evaluator.time_spent > master.deadline:
                break
        self._evaluator.tell(best=float(least))
        return best

    def _first_stage(self, plan: Plan, reach: float) -> Schedule:
        """The box is soft, since the limits may leave no whole plan inside it."""
        problem = self._evaluator.problem
        first = first_stage(problem)
        radius = cut_maker(problem).step(plan.staffing, reach)
        price = np.full(len(radius), 10 * (problem.cost.max() or 1))
        outside = [(first.program.variables(price), sign) for sign in (1, -1)]
        low, high = plan.staffing - radius, plan.staffing + radius
        first.program.rows((first.staffing, 1), *outside, low=low, high=high)
        return first

    def _decomposed(self, first: Schedule, gap: float, deadline: float) -> LShaped:
        settings = self._settings
        clusters = 1 if settings.master == "single-cut" else settings.clusters or len(self._keys)
        ask = relax, lambda planned: planned
        master = LShaped(
            self._evaluator,
            self._keys,
            first,
            ask,
            clusters,
            gap,
            _TUNING.iterations,
            _TUNING.nodes,
        )
        master.deadline = deadline
        return master

    def _solve_equivalent(self, first: Schedule, relaxed: bool) -> Floats:
        evaluator = self._evaluator
        for key in self._keys:
            state = evaluator.pool.states[key]
            add_to(first.program, evaluator.problem, state, first.staffing, 1 / len(self._keys))
        solution = Master(first.program, self._whole_gap, _TUNING.nodes).solve(relaxed)
        assert solution is not None
        self.iterations += 1
        return solution.values
