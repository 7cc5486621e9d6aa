"""A result on disk: result.json, and its plan as CSV."""

import json
from pathlib import Path
from typing import Any

from staffing.files.calendars import calendar_files
from staffing.files.sources import naming
from staffing.files.tables import write_table
from staffing.files.text import read_text
from staffing.model.core.errors import InputError, refuse, shown
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan
from staffing.model.results import result_tables, roster_tables
from staffing.model.results.comparison import Comparison, runs_table
from staffing.model.results.result import FORMAT, Result
from staffing.model.results.sweep import Sweep, points_table
from staffing.model.results.table import Sheet

_LARGEST = 2**30  # bytes of a JSON file


def result_files(result: Result) -> dict[str, bytes]:
    """Return staffing.csv and result.json, and the files of any shifts and any roster."""
    contents = {"staffing.csv": _csv(result_tables.staffing(result))}
    if result.shifts:
        contents["shifts.csv"] = _csv(result_tables.shifts(result))
    if result.team and not result.is_replan:
        contents["roster.csv"] = _csv(roster_tables.roster(result))
        contents |= calendar_files(result)
    contents["result.json"] = to_json(result.to_dict()).encode()
    return contents


def _csv(sheet: Sheet) -> bytes:
    return write_table(sheet.header, sheet.rows)


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    """Return compare.csv and compare.json."""
    return {
        "compare.csv": _csv(runs_table(comparison)),
        "compare.json": to_json(comparison.to_dict()).encode(),
    }


def sweep_files(sweep: Sweep) -> dict[str, bytes]:
    """Return sweep.csv and sweep.json."""
    return {
        "sweep.csv": _csv(points_table(sweep)),
        "sweep.json": to_json(sweep.to_dict()).encode(),
    }


def result_path(path: str | Path) -> Path:
    """Return the path of a result's file. A folder stands for its result.json."""
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)


def load_result(path: str | Path) -> Result:
    """Read a result that `save` or a command wrote.

    Parameters
    ----------
    path
        A result.json, or the folder that holds it.

    Returns
    -------
    Result
        The result as it was written. For a plan with the edits made to its tables, use `load_plan`.

    Raises
    ------
    InputError
        If the file cannot be read, is no result, or has the format of a later version.

    Examples
    --------
    >>> result = staffing.load_result("out/today")
    >>> print(result.cost)
    """
    with naming(path := result_path(path)):
        return Result.from_dict(read_json(path))


def read_json_plan(path: Path, job: Job) -> Plan:
    """Return the plan in a result.json, or in any JSON with its keys `staffing` or `shifts`."""
    from staffing.model.planning.headcounts import staffing_of  # slow to load

    data = read_json(path)
    with naming(path):
        if data.get("shifts") and not data.get("staffing") and not job.shifts:
            raise refuse("these are shifts, and the job has none; give a staffing by period")
        shifts = data.get("shifts", ()) if job.shifts else ()
        keys = {"staffing": data.get("staffing", {}), "shifts": shifts, "source": str(path)}
        if data.get("roster") and data.get("method") != "replan":
            keys["roster"] = data["roster"]
        plan = Plan.from_dict(keys)
        if not (plan.roster and job.people):  # or else the names count, and the rest follows
            staffing_of(plan, job)
    return plan


def result_in(folder: Path) -> Result | None:
    """Return the folder's result, or None if it has none that can be read."""
    try:
        return load_result(folder / "result.json")
    except InputError:
        return None


def holds_finished_sweep(folder: Path) -> bool:
    """Return whether the folder has a sweep that ran to its end."""
    try:
        return not json.loads(read_text(folder / "sweep.json", most=_LARGEST))["interrupted"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return False


def to_json(data: dict[str, Any]) -> str:
    """Return JSON with one line for each key, and for each row of a list of tables."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def written(value: Any) -> str:
        if value and isinstance(value, list) and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(written, value)) + "\n  ]"
        return encode(value)

    return (
        "{\n" + ",\n".join(f'  "{key}": {written(value)}' for key, value in data.items()) + "\n}\n"
    )


def read_json(path: Path) -> dict[str, Any]:
    """Read the JSON of a result or a plan, and refuse any other."""
    text = read_text(path, most=_LARGEST)
    fix = "give a result.json that staffing wrote"
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise refuse(f"not valid JSON ({error.msg.lower()}); {fix}", source=place) from None
    except (ValueError, RecursionError) as error:
        raise refuse(f"not valid JSON ({error}); {fix}", source=str(path)) from None
    if not isinstance(data, dict) or not data.keys() & {"staffing", "shifts", "roster"}:
        raise refuse(f'it has no "staffing"; {fix}', source=str(path))
    if data.get("format", FORMAT) != FORMAT:
        message = (
            f"this version reads format {FORMAT}, not {shown(data['format'])}; upgrade staffing"
        )
        raise refuse(message, "format", source=str(path))
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f'"{max(table, key=keys.count)}" is given twice')
    return table
