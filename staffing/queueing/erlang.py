"""The Erlang formulas. They work in logarithms, so that no load overflows them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)  # of the quadrature in Erlang A


@dataclass(frozen=True)
class Queue:
    """One queue in a steady state.

    Attributes
    ----------
    rate
        The calls a second.
    handle_time
        The mean, in seconds.
    patience
        The mean, in seconds. None makes it Erlang C, 0 Erlang B, and any other Erlang A.
    """

    rate: float
    handle_time: float
    patience: float | None = None

    @property
    def load(self) -> float:
        """The load in erlangs. Rounded, so that a load of exactly 14 is not taken for less."""
        return round(self.rate * self.handle_time, 10) or self.rate * self.handle_time


@dataclass(frozen=True)
class Service:
    """The metrics as the simulator defines them."""

    service_level: float
    delay: float
    abandonment: float
    mean_wait: float  # of answered calls; infinite if the queue grows without end
    occupancy: float


def erlang_b(agents: int, load: float) -> float:
    """Return the share of calls that find every agent busy, if those calls are lost."""
    return math.exp(-_log_inverse_b(agents, load)) if load else 0.0


def erlang_c(agents: int, load: float) -> float:
    """Return the share of calls that wait, if nobody hangs up."""
    if agents <= load:
        return float(load > 0)
    blocked = erlang_b(agents, load)
    return blocked / (1 - load / agents * (1 - blocked))


def service(queue: Queue, agents: int, within: float = 0.0, among: str | None = None) -> Service:
    """Return the service that so many agents give to a queue.

    Parameters
    ----------
    queue
        Its patience chooses the formula.
    agents
        The agents at work.
    within
        The threshold of the service level, in seconds.
    among
        "offered" or "answered", as in a target. None takes the usual definitions.
    """
    load = queue.load
    if load == 0:
        return Service(1.0, 0.0, 0.0, 0.0, 0.0)
    if agents == 0 or (queue.patience is None and agents <= load):
        return Service(0.0, 1.0, float(queue.patience is not None), math.inf, float(agents > 0))
    if queue.patience is None:
        delay = erlang_c(agents, load)
        drain = (agents - load) / queue.handle_time
        return Service(
            1 - delay * math.exp(-drain * within), delay, 0.0, delay / drain, load / agents
        )
    if queue.patience == 0:
        lost = erlang_b(agents, load)
        level = 1 - lost if among == "offered" else 1.0
        return Service(level, lost, lost, 0.0, min(load * (1 - lost) / agents, 1.0))
    return _erlang_a(queue, queue.patience, agents, within, among)


def fewest_agents(is_enough: Callable[[int], bool], near: float = 0) -> int:
    """Return the least count that is enough, given that any more are too.

    The search starts at `near`, widens until it has the answer between two counts, and bisects.
    """
    high = math.ceil(near)
    step = math.isqrt(int(near)) + 1
    while not is_enough(high):
        high += step
        step *= 2
    low = high - 1
    while low >= 0 and is_enough(low):
        high = low
        low = max(low - step, -1)
        step = 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def _log_inverse_b(agents: int, load: float) -> float:
    """Return the logarithm of 1/B, which sums the odds of each number of busy agents.

    Only numbers near the load count.
    """
    reach = 40 * math.sqrt(load) + 800
    if agents > load + reach:
        return math.inf
    busy = np.arange(agents, max(0, int(min(agents, load) - reach)), -1)
    return float(np.logaddexp.reduce(np.cumsum(np.log(busy / load)), initial=0.0))


def _erlang_a(
    queue: Queue, patience: float, agents: int, within: float, among: str | None
) -> Service:
    """Return the service of a queue whose callers hang up.

    By quadrature over the wait of an endlessly patient caller (Baccelli and Hebuterne).
    """
    log_inverse_b = _log_inverse_b(agents, queue.load)
    if log_inverse_b == math.inf:
        return Service(1.0, 0.0, 0.0, 0.0, queue.load / agents)
    capacity = agents / queue.handle_time

    def log_density(wait: np.ndarray | float) -> np.ndarray:
        return -queue.rate * patience * np.expm1(-wait / patience) - capacity * wait

    # Place the nodes around the likeliest wait, as far out as the density counts.
    peak = max(0.0, patience * math.log(queue.rate / capacity))
    reach = 1 / (capacity + queue.rate)
    while log_density(peak + reach) > log_density(peak) - 50:
        reach *= 2
    first = max(0.0, peak - reach)
    last = peak + reach
    bends = np.clip([within, *patience * np.arange(1, 40)], first, last)
    edges = np.union1d(np.linspace(first, last, 65), bends)
    halves = np.diff(edges)[:, None] / 2
    wait = (edges[:-1, None] + halves * (1 + _NODES)).ravel()

    # The odds of no wait at all, 1/B - 1, are those of one agent fewer times agents over load.
    log_free = _log_inverse_b(agents - 1, queue.load) + math.log(agents / queue.load)
    scale = max(log_free, float(log_density(peak)))
    mass = capacity * np.exp(log_density(wait) - scale) * (halves * _WEIGHTS).ravel()
    free = math.exp(log_free - scale)
    total = free + mass.sum()
    free = free / total
    mass = mass / total

    # A caller is answered if their patience outlasts that wait.
    held_on = mass * np.exp(-wait / patience)
    answered = free + held_on.sum()
    lost = -mass @ np.expm1(-wait / patience)
    lost_early = -mass @ np.expm1(-np.minimum(wait, within) / patience)
    counted = {None: 1 - lost_early, "offered": 1.0, "answered": answered}[among]
    return Service(
        service_level=float(min((free + held_on[wait < within].sum()) / max(counted, 1e-300), 1)),
        delay=float(min(mass.sum(), 1)),
        abandonment=float(min(lost, 1)),
        mean_wait=float(patience * lost if among == "offered" else held_on @ wait / answered),
        occupancy=float(min(queue.load * answered / agents, 1)),
    )
