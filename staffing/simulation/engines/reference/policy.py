"""What a routing policy written in Python is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Match(NamedTuple):
    """A call that could start now, and a group with a free agent who could take it.

    Attributes
    ----------
    call_type
        The name of the call's type.
    group
        The name of the group.
    waited
        The seconds that the call has waited.
    """

    call_type: str
    group: str
    waited: float


@dataclass(frozen=True)
class State:
    """The center at a routing decision.

    Attributes
    ----------
    time
        The seconds since the first period began. It is negative in the warm-up.
    waiting
        The calls in each call type's queue, without one that is just arriving.
    free
        The free agents of each group.
    """

    time: float
    waiting: dict[str, int]
    free: dict[str, int]


Policy = Callable[[Sequence[Match], State], Match | None]
"""Picks one of the matches, or none. The job's own policy would take the first.

It is asked when a call arrives and finds free agents, and when an agent becomes free and finds
calls waiting. Each queue offers its oldest call.
"""
