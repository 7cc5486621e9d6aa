"""A folder that others name files in, and outside which nothing may be read or written."""

import hashlib
import os
import re
import threading
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from staffing.files.atomic import write_files
from staffing.files.jobs import JobFile
from staffing.files.keeping_old_files import EARLIER, replace_files
from staffing.files.text import read_text
from staffing.model.core.errors import InputError, refuse, shown

JOB = "job.toml"
DATA = "data"  # the subfolder for uploads
_TABLES = (".csv", ".tsv", ".txt", ".log", ".xlsx", ".xlsm", ".xls", ".xml", ".html", ".htm")
_PACKED = (".gz", ".zip")
_LONGEST_NAME = 200  # bytes


class ConflictError(InputError):
    """A file or a run is no longer as it was when the caller last saw it."""


class Workspace:
    """A planner's folder, with job.toml and the files that go with it.

    No name leads to `token_file`, or to another file of a cluster's token, even in the folder.
    """

    def __init__(self, folder: Path, token_file: Path | None = None) -> None:
        self.folder = Path(os.path.realpath(folder))
        self._token_file = token_file and Path(os.path.realpath(token_file))
        self.lock = threading.RLock()  # held from reading a version until the write

    def path(self, name: str | Path) -> Path:
        """Return the real path of a name in the folder, or refuse one that leads out of it."""
        try:
            path = Path(os.path.realpath(self.folder / name))
        except (OSError, ValueError):
            raise refuse(f"{shown(str(name))} is not the name of a file; give another") from None
        if not path.is_relative_to(self.folder):
            fix = "upload the file, or copy it into the folder"
            raise refuse(f"{shown(str(name))} lies outside the folder that is served; {fix}")
        if path == self._token_file or (path.suffix == ".token" and os.path.isfile(path)):
            raise refuse(f"{shown(str(name))} holds a token, and is not served; name another file")
        return path

    def name(self, path: str | Path) -> str:
        """Return the name in the folder of one of its paths."""
        return self.path(path).relative_to(self.folder).as_posix()

    def told(self, text: str) -> str:
        """Return a message with the folder's paths shortened to their names."""
        return text.replace(f"{self.folder}{os.sep}", "")

    def version(self, name: str = JOB) -> str:
        """Return a digest of a file's contents, or an empty text if there is no such file."""
        path = self.path(name)
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if os.path.isfile(path) else ""

    @contextmanager
    def unchanged(self, version: str, name: str = JOB) -> Iterator[None]:
        """Keep other writers waiting, and refuse if the file is no longer at this version."""
        with self.lock:
            if self.version(name) != version:
                fix = "it was changed elsewhere, so this change was not saved; load it again"
                raise ConflictError(*refuse(fix, source=name).mistakes)
            yield

    def job_text(self) -> str:
        """Return the text of job.toml."""
        if not self.version():
            raise refuse("there is no job yet; read your data first, or take the sample")
        return read_text(self.path(JOB))

    def job_file(self, text: str | None = None, name: str = JOB) -> "ConfinedJobFile":
        """Return job.toml, or a text that stands for the job file `name`."""
        return ConfinedJobFile(self, name, self.job_text() if text is None else text)

    def write_job(self, text: str) -> None:
        """Write job.toml. It may have mistakes, but must be TOML and stay within the folder."""
        self.job_file(text).check_paths()
        self.write({JOB: text.encode()})

    def write(self, contents: Mapping[str, bytes], keep: bool = False) -> Path | None:
        """Write files by name. With `keep`, return the folder to which the old ones moved."""
        names = {self.name(name): data for name, data in contents.items()}
        if not keep:
            write_files(self.folder, names)
            return None
        self.path(EARLIER)
        return replace_files(self.folder, names)

    def add_upload(self, name: str, data: bytes) -> str:
        """Keep a table in the folder for data, beside any other of its name. Return its name."""
        stem, suffix = os.path.splitext(name)
        is_plain = name.isprintable() and not re.search(r'[/\\:*?"<>|]|^[.\s]|^$', name)
        if not is_plain or len(name.encode()) > _LONGEST_NAME:
            raise refuse(f"{shown(name)} is not a plain name; give one such as calls.csv")
        if suffix and suffix.lower() not in (*_TABLES, *_PACKED):
            fix = "export it as CSV or as an Excel workbook"
            raise refuse(f"this is not a table; {fix}", source=name)
        with self.lock:
            for number in count(1):
                free = f"{DATA}/{name}" if number == 1 else f"{DATA}/{stem} ({number}){suffix}"
                path = self.path(free)
                if not path.exists():
                    self.write({free: data})
                if path.is_file() and path.read_bytes() == data:
                    break
        return free

    def uploads(self) -> list[str]:
        """Return the names of the files in the folder for data."""
        paths = sorted(self.path(DATA).glob("[!.]*"))
        return [f"{DATA}/{path.name}" for path in paths if path.is_file() and not path.is_symlink()]


class ConfinedJobFile(JobFile):
    """A job whose tables must lie in a workspace."""

    def __init__(self, workspace: Workspace, name: str, text: str) -> None:
        self._workspace = workspace
        super().__init__(workspace.path(name), text)

    def check_paths(self) -> None:
        """Refuse a table outside the folder, whatever else is wrong with the job."""
        for section, keys in tomllib.loads(self.text).items():
            if isinstance(keys, dict) and isinstance(keys.get("file"), str):
                self._confined(keys["file"], section)

    def _found(self, file: str, section: str) -> str:
        return super()._found(self._confined(file, section), section)

    def _confined(self, file: str, section: str) -> str:
        try:
            # Other commands take ~ for the home folder.
            named = os.path.expanduser(file) if "\0" not in file else file
            return str(self._workspace.path(self.path.parent / named))
        except InputError:
            fix = "upload the file, or copy it into the folder"
            message = f"{shown(file)} is no file in the folder that is served; {fix}"
            raise refuse(message, section, "file") from None
