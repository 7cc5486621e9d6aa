"""From the rows that are kept to each call type's figures."""

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.fitting.busyness import Busyness
from staffing.fitting.counts import Days
from staffing.fitting.durations import fit_handle_time, fit_patience
from staffing.model.core.errors import refuse, some, unknown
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
        fits.append(
            TypeFit(
                name=name,
                members=tuple(members[name]),
                calls=rows["calls"].sum(),
                arrivals=arrivals,
                handle_time=given or _handle_time(records, rows),
                handle_time_profile=profile if (days.handle_time_factor[:, k] != 1).any() else None,
                patience=_given(options.patience, name) or patience,
                balk=balk,
                busyness=busyness.own[k],
            )
        )
    return fits


def _given(means: dict[str, float], name: str) -> Shape | None:
    mean = means.get(name, means.get(EVERY_TYPE))
    return Shape(dist="exponential", mean=mean, sd=mean, source="given") if mean else None


def _borrowed(shape: Shape) -> Shape:
    return shape.model_copy(update={"source": "borrowed"})


def _handle_time(records: Records, rows: pl.DataFrame) -> Shape:
    handled = (pl.col("calls") - pl.col("abandoned").fill_null(0)).alias("handled")
    own, everyone = (
        frame.select("work", handled).filter(pl.col("work") > 0, pl.col("handled") > 0)
        for frame in (rows, records.rows)
    )
    if everyone.is_empty():
        fix = "give a mean, as in --handle-time 4min"
        if "--column" not in records.no_work:
            fix += ", or name a column with --column handle_time=HEADER"
        else:
            fix = f"or else {fix}"
        raise records.refuse(f"no handle time: {records.no_work}; {fix}")
    borrows = own["handled"].sum() < min(_FEW, everyone["handled"].sum())
    work, calls = (everyone if borrows else own).to_numpy().T
    if records.interval:
        mean = float(np.average(work, weights=calls))
        shape = Shape(dist="exponential", mean=mean, sd=mean, source="mean", count=int(calls.sum()))
    else:
        shape = fit_handle_time(work)
    return _borrowed(shape) if borrows else shape


def _patience(records: Records, rows: pl.DataFrame) -> tuple[Shape | None, float]:
    def fitted(frame: pl.DataFrame) -> tuple[Shape | None, float]:
        hung_up = pl.col("abandoned") * ~pl.col("diverted")
        calls, lost, wait = frame.select("calls", hung_up, "wait").drop_nulls().to_numpy().T
        if not records.interval:
            return fit_patience(wait, lost > 0)
        # Callers hang up at the rate 1 / patience for as long as they wait.
        mean = float(calls @ wait / lost.sum()) if lost.any() else 0
        shape = Shape(dist="exponential", mean=mean, sd=mean, source="mean", count=int(lost.sum()))
        return (shape if mean else None), 0.0

    shape, balk = fitted(rows)
    if (count := shape.count if shape else 0) < _FEW:
        everyone = fitted(records.rows)[0]
        waited = rows.select((pl.col("wait") * pl.col("calls")).sum()).item()
        # Few hang-ups after much waiting are a finding, and no lack of data.
        if everyone and everyone.count > count and waited < 2 * _FEW * everyone.mean:
            return _borrowed(everyone), balk
    return shape, balk


def remarks(records: Records, days: Days, busyness: Busyness, kinds: list[TypeFit]) -> list[str]:
    """What a planner should look into before relying on the job."""
    notes = []
    expected = days.expected().sum(axis=(1, 2))
    calls = np.nansum(days.counts, axis=(1, 2))
    is_odd = (np.abs(calls - expected) > 5 * np.sqrt(expected)) & (
        (calls < 0.6 * expected) | (calls > 1.6 * expected)
    )
    if odd := [
        f"{days.dates[d]} ({calls[d] / expected[d]:.0%})" for d in np.flatnonzero(is_odd).tolist()
    ]:
        notes.append(f"Unusual days were kept; --skip leaves one out: {some(odd)}.")
    open_counts = (days.counts[d, days.layout.open[p]] for d, p in enumerate(days.patterns))
    if gaps := sum(int(np.isnan(own).sum()) for own in open_counts):
        notes.append(
            f"{gaps:,} periods have no volume, and count as unknown. If they had no calls, "
            "set --gaps zero."
        )
    if records.rows["abandoned"].sum() and not records.has("wait"):
        share = records.rows["abandoned"].sum() / max(calls.sum(), 1)
        notes.append(f"{share:.1%} hung up, but without waits that does not tell patience.")
    if long := [k.name for k in kinds if (p := k.patience) and p.mean > 3 * (p.median or p.mean)]:
        notes.append(
            f"The mean patience of {some(long)} comes from a long tail that few callers reached. "
            "Only the waits that do occur matter to a plan."
        )
    if days.layout.one_day:
        weekdays = np.array([day.weekday() for day in days.dates])
        means = [calls[weekdays == own].mean() for own in set(weekdays)]
        if min(means) < 0.6 * max(means):
            notes.append("The weekdays that were averaged differ widely; choose some with --days.")
    if busyness.bursts > 1.5:
        notes.append(
            f"Within a day, periods vary {busyness.bursts:.1f} times as much as Poisson arrivals. "
            "The job leaves that out, so real service will be somewhat less even."
        )
    if len(days.dates) < 2 * len(days.layout.open):
        notes.append("Some arrivals rest on a single day; more days, or --one-day, steady them.")
    return notes
