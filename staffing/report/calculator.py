"""The Erlang calculator's answer in the terminal."""

from rich.console import Console
from rich.text import Text

from staffing.model.units import format_duration
from staffing.queueing.calculator import Answer
from staffing.report.words import add_row, counted, table


def show_answer(answer: Answer, console: Console) -> None:
    agents = counted(answer.agents, "agent")
    if not answer.stable:
        line = (
            f"Unstable: {answer.load:,.2f} erlangs of work are too much for {agents}, so the queue "
            f"grows without end. It takes at least {counted(answer.agents_for_stability, 'agent')}."
        )
        console.print(Text(line, "bold yellow"))
        return
    scheduled = f", {answer.scheduled:,} scheduled" * (answer.scheduled != answer.agents)
    verdict = " The target is missed." * (answer.met is False)
    console.print(Text(f"{agents} at work{scheduled}.{verdict}\n", "bold"))
    made = table(answer.model, ["Metric"], ["Value"])
    add_row(made, "Load in erlangs", f"{answer.load:,.2f}")
    add_row(made, f"Answered in {format_duration(answer.within)}", f"{answer.service_level:.2%}")
    add_row(made, "Find no free agent", f"{answer.delay:.2%}")
    add_row(made, "Hang up", f"{answer.abandonment:.2%}")
    if answer.mean_wait is not None:
        add_row(made, "Mean wait", f"{answer.mean_wait:,.1f}s")
    add_row(made, "Occupancy", f"{answer.occupancy:.2%}")
    console.print(made)
