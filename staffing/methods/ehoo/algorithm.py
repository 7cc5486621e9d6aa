"""Algorithm 3. The paper's x is the head counts, and F the cost with penalties, (28) and (29)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.constraints import FLOOR
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.ehoo import ocba
from staffing.methods.ehoo.herding import herd
from staffing.methods.ehoo.spline import fit
from staffing.methods.shared.budget import search_calls
from staffing.methods.shared.repair import finish
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest
from staffing.scheduling.initial import rough_heads
from staffing.simulation.inputs.streams import generator
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 300


@dataclass(frozen=True)
class _Tuning:
    """How the metamodel is trained."""

    training_share: float = 0.7  # of the search's budget; the rest compares the finalists
    narrowing: float = 0.5  # of the box, from one stage to the next
    plans_a_sample: int = 16  # training plans that share their days


_TUNING = _Tuning()


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if len(Problem(job).cost) > _MOST_CHOICES:
        return f"ehoo's metamodel takes {_MOST_CHOICES} head counts at most; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    """Train a metamodel, herd on it, and choose among the finalists by simulation."""
    settings = evaluator.job.solver.ehoo
    objective = _Objective(evaluator)
    random = generator(evaluator.job.solver.seed, "ehoo")
    center = objective.center
    trained = 0
    for stage in range(settings.stages):  # each in a smaller box, around the last one's best
        reach = settings.box * _TUNING.narrowing**stage * np.sqrt(center) + 0.6
        lower = np.maximum(np.round(center - reach), 0).astype(np.int64)
        upper = np.maximum(np.round(center + reach), lower + 1).astype(np.int64)
        metamodel, count = _train(evaluator, objective, lower, upper, random, stage)  # step 1
        evaluator.stage("Herding on the metamodel")
        finalists = herd(metamodel, lower, upper, settings, random)  # step 2
        center = finalists[0].astype(float)
        trained = trained + count
    tallies = _compare_finalists(evaluator, objective, finalists)  # step 3
    details = {
        "training_plans": trained,
        "finalists": [
            {
                "cost": float(evaluator.problem.cost @ plan),
                "objective": tally.mean,
                "replications": tally.count,
            }
            for plan, tally in zip(finalists, tallies, strict=True)
        ],
    }
    winner = finalists[np.argmin([tally.mean for tally in tallies])]
    return finish(evaluator, "ehoo", winner.astype(float), details)


class _Objective:
    """F, from a plan's outputs: the logarithms of its shortfalls and of its cost of service."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.settings = evaluator.job.solver.ehoo
        problem = evaluator.problem
        self.constraints = roughly_attainable(evaluator)
        self.center = center = rough_heads(problem)
        self._unit = max(float(problem.cost @ center), dearest(problem)) / 10
        self._offsets = np.append((1 + FLOOR) * self.constraints.allowed, 0.01 * self._unit)
        self._limits = limit_matrix(problem.limits, len(center))

    def outputs(self, tasks: list[tuple[Integers, Sample]]) -> list[Floats]:
        """Simulate each set of plans on its own days, and return its outputs [plan, output]."""
        staffings = [
            ([*map(self.evaluator.problem.staffing, plans)], days) for plans, days in tasks
        ]
        measured = self.evaluator.measure_apart(staffings, self.evaluator.count)
        return [self._logarithms(readings) for readings in measured]

    def _logarithms(self, readings: MetricTotals) -> Floats:
        shortfalls = -self.constraints.slack(readings)
        service = self.constraints.service_cost(readings).values()
        return np.log(np.maximum(self._offsets + np.column_stack([shortfalls, service]), 1e-9))

    def __call__(self, plans: Integers, outputs: Floats) -> Floats:
        amounts = np.exp(outputs) - self._offsets
        matrix, low, high = self._limits
        totals = plans @ matrix.T
        missed = np.hstack([np.maximum(amounts[:, :-1], 0), totals - np.clip(totals, low, high)])
        cost = (plans @ self.evaluator.problem.cost + amounts[:, -1]) / self._unit
        weight = self.settings.cost_weight
        return weight * cost + (1 - weight) * self.settings.penalty * (missed**2).sum(axis=1)


def _train(
    evaluator: Evaluator,
    objective: _Objective,
    lower: Integers,
    upper: Integers,
    random: np.random.Generator,
    stage: int,
) -> tuple[Callable[[Integers], Floats], int]:
    """F by the metamodel, and the number of plans that it was trained on."""
    settings = evaluator.job.solver.ehoo
    affordable = int(_TUNING.training_share * search_calls(evaluator) / evaluator.calls_a_day)
    count = max(min(affordable, settings.training_plans) // settings.stages, _TUNING.plans_a_sample)
    days = int(np.clip(affordable // settings.stages // count, 1, 200))
    plans = random.integers(lower, upper + 1, (count, len(lower)))
    sets = np.array_split(plans, count // _TUNING.plans_a_sample)
    evaluator.stage("Training the metamodel", len(sets), "batches")
    tasks = [(batch, Sample(f"training {stage}", days, n * days)) for n, batch in enumerate(sets)]
    outputs = np.concatenate(objective.outputs(tasks))
    width = upper - lower
    spline = fit((plans - lower) / width, outputs, settings.regularisation, settings.looseness)
    return lambda points: objective(points, spline((points - lower) / width)), count


def _compare_finalists(
    evaluator: Evaluator, objective: _Objective, finalists: Integers
) -> list[ocba.Tally]:
    """Algorithm 2. A replication is as many days as the budget allows, the same for every plan."""
    settings = evaluator.job.solver.ehoo
    affordable = int((1 - _TUNING.training_share) * search_calls(evaluator) / evaluator.calls_a_day)
    first = int(np.clip(affordable // (3 * len(finalists)), 2, settings.first_replications))
    budget = 3 * first * len(finalists)
    days = int(np.clip(affordable // budget, 1, 1_000))

    def sample(had: Integers, more: Integers) -> list[Floats]:
        runs = [(n, number) for n in range(len(had)) for number in range(had[n], had[n] + more[n])]
        outputs = objective.outputs(
            [(finalists[[n]], Sample("final", days, k * days)) for n, k in runs]
        )
        values = objective(finalists[[n for n, _ in runs]], np.concatenate(outputs))
        return np.split(values, np.cumsum(more)[:-1])

    evaluator.stage("Choosing among the finalists")
    return ocba.select(sample, len(finalists), first, settings.more_replications, budget)
