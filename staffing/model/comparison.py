"""What `compare` returns, in the shape of compare.json."""

from typing import Any

from staffing.model.result import FORMAT, Record


class Run(Record):
    """One method on one seed and budget. Cost and targets are those on the common fresh days."""

    method: str
    seed: int
    budget: int
    cost: float
    targets_met: int
    targets_missed: int
    calls: int
    seconds: float
    staffing: dict[str, tuple[int, ...]]
    trace: tuple[tuple[int, float], ...] = ()  # its own best cost, by the calls simulated


class Comparison(Record):
    format: int = FORMAT
    runs: tuple[Run, ...]
    refused: dict[str, str]  # why, by method
    replications: int
    job: dict[str, Any]

    def by_method(self) -> dict[tuple[str, int], list[Run]]:
        """The runs of each method and budget."""
        runs: dict[tuple[str, int], list[Run]] = {}
        for run in self.runs:
            runs.setdefault((run.method, run.budget), []).append(run)
        return runs
