"""What is known of a log's durations, for the steps that work out waits and work."""

from dataclasses import dataclass, field

import polars as pl

from staffing.files.history.logs.columns import Columns
from staffing.files.history.logs.times import since
from staffing.files.tables.table import Table
from staffing.files.tables.times import Moments


@dataclass
class Timing:
    """A log's durations while they are worked out. `at` is left with the columns that were used.

    Attributes
    ----------
    named
        The columns that the planner named, by role.
    is_lost
        Whether each call went unanswered, and null where no column of outcomes tells.
    given
        The seconds in each column of durations, by role.
    connected
        Seconds from the answer to the end in the first rows, if the log has both times.
    no_work
        Why the log gives no handle times, if it has a column that nearly does.
    checked
        Columns that only served to check others.
    """

    table: Table
    at: Columns
    named: dict[str, str]
    arrival: Moments
    is_lost: pl.Series
    given: dict[str, pl.Series] = field(default_factory=dict)
    connected: pl.Series | None = None
    warnings: list[str] = field(default_factory=list)
    no_work: str | None = None
    checked: list[int] = field(default_factory=list)

    def name(self, role: str) -> str:
        """Return the heading of a role's column, as a message gives it."""
        return self.table.account.name(self.at[role])

    def only_check(self, *roles: str) -> None:
        """Do without these roles, since their columns add nothing."""
        for role in roles:
            if role in self.at:
                self.checked.append(self.at.pop(role))
                self.given.pop(role, None)

    def total(self, *roles: str) -> pl.Series:
        """Return the sum of those of these durations that the log has."""
        zero = pl.zeros(len(self.table), eager=True)
        return sum((self.given[role].fill_null(0) for role in roles if role in self.given), zero)

    def since_arrival(self, role: str) -> pl.Series:
        """Return the seconds from the arrival to the time in a role's column."""
        likely = "wait" if role == "answer" else "talk"
        return since(self.table, self.at[role], self.arrival, likely)

    def stated_wait(self) -> pl.Series | None:
        """Return the wait, if a column has it or the time of answer."""
        if "wait" in self.given:
            return self.given["wait"]
        return self.since_arrival("answer") if "answer" in self.at else None
