"""Writing what a command found to a folder."""

from pathlib import Path

from staffing.files import results
from staffing.files.atomic import write_files
from staffing.model.comparison import Comparison
from staffing.model.result import Result
from staffing.report.comparison import plot_comparison


def save(result: Result | Comparison, folder: str | Path) -> list[Path]:
    """Write a result or a comparison to a folder, and return the files' paths."""
    if isinstance(result, Result):
        return results.save(result, folder)
    files = {"cost-against-effort.png": plot_comparison(result)} | results.comparison_files(result)
    write_files(Path(folder), files)
    return [Path(folder) / name for name in files]
