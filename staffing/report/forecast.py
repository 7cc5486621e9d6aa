"""A forecast in words and tables, for the terminal and for its page alike."""

from datetime import date

from rich.console import Console
from rich.text import Text

from staffing.model.core.units import format_duration
from staffing.model.results.forecast import CallForecast, DayFigures, TypeForecast
from staffing.report.fit import show_columns, show_left_out, show_lists
from staffing.report.layout import Grid
from staffing.report.words import add_row, amount, counted, full_date, table

_DAYS_SHOWN = 21  # in the terminal; a longer forecast is shown by week


def show_forecast(found: CallForecast, console: Console) -> None:
    """Print the forecast by day, its backtest and errors, and what was left out or assumed."""
    console.print(Text(f"{headline(found)}, {span(found)}.", "bold"))
    console.print(Text(basis(found)))
    for warning in found.warnings:
        console.print(Text(f"Warning: {warning}", "yellow"), soft_wrap=True)
    show_columns(found.tables, console)
    is_long = len(found.total.days) > _DAYS_SHOWN
    grids = [by_week(found.total) if is_long else by_day(found.total), by_call_type(found)]
    for grid in (*grids, accuracy(found), errors(found)):
        if grid.rows:
            headings = list(map(str, grid.headings))
            made = table(grid.title, headings[: grid.names], headings[grid.names :])
            for row in grid.rows:
                add_row(made, *row)
            console.print()
            console.print(made)
    show_left_out("Rows left out", found.left_out, console, found.tables)
    show_lists(found.notes, found.assumed, console)


def headline(found: CallForecast) -> str:
    """Say how many calls are expected."""
    calls = round(sum(day.forecast or 0 for day in found.total.days))
    return f"Expect {counted(calls, 'call')} in {counted(len(found.total.days), 'day')}"


def span(found: CallForecast) -> str:
    """Name the forecast's first and last days."""
    ends = (full_date(date.fromisoformat(found.total.days[n].day)) for n in (0, -1))
    return " to ".join(dict.fromkeys(ends))


def basis(found: CallForecast) -> str:
    """Say what the forecast rests on."""
    first, last = found.history
    period = format_duration(found.period)
    return f"It rests on a {found.kind} from {first} to {last}, in periods of {period}."


def day_name(day: DayFigures) -> str:
    """Name a day briefly, as in "Mon 2 Mar"."""
    when = date.fromisoformat(day.day)
    return f"{when:%a} {when.day} {when:%b}"


def calls(figure: float | None) -> str:
    """Format a number of calls, with a decimal only where they are few."""
    return "" if figure is None else f"{figure:,.{int(0 < figure < 10)}f}"


def by_day(kind: TypeForecast) -> Grid:
    """Return the forecast of each open or special day."""
    rows = [
        [day_name(day), day.remark, calls(day.forecast), _band(day), calls(day.mean)]
        for day in kind.days
        if day.forecast or day.remark
    ]
    return Grid(["Day", "", "Calls", "80% interval", "Eight-week mean"], rows, 2, "By day")


def by_week(kind: TypeForecast) -> Grid:
    """Return the forecast of each seven days."""
    weeks = [kind.days[first : first + 7] for first in range(0, len(kind.days), 7)]
    rows = [
        [
            f"{day_name(days[0])} to {day_name(days[-1])}",
            calls(sum(day.forecast or 0 for day in days)),
            calls(sum(day.mean or 0 for day in days)),
        ]
        for days in weeks
    ]
    return Grid(["Days", "Calls", "Eight-week mean"], rows, title="By week")


def by_call_type(found: CallForecast) -> Grid:
    """Return each call type's calls, peak and handle time."""
    rows = []
    for kind in found.call_types:
        total = sum(kind.volume)
        peak = max(range(len(kind.volume)), key=kind.volume.__getitem__)
        work = sum(map(float.__mul__, kind.volume, kind.handle_time or ()))
        time = amount("mean_wait", work / total) if work else ""
        at = f"{calls(kind.volume[peak])} at {found.starts[peak]}" if total else ""
        rows.append([kind.name, calls(total), time, at])
    return Grid(["Name", "Calls", "Handle time", "Busiest period"], rows, title="Call types")


def accuracy(found: CallForecast) -> Grid:
    """Return the backtests' errors by period, at the shortest lead and the longest."""
    kinds = [found.total, *found.call_types] if len(found.call_types) > 1 else found.call_types
    rows = [
        [
            kind.name,
            str(one.lead),
            str(one.days),
            *(f"{e:.1%}" for e in (one.error, one.error_of_mean, one.chance)),
        ]
        for kind in kinds
        for one in {one.lead: one for one in (*kind.accuracy[:1], *kind.accuracy[-1:])}.values()
    ]
    headings = [
        "Calls",
        "Days ahead",
        "Days tried",
        "This forecast",
        "Eight-week mean",
        "Pure chance",
    ]
    return Grid(headings, rows, title="Backtest: error by period, as a share of the calls")


def errors(found: CallForecast) -> Grid:
    """Return the errors that the job plans for."""
    many = len(found.call_types) > 1
    sizes = [("Shared by all call types" if many else "Size (standard deviation)", found.errors)]
    sizes += [
        (f"{k.name} alone", k.errors) for k in found.call_types if any(sd for _, sd in k.errors)
    ]
    rows = [[name, f"{e.forecast_error:.1%}", f"{e.busyness:.1%}"] for name, e in sizes]
    if len(found.total.days) > 1:
        correlations = (found.forecast_correlation, found.daily_correlation)
        has = [any(getattr(e, key) for _, e in sizes) for key in ("forecast_error", "busyness")]
        cells = [
            f"{one:.2f}" if is_there else ""
            for one, is_there in zip(correlations, has, strict=True)
        ]
        rows.append(["Correlation with the next day", *cells])
    headings = ["", "Known by the day before", "Unknown on the day"]
    return Grid(headings, rows, title="Error beyond chance")


def _band(day: DayFigures) -> str:
    return f"{calls(day.low)} to {calls(day.high)}" if day.forecast else ""
