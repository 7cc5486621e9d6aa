"""Simulation-based cutting planes (Atlason, Epelman and Henderson), on one fixed sample of days.

The paper's y is a staffing, x the head counts, and g a target row's slack.
"""

from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.cutting_planes.concavity import distance_from_concave, excess_over_planes
from staffing.methods.shared.cuts import Climb, Cut, cut_off, recalled, slopes_at
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import SHORTFALL, cover, dearest, schedule
from staffing.scheduling.master import Master
from staffing.simulation.simulator import Sample

_MOST_CELLS = 1_000
_POINTS_CHECKED = 40  # for concavity; LP (13) grows with the square of its points
_ROWS_CHECKED = 50


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if job.prices_service:
        return "cutting-planes meets targets and does not weigh abandon_cost or wait_cost; use auto"
    if len(job.groups) * job.horizon.periods > _MOST_CELLS:
        return f"cutting-planes takes at most {_MOST_CELLS:,} groups times periods; use auto"
    return None


def sample_days(evaluator: Evaluator) -> Sample:
    """Return the search's sample: so few days that the bounds and some 30 iterations fit."""
    solver = evaluator.job.solver
    staffings = 45 * (len(evaluator.problem.wage) + 1)
    calls = min(2e6, (solver.max_calls or np.inf) / staffings)
    return Sample("search", solver.replications or evaluator.days_for(calls, 2, 5_000))


def solve(evaluator: Evaluator) -> Result:
    """Add cuts until the cheapest plan meets every target on the sample (Algorithm 1)."""
    problem = evaluator.problem
    settings = evaluator.job.solver.cutting_planes
    sample = _Sample(evaluator)
    evaluator.stage("Lower bounds")
    bounds, lowest = _lower_bounds(sample)
    master = _Relaxation(problem, bounds)
    most = problem.useful()
    climb = Climb(problem, sample.constraints, most)
    visited: list[Integers] = []
    is_spent = False
    for iteration in range(1, settings.max_iterations + 1):
        evaluator.stage(f"Iteration {iteration}")
        heads, bound = master.solve()  # step 1
        staffing = problem.staffing(heads)
        evaluator.tell(lower=bound)
        missed = np.flatnonzero(sample.slacks(staffing[None])[0] < 0)  # step 2
        if not missed.size or any(np.array_equal(staffing, earlier) for earlier in visited):
            break
        if is_spent := evaluator.calls > (evaluator.job.solver.max_calls or np.inf):
            break
        visited.append(staffing)
        master.add(sample.cuts(climb.to_concave(sample.slacks, staffing)))  # step 3

    concavity = sample.concavity()
    details = {
        "iterations": iteration,
        "replications": sample.days.count,
        "meets_its_sample": not missed.size,
        "lower_bounds": {name: list(agents) for name, agents in problem.by_group(lowest).items()},
        "concavity": concavity,
    }
    notes = []
    if missed.size and (is_spent or iteration == settings.max_iterations):
        notes.append("The search ended at its budget or max_iterations, with cuts still to add.")
    if not concavity["values_are_concave"]:
        notes.append(
            "Service was not concave on the sample, so a cheaper plan may exist; try auto."
        )
    found = validation.validate_plan(
        evaluator,
        "cutting-planes",
        heads,
        validation.report_days(evaluator),
        details=details,
        notes=notes,
    )
    is_stopped = is_spent and found.status == "not_met"
    return found.model_copy(update={"status": "stopped"}) if is_stopped else found


