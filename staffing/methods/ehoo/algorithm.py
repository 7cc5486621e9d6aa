"""Algorithm 3. The paper's x is the head counts, and F the cost with penalties, (28) and (29)."""

from collections.abc import Callable

import numpy as np

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.constraints import FLOOR
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.ehoo import ocba
from staffing.methods.ehoo.herding import herd
from staffing.methods.ehoo.spline import fit
from staffing.methods.shared.repair import finish, search_calls
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import dearest
from staffing.scheduling.initial import rough_heads
from staffing.simulation.inputs.streams import generator
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 300
_TRAINING = 0.7  # of the search's budget
_NARROWING = 0.5
_RUNS_A_SAMPLE = 16  # training plans that share their days


def refusal(job: Job) -> str | None:
    if len(Problem(job).cost) > _MOST_CHOICES:
        return f"ehoo's metamodel takes {_MOST_CHOICES} head counts at most; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    settings, objective = evaluator.job.solver.ehoo, _Objective(evaluator)
    random = generator(evaluator.job.solver.seed, "ehoo")
    center, trained = objective.center, 0
    for stage in range(settings.stages):  # each in a smaller box, around the last one's best
        reach = settings.box * _NARROWING**stage * np.sqrt(center) + 0.6
        lower = np.maximum(np.round(center - reach), 0).astype(np.int64)
        upper = np.maximum(np.round(center + reach), lower + 1).astype(np.int64)
        metamodel, count = _train(evaluator, objective, lower, upper, random, stage)  # step 1
        evaluator.stage("Herding on the metamodel")
        finalists = herd(metamodel, lower, upper, settings, random)  # step 2
        center, trained = finalists[0].astype(float), trained + count
    tallies = _compare_finalists(evaluator, objective, finalists)  # step 3
    details = {
        "training_plans": trained,
        "finalists": [
            {
                "cost": float(evaluator.problem.cost @ plan),
                "objective": own.mean,
                "replications": own.count,
            }
            for plan, own in zip(finalists, tallies, strict=True)
        ],
    }
    return finish(
        evaluator, "ehoo", finalists[np.argmin([own.mean for own in tallies])] * 1.0, details
    )


class _Objective:
    """F, from a plan's outputs: the logarithms of its shortfalls and of its cost of service."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.settings, problem = (
            evaluator,
            evaluator.job.solver.ehoo,
            evaluator.problem,
        )
        self.constraints = roughly_attainable(evaluator)
        self.center = center = rough_heads(problem)
        self._unit = max(float(problem.cost @ center), dearest(problem)) / 10
        self._offsets = np.append((1 + FLOOR) * self.constraints.allowed, 0.01 * self._unit)
        self._limits = limit_matrix(problem.limits, len(center))

    def outputs(self, tasks: list[tuple[Integers, Sample]]) -> list[Floats]:
        """For each set of plans, on its own days."""
        staffings = [
            ([*map(self.evaluator.problem.staffing, plans)], days) for plans, days in tasks
        ]
        return [
            np.log(
                np.maximum(
                    self._offsets
                    + np.column_stack(
                        [-self.constraints.slack(own), self.constraints.service_cost(own).values()]
                    ),
                    1e-9,
                )
            )
            for own in self.evaluator.measure_apart(staffings, self.evaluator.count)
        ]

    def __call__(self, plans: Integers, outputs: Floats) -> Floats:
        amounts, (matrix, low, high) = np.exp(outputs) - self._offsets, self._limits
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
    affordable = int(_TRAINING * search_calls(evaluator) / evaluator.calls_a_day)
    count = max(min(affordable, settings.training_plans) // settings.stages, _RUNS_A_SAMPLE)
    days = int(np.clip(affordable // settings.stages // count, 1, 200))
    plans = random.integers(lower, upper + 1, (count, len(lower)))
    sets = np.array_split(plans, count // _RUNS_A_SAMPLE)
    evaluator.stage("Training the metamodel", len(sets), "batches")
    tasks = [(own, Sample(f"training {stage}", days, n * days)) for n, own in enumerate(sets)]
    outputs, width = np.concatenate(objective.outputs(tasks)), upper - lower
    spline = fit((plans - lower) / width, outputs, settings.regularisation, settings.looseness)
    return lambda own: objective(own, spline((own - lower) / width)), count


def _compare_finalists(
    evaluator: Evaluator, objective: _Objective, finalists: Integers
) -> list[ocba.Tally]:
    """Algorithm 2. A replication is as many days as the budget allows, the same for every plan."""
    settings, affordable = (
        evaluator.job.solver.ehoo,
        int((1 - _TRAINING) * search_calls(evaluator) / evaluator.calls_a_day),
    )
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
