"""How wrong the forecasts were in the past, as the random factors of a job.

The error of a day's forecast beyond Poisson's chance is split in two. What the last day's forecast
still misses, and how the periods stray within their day, stays unknown: that is the busyness. What
the forecast learns between now and then becomes known in time: that is the forecast error. Each has
a part that all call types share, and a part of each type's own.
"""

from dataclasses import dataclass

import numpy as np

from staffing.forecasting.volumes import DAYS_TO_BACKTEST, VolumeModel
from staffing.model.core.arrays import Floats, Integers


@dataclass(frozen=True)
class _Tuning:
    """Which errors are learnt from."""

    days: int = 182  # the last ones of the history
    days_to_a_curve: int = 7
    largest: float = 3  # typical errors; one beyond counts as this much
    rare_jump: float = 2  # a factor; forecasts that missed a larger jump say nothing of the next
    beyond_chance: float = 1.64  # standard errors, for a call type to have an error of its own
    most_correlation: float = 0.99


_TUNING = _Tuning()


@dataclass(frozen=True)
class Variances:
    """Of a factor with the mean 1: the part that all call types share, and each one's own."""

    shared: float
    by_type: Floats

    @property
    def total(self) -> Floats:
        """Both parts together, for each call type."""
        return self.shared + self.by_type


@dataclass(frozen=True)
class Errors:
    """The errors of the call types that could be backtested.

    Attributes
    ----------
    by_lead
        The variance of a day's level, as [days ahead, call type]. Row 0 is not used.
    bursts
        For each call type, the variance of a period within its day, over Poisson's.
    tested_lead
        The most days ahead that the history could test. Beyond it the variance is a guess.
    """

    forecast_error: Variances
    busyness: Variances
    forecast_correlation: float
    daily_correlation: float
    by_lead: Floats
    bursts: Floats
    tested_lead: int


def learn_errors(
    models: list[VolumeModel], weekdays: Integers, leads: Integers, longest: int
) -> Errors:
    """Backtest the models up to the `longest` lead, and return their errors at these `leads`."""
    length = len(weekdays)
    tested = min(
        leads.max(), max(length - max(m.first_origin for m in models) - DAYS_TO_BACKTEST, 1)
    )
    days = np.arange(max(length - _TUNING.days, 0), length)
    trials = [_trial(models, days, lead) for lead in range(1, tested + 1)]
    residuals, means = np.array(trials).swapaxes(0, 1)  # each [lead, day, call type]
    asked = np.minimum(leads, tested) - 1
    growth = np.sqrt(np.maximum(np.arange(longest + 1) / tested, 1))
    next_day = _variances(residuals[0], means[0], len(days))
    ahead = _variances(np.vstack(residuals[asked]), np.vstack(means[asked]), len(days))
    scale = float(growth[leads].mean())
    shared = max(ahead.shared * scale - next_day.shared, 0)
    by_type = np.maximum(ahead.total * scale - next_day.total - shared, 0)
    within, bursts = _within_days(models, weekdays)
    # A job has one factor for a whole day, which can stand in for only so much of the periods' own.
    busyness = Variances(
        next_day.shared + min(within.shared, next_day.shared),
        next_day.by_type + np.minimum(within.by_type, next_day.by_type),
    )
    weights = means[0].sum(axis=0) ** 2
    carried = _covariance_of_neighbours(residuals[0], means[0]) / max(
        weights @ busyness.total / max(weights.sum(), 1e-300), 1e-12
    )
    return Errors(
        forecast_error=Variances(shared, by_type),
        busyness=busyness,
        forecast_correlation=_as_correlation(_correlation_of_revisions(means, asked)),
        daily_correlation=_as_correlation(carried),
        by_lead=_by_lead(residuals, means, longest) * growth[:, None],
        bursts=bursts,
        tested_lead=int(tested),
    )


def _trial(models: list[VolumeModel], days: Integers, lead: int) -> tuple[Floats, Floats]:
    """Return the residuals and the forecasts as [day, call type]. A day left out has zeros."""
    residuals, means = np.zeros((2, len(days), len(models)))
    for k, model in enumerate(models):
        counts = model.is_ordinary[days] & (days - lead >= model.first_origin)
        for jump in model.daily.jumps if model.daily else ():
            if max(jump.factor, 1 / jump.factor) > _TUNING.rare_jump:
                counts &= (days < jump.day) | (days - lead >= jump.noticed)
        if not counts.any():
            continue
        calls, exposure = (one[days[counts]] for one in model.series)
        mean = model.by_day(days[counts] - lead, np.array([lead]))[:, 0] * exposure
        typical = np.median(np.abs(calls - mean) / np.maximum(mean, 1)) / 0.6745
        most = _TUNING.largest * np.maximum(typical * mean, np.sqrt(mean) + 1)
        residuals[counts, k] = np.clip(calls - mean, -most, most)
        means[counts, k] = mean
    return residuals, means


