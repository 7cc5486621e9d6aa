"""The model's best roster, by simulated annealing with a person's best schedule now and then.

Small moves alone cannot pass from one legal schedule to another where the rules are tight. So after
each stretch of them, a few people are offered the cheapest schedule at the present prices.
"""

from dataclasses import dataclass

import numpy as np

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.anneal import Walk, set_up
from staffing.methods.auto.annealing_loop import REVIEWS
from staffing.methods.auto.annealing_moves import neighbourhood
from staffing.methods.auto.headcount_space import search_problem
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.rostering import roster_loop
from staffing.rostering.core.problem import Team
from staffing.rostering.core.scheduler import Effort, Scheduler
from staffing.rostering.roster_loop import TALLY, Rulebook, Service
from staffing.rostering.roster_moves import Draft, Links, Shares

_UNITS_A_MOVE = 3e-7  # of work on whole schedules, for each small move
_MOST_OFFERS = 8  # after each stretch
_FIRST_STRICTNESS = 0.002  # halfway; it grows to 1
_REPAIR_FROM = 0.8  # the point of a whole walk at which a repair's prices begin
_JUDGED_FROM = 0.5  # of the walk; before that, only its start can be the best roster


@dataclass(frozen=True)
class RosterWalk:
    """One run of the annealer, as a task for a worker."""

    walk: Walk  # whose head counts are those of the roster
    team: Team
    shares: Shares
    choice: Integers  # by duty
    roster: Integers
    is_repair: bool = False  # whether rows are priced only at their very edge, from the start
    seconds: float = np.inf  # with too few, stretches of the walk are left out
    may_stay: bool = True  # whether the answer may be that roster itself


@stored_as("Walked")
@dataclass(frozen=True)
class Walked:
    """The best roster that a walk passed."""

    roster: Integers
    cost: float  # of the people, with their preferences
    fines: float  # for the targets and limits that it misses, by the model
    prices: Floats  # of the target rows


@stored_as("anneal a roster")
def anneal_roster(context: WorkerContext, task: RosterWalk) -> Walked:
    """Return the best roster that the walk passes."""
    problem = search_problem(context.problem)
    model, state, trial, cooling = set_up(problem, task.walk)
    people, days = task.roster.shape
    edits = 2 * days + 16
    service = Service(model, state, trial._replace(choices=np.zeros(2 * edits, np.int64)))
    scheduler = Scheduler(task.team)
    # Ray's arrays are read-only, and for those Numba would compile again.
    shares = Shares(*(np.array(field, order="C") for field in task.shares))
    book = Rulebook(scheduler.graphs, scheduler.costs, shares, _links(task, problem.whole.shape[0]))
    near = neighbourhood(problem.whole)
    draft = Draft(
        task.roster.copy(), np.zeros(people), np.zeros((edits, 3), np.int64), np.zeros(1, np.int64)
    )
    best = task.roster.copy()
    tally = np.zeros(1, TALLY)
    tally["best"] = np.inf
    random = np.random.default_rng(cooling.key)
    prices = np.zeros(len(task.choice))
    stretch = max(cooling.moves // REVIEWS, 20)
    no_schedule = np.zeros(0, np.int64)

    def walk(progress: float, moves: int, proposed: Integers, judged: Integers) -> None:
        if task.is_repair:
            progress = _REPAIR_FROM + (1 - _REPAIR_FROM) * progress
        roster_loop.walk(
            service, book, near, draft, tally, progress, moves, cooling.key, proposed, judged
        )

    walk(0.0, 1, no_schedule, best if task.may_stay else best[:0])
    clock = Effort(seconds=task.seconds)
    for review in range(REVIEWS):
        if clock.spent > (review + 1) / REVIEWS and review < REVIEWS - 1:
            continue
        progress = review / REVIEWS
        ratio = cooling.last_temperature / cooling.first_temperature
        tally["temperature"] = cooling.first_temperature * ratio**progress
        tally["strictness"] = _FIRST_STRICTNESS ** (2 - 2 * progress) * (progress >= _JUDGED_FROM)
        walk(progress, stretch, no_schedule, best if progress >= _JUDGED_FROM else best[:0])
        for person in random.integers(people, size=min(_MOST_OFFERS, people)).tolist():
            if scheduler.effort.used > _UNITS_A_MOVE * stretch * (review + 1):
                break
            roster_loop.price_duties(service, book, draft, tally, person, prices)
            schedule, value = scheduler.cheapest(person, prices)
            scheduler.effort.used += 2e-4 + 2e-7 * problem.shape[1]
            if np.isfinite(value):
                walk(progress, 1, np.append(person, schedule), best[:0])
    fines = float(tally["best_fines"][0])
    draft.roster[:] = best
    tally["moves"] = 0
    walk(1.0, 0, np.zeros(1, np.int64), best[:0])  # which only prices everybody
    return Walked(best, float(draft.costs.sum()), fines, state.prices[: model.service])


def _links(task: RosterWalk, groups: int) -> Links:
    team = task.team
    real = np.flatnonzero(task.choice >= 0)
    members = np.argsort(team.people.group, kind="stable")
    return Links(
        choice=task.choice.copy(),
        duty=real[np.argsort(task.choice[real])],
        day=team.slots.day[team.duties.slot],
        members=members,
        first_member=np.searchsorted(team.people.group[members], np.arange(groups + 1)),
    )
