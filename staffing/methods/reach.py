"""Targets that uncovered periods put out of reach. A search then plans for the rest."""

import numpy as np

from staffing.methods.causes import uncovered
from staffing.methods.goals import Goals
from staffing.methods.lab import Bench, Lab
from staffing.simulation.simulator import Days


def roughly_reachable(lab: Lab) -> Goals:
    """For a method that keeps no sample of its own."""
    return reachable(lab, Days("reach", lab.days_for(1e6, 5, 1_000)))


def reachable(lab: Lab | Bench, days: Days) -> Goals:
    """The goals, but a row that no staffing can meet is asked only of the calls in reach."""
    problem, goals = lab.problem, lab.goals
    if not (is_uncovered := uncovered(problem)).any():
        return goals
    # Recourse can add agents where no shift does.
    usable = problem.is_open if days.forecast_error else problem.is_covered
    readings = lab.measure(problem.plenty(days.forecast_error or 1) * usable, days)[0]
    best, is_lost = goals.values(readings), goals.slack(readings, margin=3) < 0
    # What is missed even so is written off, and the bound applies to what is left.
    eased = np.where(goals.sign > 0, best * goals.needed, best + (1 - best) * goals.needed)
    eased = np.where(goals.is_wait, 1.05 * best + goals.needed, eased)
    # The first staffed period saves a few of the calls before it. Those are not worth chasing.
    is_bare = is_uncovered | (lab.job.arrivals() == 0)
    for n, row in enumerate(goals.rows):
        if row.target.metric != "occupancy" and is_bare[np.ix_(row.members, row.periods)].all():
            eased[n] = -1 if goals.sign[n] > 0 else 2 + 2 * best[n]
    return goals.asking(np.where(is_lost, eased, goals.needed))
