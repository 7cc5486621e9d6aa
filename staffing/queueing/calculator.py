"""The Erlang calculator: one queue and one period, in a planner's terms."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import Duration, Length, Share, Size, whole
from staffing.model.results.result import Record
from staffing.queueing.erlang import Queue, erlang_b, fewest_agents, service

MOST_ERLANGS = 10**8


class Question(Part):
    calls: Size
    period: Length
    handle_time: Annotated[Duration | None, BeforeValidator(lambda text: text or None)] = None
    within: Duration = 20.0
    target: Share | None = None
    patience: Duration | None = None
    shrinkage: Share = 0.0
    max_occupancy: Share | None = None
    agents: Annotated[int, BeforeValidator(whole(0, 10 * MOST_ERLANGS))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.calls and not self.handle_time:
            raise refuse('calls take time; give a handle time such as "180s"', "handle_time")
        if self.target is None and self.agents is None:
            raise refuse("give a target such as 0.8, or the agents to judge", "target")
        if self.target == 1:
            raise refuse("calls arrive at random, so no staffing reaches 1; try 0.99", "target")
        if self.shrinkage == 1:
            raise refuse("this leaves nobody at work; give a share below 1", "shrinkage")
        if self.max_occupancy is not None and self.max_occupancy < 0.01:
            raise refuse("this is too low to keep to; give one such as 0.85", "max_occupancy")
        if self.calls * (self.handle_time or 0) / self.period > MOST_ERLANGS:
            raise refuse(f"the load is over {MOST_ERLANGS:,} erlangs; check the units", "calls")
        return self


class Answer(Record):
    model: str
    agents: int
    scheduled: int
    service_level: float
    within: float
    met: bool | None
    load: float
    delay: float
    abandonment: float
    mean_wait: float | None  # none where the queue grows without end
    occupancy: float
    blocking: float
    stable: bool
    agents_for_stability: int


class PeriodAnswer(Answer):
    start: str
    call_type: str
    calls: float
    handle_time: float | None


class Answers(Record):
    """For a table. The lists go by `periods`; `agents` and `scheduled` add up all call types."""

    period: str
    periods: tuple[str, ...]
    agents: tuple[int, ...]
    scheduled: tuple[int, ...]
    staffing: dict[str, tuple[int, ...]]
    rows: tuple[PeriodAnswer, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, period: str, names: list[str], rows: list[PeriodAnswer], notes: list[str]) -> Self:
        scheduled = dict.fromkeys((row.start for row in rows), 0)
        staffing = {name: scheduled.copy() for name in names}
        for row in rows:
            staffing[row.call_type][row.start] = row.agents
            scheduled[row.start] += row.scheduled
        return cls(
            period=period,
            periods=tuple(scheduled),
            agents=tuple(sum(own[start] for own in staffing.values()) for start in scheduled),
            scheduled=tuple(scheduled.values()),
            staffing={name: tuple(own.values()) for name, own in staffing.items()},
            rows=tuple(rows),
            notes=tuple(notes),
        )


def erlang(**question: Any) -> Answer:
    """The agents that one queue needs, or with `agents` the service that they give.

    Takes `calls`, `period`, `handle_time`, `within`, `target`, `patience`, `shrinkage`,
    `max_occupancy` and `agents`, written as in a job file.
    """
    asked = Question.from_dict(question)
    queue = Queue(asked.calls / asked.period, asked.handle_time or 0.0, asked.patience)
    least = int(queue.load) + 1 if queue.load and asked.patience is None else 0
    # Callers who never wait all give up early, and the usual service level would not count them.
    among = "offered" if asked.patience == 0 else None

    def is_enough(agents: int) -> bool:
        given = service(queue, agents, asked.within, among)
        calm = given.occupancy <= (asked.max_occupancy or 1) + 1e-12
        return (
            agents >= max(least, queue.load > 0)
            and calm
            and given.service_level >= (asked.target or 0)
        )

    agents = fewest_agents(is_enough, queue.load) if asked.agents is None else asked.agents
    given = service(queue, agents, asked.within, among)
    return Answer(
        model="Erlang " + {None: "C", 0.0: "B"}.get(asked.patience, "A"),
        agents=agents,
        scheduled=math.ceil(round(agents / (1 - asked.shrinkage), 6)),
        service_level=given.service_level,
        within=asked.within,
        met=None if asked.target is None else is_enough(agents),
        load=queue.load,
        delay=given.delay,
        abandonment=given.abandonment,
        mean_wait=given.mean_wait if math.isfinite(given.mean_wait) else None,
        occupancy=given.occupancy,
        blocking=erlang_b(agents, queue.load),
        stable=agents >= least,
        agents_for_stability=least,
    )
