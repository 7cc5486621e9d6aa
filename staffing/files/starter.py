"""The job that `init` writes: an example with its table, or one around the planner's own."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from staffing.files.atomic import write_files
from staffing.model.core.errors import refuse


def write_starter(folder: Path) -> list[Path]:
    """Write the example job and its forecast, and return their paths in that order."""
    package = files("staffing.files")
    names = {"forecast.csv": "starter.csv", "job.toml": "starter.toml"}
    contents = {name: (package / kept).read_bytes() for name, kept in names.items()}
    return write_new(folder, contents)


def write_new(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Write files, or refuse if any exists. Return their paths, the last written first."""
    paths = [folder / name for name in reversed(list(contents))]
    for path in paths:
        if path.is_symlink() or path.exists():
            fix = "this file exists already; choose another folder, or move it"
            raise refuse(fix, source=str(path))
    write_files(folder, contents)
    return paths
