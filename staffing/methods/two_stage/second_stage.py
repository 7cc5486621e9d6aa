"""One scenario's linear model: whom to add and send home, under its fluid constraints and cuts."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.cuts import Cut, rounded
from staffing.methods.moves import moves, same_period
from staffing.methods.program import Program, Solution
from staffing.methods.schedule import SHORTFALL, add_limits, cover
from staffing.model.plain import storable
from staffing.model.problem import Floats, Integers, Problem
from staffing.simulation.simulator import Days

# Tiny programs are solved sooner than HiGHS's heuristics set themselves up.
_QUICK: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "nodes": 200,
}


@storable
@dataclass(frozen=True)
class Scenario:
    """One forecast error, its days, and all that simulating them has shown."""

    days: Days
    fluid_share: float
    cuts: tuple[Cut, ...] = ()
    slacks: dict[tuple[int, ...], Floats] = field(default_factory=dict)  # by staffing tried
    margin: float = 0.0  # standard errors by which a target must be met
    least: Any = 0  # agents by cell that stay in any case
    loosened: int = 0  # how often; each time voids what the master has learnt
    is_short: bool = False  # the limits do not leave room for all the cuts


class SecondStage:
    """What the scenarios of a problem share. The paper's z is a staffing, and x the planned one."""

    def __init__(self, problem: Problem) -> None:
        job, self.problem = problem.job, problem
        assert job.recourse is not None
        # A refund above the lowest pay would reward hiring people only to send them home.
        refund = min([job.recourse.remove, *(shift.pay for shift in job.shifts)])
        self.price, self.refund = job.recourse.add * problem.wage, refund * problem.wage
        self._forced = problem.staffing(cover(problem, 0))  # by the limits alone
        self.most = lru_cache(maxsize=1)(self._most)
        pairs = same_period(*problem.shape)
        reach = int(np.clip(np.sqrt(500 / (len(pairs) + 1)), 1, 6))
        self.moves = moves(len(self.price), pairs if len(pairs) < 10_000 else [], reach)
        self.limits = [] if job.shifts else problem.limits
        self._calls = job.arrivals() * job.demand_factors("busyness")[:, None]
        speed = job.horizon.period / job.mean_handle_times()
        types, groups = np.nonzero(speed)
        skills, each_period = np.arange(len(types)), sparse.eye_array(job.horizon.periods)
        self._serves = sparse.kron(
            sparse.coo_array((speed[types, groups], (types, skills))), each_period
        )
        self._staffs = sparse.kron(
            sparse.coo_array((np.ones(len(types)), (groups, skills))), each_period
        )

    def _most(self, days: Days) -> Floats:
        return np.minimum(
            self.problem.most, self.problem.plenty(days.forecast_error) + self._forced
        )

    def cost(self, planned: Any, staffing: Any) -> Any:
        """Of going from the planned staffing to this one, or these."""
        change = staffing - planned
        return np.maximum(change, 0) @ self.price + np.minimum(change, 0) @ self.refund

    def allows(self, scenario: Scenario, staffing: Integers) -> bool:
        people = self.problem.people_for(staffing)
        least = np.maximum(self.problem.least, scenario.least)
        within = np.all((least <= staffing) & (staffing <= self.most(scenario.days)))
        return bool(within) and all(limit.room(people) > -1e-9 for limit in self.limits)

    def add_to(
        self, program: Program, scenario: Scenario, planned: Integers, weight: float = 1.0
    ) -> tuple[Integers, Integers]:
        """Add the scenario, given the variables of the planned staffing.

        Returns the variables of its own staffing, and the rows that tie the two together.
        """
        problem, nothing = self.problem, np.zeros(len(self.price))
        trace = 0.05 * self.price.max() or 1  # or free agents would be added without end
        least = np.maximum(problem.least, scenario.least)
        most = np.maximum(least, self.most(scenario.days))
        staffing = program.variables(nothing, least, most, whole=True)
        added = program.variables(weight * np.where(self.price > 0, self.price, trace))
        removed = program.variables(-weight * self.refund)
        ties = program.rows((staffing, 1), (added, -1), (removed, 1), (planned, -1), low=0, high=0)
        if self.limits:
            people = program.variables(nothing, whole=True)
            program.rows((people, problem.present), (staffing, -1), low=-1e-9, high=0.9999)
            add_limits(program, people, self.limits)

        def require(variables: Integers, matrix: Any, low: Any) -> None:
            penalty = np.full(len(low), weight * SHORTFALL * (self.price.max() or 1))
            short = [(program.variables(penalty), 1)] if scenario.is_short else []
            program.rows((variables, matrix), *short, low=low)

        busy = program.variables(np.zeros(self._serves.shape[1]))
        program.rows((staffing, 1), (busy, -self._staffs), low=0)
        calls = self._calls * np.array(scenario.days.forecast_error)[:, None]
        require(busy, self._serves, scenario.fluid_share * calls.ravel())
        if cuts := scenario.cuts:
            require(staffing, np.array([c.weights for c in cuts]), [c.least for c in cuts])
        return staffing, ties

    def best_staffing(self, scenario: Scenario, planned: Integers) -> Integers | None:
        """(P3), in whole agents. From a plan of nobody it gives the cheapest staffing."""
        program, staffing, _ = self._program(scenario, planned)
        # The gap is meant for the whole cost, of which recourse is a small part.
        gap = self.problem.job.solver.two_stage.gap * max(self.problem.wage @ planned, 0)
        solution = program.solve(
            gap=self.problem.job.solver.two_stage.gap, mip_abs_gap=gap, **_QUICK
        )
        return solution.whole(staffing) if solution else None

    def relaxed_cost(self, scenario: Scenario, planned: Floats) -> tuple[float, Floats]:
        """The cost of fractional recourse, and from the duals its slope in the planned staffing."""
        program, staffing, ties = self._program(scenario, planned)
        solution = _solved(program)
        if self.problem.job.solver.two_stage.mir and scenario.cuts and not scenario.is_short:
            weights, least = map(np.concatenate, zip(*map(rounded, scenario.cuts), strict=True))
            # Few of them ever bind, so each joins the program only once it is broken.
            unused = np.ones(len(least), dtype=bool)
            while (broken := unused & (weights @ solution.values[staffing] < least - 1e-6)).any():
                program.rows((staffing, weights[broken]), low=least[broken])
                solution, unused = _solved(program), unused & ~broken
        assert solution.duals is not None
        return solution.cost, solution.duals[ties]

    def _program(self, scenario: Scenario, planned: Any) -> tuple[Program, Integers, Integers]:
        program = Program()
        fixed = program.variables(np.zeros(len(planned)), planned, planned)
        return program, *self.add_to(program, scenario, fixed)


@lru_cache(maxsize=1)
def second_stage(problem: Problem) -> SecondStage:
    return SecondStage(problem)


def _solved(program: Program) -> Solution:
    solution = program.solve(relaxed=True)
    assert solution is not None  # the scenario's integer program has been solved before
    return solution
