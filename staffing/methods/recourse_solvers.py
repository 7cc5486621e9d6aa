"""The choice of a solver for the recourse of a plan that is given."""

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.recourse.solver import SurrogateRecourseSolver
from staffing.methods.shared.recourse.solver import RecourseSolver
from staffing.methods.two_stage.algorithm import cut_solver_for


def recourse_solver_for(evaluator: Evaluator) -> RecourseSolver:
    """Return the recourse solver that suits the job.

    It is that of `auto`, unless the job asks for `two-stage` or its targets do not fall into
    periods. The job's budget ends none of its work.
    """
    return (
        cut_solver_for(evaluator, keeps_budget=False)
        if evaluator.job.is_desk or evaluator.job.solver.method == "two-stage"
        else SurrogateRecourseSolver(evaluator, keeps_budget=False)
    )
