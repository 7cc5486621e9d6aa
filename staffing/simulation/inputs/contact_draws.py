"""The random draws about one contact, beyond those that a `Day` holds.

Each follows from the contact's key and the draw's purpose, never from the order of events. So a
caller behaves alike under every staffing.

- A first call's key follows from the day's key and the call's number.
- A transfer or a repeat call gets a key that follows from the key of the call that caused it.
- A redial is about the same matter, so it keeps the key, and with it the work, the wrap-up, the
  transfer and the repeat call. What the caller does while waiting follows from `attempt_key`.
"""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.simulation.inputs.streams import LOW_BITS, quantile, random_bits
from staffing.simulation.jit import Pointer, compiled, internal, pointer

MOST_TICKS = float(1 << 40)  # of any time that is drawn

# The purposes. They are not plain numbers, because Numba would compile a function anew for each.
WORK: Any = np.int64(0)
WRAP_UP: Any = np.int64(1)
TRANSFERS: Any = np.int64(2)
TRANSFER_KEY: Any = np.int64(3)
REPEATS: Any = np.int64(4)
REPEAT_KEY: Any = np.int64(5)
REPEAT_DELAY: Any = np.int64(6)
# These are drawn with the key of an attempt.
PATIENCE: Any = np.int64(7)
BALKS: Any = np.int64(8)
TAKES_CALLBACK: Any = np.int64(9)
REDIALS: Any = np.int64(10)
REDIAL_DELAY: Any = np.int64(11)


def as_chance(share: float) -> int:
    """Return a share in the units of `draw_share`."""
    return round(share * 2**32)


@compiled
def attempt_key(key: int, attempt: int) -> int:
    """Return the key of a caller's attempt, counted from 0."""
    return random_bits(key, -1 - attempt)


@compiled
def backlog_key(day_key: int, call_type: int, item: int) -> int:
    """Return the key of an item that waits at the start."""
    return random_bits(random_bits(day_key, -1 - call_type), item)


@compiled
def draw_share(key: int, purpose: int) -> int:
    """Draw a share from 0 up to 1, in units of 2**-32."""
    return random_bits(key, purpose) & LOW_BITS


@internal
def draw_ticks(tables: Pointer, place: int, key: int, purpose: int) -> int:
    """Draw a time from the table at `place`."""
    return int(min(quantile(tables, place, draw_share(key, purpose)) + 0.5, MOST_TICKS))


@compiled
def draw_ticks_from(tables: Floats, place: int, key: int, purpose: int) -> int:
    """Do as `draw_ticks` does, for Python, which has no pointers."""
    return draw_ticks(pointer(tables), place, key, purpose)
