"""Calls and intervals in one tidy form, with an account of every row that was left out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from staffing.files.intervals.rows import UNNAMED
from staffing.files.tables.account import Account, worded
from staffing.model.core.errors import InputError, refuse
from staffing.model.results.fit import Kind

# A row of a log is one call. In a history, `wait` and `work` are means. Null is "not known".
SCHEMA = pl.Schema(
    {
        "start": pl.Datetime("us"),
        "type": pl.String(),
        "calls": pl.Float64(),
        "abandoned": pl.Float64(),
        "wait": pl.Float64(),
        "work": pl.Float64(),
        "wrap": pl.Float64(),  # the part of `work` that is wrap-up
        "agent": pl.String(),
        "agents": pl.Float64(),
        "service_level": pl.Float64(),
        "diverted": pl.Boolean(),  # unanswered, but it was not the caller who gave up
        "leg": pl.Int64(),  # a number by which a later row names the one that was transferred to it
        "transfer_of": pl.Int64(),
        "redial_delay": pl.Float64(),  # of a redial: the seconds since its caller gave up
        "part": pl.Int64(),  # which of the accounts is that of its table
        "row": pl.Int64(),  # its number in the file
    }
)
# The other rows follow from earlier calls, and a fitted job brings them about by itself.
IS_FIRST_CALL = pl.col("transfer_of").is_null() & pl.col("redial_delay").is_null()


def tidy(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the columns of `SCHEMA` and no others, with those that are missing filled in."""
    usual = {"type": UNNAMED, "calls": 1.0, "diverted": False, "part": 0}
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(usual.get(name))).cast(kind).alias(name)
        for name, kind in SCHEMA.items()
    ).select(SCHEMA.names())


@dataclass
class Records:
    """The rows of some logs or histories, and what was done to get them."""

    kind: Kind
    files: list[str]
    rows: pl.DataFrame  # with the columns of `SCHEMA`, once they have been read
    interval: float | None = None  # of a history
    columns: dict[str, str] = field(default_factory=dict)  # the headings taken, by role
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by reason
    notes: list[str] = field(default_factory=list)
    no_work: str = "there is no column of handle times"  # why, if the rows have none
    accounts: list[Account] = field(default_factory=list)  # one for each table
    warnings: list[str] = field(default_factory=list)  # doubts that may change the answer

    def leave_out(self, reason: str, which: pl.Expr) -> None:
        """Take rows out and account for them. Refuse if none are left."""
        self.set_aside(reason, which)
        if self.rows.is_empty():
            raise self.nothing_left()

    def nothing_left(self, fix: str | None = None) -> InputError:
        """Return the refusal for when every row was left out."""
        why = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        fix = fix or "check the file and the options"
        return self.refuse(f"no rows are left to fit ({why}); {fix}")

    def set_aside(self, reason: str, which: pl.Expr) -> None:
        """Take rows out and account for them. None need be left, as another file may have some."""
        is_out = self.rows.with_columns(is_out=which.fill_null(False))["is_out"]
        if not is_out.any():
            return
        self.left_out[reason] += int(is_out.sum())
        gone = self.rows.select("part", "row").filter(is_out)
        for part, account in enumerate(self.accounts):
            account.leave_out(reason, gone.filter(pl.col("part") == part)["row"])
        self.rows = self.rows.filter(~is_out)

    def add_accounts(self, accounts: Iterable[Account]) -> None:
        """Take over the accounts of the tables that were read, and count what they left out."""
        for account in accounts:
            self.accounts.append(account)
            for reason, count in account.counts.items():
                self.left_out[worded(reason)] += count

    def has(self, column: str) -> bool:
        """Return whether any row has a value in a column."""
        return self.rows[column].null_count() < self.rows.height

    def refuse(self, message: str) -> InputError:
        """Return a refusal that names the files."""
        return refuse(message, source=", ".join(self.files))
