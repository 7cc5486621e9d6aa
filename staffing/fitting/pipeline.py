"""The steps from files to a job."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from staffing.files.history.logs.reading import drop_odd_times
from staffing.files.history.reading import read_records
from staffing.files.history.records import Records
from staffing.files.tables.account import Account, worded
from staffing.fitting.agents import agents_at_work
from staffing.fitting.busyness import fit_busyness
from staffing.fitting.call_types import fit_types, remarks
from staffing.fitting.counts import Days
from staffing.fitting.job_text import JobText
from staffing.fitting.selection import choose_days
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Fit, TableUse

_MANY = 1_000  # head counts for the search to choose
_ROWS_LISTED = 1_000  # for each reason and table


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    days: Days
    groups: dict[str, list[str]]  # each one's skills


def fit_files(paths: Sequence[Path], options: FitOptions) -> Fitted:
    records = read_records(paths, options)
    days, members = choose_days(records, options)
    groups = _groups(records, days, options)
    available = next(iter(agents_at_work(records, days, list(groups.values())).values()), None)
    if not records.interval:
        drop_odd_times(records)
    busyness, layout = fit_busyness(days), days.layout
    call_types = fit_types(records, days, members, busyness, options)
    fit = Fit(
        kind=records.kind,
        files=tuple(records.files),
        columns=records.columns,
        rows=records.rows.height + records.left_out.total(),
        left_out=dict(records.left_out),
        days=tuple(map(str, days.dates)),
        period=layout.period,
        hours={pattern: "-".join(layout.hours(pattern)) for pattern in layout.open},
        call_types=tuple(call_types),
        busyness=busyness.shared,
        notes=(*records.notes, *remarks(records, days, busyness, call_types), *_size(days, groups)),
        warnings=_warnings(records),
        tables=tuple(map(_use, records.accounts)),
    )
    usual = None
    if available is not None:
        patterns = np.array(days.patterns)
        usual = {own: available[patterns == own].mean(axis=0) for own in layout.open}
    return Fitted(JobText(fit, layout, groups, usual, options).written(), days, groups)


def _use(account: Account) -> TableUse:
    names = [heading or str(n + 1) for n, heading in enumerate(account.header)]
    return TableUse(
        source=account.source,
        used={names[n]: " and ".join(roles) for n, roles in sorted(account.roles.items())},
        unused=tuple(names[n] for n in account.unused),
        unused_sheets=account.sheets,
        left_out={
            worded(reason): tuple(rows.head(_ROWS_LISTED)) for reason, rows in account.rows.items()
        },
    )


def _warnings(records: Records) -> tuple[str, ...]:
    of_columns = [
        sentence.removeprefix("Warning: ")
        for account in records.accounts
        for sentence in account.warning_sentences()
    ]
    return tuple(dict.fromkeys([*records.warnings, *of_columns]))


def _size(days: Days, groups: dict[str, list[str]]) -> list[str]:
    counts = len(groups) * sum(map(len, days.layout.open.values()))
    note = (
        f"The job has {counts:,} head counts to choose, so `solve` will take long. "
        "One day (--days Mon), or a longer --period, is much quicker."
    )
    return [note] * (counts > _MANY)


def _groups(records: Records, days: Days, options: FitOptions) -> dict[str, list[str]]:
    """The queues of a history are often teams apart. The calls of one log seldom are."""
    is_pooled = not records.interval if options.pooled is None else options.pooled
    if is_pooled or len(days.types) == 1:
        return {"agents": days.types}
    return {f"{name} agents": [name] for name in days.types}
