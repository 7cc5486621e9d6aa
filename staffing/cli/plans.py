"""Commands that simulate: finding a plan or a roster, measuring one, and correcting one."""

from pathlib import Path
from typing import Annotated, Any

import typer

import staffing
from staffing.cli import common
from staffing.cli.options import JobPath, RunOptions, with_run_options
from staffing.cli.running import run
from staffing.files.jobs import JobFile, toml_value
from staffing.model.core.errors import refuse

_PLAN = typer.Option(
    metavar="FILE",
    help="A result's folder with any edits, one of its files, or a roster like shifts.csv.",
)
_MaxTime = Annotated[
    str | None, typer.Option(metavar="DURATION", help="A budget in time, such as 30s.")
]
_MaxCalls = Annotated[float | None, typer.Option(metavar="N", help="A budget in simulated calls.")]


@with_run_options()
def solve(
    job: JobPath,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto (default), two-stage, cutting-planes, sa, sasoc, ehoo or erlang.",
        ),
    ] = None,
    max_time: _MaxTime = None,
    max_calls: _MaxCalls = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="cost (default), or service: the best that the limits allow."
        ),
    ] = None,
    max_cost: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="The most that the agents may cost."),
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier plan for sasoc to start from.")
    ] = None,
    *,
    options: RunOptions,
) -> None:
    """Find the cheapest plan that meets the targets, on every core."""
    file = common.open_job(
        job,
        options.changes,
        max_time,
        method=method,
        seed=options.seed,
        max_calls=max_calls,
        objective=objective,
        max_cost=max_cost,
    )
    run(lambda: staffing.solve, file, options, start=start)


@with_run_options()
def roster(
    job: JobPath,
    start: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An earlier roster, to mend with the fewest changes."),
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="With --start: shifts that have begun by then stay."),
    ] = None,
    max_time: _MaxTime = None,
    max_calls: _MaxCalls = None,
    *,
    options: RunOptions,
) -> None:
    """Give each of the job's people their shifts, within their contracts."""
    file = common.open_job(job, options.changes, max_time, seed=options.seed, max_calls=max_calls)
    run(lambda: staffing.roster, file, options, start=start, now=now)


@with_run_options()
def simulate(
    job: JobPath,
    plan: Annotated[Path | None, _PLAN] = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="Days to simulate.")] = None,
    engine: Annotated[str, typer.Option(metavar="NAME", help="compiled or simpy.")] = "compiled",
    *,
    options: RunOptions,
) -> None:
    """Measure a plan, or the job's own agents."""
    file = common.open_job(job, options.changes, replications=replications, seed=options.seed)
    has_report = bool(options.out)  # which shows the Erlang plan beside this one
    run(lambda: staffing.simulate, file, options, plan=plan, engine=engine, baseline=has_report)


@with_run_options()
def replan(
    job: JobPath,
    plan: Annotated[Path, _PLAN],
    arrivals: Annotated[
        list[str] | None,
        typer.Option(metavar="TYPE=CALLS", help="A call type's newer forecast. May be repeated."),
    ] = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="[TYPE=]F", help="A multiple of the forecast. May be repeated."),
    ] = None,
    seen: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE|TYPE=CALLS", help="The calls so far: a table, or counts."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="What has begun by then stays as planned.")
    ] = None,
    *,
    options: RunOptions,
) -> None:
    """Say whom to add or send home, given a newer forecast or the calls so far."""
    file = common.open_job(job, options.changes, seed=options.seed)
    newer = dict(common.assignment(text, "--arrivals", "sales=120/h") for text in arrivals or ())
    run(
        lambda: staffing.replan,
        file,
        options,
        plan=plan,
        arrivals=newer,
        factor=_factors(file, factor),
        seen=_seen(file, seen),
        now=now,
    )


def _factors(file: JobFile, texts: list[str] | None) -> dict[str, Any]:
    """Return the factor for each call type that --factor names, or for all."""
    factors: dict[str, Any] = {}
    for text in sorted(texts or (), key=lambda text: "=" in text):  # a type's own comes last
        name, _, value = text.rpartition("=")
        if isinstance(number := toml_value(value), str | None):
            raise refuse("give a number, as in 1.15 for 15% more calls", source=f"--factor {text}")
        factors |= dict.fromkeys([name.strip()] if name else file.job().type_names, number)
    return factors


def seen_table(texts: list[str] | None) -> str | None:
    """Return the file that --seen names, or None if it gives counts."""
    if texts and len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).exists()):
        return texts[0]
    return None


def _seen(file: JobFile, texts: list[str] | None) -> Any:
    """Return the table that --seen names, or its counts by call type."""
    if table := seen_table(texts):
        return file.table_like_own(table)
    return dict(common.assignment(text, "--seen", "sales=412") for text in texts or ()) or None
