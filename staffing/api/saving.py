"""Writing what a command found to a folder."""

from pathlib import Path

from staffing.files import results
from staffing.files.atomic import write_files
from staffing.model.comparison import Comparison
from staffing.model.result import Result
from staffing.model.sweep import Sweep
from staffing.report import pages, workbooks
from staffing.report.comparison import effort_chart
from staffing.report.sweep import cost_chart


def save(result: Result | Comparison | Sweep, folder: str | Path) -> list[Path]:
    """Write a result, a comparison or a sweep with its report, and return the files' paths."""
    if isinstance(result, Result):
        files = {"report.html": pages.of_result(result), "plan.xlsx": workbooks.of_result(result)}
        return results.save(result, folder, files)
    if isinstance(result, Comparison):
        files = {
            "report.html": pages.of_comparison(result),
            "compare.xlsx": workbooks.of_comparison(result),
            "cost-against-effort.svg": effort_chart(result).file(),
        } | results.comparison_files(result)
    else:
        files = {
            "report.html": pages.of_sweep(result),
            "sweep.xlsx": workbooks.of_sweep(result),
            "sweep.svg": cost_chart(result).file(),
        } | results.sweep_files(result)
    write_files(Path(folder), files)
    return [Path(folder) / name for name in files]
