"""The course of a roster: a nameless plan, its shifts handed out, and a search against service."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.methods.auto.budget import Spent
from staffing.methods.shared.running import named
from staffing.model.core.arrays import Integers
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.planning.plan import RosterRow
from staffing.model.planning.problem import Problem
from staffing.model.planning.rosters import without_patterns
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result, Status
from staffing.model.results.team import Hire
from staffing.rostering.annealing import anneal_roster
from staffing.rostering.contradictions import check_rules, unusable_notes
from staffing.rostering.core.problem import OFF
from staffing.rostering.core.scheduler import Scheduler
from staffing.rostering.covers import covering, covers, earlier_roster, handed_out
from staffing.rostering.hiring import fewest_hires
from staffing.rostering.offer import Offer
from staffing.rostering.service_search import TUNING, Checked, ServiceSearch
from staffing.rostering.staff import Staff
from staffing.scheduling.erlang_plan import erlang_staffing
from staffing.scheduling.limits import check_limits
from staffing_cluster import Pool

_REPORT = "roster report"  # the days on which a roster is judged
_NAMELESS_SHARE = 0.35  # of the job's budgets
_ROSTER_SHARE = 0.5
_UNITS_A_SHIFT = 0.015  # of work on handing out the plan, and the same on covering its agents
_MOST_UNITS = 80.0
_ERLANG_EFFORT = 8  # times that, since no other search follows
_CLOSE = 0.003  # of the nameless plan's cost; a roster that adds less needs no further search


@dataclass
class Rostered:
    """What the search found. The result is still that of a nameless plan."""

    result: Result
    rows: list[RosterRow]
    nameless_cost: float | None = None
    hires: list[Hire] = field(default_factory=list)
    # Two rosters on the same model of service: one made with the preferences, and one without.
    compared: tuple[list[RosterRow], list[RosterRow]] | None = None


def prepared(job: Job) -> Staff:
    """Return the people of a refined job, or refuse one that cannot be rostered."""
    if job.people is None:
        raise refuse('a roster needs the people; add [people] with file = "people.csv"', "people")
    if job.solver.objective == "service":
        fix = "a roster is the cheapest that meets the targets, or else has the best service"
        raise refuse(f"{fix}; remove this key", "solver", "objective")
    plain = _without_recourse(job)
    method_for(plain)
    check_limits(Problem(plain))
    staff = Staff.of(Offer(job, Problem(without_patterns(plain))))
    check_rules(staff)
    return staff


class Rostering:
    """One search for a roster.

    Parameters
    ----------
    staff
        As `prepared` returns it.
    pool, watcher
        The workers, and what is told of the progress.
    """

    def __init__(self, staff: Staff, pool: Pool, watcher: Watcher | None) -> None:
        self.staff = staff
        self.offer = staff.offer
        self.job = staff.offer.job
        self.pool = pool
        self.watcher = watcher
        self.notes = unusable_notes(staff)
        self.stopped_by: str | None = None
        self._other_calls = 0  # simulated for the nameless plan and for hires
        self._began = time.monotonic()
        self._nameless: Result | None = None

    def anew(self) -> Rostered:
        """Find a roster from nothing."""
        nameless = self._nameless_plan()
        duties = self.offer.duties_of(nameless.plan)
        staff = self.staff = self.staff.with_starts_of(duties)
        units = min(_UNITS_A_SHIFT * len(duties) + 1, _MOST_UNITS)
        search = ServiceSearch(self.evaluator, staff, handed_out(self.evaluator, staff, duties, 0))
        with suppress(KeyboardInterrupt):  # from here on there is a roster to report
            if self.stopped_by != "interrupt":
                self.evaluator.stage("Handing out the shifts")
                search.roster = handed_out(self.evaluator, staff, duties, units)
                return self._improved(search, nameless, duties, units)
        return self._interrupted(search)

    def mended(self, rows: Sequence[RosterRow], now: float | None = None) -> Rostered:
        """Change an earlier roster as little as its rules and its targets allow.

        The shifts that begin before `now`, in seconds into the horizon, stay as they are.
        """
        entries = self.offer.read(rows)
        if not entries:
            fix = "give a roster of the same days and shifts, or leave it out"
            raise refuse(f"none of its shifts is one that this job offers; {fix}", source="start")
        duties = np.array([duty for _, duty in entries])
        earlier = earlier_roster(self.staff, entries)
        staff = self.staff = replace(self.staff.with_starts_of(duties), earlier=earlier)
        if now is not None:
            now += self.job.horizon.start.clock + self.offer.slots.days_before * DAY
            staff = self.staff = replace(staff, now=now)
        search = ServiceSearch(self.evaluator, staff, _nearest_legal(staff, earlier))
        search.earlier_heads = self.offer.heads(duties)
        with suppress(KeyboardInterrupt):
            with search.budget.lifted():
                is_short = search.is_clearly_short()
            if not is_short and search.is_met(checked := search.check(f"{_REPORT} as it was")):
                return self._finished(search, checked)
            self._explore(search, fewest=2)
            return self._finished(search, search.settle(_REPORT))
        return self._interrupted(search)

    @cached_property
    def evaluator(self) -> Evaluator:
        """That of the job with each day staffed apart."""
        job = _with_share(self.offer.problem.job, _ROSTER_SHARE)
        return Evaluator(Problem(job), self.pool, self.watcher)

    def _nameless_plan(self) -> Result:
        if self._nameless is None:
            job = _with_share(_without_recourse(self.job), _NAMELESS_SHARE)
            evaluator = Evaluator(Problem(job), self.pool, named(self.watcher, "Without names"))
            self._nameless = method_for(job).solve(evaluator)
            self._other_calls += evaluator.calls
            if self._nameless.was_interrupted:
                self.stopped_by = "interrupt"
            if "evaluator" in vars(self):
                self.evaluator.resume_work()
        return self._nameless

    def _improved(
        self, search: ServiceSearch, nameless: Result, duties: Integers, units: float
    ) -> Rostered:
        """Go on from the plan's shifts, as far as they could be handed out."""
        problem, staff = self.evaluator.problem, self.staff
        heads = self.offer.heads(duties)
        wanted = problem.people_for(problem.staffing(heads))
        self._aim(search, nameless)
        if self.job.solver.method == "erlang":
            wanted = problem.people_for(erlang_staffing(problem))
            self.evaluator.stage("Covering Erlang's agents")
            effort = _ERLANG_EFFORT * units
            search.roster = covering(self.evaluator, staff, wanted, search.roster, effort)
            self._polish(search)
            return self._finished(search, search.check(_REPORT), keeps_agents=True)

        is_as_planned = np.array_equal(self.offer.heads(search.roster), heads)
        if not is_as_planned:
            self.evaluator.stage("Covering the plan's agents")
            search.roster = covering(self.evaluator, staff, wanted, search.roster, units)
        if nameless.status != "met" or not covers(staff, search.roster, wanted):
            self._explore(search)
            return self._finished(search, search.settle(_REPORT))

        cost = self._polish(search)
        safe = search.roster
        is_plain = all(person.pay is None for person in staff.people)
        is_plain &= not any(shift.pattern for shift in self.job.shifts)
        if not (is_as_planned and is_plain and cost <= (1 + _CLOSE) * nameless.labour_cost):
            search.roster = covering(self.evaluator, staff, wanted, safe, units * is_as_planned)
            self._explore(search)
            checked = search.settle(_REPORT)
            service = float(search.constraints.service_cost(checked.measured).values())
            safe_cost = cost + nameless.cost - nameless.labour_cost
            if search.is_met(checked) and search.cost + service < safe_cost:
                return self._finished(search, checked)
        search.roster = safe
        if np.array_equal(self.offer.heads(safe), heads):
            return self._finished(search, nameless, keeps_agents=True)
        return self._finished(search, search.check(f"{_REPORT} of the cover"), keeps_agents=True)

    def _aim(self, search: ServiceSearch, nameless: Result) -> None:
        """No team is blamed for the targets that the job's own limits keep out of reach."""
        if nameless.status == "infeasible":
            search.is_aimed_at = np.array([check.met for check in nameless.targets], dtype=bool)

    def _explore(self, search: ServiceSearch, fewest: int = TUNING.fewest_rounds) -> None:
        search.budget.share = 1 - 3.3 * TUNING.final_check
        try:
            search.explore("Choosing people's shifts", fewest)
        except Spent as spent:
            self.stopped_by = str(spent)

    def _polish(self, search: ServiceSearch) -> float:
        """Share the shifts out for the preferences, with the same agents. Returns the cost."""
        self.evaluator.stage("Sharing the shifts out")
        with search.budget.lifted():
            return search.move(TUNING.bold, keeps_agents=True).cost

    def _interrupted(self, search: ServiceSearch) -> Rostered:
        self.stopped_by = "interrupt"
        search.staff = self.staff
        search.many_days = validation.report_days(self.evaluator)
        return self._finished(search, search.check(_REPORT))

    def _finished(
        self, search: ServiceSearch, checked: Checked | Result, keeps_agents: bool = False
    ) -> Rostered:
        """Add the price of the preferences and any hires, which Ctrl-C only cuts short."""
        roster = search.roster
        compared = None
        hires: list[Hire] = []
        is_met = isinstance(checked, Result) or search.is_met(checked)
        with suppress(KeyboardInterrupt), search.budget.lifted():
            if self.stopped_by != "interrupt" and self.staff.earlier is None and is_met:
                compared = self._compared(search, keeps_agents)
            elif not (self.stopped_by == "interrupt" or is_met or keeps_agents):
                assert isinstance(checked, Checked)
                hires = self._hires(search, checked)
        result = checked if isinstance(checked, Result) else self._result(checked, bool(hires))
        nameless = self._nameless
        calls = self.evaluator.calls + self._other_calls
        effort = {"calls": calls, "seconds": round(time.monotonic() - self._began, 3)}
        keys = {
            "method": "roster",
            "job": self.job.resolved(),
            "effort": result.effort.model_copy(update=effort),
            "notes": (*self.notes, *self._limit_notes(roster), *result.notes),
            "trace": (),
        }
        rows = self.offer.rows(roster, self.staff.people)
        cost = nameless.cost if nameless else None
        return Rostered(result.model_copy(update=keys), rows, cost, hires, compared)

    def _compared(
        self, search: ServiceSearch, keeps_agents: bool
    ) -> tuple[list[RosterRow], list[RosterRow]] | None:
        if not any(self.staff.prices.values()):
            return None
        self.evaluator.stage("Pricing the preferences")
        tasks = [
            replace(search.task(staff, TUNING.bold, keeps_agents=keeps_agents), may_stay=False)
            for staff in (self.staff, replace(self.staff, prices={}))
        ]
        first, second = self.pool.map(anneal_roster, tasks)
        people = self.staff.people
        return self.offer.rows(first.roster, people), self.offer.rows(second.roster, people)

    def _hires(self, search: ServiceSearch, checked: Checked) -> list[Hire]:
        """Look for the hires, on a budget of their own."""
        self.notes.append(cut_short := "The search for hires was interrupted.")
        nameless = self._nameless_plan()
        if nameless.was_interrupted:
            return []
        self._aim(search, nameless)
        hires: list[Hire] = []
        is_confirmed = True
        if not search.is_met(checked):
            problem = self.evaluator.problem
            evaluator = Evaluator(problem, self.pool, named(self.watcher, "With hires"))
            larger = ServiceSearch(evaluator, self.staff, checked.roster)
            self._aim(larger, nameless)
            heads = self.offer.heads(self.offer.duties_of(nameless.plan))
            hires, is_confirmed = fewest_hires(larger, problem.people_for(problem.staffing(heads)))
            self._other_calls += evaluator.calls
            if not hires:
                fix = "another seed or a larger budget may meet them"
                self.notes.append(f"The targets are not missed for lack of people; {fix}.")
        self.notes.remove(cut_short)
        if hires and not is_confirmed:
            self.notes.append("The team with these hires has not passed a check; it may need more.")
        return hires

    def _result(self, checked: Checked, is_too_small: bool) -> Result:
        evaluator = self.evaluator
        heads = self.offer.heads(checked.roster)
        diagnosis = validation.diagnose(evaluator, heads, checked.measured)
        is_met = np.all(evaluator.constraints.slack(checked.measured) >= 0)
        status: Status | None = None if is_too_small else diagnosis.status
        notes = list(diagnosis.notes)
        if self.stopped_by == "interrupt" or (self.stopped_by and not is_met and not is_too_small):
            status = "stopped"
        if self.stopped_by not in (None, "interrupt"):
            better = "a cheaper roster" if is_met else "a roster that meets the targets"
            notes.append(f"The budget ended the search; a larger one may find {better}.")
        if is_too_small:
            notes.insert(0, "The team cannot meet every target. This is the best service found.")
        return validation.build_result(
            evaluator,
            "simulate",  # so that its shifts stay as they are
            evaluator.problem.staffing(heads),
            heads,
            checked.measured,
            checked.days.count,
            status=status,
            baseline=self._nameless.baseline if self._nameless else None,
            notes=notes,
            details={"checks": checked.checks, "stopped_by": self.stopped_by},
        )

    def _limit_notes(self, roster: Integers) -> list[str]:
        heads = self.offer.heads(roster)
        broken = [limit.name for limit in self.offer.problem.limits if limit.room(heads) < -1e-9]
        slots = self.offer.duties.slot[roster[roster != OFF]]
        kinds = set(self.offer.slots.kind[slots[~self.staff.is_usable[slots]]].tolist())
        broken += [f"max_starts of shift {self.job.shifts[kind].name}" for kind in sorted(kinds)]
        return [f"The roster breaks the limit {name}." for name in dict.fromkeys(broken)]


