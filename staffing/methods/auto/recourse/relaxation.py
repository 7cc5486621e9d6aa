"""A scenario's recourse in fractions of agents, on its local model: what the master asks for."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.recourse.surrogate import Case, ScenarioSurrogates, surrogates_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.scheduling.linear_program import Program

_MISS_PENALTY = 20  # times the least price of headroom, for a row that is missed


@stored_as("relax")
def relax(
    context: WorkerContext, case: Case, request: tuple[Floats, Floats]
) -> tuple[Case, tuple[float, Floats]]:
    """Solve the recourse in fractions, and return its cost and its slope in the planned staffing.

    `request` holds the planned staffing, and the radius around the center in which the model holds.
    """
    planned, radius = request
    surrogates = surrogates_of(context.problem)
    program = Program()
    fixed = program.variables(np.zeros(len(planned)), planned, planned)
    center = case.points[-1]
    staffing, ties = surrogates.changes.add_to(program, fixed, case.scenario)
    stray = [(program.variables(np.full(len(planned), surrogates.wage)), sign) for sign in (1, -1)]
    program.rows((staffing, 1), *stray, low=center.staffing - radius, high=center.staffing + radius)
    _add_targets(program, surrogates, case, staffing)
    # Each start is from the same basis, so the answer does not depend on who solved what before.
    solution = program.solved(relaxed=True, basis=case.basis, keeps_basis=case.basis is None)
    assert solution.duals is not None
    case = case if case.basis else replace(case, basis=solution.basis)
    return case, (solution.cost, solution.duals[ties])


def _add_targets(
    program: Program, surrogates: ScenarioSurrogates, case: Case, staffing: Integers
) -> None:
    """Add a linear row for each target, which may be missed at a penalty."""
    point = case.points[-1]
    slopes = surrogates.slopes(case, point).T.tocsr()
    rows = len(point.headroom)
    by_row = (
        sparse.csr_array(
            (point.shares, (surrogates.row, surrogates.piece)), (rows, len(surrogates.pieces))
        )
        @ slopes
    )
    missed = program.variables(_MISS_PENALTY * surrogates.model(case, point, 0, 0).charge)
    terms = [(staffing, by_row), (missed, -1)]
    # A sum of pieces is convex: what one piece loses weighs more than what another gains.
    is_shared = np.bincount(surrogates.row)[surrogates.row] > 1
    if len(pieces := surrogates.piece[is_shared]):
        shared = slopes[pieces]
        weights = point.shares[is_shared] * abs(shared).max(axis=1).toarray().ravel() / 2
        up, down = (program.variables(np.zeros(len(pieces))) for _ in range(2))
        level = shared @ point.staffing
        program.rows((staffing, shared), (up, -1), (down, 1), low=level, high=level)
        places = surrogates.row[is_shared], np.arange(len(pieces))
        bends = sparse.coo_array((weights, places), (rows, len(pieces)))
        terms += [(up, bends), (down, bends)]
    program.rows(*terms, high=point.headroom + by_row @ point.staffing)