class _Sample:
    """The sample average functions, with every value and subgradient that was computed."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.days = sample_days(evaluator)
        self.constraints = attainable(evaluator, self.days)
        self.known: dict[tuple[int, ...], Floats] = {}
        self.planes: dict[int, list[tuple[tuple[int, ...], Floats]]] = {}  # by row

    def slacks(self, staffings: Integers) -> Floats:
        """Return slacks [staffing, row], simulating only the staffings that are new."""

        def measure(new: Integers) -> Floats:
            return self.constraints.slack(self.evaluator.measure(new, self.days))

        return recalled(self.known, measure, staffings)

    def cuts(self, staffing: Integers) -> list[Cut]:
        """Return a cut for each row that this staffing misses."""
        step = self.evaluator.job.solver.cutting_planes.difference_step
        slack = self.slacks(staffing[None])[0]
        missed = np.flatnonzero(slack < 0)
        cuts = []
        subgradients = slopes_at(self.slacks, staffing, missed, step)
        for row, slopes in zip(missed.tolist(), subgradients, strict=True):
            self.planes.setdefault(row, []).append((tuple(staffing.tolist()), slopes))
            cuts.append(cut_off(self.evaluator.problem, staffing, row, slack[row], slopes))
        return cuts

    def concavity(self) -> dict[str, Any]:
        """Both checks, for each row that was cut, on the points nearest to the last cut."""
        self.evaluator.stage("Concavity checks")
        points = np.array(list(self.known))
        slacks = np.array(list(self.known.values()))
        rows = []
        place = {key: n for n, key in enumerate(self.known)}
        for row, planes in sorted(self.planes.items())[:_ROWS_CHECKED]:
            bases = [place[key] for key, _ in planes]
            slopes = np.array([slope for _, slope in planes])
            distance = abs(points - points[bases[-1]]).sum(axis=1)
            distance[bases] = 0
            near = np.argsort(distance, kind="stable")[:_POINTS_CHECKED]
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


class _Relaxation:
    """Problem (5). If the limits leave it no solution, cuts may be missed at a high price."""

    def __init__(self, problem: Problem, cuts: list[Cut]) -> None:
        self.problem = problem
        self.cuts = cuts
        self.is_short = False
        self._build()

    def add(self, cuts: list[Cut]) -> None:
        """Add cuts to the master problem."""
        self.cuts += cuts
        if self.is_short:
            self._build()
        else:
            for cut in cuts:
                self.master.add(self.schedule.staffing, cut.weights, cut.least)

    def solve(self) -> tuple[Integers, float | None]:
        """Return the cheapest head counts, and a lower bound unless cuts had to be missed."""
        if (solution := self.master.solve()) is None:
            self.is_short = True
            self._build()
            solution = self.master.solve()
        assert solution is not None  # check_limits has passed
        return solution.whole(self.schedule.heads), None if self.is_short else solution.bound

    def _build(self) -> None:
        self.schedule = first = schedule(self.problem)
        most = self.problem.people_for(self.problem.staffing_upper_bound()).max()
        first.program.upper[first.heads] = most + cover(self.problem, 0)
        if self.cuts:
            price = np.full(len(self.cuts), SHORTFALL * dearest(self.problem))
            short = first.program.variables(price, upper=np.inf if self.is_short else 0)
            weights = np.array([c.weights for c in self.cuts])
            least = [c.least for c in self.cuts]
            first.program.rows((first.staffing, weights), (short, 1), low=least)
        self.master = Master(first.program, gap=1e-4, nodes=500)


def _lower_bounds(sample: _Sample) -> tuple[list[Cut], Integers]:
    """Section 3: the fewest agents that a cell needs when all other cells have plenty.

    That bounds nothing where groups can stand in for each other. So the agents who serve a row
    must also have time for the share of its calls that its bound asks for.
    """
    evaluator = sample.evaluator
    problem = sample.evaluator.problem
    most = (problem.staffing_upper_bound() * problem.is_covered).astype(np.int64)
    too_few = np.full(len(most), -1)
    enough = most.copy()
    cells = np.arange(len(most))
    while (open_cells := cells[enough - too_few > 1]).size:
        middle = (too_few + enough)[open_cells] // 2
        staffings = np.tile(most, (len(open_cells), 1))
        staffings[np.arange(len(open_cells)), open_cells] = middle
        is_met = np.all(
            sample.constraints.slack(evaluator.measure(staffings, sample.days)) >= 0, axis=1
        )
        enough[open_cells[is_met]] = middle[is_met]
        too_few[open_cells[~is_met]] = middle[~is_met]
    cuts = [Cut((cells == cell) * 1.0, enough[cell]) for cell in np.flatnonzero(enough)]
    return cuts + _load_bounds(problem), enough


def _load_bounds(problem: Problem) -> list[Cut]:
    """A call that is answered in time, or not lost, takes an agent's time."""
    job = problem.job
    cuts = []
    fastest = job.mean_handle_times().min(axis=1)
    loads = (
        job.weighted_arrivals()
        * (job.demand_factors("forecast_error", "busyness") * fastest)[:, None]
    )
    for row in problem.rows if len(job.groups) > 1 else ():
        target = row.target
        window = np.ix_(row.members, row.periods)
        if (
            target.metric in ("service_level", "abandonment", "delay")
            and target.among != "answered"
        ):
            share = target.bound if target.at_least is not None else 1 - target.bound
            calls = share * (target.probability or 1) * job.arrivals()[window].sum()
            work = loads[window].sum() / max(job.arrivals()[window].sum(), 1e-9)
            weights = np.zeros(len(problem.wage))
            weights[problem.cells_of(row)] = 1
            cuts.append(Cut(weights, np.floor(calls * work / (job.horizon.period + work))))
    return cuts
