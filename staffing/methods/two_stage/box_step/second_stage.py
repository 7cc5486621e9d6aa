"""One scenario's linear model near its latest staffing: (P3), under sparse cuts and in a box."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.methods.two_stage.box_step.cuts import Cuts, cut_maker
from staffing.methods.two_stage.second_stage import second_stage
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem
from staffing.scheduling.linear_program import Program


@dataclass(frozen=True)
class _Tuning:
    """The prices that keep the programs solvable, and the effort that goes into them."""

    broken_cut: float = 30.0  # times the dearest agent, for each agent that a cut lacks
    below_box: float = 2.0  # times an agent's price, which is more than any refund
    above_box: float = 40.0  # times the dearest agent, which is more than a broken cut
    gap: float = 0.003  # of the wages; the cuts are no more exact than that
    nodes: int = 1
    least_seconds: float = 0.02


_TUNING = _Tuning()


@stored_as("BoxedScenario")
@dataclass(frozen=True)
class BoxedScenario:
    """A scenario, with the cuts around its latest staffing."""

    scenario: Scenario
    center: Integers | None = None  # that staffing
    cuts: Cuts | None = None
    reach: float = 1.0  # how far from the center the cuts are trusted, in steps
    steps: int = 0  # on few days, so far
    planned: Integers | None = None  # the last plan for which whole recourse was found


def add_to(
    program: Program,
    problem: Problem,
    state: BoxedScenario,
    planned: Integers,
    weight: float = 1.0,
    has_plan: bool = True,
    caution: float | None = None,
) -> tuple[Integers, Integers]:
    """Add a scenario's changes as `Changes.add_to` does, under its cuts and in its box.

    `caution` is the share of an agent's price that each step from the center costs. It is given
    where the program is to be solved in whole agents.
    """
    model = second_stage(problem)
    maker = cut_maker(problem)
    price = weight * np.maximum(model.changes.price, 1e-6)
    staffing, ties = model.add_to(program, state.scenario, planned, weight, has_plan)
    assert state.cuts is not None
    cuts = state.cuts
    least = cuts.least
    if caution is None and problem.job.solver.two_stage.mir:
        # A single period's need takes whole agents, which fractions would hide from the master.
        least = np.where(maker.periods[cuts.rows] == 1, cuts.level + np.ceil(cuts.depth), least)
    lacking = program.variables(np.full(len(least), _TUNING.broken_cut * (price.max())))
    program.rows((staffing, cuts.weights), (lacking, 1), low=least)

    radius = maker.step(state.center, state.reach)
    # Without a top to the box, a pooled target's cut would put all its agents in one period.
    moves = [
        (program.variables((caution or 0) * price, upper=radius), 1),
        (program.variables((caution or 0) * price, upper=radius), -1),
        (program.variables(_TUNING.below_box * price), 1),
        (program.variables(np.full(len(price), _TUNING.above_box * price.max())), -1),
    ]
    program.rows((staffing, 1), *moves, low=state.center, high=state.center)
    return staffing, ties


@stored_as("relax in a box")
def relax(
    context: WorkerContext, state: BoxedScenario, planned: Floats
) -> tuple[BoxedScenario, tuple[float, Floats]]:
    """Return the scenario as it is, with its cost of fractional recourse and that cost's slope."""
    program, _, ties = _program(context.problem, state, planned)
    solution = program.solved(relaxed=True)
    assert solution.duals is not None
    return state, (solution.cost, solution.duals[ties])


def rounded_staffing(problem: Problem, state: BoxedScenario, planned: Any) -> Integers | None:
    """Return the best fractions, rounded so that each period's sum stays true."""
    program, staffing, _ = _program(problem, state, planned)
    if (solution := program.solve(relaxed=True)) is None:
        return None
    return rounded_by_period(problem, solution.values[staffing])


def rounded_by_period(problem: Problem, staffing: Floats) -> Integers:
    """Round agents by cell, so that what one group loses by rounding goes to the next."""
    sums = np.round(np.cumsum(np.maximum(staffing, 0).reshape(problem.shape), axis=0))
    return np.diff(sums, axis=0, prepend=0).ravel().astype(np.int64)


def best_staffing(
    problem: Problem, state: BoxedScenario, planned: Integers | None, caution: float, seconds: float
) -> Integers | None:
    """Solve (P3) in whole agents. Without a plan this gives the cheapest staffing."""
    assert state.center is not None
    program, staffing, _ = _program(problem, state, planned, caution)
    program.seconds = min(program.seconds, max(seconds, _TUNING.least_seconds))
    # The gap is meant for the whole cost, of which recourse is a small part.
    gap = problem.job.solver.two_stage.gap
    if problem.shape[1] > 1:
        gap = max(gap, _TUNING.gap)
    solution = program.solve(
        gap=gap,
        nodes=_TUNING.nodes,
        mip_abs_gap=gap * float(problem.wage @ state.center),
        mip_heuristic_run_feasibility_jump=False,
        mip_allow_restart=False,
    )
    return solution.whole(staffing) if solution else None


def _program(
    problem: Problem, state: BoxedScenario, planned: Any, caution: float | None = None
) -> tuple[Program, Integers, Integers]:
    program = Program()
    agents = 0 if planned is None else planned
    fixed = program.variables(np.zeros(len(problem.wage)), agents, agents)
    return program, *add_to(program, problem, state, fixed, 1.0, planned is not None, caution)
