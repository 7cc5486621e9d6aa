"""Writing what a command found to a folder."""

import logging
from dataclasses import dataclass
from pathlib import Path

from staffing.files import results
from staffing.files.calendars import calendar_paths
from staffing.files.keeping_old_files import kept_note, replace_files
from staffing.model.results.comparison import Comparison
from staffing.model.results.result import Result
from staffing.model.results.sweep import Sweep
from staffing.report import pages, workbooks
from staffing.report.comparison import effort_chart
from staffing.report.sweep import cost_chart

Found = Result | Comparison | Sweep

_INTERRUPTED = "interrupted"  # the subfolder for a run that must not replace the folder's result


@dataclass(frozen=True)
class Saved:
    """The files that were written, and what became of those that were there before."""

    paths: list[Path]
    notes: list[str]


def save(result: Found, folder: str | Path) -> list[Path]:
    """Write a result, a comparison or a sweep with its report, and return the files' paths.

    Parameters
    ----------
    result
        What `solve`, `roster`, `simulate`, `replan`, `compare` or `sweep` returned.
    folder
        Where to write. Earlier files are kept in `earlier/1`, `earlier/2` and so on. An interrupted
        run goes to `interrupted`, if the folder holds a finished or a better one. The logger
        "staffing" says so in both cases.

    Returns
    -------
    list of Path
        The files: report.html, a workbook, CSV tables and JSON, and for a comparison or a sweep
        also a chart. A roster has roster.html to post, and a calendar file for each person.

    Raises
    ------
    InputError
        If the folder cannot be written to. Its earlier files then stay as they were.

    Examples
    --------
    >>> result = staffing.simulate("jobs/five-periods.toml", replications=100)
    >>> paths = staffing.save(result, "out/today")
    """
    saved = write_out(result, Path(folder))
    for note in saved.notes:
        logging.getLogger("staffing").warning(note)
    return saved.paths


def write_out(found: Found, folder: Path) -> Saved:
    """Write the files as `save` does, and return what there is to say about it."""
    notes = []
    if _gives_way(found, folder):
        notes.append(f"This run was interrupted, so the result in {folder} stays as it is.")
        folder /= _INTERRUPTED
    files = _files(found)
    earlier = results.result_in(folder) if isinstance(found, Result) else None
    outdated = ["shifts.csv"] if earlier and earlier.shifts else []
    if earlier and earlier.team:
        outdated += ["roster.csv", "roster.html", *calendar_paths(earlier).values()]
    if isinstance(found, Result) and "roster.csv" in files and not calendar_paths(found):
        notes.append('For calendar files, give horizon.start a date, as in "2026-03-02 00:00".')
    if kept := replace_files(folder, files, outdated):
        notes.append(kept_note(kept))
    return Saved([folder / name for name in files], notes)


def _gives_way(found: Found, folder: Path) -> bool:
    """Return whether the run was interrupted, and the folder holds a finished or a better one."""
    if isinstance(found, Sweep):
        return found.interrupted and results.holds_finished_sweep(folder)
    if isinstance(found, Comparison) or not found.was_interrupted:
        return False
    earlier = results.result_in(folder)
    if earlier is None:
        return False
    is_better = (earlier.targets_missed, earlier.cost) < (found.targets_missed, found.cost)
    return is_better or not earlier.was_interrupted


def _files(found: Found) -> dict[str, bytes]:
    if isinstance(found, Result):
        files = {"report.html": pages.of_result(found), "plan.xlsx": workbooks.of_result(found)}
        if found.team and not found.is_replan:
            files["roster.html"] = pages.of_roster(found)
        return files | results.result_files(found)
    if isinstance(found, Comparison):
        return {
            "report.html": pages.of_comparison(found),
            "compare.xlsx": workbooks.of_comparison(found),
            "cost-against-effort.svg": effort_chart(found).file(),
        } | results.comparison_files(found)
    return {
        "report.html": pages.of_sweep(found),
        "sweep.xlsx": workbooks.of_sweep(found),
        "sweep.svg": cost_chart(found).file(),
    } | results.sweep_files(found)
