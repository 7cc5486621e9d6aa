"""The service factor that a simulated plan reaches. See `scheduling/service_factor.py`."""

import numpy as np
from scipy import special

from staffing.evaluation.constraints import ServiceConstraints
from staffing.model.core.arrays import Floats
from staffing.scheduling.service_factor import BEST_FACTOR, SAFEGUARDS, WORST_FACTOR


def row_factors(constraints: ServiceConstraints, values: Floats) -> Floats:
    """Return by row the factor that moves its target to exactly this value.

    A safeguard that holds asks for nothing more, and so gets the best factor.
    """
    are_waits = constraints.is_wait
    needed = constraints.needed
    shares = np.clip(values, 1e-12, 1 - 1e-12)
    logs = constraints.sign * (
        special.logit(np.where(are_waits, 0.5, needed)) - special.logit(shares)
    )
    factors = np.where(are_waits, values / constraints.unit, np.exp(logs))
    is_safeguard = np.array([row.target.metric in SAFEGUARDS for row in constraints.rows])
    return np.where(is_safeguard & (factors <= 1), BEST_FACTOR, factors).clip(
        BEST_FACTOR, WORST_FACTOR
    )
