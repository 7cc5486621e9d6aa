"""Late changes to a plan: what they cost, and the caps and blocks that they keep to."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.shared.recourse.scenario import Scenario
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import MAX_COST, LinearLimit, limit_matrix, presence_limits
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import SHORTFALL, cover, seconds_a_program
from staffing.scheduling.linear_program import Program


class Changes:
    """The prices and rules of adding agents to a plan, and of sending them home.

    The paper's z is a staffing, and x the planned one. No cell both gains and loses.

    Attributes
    ----------
    price, refund
        By cell, what an added agent costs, and what one who is sent home saves.
    block
        The fewest periods that a change lasts.
    caps, totals
        The most agents added and sent home, by cell and over all cells.
    is_bound
        Whether blocks, caps or limits tie a scenario's staffing to the plan.
    most
        Gives, for a forecast error, the agents by cell that are allowed and could be of use.
    """

    def __init__(self, problem: Problem) -> None:
        job = problem.job
        self.problem = problem
        terms = problem.job.recourse
        assert terms is not None
        # A refund above a group's lowest pay would reward hiring people only to send them home.
        pays = [
            min([terms.remove, *(s.pay for s in job.shifts if name in (s.groups or [name]))])
            for name in job.group_names
        ]
        self.price = terms.add * problem.wage
        self.refund = np.repeat(pays, job.horizon.periods) * problem.wage
        self.shortfall = SHORTFALL * (self.price.max() or 1)  # the price of an agent too few
        limits = _limits_on_cells(problem)
        self.limits, *self._bounds = limit_matrix(limits, len(problem.wage))  # on people
        self._limit_periods = np.array(
            [np.inf if limit.period is None else limit.period for limit in limits]
        )
        self._names = [limit.name for limit in limits]
        period = job.horizon.period
        self.block = round((terms.min_block or period) / period)
        # The first of each pair is for agents added, and the second for those sent home.
        self.caps = np.array([self._by_cell(cap) for cap in (terms.max_added, terms.max_removed)])
        totals = terms.max_overtime, terms.max_time_off
        self.totals = np.array([np.inf if t is None else (t + 1e-6) // period for t in totals])
        is_capped = np.isfinite([*self.caps.ravel(), *self.totals]).any()
        self.is_bound = bool(self.block > 1 or is_capped or (job.shifts and limits))
        self._forced = problem.staffing(cover(problem, 0))  # by the limits alone
        self.most = lru_cache(maxsize=1_024)(self._most)  # one for each scenario
        self._build_block_matrices()

    def _build_block_matrices(self) -> None:
        """Relate the changes by cell to the blocks that begin in each period.

        `_rises` gives the rise of the changes since the period before, `_begins` the cell in
        which each block begins, and `_forced_on` the cells that it must last through.
        """
        groups, periods = self.problem.shape
        starts = sparse.diags_array(
            [1.0] * self.block,
            offsets=-np.arange(self.block),
            shape=(periods, periods - self.block + 1),
        )
        self._forced_on = sparse.kron(sparse.eye_array(groups), starts).tocoo()
        step = sparse.eye_array(periods) - sparse.eye_array(periods, k=-1)
        self._rises = sparse.kron(sparse.eye_array(groups), step).tocoo()
        first = sparse.eye_array(periods, periods - self.block + 1)
        self._begins = sparse.kron(sparse.eye_array(groups), first).tocoo()

    def _by_cell(self, cap: int | dict[str, int] | None) -> Floats:
        names = self.problem.job.group_names
        caps = [cap.get(name) if isinstance(cap, dict) else cap for name in names]
        return np.repeat([np.inf if most is None else most for most in caps], self.problem.shape[1])

    def _most(self, forecast_error: tuple[float, ...]) -> Floats:
        """By cell, the agents that are allowed and could be of use."""
        return np.minimum(
            self.problem.most, self.problem.staffing_upper_bound(forecast_error) + self._forced
        )

    def is_past(self, scenario: Scenario) -> Any:
        """Return, by cell, whether it is too late to change."""
        return np.arange(len(self.price)) % self.problem.shape[1] < scenario.first_period

    def bounds(self, scenario: Scenario) -> Floats:
        """Return the limits' bounds [low or high, limit]. Those in the past no longer bind."""
        return np.where(
            self._limit_periods < scenario.first_period, [[-np.inf], [np.inf]], self._bounds
        )

    def cost(self, planned: Any, staffing: Any) -> Any:
        """Return the cost of going from the planned staffing to this one, or to each of these."""
        change = staffing - planned
        return np.maximum(change, 0) @ self.price + np.minimum(change, 0) @ self.refund

    def allows(self, scenario: Scenario, planned: Integers | None, staffings: Integers) -> Any:
        """Return whether each staffing can be reached from the plan.

        Without a plan, only the job's own limits count.
        """
        problem = self.problem
        least = np.maximum(self.problem.least, scenario.least)
        is_right = (least <= staffings) & (staffings <= problem.most)
        is_allowed = np.where(
            self.is_past(scenario), staffings - scenario.past == planned, is_right
        ).all(axis=1)
        if self._names:
            is_allowed &= self._is_attended(scenario, staffings)
            totals = problem.people_for(staffings) @ self.limits.T
            low, high = self.bounds(scenario)
            is_allowed &= np.all((low - 1e-9 < totals) & (totals < high + 1e-9), axis=1)
        if planned is None:
            return is_allowed
        for sign, cap, total in zip((1, -1), self.caps, self.totals, strict=True):
            amounts = np.maximum(sign * (staffings - planned), 0)
            is_allowed &= np.all(amounts <= cap, axis=1) & (amounts.sum(axis=1) <= total)
            if self.block > 1:
                # Whoever began in the last `block` periods must still be there.
                begun = np.maximum(self._rises @ amounts.T, 0)
                in_time = self._begins.T @ begun
                is_allowed &= np.all(self._forced_on @ in_time <= amounts.T, axis=0)
                is_allowed &= in_time.sum(axis=0) == begun.sum(axis=0)
        return is_allowed

    def _is_attended(self, scenario: Scenario, staffings: Integers) -> Any:
        return self.problem.is_attended(staffings + self.is_past(scenario))

    def add_to(
        self,
        program: Program,
        planned: Integers,
        scenario: Scenario,
        weight: float = 1.0,
        has_plan: bool = True,
    ) -> tuple[Integers, Integers]:
        """Add one scenario's changes to a program.

        Parameters
        ----------
        program
            The program to extend.
        planned
            Its variables for the planned staffing.
        scenario
            Says what is past, and who must stay.
        weight
            The scenario's share of the cost.
        has_plan
            False lifts the caps and blocks, to find the cheapest staffing from nobody.

        Returns
        -------
        tuple
            The variables of the scenario's staffing, and the rows that tie it to the plan.
        """
        problem = self.problem
        program.seconds = min(program.seconds, seconds_a_program(problem))
        nothing = np.zeros(len(self.price))
        trace = 0.05 * self.price.max() or 1  # or free agents would be added without end
        is_past = self.is_past(scenario)
        useful = self.most(scenario.days.forecast_error)
        least = np.maximum(problem.least, scenario.least) * ~is_past
        is_bound = has_plan and self.is_bound
        most = np.maximum(least, problem.most if is_bound else useful)
        most[is_past] = np.inf
        staffing = program.variables(nothing, least, most, whole=True)
        made = np.maximum(np.outer([1, -1], scenario.past * is_past), 0)
        caps = np.where(is_past, made, self.caps) if has_plan else (np.inf, np.inf)
        prices = np.where(self.price > 0, self.price, trace)
        added = program.variables(weight * prices, made[0], caps[0])
        removed = program.variables(-weight * self.refund, made[1], caps[1])
        ties = program.rows((staffing, 1), (added, -1), (removed, 1), (planned, -1), low=0, high=0)
        if self._names:
            people = program.variables(nothing, whole=True)
            program.rows((people, problem.present), (staffing, -1), low=-1e-9, high=0.9999)
            low, high = self.bounds(scenario)
            # With shifts and shrinkage, the plan itself may break a limit that is read off cells.
            fines = np.full(len(low), 10 * weight * self.shortfall)
            give = [(program.variables(fines), sign) for sign in (1, -1) if problem.job.shifts]
            program.rows((people, self.limits), *give, low=low, high=high)
        if is_bound:
            self._bind(program, added, removed, np.minimum(self.caps, 2 * useful))
        return staffing, ties

    def _bind(self, program: Program, added: Integers, removed: Integers, most: Floats) -> None:
        for amounts, total in zip((added, removed), self.totals, strict=True):
            if np.isfinite(total):
                program.rows((amounts, np.ones((1, len(amounts)))), high=total)
            if self.block > 1:
                begun = program.variables(np.zeros(self._begins.shape[1]))
                program.rows((begun, self._begins), (amounts, -self._rises), low=0)
                program.rows((amounts, 1), (begun, -self._forced_on), low=0)
        if self.block > 1:  # or a long block less a shorter one would make any length
            gains = program.variables(np.zeros(len(added)), upper=1, whole=True)
            program.rows((added, 1), (gains, -most[0]), high=0)
            program.rows((removed, 1), (gains, most[1]), high=most[1])

    def obstacles(
        self, planned: Integers, staffing: Integers, cells: Any = slice(None)
    ) -> list[str]:
        """Return the names of the caps and limits that keep one more agent from these cells."""
        problem = self.problem
        added = np.maximum(staffing - planned, 0)
        is_wanted = np.zeros(len(added), dtype=bool)
        is_wanted[cells] = problem.is_open[cells]
        entries = self.limits.tocoo()
        low, high = self._bounds
        then = (self.limits @ problem.people_for(staffing))[entries.row] + entries.data
        is_broken = (then > high[entries.row] + 1e-9) | (then < low[entries.row] - 1e-9)
        names = [self._names[row] for row in entries.row[is_broken & is_wanted[entries.col]]]
        full = np.flatnonzero(is_wanted & (staffing >= problem.most)) // problem.shape[1]
        names += [f"max_agents of {problem.job.groups[g].name}" for g in full]
        if np.any(is_wanted & (added >= self.caps[0])):
            names.append("recourse.max_added")
        if added.sum() + self.block > self.totals[0]:
            names.append("recourse.max_overtime")
        return list(dict.fromkeys(names))


