"""What travels to a cluster with a job, and how its result comes back through the job's log."""

import base64
import hashlib
import json
import shutil
import zlib
from pathlib import Path

from staffing.model.core.errors import refuse

REQUEST = "request.json"  # the command's arguments
_RESULT = "staffing-result: "  # begins the line with the result


class Parcel:
    """A folder with a command's files, and in the end its arguments."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def add(self, path: Path, role: str = "job") -> str:
        """Copy a file in, and return its path in the folder. It keeps its name, for messages."""
        target = self.folder / role / path.name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        except OSError as error:
            fix = "check the path, and that the temporary folder has room"
            raise refuse(f"cannot be sent ({error.strerror}); {fix}", source=str(path)) from None
        return str(target.relative_to(self.folder))

    def seal(self, arguments: list[str]) -> str:
        """Write the arguments, and return a digest of all that the folder holds."""
        (self.folder / REQUEST).write_text(json.dumps(arguments))
        digest = hashlib.sha256()
        for path in sorted(self.folder.rglob("*")):
            digest.update(path.read_bytes() if path.is_file() else b"")
        return digest.hexdigest()


def result_line(data: bytes) -> str:
    """Return the line that carries a result in a job's log."""
    return _RESULT + base64.b64encode(zlib.compress(data)).decode()


def split_log(log: str) -> tuple[str, bytes | None]:
    """Return a log's whole lines that are for people, and the result if it is there."""
    said = []
    result = None
    for line in log.split("\n")[:-1]:
        if not line.startswith(_RESULT):
            said.append(line + "\n")
            continue
        try:
            result = zlib.decompress(base64.b64decode(line.removeprefix(_RESULT)))
        except (ValueError, zlib.error):
            said.append("The result in this log is damaged.\n")
    return "".join(said), result