def _variances(residuals: Floats, means: Floats, independent: int) -> Variances:
    """Estimate the factors by the method of moments: a count's variance is m + v m².

    Only so many of the rows are `independent`, where the same days were forecast several times.
    """
    excess = residuals.T @ residuals - np.diag(means.sum(axis=0))
    scale = means.T @ means
    between = ~np.eye(len(scale), dtype=bool)
    pairs = between if scale[between].any() else ~between
    shared = max(float(excess[pairs].sum() / max(scale[pairs].sum(), 1e-300)), 0)
    scales = np.maximum(np.diag(scale), 1e-300)
    by_type = np.diag(excess) / scales - shared
    rows = np.maximum((means > 0).sum(axis=0) / max(len(means), 1) * independent, 1)
    noise = (means.sum(axis=0) / scales + shared / 2) * np.sqrt(2 / rows)
    return Variances(shared, np.where(by_type > _TUNING.beyond_chance * noise, by_type, 0))


def _within_days(models: list[VolumeModel], weekdays: Integers) -> tuple[Variances, Floats]:
    """Return how far periods stray from their share of the day's calls, in two ways."""
    has_curve = np.any([model.curves.any(axis=1) for model in models], axis=0)
    days = np.flatnonzero(has_curve)
    # The earlier days met curves that rested on far fewer days than today's.
    days = days[max(len(days) // 2, _TUNING.days_to_a_curve) :][-_TUNING.days :]
    calls = np.stack([model.curves[days] for model in models], axis=-1)
    shares = np.stack(
        [model.profiles.shares(days - 1, weekdays[days]) for model in models], axis=-1
    )
    means = shares * calls.sum(axis=1, keepdims=True)
    # A period has a share in its day's calls, so it strays from them by less than from its mean.
    residuals = (calls - means) / np.sqrt(np.maximum(1 - shares, 0.5))
    most = 2 * _TUNING.largest * (np.sqrt(means) + 1 + means / 10)
    residuals = np.clip(residuals, -most, most).reshape(-1, len(models))
    means = means.reshape(-1, len(models))
    bursts = (residuals**2).sum(axis=0) / np.maximum(means.sum(axis=0), 1e-300)
    return _variances(residuals, means, len(means)), np.maximum(bursts, 1)


def _by_lead(residuals: Floats, means: Floats, longest: int) -> Floats:
    """Return the variances by lead, smoothed, and never less for a later day."""
    excess = (residuals**2 - means).sum(axis=1)
    scale = (means**2).sum(axis=1)
    leads = np.arange(1, len(means) + 1)
    wanted = np.clip(np.arange(longest + 1), 1, len(means))[:, None]
    is_near = np.abs(leads - wanted) <= wanted // 3
    variances = (is_near @ excess) / np.maximum(is_near @ scale, 1e-300)
    return np.maximum.accumulate(np.maximum(variances, 0))


def _covariance_of_neighbours(residuals: Floats, means: Floats) -> float:
    return float(
        (residuals[1:] * residuals[:-1]).sum() / max((means[1:] * means[:-1]).sum(), 1e-300)
    )


def _correlation_of_revisions(means: Floats, asked: Integers) -> float:
    """Of how far the forecasts of two days in a row, made on one day, were later corrected."""
    revisions = np.where((means > 0) & (means[0] > 0), means[0] - means, 0)
    relative = revisions / np.maximum(means, 1e-300) * np.sqrt(means[0].mean(axis=0))
    leads = np.unique(np.clip(asked, 1, len(means) - 2)) if len(means) > 2 else asked[:0]
    earlier = relative[leads, :-1]
    later = relative[leads + 1, 1:]
    squares = ((earlier**2 + later**2) * (earlier * later != 0)).sum() / 2
    return float((earlier * later).sum() / squares) if squares else 1.0


def _as_correlation(figure: float) -> float:
    return round(float(np.clip(figure, 0, _TUNING.most_correlation)), 2)
