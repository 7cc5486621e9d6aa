"""The Erlang calculator: one queue and one period, in a planner's terms."""

import math
from typing import Any, Self

from staffing.model.results.records import Record
from staffing.queueing.erlang import erlang_b
from staffing.queueing.question import Question
from staffing.queueing.sizing import Sizing


class Answer(Record):
    """The agents of one queue in one period, and the service that they give.

    Attributes
    ----------
    model
        "Erlang C", or with patience "Erlang A", or with a patience of zero "Erlang B".
    agents
        The agents at work: the fewest that are enough, or those that were given. They and
        `scheduled` are whole numbers, unless fractions were asked for or given.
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
        With `lines`, the share of attempts that find all of them in use. The other measures leave
        those attempts out. Without, the share that would be lost if nobody could wait (Erlang B).
    stable
        Whether the queue stays finite.
    agents_for_stability
        The fewest agents with which it does.
    lines
        The phone lines that were given, or the fewest that are enough. None for no limit.
    attempts
        How often a caller rings, in the mean. It is 1 without redials.
    """

    model: str
    agents: int | float
    scheduled: int | float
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
    lines: int | None = None
    attempts: float = 1.0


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
    agents: tuple[int | float, ...]
    scheduled: tuple[int | float, ...]
    staffing: dict[str, tuple[int | float, ...]]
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
        scheduled: dict[str, float] = dict.fromkeys((row.start for row in rows), 0)
        staffing = {name: scheduled.copy() for name in names}
        for row in rows:
            staffing[row.call_type][row.start] = row.agents
            scheduled[row.start] += row.scheduled
        at_work = (sum(agents[start] for agents in staffing.values()) for start in scheduled)
        return cls(
            period=period,
            periods=tuple(scheduled),
            agents=tuple(round(agents, 6) for agents in at_work),
            scheduled=tuple(round(people, 6) for people in scheduled.values()),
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
        The agents at work to judge, instead of finding the fewest that are enough. It may be a
        fraction, such as 12.5.
    fractional
        Whether to find the agents in hundredths. The measures of a fraction are interpolated
        between those of the whole numbers around it.
    lines
        The phone lines. Each caller who waits or talks holds one, and one who finds all in use is
        blocked. By default there is no limit.
    max_blocking
        Instead of `lines`, the largest share of attempts to block, for which the fewest lines are
        found.
    redial
        The share of attempts that come again after they hang up or are blocked. `calls` then
        counts first attempts only. By default 0.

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
    sizing = Sizing(asked)
    agents, lines = sizing.agents_and_lines()
    traffic = sizing.traffic(agents, lines)
    given = traffic.service
    load = sizing.queue.load
    least = sizing.agents_for_stability(lines)
    people = agents / (1 - asked.shrinkage)
    in_fractions = asked.fractional or isinstance(agents, float)
    return Answer(
        model="Erlang " + {None: "C", 0.0: "B"}.get(asked.patience, "A"),
        agents=agents,
        scheduled=round(people, 2) if in_fractions else math.ceil(round(people, 6)),
        service_level=given.service_level,
        within=asked.within,
        met=None if asked.target is None else sizing.is_enough(agents, lines),
        load=load,
        delay=given.delay,
        abandonment=given.abandonment,
        mean_wait=given.mean_wait if math.isfinite(given.mean_wait) else None,
        occupancy=given.occupancy,
        blocking=erlang_b(int(agents), load) if lines is None else traffic.blocking,
        stable=agents >= least,
        agents_for_stability=least,
        lines=lines,
        attempts=traffic.attempts,
    )
