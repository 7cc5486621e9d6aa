"""SASOC (Prashanth, Prasad, Desai, Bhatnagar and Dasgupta): SPSA under Lagrange multipliers.

The paper's W is the head counts, g a target row's slack negated, and L the Lagrangian. Three
recursions run at once: averages of L fastest, then the head counts, and the multipliers slowest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import days_in, search_days, search_progress
from staffing.methods.shared.fractions import measure_fractions
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import region
from staffing.methods.shared.start import starting_heads
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest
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
    slow_from: float = 0.15  # the share of the run from which it falls in earnest

    def at(self, progress: float) -> float:
        return self.first / (1 + progress / self.slow_from) ** self.power


@dataclass(frozen=True)
class _Tuning:
    """The step sizes of the three time scales, and the guards against swamped queues."""

    averaging: _StepSize = _StepSize(1.0, 0.51)  # the paper's d, for the Lagrangian
    descent: _StepSize = _StepSize(1.0, 0.6)  # b, for the head counts
    ascent: _StepSize = _StepSize(2.0, 0.7)  # a, for the multipliers, in a run of one step
    perturbation: float = 0.6  # the most, of a period's agents, in multiples of their `_leeway`
    leeway: float = 0.5  # in square roots of the agents
    first_price: float = 2.0  # of a row, in wages of its leeway; it is safer too high than too low
    closeness: float = 6.0  # how fast that price falls with the slack that the start leaves the row
    longest_step: float = 0.5  # of a head count, in perturbations
    least_multiplier: float = 0.4  # of its first value, below which its steps shrink no further
    worst_excess: float = 2.0  # the most that a miss counts, in multiples of what a row allows
    swamped_below: float = 0.3  # the share of good calls or days under which agents are added
    newest_weight: float = 0.25  # of a step's days, in the running mean that tells this
    relief: float = 0.1  # what is then added, in perturbations
    averaged: float = 0.35  # the share of the path, at its end, whose mean is the answer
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
    """Return one cycle of signs [step, size], whose columns sum to 0 and are orthogonal."""
    return linalg.hadamard(2 ** size.bit_length())[:, 1 : size + 1]


def solve(evaluator: Evaluator) -> Result:
    """Run the three recursions, and finish with the mean head counts of their last part."""
    search = _Search(evaluator)
    path = [search.heads]
    evaluator.stage("Three time scales", search.iterations, "steps")
    for step in range(search.iterations):
        if (spent := search_progress(evaluator)) >= 1:
            break
        search.advance(step, max(step / search.iterations, spent))
        path.append(search.heads)
        evaluator.count(step + 1)
    details = {
        "iterations": len(path) - 1,
        "multipliers": search.multipliers.tolist(),
        "cost_of_start": float(evaluator.problem.cost @ path[0]),
        "costs_on_the_way": [
            float(evaluator.problem.cost @ np.mean(part, axis=0))
            for part in np.array_split(path, min(len(path), 10))
        ],
    }
    found = np.mean(path[int((1 - _TUNING.averaged) * len(path)) :], axis=0)
    return finish(evaluator, "sasoc", search.constraints, found, details)


class _Search:
    """The state of the recursions: `difference`, `heads` and `multipliers`, from fast to slow."""

    def __init__(self, evaluator: Evaluator) -> None:
        problem = evaluator.problem
        self.evaluator = evaluator
        self.settings = evaluator.job.solver.sasoc
        self.region = region(problem)
        self.constraints = roughly_attainable(evaluator)
        self.random = generator(evaluator.job.solver.seed, "sasoc")
        if evaluator.start is None:
            self.heads = starting_heads(evaluator, self.constraints, self.region)
        else:
            self.heads = self.region.project(evaluator.start.astype(float))
        self.signs = hadamard_perturbations(len(self.heads))
        self.objective = _Objective(evaluator, self.heads)

        affordable = int(search_days(evaluator) / 3)
        days = min(-(-affordable // self.settings.iterations), _TUNING.most_days)
        self.days = Sample("sasoc", self.settings.days_a_step or max(days, 1))
        self.iterations = min(self.settings.iterations, affordable // self.days.count)

        self.perturbations, self.rates = _scales(problem, self.heads, self.objective.wage)
        self.perturbations *= self.settings.perturbation
        days_at_start = Sample("sasoc start", days_in(evaluator, 0.002))
        slack = self.constraints.slack(
            measure_fractions(evaluator, self.heads[None], days_at_start)
        )
        closeness = np.exp(-_TUNING.closeness * np.maximum(slack[0] / self.constraints.allowed, 0))
        prices = _row_prices(problem, self.heads, closeness)
        self.multipliers = _TUNING.first_price * prices / self.objective.wage
        self.least_multipliers = _TUNING.least_multiplier * self.multipliers * closeness**-0.5
        serving = [problem.coverage[problem.cells_of(row)].sum(axis=0) > 0 for row in problem.rows]
        self.serving = np.array(serving).reshape(-1, len(self.heads))  # [row, head count]
        self.excess = np.zeros(len(self.multipliers))  # by row, a running mean of the miss
        self.difference = 0.0  # L' - L: what the perturbation adds to the Lagrangian

    def advance(self, step: int, progress: float) -> None:
        """Simulate the plan and its perturbations on new days, and update all three recursions."""
        if step % len(self.signs) == 0:  # or like shifts would always move together
            flips = self.random.choice([-1, 1], len(self.heads))
            self.signs = self.random.permutation(self.signs, axis=1) * flips
        sign = self.signs[step % len(self.signs)]
        plans = self.heads + np.outer([0, 1, -1], self.perturbations * sign)
        days = replace(self.days, first=step * self.days.count)
        readings = measure_fractions(self.evaluator, plans, days, self.objective.extra_metrics)
        slack = self.constraints.slack(readings)
        excess = -slack / self.constraints.allowed
        # Far beyond its bound a miss counts by its logarithm, or it would drown all other rows.
        beyond = np.maximum(excess - _TUNING.worst_excess, 0)
        excess += np.log1p(beyond) - beyond
        self.excess += _TUNING.newest_weight * (excess[0] - self.excess)
        self._average(progress, self.objective.values(plans, readings) + excess @ self.multipliers)
        self._descend(progress, sign)
        self._ascend(progress, excess[0])

    def _average(self, progress: float, lagrangians: Floats) -> None:
        """Average L' - L over the step's days. With many of them, little of the old is left."""
        weight = 1 - (1 - _TUNING.averaging.at(progress)) ** (8 * self.days.count)
        self.difference += weight * ((lagrangians[1] - lagrangians[2]) / 2 - self.difference)

    def _descend(self, progress: float, sign: Integers) -> None:
        """Move the head counts against the estimated gradient."""
        lengths = _TUNING.descent.at(progress) * self.rates * self.difference / self.perturbations
        longest = _TUNING.longest_step * self.perturbations
        # Where few calls or days are good the Lagrangian is flat, and only more agents lead out.
        slack = -self.excess * self.constraints.allowed
        is_swamped = slack < self.constraints.bend(_TUNING.swamped_below)
        is_needed = self.serving[is_swamped].any(axis=0)
        moves = -np.clip(lengths, -longest, longest) * sign
        moves = np.where(is_needed, np.maximum(moves, _TUNING.relief * self.perturbations), moves)
        self.heads = self.region.project(self.heads + moves)

    def _ascend(self, progress: float, excess: Floats) -> None:
        """Raise the multipliers of the rows that are missed, and lower the others.

        Each has a step in proportion to its size, since rows differ widely in what they cost.
        """
        sizes = np.maximum(self.multipliers, self.least_multipliers)
        rise = _TUNING.ascent.at(progress) / np.sqrt(self.iterations) * sizes * excess
        self.multipliers = np.maximum(self.multipliers + rise, 0)


def _leeway(problem: Problem, heads: Floats) -> Floats:
    """By period, about how many more agents would cut the bad calls to a third."""
    agents = (problem.supply @ heads).reshape(problem.shape).sum(axis=0)
    return _TUNING.leeway * np.sqrt(1 + agents)


def _scales(problem: Problem, heads: Floats, wage: float) -> tuple[Floats, Floats]:
    """Return each head count's perturbation, and the factor on its steps.

    All head counts move at once. Both are therefore the smaller, the more of them share a period.
    """
    groups, periods = problem.shape
    works = problem.coverage.toarray().reshape(groups, periods, -1).sum(axis=0)  # [period, choice]
    lengths = np.maximum(works.sum(axis=0), 1)
    leeway = _leeway(problem, heads) @ works / lengths
    overlap = np.maximum(works.sum(axis=1) @ works / lengths, 1)
    perturbations = np.clip(_TUNING.perturbation * leeway / np.sqrt(overlap), 0.01, 1)
    curvature = np.maximum(problem.cost / wage, 0.1) / np.maximum(leeway, 0.5)
    return perturbations, 1 / (curvature * len(heads))


def _row_prices(problem: Problem, heads: Floats, weights: Floats) -> Floats:
    """Share the wages of each period's leeway among the rows there, by their weights."""
    in_row = np.zeros((len(problem.rows), problem.shape[1]))
    for n, row in enumerate(problem.rows):
        in_row[n, problem.cells_of(row) % problem.shape[1]] = weights[n]
    wages = problem.wage.reshape(problem.shape).mean(axis=0) + 1e-6 * dearest(problem)
    is_worked = problem.is_covered.reshape(problem.shape).any(axis=0)
    shares = in_row / np.maximum(in_row.sum(axis=0), 1e-30)
    return shares @ (is_worked * wages * _leeway(problem, heads))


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
            days = Sample("workload", days_in(evaluator, 0.002, most=1_000))
            staffing = evaluator.problem.staffing(np.maximum(np.round(start), 1))
            work = self._by_choice(evaluator.measure(staffing, days, self.extra_metrics))[0, :, 0]
            self.weights = work / (work.sum() or 1)

    def values(self, plans: Floats, readings: MetricTotals) -> Floats:
        """Return c for each plan, given its totals."""
        evaluator = self.evaluator
        weight = self.settings.utilisation_weight
        if self.extra_metrics is None:
            service = evaluator.constraints.service_cost(readings).values()
            # A perturbation cannot take away agents who are not there, and saves no wage on them.
            absent = np.maximum(-evaluator.problem.supply @ plans.T, 0)
            wages = plans @ evaluator.problem.cost + evaluator.problem.wage @ absent
            return (wages + service) / self.wage
        busy, staffed = np.moveaxis(self._by_choice(readings), -1, 0)
        used = np.where(plans > 0, busy / np.maximum(staffed, 1), 0) @ self.weights
        distance = abs(evaluator.constraints.slack(readings)).sum(axis=1)
        return 2 * self.people * (weight * (1 - used) + (1 - weight) * distance)  # (1)

    def _by_choice(self, readings: MetricTotals) -> Floats:
        """[plan, choice, busy or staffed time]."""
        cells = readings.sums[:, len(self.evaluator.constraints.specs) :, :2]
        return np.array([self.evaluator.problem.coverage.T @ by_cell for by_cell in cells])
