"""Rows that add up other rows. One with a start of its own is a total only if it adds up."""

import numpy as np
import polars as pl

from staffing.files.intervals.advice import keeping
from staffing.files.intervals.evidence import adds_up, is_no_accident
from staffing.files.intervals.meanings import meaning, words_of
from staffing.files.tables.table import Table, plain
from staffing.files.tables.totals import TOTAL
from staffing.model.core import sizes
from staffing.model.core.arrays import Floats


def without_a_start(
    table: Table, start: list[int], labels: list[int], calls: pl.Series
) -> pl.Series:
    """Mark the totals that have no start: those that say so, and those of a day or of all rows.

    Parameters
    ----------
    start
        The columns of the start.
    labels
        The columns of the call type and of its parts.
    calls
        The volume of each row.
    """
    is_total = pl.repeat(False, len(table), eager=True)
    for column in start:
        is_total |= table.text(column).str.contains(f"(?i)total|{TOTAL}").fill_null(False)
    has_no_time = table.text(start[-1]).is_null()
    if not has_no_time.any():
        return is_total
    for column in labels:
        cells = table.text(column)
        names = [
            name for name in cells.filter(has_no_time).drop_nulls().unique() if says_total(name)
        ]
        is_total |= has_no_time & cells.is_in(names).fill_null(False)
    rows = table.cells.with_columns(calls=calls.fill_null(0), is_timed=~has_no_time & ~is_total)
    timed = (pl.col("calls") * pl.col("is_timed")).sum()
    groups = [[], *([start[:-1], [*start[:-1], *labels]] if len(start) > 1 else [labels])]
    for group in groups:
        summed = timed.over(list(map(pl.nth, group))) if group else timed
        fits = ((summed - pl.col("calls")).abs() <= 0.005 * summed) & (summed > 0)
        if len(table) > 2:
            is_total |= has_no_time & rows.select(fits).to_series()
    return is_total


def says_total(name: str) -> bool:
    """Return whether a name could be that of a total, as "All queues" or "Sales Total" could."""
    words = words_of(name)
    return any(meaning(word).role == "total" for word in words[:1] + words[-1:])


def of_other_rows(
    table: Table, column: int, keys: list[int], calls: pl.Series, spared: set[str], is_queue: bool
) -> pl.Series:
    """Mark the rows whose name in `column` stands for the sum of other names.

    Parameters
    ----------
    keys
        The columns that rows must share to be added up: the start, and perhaps the call type.
    calls
        The volume of each row.
    spared
        Names, as `plain` spells them, that are no totals whatever their figures.
    is_queue
        Whether the column holds call types, and not parts of them such as sites.
    """
    cells = table.text(column)
    names = cells.drop_nulls().unique(maintain_order=True).to_list()
    is_total = pl.repeat(False, len(table), eager=True)
    if not 1 < len(names) <= 10 * sizes.CALL_TYPES:
        return is_total
    slot = table.cells.select(pl.struct(map(pl.nth, keys)).rank("dense") - 1).to_series()
    rows = pl.DataFrame({"slot": slot, "name": cells, "calls": calls})
    labelled = [name for name in names if says_total(name)]
    ordinary = [name for name in names if name not in labelled]
    slots = rows["slot"].n_unique()

    def by_slot(*chosen: str) -> Floats:
        kept = rows.filter(pl.col("name").is_in(chosen)).drop_nulls("calls")
        at = kept["slot"].to_numpy().astype(int)
        sums = np.bincount(at, kept["calls"].to_numpy(), slots)
        return np.where(np.bincount(at, minlength=slots) > 0, sums, np.nan)

    def sums_up(name: str, parts: list[str], rounded: bool = True) -> bool:
        summed = by_slot(*parts)
        total = np.where(np.isnan(summed), np.nan, by_slot(name))
        return bool(parts) and adds_up(total, summed, len(parts) if rounded else 0)

    totals: list[str] = []
    for name in labelled:
        if plain(name) in spared:
            continue
        if any(sums_up(name, parts) for parts in _likely_parts(name, names, labelled, totals)):
            totals.append(name)
        elif ordinary:
            is_largest = np.nansum(by_slot(name)) >= np.nansum(by_slot(*ordinary))
            _note_kept(table, column, name, ordinary[0] if is_largest else None)
    if is_queue and len(ordinary) > 2:
        sums = rows.filter(pl.col("name").is_in(ordinary)).group_by("name").agg(pl.sum("calls"))
        largest = sums.sort("calls", "name")["name"][-1]
        parts = [name for name in ordinary if name != largest]
        is_sum = plain(largest) not in spared and sums_up(largest, parts, rounded=False)
        if is_sum and is_no_accident(by_slot(largest), by_slot(parts[0])):
            table.note(f'"{largest}" is no queue: in every interval it adds up the others.')
            totals.append(largest)
    is_total = cells.is_in(totals).fill_null(False)
    if is_queue:
        return is_total
    # Where no single site has a row, that for all sites is the only one with the calls.
    return is_total & rows.select((~pl.col("name").is_in(totals)).any().over("slot")).to_series()


def _likely_parts(
    name: str, names: list[str], labelled: list[str], totals: list[str]
) -> list[list[str]]:
    """All other names, those that share its words, and those just above or below it."""
    others = [other for other in names if other != name and other not in totals]
    ordinary = [other for other in others if other not in labelled]
    stem = {word for word in words_of(name) if meaning(word).role != "total"}
    alike = [other for other in others if stem and stem <= set(words_of(other))]
    position = names.index(name)
    edges = [-1, *(names.index(other) for other in labelled), len(names)]
    above = names[max(edge for edge in edges if edge < position) + 1 : position]
    below = names[position + 1 : min(edge for edge in edges if edge > position)]
    # Named like a total or not, a queue of its own is among the parts of the grand total.
    queues = [other for other in others if meaning(other).queue or other in ordinary]
    runs = [run for run in (above, below) if len(run) > 1]
    return [ordinary, others, queues, alike, *runs]


def _note_kept(table: Table, column: int, name: str, example: str | None) -> None:
    table.note(f'The rows of "{name}" were kept: their calls are no sum of the others.')
    if example is not None:
        table.note(
            f'Warning: if "{name}" is a total all the same, its calls count twice. '
            f"To leave it out, keep the others, as in {keeping(table, column, example)}."
        )
