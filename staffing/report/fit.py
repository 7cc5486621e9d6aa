"""A fit in the terminal."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from staffing.model.core.errors import some
from staffing.model.core.units import format_duration
from staffing.model.results.fit import Check, Fit, Service, Shape, TableUse
from staffing.report.words import add_row, amount, counted, table

_DAYS_SHOWN = 31  # a check of more days gets no table by day
_COLUMNS_SHOWN = 40  # names of unused columns, and of sheets
_ROWS_SHOWN = 5  # numbers of the rows left out for one reason


def show_fit(fit: Fit, console: Console) -> None:
    """Print what was fitted, what was left out or assumed, and the check if there is one."""
    calls = sum(kind.calls for kind in fit.call_types)
    span = f"{counted(len(fit.days), 'day')} from {fit.days[0]} to {fit.days[-1]}"
    console.print(
        Text(f"Fitted a {fit.kind} of {counted(round(calls), 'call')} on {span}.", "bold")
    )
    for warning in fit.warnings:
        console.print(Text(f"Warning: {warning}", "yellow"), soft_wrap=True)  # keeps flags whole
    show_columns(fit.tables, console)
    days: dict[str, list[str]] = {}
    for day, hours in fit.hours.items():
        days.setdefault(hours, []).append("Average day" if day == "day" else day)
    hours = "; ".join(f"{', '.join(names)} {hours}" for hours, names in days.items())
    console.print(Text(f"Periods of {format_duration(fit.period)}: {hours}.\n"))
    _call_types(fit, console)
    if fit.busyness:
        console.print(Text(f"Beyond chance, whole days vary by {fit.busyness:.1%} (busyness)."))
    if (correlation := fit.daily_correlation) is not None:
        words = f"One day's busyness has a correlation of {correlation:.2f} with the next day's."
        console.print(Text(words))
    show_left_out(f"Rows left out, of {fit.rows:,}", fit.left_out, console, fit.tables)
    show_lists(fit.notes, fit.assumed, console)
    if fit.check:
        _check(fit.check, console)


def show_lists(notes: Sequence[str], assumed: Sequence[str], console: Console) -> None:
    """Print the notes, and what the job assumes."""
    for title, lines in (("Notes", notes), ("Assumed, and marked in the job", assumed)):
        if lines:
            console.print(Text(f"\n{title}", "bold"))
        for line in lines:
            console.print(Text(f"- {line[0].upper()}{line[1:].removesuffix('.')}."))


def _call_types(fit: Fit, console: Console) -> None:
    headings = ["Calls a day", "Handle time", "Shape", "Gap", "Patience", "Shape", "Gap", "Balk"]
    made = table("Call types", ["Name"], headings)
    for kind in fit.call_types:
        daily = sum(map(sum, kind.arrivals.values())) / len(kind.arrivals)
        times = [*_cells(kind.handle_time), *_cells(kind.patience)]
        balk = f"{kind.balk:.1%}" if kind.balk else ""
        add_row(made, kind.name, f"{daily:,.1f}", *times, balk)
    console.print(made)
    console.print()
    if any(kind.wrap_up or kind.redial or kind.transfers for kind in fit.call_types):
        console.print(_behaviours(fit))
        console.print()
    if any(kind.handle_time.rivals for kind in fit.call_types):
        console.print(
            Text("Times are means. A gap is the widest between fitted and observed shares.")
        )


def _behaviours(fit: Fit) -> Table:
    headings = ["Wrap-up", "Lost calls that redial", "After", "Transferred to"]
    made = table("After a call", ["Name"], headings)
    for kind in fit.call_types:
        redial = f"{kind.redial:.1%}" if kind.redial else ""
        onward = ", ".join(f"{name} {share:.1%}" for name, share in kind.transfers.items())
        wrap_up, delay = (_cells(shape)[0] for shape in (kind.wrap_up, kind.redial_delay))
        add_row(made, kind.name, wrap_up, redial, delay, onward)
    return made


def _cells(shape: Shape | None) -> list[str]:
    if shape is None:
        return ["", "", ""]
    is_fitted = shape.source == "fitted"
    gap = f"{shape.distance:.1%}" if is_fitted and shape.distance is not None else ""
    form = shape.dist if is_fitted else {"mean": "assumed"}.get(shape.source, shape.source)
    return [amount("mean_wait", shape.mean), form, gap]


def column_sentences(use: TableUse) -> list[str]:
    """Say which columns and sheets of a table were used, and which were not."""
    by_role: dict[str, list[str]] = {}
    for name, role in use.used.items():
        by_role.setdefault(role, []).append(_quoted(name))
    used = [f"{role} {some(names)}" for role, names in by_role.items()]
    unused = some([_quoted(name) for name in use.unused], _COLUMNS_SHOWN) or "none"
    lines = [f"Columns taken: {'; '.join(used)}.", f"Columns not used: {unused}."]
    if sheets := [f'"{name}" ({why})' for name, why in use.unused_sheets.items()]:
        lines.append(f"Sheets not used: {some(sheets, _COLUMNS_SHOWN)}.")
    return lines


def show_columns(tables: Sequence[TableUse], console: Console) -> None:
    """Print the columns that were used and those that were not, once for tables that agree."""
    sources: dict[tuple[str, ...], list[str]] = {}
    for use in tables:
        sources.setdefault(tuple(column_sentences(use)), []).append(Path(use.source).name)
    for told, names in sources.items():
        if len(sources) > 1:
            console.print(Text(f"In {some(names)}:"))
        for line in told:
            console.print(Text(f"  {line}" if len(sources) > 1 else line))


def _quoted(heading: str) -> str:
    return f"no. {heading}" if heading.isdigit() else f'"{heading}"'


def show_left_out(
    title: str, counts: dict[str, int], console: Console, tables: Sequence[TableUse] = ()
) -> None:
    """Print how many rows were left out for each reason, with the first of them."""
    console.print(Text(f"\n{title}" if counts else f"\n{title}: none", "bold"))
    for reason, count in counts.items():
        console.print(Text(f"{count:9,}  {reason}{_which_rows(reason, tables)}"))


def _which_rows(reason: str, tables: Sequence[TableUse]) -> str:
    """The first rows that were left out for a reason, as in ": rows 3, 4, 6"."""
    places = []
    for use in tables:
        if rows := use.left_out.get(reason):
            numbers = ", ".join(map(str, rows[:_ROWS_SHOWN]))
            more = ", ..." if len(rows) > _ROWS_SHOWN else ""
            source = f" of {Path(use.source).name}" if len(tables) > 1 else ""
            places.append(f"{'rows' if len(rows) > 1 else 'row'} {numbers}{more}{source}")
    return f": {some(places, 3)}" if places else ""


def _check(check: Check, console: Console) -> None:
    level = f"In {format_duration(check.within)}"
    observed = check.observed
    days = counted(len(check.observed.by_day), "day")
    made = table(
        f"Simulated against observed, on {days}",
        ["Calls", "Agents"],
        ["Agent hours", "Offered", level, "Hang up", "A day's miss"],
    )
    for trial in (observed, *check.simulated):
        misses = [
            abs(simulated.service_level - actual.service_level)
            for simulated, actual in zip(
                trial.by_day.values(), observed.by_day.values(), strict=True
            )
            if simulated.service_level is not None and actual.service_level is not None
        ]
        miss = f"{100 * sum(misses) / len(misses):.1f}" if misses and trial is not observed else ""
        hours = f"{trial.agent_hours:,.0f}" if trial.agent_hours else ""
        offered = f"{trial.overall.calls:,.0f}"
        add_row(made, trial.calls, trial.agents, hours, offered, *_shares(trial.overall), miss)
    console.print()
    console.print(made)
    words = "\nA day's miss is the mean distance from its observed service level, in points."
    if len({trial.agents for trial in check.simulated}) > 1:
        words += (
            " On duty is on a call or between two; available leaves out idling while callers wait."
        )
    console.print(Text(words))
    if len(observed.by_day) <= _DAYS_SHOWN:
        console.print()
        console.print(_by_day(check, level))
    show_left_out("Rows left out of the check", check.left_out, console)


def _by_day(check: Check, level: str) -> Table:
    """Each day's observed service beside that of the first simulation."""
    first = check.simulated[0]
    made = table(
        f"By day, with actual calls and {first.agents} agents",
        ["Day"],
        ["Offered", level, "Simulated", "Hang up", "Simulated"],
    )
    for day, observed in check.observed.by_day.items():
        pairs = zip(_shares(observed), _shares(first.by_day[day]), strict=True)
        add_row(made, day, f"{observed.calls:,.0f}", *(cell for pair in pairs for cell in pair))
    return made


def _shares(service: Service) -> list[str]:
    return [
        "" if share is None else f"{share:.1%}"
        for share in (service.service_level, service.abandonment)
    ]
