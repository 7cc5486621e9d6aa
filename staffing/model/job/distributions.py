"""Distributions of durations and of demand factors, given by the mean and sd that planners know."""

import math
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import Duration, Size

Curve = Callable[[Any], Any]

# The keys that each family needs. A second entry is another way to give it.
_FORMS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("mean",)],
    "lognormal": [("mean", "sd")],
    "gamma": [("mean", "sd")],
    "normal": [("mean", "sd")],
    "triangular": [("min", "mode", "max"), ("mean", "sd")],
    "uniform": [("min", "max"), ("mean", "sd")],
    "constant": [("mean",), ("value",)],
    "empirical": [("values",)],
}


class Distribution(Part):
    """A random quantity, given by its family and the figures that planners know.

    Parameters
    ----------
    dist
        The family. "exponential" and "constant" take `mean`. "lognormal", "gamma" and "normal" take
        `mean` and `sd`. "uniform" takes `min` and `max`, and "triangular" `mode` too; both can take
        `mean` and `sd` instead. "empirical" takes `values`.
    mean, sd
        The mean and the standard deviation, before `min` and `max` truncate it.
    min, max
        The least and the greatest value that is drawn.
    mode
        The most likely value of a triangular distribution.
    value
        Another name for the mean of a constant.
    values
        The equally likely values of an empirical distribution.
    """

    dist: Literal[
        "exponential", "lognormal", "gamma", "normal",
        "triangular", "uniform", "constant", "empirical",
    ]  # fmt: skip
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    mode: float | None = None
    max: float | None = None
    value: float | None = None
    values: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self if value is not None} - {"dist"}
        forms = _FORMS[self.dist]
        ways = ", or ".join(" and ".join(form) for form in forms)
        form = next((form for form in forms if given >= set(form)), None)
        if form is None:
            raise refuse(f'"{self.dist}" needs {ways}; add what is missing')
        if spare := sorted(given - {*form, "min", "max"}):
            raise refuse(f'"{self.dist}" takes {ways}; remove {spare[0]}', spare[0])
        low, high = self._bounds
        if low > high:
            raise refuse("min is above max; swap them", "min")
        if self.mode is not None and not low <= self.mode <= high:
            raise refuse("mode lies outside min and max; put it between them", "mode")
        if self.mean == 0 and self.dist != "constant":
            raise refuse("the mean cannot be zero; give a positive one", "mean")
        if self.mean and self.sd and self.sd > 20 * self.mean:
            raise refuse("sd is over 20 times the mean; check the units of both", "sd")
        if self.dist in ("uniform", "triangular") and self._corners()[0] < 0:
            raise refuse("so wide a spread reaches below zero; give a smaller sd", "sd")
        if (points := self.points()) is not None:
            kept = float(len(points) > 0)
        elif given & {"min", "max"}:
            kept = float(np.diff(self._kept_shares())[0])
        else:
            kept = 1.0
        if kept < 1e-4:
            raise refuse("no values are left between min and max; widen them, or give values")
        return self

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.min or 0.0, math.inf if self.max is None else self.max

    def points(self) -> tuple[float, ...] | None:
        """Return the equally likely values, sorted, or None if the distribution is continuous."""
        low, high = self._bounds
        if self.values is not None:
            points = sorted(self.values)
        elif self.dist == "constant" or (
            self.sd is not None and self.sd <= 1e-9 * (self.mean or 0)
        ):
            points = [self.value or self.mean or 0.0]
        elif low == high and self.mean is None:
            points = [low]
        else:
            return None
        return tuple(point for point in points if low <= point <= high)

    def quantiles(self, shares: Any) -> NDArray[np.float64]:
        """Return the values below which these `shares` of all draws fall."""
        shares = np.asarray(shares, dtype=float)
        if (points := self.points()) is not None:
            return np.array(points)[np.minimum(shares * len(points), len(points) - 1).astype(int)]
        first, last = self._kept_shares()
        inside = np.clip(first + shares * (last - first), 1e-16, 1 - 1e-16)
        return np.clip(self._curves()[1](inside), *self._bounds)

    def average(self) -> float:
        """Return the mean of what is drawn, after truncation."""
        if (points := self.points()) is not None:
            return float(np.mean(points))
        if self.mean and self.min is None and self.max is None and self.dist != "normal":
            return self.mean
        return float(self.quantiles((np.arange(20_000) + 0.5) / 20_000).mean())

    def _kept_shares(self) -> tuple[float, float]:
        """Return the shares of the untruncated distribution that lie below `min` and `max`."""
        share_below = self._curves()[0]
        low, high = self._bounds
        return float(share_below(max(low, 1e-300))), float(share_below(min(high, 1e100)))

    def _corners(self) -> tuple[float, float, float]:
        """Return the least, the likeliest and the greatest value of a uniform or a triangle."""
        if self.mean is not None and self.sd is not None and self.mode is None:
            reach = self.sd * math.sqrt(3 if self.dist == "uniform" else 6)
            return self.mean - reach, self.mean, self.mean + reach
        return self._bounds[0], self.mode or 0.0, self._bounds[1]

    def _curves(self) -> tuple[Curve, Curve]:
        """The distribution function before truncation, and its inverse."""
        mean = self.mean or 0.0
        sd = self.sd or 0.0
        if self.dist == "exponential":
            return lambda x: -np.expm1(-x / mean), lambda u: -mean * np.log1p(-u)
        if self.dist in ("uniform", "triangular"):
            low, mode, high = self._corners()
            if self.dist == "triangular":
                return _triangle(low, mode, high)
            return lambda x: np.interp(x, [low, high], [0, 1]), lambda u: low + u * (high - low)

        from scipy import special  # slow to load, and most checks do without it

        if self.dist == "normal":
            return lambda x: special.ndtr((x - mean) / sd), lambda u: mean + sd * special.ndtri(u)
        if self.dist == "gamma":
            shape = (mean / sd) ** 2
            scale = sd**2 / mean
            return (
                lambda x: special.gammainc(shape, x / scale),
                lambda u: scale * special.gammaincinv(shape, u),
            )
        spread = math.sqrt(math.log1p((sd / mean) ** 2))
        middle = math.log(mean) - spread**2 / 2
        return (
            lambda x: special.ndtr((np.log(x) - middle) / spread),
            lambda u: np.exp(middle + spread * special.ndtri(u)),
        )


