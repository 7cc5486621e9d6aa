"""The workbook's tables for a horizon of several days: by day, and as grids of day by time."""

from collections.abc import Sequence

from staffing.model.core.clock import format_clock
from staffing.model.results import result_tables
from staffing.model.results.by_day import by_day
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.table import Columns, Kind, Sheet
from staffing.model.results.workforce import total_by_period
from staffing.report import day_table, heat_map
from staffing.report.words import heading

SERVICE_GRID = "Service by time"


def days(result: Result) -> Sheet:
    """Tabulate the figures of each day. A single day gives no rows."""
    job = StoredJob(result.job)
    metric = day_table.metric_of(result)
    kinds: Columns = [
        ("Day", "text"),
        ("Calls", "whole"),
        ("Paid hours", "number"),
        (day_table.cost_heading(result), "money"),
        (day_table.people_heading(result), "whole"),
        (heading(metric), _kind_of(metric.metric)),
        ("Targets met", "whole"),
        ("Targets missed", "whole"),
    ]
    rows = [
        (
            job.day_name(day.number), day.calls, day.paid_hours, day.cost, day.people,
            day.service, day.targets_met, day.targets_missed,
        )
        for day in (by_day(result, metric) if job.has_days else ())
    ]  # fmt: skip
    return Sheet(kinds, rows)


def grids(result: Result) -> dict[str, Sheet]:
    """Return by title the tables with a row for each time of day and a column for each day."""
    job = StoredJob(result.job)
    if not heat_map.applies_to(job):
        return {}
    times = heat_map.Times(job)
    metrics = result_tables.series(result)
    metric = day_table.metric_of(result)
    periods = range(job.horizon.periods)
    calls = [metrics["calls", None, "all"][period].value for period in periods]
    levels = metrics[metric.metric, metric.within, metric.of]
    counted = metrics["calls", None, metric.of]
    service = [levels[period].value if counted[period].value else None for period in periods]

    def grid(values: Sequence[float | None], kind: Kind) -> Sheet:
        def cell(within: range) -> float | None:
            is_shown = within and (job.is_open[within[0]] or calls[within[0]])
            return values[within[0]] if is_shown else None

        by_time = zip(*times.periods, strict=True)
        rows = [
            [format_clock(clock), *map(cell, of_each_day)]
            for clock, of_each_day in zip(times.clocks, by_time, strict=True)
        ]
        names = map(job.day_name, range(job.horizon.days))
        return Sheet([("Time", "text"), *((name, kind) for name in names)], rows)

    found = {"People by time": grid(total_by_period(result.to_schedule), "whole")}
    if job.has_shrinkage:
        found["At work by time"] = grid(total_by_period(result.staffing), "whole")
    found[SERVICE_GRID] = grid(service, _kind_of(metric.metric))
    found["Calls by time"] = grid(calls, "number")
    return found


def _kind_of(metric: str) -> Kind:
    return "seconds" if metric == "mean_wait" else "share"
