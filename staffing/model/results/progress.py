"""What a running method tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Update:
    stage: str
    done: int = 0
    total: int = 0  # 0 where the stage has no set length
    unit: str = ""
    lower: float | None = None  # a bound on the cost of the method's own model
    best: float | None = None  # the cost of the best plan so far
    is_notice: bool = False  # `stage` is then a sentence about an event, such as a lost worker


Watcher = Callable[[Update], None]
