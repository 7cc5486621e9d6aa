"""The variables under which Ray demands a token and calls out to nobody."""

import os
import site
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from staffing_cluster.pool import ClusterError

# No usage reports, no copying of the project by uv, and any patch release of the same Python.
COMMON = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL": "minor",
}
# Despite its name, this keeps a node on loopback on any system.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
NODE = COMMON | {"RAY_AUTH_MODE": "token", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# Every process of a standing node has its folder and its head's address in these.
NODE_FOLDER = "STAFFING_NODE"
HEAD_ADDRESS = "STAFFING_HEAD"
SESSIONS = "ray"  # the subfolder of a node's folder with Ray's logs and sockets


def home_settings(home: Path) -> dict[str, str]:
    """Prepare a folder as the home of a new Ray node, and return the variables that lead there."""
    # Without this file a head node asks the clouds' metadata addresses where it runs.
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    return {
        "HOME": str(home),
        # These two would move with HOME.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
    }


def read_token(path: Path | None = None) -> str | None:
    """Read the cluster's token from a file, or else from where Ray looks. None if it has none."""
    token = None if path else os.environ.get("RAY_AUTH_TOKEN")
    if not token:
        named = path or os.environ.get("RAY_AUTH_TOKEN_PATH")
        path = Path(named or os.path.expanduser("~/.ray/auth_token"))
        if not named and not path.exists():
            return None
        try:
            token = path.read_text(encoding="utf-8-sig", errors="replace")
        except OSError as error:
            fix = "check the path of the token's file"
            raise ClusterError(f"{path}: cannot be read ({error.strerror}); {fix}") from None
    token = token.strip()
    if not (token and token.isascii() and token.isprintable()):
        fix = "it must be the cluster's token alone, on one line"
        raise ClusterError(f"{path or 'RAY_AUTH_TOKEN'}: this is not a token; {fix}")
    return token


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for a `with` block, and restore them afterwards."""
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
