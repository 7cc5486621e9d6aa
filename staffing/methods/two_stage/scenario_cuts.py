"""The work on one scenario, which runs on the worker that owns it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import is_not
from typing import Any

import numpy as np
from scipy import sparse

from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.methods.shared.cuts import Climb, cut_off, recalled, slopes_at
from staffing.methods.shared.recourse.budget import Allowance, Appetite, Meter, RecourseBudget
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.methods.shared.recourse.solver import visit_all
from staffing.methods.two_stage.second_stage import second_stage, unreachable_limits
from staffing.methods.two_stage.top_up import topped_up
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as


@dataclass(frozen=True)
class _Tuning:
    """How hard a scenario looks for staffings that its constraints remove wrongly.

    A staffing's deficit is how many agents the cuts say it lacks, plus some for its distance.
    """

    fluid_step: float = 0.05  # by which the fluid share is lowered
    least_saving: float = 0.001  # of a staffing's cost, for another to be worth simulating
    most_deficit: float = 3.0  # of a neighbour that is tried
    deficit_a_step: float = 0.1  # for each agent of distance
    least_tries: int = 10  # neighbours, in one test of the cuts
    hurried_tries: int = 2  # staffings that are kept back from an allowance, to end on a good one
    most_hurried_tries: int = 12
    usual_tries: int = 15  # simulations of a scenario's days, in all stages together
    usual_tries_a_cell: int = 5  # and so many more for each cell
    overhead: float = 1e5  # the calls that take as long as the programs for one simulation


_TUNING = _Tuning()


class _OutOfAllowance(Exception):
    """The visit may simulate nothing more, but to reach a good staffing."""


@stored_as("settle")
def solve_recourse(
    context: WorkerContext, scenario: Scenario, request: tuple[Integers | None, Allowance]
) -> tuple[Scenario, Outcome]:
    """Add cuts until the best recourse from a plan meets every target on the scenario's days."""
    planned, allowance = request
    meter = Meter(context, allowance)
    search = _Search(context, scenario, planned, meter)
    staffing = search.run()
    is_met = search.is_good(staffing)
    now = search.scenario
    new_cuts = (len(now.cuts), now.loosened) != (len(scenario.cuts), scenario.loosened)
    return now, Outcome(
        staffing,
        float(search.cost(staffing)),
        is_met,
        new_cuts,
        meter.calls,
        is_hurried=meter.has_run_out,
    )


@stored_as("relax")
def relax(
    context: WorkerContext, scenario: Scenario, planned: Floats
) -> tuple[Scenario, tuple[float, Floats]]:
    """Return the scenario as it is, with its cost of fractional recourse and that cost's slope."""
    return scenario, second_stage(context.problem).relaxed_cost(scenario, planned)


