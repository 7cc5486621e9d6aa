"""SASOC (Prashanth, Prasad, Desai, Bhatnagar and Dasgupta): SPSA under Lagrange multipliers.

The paper's W is the head counts, g a target row's slack negated, and L the Lagrangian. Three
recursions run at once: averages of L fastest, then the head counts, and the multipliers slowest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import search_calls
from staffing.methods.shared.repair import finish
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


@dataclass(frozen=True)
class _StepSize:
    """A step size that is `first` at the start, and falls like the step's number to `-power`."""

    first: float
    power: float
    slow_from: int = 300  # the step from which it falls in earnest

    def at(self, step: int) -> float:
        return self.first / (1 + step / self.slow_from) ** self.power


@dataclass(frozen=True)
class _Tuning:
    """The step sizes of the three time scales, and the guards against swamped queues."""

    averaging: _StepSize = _StepSize(1.0, 0.51)  # the paper's d, for the Lagrangian
    descent: _StepSize = _StepSize(0.06, 0.6)  # b, for the head counts
    ascent: _StepSize = _StepSize(0.04, 0.7)  # a, for the multipliers
    worst_excess: float = 4.0  # the most that a miss counts, in multiples of what a row allows
    swamped_below: float = 0.3  # the share of good calls or days under which agents are added
    most_days: int = 500  # of one step


_TUNING = _Tuning()


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if job.solver.sasoc.objective == "paper" and job.prices_service:
        return 'the objective "paper" does not weigh abandon_cost or wait_cost; use "cost", or auto'
    if len(Problem(job).cost) > _MOST_CHOICES:
        return (
            f"sasoc needs a step for each head count, and takes {_MOST_CHOICES} at most; use auto"
        )
    return None


def hadamard_perturbations(size: int) -> Integers:
    """Return one cycle of signs [step, size], whose columns sum to 0 and are orthogonal.

    Every row is followed by its negative, which also cancels the bias of curvature.
    """
    rows = linalg.hadamard(2 ** size.bit_length())[:, 1 : size + 1]
    return np.stack([rows, -rows], axis=1).reshape(-1, size)


