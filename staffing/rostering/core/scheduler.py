"""Finds and prices schedules for a team, and keeps count of the work that this takes."""

import time

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.rostering.core.problem import FREE, Team
from staffing.rostering.core.rulebook import costs_of, graphs_of
from staffing.rostering.core.schedules import cheapest_schedule, schedule_costs, workspace

_STEPS_A_UNIT = 3e9
_UNITS_A_SCHEDULE = 3e-5


class Effort:
    """A budget for a search: in units of work, which are the same on any machine, and in time.

    A unit takes about a second.
    """

    def __init__(self, units: float = np.inf, seconds: float = np.inf) -> None:
        self.units = units
        self.used = 0.0
        self._seconds = seconds
        self._began = time.monotonic()

    @property
    def spent(self) -> float:
        """The share that is gone of either budget, whichever is the larger."""
        seconds = time.monotonic() - self._began
        return max(self.used / max(self.units, 1e-9), seconds / max(self._seconds, 1e-9))


class Scheduler:
    """A team, ready for the compiled search of one schedule at a time."""

    def __init__(self, team: Team, effort: Effort | None = None) -> None:
        self.team = team
        self.effort = effort or Effort()
        self.graphs = graphs_of(team)
        self.costs = costs_of(team)
        self.work = workspace(self.graphs, self.costs)
        self._all_free = np.full(team.slots.days, FREE)

    def cheapest(
        self, person: int, prices: Floats, settled: Integers | None = None, cutoff: float = np.inf
    ) -> tuple[Integers, float]:
        """Return a person's cheapest schedule and its cost, as `cheapest_schedule` finds them."""
        schedule = np.empty_like(self._all_free)
        days = self._all_free if settled is None else settled
        cost = cheapest_schedule(
            self.graphs, self.costs, self.work, int(person), prices, days, float(cutoff), schedule
        )
        self.effort.used += _UNITS_A_SCHEDULE + self.work.steps[0] / _STEPS_A_UNIT
        self.work.steps[0] = 0
        return schedule, cost

    def cost(self, people: Integers, schedules: Integers) -> Floats:
        """Return the cost of each of these people's schedules; infinite if it breaks a rule."""
        return schedule_costs(self.graphs, self.costs, np.array(people), np.array(schedules))
