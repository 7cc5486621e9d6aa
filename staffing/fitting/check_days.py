"""The days on which a fit is checked: their calls, their agents, and how they went."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.files.intervals import Intervals, headings, read_intervals
from staffing.files.tables.dates import ANY_MONDAY
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import phrases
from staffing.fitting.agents import agents_at_work
from staffing.fitting.counts import Days, Layout, count, place
from staffing.fitting.selection import join_types, leave_out_closed, on_weekdays
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY
from staffing.model.options.fit import FitOptions
from staffing.model.options.tables import IntervalFormat
from staffing.model.results.fit import WorkedDay, outcome

_AGENTS = phrases("agents, agents at work, agents staffed, staffed, staff, staffing")


def worked_days(
    records: Records, fitted: Days, groups: dict[str, list[str]], within: float, options: FitOptions
) -> list[WorkedDay]:
    """Return the days in `records`, ready to be simulated with a fitted job.

    Parameters
    ----------
    fitted
        The days to which the job was fitted. Only their hours and call types are kept.
    groups
        Each group's skills.
    within
        The threshold of the service level, in seconds.
    """
    days = _select_as_fitted(records, fitted, options)
    has_service = records.has("service_level" if records.interval else "wait")
    if not (has_service or records.has("abandoned")):
        fix = "name their columns with --column"
        raise records.refuse(f"there are no waits, hang-ups or service levels to compare; {fix}")
    if options.agents is None:
        agents = agents_at_work(records, days, list(groups.values()))
    else:
        agents = {"given": _given_agents(options.agents, days, list(groups), options)}
    if not agents:
        role = "agents" if records.interval else "agent"
        fix = f"give --agents with a number or a table, or --column {role}=HEADER"
        raise records.refuse(f"nothing tells who was at work; {fix}")
    by_day = records.rows.partition_by("day", as_dict=True)
    worked = []
    for index, (day, pattern) in enumerate(zip(days.dates, days.patterns, strict=True)):
        periods = days.layout.open[pattern]
        worked.append(
            WorkedDay(
                day,
                np.nan_to_num(days.counts[index, periods].T),
                fitted.means[pattern][periods].T * ~np.isnan(days.counts[index, periods].T),
                {way: counted[index][:, periods] for way, counted in agents.items()},
                _outcome(by_day[day,], records, within),
                fitted.handle_time_factor[periods].T,
            )
        )
    return worked


def _select_as_fitted(records: Records, fitted: Days, options: FitOptions) -> Days:
    """Keep the hours, weekdays and call types that were fitted."""
    layout = fitted.layout
    if layout.period % (records.interval or 1):
        raise records.refuse("its intervals do not fit the job's periods; give a longer --period")
    usual = {name.casefold(): name for name in fitted.types}
    join_types(records, options)
    spelt = {name: usual.get(name.casefold(), name) for name in records.rows["type"].unique()}
    records.rows = records.rows.with_columns(pl.col("type").replace(spelt))
    place(records, layout)
    records.leave_out("on other weekdays", ~on_weekdays(options))
    records.leave_out("on skipped days", pl.col("day").is_in(options.skip))
    leave_out_closed(records, layout)
    records.leave_out("of a call type that was not fitted", ~pl.col("type").is_in(fitted.types))
    dates = sorted(records.rows["day"].unique())
    return count(records, layout, fitted.types, dates, options.gaps)


def _outcome(rows: pl.DataFrame, records: Records, within: float) -> Floats:
    """Return a day's calls: offered, lost, answered in time, and counting towards the level."""
    calls = pl.col("calls")
    lost = rows["abandoned"].sum() if records.has("abandoned") else np.nan
    if records.interval:  # by the system's own definition of service level
        judged = rows.drop_nulls("service_level").select(
            in_time=(calls * pl.col("service_level")).sum(), calls=calls.sum()
        )
        return np.array([rows["calls"].sum(), lost, *judged.row(0)])
    wait, is_lost = rows.select("wait", pl.col("abandoned").fill_null(0)).drop_nulls().to_numpy().T
    return np.array([rows.height, lost, *outcome(wait, is_lost > 0, within)[2:]])


def _given_agents(agents: int | Path, days: Days, groups: list[str], options: FitOptions) -> Floats:
    """Return the agents as [day, group, period], from one number or a table by interval."""
    figures = np.zeros((len(days.dates), len(groups), DAY // days.layout.period))
    if isinstance(agents, int):
        return figures + agents
    found = _read_agents(agents, groups, options)
    step = min(found.interval or DAY, days.layout.period)
    for position, group in enumerate(groups):
        rows = found.rows.filter((pl.col("call_type") == group) | (len(groups) == 1))
        rows = rows.drop_nulls("volume").group_by("start").agg(pl.col("volume").sum())
        known = {
            start + timedelta(seconds=later): staffed
            for start, staffed in rows.iter_rows()
            for later in np.arange(0, found.interval or DAY, step).tolist()
        }
        for index, day in enumerate(days.dates):
            for period in days.layout.open[days.patterns[index]]:
                starts = _starts(day, period, days.layout, step)
                counts = [known.get(_stand_in(at, found.calendar)) for at in starts]
                if None in counts and np.nansum(days.counts[index, period]):
                    fix = f"no agents are given for {starts[0]:%Y-%m-%index %H:%M}; add that row"
                    raise refuse(fix, source=str(agents))
                figures[index, position, period] = np.mean([staffed or 0 for staffed in counts])
    return figures


def _read_agents(path: Path, groups: list[str], options: FitOptions) -> Intervals:
    """Read a table with a column of agents for each group."""
    keys = options.model_dump(include={"date_order", "year", "time_zone", "decimal", "encoding"})
    names = [*_AGENTS, *groups]
    table = read_tables(path, [*names, *headings.TIME], IntervalFormat(**keys), "--")[0]
    columns = [table.find(name) for name in groups]
    if None in columns:
        columns = [table.find(*_AGENTS)] if len(groups) == 1 else [None]
    if None in columns:
        raise table.refuse(f"the agents need a column for each group: {', '.join(groups)}")
    volumes = [table.header[column] for column in columns if column is not None]
    return read_intervals(path, IntervalFormat(**keys, volume_column=volumes), names=groups)


def _starts(day: date, period: int, layout: Layout, step: float) -> list[datetime]:
    """Return the start of each step of a period."""
    first = layout.offset + period * layout.period
    seconds = np.arange(first, first + layout.period, step).tolist()
    return [datetime.combine(day, time()) + timedelta(seconds=second) for second in seconds]


def _stand_in(at: datetime, calendar: str) -> datetime:
    """Return the time under which a table by weekday or by clock time lists a moment."""
    day = ANY_MONDAY + timedelta(at.weekday()) if calendar == "weekday" else ANY_MONDAY
    return at if calendar == "date" else datetime.combine(day, at.time())
