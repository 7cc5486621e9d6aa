"""The command that writes a job from logs or histories."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import staffing
from staffing.cli.common import results_console
from staffing.cli.histories import HistoryFiles, either, option, with_history_options
from staffing.cli.options import AsJson
from staffing.files.atomic import check_writable
from staffing.files.results import to_json
from staffing.report.fit import show_fit


@with_history_options
def fit(
    files: HistoryFiles,
    out: Annotated[Path | None, option("DIR", "Write job.toml here.")] = None,
    as_json: AsJson = False,
    days: Annotated[str | None, option("DAYS", "Only these, such as Mon-Fri.", "--days")] = None,
    one_day: Annotated[bool, either("--one-day", "One average day, and not a week.")] = False,
    check: Annotated[
        list[Path] | None, option("FILE", "Simulate its days beside what was observed.")
    ] = None,
    agents: Annotated[
        str | None, option("N|FILE", "At work on those days, where FILE does not tell.")
    ] = None,
    *,
    history_keys: dict[str, Any],
) -> None:
    """Write a job from call logs or from histories by interval."""
    if out:
        check_writable(out)
    found = staffing.fit(
        files,
        out=out,
        check=check or (),
        days=days.split(",") if days else days,
        one_day=one_day,
        agents=int(agents) if agents and agents.isdecimal() else agents,
        **history_keys,
    )
    if as_json:
        print(to_json(found.to_dict()), end="")
    else:
        show_fit(found, results_console())
    if out:
        path = out / "job.toml"
        print(f"\nWrote {path}. Next: staffing solve {shlex.quote(str(path))}", file=sys.stderr)
    else:
        print("\nNothing was written. For the job, add --out DIR.", file=sys.stderr)
