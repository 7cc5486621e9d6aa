"""Totals by day or week, which need a curve to say when in the day the calls come."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import BeforeValidator

from staffing.files.intervals.rows import Intervals
from staffing.model.core.errors import InputError, refuse, shown
from staffing.model.core.units import DAY, MINUTE, WEEK, format_duration

EXAMPLE = (0, 0, 0, 0, 0, 0, 0, 0, 6, 10, 12, 12, 10, 10, 11, 11, 10, 8, 0, 0, 0, 0, 0, 0)


def parse_curve(value: Any) -> tuple[float, ...]:
    """Return the weights of equal parts of a day, from a list or from text with commas."""
    try:
        parts = value.strip("[] ").split(",") if isinstance(value, str) else value
        weights = np.array([float(part) for part in parts])
    except (TypeError, ValueError):
        raise ValueError(f"{shown(value)} is no list of numbers; separate them by commas") from None
    if len(weights) < 2 or DAY // MINUTE % len(weights):
        raise ValueError("give a weight for each hour (24), half hour (48) or quarter hour (96)")
    if not ((weights >= 0) & (weights < 1e12)).all() or not weights.any():
        raise ValueError("give weights of 0 or more, and at least one above 0")
    return tuple(weights.tolist())


Curve = Annotated[tuple[float, ...], BeforeValidator(parse_curve)]


def span_of_a_row(table: Intervals) -> str:
    """Return "day", "week" or another length, for a table of totals."""
    length = table.interval or DAY
    return {DAY: "day", WEEK: "week"}.get(round(length), format_duration(length))


def needs_a_curve(table: Intervals) -> InputError:
    """Return the refusal of a table of totals, with the setting that gives it a curve."""
    first = table.tables[0]
    if first.settings == "forecast.":
        setting = f'set horizon.period = "1h" and demand.profile = {list(EXAMPLE)}'
    elif first.settings == "--":
        setting = f"set --profile {','.join(map(str, EXAMPLE))}"
    else:
        setting = f"set profile = {list(EXAMPLE)}"
    return refuse(
        f"the table has a total for each {span_of_a_row(table)}, and says nothing of the hours; "
        "export the calls by interval, or give their curve with a weight for each hour from "
        f"midnight and 0 when closed: {setting}",
        source=first.source,
    )


def by_curve(table: Intervals, curve: tuple[float, ...] | None) -> Intervals:
    """Return the table by intervals within the day. Totals are shared out by the curve."""
    if not table.has_totals:
        if curve is not None:
            raise refuse("the table has times already; leave this out", "profile")
        return table
    if curve is None:
        raise needs_a_curve(table)
    step = DAY // len(curve)
    weights = np.resize(curve, round((table.interval or DAY) / step))
    parts = pl.DataFrame(
        {"later": np.arange(len(weights)) * step, "share": weights / weights.sum()}
    )
    # A short pause keeps its rows, or it would be taken for a gap. The night has none.
    busy = np.flatnonzero(curve)
    is_open = np.resize([busy[0] <= n <= busy[-1] for n in range(len(curve))], len(weights))
    rows = table.rows.join(parts.filter(is_open), how="cross").with_columns(
        start=pl.col("start").dt.truncate("1d") + pl.duration(seconds="later"),
        volume=pl.col("volume") * pl.col("share"),
    )
    note = f"Each {span_of_a_row(table)}'s total was shared out by the curve, alike on every day."
    rows = rows.drop("later", "share").sort("call_type", "start")
    return replace(table, rows=rows, interval=float(step), notes=[*table.notes, note])
