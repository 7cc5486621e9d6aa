"""Using up the team or the budget, and moving people to where the service is worst."""

from collections.abc import Sequence

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.evaluation.reached import row_factors
from staffing.methods.best_service.moves import Moves, Pieces, score
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.scheduling.covering import nearest_plan
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.simulator import Sample

_NEAR_FLOOR = 1.05  # a row within this factor of the best that it can have needs no more agents
_FILLING_ROUNDS = 5
_MOST_EXCHANGE_ROUNDS = 10


class Balancer:
    """Judges and improves plans on one sample of days.

    Attributes
    ----------
    floors
        By row, about the factor that it reaches with all the agents that could be at work.
    """

    def __init__(self, evaluator: Evaluator, days: Sample) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.days = days
        self.pieces = Pieces(self.problem)
        self._known: dict[bytes, Floats] = {}
        self.floors = _NEAR_FLOOR * self._measure([self.problem.useful()])[0]

    def best_of(self, plans: Sequence[Integers]) -> Integers:
        """Return the plan with the best service, or the first of those that are as good."""
        return plans[int(np.argmin([score(row, self.floors) for row in self.factors(plans)]))]

    def aim(self, heads: Integers) -> float | None:
        """Return the worst factor among the rows that more agents could help, if there are any."""
        (factors,) = self.factors([heads])
        open_rows = factors[factors > self.floors]
        return float(f"{open_rows.max():.3g}") if len(open_rows) else None

    def factors(self, plans: Sequence[Integers]) -> list[Floats]:
        """Return each plan's factors by row. No staffing is simulated twice."""
        staffings = [self.problem.staffing(heads) for heads in plans]
        new = {one.tobytes(): one for one in staffings if one.tobytes() not in self._known}
        if new:
            self._known |= zip(new, self._measure(list(new.values())), strict=True)
        return [self._known[staffing.tobytes()] for staffing in staffings]

    def fitted(self, heads: Integers) -> Integers:
        """Cut a plan down to the budget if need be, and add people while the limits allow."""
        if not self.problem.allows(heads):
            heads = nearest_plan(self.problem, self._moves(heads).trimmed().astype(float))
        for rounds_left in reversed(range(_FILLING_ROUNDS)):
            moves = self._moves(heads)
            full = moves.filled(heads)
            room = int((full - heads).sum())
            if room <= 1 or not rounds_left:
                return full
            heads = moves.filled(heads, most=np.ceil(0.6 * room))
        return heads

    def exchanged(self, heads: Integers, calls: float) -> Integers:
        """Move people between head counts while that helps, within so many simulated calls."""
        last_call = self.evaluator.calls + calls
        for _ in range(_MOST_EXCHANGE_ROUNDS):
            room = (last_call - self.evaluator.calls) / self.evaluator.calls_a_day
            affordable = int(room / self.days.count) - 1
            if affordable < 1:
                break
            best = self.best_of([heads, *self._moves(heads).exchanges()[:affordable]])
            if best is heads:
                break
            heads = best
        return heads

    def _measure(self, staffings: Sequence[Integers | Floats]) -> Floats:
        constraints = self.evaluator.constraints
        readings = self.evaluator.measure(staffings, self.days)
        return row_factors(constraints, constraints.values(readings))

    def _moves(self, heads: Integers) -> Moves:
        constraints = self.evaluator.constraints
        staffing = self.problem.staffing(heads)
        readings = self.evaluator.measure(staffing, self.days, delays_by_period)[0]
        factors = row_factors(constraints, constraints.values(readings))
        self._known[staffing.tobytes()] = factors
        delays = readings[len(constraints.specs) :].values(empty=False)
        return Moves(self.problem, self.pieces, heads, factors, self.floors, delays)


@stored_as("delays by period")
def delays_by_period(job: Job) -> list[MetricSpec]:
    """Return the share of calls that wait, for each call type and period."""
    return [
        MetricSpec("delay", (call_type,), range(period, period + 1))
        for call_type in range(len(job.call_types))
        for period in range(job.horizon.periods)
    ]
