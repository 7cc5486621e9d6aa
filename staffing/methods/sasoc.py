"""SASOC (Prashanth, Prasad, Desai, Bhatnagar and Dasgupta): SPSA under Lagrange multipliers.

The paper's W is the head counts, g a target row's slack negated, and L the Lagrangian. Three
recursions run at once: averages of L fastest, then the head counts, and the multipliers slowest.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from staffing.methods.lab import Lab
from staffing.methods.reach import roughly_reachable
from staffing.methods.region import region
from staffing.methods.repair import finish, search_calls
from staffing.methods.schedule import dearest
from staffing.methods.starts import rough_heads
from staffing.model.arrays import Floats, Integers
from staffing.model.job import Job
from staffing.model.problem import Problem
from staffing.model.result import Result
from staffing.simulation.draws import generator
from staffing.simulation.estimates import Readings
from staffing.simulation.gauges import Gauge
from staffing.simulation.simulator import Days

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


def solve(lab: Lab) -> Result:
    problem, settings, space = lab.problem, lab.job.solver.sasoc, region(lab.problem)
    goals = roughly_reachable(lab)
    random = generator(lab.job.solver.seed, "sasoc")
    start = rough_heads(problem) if lab.start is None else lab.start
    heads, signs = space.project(start.astype(float)), hadamard_perturbations(len(start))
    affordable = max(2, int(search_calls(lab) / lab.calls_a_day / 2))
    iterations = min(settings.iterations, affordable)
    days = Days("sasoc", settings.days_a_step or min(affordable // iterations, 500))
    objective = _Objective(lab, heads)
    scale = np.sqrt(1 + heads.mean())  # larger groups need longer steps, and dearer targets
    multipliers = np.full(len(goals), 2 * np.sqrt((1 + heads.sum()) / max(len(goals), 1)))
    serving = np.array(
        [problem.coverage[problem.cells_of(row)].sum(axis=0) > 0 for row in goals.rows]
    )
    serving, gap, path = serving.reshape(-1, len(heads)), 0.0, []
    lab.stage("Three time scales", iterations, "steps")
    for n in range(iterations):
        averaging, descent, ascent = (
            a / (1 + n / _SLOW_FROM) ** p for a, p in (_AVERAGING, _DESCENT, _ASCENT)
        )
        descent /= max(1, len(heads) / 4) ** 0.5  # all head counts move at once
        # Rounding by chance makes fractions count, and a perturbation of whole agents always shows.
        plain, sign = np.floor(heads + random.random(len(heads))), signs[n % len(signs)]
        plans = np.array([plain, np.maximum(plain + settings.perturbation * sign, 0)])
        own = replace(days, first=n * days.count)
        readings = lab.measure([*map(problem.staffing, plans)], own, objective.view)
        excess = np.minimum(-goals.slack(readings) / goals.allowed, _WORST)
        lagrangians = objective.values(plans, readings) + excess @ multipliers
        # L' - L, averaged over the step's days; with many of them, little of the old is left.
        gap += (1 - (1 - averaging) ** (8 * days.count)) * (lagrangians[1] - lagrangians[0] - gap)
        moved = (plans[1] != plans[0]) + 0.0
        step = np.clip(descent * scale * gap / settings.perturbation, -scale / 2, scale / 2)
        # Where few calls or days are good the Lagrangian is flat, and only more agents lead out.
        is_swamped = goals.slack(readings).max(axis=0) < goals.bend(_SWAMPED)
        heads = space.project(
            heads - step * sign * moved + 2 * descent * scale * serving[is_swamped].any(axis=0)
        )
        multipliers = np.maximum(multipliers + ascent * scale * excess[0], 0)
        path.append(heads)
        lab.count(n + 1)
    details = {"iterations": iterations, "multipliers": multipliers.tolist()}
    return finish(lab, "sasoc", np.mean(path[iterations // 2 :], axis=0), details)


def utilisation(job: Job) -> list[Gauge]:
    """The view of every group's occupancy in every period."""
    periods = range(job.horizon.periods)
    return [
        Gauge("occupancy", (g,), periods[p : p + 1])
        for g in range(len(job.groups))
        for p in periods
    ]


class _Objective:
    """The single-stage cost c, in units of one worker."""

    def __init__(self, lab: Lab, start: Floats) -> None:
        self.lab, self.settings = lab, lab.job.solver.sasoc
        self.view = utilisation if self.settings.objective == "paper" else None
        self.people = max(start.sum(), 1)
        self.wage = float(lab.problem.cost.mean()) or dearest(lab.problem)
        if self.view:  # alpha: how the work spreads over shifts and skill levels
            days = Days("workload", lab.days_for(1e6, 2, 1_000))
            staffing = lab.problem.staffing(np.maximum(np.round(start), 1))
            work = self._by_choice(lab.measure(staffing, days, self.view))[0, :, 0]
            self.weights = work / (work.sum() or 1)

    def values(self, plans: Floats, readings: Readings) -> Floats:
        lab, weight = self.lab, self.settings.utilisation_weight
        if self.view is None:
            return (
                plans @ lab.problem.cost + lab.goals.service_cost(readings).values()
            ) / self.wage
        busy, staffed = np.moveaxis(self._by_choice(readings), -1, 0)
        used = np.where(plans > 0, busy / np.maximum(staffed, 1), 0) @ self.weights
        distance = abs(lab.goals.slack(readings)).sum(axis=1)
        return 2 * self.people * (weight * (1 - used) + (1 - weight) * distance)  # (1)

    def _by_choice(self, readings: Readings) -> Floats:
        """[plan, choice, busy or staffed time]."""
        cells = readings.sums[:, len(self.lab.goals.gauges) :, :2]
        return np.array([self.lab.problem.coverage.T @ own for own in cells])
