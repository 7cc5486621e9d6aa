"""The paper's sample average functions: each target's slack on one fixed sample of days."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.cutting_planes.concavity import distance_from_concave, excess_over_planes
from staffing.methods.shared.budget import SHARES, days_in
from staffing.methods.shared.cuts import Cut, cut_off, recalled, slopes_at
from staffing.methods.shared.differences import differences_of
from staffing.model.core.arrays import Floats, Integers
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class _Tuning:
    """The sizes of the samples, where cuts are made, and how much is checked for concavity."""

    sample_share: float = 0.006  # of the budget, for the slacks of one staffing
    slopes_share: float = 0.006  # and for all its slopes
    worst_excess: float = 0.5  # the miss up to which a row is cut, as a share of what it allows
    halvings: int = 5  # of the way from a staffing that misses by more to a safe one
    margin: float = 1.0  # in standard errors
    points_checked: int = 40  # LP (13) grows with the square of its points
    rows_checked: int = 50


_TUNING = _Tuning()


class SampleAverages:
    """The slacks on the sample, with every value and subgradient that was computed.

    A job that sets `solver.replications` gets the paper's problem on just those days. Otherwise
    the slacks keep a margin, and the slopes come from the sample's first days.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.differences = differences_of(evaluator.problem)
        steps = len(self.differences.steps) + 1
        given = evaluator.job.solver.replications
        self.days = Sample("search", given or days_in(evaluator, _TUNING.sample_share, 2, 5_000))
        few = days_in(evaluator, _TUNING.slopes_share / steps, most=self.days.count)
        self.few_days = replace(self.days, count=given or few)
        self.days_an_iteration = (
            2 * self.days.count + (steps + _TUNING.halvings) * self.few_days.count
        )
        self.constraints = attainable(evaluator, self.days)
        self.known: dict[tuple[int, ...], Floats] = {}
        self.planes: dict[int, list[tuple[tuple[int, ...], Floats]]] = {}  # by row
        self._margin = 0.0 if given else _TUNING.margin

    def slacks(self, staffings: Integers) -> Floats:
        """Return slacks [staffing, row], simulating only the staffings that are new."""
        return recalled(self.known, self._measured, staffings)

    def _measured(self, staffings: Integers) -> Floats:
        totals = self.evaluator.measure(staffings, self.days)
        return self.constraints.slack(totals, self._margin)

    def is_met(self, staffing: Integers) -> bool:
        """Say whether a staffing meets every target on the sample."""
        return bool(np.all(self.slacks(staffing[None]) >= 0))

    def cuts(self, staffing: Integers, safe: Integers) -> list[Cut]:
        """Return cuts that remove a staffing which misses a target. `safe` meets them all.

        Service is S-shaped in the agents, and a cut from below the bend would remove good plans.
        So they are made on the way to `safe`, and are moved back if they remove a good staffing.
        """
        cuts = self._cuts_at(self._toward(staffing, safe))
        if all(cut.weights @ staffing >= cut.least for cut in cuts):
            cuts += self._cuts_at(staffing)
        good = [key for key, slack in self.known.items() if np.all(slack >= 0)]
        return [cut.admitting(np.array([safe, *good])) for cut in cuts]

    def _toward(self, staffing: Integers, safe: Integers) -> Integers:
        """Bisect for the first staffing on the way at which no row is missed by far."""
        lowest = -_TUNING.worst_excess * self.constraints.allowed
        if np.all(self.slacks(staffing[None]) >= lowest):
            return staffing
        low, high = 0.0, 1.0
        far, near = staffing, None  # the latest that miss some row by far, and by little
        for _ in range(_TUNING.halvings):
            share = (low + high) / 2
            between = np.round(staffing + share * (safe - staffing)).astype(np.int64)
            slack = self.constraints.slack(self.evaluator.measure(between, self.few_days)[0])
            if np.any(slack < lowest):
                low, far = share, between
            else:
                high = share
                near = between if np.any(slack < 0) else near
        return far if near is None else near

    def _cuts_at(self, staffing: Integers) -> list[Cut]:
        """Return a cut for each row that this staffing misses."""
        slack = self.slacks(staffing[None])[0]
        if not (missed := np.flatnonzero(slack < 0)).size:
            return []
        cuts = []
        for row, slopes in zip(missed.tolist(), self._slopes(staffing, missed), strict=True):
            self.planes.setdefault(row, []).append((tuple(staffing.tolist()), slopes))
            cuts.append(cut_off(self.evaluator.problem, staffing, row, slack[row], slopes))
        return cuts

    def _slopes(self, staffing: Integers, rows: Integers) -> Floats:
        step = self.evaluator.job.solver.cutting_planes.difference_step
        differences = self.differences
        if self.few_days == self.days and differences.steps.sum(axis=1).max() == 1:
            return slopes_at(self.slacks, staffing, rows, step)
        staffings = [staffing, *(staffing + step * differences.steps)]
        totals = self.evaluator.measure(staffings, self.few_days, differences.extra_metrics)
        return differences.slopes(totals[:1], totals[1:])[rows].toarray() / step

    def concavity(self) -> dict[str, Any]:
        """Both checks, for each row that was cut, on the points nearest to the last cut."""
        self.evaluator.stage("Concavity checks")
        points = np.array(list(self.known))
        slacks = np.array(list(self.known.values()))
        rows: list[dict[str, Any]] = []
        place = {key: n for n, key in enumerate(self.known)}
        for row, planes in sorted(self.planes.items())[: _TUNING.rows_checked]:
            if rows and self.evaluator.time_spent > SHARES.search_until:
                break
            bases = [place[key] for key, _ in planes]
            slopes = np.array([slope for _, slope in planes])
            distance = abs(points - points[bases[-1]]).sum(axis=1)
            distance[bases] = 0
            near = np.argsort(distance, kind="stable")[: _TUNING.points_checked]
            rows.append(
                {
                    "row": row,
                    "excess_over_planes": excess_over_planes(points, slacks[:, row], bases, slopes),
                    "distance_from_concave": distance_from_concave(points[near], slacks[near, row]),
                }
            )
        return {
            "subgradients_hold": all(row["excess_over_planes"] < 1e-9 for row in rows),
            "values_are_concave": all(row["distance_from_concave"] < 1e-6 for row in rows),
            "rows": rows,
        }
