"""Rough staffings for a search to start from."""

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.planning.forecast_error import by_period
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import fractional_cover


def starts(problem: Problem, forecast_error: Floats | None = None) -> list[Floats]:
    """Return two staffings of the load and a safety margin: on all groups, and on the cheapest.

    Parameters
    ----------
    problem
        The problem to staff.
    forecast_error
        A factor on each call type's volume, once it is known. By default it is the mean.
    """
    job = problem.job
    seconds = problem.job.mean_handle_times()
    error = job.demand_factors("forecast_error") if forecast_error is None else forecast_error
    factors = by_period(job, error) * job.demand_factors("busyness")[:, None]
    rates = problem.workload() * factors / job.horizon.period
    if job.is_desk and not problem.spreads_work:  # work waits for a later shift
        is_staffed = np.isfinite(seconds) @ problem.is_covered.reshape(problem.shape)
        in_staffed_periods = rates * is_staffed
        rates = (
            in_staffed_periods
            * (rates.sum(axis=1) / np.maximum(in_staffed_periods.sum(axis=1), 1e-300))[:, None]
        )
    # Once the forecast error is known, overtime can fill periods that no shift does.
    usable = problem.is_covered if forecast_error is None else problem.is_open
    covered = usable.reshape(problem.shape)
    routed = np.zeros(seconds.shape, dtype=bool)
    for k, route in enumerate(job.routes()):
        routed[k, route] = True
    wages = problem.wage.reshape(problem.shape) + 1e-9
    price = np.where(routed, seconds, np.inf)[:, :, None] * wages  # by call type, group and period
    cheapness = price.min(axis=1, keepdims=True) / price
    occupancy = min([t.bound for t in job.targets if t.metric == "occupancy"], default=1)
    staffings = []
    for preference in (cheapness**2, cheapness**30):
        shares = preference * covered
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        load = np.einsum("kgp,kp,kg->gp", shares, rates, np.where(routed, seconds, 0))
        total = load.sum(axis=0) + 1e-9
        staffings.append((load * np.maximum(1 + 1.5 / np.sqrt(total), 1 / occupancy)).ravel())
    return staffings


def rough_staffing(problem: Problem, forecast_error: Floats | None = None) -> Floats:
    """Return agents by cell, midway between the two `starts`."""
    return np.mean(starts(problem, forecast_error), axis=0)


def rough_heads(problem: Problem) -> Floats:
    """Return the fractional head counts that cover the rough staffing."""
    return fractional_cover(problem, rough_staffing(problem))
