"""Days that really happened, simulated with the agents who worked them."""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.job.job import Job
from staffing.model.results.fit import Service, Trial, WorkedDay, outcome
from staffing.simulation.inputs.days import Day
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import NEVER, TICKS

_CALLS = 5e6  # simulated in each trial
_FEWEST = 5  # replications of each day
_MOST = 200


def replications(days: list[WorkedDay]) -> int:
    """Return how often each of these days is simulated."""
    return int(np.clip(_CALLS / max(sum(day.calls.sum() for day in days), 1), _FEWEST, _MOST))


def observed(days: list[WorkedDay]) -> Trial:
    """Return the service that these days really had."""
    return _trial("observed", "observed", days, np.array([day.outcome for day in days]))


def simulated(job: Job, days: list[WorkedDay], within: float) -> list[Trial]:
    """Return two trials for each count of the agents: with the actual calls, and the fitted ones.

    The first tests the handle times, the patience and the simulator. The second adds the forecast.
    `within` is the service level's threshold, in seconds.
    """
    runs = replications(days)
    ways = list(days[0].agents)
    totals = np.zeros((2, len(ways), len(days), 4))
    simulators: dict[bytes, Simulator] = {}
    for d, worked in enumerate(days):
        if (key := worked.fitted.tobytes()) not in simulators:
            simulators[key] = Simulator(_one_day(job, worked))
        simulator = simulators[key]
        random = np.random.default_rng([job.solver.seed, d])
        staffings = [_whole(worked.agents[way]) for way in ways]
        for run in range(runs):
            fitted = simulator.day(Sample(f"check {worked.day}", runs), run)
            for source, day in enumerate((_with_calls(job, worked, random), fitted)):
                for way, staffing in enumerate(staffings):
                    wait, is_lost = _waits(simulator, day, staffing)
                    totals[source, way, d] += outcome(wait, is_lost, within * TICKS) / runs
    hours = {
        way: sum(_whole(day.agents[way]).sum() for day in days) * job.horizon.period / 3600
        for way in ways
    }
    return [
        _trial(calls, way, days, totals[source, w], hours[way])
        for source, calls in enumerate(("actual", "fitted"))
        for w, way in enumerate(ways)
    ]


def _waits(simulator: Simulator, day: Day, staffing: Floats) -> tuple[Any, Any]:
    """Each call's wait in ticks, and whether it was lost. Redials and transfers are calls too."""
    if simulator.behaviour is None:
        start = simulator.replay(day, staffing).start
        return np.where(start < 0, day.patience, start - day.arrival), start < 0
    calls = simulator.contacts(day, staffing).contacts
    is_lost = calls["start"] < 0
    gave_up = np.where(calls["end"] < 0, NEVER, calls["end"])
    return np.where(is_lost, gave_up, calls["start"]) - calls["arrival"], is_lost


def _whole(agents: Floats) -> Floats:
    """Someone who worked any part of a period is not rounded away to nobody."""
    return np.maximum(np.round(agents), agents > 1e-6)


def _one_day(job: Job, worked: WorkedDay) -> Job:
    data: dict[str, Any] = job.to_dict() | {"targets": []}
    data["horizon"] = {"period": data["horizon"]["period"], "periods": worked.calls.shape[1]}
    for k, entry in enumerate(data["call_types"]):
        entry["arrivals"] = worked.fitted[k].tolist()
        entry["handle_time_profile"] = worked.handle_time_factor[k].tolist()
    for entry in data["groups"]:
        entry.pop("agents", None)
    return Job.from_dict(data)


def _with_calls(job: Job, worked: WorkedDay, random: np.random.Generator) -> Day:
    """Just so many calls in each period, at random times. As rates they would vary twice over."""
    calls = worked.calls
    cells = np.repeat(np.arange(calls.size), np.round(calls).astype(int).ravel())
    kinds, periods = np.divmod(cells, calls.shape[1])
    arrival = (periods + random.random(len(cells))) * job.horizon.period * TICKS
    order = np.argsort(arrival)
    work_factor = worked.handle_time_factor.ravel()[cells[order]] * TICKS
    kinds = kinds[order]
    work = np.empty((len(cells), 1))
    patience = np.full(len(cells), NEVER)
    for k, kind in enumerate(job.call_types):
        is_of_type = kinds == k
        shares = random.random((3, np.count_nonzero(is_of_type)))
        work[is_of_type, 0] = np.maximum(
            kind.handle_time.quantiles(shares[0]) * work_factor[is_of_type], 1
        )
        if kind.wrap_up and not job.has_behaviours:  # else the engine draws it
            work[is_of_type, 0] += kind.wrap_up.quantiles(random.random(len(shares[0]))) * TICKS
        waits = kind.patience.quantiles(shares[1]) * TICKS if kind.patience else NEVER
        patience[is_of_type] = np.where(shares[2] < kind.balk, 0, np.minimum(waits, NEVER))
    key = int(random.integers(2**62)) if job.has_behaviours else 0
    return Day(arrival[order].astype(np.int64), kinds, work.astype(np.int64), patience, key)


def _trial(
    calls: Any, agents: Any, days: list[WorkedDay], outcomes: Floats, hours: float | None = None
) -> Trial:
    by_day = {str(day.day): _service(counts) for day, counts in zip(days, outcomes, strict=True)}
    overall = _service(outcomes.sum(axis=0))
    return Trial(calls=calls, agents=agents, agent_hours=hours, overall=overall, by_day=by_day)


def _service(counts: Floats) -> Service:
    offered, lost, in_time, counting = counts.tolist()
    return Service(
        calls=offered,
        service_level=in_time / counting if counting > 0 else None,
        abandonment=lost / offered if offered > 0 and not np.isnan(lost) else None,
    )
