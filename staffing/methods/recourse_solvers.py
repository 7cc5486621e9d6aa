"""The choice of a solver for the recourse of a plan that is given."""

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.recourse.solver import SurrogateRecourseSolver
from staffing.methods.shared.recourse.solver import RecourseSolver
from staffing.methods.two_stage.scenario_cuts import CutRecourseSolver


def recourse_solver_for(evaluator: Evaluator) -> RecourseSolver:
    """Return the recourse solver that suits the job.

    It is that of `auto`, unless the job asks for `two-stage` or its targets do not fall into
    periods.
    """
    return (
        CutRecourseSolver(evaluator)
        if evaluator.job.is_desk or evaluator.job.solver.method == "two-stage"
        else SurrogateRecourseSolver(evaluator)
    )
