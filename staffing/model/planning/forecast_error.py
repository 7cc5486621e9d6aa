"""A forecast error that has become known, as factors on the forecast.

It is held flat. It has a factor for each call type if it is the same on all days, and otherwise
those of the first calendar day, then those of the second, and so on.
"""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.job.job import Job


def by_day(job: Job, factors: Any) -> Floats:
    """Return a forecast error, or one number for all calls, by calendar day and call type."""
    types = len(job.call_types)
    rows = np.reshape(factors, (-1, types)) if np.ndim(factors) else factors
    return np.broadcast_to(rows, (job.horizon.days, types)).astype(float)


def by_period(job: Job, factors: Any) -> Floats:
    """Return a forecast error, or one number for all calls, by call type and period."""
    horizon = job.horizon
    days = [horizon.day_of(period) for period in range(horizon.periods)]
    return np.ascontiguousarray(by_day(job, factors)[days].T)
