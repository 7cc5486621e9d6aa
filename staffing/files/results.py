"""A result on disk: result.json, and its plan as CSV."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from staffing.files.atomic import write_files
from staffing.files.jobs import naming
from staffing.files.tables import write_table
from staffing.files.text import read_text
from staffing.model import sheets
from staffing.model.comparison import Comparison
from staffing.model.errors import InputError, refuse, shown
from staffing.model.result import FORMAT, Result
from staffing.model.sweep import Sweep

_LARGEST = 2**30


def save(result: Result, folder: str | Path, more: Mapping[str, bytes]) -> list[Path]:
    """Write result.json, staffing.csv and, if there are shifts, shifts.csv, along with `more`."""
    contents = {**more, "staffing.csv": _csv(sheets.staffing(result))}
    if result.shifts:
        contents["shifts.csv"] = _csv(sheets.shifts(result))
    contents["result.json"] = to_json(result.to_dict()).encode()
    is_stale = not result.shifts and _holds_written_shifts(Path(folder))
    write_files(Path(folder), contents)
    if is_stale:
        (Path(folder) / "shifts.csv").unlink(missing_ok=True)
    return [Path(folder) / name for name in contents]


def _csv(sheet: sheets.Sheet) -> bytes:
    return write_table(sheet.header, sheet.rows)


def _holds_written_shifts(folder: Path) -> bool:
    """Whether shifts.csv is the earlier result's, untouched. An edited one is the planner's."""
    try:
        return (folder / "shifts.csv").read_bytes() == _csv(sheets.shifts(load_result(folder)))
    except (OSError, InputError):
        return False


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    return {
        "compare.csv": _csv(sheets.runs(comparison)),
        "compare.json": to_json(comparison.to_dict()).encode(),
    }


def sweep_files(sweep: Sweep) -> dict[str, bytes]:
    return {
        "sweep.csv": _csv(sheets.points(sweep)),
        "sweep.json": to_json(sweep.to_dict()).encode(),
    }


def result_path(path: str | Path) -> Path:
    """A folder stands for its result.json."""
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)


def load_result(path: str | Path) -> Result:
    with naming(path := result_path(path)):
        return Result.from_dict(read_json(path))


def to_json(data: dict[str, Any]) -> str:
    """One line for each key, and for each row of a list of tables."""

    def written(value: Any) -> str:
        if value and isinstance(value, list) and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(written, value)) + "\n  ]"
        return json.dumps(value, allow_nan=False)

    return (
        "{\n" + ",\n".join(f'  "{key}": {written(value)}' for key, value in data.items()) + "\n}\n"
    )


def read_json(path: Path) -> dict[str, Any]:
    text, fix = read_text(path, most=_LARGEST), "give a result.json that staffing wrote"
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise refuse(f"not valid JSON ({error.msg.lower()}); {fix}", source=place) from None
    except (ValueError, RecursionError) as error:
        raise refuse(f"not valid JSON ({error}); {fix}", source=str(path)) from None
    if not isinstance(data, dict) or not data.keys() & {"staffing", "shifts"}:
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
