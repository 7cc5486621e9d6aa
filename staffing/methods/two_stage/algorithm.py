"""The course of `two-stage`: the mean-value plan, Algorithm 2, and the check on fresh scenarios."""

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.validation import fresh_scenarios, validate_with_recourse
from staffing.methods.two_stage import plain
from staffing.methods.two_stage.box_step import algorithm as box_step
from staffing.methods.two_stage.box_step.solver import BoxStepSolver
from staffing.methods.two_stage.scenario_cuts import CutRecourseSolver
from staffing.model.results.result import Result

_MOST_PLAIN_CELLS = 12  # groups times periods; with more, steps are kept in a box by default
_SAMPLE = "validation"  # seeds the fresh scenarios


def solve(evaluator: Evaluator) -> Result:
    """Plan ahead on a sample of scenarios, and validate the plan on fresh ones."""
    solver = cut_solver_for(evaluator)
    is_compared = evaluator.job.solver.two_stage.mean_value
    if isinstance(solver, BoxStepSolver):
        mean_value = box_step.mean_value_plan(evaluator, solver)
        others = [evaluator.problem.staffing(mean_value)] if is_compared else []
        solver.expect(fresh_scenarios(evaluator.job, _SAMPLE, solver.budget), others)
        first = box_step.plan_first_stage(evaluator, solver, mean_value)
    else:
        mean_value = plain.mean_value_plan(evaluator, solver)
        first = plain.plan_first_stage(evaluator, solver, mean_value)
    other = mean_value if is_compared else None
    return validate_with_recourse(evaluator, "two-stage", solver, first, _SAMPLE, other)


def cut_solver_for(
    evaluator: Evaluator, keeps_budget: bool = True
) -> CutRecourseSolver | BoxStepSolver:
    """Return the recourse solver that the job asks for, or that suits its size."""
    has_box = evaluator.job.solver.two_stage.box_step
    if has_box is None:
        # A backlog never forgets, so a desk's slopes cannot be had from a few staffings.
        is_pure_desk = evaluator.job.is_desk and not evaluator.job.is_blended
        has_box = len(evaluator.problem.wage) > _MOST_PLAIN_CELLS and not is_pure_desk
    return (BoxStepSolver if has_box else CutRecourseSolver)(evaluator, keeps_budget)
