"""One scenario's linear model: whom to add and send home, under its fluid constraints and cuts."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.shared.cuts import rounded
from staffing.methods.shared.recourse.changes import changes_of
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.errors import refuse
from staffing.model.planning.forecast_error import by_period
from staffing.model.planning.problem import Problem
from staffing.scheduling.linear_program import Program
from staffing.scheduling.neighbours import moves, same_period

# Tiny programs are solved sooner than HiGHS's heuristics set themselves up.
_QUICK: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "nodes": 200,
}
_LEAST_SECONDS = 0.02  # for an integer program, however little time is left


class SecondStage:
    """What the scenarios of a problem share. The paper's z is a staffing, and x the planned one."""

    def __init__(self, problem: Problem) -> None:
        job = problem.job
        self.problem = problem
        self.changes = changes_of(problem)
        self._calls = job.weighted_arrivals() * job.demand_factors("busyness")[:, None]
        speed = job.horizon.period / job.mean_handle_times()
        types, groups = np.nonzero(speed)
        skills = np.arange(len(types))
        each_period = sparse.eye_array(job.horizon.periods)
        self._serves = sparse.kron(
            sparse.coo_array((speed[types, groups], (types, skills))), each_period
        )
        self._staffs = sparse.kron(
            sparse.coo_array((np.ones(len(types)), (groups, skills))), each_period
        )

    @cached_property
    def moves(self) -> Integers:
        """The steps [move, cell] from a staffing to its neighbours."""
        pairs = same_period(*self.problem.shape)
        reach = int(np.clip(np.sqrt(500 / (len(pairs) + 1)), 1, 6))
        return moves(len(self.problem.wage), pairs if len(pairs) < 10_000 else [], reach)

    def allows(self, scenario: Scenario, planned: Integers | None, staffings: Integers) -> Any:
        """Return whether each staffing is of use, and can be reached from the plan."""
        most = self.changes.most(scenario.days.forecast_error)
        most = most if planned is None else np.maximum(most, planned * self.changes.is_bound)
        return np.all(staffings <= most, axis=1) & self.changes.allows(scenario, planned, staffings)

    def add_to(
        self,
        program: Program,
        scenario: Scenario,
        planned: Integers,
        weight: float = 1.0,
        has_plan: bool = True,
    ) -> tuple[Integers, Integers]:
        """Add the changes as `Changes.add_to` does, under the fluid constraints and cuts."""
        staffing, ties = self.changes.add_to(program, planned, scenario, weight, has_plan)
        may_fall_short = scenario.is_short or (has_plan and self.changes.is_bound)
        if scenario.fluid_share:
            busy = program.variables(np.zeros(self._serves.shape[1]))
            program.rows((staffing, 1), (busy, -self._staffs), low=0)
            calls = self._calls * by_period(self.problem.job, scenario.days.forecast_error)
            need = scenario.fluid_share * calls.ravel()
            self._require(program, busy, self._serves, need, weight, may_fall_short)
        if cuts := scenario.cuts:
            weights = np.array([cut.weights for cut in cuts])
            least = [cut.least for cut in cuts]
            self._require(program, staffing, weights, least, weight, may_fall_short)
        return staffing, ties

    def _require(
        self,
        program: Program,
        variables: Integers,
        matrix: Any,
        low: Any,
        weight: float,
        may_fall_short: bool,
    ) -> None:
        penalty = np.full(len(low), weight * self.changes.shortfall)
        short = [(program.variables(penalty), 1)] if may_fall_short else []
        program.rows((variables, matrix), *short, low=low)

    def best_staffing(
        self, scenario: Scenario, planned: Integers | None, seconds: float = np.inf
    ) -> Integers | None:
        """Solve (P3) in whole agents. Without a plan this gives the cheapest staffing."""
        program, staffing, _ = self._program(scenario, planned)
        program.seconds = min(program.seconds, max(seconds, _LEAST_SECONDS))
        # The gap is meant for the whole cost, of which recourse is a small part.
        gap = self.problem.job.solver.two_stage.gap
        wages = 0 if planned is None else self.problem.wage @ planned
        solution = program.solve(gap=gap, mip_abs_gap=gap * wages, **_QUICK)
        return solution.whole(staffing) if solution else None

    def relaxed_cost(self, scenario: Scenario, planned: Floats) -> tuple[float, Floats]:
        """Return the cost of fractional recourse, and its slope in the planned staffing."""
        program, staffing, ties = self._program(scenario, planned)
        solution = program.solved(relaxed=True)
        must_hold = not (scenario.is_short or self.changes.is_bound)
        if self.problem.job.solver.two_stage.mir and scenario.cuts and must_hold:
            weights, least = map(np.concatenate, zip(*map(rounded, scenario.cuts), strict=True))
            # Few of them ever bind, so each joins the program only once it is broken.
            unused = np.ones(len(least), dtype=bool)
            while (broken := unused & (weights @ solution.values[staffing] < least - 1e-6)).any():
                program.rows((staffing, weights[broken]), low=least[broken])
                solution = program.solved(relaxed=True)
                unused = unused & ~broken
        assert solution.duals is not None
        return solution.cost, solution.duals[ties]

    def _program(self, scenario: Scenario, planned: Any) -> tuple[Program, Integers, Integers]:
        program = Program()
        agents = 0 if planned is None else planned
        fixed = program.variables(np.zeros(len(self.problem.wage)), agents, agents)
        return program, *self.add_to(program, scenario, fixed, has_plan=planned is not None)


def unreachable_limits() -> Exception:
    """Return the refusal for a plan with no recourse at all, which only a planner's own can be."""
    return refuse(
        "the caps leave no way from the plan into the job's limits; raise them", "recourse"
    )


@lru_cache(maxsize=1)
def second_stage(problem: Problem) -> SecondStage:
    """Return the problem's `SecondStage`, which is built once."""
    return SecondStage(problem)
