"""Who finds the recourse of a plan that is given."""

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.recourse.solver import SurrogateRecourseSolver
from staffing.methods.shared.recourse.solver import RecourseSolver
from staffing.methods.two_stage.scenario_cuts import CutRecourseSolver


def recourse_solver_for(evaluator: Evaluator) -> RecourseSolver:
    """Ours, unless the job asks for the paper's or its targets do not fall into periods."""
    return (
        CutRecourseSolver(evaluator)
        if evaluator.job.is_desk or evaluator.job.solver.method == "two-stage"
        else SurrogateRecourseSolver(evaluator)
    )
