"""Which work may wait for a later hour, and which has somebody waiting on the line."""

from collections.abc import Sequence

from staffing.model.core.units import HOUR, MINUTE
from staffing.model.job.center import CallType
from staffing.model.job.targets import OF_DESKS, Target

_ON_THE_LINE = 2 * MINUTE  # nobody asks that a ticket or an email be taken up so soon


def may_wait(kind: CallType, targets: Sequence[Target]) -> bool:
    """Say whether a call type with these targets on its service is work such as email."""
    if kind.interruptible or kind.channel:
        return kind.interruptible or kind.channel == "email"
    is_impatient = bool(kind.patience or kind.balk)
    waits = [
        target.bound if target.metric == "mean_wait" else target.within or 0
        for target in targets
        if target.metric not in OF_DESKS
    ]
    if len(waits) == len(targets):
        return not is_impatient and min(waits, default=HOUR if kind.backlog else 0) >= HOUR
    # A desk's target may be on all call types, and so also on calls and chats.
    if is_impatient or kind.concurrency:
        return min(waits, default=HOUR) >= HOUR
    return not any(0 < seconds <= _ON_THE_LINE for seconds in waits)
