"""Job files: reading one, and pointing at the line of a mistake."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from staffing.files.sources import naming
from staffing.files.text import read_text
from staffing.files.toml_limits import first_excess
from staffing.files.toml_lines import key_lines
from staffing.model.core.errors import InputError, Key, refuse, within
from staffing.model.job.job import Job
from staffing.model.job.overrides import apply_change
from staffing.model.options.tables import Forecast, PeopleFile

if TYPE_CHECKING:
    from staffing.files.people import PeopleTable


class JobFile:
    """A job as it is written, with changes laid over it.

    `path` may be the folder of job.toml. `text` stands for a file that is not written yet.
    """

    def __init__(self, path: str | Path, text: str | None = None) -> None:
        self.path = Path(path)
        if os.path.exists(self.path / "job.toml"):
            self.path /= "job.toml"
        self.text = read_text(self.path) if text is None else text
        self.notes: list[str] = []  # how the last `job` read its table
        self._changed: dict[Key, str] = {}  # the flag or argument that set each key
        self._tables: dict[str, Any] = {}  # so that a sweep reads its table once
        self._people: PeopleTable | None = None  # as the last `job` read it
        if excess := first_excess(self.text):
            line, message = excess
            raise refuse(message, source=f"{self.path}, line {line}")
        try:
            self._data = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise self._not_toml(error) from None
        if not self._data:
            fix = "the file holds no job; start from the one that `staffing init DIR` writes"
            raise refuse(fix, source=str(self.path))

    def change(self, key: str, value: Any, source: str) -> None:
        """Set a key, or with None remove it. Mistakes in the value name `source`, not the file."""
        with naming(source):
            self._changed |= dict.fromkeys(apply_change(self._data, key, value), source)

    def job(self) -> Job:
        """Return the checked job, with its tables read in, so that it needs no file."""
        data = {**self._data, "forecast": None}
        self.notes = []
        with self.placing():
            if forecast := self._forecast():
                from staffing.files.forecast import filled_in, read_forecast

                reader = partial(read_forecast, known=self._tables)
                data = filled_in(data, forecast, self.notes, self._changed, reader)
            if (path := self._people_path()) is None:
                return Job.from_dict(data)
            from staffing.files.people import PeopleTable

            rest = Job.from_dict(data | {"people": None})
            self._people = PeopleTable(self._data["people"] | {"file": path}, rest)
        with self.placing():
            job = Job.from_dict(data | {"people": self._people.section})
        self.notes += self._people.notes(job)
        return job

    def attachments(self) -> dict[str, Path]:
        """Return the other files that the job reads, by the key that names each."""
        with self.placing():
            forecast = self._forecast()
            paths = {
                "forecast.file": forecast and forecast.file,
                "people.file": self._people_path(),
            }
        return {key: Path(path) for key, path in paths.items() if path}

    def table_like_own(self, path: str | Path) -> Forecast:
        """Return how to read another table with the columns, queues and formats of the job's."""
        with self.placing():
            forecast = self._forecast() or Forecast(file=str(path))
        return forecast.model_copy(update={"file": str(path), "sheet": None})

    def _forecast(self) -> Forecast | None:
        """Return the job's `[forecast]` with a path that can be opened, or None."""
        if self._data.get("forecast", {}) == {}:
            return None
        with within("forecast"):
            forecast = Forecast.from_dict(self._data["forecast"])
        return forecast.model_copy(update={"file": self._found(forecast.file, "forecast")})

    def _people_path(self) -> str | None:
        """Return a path of the job's people table that can be opened, or None."""
        people = self._data.get("people")
        if not isinstance(people, dict) or "file" not in people:
            return None
        with within("people"):
            file = PeopleFile.from_dict({"file": people["file"]}).file
        return self._found(file, "people")

    def _found(self, file: str, section: str) -> str:
        """Return the path of a section's file.

        It is relative to the job. One set later may be relative to the working folder.
        """
        path = Path(os.path.expanduser(file))
        is_set = not self._changed.keys().isdisjoint([(section,), (section, "file")])
        path = path if is_set and os.path.exists(path) else self.path.parent / path
        if not os.path.exists(path):
            fix = "give its path from the job's folder"
            raise refuse(f"there is no file {path}; {fix}", section, "file")
        return str(path)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give the file and line to each mistake that has no source yet."""
        try:
            with self._people.placing() if self._people else nullcontext():
                yield
        except InputError as error:
            lines = key_lines(self.text)
            placed = [
                m if m.source else replace(m, source=self._source(m.key, lines))
                for m in error.mistakes
            ]
            raise InputError(*placed) from None

    def _source(self, key: Key, lines: dict[Key, int]) -> str:
        """Return the flag or the line that gave a key, or else the nearest key above it."""
        for size in range(len(key), 0, -1):
            if key[:size] in self._changed:
                return self._changed[key[:size]]
            if key[:size] in lines:
                return f"{self.path}, line {lines[key[:size]]}"
            for changed, source in self._changed.items():
                if size == len(key) and changed[:size] == key:
                    return source
        return str(self.path)

    def _not_toml(self, error: Exception) -> InputError:
        found = re.fullmatch(
            r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error)
        )
        if not found:
            return refuse("this is not a TOML job file; check its brackets", source=str(self.path))
        place = f"line {found[2]}, column {found[3]}" if found[2] else "last line"
        if re.search("overwrite|twice|Duplicate", found[1]):
            fix = "keep only one, or write a repeated section as [[name]]"
        elif re.search(r"\\|hex value|Escaped", found[1]):
            fix = r"put text with backslashes in single quotes, as in 'C:\calls.csv'"
        else:
            fix = (
                'put text and values with units in straight quotes, as in "20s", and close brackets'
            )
        return refuse(f"not valid TOML ({found[1].lower()}); {fix}", source=f"{self.path}, {place}")


def load(path: str | Path, changes: Mapping[str, Any] | None = None) -> Job:
    """Read a job file, with the tables that it names.

    Parameters
    ----------
    path
        A TOML file, or the folder that holds job.toml.
    changes
        Values to lay over the file's, by dotted keys. An entry of a list is picked by its name, by
        its position from 0, or by `*` for all. None removes a key.

    Returns
    -------
    Job
        The checked job, which needs its files no more.

    Raises
    ------
    InputError
        If a file cannot be read or the job is wrong. Each mistake names its place and its fix.

    Examples
    --------
    >>> job = staffing.load("jobs/two-stage-small.toml", {"call_types.sales.arrivals": "120/h"})
    """
    file = JobFile(path)
    for key, value in (changes or {}).items():
        file.change(key, value, "changes")
    return file.job()


def toml_value(text: str) -> Any:
    """Return a value from the command line: TOML if it is, else text, and None if it is empty."""
    if excess := first_excess(text):
        raise refuse(excess[1])
    if re.fullmatch(r"\s*\.\d+\s*", text):  # people write .8 for 0.8, which TOML does not take
        return float(text)
    try:
        return tomllib.loads(f"value = {text}")["value"] if text.strip() else None
    except (ValueError, RecursionError):
        return text.strip()
