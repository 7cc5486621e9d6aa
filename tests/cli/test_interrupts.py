"""Ctrl-C and SIGTERM end the command quietly, whenever they come."""

import subprocess
import sys

import pytest
from support.centers import JOBS, slow

# Runs the command, and sends it a signal when it first imports a module.
SCRIPT = """
import runpy, signal, sys

signal.signal(signal.SIGINT, signal.default_int_handler)
name = sys.argv.pop(1)
module = sys.argv.pop(1)

class Sender:
    def find_spec(self, wanted, *_):
        if wanted == module:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(getattr(signal, name))
            except BaseException as error:  # as some compiled libraries do
                raise ImportError("half loaded") from error

sys.meta_path.insert(0, Sender())
runpy.run_module("staffing", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("name", "module"), [("SIGINT", "typer"), ("SIGTERM", "numpy"), slow("SIGINT", "staffing.api")]
)
def test_an_interrupt_while_libraries_load(name, module):
    arguments = ["simulate", JOBS / "five-periods.toml", "--replications=1000000"]
    command = [sys.executable, "-c", SCRIPT, name, module, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
