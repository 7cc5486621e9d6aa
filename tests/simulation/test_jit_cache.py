"""A cache of machine code that is damaged, or cannot be written, only costs time."""

import errno
import importlib.util

import pytest
from numba.core import caching


@pytest.fixture
def load(tmp_path):
    """Load a compiled function anew, as another process would."""
    source = tmp_path / "kernel.py"
    source.write_text(
        "from staffing.simulation.jit import compiled\n@compiled\ndef twice(n): return 2 * n\n"
    )

    def load():
        spec = importlib.util.spec_from_file_location("kernel", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module.twice

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_file_is_compiled_and_saved_again(load, tmp_path, suffix):
    assert load()(1) == 2
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert load()(2) == 4
    assert path.stat().st_size > 0


def test_a_full_disk_does_not_stop_compiling(load, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert load()(3) == 6
    assert not list(tmp_path.rglob("*.nbi"))
