"""Rough staffings for a search to start from."""

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import fractional_cover


def starts(problem: Problem, forecast_error: Floats | None = None) -> list[Floats]:
    """The load and a safety margin: spread over all groups, and on the cheapest ones."""
    job, seconds = problem.job, problem.job.mean_handle_times()
    error = job.demand_factors("forecast_error") if forecast_error is None else forecast_error
    factors = error * job.demand_factors("busyness")
    rates = job.weighted_arrivals() * factors[:, None] / job.horizon.period
    if job.is_desk:  # work waits for a later shift
        is_staffed = np.isfinite(seconds) @ problem.is_covered.reshape(problem.shape)
        near = rates * is_staffed
        rates = near * (rates.sum(axis=1) / np.maximum(near.sum(axis=1), 1e-300))[:, None]
    # Once the forecast error is known, overtime can fill periods that no shift does.
    covered = (problem.is_covered if forecast_error is None else problem.is_open).reshape(
        problem.shape
    )
    routed = np.zeros(seconds.shape, dtype=bool)
    for k, route in enumerate(job.routes()):
        routed[k, route] = True
    price = np.where(routed, seconds * (problem.wage.reshape(problem.shape)[:, 0] + 1e-9), np.inf)
    thrift = price.min(axis=1, keepdims=True) / price
    occupancy = min([t.bound for t in job.targets if t.metric == "occupancy"], default=1)
    staffings = []
    for preference in (thrift**2, thrift**30):
        shares = preference[:, :, None] * covered
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        load = np.einsum("kgp,kp,kg->gp", shares, rates, np.where(routed, seconds, 0))
        total = load.sum(axis=0) + 1e-9
        staffings.append((load * np.maximum(1 + 1.5 / np.sqrt(total), 1 / occupancy)).ravel())
    return staffings


def rough_staffing(problem: Problem, forecast_error: Floats | None = None) -> Floats:
    """Midway between the starts."""
    return np.mean(starts(problem, forecast_error), axis=0)


def rough_heads(problem: Problem) -> Floats:
    return fractional_cover(problem, rough_staffing(problem))
