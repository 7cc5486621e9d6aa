"""Commands that simulate: finding a plan, measuring one, and correcting one."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

import staffing
from staffing.cli import common
from staffing.cli.common import Address, AsJson, Changes, JobPath, Out, Seed, Workers
from staffing.files.atomic import check_writable
from staffing.files.jobs import JobFile, toml_value
from staffing.files.results import to_json
from staffing.model.errors import refuse
from staffing.model.result import Result
from staffing.report.progress import watching
from staffing.report.summary import show

_PLAN = typer.Option(metavar="FILE", help="A result.json, staffing.csv or shifts.csv.")


def solve(
    job: JobPath,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto (default), two-stage, cutting-planes, sa, sasoc, ehoo or erlang.",
        ),
    ] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="A budget for auto, such as 30s.")
    ] = None,
    max_calls: Annotated[
        float | None, typer.Option(metavar="N", help="A budget in simulated calls.")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier plan for sasoc to start from.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
) -> None:
    """Find the cheapest plan that meets the targets, on every core."""
    file = common.open_job(job, changes, method=method, seed=seed, max_calls=max_calls)
    if max_time is not None:
        file.change("solver.auto.max_time", max_time, "--max-time")
    options = {"start": start, "workers": workers, "address": address}
    result = _run(lambda: staffing.solve, file, out, as_json, **options)
    _exit(result)


def simulate(
    job: JobPath,
    plan: Annotated[Path | None, _PLAN] = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="Days to simulate.")] = None,
    engine: Annotated[str, typer.Option(metavar="NAME", help="compiled or simpy.")] = "compiled",
    out: Out = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
) -> None:
    """Measure a plan, or the job's own agents."""
    file = common.open_job(job, changes, replications=replications, seed=seed)
    options = {"plan": plan, "engine": engine, "workers": workers, "address": address}
    _run(lambda: staffing.simulate, file, out, as_json, **options)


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
    out: Out = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
) -> None:
    """Say whom to add or send home, given a newer forecast."""
    file = common.open_job(job, changes, seed=seed)
    newer = dict(common.assignment(text, "--arrivals", "sales=120/h") for text in arrivals or ())
    factors: dict[str, Any] = {}
    for text in sorted(factor or (), key=lambda text: "=" in text):  # a type's own comes last
        name, _, value = text.rpartition("=")
        if isinstance(number := toml_value(value), str | None):
            raise refuse("give a number, as in 1.15 for 15% more calls", source=f"--factor {text}")
        factors |= dict.fromkeys([name.strip()] if name else file.job().type_names, number)
    options = {"arrivals": newer, "factor": factors, "workers": workers, "address": address}
    _exit(_run(lambda: staffing.replan, file, out, as_json, plan=plan, **options))


def _run(
    function: Callable[[], Callable[..., Result]],
    file: JobFile,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> Result:
    """`function` is fetched late, so that a bad job is refused before the solvers load."""
    job = file.job()
    if out:
        check_writable(out)
    with file.placing(), common.as_flags(*options), watching(Console(stderr=True)) as watcher:
        result = function()(job, progress=watcher, **options)
    try:
        if out:
            print("Wrote", ", ".join(map(str, staffing.save(result, out))), file=sys.stderr)
    finally:  # a full disk must not cost the answer too
        if as_json:
            print(to_json(result.to_dict()), end="")
        else:
            show(result, common.results_console())
    return result


def _exit(result: Result) -> None:
    if result.details.get("stopped_by") == "interrupt":
        raise typer.Exit(common.INTERRUPTED)
    if result.status != "met":
        raise typer.Exit(common.NO_PLAN)
