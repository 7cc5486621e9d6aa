"""The calculator's search for the fewest agents and lines."""

import math
from dataclasses import astuple, replace
from functools import cache

from staffing.model.core.errors import refuse
from staffing.queueing.erlang import Queue, Service, fewest_agents
from staffing.queueing.lines import Traffic, with_redials
from staffing.queueing.question import MOST_LINES, Question

_PARTS = 100  # of an agent, to which fractions are rounded up


class Sizing:
    """Answers one question for any number of agents and lines.

    Attributes
    ----------
    queue
        The question's calls, without redials.
    """

    def __init__(self, asked: Question) -> None:
        self.asked = asked
        self.queue = Queue(asked.calls / asked.period, asked.handle_time or 0.0, asked.patience)
        self._of_whole_agents = cache(self._traffic)

    def agents_for_stability(self, lines: int | None) -> int:
        """Return the fewest agents with which the queue stays finite."""
        is_bounded = lines is not None or self.queue.patience is not None
        return 0 if is_bounded or not self.queue.load else int(self.queue.load) + 1

    def traffic(self, agents: float, lines: int | None) -> Traffic:
        """Return the traffic. That of a fraction lies on the straight line between whole agents."""
        fewer = math.floor(agents)
        low = self._of_whole_agents(fewer, lines)
        if not (share := agents - fewer):
            return low
        high = self._of_whole_agents(fewer + 1, lines)

        def between(at_low: float, at_high: float) -> float:
            return (1 - share) * at_low + share * at_high

        service = Service(*map(between, astuple(low.service), astuple(high.service)))
        busy = between(fewer * low.service.occupancy, (fewer + 1) * high.service.occupancy)
        return Traffic(
            replace(service, occupancy=busy / agents),
            between(low.blocking, high.blocking),
            between(low.attempts, high.attempts),
        )

    def is_enough(self, agents: float, lines: int | None) -> bool:
        """Say whether these agents meet the target and the cap on occupancy."""
        given = self.traffic(agents, lines).service
        return (
            agents >= max(self.agents_for_stability(lines), self.queue.load > 0)
            and given.occupancy <= (self.asked.max_occupancy or 1) + 1e-12
            and given.service_level >= (self.asked.target or 0)
        )

    def agents_and_lines(self) -> tuple[float, int | None]:
        """Return those that were given, and the fewest that are enough for the others."""
        asked = self.asked
        if asked.agents is not None:
            return asked.agents, self._lines_for(asked.agents)
        # Lines that are yet to be chosen must not make up for agents by turning callers away.
        whole = fewest_agents(lambda agents: self.is_enough(agents, asked.lines), self.queue.load)
        parts = _PARTS if asked.fractional and whole else 1
        count = whole * parts
        if parts > 1:
            count = fewest_agents(lambda n: self.is_enough(n / parts, asked.lines), count)
        while True:  # blocked callers who redial add a little work
            agents = count / parts if count % parts else count // parts
            if self.is_enough(agents, lines := self._lines_for(agents)):
                return agents, lines
            count += 1

    def _lines_for(self, agents: float) -> int | None:
        most = self.asked.max_blocking
        if most is None:
            return self.asked.lines

        def are_enough(lines: int) -> bool:
            if lines > MOST_LINES:
                fix = "so few agents leave the lines full, however many there are; add agents"
                raise refuse(fix, "max_blocking")
            return self.traffic(agents, lines).blocking <= most if lines else not self.queue.load

        return fewest_agents(are_enough, self.queue.load)

    def _traffic(self, agents: int, lines: int | None) -> Traffic:
        # Callers who never wait all give up early, so the usual service level leaves them out.
        among = "offered" if self.asked.patience == 0 else None
        return with_redials(self.queue, agents, lines, self.asked.redial, self.asked.within, among)
