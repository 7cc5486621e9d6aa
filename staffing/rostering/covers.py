"""Rosters against a fixed need: a nameless plan's own shifts, or so many people in each cell."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import limit_matrix
from staffing.rostering.core.problem import OFF, Cover
from staffing.rostering.core.search import covering_roster
from staffing.rostering.staff import Staff

_LEAST_GAIN = 0.02  # all of these are in the pay for the dearest shift
_SHIFT_MISSING = 20.0
_SHIFT_BEYOND = 1.0
_LIMIT_BROKEN = 200.0
# Shares of the need, each with the price of one too few in a cell for a whole shift. So a shortage
# is spread out, and hours that are paid anyway go where the work is.
_LEVELS = ((0.6, 20.0), (1.0, 20.0), (1.3, 0.005))
_TIME_SHARE = 0.1  # of a budget in time


def handed_out(evaluator: Evaluator, staff: Staff, duties: Integers, units: float) -> Integers:
    """Return a roster in which as many of these duties are worked as can be, and no others."""
    wanted, counts = np.unique(duties, return_counts=True)
    entries = np.ones(len(wanted)), (wanted, np.arange(len(wanted)))
    matrix = sparse.csr_array(entries, shape=(len(staff.offer.choice), len(wanted)))
    prices = np.full(len(wanted), staff.shift_pay)
    cover = Cover(matrix, counts.astype(float), _SHIFT_MISSING * prices, _SHIFT_BEYOND * prices)
    team = staff.team
    others = 2 * _SHIFT_MISSING * staff.shift_pay * ~np.isin(np.arange(matrix.shape[0]), wanted)
    team = replace(team, duties=replace(team.duties, cost=team.duties.cost + others))
    return covering_roster(
        evaluator.pool, team, cover, _LEAST_GAIN * staff.shift_pay, **_effort(evaluator, units)
    )


def covering(
    evaluator: Evaluator, staff: Staff, wanted: Floats, start: Integers, units: float
) -> Integers:
    """Return the cheapest roster with the people `wanted` in each cell, or the nearest to that."""
    gain = _LEAST_GAIN * staff.shift_pay
    cover = cell_cover(staff, wanted)
    effort = _effort(evaluator, units)
    return covering_roster(evaluator.pool, staff.team, cover, gain, start=start, **effort)


def covers(staff: Staff, roster: Integers, wanted: Floats) -> bool:
    """Return whether a roster has the people `wanted` in every cell, within the job's limits."""
    problem, heads = staff.offer.problem, staff.offer.heads(roster)
    return bool(np.all(problem.coverage @ heads >= wanted)) and problem.allows(heads)


def cell_cover(staff: Staff, wanted: Floats) -> Cover:
    """Return the rows for a need by cell, and for the job's limits that lie within one group."""
    offer = staff.offer
    problem = offer.problem
    cells = np.flatnonzero(wanted)
    works = offer.as_choices @ problem.coverage.T.tocsc()[:, cells]
    a_cell = staff.shift_pay / np.diff(problem.coverage.tocsc().indptr).max()
    has_spare_hours = any(person.min_hours for person in staff.people)
    parts = [
        (works, np.ceil(share * wanted[cells] - 1e-9), price * a_cell, 0.0)
        for share, price in _LEVELS
        if share <= 1 or has_spare_hours
    ]
    groups = np.array([choice.group for choice in problem.choices])
    limits = [limit for limit in problem.limits if len(set(groups[limit.choices])) == 1]
    matrix, low, high = limit_matrix(limits, len(groups))
    fine = _LIMIT_BROKEN * staff.shift_pay
    for bounds, under, over in ((low, fine, 0.0), (high, 0.0, fine)):
        rows = np.flatnonzero(np.isfinite(bounds))
        parts.append((offer.as_choices @ matrix[rows].T, bounds[rows], under, over))
    return Cover(
        matrix=sparse.hstack([part[0] for part in parts], format="csr"),
        wanted=np.concatenate([part[1] for part in parts]),
        under=np.concatenate([np.full(len(part[1]), part[2]) for part in parts]),
        over=np.concatenate([np.full(len(part[1]), part[3]) for part in parts]),
    )


def earlier_roster(staff: Staff, entries: list[tuple[str, int]]) -> Integers:
    """Return the roster of these people and duties, without those who have left their group."""
    offer = staff.offer
    places = {person.name: place for place, person in enumerate(staff.people)}
    roster = np.full((len(places), offer.slots.days), OFF)
    for name, duty in entries:
        if name in places and offer.duties.group[duty] == staff.team.people.group[places[name]]:
            roster[places[name], offer.slots.day[offer.duties.slot[duty]]] = duty
    return roster


def _effort(evaluator: Evaluator, units: float) -> dict:
    solver = evaluator.job.solver
    return {"units": units, "seconds": _TIME_SHARE * solver.allowed_seconds, "seed": solver.seed}
