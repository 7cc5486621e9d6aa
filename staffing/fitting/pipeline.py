"""The steps from files to a job."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from staffing.files.history.reading import read_records
from staffing.files.history.records import Records
from staffing.files.tables.account import Account, worded
from staffing.fitting.agents import agents_at_work
from staffing.fitting.busyness import Busyness, fit_busyness
from staffing.fitting.call_types import fit_types
from staffing.fitting.counts import Days
from staffing.fitting.job_text import with_job_text
from staffing.fitting.odd_times import drop_odd_times
from staffing.fitting.remarks import remarks
from staffing.fitting.selection import choose_days
from staffing.model.core.arrays import Floats
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Fit, TableUse, TypeFit

_ROWS_LISTED = 1_000  # for each reason and table


@dataclass(frozen=True)
class Fitted:
    """A fit, with what is needed to check it on other days."""

    fit: Fit
    days: Days
    groups: dict[str, list[str]]  # each one's skills


def fit_files(paths: Sequence[Path], options: FitOptions) -> Fitted:
    """Read logs or histories, and fit a job to them."""
    records = read_records(paths, options)
    days, members = choose_days(records, options)
    groups = groups_of(records, days, options)
    agents = _usual_agents(records, days, groups)
    if not records.interval:
        drop_odd_times(records)
    busyness = fit_busyness(days)
    call_types = fit_types(records, days, members, busyness, options)
    notes = remarks(records, days, busyness, call_types, len(groups))
    fit = described(records, days, busyness, call_types, notes)
    return Fitted(with_job_text(fit, days.layout, groups, agents, options), days, groups)


def described(
    records: Records, days: Days, busyness: Busyness, call_types: list[TypeFit], notes: list[str]
) -> Fit:
    """Return the figures as a `Fit` that has no job yet, with the account of the files."""
    layout = days.layout
    return Fit(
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
        daily_correlation=busyness.correlation,
        notes=(*records.notes, *notes),
        warnings=_warnings(records),
        tables=tuple(map(_table_use, records.accounts)),
    )


def _usual_agents(
    records: Records, days: Days, groups: dict[str, list[str]]
) -> dict[str, Floats] | None:
    """Return each pattern's mean agents as [group, period], if the rows tell."""
    counted = agents_at_work(records, days, list(groups.values()))
    agents = counted.get("given", counted.get("available"))
    if agents is None:
        return None
    patterns = np.array(days.patterns)
    return {name: agents[patterns == name].mean(axis=0) for name in days.layout.open}


def _table_use(account: Account) -> TableUse:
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


def groups_of(records: Records, days: Days, options: FitOptions) -> dict[str, list[str]]:
    """Return each group's skills.

    The queues of a history are often teams apart. The calls of one log seldom are.
    """
    is_pooled = not records.interval if options.pooled is None else options.pooled
    if is_pooled or len(days.types) == 1:
        return {"agents": days.types}
    return {f"{name} agents": [name] for name in days.types}
