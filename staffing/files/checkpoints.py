"""A checkpoint: a folder of numbered zip files that hold the answers found so far, by key.

Each file is written once, whole, and never changed, so a crash or a full disk harms no earlier one.
"""

import copy
import io
import json
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from staffing.files.atomic import write_files
from staffing.model.core.errors import InputError, refuse, shown

FORMAT = 1
SAVE_SECONDS = 3.0
_HEADER = "checkpoint.json"
_PARTS = "part-" + "[0-9]" * 6 + ".zip"
_AFRESH = "start again without --resume"


class Checkpoint:
    """The answers that a run has found so far, by key, kept in a folder.

    Parameters
    ----------
    folder
        Where the parts are. It is created when the first is saved.
    subject
        What the answers are about: the command, its options and its job.
    notify
        Gets a sentence when saving fails, or when another job's checkpoint is moved aside.
    arithmetic
        What this machine's last digits depend on, which is saved with the answers.

    Attributes
    ----------
    saved_arithmetic
        That of the machine which began the loaded checkpoint, if it is known.
    """

    def __init__(
        self,
        folder: Path,
        subject: dict[str, Any],
        notify: Callable[[str], None],
        arithmetic: dict[str, str] | None = None,
    ) -> None:
        self.folder = folder
        self.saved_arithmetic: dict[str, str] = {}
        self._arithmetic = arithmetic or {}
        self._notify = notify
        self._subject = json.loads(json.dumps(subject))
        self._places: dict[str, Path] = {}  # the part that holds each answer
        self._pending: dict[str, Callable[[], bytes]] = {}
        self._parts = 0
        self._failures = 0  # of saving, in a row
        self._open: zipfile.ZipFile | None = None

    def load(self) -> None:
        """Take in what the folder holds, or refuse it whole."""
        parts = sorted(self.folder.glob(_PARTS))
        places: dict[str, Path] = {}
        for number, path in enumerate(parts, start=1):
            if path.name != _name(number):
                fix = f"this part of the checkpoint is missing; put it back, or {_AFRESH}"
                raise refuse(fix, source=str(self.folder / _name(number)))
            places |= dict.fromkeys(self._checked(path), path)
        self._places = places
        self._parts = len(parts)

    def take_back(self) -> None:
        """Load this job's checkpoint from where another run set it aside, if no other is here."""
        aside = Checkpoint(self._aside, self._subject, self._notify)
        with suppress(InputError, OSError):
            aside.load()
            if len(aside):
                aside.folder.rename(self.folder)  # which fails unless the folder is empty
                self.load()

    @property
    def _aside(self) -> Path:
        return self.folder.with_name(f"{self.folder.name}-before")

    def forget(self) -> None:
        """Give no answers, but keep the files."""
        self._places = {}

    def __len__(self) -> int:
        return len(self._places)

    def get(self, key: str) -> bytes | None:
        """Return the answer that was loaded for a key, or None."""
        if key not in self._places:
            return None
        if self._open is None or self._open.filename != str(self._places[key]):
            self._open = zipfile.ZipFile(self._places[key])
        return self._open.read(key)

    def put(self, key: str, content: Callable[[], bytes]) -> None:
        """Have an answer saved with the next part. `content` is called then, beside the work."""
        self._pending[key] = content

    def withdraw(self, key: str) -> None:
        """Take back an answer, if it has not been saved yet."""
        self._pending.pop(key, None)

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Save every few seconds, beside the work, and once more at its end."""
        ended = threading.Event()

        def keep_saving() -> None:
            while not ended.wait(SAVE_SECONDS * (1 + self._failures)):
                self._save()
            self._save()

        saver = threading.Thread(target=keep_saving)
        saver.start()
        try:
            yield
        finally:
            ended.set()
            saver.join()

    def _save(self) -> None:
        keys = list(self._pending)  # the work goes on adding and withdrawing meanwhile
        taken = {key: content for key in keys if (content := self._pending.pop(key, None))}
        if not taken:
            return
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as part:
            first = self._subject | {"arithmetic": self._arithmetic}
            header = {"format": FORMAT} | ({} if self._parts else first)
            part.writestr(_HEADER, json.dumps(header))
            for key, content in taken.items():
                part.writestr(key, content())
        try:
            if not self._parts:
                self._set_aside()
            write_files(self.folder, {_name(self._parts + 1): data.getvalue()})
            self._parts += 1
            self._failures = 0
        except (InputError, OSError) as error:
            self._pending.update(taken)
            self._failures += 1
            if self._failures == 1:
                self._notify(f"The checkpoint falls behind, and the work goes on. {error}")

    def _set_aside(self) -> None:
        """Move another job's checkpoint away: it may be hours of work, and this run a slip."""
        if parts := sorted(self.folder.glob(_PARTS)):
            discard(aside := self._aside)
            aside.mkdir(exist_ok=True)
            for path in reversed(parts):
                path.rename(aside / path.name)
            self._notify(f"The checkpoint of another job has moved to {aside}.")

    def _checked(self, path: Path) -> list[str]:
        """Return the keys in a part, or refuse one that is damaged or of another job or format."""
        try:
            with zipfile.ZipFile(path) as part:
                if broken := part.testzip():
                    raise ValueError(f"bad checksum of {broken}")
                header = dict(json.loads(part.read(_HEADER)))
                keys = part.namelist()
        except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zlib.error,
                zipfile.BadZipFile) as error:  # fmt: skip
            fix = f"delete this file and those after it, or {_AFRESH}"
            raise refuse(f"the checkpoint is damaged ({error}); {fix}", source=str(path)) from None
        if header.get("format") != FORMAT:
            found = f"this version reads checkpoints of format {FORMAT}"
            fix = f"upgrade staffing, or {_AFRESH}"
            raise refuse(f"{found}, not {shown(header.get('format'))}; {fix}", source=str(path))
        if path.name == _name(1):
            del header["format"]
            self.saved_arithmetic = header.pop("arithmetic", {})
            if other := _difference(_with_one_max_time(header), _with_one_max_time(self._subject)):
                fix = f"give the same job and options as before, or {_AFRESH}"
                message = f"the checkpoint is of another job ({other.removeprefix('job.')}); {fix}"
                raise refuse(message, source=str(self.folder))
        return [key for key in keys if key != _HEADER]


