"""What if: the cost of the best plan for each value of one key."""

import copy
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from staffing.api.common import JobLike, checked_pool, open_checkpoint
from staffing.files.jobs import JobFile, naming, toml_value
from staffing.methods import method_for
from staffing.model.core.errors import InputError, refuse, shown, unknown
from staffing.model.job.job import Job
from staffing.model.job.scaling import WHOLES, scaled, whole_of
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Watcher
from staffing.model.results.sweep import Sweep
from staffing.scheduling.covering import check_limits
from staffing.studies import sweep_values
from staffing.studies.sweep import Case, solve_all

_LARGEST_FACTOR = 20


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
    """Solve the job for each of `values` at `key`, all with the same seed.

    `key` is any key of the job, or `volume` or `handle_time` for all call types. `values` is a
    list, or text such as "-10%..+20%" or "15s,20s,30s". A percentage with a sign is a change.
    """
    source = job if isinstance(job, Job | JobFile) else JobFile(job)
    for name, value in {"method": method, "max_calls": max_calls, "seed": seed}.items():
        if value is not None:
            source = _with(source, f"solver.{name}", value, name)
    current, key = _job(source), key.strip()
    with naming(f"{key}={values}" if isinstance(values, str) else "values"):
        if not whole_of(key) and key.replace("[", ".").split(".")[0] not in Job.model_fields:
            raise refuse(unknown("key", key.split(".")[0], [*WHOLES, *Job.model_fields]))
        listed = _listed(values, step)
        factors = _factors(key, listed)
    cases = []
    for value, factor in zip(listed, factors, strict=True):
        written = _written(value, factor)
        with _at(f"{key}={written}"):
            if factor is None:
                own = _job(_with(source, key, value, ""))
            else:
                own = scaled(current, key, factor)
            check_limits(Problem(own))
            number = sweep_values.position(value) if factor is None else factor
            cases.append(Case(written, number, own, method_for(own)))
    asked = {"command": "sweep", "key": key, "values": [case.value for case in cases]}
    saved = open_checkpoint(checkpoint, resume, progress, current, **asked)
    with checked_pool(workers, address, progress, saved) as pool:
        return solve_all(current, key, cases, pool, progress)


def _job(source: Job | JobFile) -> Job:
    return source if isinstance(source, Job) else source.job()


def _with(source: Job | JobFile, key: str, value: Any, name: str) -> Job | JobFile:
    """A file is changed before it is read, as a forecast table is cut to the job's periods."""
    if isinstance(source, Job):
        with naming(name):
            return source.changed({key: value})
    file = copy.deepcopy(source)
    file.change(key, value, name)
    return file


@contextmanager
def _at(point: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        named = (
            replace(m, source=": ".join(filter(None, (point, m.source)))) for m in error.mistakes
        )
        raise InputError(*named) from None


def _listed(values: str | Iterable[Any], step: Any) -> list[Any]:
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
    """For each value that changes the job's own, the factor on that."""
    percents = [sweep_values.percent(value) for value in values]
    are_changes = any(own and own[1] for own in percents)
    if not are_changes and not whole_of(key):
        return [None] * len(values)
    factors: list[float | None] = []
    for value, own in zip(values, percents, strict=True):
        if own and (are_changes or any(other and other[0] == 0 for other in percents)):
            factor = round(1 + own[0], 12)
        elif are_changes and value == 0:
            factor = 1.0
        elif not are_changes and type(value) in (int, float):
            factor = float(value)
        else:
            fix = "give each value as a change with its sign, such as +10%"
            other = "" if are_changes else ", or as a factor, such as 1.1"
            raise refuse(f"{shown(value)} is not a change; {fix}{other}")
        if not 0 < factor <= _LARGEST_FACTOR:
            fix = f"keep above 0 and within {_LARGEST_FACTOR} times, as in +10% or 1.1"
            raise refuse(f"{shown(value)} is {factor:g} times the job's own; {fix}")
        factors.append(factor)
    return factors


def _written(value: Any, factor: float | None) -> str:
    if factor is not None:
        return "0%" if factor == 1 else f"{100 * (factor - 1):+.6g}%"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
