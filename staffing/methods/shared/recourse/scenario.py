"""Scenarios, and what becomes of one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from staffing.methods.shared.cuts import Cut
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.simulation.inputs.daily_factors import daily_shares
from staffing.simulation.inputs.streams import generator
from staffing.simulation.simulator import Sample


@stored_as("Scenario")
@dataclass(frozen=True)
class Scenario:
    """One forecast error, its days, and all that simulating them has shown."""

    days: Sample
    fluid_share: float = 0.0  # of the load, that the agents must have time for
    cuts: tuple[Cut, ...] = ()
    slacks: dict[tuple[int, ...], Floats] = field(default_factory=dict)  # by staffing tried
    margin: float = 0.0  # standard errors by which a target must be met
    least: Any = 0  # agents by cell that stay in any case
    first_period: int = 0  # that can still be changed
    past: Any = 0  # by cell, the changes that were made before that
    loosened: int = 0  # how often; each time voids what the master has learnt
    is_short: bool = False  # the limits do not leave room for all the cuts


@stored_as("Outcome")
@dataclass(frozen=True)
class Outcome:
    """A scenario's staffing after recourse."""

    staffing: Integers
    cost: float  # of the recourse
    is_met: bool
    new_cuts: bool  # whether finding it changed the scenario's cuts
    calls: int  # simulated to find it
    fine: float = 0.0  # for the targets that it misses, to weigh against cost
    is_hurried: bool = False  # the budget ended the search for it


def draw_scenarios(job: Job, sample: str, count: int, days: int) -> list[Scenario]:
    """Draw `count` forecast errors by Latin hypercube, each with `days` days of its own.

    With a `forecast_correlation` below 1, each has its own factors on every calendar day.
    """
    random = generator(job.solver.seed, sample)
    correlation = job.demand.forecast_correlation
    factors = job.factors("forecast_error")
    calendar_days = job.horizon.days if factors and correlation < 1 else 1
    errors = np.ones((len(job.call_types), calendar_days, count))
    for factor, k in factors:
        if calendar_days > 1:
            shares = daily_shares(random, 1, count, calendar_days, correlation).T
        else:
            shares = (random.permutation(count) + random.random(count)) / count
        errors[k] *= factor.quantiles(shares)
    return [scenario_of(job, f"{sample} {n}", error, days) for n, error in enumerate(errors.T)]


def scenario_of(job: Job, sample: str, forecast_error: Floats, days: int) -> Scenario:
    """Return the scenario of a known forecast error, on `days` days of the sample so named.

    The error is by call type, or by calendar day and call type.
    """
    share = job.solver.two_stage.fluid_share
    replications = Sample(sample, days, forecast_error=tuple(forecast_error.ravel().tolist()))
    return Scenario(replications, 1.0 if share is None else share)
