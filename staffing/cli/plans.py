"""Commands that simulate: finding a plan, measuring one, and correcting one."""

from pathlib import Path
from typing import Annotated, Any

import typer

import staffing
from staffing.cli import common
from staffing.cli.common import Address, AsJson, Changes, JobPath, Out, Resume, Seed, Workers
from staffing.cli.running import run
from staffing.files.jobs import JobFile, toml_value
from staffing.model.core.errors import refuse

_PLAN = typer.Option(
    metavar="FILE",
    help="A result's folder with any edits, one of its files, or a roster like shifts.csv.",
)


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
    resume: Resume = False,
) -> None:
    """Find the cheapest plan that meets the targets, on every core."""
    file = common.open_job(job, changes, max_time, method=method, seed=seed, max_calls=max_calls)
    options = {"start": start, "workers": workers, "address": address}
    run(lambda: staffing.solve, file, out, as_json, resume, **options)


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
    resume: Resume = False,
) -> None:
    """Measure a plan, or the job's own agents."""
    file = common.open_job(job, changes, replications=replications, seed=seed)
    options = {"plan": plan, "engine": engine, "workers": workers, "address": address}
    run(lambda: staffing.simulate, file, out, as_json, resume, baseline=bool(out), **options)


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
    out: Out = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
    resume: Resume = False,
) -> None:
    """Say whom to add or send home, given a newer forecast or the calls so far."""
    file = common.open_job(job, changes, seed=seed)
    newer = dict(common.assignment(text, "--arrivals", "sales=120/h") for text in arrivals or ())
    factors: dict[str, Any] = {}
    for text in sorted(factor or (), key=lambda text: "=" in text):  # a type's own comes last
        name, _, value = text.rpartition("=")
        if isinstance(number := toml_value(value), str | None):
            raise refuse("give a number, as in 1.15 for 15% more calls", source=f"--factor {text}")
        factors |= dict.fromkeys([name.strip()] if name else file.job().type_names, number)
    options = {"arrivals": newer, "factor": factors, "seen": _seen(file, seen), "now": now}
    options |= {"workers": workers, "address": address}
    run(lambda: staffing.replan, file, out, as_json, resume, plan=plan, **options)


def _seen(file: JobFile, texts: list[str] | None) -> Any:
    if texts and len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).exists()):
        return file.table_like_own(texts[0])
    return dict(common.assignment(text, "--seen", "sales=412") for text in texts or ()) or None
