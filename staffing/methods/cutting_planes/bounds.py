"""The cuts that the master problem starts with."""

import numpy as np

from staffing.methods.cutting_planes.sample import SampleAverages
from staffing.methods.shared.budget import affords
from staffing.methods.shared.cuts import Cut
from staffing.model.core.arrays import Integers
from staffing.model.planning.problem import Problem

_MOST_SHARE = 0.25  # of the budget, for the lower bounds


def lower_bounds(sample: SampleAverages) -> tuple[list[Cut], Integers]:
    """Section 3: the fewest agents that a cell needs when all other cells have plenty.

    They are all 0 if finding them would take too much of the budget.
    """
    evaluator = sample.evaluator
    problem = sample.evaluator.problem
    most = (problem.staffing_upper_bound() * problem.is_covered).astype(np.int64)
    if not affords(evaluator, np.log2(most + 1).sum() * sample.days.count, _MOST_SHARE):
        return [], 0 * most
    too_few = np.full(len(most), -1)
    enough = most.copy()
    cells = np.arange(len(most))
    while (open_cells := cells[enough - too_few > 1]).size:
        middle = (too_few + enough)[open_cells] // 2
        staffings = np.tile(most, (len(open_cells), 1))
        staffings[np.arange(len(open_cells)), open_cells] = middle
        is_met = np.all(
            sample.constraints.slack(evaluator.measure(staffings, sample.days)) >= 0, axis=1
        )
        enough[open_cells[is_met]] = middle[is_met]
        too_few[open_cells[~is_met]] = middle[~is_met]
    cuts = [Cut((cells == cell) * 1.0, enough[cell]) for cell in np.flatnonzero(enough)]
    return cuts, enough


def load_bounds(problem: Problem) -> list[Cut]:
    """Ask that the agents who serve a row have time for the share of its calls that it asks for.

    This bounds the plan where groups can stand in for each other, and `lower_bounds` cannot.
    """
    job = problem.job
    cuts = []
    contacts = job.contacts()
    fastest = job.mean_handle_times().min(axis=1)
    loads = (
        job.weighted_arrivals()
        * (job.demand_factors("forecast_error", "busyness") * fastest)[:, None]
    )
    if job.routing.lines:  # those who are blocked bring no work, and count for no service level
        return []
    for row in problem.rows:
        target = row.target
        window = np.ix_(row.members, row.periods)
        if (
            target.metric in ("service_level", "abandonment", "delay")
            and target.among != "answered"
        ):
            share = target.bound if target.at_least is not None else 1 - target.bound
            calls = share * (target.probability or 1) * contacts[window].sum()
            work = loads[window].sum() / max(contacts[window].sum(), 1e-9)
            weights = np.zeros(len(problem.wage))
            weights[problem.cells_of(row)] = 1
            cuts.append(Cut(weights, np.floor(calls * work / (job.horizon.period + work))))
    return cuts
