"""Writing files into a folder without losing those that were there before."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from staffing.files.atomic import drafted, write_files

EARLIER = "earlier"


def replace_files(
    folder: Path, contents: Mapping[str, bytes], outdated: Iterable[str] = ()
) -> Path | None:
    """Write files, and keep those that they replace together in a numbered subfolder.

    No file is replaced until the new files and the copies are all on the disk. If replacing then
    fails, the earlier files are put back.

    Parameters
    ----------
    folder
        Where to write. It is created if need be.
    contents
        The new files, by name.
    outdated
        Files that belong with the earlier ones, and leave the folder with them.

    Returns
    -------
    Path or None
        The subfolder, if there was anything to keep.
    """
    with drafted(folder, contents) as drafts:
        names = [name for name in (*contents, *outdated) if (folder / name).is_file()]
        earlier = {name: (folder / name).read_bytes() for name in names}
        if earlier == contents:
            return None
        kept = _keep(folder, earlier) if earlier else None
        try:
            for name in earlier.keys() - contents.keys():
                (folder / name).unlink()
            for name, draft in drafts.items():
                draft.replace(folder / name)
        except BaseException:  # Ctrl-C too
            replaced = [name for name, draft in drafts.items() if not draft.exists()]
            _put_back(folder, kept, [*replaced, *(earlier.keys() - contents.keys())])
            raise
    return kept


def kept_note(kept: Path) -> str:
    """Return the sentence that says where the earlier files went."""
    return f"The files that were there before are kept in {kept}."


def _keep(folder: Path, earlier: Mapping[str, bytes]) -> Path:
    """Copy the files, with their dates, to the next free number."""
    kept = _next_folder(folder / EARLIER)
    try:
        write_files(kept, earlier)
    except BaseException:
        _remove(kept)
        raise
    for name in earlier:
        with suppress(OSError):
            status = (folder / name).stat()
            os.utime(kept / name, ns=(status.st_atime_ns, status.st_mtime_ns))
            shutil.copymode(folder / name, kept / name)
    return kept


def _next_folder(parent: Path) -> Path:
    parent.mkdir(exist_ok=True)
    number = max((int(path.name) for path in parent.iterdir() if path.name.isdecimal()), default=0)
    while True:
        number += 1
        with suppress(FileExistsError):  # another run may be writing here too
            (parent / str(number)).mkdir()
            return parent / str(number)


def _put_back(folder: Path, kept: Path | None, names: list[str]) -> None:
    """Undo the changes to these files. If that fails too, the copies stay."""
    with suppress(OSError):
        for name in names:
            if kept and (kept / name).exists():
                (kept / name).replace(folder / name)
            else:
                (folder / name).unlink()
        if kept:
            _remove(kept)


def _remove(kept: Path) -> None:
    """Remove copies whose originals are all in place."""
    shutil.rmtree(kept, ignore_errors=True)
    with suppress(OSError):
        kept.parent.rmdir()