def _nearest_legal(staff: Staff, earlier: Integers) -> Integers:
    """Return each person's earlier schedule if it is legal, or else the nearest that is."""
    scheduler = Scheduler(staff.team)
    roster = earlier.copy()
    for person in np.flatnonzero(np.isinf(scheduler.cost(np.arange(len(roster)), roster))):
        prices = np.zeros(len(staff.offer.choice))
        prices[earlier[person][earlier[person] != OFF]] = -0.1 * staff.shift_pay  # for its breaks
        roster[person] = scheduler.cheapest(int(person), prices)[0]
    return roster


def _without_recourse(job: Job) -> Job:
    """A roster is made ahead of the late changes, so it must meet the targets without them."""
    changes: dict[str, Any] = {"people": None}
    if job.recourse:
        changes["recourse"] = None
    if job.solver.method == "two-stage":
        changes["solver.method"] = "auto"
    return job.changed(changes)


def _with_share(job: Job, share: float) -> Job:
    """Return the job with a share of its budgets."""
    changes: dict[str, Any] = {}
    if job.solver.max_calls:
        changes["solver.max_calls"] = max(int(share * job.solver.max_calls), 1)
    if np.isfinite(seconds := job.solver.allowed_seconds):
        changes["solver.max_time"] = f"{share * seconds:.3f}s"
    return job.changed(changes) if changes else job
