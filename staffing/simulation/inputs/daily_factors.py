"""Factors on arrivals that differ from one calendar day of the horizon to the next.

Each factor follows a chain of standard normal scores, one for each calendar day. The scores of two
days in a row have the job's correlation, and a day's factor is its distribution's quantile at the
share of the normal distribution that lies below the score.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.units import DAY
from staffing.model.job.distributions import Factor
from staffing.model.job.job import Job
from staffing.simulation.inputs.streams import generator

_LEAST_SHARE = 2.0**-53  # so that no score is infinite


class DailyFactor(NamedTuple):
    """A factor of which each calendar day has its own draw."""

    kind: str  # "busyness" or "forecast_error"
    call_type: int | None  # None if all share it
    distribution: Factor
    correlation: float


def correlation_of(job: Job, kind: str) -> float:
    """Return the correlation of one calendar day's "busyness" or "forecast_error" with the next."""
    return job.demand.daily_correlation if kind == "busyness" else job.demand.forecast_correlation


def is_drawn_daily(job: Job, kind: str) -> bool:
    """Return whether the factors of this kind are drawn more than once in a simulated run."""
    return correlation_of(job, kind) < 1 and job.horizon.days * job.horizon.cycles > 1


class DailyFactors:
    """Draws the factors of a job that are not the same for the whole horizon."""

    def __init__(self, job: Job) -> None:
        horizon = job.horizon
        self._shape = horizon.cycles, horizon.days, len(job.call_types)
        self._factors = [
            DailyFactor(kind, call_type, distribution, correlation_of(job, kind))
            for kind in ("busyness", "forecast_error")
            if is_drawn_daily(job, kind)
            for distribution, call_type in job.factors(kind)
        ]
        # A horizon that begins at noon ends on the calendar day on which its next cycle begins.
        first_days = np.arange(horizon.cycles) * round(horizon.length / DAY)
        self._calendar_days: Integers = first_days[:, None] + np.arange(horizon.days)

    def draw(
        self, key: int, runs: range, block: int, forecast_error: Floats, spread: Floats
    ) -> Floats:
        """Return the factors of some simulated runs: [run, day of each cycle in turn, call type].

        If no factor differs by day, the result has no days.

        Parameters
        ----------
        key
            That of the sample's random numbers.
        runs
            The numbers of the runs in their sample.
        block
            So many runs take each day's factor once from each of as many equal strata.
        forecast_error
            The known error, flat by day and call type. If it is only by call type it is left to the
            caller, and if it is empty each run draws its own.
        spread
            Flat by day and call type, the share of the drawn factors' distance from 1 that is kept.
            If it is empty, all of it is.
        """
        cycles, days, types = self._shape
        drawn = [one for one in self._factors if one.kind == "busyness" or not len(forecast_error)]
        is_known_by_day = len(forecast_error) > types
        if not drawn and not is_known_by_day:
            return np.empty((len(runs), 0, types))
        product = np.ones((len(runs), *self._shape))
        for factor in drawn:
            values = self._draw_factor(factor, key, runs, block)[:, self._calendar_days]
            if factor.call_type is None:
                product *= values[..., None]
            else:
                product[..., factor.call_type] *= values
        if len(spread):
            product = 1 + spread.reshape(days, types) * (product - 1)
        if is_known_by_day:
            product *= forecast_error.reshape(days, types)
        return product.reshape(len(runs), cycles * days, types)

    def _draw_factor(self, factor: DailyFactor, key: int, runs: range, block: int) -> Floats:
        """Return one factor by run and calendar day. It does not matter which runs go together."""
        days = int(self._calendar_days.max()) + 1
        first_block, skipped = divmod(runs.start, block)
        blocks = -(-(skipped + len(runs)) // block)
        random = generator(key, factor.kind, factor.call_type)
        random.bit_generator.advance(2 * first_block * block * days)  # type: ignore[attr-defined]
        shares = daily_shares(random, blocks, block, days, factor.correlation)
        return factor.distribution.quantiles(shares[skipped : skipped + len(runs)])


def daily_shares(
    random: np.random.Generator, blocks: int, block: int, days: int, correlation: float
) -> Floats:
    """Draw uniform shares by run and day, from chains of scores with this correlation.

    On every day, the `block` runs of a block have one share in each of as many equal strata. A
    run's rank in one chain picks its stratum, and a second chain its place in that stratum. Each
    run takes two numbers a day from `random`.
    """
    from scipy import special  # slow to load, and many jobs do without it

    noise = special.ndtri(np.maximum(random.random((blocks, block, 2, days)), _LEAST_SHARE))
    shares = special.ndtr(_chain(noise[:, :, 0], correlation))
    if block > 1:
        scores = _chain(noise[:, :, 1], _correlation_for_ranks(correlation, block))
        shares = (scores.argsort(axis=1).argsort(axis=1) + shares) / block
    return shares.reshape(-1, days)


def _chain(noise: Floats, correlation: float) -> Floats:
    """Turn independent standard normal numbers into an AR(1) chain along the last axis."""
    scores = noise.copy()
    scores[..., 1:] *= np.sqrt(1 - correlation**2)
    for day in range(1, scores.shape[-1]):
        scores[..., day] += correlation * scores[..., day - 1]
    return scores


def _correlation_for_ranks(correlation: float, block: int) -> float:
    """Return the higher correlation that makes up for what ranks in a small block lose of it.

    It follows from Moran's formula for the mean rank correlation of a normal sample (1948).
    """
    angles = np.linspace(0, np.pi / 2, 65)
    of_ranks = (angles + (block - 2) * np.arcsin(np.sin(angles) / 2)) / (block + 1)
    return float(np.sin(np.interp(np.arcsin(correlation / 2), of_ranks, angles)))
