"""The command that asks what if."""

from pathlib import Path
from typing import Annotated, Any

import typer

import staffing
from staffing.cli import common
from staffing.cli.options import JobPath, RunOptions, with_run_options
from staffing.cli.running import run
from staffing.model.core.errors import refuse
from staffing.model.results.sweep import Sweep

_Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the table, a plot and a report here.")
]


@with_run_options(out=_Out)
def sweep(
    job: JobPath,
    question: Annotated[
        str,
        typer.Argument(
            metavar="KEY=VALUES",
            help="volume, handle_time or any key of the job, with a list or a range: "
            "volume=-10%..+20%, targets.0.within=15s,20s,30s.",
        ),
    ],
    step: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Between the values of a range, as in 5%.")
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for solve.")] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Each value's budget in time.")
    ] = None,
    max_calls: Annotated[
        float | None, typer.Option(metavar="N", help="Each value's budget in simulated calls.")
    ] = None,
    *,
    options: RunOptions,
) -> None:
    """What if: solve for each value of one key, and set cost against it."""
    key, _, values = question.partition("=")
    if not key.strip() or not values.strip():
        raise refuse("give a key and its values, as in volume=-10%..+20%", source=question)
    file = common.open_job(
        job, options.changes, max_time, method=method, seed=options.seed, max_calls=max_calls
    )

    def sweep_file(_: object, **arguments: Any) -> Sweep:
        """Sweep the file instead of its job, so that a value can change how its table is read."""
        return staffing.sweep(file, key, values, **arguments)

    run(lambda: sweep_file, file, options, step=step)
