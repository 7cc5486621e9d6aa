"""The command that forecasts the days to come from logs or histories."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

from staffing.cli.common import as_flags, results_console
from staffing.cli.histories import HistoryFiles, option, with_history_options
from staffing.cli.options import AsJson, given
from staffing.files.atomic import check_writable
from staffing.files.jobs import toml_value
from staffing.files.results import to_json
from staffing.model.core.errors import refuse


@with_history_options
def forecast(
    files: HistoryFiles,
    start: Annotated[
        str | None, option("DATE", "The first day. By default, the one after the history.")
    ] = None,
    days: Annotated[
        list[str] | None,
        option(
            "N", "How many days; else 7. Give it again for weekdays, such as Mon-Fri.", "--days"
        ),
    ] = None,
    out: Annotated[
        Path | None, option("DIR", "Write the table, its page and a job here, or renew its job.")
    ] = None,
    job: Annotated[
        Path | None, option("FILE", "Renew this job, in its own folder or in --out.", "--job")
    ] = None,
    holidays: Annotated[
        str | None, option("COUNTRY", "Whose public holidays apply, such as US or DE-BY.")
    ] = None,
    events: Annotated[Path | None, option("FILE", "A table of your own unusual days.")] = None,
    as_json: AsJson = False,
    *,
    history_keys: dict[str, Any],
) -> None:
    """Forecast calls and handle times, with their error, and write a job for them."""
    from staffing.api.forecasting import make_forecast  # slow to load
    from staffing.report.forecast import show_forecast

    if out is None and job is not None:
        out = job if job.is_dir() else job.parent
    if out:
        check_writable(out)
    counts = [text for text in days or () if not text.strip()[:1].isalpha()]
    if len(counts) > 1:
        raise refuse("give one number of days", source="--days")
    weekdays = [day for text in days or () if text not in counts for day in text.split(",")]
    count = toml_value(counts[0]) if counts else None
    asked = given({"start": start, "days": count, "holidays": holidays})
    with as_flags("start", "holidays", "days"):
        reading = given(history_keys | {"days": weekdays or None})
        found, saved = make_forecast(files, asked, reading, out, job, events)
    if as_json:
        print(to_json(found.to_dict()), end="")
    else:
        show_forecast(found, results_console())
    if not saved.paths:
        print("\nNothing was written. For the table and a job, add --out DIR.", file=sys.stderr)
        return
    print(f"\nWrote {', '.join(map(str, saved.paths))}.", *saved.notes, file=sys.stderr)
    print(f"Next: staffing solve {shlex.quote(str(saved.paths[-1]))}", file=sys.stderr)
