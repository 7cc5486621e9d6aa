"""What if: the cost of the best plan for each value of one key."""

import copy
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from staffing.api.arguments import LARGEST_FACTOR, JobLike
from staffing.api.pools import pool_for
from staffing.files.jobs import JobFile, toml_value
from staffing.files.sources import naming
from staffing.methods import method_for
from staffing.model.core.errors import InputError, refuse, shown, unknown
from staffing.model.job.job import Job
from staffing.model.job.refining import refined
from staffing.model.job.scaling import WHOLES, scaled, whole_of
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Watcher
from staffing.model.results.sweep import Sweep
from staffing.scheduling.limits import check_limits
from staffing.studies import sweep_values
from staffing.studies.sweep import Case, solve_all


def sweep(
    job: JobLike | JobFile,
    key: str,
    values: str | Iterable[Any],
    *,
    step: Any = None,
    method: str | None = None,
    max_calls: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Sweep:
    """Solve the job for each value of one key, all with the same seed.

    Parameters
    ----------
    job
        A `Job`, or the path of a job file or of the folder that holds job.toml.
    key
        Any key of the job, such as "targets.0.within", or "volume" or "handle_time" for all call
        types together.
    values
        A list, or text such as "15s,20s,30s" or the range "-10%..+20%". A percentage with a sign is
        a change to the job's figure.
    step
        The distance between the values of a range, such as "5%".
    method
        The method, as for `solve`.
    max_calls
        Each value's budget in simulated calls, in place of the job's `solver.max_calls`.
    seed
        Seeds the simulated days, in place of the job's `solver.seed`.
    workers
        The number of Ray workers, or 0 to work in this process without Ray. By default there is one
        for each CPU.
    address
        A running Ray cluster to work on, as "HOST:PORT", instead of a private one.
    progress
        A function that is called with each `Update`, whose `stage`, `done` and `total` say how far
        the work has come.
    checkpoint
        A folder to which the work is saved every few seconds. It stays until you delete it.
    resume
        Whether to go on from the work in `checkpoint`, which must be of the same job.

    Returns
    -------
    Sweep
        Its `points` have the best plan's cost and status for each value.

    Raises
    ------
    InputError
        If the job, the key or an argument is wrong, a value makes the job wrong, or the checkpoint
        is damaged or of another sweep.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> job = staffing.load("jobs/five-periods.toml")
    >>> found = staffing.sweep(job, "volume", "-10%..+10%", step="10%", method="erlang", workers=0)
    >>> print([(point.value, point.cost) for point in found.points])
    """
    source = job if isinstance(job, Job | JobFile) else JobFile(job)
    for name, value in {"method": method, "max_calls": max_calls, "seed": seed}.items():
        if value is not None:
            source = _changed(source, f"solver.{name}", value, name)
    current = _job(source)
    key = key.strip()
    with naming(f"{key}={values}" if isinstance(values, str) else "values"):
        if not whole_of(key) and key.replace("[", ".").split(".")[0] not in Job.model_fields:
            raise refuse(unknown("key", key.split(".")[0], [*WHOLES, *Job.model_fields]))
        listed = _listed(values, step)
        factors = _factors(key, listed)
    cases = []
    for value, factor in zip(listed, factors, strict=True):
        written = _written(value, factor)
        with _naming_point(f"{key}={written}"):
            if factor is None:
                variant = _job(_changed(source, key, value, ""))
            else:
                variant = scaled(current, key, factor)
            variant = refined(variant)
            check_limits(Problem(variant))
            number = sweep_values.position(value) if factor is None else factor
            cases.append(Case(written, number, variant, method_for(variant)))
    request = {"command": "sweep", "key": key, "values": [case.value for case in cases]}
    with pool_for(current, request, workers, address, progress, checkpoint, resume) as pool:
        return solve_all(refined(current), key, cases, pool, progress)


def _job(source: Job | JobFile) -> Job:
    return source if isinstance(source, Job) else source.job()


def _changed(source: Job | JobFile, key: str, value: Any, name: str) -> Job | JobFile:
    """Return a copy with one key changed. Mistakes in the value name the argument `name`.

    A file is changed before it is read, as a forecast table is cut to the job's periods.
    """
    if isinstance(source, Job):
        with naming(name):
            return source.changed({key: value})
    file = copy.deepcopy(source)
    file.change(key, value, name)
    return file


@contextmanager
def _naming_point(point: str) -> Iterator[None]:
    """Put the point of the sweep before the source of each mistake."""
    try:
        yield
    except InputError as error:
        named = (
            replace(m, source=": ".join(filter(None, (point, m.source)))) for m in error.mistakes
        )
        raise InputError(*named) from None


def _listed(values: str | Iterable[Any], step: Any) -> list[Any]:
    """Return the distinct values, with each range written out."""
    has_range = False
    if isinstance(values, str):
        texts = []
        for part in sweep_values.split(values):
            is_range = ".." in part and "../" not in part and part[0] not in "\"'[{"
            texts += sweep_values.unfold(part, step) if is_range else [part]
            has_range |= is_range
        values = map(toml_value, texts)
    if not isinstance(values, Iterable):
        raise refuse('give a list of values, or a range such as "-10%..+20%"')
    if step is not None and not has_range:
        raise refuse("a step needs a range, as in -10%..+20%; give one, or leave out the step")
    listed = [value.tolist() if hasattr(value, "tolist") else value for value in values]
    listed = list({repr(value): value for value in listed}.values())
    if not 0 < len(listed) <= sweep_values.MOST_VALUES:
        raise refuse(
            f"give from 1 to {sweep_values.MOST_VALUES} values, as in -10%..+20% or 15s,20s,30s"
        )
    return listed


def _factors(key: str, values: list[Any]) -> list[float | None]:
    """Return for each value its factor on the job's figure, or None if it replaces the figure."""
    percents = [sweep_values.percent(value) for value in values]
    are_changes = any(percent and percent[1] for percent in percents)
    if not are_changes and not whole_of(key):
        return [None] * len(values)
    factors: list[float | None] = []
    for value, percent in zip(values, percents, strict=True):
        if percent and (are_changes or any(other and other[0] == 0 for other in percents)):
            factor = round(1 + percent[0], 12)
        elif are_changes and value == 0:
            factor = 1.0
        elif not are_changes and type(value) in (int, float):
            factor = float(value)
        else:
            fix = "give each value as a change with its sign, such as +10%"
            other = "" if are_changes else ", or as a factor, such as 1.1"
            raise refuse(f"{shown(value)} is not a change; {fix}{other}")
        if not 0 < factor <= LARGEST_FACTOR:
            fix = f"keep above 0 and within {LARGEST_FACTOR} times, as in +10% or 1.1"
            raise refuse(f"{shown(value)} is {factor:g} times the job's own; {fix}")
        factors.append(factor)
    return factors


def _written(value: Any, factor: float | None) -> str:
    """Return a value as tables and messages show it."""
    if factor is not None:
        return "0%" if factor == 1 else f"{100 * (factor - 1):+.6g}%"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
