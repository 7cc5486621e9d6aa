"""Where the published methods start: a rough plan, scaled until it just meets the targets."""

from dataclasses import dataclass

import numpy as np

from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import SHARES, affords, days_in
from staffing.methods.shared.fractions import measure_fractions
from staffing.methods.shared.search_space import Region
from staffing.model.core.arrays import Floats
from staffing.scheduling.erlang_plan import erlang_plan
from staffing.scheduling.initial import rough_heads
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class _Tuning:
    """The search for the factor."""

    tries: int = 8
    share: float = 0.005  # of the budget, for each try
    first_step: float = 0.12  # in the factor's logarithm; it doubles until the verdict changes
    widest: float = 1.6  # the largest logarithm of the factor, up or down


_TUNING = _Tuning()


def starting_heads(evaluator: Evaluator, constraints: ServiceConstraints, region: Region) -> Floats:
    """Return fractional head counts within the region that meet the targets, as far as is known.

    It is the Erlang plan if the budget is too small to find out, or a limit is in the way.
    """
    rough = rough_heads(evaluator.problem)
    if not len(constraints):
        return region.project(rough)
    evaluator.stage("Scaling a rough plan")
    scaled = scaled_to_targets(evaluator, constraints, region, rough)
    return erlang_plan(evaluator.problem).astype(float) if scaled is None else scaled


def scaled_to_targets(
    evaluator: Evaluator, constraints: ServiceConstraints, region: Region, heads: Floats
) -> Floats | None:
    """Return the head counts times the least factor that meets the targets, if one is found."""
    days = Sample("scaling", days_in(evaluator, _TUNING.share))
    too_low, enough = -np.inf, np.inf  # logarithms of the factor
    trial = 0.0
    step = _TUNING.first_step
    for _ in range(_TUNING.tries):
        if not affords(evaluator, days.count, SHARES.rounding_until):
            break
        totals = measure_fractions(evaluator, region.project(heads * np.exp(trial))[None], days)
        if np.all(constraints.slack(totals) >= 0):
            enough = trial
        else:
            too_low = trial
        if np.isfinite(enough - too_low):
            trial = (too_low + enough) / 2
        elif abs(trial) < _TUNING.widest:
            trial += step if np.isinf(enough) else -step
            step *= 2
        else:
            break
    return region.project(heads * np.exp(enough)) if np.isfinite(enough) else None
