"""A comparison of methods, as a table and as a plot of cost against effort."""

import io
from statistics import fmean

from rich.console import Console
from rich.text import Text

from staffing.model.comparison import Comparison
from staffing.report.words import add_row, counted, money, table


def show_comparison(comparison: Comparison, console: Console) -> None:
    headings = ["Budget", "Mean cost", "Lowest", "Highest", "Runs that met all", "Targets met"]
    made = table("Methods", ["Method"], [*headings, "Calls", "Seconds"])
    ranked = sorted(
        comparison.by_method().items(),
        key=lambda own: (
            own[0][1],
            any(r.targets_missed for r in own[1]),
            fmean(r.cost for r in own[1]),
        ),
    )
    for (method, budget), runs in ranked:
        costs, good = [run.cost for run in runs], sum(not run.targets_missed for run in runs)
        met, missed = sum(run.targets_met for run in runs), sum(run.targets_missed for run in runs)
        add_row(
            made, method, _short(budget), money(fmean(costs)), money(min(costs)), money(max(costs)),
            f"{good} of {len(runs)}", f"{met:,} of {met + missed:,}",
            _short(fmean(run.calls for run in runs)), f"{fmean(run.seconds for run in runs):.1f}",
            style=None if good == len(runs) else "red",
        )  # fmt: skip
    console.print(made)
    days = counted(comparison.replications, "fresh day")
    console.print(Text(f"\nEvery plan was judged on the same {days}. Calls and seconds are means."))
    for reason in comparison.refused.values():
        console.print(Text(f"Left out: {reason}."))


def plot_comparison(comparison: Comparison) -> bytes:
    """A PNG."""
    from matplotlib.figure import Figure  # slow to load

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    for n, method in enumerate(dict.fromkeys(run.method for run in comparison.runs)):
        color, marker = f"C{n}", "os^DvPX*h<"[n % 10]
        axes.plot([], [], marker, color=color, label=method)
        for run in (run for run in comparison.runs if run.method == method):
            face = "none" if run.targets_missed else color
            axes.plot(max(run.calls, 1), run.cost, marker, color=color, mfc=face, ms=8, alpha=0.8)
    low, high = axes.get_ylim()  # early plans would squash the ones that matter
    for n, method in enumerate(dict.fromkeys(run.method for run in comparison.runs)):
        for run in (run for run in comparison.runs if run.method == method and run.trace):
            calls, costs = zip(*run.trace, (run.calls, run.cost), strict=True)
            axes.step(calls, costs, where="post", color=f"C{n}", lw=0.8, alpha=0.5)
    axes.set(xscale="log", xlabel="Calls simulated", ylabel="Cost on fresh days", ylim=(low, high))
    axes.set_title("Hollow marks miss a target. Lines show a search's best plan so far.", size=10)
    axes.grid(alpha=0.3)
    figure.suptitle("Cost against effort")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=130)
    return picture.getvalue()


def _short(calls: float) -> str:
    return f"{calls / 1e6:,.0f}M" if calls >= 1e7 else f"{calls:,.0f}"