def discard(folder: Path) -> None:
    """Delete a checkpoint, the last part first, so that what a crash leaves is still one."""
    with suppress(OSError):
        for path in sorted([*folder.glob(_PARTS), *folder.glob(f".{_PARTS}.*")], reverse=True):
            path.unlink()
        folder.rmdir()


def _name(number: int) -> str:
    return f"part-{number:06}.zip"


def _with_one_max_time(subject: dict[str, Any]) -> dict[str, Any]:
    """`--max-time` once set `solver.auto.max_time`, and must still resume such a run."""
    subject = copy.deepcopy(subject)
    solver = subject.get("job", {}).get("solver", {})
    if older := solver.get("auto", {}).pop("max_time", None):
        solver["max_time"] = solver.get("max_time") or older
        if not solver["auto"]:
            del solver["auto"]
    return subject


def _difference(was: Any, now: Any, key: str = "") -> str | None:
    """Return the first difference between two subjects in words, or None."""
    if isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        inner = (
            _difference(*pair, f"{key}[{n}]") for n, pair in enumerate(zip(was, now, strict=True))
        )
    elif isinstance(was, dict) and isinstance(now, dict):
        inner = (
            _difference(was.get(name), now.get(name), f"{key}.{name}".lstrip("."))
            for name in was | now
        )
    elif was == now:
        return None
    else:
        was, now = ("not set" if value is None else shown(value) for value in (was, now))
        return f"{key} was {was}, and is now {now}"
    return next(filter(None, inner), None)