class _Search:
    """Step 2 of Algorithm 2, which also serves as step 3.2."""

    def __init__(
        self, context: WorkerContext, scenario: Scenario, planned: Integers | None, meter: Meter
    ) -> None:
        self.meter = meter
        self.is_metered = True
        self.planned = planned
        self.context = context
        self.settings = context.job.solver.two_stage
        self.model = second_stage(context.problem)
        self.constraints = attainable(context, scenario.days)
        self.scenario = replace(scenario, slacks=dict(scenario.slacks))
        self.climb = Climb(
            context.problem,
            self.constraints,
            self.model.changes.most(scenario.days.forecast_error),
            self.settings.concave_from,
            self.settings.climb_step,
        )

    def run(self) -> Integers:
        """Return the cheapest staffing shown to be good, or else the last one tried."""
        tried = set()
        try:
            for _ in range(self.settings.max_iterations):
                staffing = self.solve()
                if not self.is_good(staffing):
                    if tuple(staffing) in tried:  # the limits hold it there
                        break
                    tried.add(tuple(staffing))
                    # Steps 2.1 and 2.2.
                    self.add_cuts(self.climb.to_concave(self.slacks, staffing))
                elif not self.lower_fluid_share(staffing) and not self.test_cuts():
                    break
                self.loosen_cuts()
        except _OutOfAllowance:
            self.is_metered = False
            if not len(self.good()):
                staffing = self.hurry(staffing)
        return min(self.good(), key=lambda good: self.cost(good), default=staffing)

    def hurry(self, staffing: Integers) -> Integers:
        """Add agents where targets are missed, twice as many each time, and return the last try.

        The first step is half the root of the agents, which is the scale of a safety margin.
        """
        problem = self.context.problem
        for number in range(_TUNING.most_hurried_tries):
            missed = np.flatnonzero(self.slacks(staffing[None])[0] < 0)
            if not len(missed):
                break
            is_wanted = np.zeros(len(staffing), dtype=bool)
            for row in missed:
                is_wanted[problem.cells_of(problem.rows[row])] = True
            cells = np.flatnonzero(is_wanted)
            periods = cells % problem.shape[1]
            shape = problem.shape[1], len(staffing)
            by_period = sparse.csr_array((np.ones(len(cells)), (periods, cells)), shape)
            agents = by_period @ staffing
            step = 2**number * np.ceil(np.sqrt(agents + 1) / 2) * (by_period.sum(axis=1) > 0)
            higher = topped_up(
                self.model.changes, self.scenario, self.planned, staffing, by_period, agents + step
            )
            if np.array_equal(higher, staffing):
                break
            staffing = higher
        return staffing

    def cost(self, staffings: Integers) -> Any:
        """Return the cost of the recourse to each staffing."""
        return self.model.changes.cost(0 if self.planned is None else self.planned, staffings)

    def solve(self) -> Integers:
        """Return the best staffing under the cuts, which may be missed if the limits force it."""
        seconds = self.meter.seconds_left
        staffing = self.model.best_staffing(self.scenario, self.planned, seconds)
        if staffing is None and not self.scenario.is_short:
            self.scenario = replace(self.scenario, is_short=True)
            staffing = self.model.best_staffing(self.scenario, self.planned, seconds)
        if staffing is None:
            raise unreachable_limits()
        return staffing

    def slacks(self, staffings: Integers) -> Floats:
        """Return slacks [staffing, row], simulating only the staffings that are new."""

        def measure(new: Integers) -> Floats:
            is_first = not self.meter.calls and len(new) == 1 and not len(self.good())
            if self.is_metered and not is_first:
                kept = 0 if len(self.good()) else _TUNING.hurried_tries
                if not self.meter.affords((len(new) + kept) * self.scenario.days.count):
                    raise _OutOfAllowance
            return self.constraints.slack(
                self.context.measure(new, self.scenario.days), self.scenario.margin
            )

        return recalled(self.scenario.slacks, measure, staffings)

    def add_cuts(self, staffing: Integers) -> None:
        """Add a cut for each row that this staffing misses."""
        slack = self.slacks(staffing[None])[0]
        missed = np.flatnonzero(slack < 0)
        slopes = slopes_at(self.slacks, staffing, missed, self.settings.difference_step)
        cuts = [
            cut_off(self.context.problem, staffing, row, slack[row], row_slopes)
            for row, row_slopes in zip(missed.tolist(), slopes, strict=True)
        ]
        self.scenario = replace(self.scenario, cuts=(*self.scenario.cuts, *cuts))

    def lower_fluid_share(self, staffing: Integers) -> bool:
        """Lower the fluid share if that gives a cheaper staffing, and return whether it did.

        Where callers hang up, targets can be met below the load.
        """
        if (
            self.settings.fluid_share is not None
            or self.scenario.fluid_share < _TUNING.fluid_step / 2
        ):
            return False
        before = self.scenario
        worth = _TUNING.least_saving * self.context.problem.wage @ staffing
        for share in (before.fluid_share - _TUNING.fluid_step, before.fluid_share / 2):
            lower = replace(before, fluid_share=max(share, 0), loosened=before.loosened + 1)
            other = self.model.best_staffing(lower, self.planned, self.meter.seconds_left)
            assert other is not None
            if self.cost(other) < self.cost(staffing) - worth:
                self.scenario = lower
                return True
        return False

    def test_cuts(self) -> bool:
        """Look for a good staffing next to the best one, and cheaper: the cuts have wronged it.

        The likeliest come first, and about as many are tried as two subgradients would take.
        """
        good = self.good()
        if not self.settings.test_cuts or not self.scenario.cuts or not len(good):
            return False
        best = good[self.cost(good).argmin()]
        near = best + self.model.moves
        savings = self.cost(best) - self.cost(near)
        near = near[savings > _TUNING.least_saving * self.context.problem.wage @ best]
        depths = np.max([cut.least - near @ cut.weights for cut in self.scenario.cuts], axis=0)
        deficits = depths + _TUNING.deficit_a_step * abs(near - best).sum(axis=1)
        tries = max(2 * len(best), _TUNING.least_tries)
        for other in near[
            np.argsort(deficits, kind="stable")[: (deficits < _TUNING.most_deficit).sum()]
        ]:
            if self.allows(other[None])[0] and not self.is_hopeless(other):
                if self.is_good(other):
                    return True
                tries -= 1
                if not tries:
                    break
        return False

    def is_hopeless(self, staffing: Integers) -> bool:
        """Whether a staffing at least as large has failed."""
        bad = [key for key, slack in self.scenario.slacks.items() if slack.min() < 0]
        return bool(bad) and bool(np.all(staffing <= np.array(bad), axis=1).any())

    def loosen_cuts(self) -> None:
        """Move back the cuts that remove a staffing which simulation has shown to be good."""
        good = self.good()
        before = self.scenario
        cuts = tuple(cut.admitting(good) for cut in before.cuts)
        if any(map(is_not, cuts, before.cuts)):
            self.scenario = replace(before, cuts=cuts, loosened=before.loosened + 1)

    def is_good(self, staffing: Integers) -> bool:
        """Return whether a staffing meets every target on the scenario's days."""
        return bool(np.all(self.slacks(staffing[None]) >= 0))

    def good(self) -> Integers:
        """The staffings tried so far that meet every target within the limits."""
        met = [key for key, slack in self.scenario.slacks.items() if slack.min() >= 0]
        staffings = np.array(met, dtype=np.int64).reshape(-1, len(self.context.problem.wage))
        return staffings[self.allows(staffings)]

    def allows(self, staffings: Integers) -> Any:
        """Return whether each staffing keeps to the caps and limits."""
        return self.model.allows(self.scenario, self.planned, staffings)


class CutRecourseSolver:
    """Finds scenarios' recourse by subgradient cuts, as the paper does.

    `keeps_budget` is False for a plan that is given; see `RecourseBudget`.
    """

    def __init__(self, evaluator: Evaluator, keeps_budget: bool = True) -> None:
        self.evaluator = evaluator
        tries = _TUNING.usual_tries + _TUNING.usual_tries_a_cell * len(evaluator.problem.wage)
        self.budget = RecourseBudget(evaluator, Appetite(tries, _TUNING.overhead), keeps_budget)

    def own(self, scenarios: Sequence[Scenario], planned: Any = None) -> list[str]:
        """Give scenarios to the workers, and return their keys."""
        self.evaluator.pool.own({scenario.days.sample: scenario for scenario in scenarios})
        return [scenario.days.sample for scenario in scenarios]

    def solve_recourse(
        self, keys: Sequence[str], planned: Integers | None, stage: str, deadline: float
    ) -> list[Outcome]:
        """Return each scenario's best recourse, or without a plan its cheapest staffing."""
        requests = dict.fromkeys(keys, (planned, self.budget.allowance(deadline, len(keys))))
        return visit_all(self.evaluator, self.budget, solve_recourse, requests, stage)
