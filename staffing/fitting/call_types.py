"""From the rows that are kept to each call type's figures."""

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.fitting import behaviours
from staffing.fitting.busyness import Busyness
from staffing.fitting.counts import Days
from staffing.fitting.handle_times import fit_handle_time
from staffing.fitting.patience import fit_patience
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.options.fit import EVERY_TYPE, FitOptions
from staffing.model.results.fit import Shape, TypeFit

_FEW = 10  # handle times or hang-ups; a call type with fewer borrows those of all


def fit_types(
    records: Records,
    days: Days,
    members: dict[str, list[str]],
    busyness: Busyness,
    options: FitOptions,
) -> list[TypeFit]:
    """Estimate each call type's arrivals, handle time and patience.

    `members` has the files' names for each call type. A mean in `options` replaces a fitted one.
    """
    for key in ("handle_time", "patience"):
        for name in getattr(options, key).keys() - {EVERY_TYPE, *days.types}:
            raise refuse(unknown("call type", name, days.types), source=key)
    fits = []
    by_type = records.rows.partition_by("type", as_dict=True)
    for k, name in enumerate(days.types):
        rows = by_type[name,]
        patience, balk = _patience(records, rows)
        hours = days.layout.open.items()
        arrivals = {day: tuple(days.means[day][periods, k].tolist()) for day, periods in hours}
        given = _given(options.handle_time, name)
        if given:
            days.handle_time_factor[:, k] = 1
        profile = {
            day: tuple(days.handle_time_factor[periods, k].tolist()) for day, periods in hours
        }
        handle_time, wrap_up = (given, None) if given else _handle_time(records, rows)
        redial, redial_delay = behaviours.redials(records, rows)
        fits.append(
            TypeFit(
                name=name,
                members=tuple(members[name]),
                calls=rows["calls"].sum(),
                arrivals=arrivals,
                handle_time=handle_time,
                handle_time_profile=profile if (days.handle_time_factor[:, k] != 1).any() else None,
                patience=_given(options.patience, name) or patience,
                balk=balk,
                busyness=busyness.by_type[k],
                wrap_up=wrap_up,
                redial=redial,
                redial_delay=redial_delay,
                transfers=behaviours.transfers(records, rows),
            )
        )
    return fits


def _given(means: dict[str, float], name: str) -> Shape | None:
    """Return the mean that the planner gave for a call type, as an exponential."""
    mean = means.get(name, means.get(EVERY_TYPE))
    return Shape(dist="exponential", mean=mean, sd=mean, source="given") if mean else None


def _borrowed(shape: Shape) -> Shape:
    return shape.model_copy(update={"source": "borrowed"})


def _handle_time(records: Records, rows: pl.DataFrame) -> tuple[Shape, Shape | None]:
    """Return a call type's handle time and wrap-up. With few calls it borrows those of all."""
    is_part = pl.col("wrap").is_between(0, pl.col("work"), closed="left")
    wrap = pl.when(is_part).then("wrap").otherwise(0.0).alias("wrap")
    handled = (pl.col("calls") - pl.col("abandoned").fill_null(0)).alias("handled")
    of_type, everyone = (
        frame.select("work", handled, wrap).filter(pl.col("work") > 0, pl.col("handled") > 0)
        for frame in (rows, records.rows)
    )
    if everyone.is_empty():
        raise _no_handle_time(records)
    borrows = of_type["handled"].sum() < min(_FEW, everyone["handled"].sum())
    chosen = everyone if borrows else of_type
    work, calls, wrap_up = chosen.to_numpy().T
    if records.interval:
        mean = float(np.average(work, weights=calls))
        shape = Shape(dist="exponential", mean=mean, sd=mean, source="mean", count=int(calls.sum()))
    else:
        shape = fit_handle_time((work - wrap_up).round(6))
    return _borrowed(shape) if borrows else shape, behaviours.wrap_up(chosen)


def _no_handle_time(records: Records) -> InputError:
    fix = "give a mean, as in --handle-time 4min"
    if "--column" not in records.no_work:
        fix += ", or name a column with --column handle_time=HEADER"
    else:
        fix = f"or else {fix}"
    return records.refuse(f"no handle time: {records.no_work}; {fix}")


def _patience(records: Records, rows: pl.DataFrame) -> tuple[Shape | None, float]:
    """Return a call type's patience and chance of balking. With few hang-ups it borrows."""
    shape, balk = _patience_in(rows, is_history=bool(records.interval))
    if (count := shape.count if shape else 0) < _FEW:
        everyone, _ = _patience_in(records.rows, is_history=bool(records.interval))
        waited = rows.select((pl.col("wait") * pl.col("calls")).sum()).item()
        # Few hang-ups after much waiting are a finding, and no lack of data.
        if everyone and everyone.count > count and waited < 2 * _FEW * everyone.mean:
            return _borrowed(everyone), balk
    return shape, balk


def _patience_in(rows: pl.DataFrame, is_history: bool) -> tuple[Shape | None, float]:
    hung_up = pl.col("abandoned") * ~pl.col("diverted")
    calls, lost, wait = rows.select("calls", hung_up, "wait").drop_nulls().to_numpy().T
    if not is_history:
        return fit_patience(wait, lost > 0)
    # Callers hang up at the rate 1 / patience for as long as they wait.
    mean = float(calls @ wait / lost.sum()) if lost.any() else 0
    shape = Shape(dist="exponential", mean=mean, sd=mean, source="mean", count=int(lost.sum()))
    return (shape if mean else None), 0.0
