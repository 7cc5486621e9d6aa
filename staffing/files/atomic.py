"""Writing files so that a crash or a full disk leaves the earlier ones whole."""

import errno
import os
import secrets
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from staffing.model.core.errors import InputError, refuse


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files by name. None replaces its old version until all are on the disk.

    They then do so in the order of `contents`.
    """
    with drafted(folder, contents) as drafts:
        for name, draft in drafts.items():
            draft.replace(folder / name)


@contextmanager
def drafted(folder: Path, contents: Mapping[str, bytes]) -> Iterator[dict[str, Path]]:
    """Write each file under a hidden name, and remove those that the caller does not move."""
    paths = {name: folder / name for name in contents}  # a name may begin with a subfolder
    drafts = {n: p.with_name(f".{p.name}.{secrets.token_hex(4)}.part") for n, p in paths.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                draft.parent.mkdir(exist_ok=True)
                with draft.open("xb") as file:
                    file.write(contents[name])
                    file.flush()
                    os.fsync(file.fileno())
            yield drafts
        finally:
            for draft in drafts.values():
                with suppress(NotADirectoryError):
                    draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before a long search and without creating it."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    fix = "choose another folder"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        fix += ", or make room in this one"
    elif isinstance(error, PermissionError):
        fix += ", or close the files in this one if they are open"
    return refuse(f"cannot write here ({error.strerror}); {fix}", source=str(folder))
