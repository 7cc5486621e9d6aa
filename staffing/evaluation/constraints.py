"""A job's target rows as arrays, and how far simulated totals are from meeting them."""

import copy
from typing import Any

import numpy as np
from scipy import special

from staffing.model.core.arrays import Floats
from staffing.model.job.job import Job
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals

EXACT = 1e-12  # a value that equals its bound meets it
FLOOR = 0.1  # of what a target allows; added to a shortfall, so that 0 has a logarithm
_RISK = 0.15  # that the last check finds a plan just short of some target


def margin(slack: Floats, errors: Floats) -> Floats:
    """Return the slack to keep on one sample, so that another of its size most likely agrees."""
    close = max(1, int(np.sum(abs(slack) < 6 * errors)))
    return special.ndtri(1 - _RISK / close) * np.sqrt(2) * errors


class ServiceConstraints:
    """A job's target rows as constraints, each with a slack that is at least 0 where it is met.

    Attributes
    ----------
    rows
        The target rows: one for each target, set of members and window of periods.
    specs
        The metrics to simulate: one for each row, and then the cost of service. The `readings`
        that the methods take are totals that begin with these columns.
    needed
        By row, the value to reach.
    sign
        By row, 1 if higher values are better, and -1 if lower ones are.
    is_chance, is_wait
        By row, whether its value is a share of days, or a mean wait in seconds.
    unit
        By row, what its slack is divided by.
    """

    def __init__(self, job: Job) -> None:
        self.rows = job.target_rows()
        everyone = tuple(range(len(job.call_types)))
        cost = MetricSpec(
            "service_cost", everyone if job.prices_service else (), range(job.horizon.periods)
        )
        self.specs = [*map(MetricSpec.of_row, self.rows), cost]
        targets = [row.target for row in self.rows]
        self.needed = np.array([target.needed for target in targets], dtype=float)
        self.sign = np.array([target.sign for target in targets], dtype=float)
        self.is_chance = np.array([t.probability is not None for t in targets], dtype=bool)
        self.is_wait = np.array([t.metric == "mean_wait" for t in targets], bool) & ~self.is_chance
        self.unit = np.where(self.is_wait, self.needed, 1.0)  # so that all slacks are like shares

    @property
    def allowed(self) -> Floats:
        """The share of bad calls or days that each row allows."""
        return np.maximum(np.where(self.sign > 0, 1 - self.needed, self.needed / self.unit), 1e-3)

    def bend(self, share: float) -> Floats:
        """Return the slack at which only this share of calls or days is good.

        Rows that are not about such a share get minus infinity.
        """
        is_occupancy = np.array([row.target.metric == "occupancy" for row in self.rows], bool)
        is_share = (~is_occupancy & ~self.is_wait) | self.is_chance
        return np.where(is_share, np.minimum(share - (1 - self.allowed), 0), -np.inf)

    def __len__(self) -> int:
        return len(self.rows)

    def asking(self, needed: Floats) -> "ServiceConstraints":
        """Return the same rows, held to other values."""
        other = copy.copy(self)
        other.needed = needed
        return other

    def values(self, readings: MetricTotals) -> Floats:
        """Return each row's value. A window with no calls meets its target."""
        return self._of_rows(readings).values(empty=self.sign > 0)

    def slack(self, readings: MetricTotals, margin: float = 0.0) -> Floats:
        """Return the slacks: at least 0 where a row is met with `margin` errors to spare.

        The margin is in standard errors.
        """
        spare = self.sign * (self.values(readings) - self.needed) / self.unit + EXACT
        return spare - margin * self.errors(readings) if margin else spare

    def is_swamped(self, readings: MetricTotals) -> Any:
        """Return, by row, whether hardly a call or day is good."""
        values = self.values(readings)
        return np.where(self.sign > 0, values < 0.03, (values > 0.97) & ~self.is_wait)

    def errors(self, readings: MetricTotals) -> Floats:
        """Return the standard errors of the slacks."""
        return self._of_rows(readings).errors() / self.unit

    def service_cost(self, readings: MetricTotals) -> MetricTotals:
        """Return the totals of the cost of waiting and of lost calls."""
        return readings[..., len(self), :]

    def _of_rows(self, readings: MetricTotals) -> MetricTotals:
        return readings[..., : len(self), :]
