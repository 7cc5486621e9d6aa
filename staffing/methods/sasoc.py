"""SASOC (Prashanth, Prasad, Desai, Bhatnagar and Dasgupta): SPSA under Lagrange multipliers.

The paper's W is the head counts, g a target row's slack negated, and L the Lagrangian. Three
recursions run at once: averages of L fastest, then the head counts, and the multipliers slowest.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.repair import finish, search_calls
from staffing.methods.shared.search_space import region
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest
from staffing.scheduling.initial import rough_heads
from staffing.simulation.inputs.streams import generator
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 500
# Each step size is its first value over (1 + n / _SLOW_FROM) to its power: d, b and a in the paper.
_AVERAGING, _DESCENT, _ASCENT = (1.0, 0.51), (0.06, 0.6), (0.04, 0.7)
_SLOW_FROM, _WORST, _SWAMPED = 300, 4.0, 0.3


def refusal(job: Job) -> str | None:
    if job.solver.sasoc.objective == "paper" and job.prices_service:
        return 'the objective "paper" does not weigh abandon_cost or wait_cost; use "cost", or auto'
    if len(Problem(job).cost) > _MOST_CHOICES:
        return (
            f"sasoc needs a step for each head count, and takes {_MOST_CHOICES} at most; use auto"
        )
    return None


def hadamard_perturbations(size: int) -> Integers:
    """One cycle of signs [step, size], whose columns sum to 0 and are orthogonal.

    Every row is followed by its negative, which also cancels the bias of curvature.
    """
    rows = linalg.hadamard(2 ** size.bit_length())[:, 1 : size + 1]
    return np.stack([rows, -rows], axis=1).reshape(-1, size)


def solve(evaluator: Evaluator) -> Result:
    problem, settings, space = (
        evaluator.problem,
        evaluator.job.solver.sasoc,
        region(evaluator.problem),
    )
    constraints = roughly_attainable(evaluator)
    random = generator(evaluator.job.solver.seed, "sasoc")
    start = rough_heads(problem) if evaluator.start is None else evaluator.start
    heads, signs = space.project(start.astype(float)), hadamard_perturbations(len(start))
    affordable = max(2, int(search_calls(evaluator) / evaluator.calls_a_day / 2))
    iterations = min(settings.iterations, affordable)
    days = Sample("sasoc", settings.days_a_step or min(affordable // iterations, 500))
    objective = _Objective(evaluator, heads)
    scale = np.sqrt(1 + heads.mean())  # larger groups need longer steps, and dearer targets
    multipliers = np.full(
        len(constraints), 2 * np.sqrt((1 + heads.sum()) / max(len(constraints), 1))
    )
    serving = np.array(
        [problem.coverage[problem.cells_of(row)].sum(axis=0) > 0 for row in constraints.rows]
    )
    serving, gap, path = serving.reshape(-1, len(heads)), 0.0, []
    evaluator.stage("Three time scales", iterations, "steps")
    for n in range(iterations):
        averaging, descent, ascent = (
            a / (1 + n / _SLOW_FROM) ** p for a, p in (_AVERAGING, _DESCENT, _ASCENT)
        )
        descent /= max(1, len(heads) / 4) ** 0.5  # all head counts move at once
        # Rounding by chance makes fractions count, and a perturbation of whole agents always shows.
        plain, sign = np.floor(heads + random.random(len(heads))), signs[n % len(signs)]
        plans = np.array([plain, np.maximum(plain + settings.perturbation * sign, 0)])
        own = replace(days, first=n * days.count)
        readings = evaluator.measure([*map(problem.staffing, plans)], own, objective.extra_metrics)
        excess = np.minimum(-constraints.slack(readings) / constraints.allowed, _WORST)
        lagrangians = objective.values(plans, readings) + excess @ multipliers
        # L' - L, averaged over the step's days; with many of them, little of the old is left.
        gap += (1 - (1 - averaging) ** (8 * days.count)) * (lagrangians[1] - lagrangians[0] - gap)
        moved = (plans[1] != plans[0]) + 0.0
        step = np.clip(descent * scale * gap / settings.perturbation, -scale / 2, scale / 2)
        # Where few calls or days are good the Lagrangian is flat, and only more agents lead out.
        is_swamped = constraints.slack(readings).max(axis=0) < constraints.bend(_SWAMPED)
        heads = space.project(
            heads - step * sign * moved + 2 * descent * scale * serving[is_swamped].any(axis=0)
        )
        multipliers = np.maximum(multipliers + ascent * scale * excess[0], 0)
        path.append(heads)
        evaluator.count(n + 1)
    details = {"iterations": iterations, "multipliers": multipliers.tolist()}
    return finish(evaluator, "sasoc", np.mean(path[iterations // 2 :], axis=0), details)


@stored_as("utilisation")
def utilisation(job: Job) -> list[MetricSpec]:
    """The view of every group's occupancy in every period."""
    periods = range(job.horizon.periods)
    return [
        MetricSpec("occupancy", (g,), periods[p : p + 1])
        for g in range(len(job.groups))
        for p in periods
    ]


class _Objective:
    """The single-stage cost c, in units of one worker."""

    def __init__(self, evaluator: Evaluator, start: Floats) -> None:
        self.evaluator, self.settings = evaluator, evaluator.job.solver.sasoc
        self.extra_metrics = utilisation if self.settings.objective == "paper" else None
        self.people = max(start.sum(), 1)
        self.wage = float(evaluator.problem.cost.mean()) or dearest(evaluator.problem)
        if self.extra_metrics:  # alpha: how the work spreads over shifts and skill levels
            days = Sample("workload", evaluator.days_for(1e6, 2, 1_000))
            staffing = evaluator.problem.staffing(np.maximum(np.round(start), 1))
            work = self._by_choice(evaluator.measure(staffing, days, self.extra_metrics))[0, :, 0]
            self.weights = work / (work.sum() or 1)

    def values(self, plans: Floats, readings: MetricTotals) -> Floats:
        evaluator, weight = self.evaluator, self.settings.utilisation_weight
        if self.extra_metrics is None:
            return (
                plans @ evaluator.problem.cost
                + evaluator.constraints.service_cost(readings).values()
            ) / self.wage
        busy, staffed = np.moveaxis(self._by_choice(readings), -1, 0)
        used = np.where(plans > 0, busy / np.maximum(staffed, 1), 0) @ self.weights
        distance = abs(evaluator.constraints.slack(readings)).sum(axis=1)
        return 2 * self.people * (weight * (1 - used) + (1 - weight) * distance)  # (1)

    def _by_choice(self, readings: MetricTotals) -> Floats:
        """[plan, choice, busy or staffed time]."""
        cells = readings.sums[:, len(self.evaluator.constraints.specs) :, :2]
        return np.array([self.evaluator.problem.coverage.T @ own for own in cells])
