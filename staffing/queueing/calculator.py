"""The Erlang calculator: one queue and one period, in a planner's terms."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import Duration, Length, Share, Size, whole
from staffing.model.results.records import Record
from staffing.queueing.erlang import Queue, erlang_b, fewest_agents, service

MOST_ERLANGS = 10**8  # the largest load that the calculator takes


class Question(Part):
    """The arguments of `erlang`, checked. That function explains each of them."""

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
    """The agents of one queue in one period, and the service that they give.

    Attributes
    ----------
    model
        "Erlang C", or with patience "Erlang A", or with a patience of zero "Erlang B".
    agents
        The agents at work: the fewest that are enough, or those that were given.
    scheduled
        The people to schedule, so that shrinkage leaves these agents.
    service_level
        The share of calls that are answered in time.
    within
        The threshold of the service level, in seconds.
    met
        Whether the agents meet the target and the cap on occupancy. None without a target.
    load
        The work that is offered, in erlangs.
    delay
        The share of calls that find no agent free.
    abandonment
        The share of callers who hang up.
    mean_wait
        That of answered calls, in seconds. None where the queue grows without end.
    occupancy
        The share of their time that the agents spend on calls.
    blocking
        The share of calls that would be lost if nobody could wait (Erlang B).
    stable
        Whether the queue stays finite.
    agents_for_stability
        The fewest agents with which it does.
    """

    model: str
    agents: int
    scheduled: int
    service_level: float
    within: float
    met: bool | None
    load: float
    delay: float
    abandonment: float
    mean_wait: float | None
    occupancy: float
    blocking: float
    stable: bool
    agents_for_stability: int


class PeriodAnswer(Answer):
    """An `Answer` for one call type in one period of a table.

    Attributes
    ----------
    start
        When the period begins.
    call_type
        The name of the queue.
    calls
        How many come in the period.
    handle_time
        Their mean, in seconds, if it is known.
    """

    start: str
    call_type: str
    calls: float
    handle_time: float | None


class Answers(Record):
    """The agents that each call type of a table needs in each period.

    Attributes
    ----------
    period
        The length of a period, such as "30min".
    periods
        The start of each period.
    agents, scheduled
        By period, the agents at work and the people to schedule, over all call types.
    staffing
        Under each call type's name, its agents at work by period.
    rows
        The full answer for each call type and period.
    notes
        Remarks on how the table was read.
    """

    period: str
    periods: tuple[str, ...]
    agents: tuple[int, ...]
    scheduled: tuple[int, ...]
    staffing: dict[str, tuple[int, ...]]
    rows: tuple[PeriodAnswer, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, period: str, names: list[str], rows: list[PeriodAnswer], notes: list[str]) -> Self:
        """Return the answers of a table, added up by period.

        Parameters
        ----------
        period, rows, notes
            As the attributes of these names.
        names
            The call types, in order.
        """
        scheduled = dict.fromkeys((row.start for row in rows), 0)
        staffing = {name: scheduled.copy() for name in names}
        for row in rows:
            staffing[row.call_type][row.start] = row.agents
            scheduled[row.start] += row.scheduled
        return cls(
            period=period,
            periods=tuple(scheduled),
            agents=tuple(sum(agents[start] for agents in staffing.values()) for start in scheduled),
            scheduled=tuple(scheduled.values()),
            staffing={name: tuple(agents.values()) for name, agents in staffing.items()},
            rows=tuple(rows),
            notes=tuple(notes),
        )


def erlang(**question: Any) -> Answer:
    """Return the agents that one queue needs, or with `agents` the service that they give.

    All arguments go by keyword, and are written as in a job file: durations such as "20s", and
    shares such as 0.8 or "80%". Give `target`, `agents` or both.

    Parameters
    ----------
    calls
        How many calls come in the period. Required.
    period
        The length of the period, such as "30min". Required.
    handle_time
        The mean time that a call takes. Required unless there are no calls.
    within
        The threshold of the service level. By default "20s".
    target
        The share of calls to answer within that time.
    patience
        The mean time until a waiting caller hangs up, which makes the model Erlang A, or with "0s"
        Erlang B. By default nobody hangs up, which is Erlang C.
    shrinkage
        The share of paid time that is lost. By default 0.
    max_occupancy
        The largest share of their time that agents may spend on calls.
    agents
        The agents at work to judge, instead of finding the fewest that are enough.

    Returns
    -------
    Answer
        The `agents`, the people `scheduled`, their `service_level` and the other measures.

    Raises
    ------
    InputError
        If an argument is missing, unknown or out of range.

    Examples
    --------
    >>> erlang(calls=100, period="30min", handle_time="180s", target=0.8).agents
    14
    """
    asked = Question.from_dict(question)
    queue = Queue(asked.calls / asked.period, asked.handle_time or 0.0, asked.patience)
    least = int(queue.load) + 1 if queue.load and asked.patience is None else 0
    # Callers who never wait all give up early, and the usual service level would not count them.
    among = "offered" if asked.patience == 0 else None

    def is_enough(agents: int) -> bool:
        given = service(queue, agents, asked.within, among)
        is_within_occupancy = given.occupancy <= (asked.max_occupancy or 1) + 1e-12
        return (
            agents >= max(least, queue.load > 0)
            and is_within_occupancy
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
