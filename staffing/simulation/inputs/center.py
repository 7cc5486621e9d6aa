"""The center as the engines see it: who may take which call, and when periods change."""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.simulation.inputs.days import handle_time_distributions
from staffing.simulation.timeline import period_edges


class Preferences(NamedTuple):
    """Ordered lists of groups or call types, as bit masks.

    A list is cut into runs that rise within one 64-bit word. The first member of a set that a
    list holds is then the lowest bit of the first run that meets the set.
    """

    first: Integers  # [list + 1], its first run
    word: Integers
    mask: Integers


class CenterArrays(NamedTuple):
    """A job's periods, routes and skills, as arrays for compiled code."""

    edges: Integers  # [period + 1], in ticks; the warm-up comes before the first
    routes: Preferences  # for each call type, groups
    skills: Preferences  # for each group, call types
    handle_time_index: Integers  # [call type, group], a column of a day's work
    able: Integers  # [call type, group], 1 where the group has the skill


class CallOutcomes(NamedTuple):
    """What became of each call of a day. Both are -1 for a call that was not answered."""

    start: Integers
    group: Integers


def center(job: Job) -> CenterArrays:
    """Return the job's center as the engines read it."""
    return CenterArrays(
        period_edges(job),
        _preferences(job.routes()),
        _preferences(job.skills()),
        handle_time_distributions(job)[1],
        np.isfinite(job.mean_handle_times()).astype(np.int64),
    )


def _preferences(lists: list[list[int]]) -> Preferences:
    first = [0]
    masks = []
    words: list[int] = []
    for members in lists:
        for position, member in enumerate(members):
            if position == 0 or member < members[position - 1] or member >> 6 != words[-1]:
                words.append(member >> 6)
                masks.append(0)
            masks[-1] |= 1 << (member & 63)
        first.append(len(words))
    return Preferences(
        np.array(first, dtype=np.int64),
        np.array(words, dtype=np.int64),
        np.array(masks, dtype=np.uint64).view(np.int64),
    )
