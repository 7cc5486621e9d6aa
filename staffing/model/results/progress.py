"""What a running method tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Update:
    """One report of progress from a running method.

    Attributes
    ----------
    stage
        What the method is doing.
    done, total
        How far the stage has come, and its length. `total` is 0 if it has no set length.
    unit
        What these two count.
    lower
        A lower bound on the cost in the method's model, if it has one.
    best
        The cost of the best plan so far, if there is one.
    is_notice
        Whether `stage` is instead a sentence about an event, such as a lost worker.
    """

    stage: str
    done: int = 0
    total: int = 0
    unit: str = ""
    lower: float | None = None
    best: float | None = None
    is_notice: bool = False


Watcher = Callable[[Update], None]