def _triangle(low: float, mode: float, high: float) -> tuple[Curve, Curve]:
    rising = (high - low) * (mode - low)
    falling = (high - low) * (high - mode)

    def share_below(x: float) -> float:
        if not low < x < high:
            return float(x >= high)
        return (x - low) ** 2 / rising if x <= mode else 1 - (high - x) ** 2 / falling

    def quantile(u: Any) -> Any:
        left = u < (mode - low) / (high - low)
        return np.where(left, low + np.sqrt(u * rising), high - np.sqrt((1 - u) * falling))

    return share_below, quantile


class Time(Distribution):
    """A random duration, held in seconds. A bare duration means exponential with that mean."""

    mean: Duration | None = None
    sd: Duration | None = None
    min: Duration | None = None
    mode: Duration | None = None
    max: Duration | None = None
    value: Duration | None = None
    values: tuple[Duration, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_mean(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Time) else {"dist": "exponential", "mean": data}

    def scaled(self, factor: float) -> dict[str, Any]:
        """Return the keys of the same shape, with every value `factor` times as long."""
        written: dict[str, Any] = {"dist": self.dist}
        for key, value in self:
            if key != "dist" and value is not None:
                durations = [f"{seconds * factor:.9g}s" for seconds in np.atleast_1d(value)]
                written[key] = durations if key == "values" else durations[0]
        return written


class Factor(Distribution):
    """A random multiple of an arrival rate."""

    mean: Size | None = None
    sd: Size | None = None
    min: Size | None = None
    mode: Size | None = None
    max: Size | None = None
    value: Size | None = None
    values: tuple[Size, ...] | None = None
