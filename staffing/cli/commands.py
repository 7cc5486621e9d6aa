"""The commands of `staffing`, and how their errors are shown."""

import sys
from typing import Annotated

import typer

from staffing.cli import (
    calculator,
    cluster,
    comparing,
    fitting,
    forecasting,
    jobs,
    plans,
    serving,
    submitted,
    sweeps,
)
from staffing.model.core.errors import InputError
from staffing.version import __version__
from staffing_cluster import ClusterError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    serving.serve,
    jobs.init,
    jobs.check,
    fitting.fit,
    forecasting.forecast,
    plans.solve,
    plans.roster,
    plans.simulate,
    plans.replan,
    comparing.compare,
    sweeps.sweep,
    calculator.erlang,
):
    app.command()(command)
app.command(context_settings={"ignore_unknown_options": True})(cluster.submit)
for other in (cluster.status, cluster.logs, cluster.fetch, cluster.cancel, cluster.remove):
    app.command()(other)
for on_head in (submitted.run_submitted, submitted.remove_submitted):
    app.command(hidden=True)(on_head)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"staffing {__version__}")
        raise typer.Exit


@app.callback()
def _staffing(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """The cheapest staffing and shifts that meet a center's targets, checked by simulation."""


def run_command() -> None:
    """Run the command that the process was started with, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="staffing")
    except (InputError, ClusterError) as error:
        print(*(f"Error: {line}" for line in str(error).splitlines()), sep="\n", file=sys.stderr)
        sys.exit(2)