def _limits_on_cells(problem: Problem) -> list[LinearLimit]:
    """With shifts, only the limits on who is at work in a period apply to late changes."""
    if not problem.job.shifts:
        return [limit for limit in problem.limits if limit.name != MAX_COST]
    by_period = [
        {"name": f"limits[{number}]"} | limit.to_dict()
        for number, limit in enumerate(problem.job.limits)
        if limit.per == "period" and limit.shifts is None
    ]
    # A target on each period's service level keeps somebody there, and then costs the search less.
    on_duty = problem.on_duty.reshape(problem.shape).copy()
    has_calls = problem.job.contacts() > 0
    for row in problem.rows:
        is_kept = row.target.metric == "service_level" and row.target.among != "answered"
        if is_kept and len(row.periods) == 1 and has_calls[row.members, row.periods[0]].any():
            on_duty[:, row.periods[0]] = False
    if not by_period and not on_duty.any():
        return []
    without_shifts: dict[str, Any] = {"shifts": [], "groups.*.max_people": None, "people": None}
    bare = Problem(problem.job.changed(without_shifts | {"limits": by_period}))
    names = {limit["name"] for limit in by_period}
    is_covered = problem.is_covered.reshape(problem.shape)
    kept = [one for one in bare.limits if one.name in names and is_covered[:, one.period].any()]
    return [*kept, *presence_limits(bare, on_duty.ravel())]


@lru_cache(maxsize=1)
def changes_of(problem: Problem) -> Changes:
    """Return the problem's `Changes`, which are built once."""
    return Changes(problem)
