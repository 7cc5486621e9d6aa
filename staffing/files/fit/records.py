"""Calls and intervals in one tidy form, with an account of every row that was left out."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from staffing.files.intervals.rows import UNNAMED
from staffing.model.errors import InputError, refuse
from staffing.model.fit import Kind

# A row of a log is one call. In a history, `wait` and `work` are means. Null is "not known".
SCHEMA = pl.Schema(
    {
        "start": pl.Datetime("us"),
        "type": pl.String(),
        "calls": pl.Float64(),
        "abandoned": pl.Float64(),
        "wait": pl.Float64(),
        "work": pl.Float64(),
        "agent": pl.String(),
        "agents": pl.Float64(),
        "service_level": pl.Float64(),
    }
)
_LINES = ("total", "remark", "repeated header")


def tidy(rows: pl.DataFrame) -> pl.DataFrame:
    """These columns and no others, with those that are missing filled in."""
    usual = {"type": UNNAMED, "calls": 1.0}
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(usual.get(name))).cast(kind).alias(name)
        for name, kind in SCHEMA.items()
    ).select(SCHEMA.names())


@dataclass
class Records:
    kind: Kind
    files: list[str]
    rows: pl.DataFrame
    interval: float | None = None  # of a history
    columns: dict[str, str] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    no_work: str = "there is no column of handle times"  # why, if the rows have none

    def leave_out(self, reason: str, which: pl.Expr) -> None:
        kept = self.rows.filter(~which.fill_null(False))
        if count := self.rows.height - kept.height:
            self.left_out[reason] += count
        self.rows = kept
        if kept.is_empty():
            why = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
            raise self.refuse(f"no rows are left to fit ({why}); check the file and the options")

    def add_left_out(self, counts: dict[str, int]) -> None:
        """Those that the reader of tables left out."""
        for what, count in counts.items():
            self.left_out[f"with {'a ' * (what in _LINES)}{what}"] += count

    def has(self, column: str) -> bool:
        return self.rows[column].null_count() < self.rows.height

    def refuse(self, message: str) -> InputError:
        return refuse(message, source=", ".join(self.files))
