"""The Erlang calculator's answer in the terminal."""

from rich.console import Console
from rich.text import Text

from staffing.model.core.units import HOUR, format_duration, parse_duration
from staffing.queueing.calculator import Answer, Answers
from staffing.report.words import add_row, counted, table

_SHOWN = 400  # rows; more take long to lay out, and nobody reads them in a terminal


def show_answer(answer: Answer, console: Console) -> None:
    """Print the calculator's answer for a single period."""
    agents = counted(answer.agents, "agent")
    if not answer.stable:
        line = (
            f"Unstable: {answer.load:,.2f} erlangs of work are too much for {agents}, so the queue "
            f"grows without end. It takes at least {counted(answer.agents_for_stability, 'agent')}."
        )
        console.print(Text(line, "bold yellow"))
        return
    scheduled = f", {answer.scheduled:,} scheduled" if answer.scheduled != answer.agents else ""
    verdict = " The target is missed." if answer.met is False else ""
    lines = ""
    if answer.lines is not None:
        lines = f" With {counted(answer.lines, 'line')}, {answer.blocking:.2%} get a busy signal."
    console.print(Text(f"{agents} at work{scheduled}.{verdict}{lines}\n", "bold"))
    made = table(answer.model, ["Metric"], ["Value"])
    add_row(made, "Load in erlangs", f"{answer.load:,.2f}")
    if answer.attempts > 1:
        add_row(made, "Attempts for 100 callers", f"{100 * answer.attempts:,.1f}")
    add_row(made, f"Answered in {format_duration(answer.within)}", f"{answer.service_level:.2%}")
    add_row(made, "Find no free agent", f"{answer.delay:.2%}")
    add_row(made, "Hang up", f"{answer.abandonment:.2%}")
    if answer.mean_wait is not None:
        add_row(made, "Mean wait", f"{answer.mean_wait:,.1f}s")
    add_row(made, "Occupancy", f"{answer.occupancy:.2%}")
    console.print(made)
    if answer.lines is not None:
        console.print("The shares and the wait are those of the calls that get a line.")


def show_answers(answers: Answers, console: Console) -> None:
    """Print the calculator's answers for a forecast: the totals, and then each row."""
    console.print(Text(f"{_totals(answers)}\n", "bold"))
    first = answers.rows[0]
    has_shrinkage = answers.scheduled != answers.agents
    figures = ["Calls", "Handle time", "Agents"]
    if has_shrinkage:
        figures.append("Scheduled")
    figures += [f"In {format_duration(first.within)}", "Occupancy"]
    if first.lines is not None:
        figures += ["Lines", "Blocked"]
    title = f"{first.model} for each call type alone, in periods of {answers.period}"
    made = table(title, ["Start", "Call type"], figures)
    for row in answers.rows[:_SHOWN]:
        handle_time = f"{row.handle_time:,.0f}s" if row.calls else ""
        cells = [row.start, row.call_type, f"{row.calls:,.1f}", handle_time, f"{row.agents:,}"]
        if has_shrinkage:
            cells.append(f"{row.scheduled:,}")
        service = f"{row.service_level:.1%}" if row.stable else "unstable"
        cells += [service, f"{row.occupancy:.1%}"]
        if row.lines is not None:
            cells += [f"{row.lines:,}", f"{row.blocking:.1%}"]
        add_row(made, *cells)
    console.print(made)
    if len(answers.rows) > _SHOWN:
        console.print(f"... and {len(answers.rows) - _SHOWN:,} more; --out and --json give all.")


def _totals(answers: Answers) -> str:
    most = max(answers.agents)
    peak = answers.periods[answers.agents.index(most)]
    hours = parse_duration(answers.period) / HOUR
    line = (
        f"At most {counted(most, 'agent')} at work, at {peak}. "
        f"In all {sum(answers.agents) * hours:,.1f} hours at work"
    )
    if answers.scheduled != answers.agents:
        line += f", {sum(answers.scheduled) * hours:,.1f} scheduled"
    line += "."
    if missed := sum(row.met is False or not row.stable for row in answers.rows):
        line += f" Too few agents in {counted(missed, 'row')}."
    return line
