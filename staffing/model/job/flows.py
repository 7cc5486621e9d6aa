"""The contacts that answered contacts give rise to, by transfers and repeat calls."""

from collections.abc import Sequence

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.job.center import CallType


def transfer_shares(call_types: Sequence[CallType]) -> Floats:
    """Return the chance that an answered call is transferred, as [from type, to type]."""
    names = [kind.name for kind in call_types]
    return np.array([[kind.transfers.get(name, 0.0) for name in names] for kind in call_types])


def follow_ups(call_types: Sequence[CallType]) -> Floats:
    """Return the contacts that one answered contact causes at once, as [its type, their type]."""
    repeats = [kind.repeat.share if kind.repeat else 0.0 for kind in call_types]
    return transfer_shares(call_types) + np.diag(repeats)


def with_follow_ups(call_types: Sequence[CallType], first_contacts: Floats) -> Floats:
    """Return contacts by call type and period, with all that they cause if they are answered.

    What a contact causes is put in its own period.
    """
    caused = follow_ups(call_types)
    if not caused.any():
        return first_contacts
    return np.linalg.solve(np.eye(len(caused)) - caused.T, first_contacts).clip(0).round(10)


def endless_loop(call_types: Sequence[CallType]) -> list[int]:
    """Return the positions of call types among which contacts go round for ever, if any do."""
    caused = follow_ups(call_types)
    if not caused.any():
        return []
    reaches = caused > 0
    for between in range(len(caused)):
        reaches |= np.outer(reaches[:, between], reaches[between])
    loops = {tuple(np.flatnonzero(row).tolist()) for row in reaches & reaches.T if row.any()}
    for loop in sorted(loops):
        if abs(np.linalg.eigvals(caused[np.ix_(loop, loop)])).max() > 1 - 1e-9:
            return list(loop)
    return []
