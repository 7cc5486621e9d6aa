"""The simulation's entry: a job's days, replayed against staffings and measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.simulation.engines import policies, priority, reference
from staffing.simulation.engines.general import loop as general
from staffing.simulation.inputs.behaviour import Behaviour, behaviour
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays, center
from staffing.simulation.inputs.contacts import CONTACT, ContactOutcomes
from staffing.simulation.inputs.daily_factors import DailyFactors
from staffing.simulation.inputs.days import Day, Traffic, day_factors, draw_day, traffic
from staffing.simulation.inputs.routing import RoutingRules, rules
from staffing.simulation.inputs.streams import stream
from staffing.simulation.jit import compiled, internal, pointer
from staffing.simulation.metrics.contact_tally import tally_contacts
from staffing.simulation.metrics.definitions import (
    MetricArrays,
    MetricSpec,
    further_metrics,
    metric_arrays,
    read,
)
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.metrics.tally import tally

_NO_SPACE = np.empty(0, dtype=np.int64)
_NO_CONTACTS = np.empty(0, dtype=CONTACT)
_VERSION = 1  # raise it when the same day and staffing come to give other totals
_DAYS_AT_ONCE = 1_024  # whose daily factors are held in memory together


@stored_as("Days")
@dataclass(frozen=True)
class Sample:
    """Some days of a named sample. With the job's seed they fix every random draw."""

    sample: str  # its name, which seeds the random numbers
    count: int  # of days
    first: int = 0  # the number of the first day
    # By call type, or flat by calendar day and call type. Without it each day draws its own.
    forecast_error: tuple[float, ...] = ()
    block: int = 1  # days whose demand factors are stratified together; a power of two

    def parts(self, size: int) -> list["Sample"]:
        """Split the days into runs of about `size`, each of whole blocks."""
        size = max(1, size // self.block) * self.block
        firsts = range(0, self.count, size)
        return [
            replace(self, first=self.first + n, count=min(size, self.count - n)) for n in firsts
        ]

    def in_pieces(self, pieces: int) -> list["Sample"]:
        """Split the days into so many equal runs, which may be shorter than a block."""
        size = self.count // pieces
        return [replace(self, first=self.first + n * size, count=size) for n in range(pieces)]


@stored_as("PartlySeenDays")
@dataclass(frozen=True)
class PartlySeenSample(Sample):
    """Days of a horizon that is under way, so that the nearest calendar days are the most certain.

    The job's busyness must be drawn daily, and have a mean of 1.
    """

    spread: tuple[float, ...] = ()  # flat by calendar day and call type, a share of busyness's sd


def revision(job: Job) -> tuple[Any, ...]:
    """Return what, beside the job, decides the simulator's answers: its version and its metrics.

    It is empty where both are as in format 1 of checkpoints, whose keys then still hold.
    """
    metrics = further_metrics(job)
    main = job.main_call_type()
    return (_VERSION, main, *metrics) if _VERSION > 1 or metrics or main != "all" else ()


class Simulator:
    """Draws a job's random days, replays them against staffings, and measures service.

    A staffing is the number of agents at work by group and period, flat or as a table.

    Parameters
    ----------
    job
        The center, its demand and its seed.
    engine
        "compiled", or "simpy" for the slow reference engine. Both give the same outcomes.
    policy
        A routing policy written in Python. Only the SimPy engine asks it.
    """

    def __init__(
        self, job: Job, engine: str = "compiled", policy: reference.Policy | None = None
    ) -> None:
        self.job = job
        self.engine = engine
        self.policy = policy
        self.traffic = traffic(job)
        self.daily_factors = DailyFactors(job)
        self.center = center(job)
        # Whichever of these is not None chooses the compiled engine; with neither, it is priority.
        self.behaviour = behaviour(job) if job.has_behaviours else None
        self.rules = None if self.behaviour else rules(job)
        self.calls = 0  # replayed so far
        self._spaces = (_NO_SPACE, _NO_SPACE, _NO_CONTACTS)  # kept: fresh memory is slow to touch

    def metric_arrays(self, specs: Sequence[MetricSpec]) -> MetricArrays:
        """Prepare metrics for `measure`."""
        return metric_arrays(self.job, specs)

    def day(self, days: Sample, position: int = 0) -> Day:
        """Draw the day at a position in the sample, counted from 0."""
        key = self._key(days)
        number = days.first + position
        forecast_error = np.array(days.forecast_error, dtype=float)
        factors = day_factors(self.traffic, key, number, days.block, forecast_error)
        (daily,) = self._daily(replace(days, first=number, count=1), key)
        return draw_day(self.traffic, key, number, factors, daily, _NO_SPACE)[0]

    def _daily(self, days: Sample, key: int) -> Floats:
        runs = range(days.first, days.first + days.count)
        forecast_error = np.array(days.forecast_error, dtype=float)
        spread = np.array(days.spread if isinstance(days, PartlySeenSample) else ())
        return self.daily_factors.draw(key, runs, days.block, forecast_error, spread)

    def replay(self, day: Day, staffing: Any) -> CallOutcomes:
        """Play a day against one staffing, and return what became of each of its own calls."""
        return self._replay(day, self._shaped(staffing)[0])

    def contacts(self, day: Day, staffing: Any) -> ContactOutcomes:
        """Play a day against one staffing, and return every contact, also those that it caused."""
        return self._contacts(day, self._shaped(staffing)[0])

    def tally(self, day: Day, staffing: Integers, metric_arrays: MetricArrays) -> Integers:
        """Play a day against agents by group and period of every cycle, and count what happened."""
        layout = metric_arrays.layout
        if self.behaviour is None:
            self.calls += len(day.arrival)
            return tally(self.center, day, staffing, self._replay(day, staffing), layout)
        played = self._contacts(day, staffing)
        self.calls += len(played.contacts)
        return tally_contacts(self.center, self.behaviour, staffing, played, layout)

    def _replay(self, day: Day, staffing: Integers) -> CallOutcomes:
        if self.engine == "simpy" or self.behaviour:
            calls = self._contacts(day, staffing).contacts[: len(day.arrival)]
            return CallOutcomes(calls["start"].astype(np.int64), calls["group"].astype(np.int64))
        space = np.empty(priority.space_needed(self.center, day), dtype=np.int64)
        if self.rules is None:
            return priority.replay(self.center, day, staffing, space)
        return policies.replay(self.center, self.rules, day, staffing, space)

    def _contacts(self, day: Day, staffing: Integers) -> ContactOutcomes:
        if self.engine == "simpy":
            return reference.replay(
                self.job, self.center, self._in_full, day, staffing, self.policy
            )
        return general.replay(self.center, self._in_full, day, staffing, _NO_CONTACTS)[0]

    @cached_property
    def _in_full(self) -> Behaviour:
        """The job for the engines that know every behaviour, even if it has none."""
        return self.behaviour or behaviour(self.job)

    def measure(self, staffings: Any, days: Sample, metric_arrays: MetricArrays) -> MetricTotals:
        """Simulate staffings on a sample. Every staffing meets the very same calls.

        Parameters
        ----------
        staffings
            One staffing or several.
        days
            The days to simulate.
        metric_arrays
            What to measure, from `Simulator.metric_arrays`.

        Returns
        -------
        MetricTotals
            The totals, by staffing and metric.
        """
        staffings = self._shaped(staffings)
        sums = np.zeros((len(staffings), len(metric_arrays.specs), 5))
        if self.engine == "simpy":
            self._measure_slowly(staffings, days, metric_arrays, sums)
        else:
            for part in days.parts(_DAYS_AT_ONCE) or [days]:  # no days at all still compile
                self._measure_quickly(staffings, part, metric_arrays, sums)
        return MetricTotals(sums, -(-days.count // days.block))

    def _measure_quickly(
        self, staffings: Integers, days: Sample, metric_arrays: MetricArrays, sums: Floats
    ) -> None:
        key = self._key(days)
        calls, self._spaces = _measure(
            self.traffic,
            self.center,
            self.rules,
            self.behaviour,
            metric_arrays,
            staffings,
            (key, days.first, days.count, days.block),
            np.array(days.forecast_error, dtype=float),
            self._daily(days, key),
            self._spaces,
            sums,
        )
        self.calls += calls

    def _measure_slowly(
        self, staffings: Integers, days: Sample, metric_arrays: MetricArrays, sums: Floats
    ) -> None:
        for block in days.parts(days.block):
            totals = np.zeros((*sums.shape[:2], 2))
            for position in range(block.count):
                day = self.day(block, position)
                for staffing, of_staffing in zip(staffings, totals, strict=True):
                    read(metric_arrays, self.tally(day, staffing, metric_arrays), 1, of_staffing)
            _close_block(totals, sums)

    def _key(self, days: Sample) -> int:
        return stream(self.job.solver.seed, days.sample)

    def _shaped(self, staffings: Any) -> Integers:
        shape = (-1, len(self.job.groups), self.job.horizon.periods)
        staffings = np.array(staffings, dtype=np.int64, order="C").reshape(shape)
        if staffings.min(initial=0) < 0:
            raise ValueError("a staffing cannot be negative")
        return np.tile(staffings, self.job.horizon.cycles)


@compiled
def _measure(
    traffic: Traffic,
    center: CenterArrays,
    rules: RoutingRules | None,
    behaviour: Behaviour | None,
    metric_arrays: MetricArrays,
    staffings: Integers,
    sample: tuple[int, int, int, int],
    forecast_error: Floats,
    daily: Floats,
    spaces: tuple[Integers, Integers, Any],
    sums: Floats,
) -> tuple[int, tuple[Integers, Integers, Any]]:
    """Draw each day once, and replay it against every staffing while it is in the cache."""
    key, first, count, block = sample
    totals = np.zeros((len(staffings), len(metric_arrays.specs), 2))
    tallies = [np.empty((0, 0, 0), np.int64) for _ in staffings]
    unread = 0
    calls = 0
    layout = metric_arrays.layout
    day_space, outcome_space, contacts = spaces
    for number in range(first, first + count):
        factors = day_factors(traffic, key, number, block, forecast_error)
        day, day_space = draw_day(traffic, key, number, factors, daily[number - first], day_space)
        needed = priority.space_needed(center, day)
        if len(outcome_space) < needed:
            outcome_space = np.empty(needed * 5 // 4, np.int64)
        for n in range(len(staffings)):
            staffing = staffings[n]
            # Numba drops the branch of an argument that is None, so no job compiles all engines.
            if behaviour is not None:
                played, contacts = general.replay(center, behaviour, day, staffing, contacts)
                counts = tally_contacts(center, behaviour, staffing, played, layout)
                calls += len(played.contacts)
            else:
                if rules is not None:
                    outcomes = policies.replay(center, rules, day, staffing, outcome_space)
                else:
                    outcomes = priority.replay(center, day, staffing, outcome_space)
                counts = tally(center, day, staffing, outcomes, layout)
                calls += len(day.arrival)
            if unread:
                _add(counts, tallies[n])
            tallies[n] = counts
        unread += 1
        is_last = (number + 1 - first) % block == 0 or number + 1 == first + count
        if is_last or metric_arrays.by_day:
            for n in range(len(staffings)):
                read(metric_arrays, tallies[n], unread, totals[n])
            unread = 0
        if is_last:
            _close_block(totals, sums)
    return calls, (day_space, outcome_space, contacts)


@internal
def _add(totals: Integers, more: Integers) -> None:
    total = pointer(totals)
    added = pointer(more)
    for n in range(totals.size):
        total[n] += added[n]


@compiled
def _close_block(totals: Floats, sums: Floats) -> None:
    """Add a block's totals to the sums of `MetricTotals`, and clear them for the next block."""
    for n in range(totals.shape[0]):
        for spec in range(totals.shape[1]):
            numerator = totals[n, spec, 0]
            denominator = totals[n, spec, 1]
            for column, term in enumerate(
                (numerator, denominator, numerator**2, denominator**2, numerator * denominator)
            ):
                sums[n, spec, column] += term
            totals[n, spec, 0] = totals[n, spec, 1] = 0.0