def solve(evaluator: Evaluator) -> Result:
    """Run the three recursions, and finish with the mean head counts of their later half."""
    search = _Search(evaluator)
    path = []
    evaluator.stage("Three time scales", search.iterations, "steps")
    for step in range(search.iterations):
        search.advance(step)
        path.append(search.heads)
        evaluator.count(step + 1)
    details = {"iterations": search.iterations, "multipliers": search.multipliers.tolist()}
    return finish(evaluator, "sasoc", np.mean(path[search.iterations // 2 :], axis=0), details)


class _Search:
    """The state of the recursions: `difference`, `heads` and `multipliers`, from fast to slow."""

    def __init__(self, evaluator: Evaluator) -> None:
        problem = evaluator.problem
        self.evaluator = evaluator
        self.settings = evaluator.job.solver.sasoc
        self.region = region(problem)
        self.constraints = roughly_attainable(evaluator)
        self.random = generator(evaluator.job.solver.seed, "sasoc")
        start = rough_heads(problem) if evaluator.start is None else evaluator.start
        self.heads = self.region.project(start.astype(float))
        self.signs = hadamard_perturbations(len(start))

        affordable = max(2, int(search_calls(evaluator) / evaluator.calls_a_day / 2))
        self.iterations = min(self.settings.iterations, affordable)
        days = self.settings.days_a_step or min(affordable // self.iterations, _TUNING.most_days)
        self.days = Sample("sasoc", days)

        self.objective = _Objective(evaluator, self.heads)
        # Larger groups need longer steps, and dearer targets.
        self.scale = np.sqrt(1 + self.heads.mean())
        rows = self.constraints.rows
        self.multipliers = np.full(
            len(rows), 2 * np.sqrt((1 + self.heads.sum()) / max(len(rows), 1))
        )
        serving = [problem.coverage[problem.cells_of(row)].sum(axis=0) > 0 for row in rows]
        self.serving = np.array(serving).reshape(-1, len(self.heads))  # [row, head count]
        self.difference = 0.0  # L' - L: what the perturbation adds to the Lagrangian

    def advance(self, step: int) -> None:
        """Simulate a plan and its perturbation on new days, and update all three recursions."""
        sign = self.signs[step % len(self.signs)]
        # Rounding by chance makes fractions count, and a perturbation of whole agents always shows.
        plain = np.floor(self.heads + self.random.random(len(self.heads)))
        plans = np.array([plain, np.maximum(plain + self.settings.perturbation * sign, 0)])
        readings = self.evaluator.measure(
            [*map(self.evaluator.problem.staffing, plans)],
            replace(self.days, first=step * self.days.count),
            self.objective.extra_metrics,
        )
        slack = self.constraints.slack(readings)
        excess = np.minimum(-slack / self.constraints.allowed, _TUNING.worst_excess)
        self._average(step, self.objective.values(plans, readings) + excess @ self.multipliers)
        self._descend(step, sign, plans[1] != plans[0], slack)
        self._ascend(step, excess[0])

    def _average(self, step: int, lagrangians: Floats) -> None:
        """Average L' - L over the step's days. With many of them, little of the old is left."""
        weight = 1 - (1 - _TUNING.averaging.at(step)) ** (8 * self.days.count)
        self.difference += weight * (lagrangians[1] - lagrangians[0] - self.difference)

    def _descend(self, step: int, sign: Integers, is_perturbed: Floats, slack: Floats) -> None:
        """Move the head counts against the estimated gradient."""
        scale = self.scale
        rate = _TUNING.descent.at(step) / max(1, len(self.heads) / 4) ** 0.5  # all move at once
        length = rate * scale * self.difference / self.settings.perturbation
        length = np.clip(length, -scale / 2, scale / 2)
        # Where few calls or days are good the Lagrangian is flat, and only more agents lead out.
        is_swamped = slack.max(axis=0) < self.constraints.bend(_TUNING.swamped_below)
        relief = 2 * rate * scale * self.serving[is_swamped].any(axis=0)
        self.heads = self.region.project(self.heads - length * sign * is_perturbed + relief)

    def _ascend(self, step: int, excess: Floats) -> None:
        """Raise the multipliers of the rows that are missed, and lower the others."""
        rise = _TUNING.ascent.at(step) * self.scale * excess
        self.multipliers = np.maximum(self.multipliers + rise, 0)


@stored_as("utilisation")
def utilisation(job: Job) -> list[MetricSpec]:
    """Return the metrics of every group's occupancy in every period."""
    periods = range(job.horizon.periods)
    return [
        MetricSpec("occupancy", (g,), periods[p : p + 1])
        for g in range(len(job.groups))
        for p in periods
    ]


class _Objective:
    """The single-stage cost c, in units of one worker."""

    def __init__(self, evaluator: Evaluator, start: Floats) -> None:
        self.evaluator = evaluator
        self.settings = evaluator.job.solver.sasoc
        self.extra_metrics = utilisation if self.settings.objective == "paper" else None
        self.people = max(start.sum(), 1)
        self.wage = float(evaluator.problem.cost.mean()) or dearest(evaluator.problem)
        if self.extra_metrics:  # alpha: how the work spreads over shifts and skill levels
            days = Sample("workload", evaluator.days_for(1e6, 2, 1_000))
            staffing = evaluator.problem.staffing(np.maximum(np.round(start), 1))
            work = self._by_choice(evaluator.measure(staffing, days, self.extra_metrics))[0, :, 0]
            self.weights = work / (work.sum() or 1)

    def values(self, plans: Floats, readings: MetricTotals) -> Floats:
        """Return c for each plan, given its totals."""
        evaluator = self.evaluator
        weight = self.settings.utilisation_weight
        if self.extra_metrics is None:
            service = evaluator.constraints.service_cost(readings).values()
            return (plans @ evaluator.problem.cost + service) / self.wage
        busy, staffed = np.moveaxis(self._by_choice(readings), -1, 0)
        used = np.where(plans > 0, busy / np.maximum(staffed, 1), 0) @ self.weights
        distance = abs(evaluator.constraints.slack(readings)).sum(axis=1)
        return 2 * self.people * (weight * (1 - used) + (1 - weight) * distance)  # (1)

    def _by_choice(self, readings: MetricTotals) -> Floats:
        """[plan, choice, busy or staffed time]."""
        cells = readings.sums[:, len(self.evaluator.constraints.specs) :, :2]
        return np.array([self.evaluator.problem.coverage.T @ by_cell for by_cell in cells])
