"""One queue behind a limited number of phone lines, and callers who try again."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.queueing.erlang import Queue, Service, erlang_b, service

_TOLERANCE = 1e-9  # of the rate of attempts


class Traffic(NamedTuple):
    """What becomes of a queue's attempts."""

    service: Service  # of those that get a line
    blocking: float  # the share that get none
    attempts: float = 1.0  # for each caller

    @property
    def lost(self) -> float:
        """The share of attempts that are blocked or hang up."""
        return self.blocking + (1 - self.blocking) * self.service.abandonment


def with_redials(
    queue: Queue, agents: int, lines: int | None, redial: float, within: float, among: str | None
) -> Traffic:
    """Return the traffic if the share `redial` of lost attempts come again.

    Redials are taken to come at random, as new calls do. The other arguments are as for
    `with_lines`.
    """

    def at(attempts: float) -> Traffic:
        busier = replace(queue, rate=queue.rate * attempts)
        return with_lines(busier, agents, lines, within, among)._replace(attempts=attempts)

    if not redial:
        return at(1.0)
    from scipy.optimize import brentq

    def excess(attempts: float) -> float:
        return attempts * (1 - redial * at(attempts).lost) - 1

    most = 1 / (1 - redial)  # if every attempt is lost
    return at(brentq(excess, 1, most, rtol=_TOLERANCE) if excess(most) > 0 else most)


def with_lines(
    queue: Queue, agents: int, lines: int | None, within: float = 0.0, among: str | None = None
) -> Traffic:
    """Return the traffic if each caller who waits or talks holds a line.

    `lines` is None for no limit. The other arguments are as for `service`.
    """
    if lines is None or not queue.load or (queue.patience == 0 and lines > agents):
        return Traffic(service(queue, agents, within, among), 0.0)
    if lines <= agents:  # whoever gets a line gets an agent
        blocking = erlang_b(lines, queue.load)
        return Traffic(Service(1.0, 0.0, 0.0, 0.0, queue.load * (1 - blocking) / agents), blocking)
    if not agents and queue.patience is None:  # the first callers hold the lines for ever
        return Traffic(service(queue, 0), 1.0)

    hang_up_rate = 1 / queue.patience if queue.patience else 0.0
    present = np.arange(1, lines + 1)
    leaving = np.minimum(present, agents) / queue.handle_time
    leaving += np.maximum(present - agents, 0) * hang_up_rate
    log_odds = np.append(0, np.cumsum(np.log(queue.rate / leaving)))
    blocking = math.exp(log_odds[-1] - np.logaddexp.reduce(log_odds))
    if not agents:
        return Traffic(service(queue, 0), blocking)
    found = np.exp(log_odds[:-1] - np.logaddexp.reduce(log_odds[:-1]))  # by a call that gets in
    free = found[:agents].sum()
    waiting = found[agents:]
    by_place = _by_place(len(waiting), agents / queue.handle_time, hang_up_rate, within)

    answered = free + waiting @ by_place.answered
    in_time = free + waiting @ by_place.in_time
    past_threshold = waiting @ by_place.still_waiting
    counted = {None: in_time + past_threshold, "offered": 1.0, "answered": answered}[among]
    given = Service(
        service_level=float(min(in_time / max(counted, 1e-300), 1)),
        delay=float(min(waiting.sum(), 1)),
        abandonment=float(waiting @ (1 - by_place.answered)),
        mean_wait=float(waiting @ (by_place.answered * by_place.wait) / answered),
        occupancy=float(min(queue.load * (1 - blocking) * answered / agents, 1)),
    )
    return Traffic(given, blocking)


class _Prospects(NamedTuple):
    """A caller's chances, by their place in the queue."""

    answered: Floats
    in_time: Floats  # answered within the threshold
    still_waiting: Floats  # at the threshold
    wait: Floats  # the mean, if they are answered


def _by_place(places: int, capacity: float, hang_up_rate: float, within: float) -> _Prospects:
    """`capacity` is the calls that all agents together end in a second."""
    from scipy import special

    place = np.arange(1, places + 1)
    leaving = capacity + place * hang_up_rate
    wait = np.cumsum(1 / leaving)
    if not hang_up_rate:
        in_time = special.gammainc(place, capacity * within)
        return _Prospects(np.ones(places), in_time, 1 - in_time, wait)
    # The chance that patience ends before a caller's turn has a beta distribution.
    gone = -math.expm1(-hang_up_rate * within)
    shape = capacity / hang_up_rate
    answered = capacity / leaving
    in_time = answered * special.betainc(place, shape + 1, gone)
    return _Prospects(answered, in_time, (1 - gone) * special.betaincc(place, shape, gone), wait)
