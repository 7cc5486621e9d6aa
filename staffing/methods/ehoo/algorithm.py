"""Algorithm 3. The paper's x is the head counts, and F the cost with penalties, (28) and (29)."""

from dataclasses import dataclass

import numpy as np

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.ehoo import ocba
from staffing.methods.ehoo.box import Box, box_around
from staffing.methods.ehoo.herding import herd
from staffing.methods.ehoo.objective import Objective
from staffing.methods.ehoo.spline import fit
from staffing.methods.shared.budget import SHARES, affords, search_days
from staffing.methods.shared.fractions import at_work, measure_fractions, rounded_by_chance
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import region
from staffing.methods.shared.start import starting_heads
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.simulation.inputs.streams import generator
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 300


@dataclass(frozen=True)
class _Tuning:
    """How the metamodel is trained."""

    training_share: float = 0.85  # of the search's budget; the rest compares the finalists
    level_share: float = 0.2  # of a round's budget, for the center of its box
    narrowing: float = 0.5  # of the box, from one stage to the next
    most_free: int = 20  # head counts that may move in one round
    sweeps: int = 2  # how many rounds of a stage each head count moves in
    plans_a_head_count: int = 8  # the fewest training plans that make a round worth while
    least_calls_a_plan: float = 1e5  # as long as those fewest plans are left
    box: float = 0.3  # a factor on the settings' box


_TUNING = _Tuning()


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if len(Problem(job).cost) > _MOST_CHOICES:
        return f"ehoo's metamodel takes {_MOST_CHOICES} head counts at most; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    """Train a metamodel and herd on it, round after round, and simulate the finalists to choose."""
    problem = evaluator.problem
    settings = evaluator.job.solver.ehoo
    constraints = roughly_attainable(evaluator)
    space = region(problem)
    start = center = starting_heads(evaluator, constraints, space)
    objective = Objective(evaluator, constraints, start)
    random = generator(evaluator.job.solver.seed, "ehoo")
    free_count = min(len(start), _TUNING.most_free)
    rounds = _Rounds.within_budget(evaluator, free_count)
    evaluator.stage("Training and herding", rounds.count, "rounds")
    bests: list[Floats] = []  # of each round, [rank, head count]
    for number in range(rounds.count):
        if not affords(evaluator, rounds.days_a_round, SHARES.search_until):
            break
        stage = number * settings.stages // rounds.count
        size = _TUNING.box * settings.box * _TUNING.narrowing**stage
        box = box_around(problem, space, center, size, free_count, random)
        metamodel = _Metamodel(evaluator, objective, box, rounds, number, random)  # step 1
        bests.append(box.plans(herd(metamodel, *box.corners, settings, random)))  # step 2
        center = bests[-1][0]
        evaluator.count(number + 1)
    # The latest rounds' best plans come first. A single round gives its runners-up too.
    by_rank = [
        plans[rank]
        for rank in range(settings.finalists)
        for plans in reversed(bests)
        if rank < len(plans)
    ]
    finalists = np.array([*by_rank, start][: settings.finalists])
    tallies = _compare_finalists(evaluator, objective, finalists)  # step 3
    details = {
        "cost_of_start": float(problem.cost @ start),
        "rounds": len(bests),
        "training_plans": len(bests) * rounds.plans,
        "finalists": [
            {
                "cost": float(problem.cost @ plan),
                "objective": tally.mean,
                "replications": tally.count,
            }
            for plan, tally in zip(finalists, tallies, strict=False)
        ],
    }
    winner = finalists[np.argmin([tally.mean for tally in tallies]) if tallies else 0]
    return finish(evaluator, "ehoo", constraints, space.project(winner), details)


@dataclass(frozen=True)
class _Rounds:
    """How the budget for training is shared out."""

    count: int
    plans: int  # in each round
    days: int  # for each plan
    level_days: int  # for the center

    @property
    def days_a_round(self) -> int:
        return self.plans * self.days + self.level_days

    @classmethod
    def within_budget(cls, evaluator: Evaluator, free_count: int) -> "_Rounds":
        settings = evaluator.job.solver.ehoo
        days = _TUNING.training_share * search_days(evaluator)
        for_plans = (1 - _TUNING.level_share) * days
        fewest_plans = _TUNING.plans_a_head_count * (free_count + 1)
        usual = settings.stages * _TUNING.sweeps * len(evaluator.problem.cost) // free_count
        count = min(
            usual, max(settings.training_plans // fewest_plans, 1), int(for_plans / fewest_plans)
        )
        if not count:
            return cls(0, 0, 0, 0)
        worth_while = for_plans / count / max(_TUNING.least_calls_a_plan / evaluator.calls_a_day, 1)
        plans = min(max(int(worth_while), fewest_plans), settings.training_plans // count)
        days_a_plan = int(for_plans / count / plans)
        return cls(count, plans, days_a_plan, max(int(_TUNING.level_share * days / count), 1))


class _Metamodel:
    """F at the points of a box, from a spline through random plans in it."""

    def __init__(
        self,
        evaluator: Evaluator,
        objective: Objective,
        box: Box,
        rounds: _Rounds,
        number: int,
        random: np.random.Generator,
    ) -> None:
        settings = evaluator.job.solver.ehoo
        self.objective = objective
        self.box = box
        lower, upper = box.corners
        points = random.integers(lower, upper + 1, (rounds.plans, len(lower)))
        days = Sample(f"training {number}", rounds.days)
        outputs = objective.outputs(measure_fractions(evaluator, box.plans(points), days))
        self.spline = fit(points / upper, outputs, settings.regularisation, settings.looseness)
        # The plans share a few days, which tell their differences well but not their level.
        days = Sample(f"level {number}", rounds.level_days)
        level = objective.outputs(measure_fractions(evaluator, box.center[None], days))
        self.shift = level - self.spline(box.place_of_center[None])

    def __call__(self, points: Integers) -> Floats:
        outputs = self.spline(points / self.box.corners[1]) + self.shift
        return self.objective(self.box.plans(points), outputs)


def _compare_finalists(
    evaluator: Evaluator, objective: Objective, finalists: Floats
) -> list[ocba.Tally]:
    """Algorithm 2. A replication is as many days as the budget allows, the same for every plan."""
    settings = evaluator.job.solver.ehoo
    affordable = int(search_days(evaluator))
    first = min(affordable // (3 * len(finalists)), settings.first_replications)
    if first < 2:
        return []
    budget = 3 * first * len(finalists)
    days = min(affordable // budget, 1_000)
    staffings = at_work(evaluator.problem, finalists)

    def sample(had: Integers, more: Integers) -> list[Floats]:
        runs = [(n, number) for n in range(len(had)) for number in range(had[n], had[n] + more[n])]
        tasks = []
        for n, number in runs:
            of_run = Sample("final", days, number * days)
            tasks.append((rounded_by_chance(evaluator, staffings[n], of_run)[0], of_run))
        outputs = np.concatenate([*map(objective.outputs, evaluator.measure_apart(tasks))])
        values = objective(finalists[[n for n, _ in runs]], outputs)
        return np.split(values, np.cumsum(more)[:-1])

    evaluator.stage("Choosing among the finalists")
    return ocba.select(sample, len(finalists), first, settings.more_replications, budget)
