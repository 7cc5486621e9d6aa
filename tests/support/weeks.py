"""A small week with dates, for tests of the calendar."""

from support.centers import one_queue

EASTER_MONDAY = "2026-04-06"
WEDNESDAY = "2026-04-08"
OFFICE_HOURS = {"from": "08:00", "to": "18:00"}


def week(changes=None, shift=None, **keys):
    """Seven days in hours from Easter Monday, with 20 calls and a wage of 10 an hour.

    `shift` has the keys in which the only shift differs from 8 hours that start at 08:00.
    """
    usual = {
        "call_types.0.arrivals": "20/h",
        "groups.0.cost": "10/h",
        "solver.replications": 20,
    }
    horizon = {"start": f"{EASTER_MONDAY} 00:00", "period": "1h", "periods": 168}
    if shift is not None:
        keys["shifts"] = [{"name": "day", "starts": ["08:00"], "length": "8h"} | shift]
    return one_queue(usual | (changes or {}), horizon=horizon, **keys)
