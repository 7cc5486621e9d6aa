"""Algorithm 3. The paper's x is the head counts, and F the cost with penalties, (28) and (29)."""

import numpy as np

from staffing.methods import ocba
from staffing.methods.ehoo.herding import herd
from staffing.methods.ehoo.spline import fit
from staffing.methods.lab import Lab
from staffing.methods.reach import reachable
from staffing.methods.repair import finish, search_calls
from staffing.methods.schedule import dearest, fractional_cover, limit_matrix
from staffing.methods.starts import starts
from staffing.model.job import Job
from staffing.model.problem import Floats, Integers, Problem
from staffing.model.result import Result
from staffing.simulation.draws import stream
from staffing.simulation.simulator import Days

_MOST_CHOICES = 300
_TRAINING = 0.7  # of the search's budget
_RUNS_A_SAMPLE = 16  # training plans that share their days
_FLOOR = 0.1  # of what a target allows, so that a shortfall of 0 has a logarithm


def refusal(job: Job) -> str | None:
    if job.recourse:
        return "ehoo plans no late changes; use two-stage, or remove [recourse]"
    if len(Problem(job).cost) > _MOST_CHOICES:
        return f"ehoo's metamodel takes {_MOST_CHOICES} head counts at most; use auto"
    return None


def solve(lab: Lab) -> Result:
    settings, objective = lab.job.solver.ehoo, _Objective(lab)
    random = np.random.default_rng(stream(lab.job.solver.seed, "ehoo") % 2**64)
    lower, upper = objective.lower, objective.upper

    def in_cube(plans: Integers) -> Floats:
        return (plans - lower) / (upper - lower)

    plans, outputs = _training_set(lab, objective, random)  # step 1
    spline = fit(in_cube(plans), outputs, settings.regularisation, settings.looseness)
    lab.stage("Herding on the metamodel")
    finalists = herd(
        lambda own: objective(own, spline(in_cube(own))), lower, upper, settings, random
    )
    tallies = _compare_finalists(lab, objective, finalists)  # step 3
    details = {
        "training_plans": len(plans),
        "finalists": [
            {
                "cost": float(lab.problem.cost @ plan),
                "objective": own.mean,
                "replications": own.count,
            }
            for plan, own in zip(finalists, tallies, strict=True)
        ],
    }
    return finish(lab, "ehoo", finalists[np.argmin([own.mean for own in tallies])] * 1.0, details)


class _Objective:
    """F, from a plan's outputs: the logarithms of its shortfalls and of its cost of service."""

    def __init__(self, lab: Lab) -> None:
        self.lab, self.settings, problem = lab, lab.job.solver.ehoo, lab.problem
        self.goals = reachable(lab, Days("reach", lab.days_for(1e6, 5, 1_000)))
        center = fractional_cover(problem, starts(problem)[0])
        reach = self.settings.box * np.sqrt(center) + 0.5
        self.lower = np.maximum(np.round(center - reach), 0).astype(np.int64)
        self.upper = np.maximum(np.round(center + reach), self.lower + 1).astype(np.int64)
        self._unit = max(float(problem.cost @ center), dearest(problem)) / 10
        self._offsets = np.append((1 + _FLOOR) * self.goals.allowed, 0.01 * self._unit)
        self._limits = limit_matrix(problem.limits, len(center))

    def outputs(self, tasks: list[tuple[Integers, Days]]) -> list[Floats]:
        """For each set of plans, on its own days."""
        staffings = [([*map(self.lab.problem.staffing, plans)], days) for plans, days in tasks]
        return [
            np.log(
                np.maximum(
                    self._offsets
                    + np.column_stack(
                        [-self.goals.slack(own), self.goals.service_cost(own).values()]
                    ),
                    1e-9,
                )
            )
            for own in self.lab.measure_apart(staffings, self.lab.count)
        ]

    def __call__(self, plans: Integers, outputs: Floats) -> Floats:
        amounts, (matrix, low, high) = np.exp(outputs) - self._offsets, self._limits
        totals = plans @ matrix.T
        missed = np.hstack([np.maximum(amounts[:, :-1], 0), totals - np.clip(totals, low, high)])
        cost = (plans @ self.lab.problem.cost + amounts[:, -1]) / self._unit
        weight = self.settings.cost_weight
        return weight * cost + (1 - weight) * self.settings.penalty * (missed**2).sum(axis=1)


def _training_set(
    lab: Lab, objective: _Objective, random: np.random.Generator
) -> tuple[Integers, Floats]:
    affordable = int(_TRAINING * search_calls(lab) / lab.calls_a_day)
    count = int(np.clip(affordable, _RUNS_A_SAMPLE, lab.job.solver.ehoo.training_plans))
    days = int(np.clip(affordable // count, 1, 200))
    plans = random.integers(objective.lower, objective.upper + 1, (count, len(objective.lower)))
    sets = np.array_split(plans, count // _RUNS_A_SAMPLE)
    lab.stage("Training the metamodel", len(sets), "batches")
    outputs = objective.outputs(
        [(own, Days("training", days, n * days)) for n, own in enumerate(sets)]
    )
    return plans, np.concatenate(outputs)


def _compare_finalists(lab: Lab, objective: _Objective, finalists: Integers) -> list[ocba.Tally]:
    """Algorithm 2. A replication is as many days as the budget allows, the same for every plan."""
    settings, affordable = (
        lab.job.solver.ehoo,
        int((1 - _TRAINING) * search_calls(lab) / lab.calls_a_day),
    )
    first = int(np.clip(affordable // (3 * len(finalists)), 2, settings.first_replications))
    budget = 3 * first * len(finalists)
    days = int(np.clip(affordable // budget, 1, 1_000))

    def sample(had: Integers, more: Integers) -> list[Floats]:
        runs = [(n, number) for n in range(len(had)) for number in range(had[n], had[n] + more[n])]
        outputs = objective.outputs(
            [(finalists[[n]], Days("final", days, k * days)) for n, k in runs]
        )
        values = objective(finalists[[n for n, _ in runs]], np.concatenate(outputs))
        return np.split(values, np.cumsum(more)[:-1])

    lab.stage("Choosing among the finalists")
    return ocba.select(sample, len(finalists), first, settings.more_replications, budget)
