"""A result's table by day, the same in the terminal and the report."""

from staffing.model.job.words import amount, tenths
from staffing.model.results.by_day import by_day
from staffing.model.results.records import Metric
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import baseline
from staffing.report.layout import Badge, Cell, Grid, Section
from staffing.report.words import for_whom, heading, money_in


def metric_of(result: Result) -> Metric:
    """Return the metric by which the result's days are compared, over the whole horizon."""
    return baseline.main_metric(result, result.metrics) or result.metrics[0]


def cost_heading(result: Result) -> str:
    """Name the cost of a day, which is only the wages if the plan has other costs too."""
    return "Cost" if abs(result.cost - result.labour_cost) < 0.005 else "Wages"


def people_heading(result: Result) -> str:
    """Name the people of a day."""
    return "People" if result.shifts else "People at the peak"


def grid(result: Result) -> Grid:
    """Return a table with a row for each day, and their total."""
    job = StoredJob(result.job)
    money = money_in(result.job)
    metric = metric_of(result)
    headings = [
        "Day",
        "Contacts" if job.has_several_channels else "Calls",
        "Paid hours",
        cost_heading(result),
        people_heading(result),
    ]
    headings += [heading(metric) + for_whom(metric), "Targets met"]
    rows: list[list[Cell]] = []
    for day in by_day(result, metric):
        name = job.day_name(day.number)
        if day.is_closed and not (day.calls or day.people):
            rows.append([name, "", "", "", "", "", Badge("closed", "faint")])
            continue
        rows.append(
            [
                name,
                f"{day.calls:,.0f}",
                "" if day.paid_hours is None else tenths(day.paid_hours),
                "" if day.cost is None else money(day.cost),
                f"{day.people:,}",
                "" if day.service is None else amount(metric.metric, day.service),
                _verdict(day.targets_met, day.targets_missed),
            ]
        )
    rows.append(
        [
            "In all",
            f"{result.metric('calls').value:,.0f}",
            tenths(sum(result.paid_hours.values())),
            money(result.labour_cost),
            _people_in_all(result),
            amount(metric.metric, metric.value),
            _verdict(result.targets_met, result.targets_missed),
        ]
    )
    if result.team and not any(row[3] for row in rows[:-1]):  # weekly pay belongs to no one day
        del headings[3]
        rows = [[*row[:3], *row[4:]] for row in rows]
    return Grid(headings, rows, has_total=True, minor=("Paid hours",))


def section(result: Result) -> Section:
    """Return the report's section with that table."""
    job = StoredJob(result.job)
    words = f"Calls and service are those of an average {job.run_name}."
    if result.shifts:
        words += " A shift counts on the day on which it starts."
    windows = (window for of_a_target in job.windows for window in of_a_target)
    if any(job.horizon.day_of(window[0]) < job.horizon.day_of(window[-1]) for window in windows):
        words += " Targets that span several days count only in the last row."
    return Section("Day by day", words, [grid(result)])


def _people_in_all(result: Result) -> str:
    if not result.shifts:
        return f"{max(total_by_period(result.to_schedule)):,}"
    return f"{result.shifts_worked:,} shifts" if result.people is None else f"{result.people:,}"


def _verdict(met: int, missed: int) -> Cell:
    if not met + missed:
        return ""
    return Badge(f"{met:,} of {met + missed:,}", "bad" if missed else "good")
