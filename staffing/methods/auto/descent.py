"""The coarse search: linear programs in fractions of agents, from a rough start."""

from dataclasses import dataclass, field

import numpy as np

from staffing.methods.auto.explorer import Explorer
from staffing.methods.auto.slopes import Batch
from staffing.methods.auto.step import propose
from staffing.methods.schedule import SHORTFALL, dearest, schedule
from staffing.model.problem import Floats, Problem

_WIDER, _NARROWER = 1.3, 0.55
_SHRINKING, _SETTLED, _GAIN = 0.88, 0.12, 0.0004
_BATCHES_KEPT, _FADING = 6, 0.7


@dataclass
class Descent:
    """A cell's own radius grows while it keeps its direction, and shrinks when it turns."""

    explorer: Explorer
    staffing: Floats
    radius: Floats
    direction: Floats
    widest: float = 1.0  # radius, in swings of the load
    batches: list[Batch] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)  # by the model, with penalties
    heads: Floats = field(init=False)
    overdrawn: Floats = field(init=False)  # by row, even after the last step

    @property
    def is_settled(self) -> bool:
        return self.widest < _SETTLED or (len(self.costs) > 8 and self.radius.max() <= 0.7)

    @classmethod
    def starting(cls, explorer: Explorer, wanted: Floats) -> "Descent":
        staffing = _nearest_above(explorer.problem, wanted)
        return cls(explorer, staffing, 0.5 + 0.6 * np.sqrt(staffing), np.zeros(len(staffing)))

    def advance(self, share: float) -> None:
        """One step, on this share of the budget."""
        explorer, center = self.explorer, np.round(self.staffing).astype(np.int64)
        steps = explorer.steps(center, 0.35)
        fresh = explorer.probe(center, steps, 0.7, 0.75 * share, 500)
        self.batches = [*(one.faded(_FADING) for one in self.batches[1 - _BATCHES_KEPT :]), fresh]
        slopes = explorer.regression.fit(self.batches, center, steps, bends=False)
        days = explorer.budget.days("search", 0.25 * share, 5_000, blocks=8)
        point = explorer.point(center, explorer.measure(center, days)[0])

        radius = np.minimum(self.radius, self.widest * (1 + explorer.swing(center)))
        highest = np.maximum(np.minimum(self.staffing + radius, explorer.most + 1), self.staffing)
        step = explorer.step(point, slopes, self.staffing - radius, highest)
        (proposal,) = explorer.lab.pool.map(propose, [step])
        direction = np.sign(np.round(proposal.staffing - self.staffing, 6))
        turn = direction * self.direction
        self.radius = np.maximum(
            radius * np.select([turn > 0, turn < 0], [_WIDER, _NARROWER], 1), 0.5
        )
        self.staffing, self.direction, self.overdrawn = (
            proposal.staffing,
            direction,
            proposal.overdrawn,
        )
        self.heads = proposal.heads
        self.costs.append(
            proposal.cost + point.service_cost + float(step.penalty @ proposal.overdrawn) / 10
        )
        if np.mean(self.costs[-3:]) > np.mean(self.costs[-6:-3] or [np.inf]) * (1 - _GAIN):
            self.widest *= _SHRINKING


def _nearest_above(problem: Problem, wanted: Floats) -> Floats:
    own = schedule(problem)
    short = own.program.variables(np.full(len(wanted), SHORTFALL * dearest(problem)))
    own.program.rows((own.staffing, 1), (short, 1), low=wanted * problem.is_covered)
    solution = own.program.solve(relaxed=True)
    assert solution is not None  # check_limits has passed
    return solution.values[own.staffing]


def starts(problem: Problem) -> list[Floats]:
    """The load and a safety margin: on the cheapest groups, and spread over all."""
    job, seconds = problem.job, problem.job.mean_handle_times()
    rates = (
        job.arrivals()
        * job.demand_factors("forecast_error", "busyness")[:, None]
        / job.horizon.period
    )
    covered = problem.is_covered.reshape(problem.shape)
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
