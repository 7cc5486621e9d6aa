"""What becomes of a day with behaviours: one record for each contact."""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers

# Where a contact comes from.
FIRST_CALL = 0
REDIAL = 1
REPEAT = 2
TRANSFER = 3
BACKLOG = 4

# How far it has got.
COMING = 0
WAITING = 1  # at the end of a day: nobody ever took it
ANSWERED = 2
LOST = 3
BLOCKED = 4

CONTACT = np.dtype(
    [
        ("arrival", "i8"),
        ("start", "i8"),  # when it was first answered, or -1
        ("end", "i8"),  # when all work on it was done, or it was lost or blocked; else -1
        ("call_type", "i2"),
        ("group", "i2"),  # that last worked on it, or -1
        ("origin", "i1"),
        ("fate", "i1"),
        ("is_called_back", "?"),
        # The rest is what an engine must remember while it plays.
        ("takes_callback", "?"),  # if it is still waiting when one is offered
        ("holds_line", "?"),
        ("is_wrapping_up", "?"),
        ("attempt", "i4"),
        ("first_call", "i4"),  # the day's call that holds its work, or -1 if that is drawn
        ("ahead", "i4"),  # in its queue
        ("behind", "i4"),  # in its queue, or among the contacts of its agent
        ("key", "i8"),
        ("patience", "i8"),
        ("work_left", "f8"),  # in ticks at full speed
    ],
    align=True,
)


class ContactOutcomes(NamedTuple):
    """A day as it was played."""

    contacts: Any  # of CONTACT: the day's calls, the backlog, and the rest as they arose
    busy: Integers  # [period, group], ticks of work, without those of agents who only stay on
