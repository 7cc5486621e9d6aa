"""Which days, hours and call types are fitted."""

import math
import unicodedata
from datetime import date, timedelta

import polars as pl

from staffing.files.history.records import Records
from staffing.files.intervals.rows import UNNAMED
from staffing.fitting.counts import AVERAGE_DAY, Days, Layout, count, place
from staffing.fitting.strays import leave_out_stray_days, leave_out_stray_hours
from staffing.model.core import sizes
from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.errors import refuse, some, unknown
from staffing.model.core.units import DAY, HOUR, MINUTE, format_duration, periods_in
from staffing.model.job.checks import unreserved
from staffing.model.options.fit import FitOptions

_RARE_CALLS = 20  # a call type is left out if it has at most so many calls,
_RARE_SHARE = 0.001  # and at most this share of all
_SURELY_SOME = 5  # where so many calls are usual, none means no data
_TOO_FEW_TO_TELL = 20  # calls, for the first and last answer to show the opening hours
_MANY_CLOSED = 0.1  # of the calls outside the opening hours earn a warning
_USUAL_HOURS_SHARE = 0.95  # of the answered calls must fall in the usual hours
_LONGEST_SPAN = 30 * 366  # days


def join_types(records: Records, options: FitOptions) -> dict[str, list[str]]:
    """Give the rows the job's call types. Returns the files' names for each of them."""
    names = records.rows["type"].value_counts().sort("count", "type", descending=[True, False])
    renamed = {
        member.casefold(): name for name, joined in options.types.items() for member in joined
    }
    members: dict[str, list[str]] = {name: [] for name in options.types}
    for found in names["type"]:
        shown = (c if c.isprintable() else " " for c in unicodedata.normalize("NFC", found))
        name = " ".join("".join(shown).split())[:100].strip()
        name = unreserved(name) or UNNAMED
        name = renamed.get(found.casefold()) or renamed.setdefault(name.casefold(), name)
        members.setdefault(name, []).append(found)
    by_member = {member: name for name, joined in members.items() for member in joined}
    records.rows = records.rows.with_columns(pl.col("type").replace_strict(by_member))
    return members


def choose_days(records: Records, options: FitOptions) -> tuple[Days, dict[str, list[str]]]:
    """Leave in `records` the rows that are fitted, and count them.

    Also returns the files' names for each call type.
    """
    members = join_types(records, options)
    _check_joined_types(members, options)
    layout, periods = _empty_layout(records, options)
    place(records, layout)
    _leave_out_unchosen(records, periods, options)
    if records.interval:
        _leave_out_part_periods(records, layout)
    else:
        _leave_out_part_days(records)
    if not options.keep_strays and records.kind != "ticket log":
        leave_out_stray_days(records, options)
    given = periods if options.hours else None
    layout.open.update(_opening_hours(records, layout, given, is_chosen=bool(options.days)))
    if not (options.keep_strays or options.hours) and records.kind != "ticket log":
        leave_out_stray_hours(records, layout)
    leave_out_closed(records, layout)
    if not options.hours:
        _doubt_hours(records)
    types = _usual_types(records, members, options)
    days = count(records, layout, types, _dates(records, options), options.gaps)
    return days, {name: members[name] for name in types}


def _check_joined_types(members: dict[str, list[str]], options: FitOptions) -> None:
    """Refuse a name in `--type` that the files lack."""
    found = [member for joined in members.values() for member in joined]
    for name in (name for joined in options.types.values() for name in joined):
        if name.casefold() not in map(str.casefold, found):
            raise refuse(unknown("call type", name, found), source="types")


def _empty_layout(records: Records, options: FitOptions) -> tuple[Layout, int]:
    """Return a layout that is not open yet, and the number of periods in the chosen hours."""
    period = _period(records, options)
    step = round(records.interval or 1)
    phase = records.rows["start"].dt.epoch("s")[0] % step  # half hours may begin at a quarter past
    offset, length = options.hours or (phase, DAY)
    if length % period or (offset - phase) % step:
        fix = f"these do not hold whole periods of {format_duration(period)}; move them to an edge"
        raise refuse(fix, source="hours")
    return Layout(period, offset, options.one_day, {}), length // period


def _leave_out_unchosen(records: Records, periods: int, options: FitOptions) -> None:
    day = pl.col("day")
    records.leave_out("outside the chosen hours", pl.col("period") >= periods)
    chosen = day.is_between(options.since or date.min, options.until or date.max)
    records.leave_out("outside the chosen dates", ~chosen | day.is_in(options.skip))
    records.leave_out("on other weekdays", ~on_weekdays(options))


def on_weekdays(options: FitOptions) -> pl.Expr:
    """Return whether a row's day is among the chosen weekdays."""
    return (pl.col("day").dt.weekday() - 1).is_in(options.days or range(7))


def leave_out_closed(records: Records, layout: Layout) -> None:
    """Leave out the rows outside the opening hours."""
    is_open = pl.any_horizontal(
        (pl.col("pattern") == pattern) & pl.col("period").is_between(hours.start, hours.stop - 1)
        for pattern, hours in layout.open.items()
    )
    records.leave_out("outside the opening hours", ~is_open)


def _period(records: Records, options: FitOptions) -> int:
    """Return the seconds in a period of the job."""
    interval = round(records.interval or MINUTE)
    if interval >= DAY or DAY % interval:
        fix = "staffing needs the calls of each hour or less; export shorter intervals"
        raise records.refuse(f"the rows are {format_duration(interval)} apart, and {fix}")
    usual = HOUR if records.kind == "ticket log" else 30 * MINUTE
    period = round(options.period or math.lcm(usual, interval))
    if not periods_in(period, interval):
        fix = f"the history has intervals of {format_duration(interval)}; give a multiple of that"
        raise refuse(fix, source="period")
    return period


def _leave_out_part_periods(records: Records, layout: Layout) -> None:
    """Leave out a period that lacks intervals, as 21:00 does in a history that ends at 21:05."""
    needed = layout.period // (records.interval or 1)
    seen = pl.col("start").dt.time().n_unique().over("period")
    if records.rows.select((seen >= needed).any()).item():
        busy = pl.col("calls").mean().over("period") >= _SURELY_SOME
        records.leave_out(
            "in a period that the history covers only in part", busy & (seen < needed)
        )


def _leave_out_part_days(records: Records) -> None:
    """Leave out a first or last day that is cut short, which would pass for a quiet one."""
    day = pl.col("day")
    time = pl.col("start") - day.cast(pl.Datetime("us"))
    for end in ("min", "max"):
        edge = records.rows.select(getattr(day, end)()).item()
        outermost = records.rows.filter(day == edge).select(getattr(time, end)()).item()
        others = records.rows.filter(day != edge, day.dt.weekday() == edge.isoweekday())
        if others.is_empty():
            continue
        missed = others.select(
            (time < outermost if end == "min" else time > outermost).sum()
        ).item()
        if missed > max(4 * _SURELY_SOME * others["day"].n_unique(), 0.1 * others.height):
            records.leave_out(f"on {edge}, which the log covers only in part", day == edge)


def _opening_hours(
    records: Records, layout: Layout, given: int | None, is_chosen: bool
) -> dict[str, range]:
    """From the first to the last period in which calls are usually answered.

    `given` is the number of periods that the planner gave. If they chose the weekdays too, those
    are open even if no call was answered on them.
    """
    found = {}
    # A call that is transferred just after closing time does not keep the center open.
    worked = (pl.col("calls") > pl.col("abandoned").fill_null(0)) & pl.col("transfer_of").is_null()
    for (pattern,), rows in records.rows.group_by("pattern"):
        cells = rows.filter(worked).group_by("period").agg(pl.len(), days=pl.col("day").n_unique())
        if records.kind == "call log":
            usual = cells.filter(2 * pl.col("days") > rows["day"].n_unique())
            ends = usual["period"].to_list() or [0]
            hours = pl.col("period").is_between(min(ends), max(ends))
            if cells.filter(hours)["len"].sum() >= _USUAL_HOURS_SHARE * float(cells["len"].sum()):
                cells = cells.filter(hours)
        if given and is_chosen:
            found[pattern] = range(given)
        elif periods := cells["period"].to_list():
            if not records.interval and rows.height < _TOO_FEW_TO_TELL:
                periods = _with_neighbours(periods, rows["period"].to_list(), layout)
            found[pattern] = range(given) if given else range(min(periods), max(periods) + 1)
    if not found:
        taken = ", ".join(f'{role} "{heading}"' for role, heading in records.columns.items())
        raise records.refuse(
            f"no call was answered on the chosen days, by the columns taken ({taken}); name others "
            "with --column, or plan for these calls with "
            "--hours 00:00-24:00 --days Mon-Sun --handle-time 4min"
        )
    order = [AVERAGE_DAY, *SHORT_WEEKDAYS]
    return {pattern: found[pattern] for pattern in order if pattern in found}


def _with_neighbours(answered: list[int], called: list[int], layout: Layout) -> list[int]:
    """Among few calls, one that was lost near the others does not show that nobody was there."""
    near = max(HOUR // layout.period, 1)
    return [n for n in called if min(answered) - near <= n <= max(answered) + near]


def _doubt_hours(records: Records) -> None:
    """Warn if many calls came while nobody answered, since they may be demand that was missed."""
    closed = records.left_out["outside the opening hours"]
    if not records.interval and (share := closed / (closed + records.rows.height)) > _MANY_CLOSED:
        records.warnings.append(
            f"{share:.0%} of the calls came at times when calls are seldom or never answered, and "
            "were left out. To plan for them, say when the center is open, as in "
            "--hours 00:00-24:00 --days Mon-Sun."
        )


def _usual_types(records: Records, members: dict[str, list[str]], options: FitOptions) -> list[str]:
    """Return the call types to fit, and leave out the rows of those that are too rare."""
    calls = dict(records.rows.group_by("type").agg(pl.col("calls").sum()).iter_rows())
    few = min(_RARE_CALLS, _RARE_SHARE * sum(calls.values()))
    types = [name for name in members if calls.get(name, 0) > (0 if name in options.types else few)]
    if rare := sorted(calls.keys() - set(types)):
        reason = f"of a call type too rare to fit ({some(rare)})"
        records.leave_out(reason, pl.col("type").is_in(rare))
    if len(types) > sizes.CALL_TYPES:
        fix = "join them with --type, or name another column with --column type=HEADER"
        raise records.refuse(f"{len(types):,} call types are too many; {fix}")
    return [name for name in options.types if name in types] + sorted(
        set(types) - set(options.types)
    )


def _dates(records: Records, options: FitOptions) -> list[date]:
    """Return the days to fit.

    A day without rows is missing data, unless calls are so few that it may have had none.
    """
    dates = sorted(records.rows["day"].unique())
    weekdays = {day.weekday() for day in dates}
    if (dates[-1] - dates[0]).days > _LONGEST_SPAN:
        fix = "check their dates, or choose some with --since and --until"
        raise records.refuse(f"the rows run from {dates[0]} to {dates[-1]}; {fix}")
    span = (dates[0] + timedelta(days=n) for n in range((dates[-1] - dates[0]).days))
    empty = sorted({day for day in span if day.weekday() in weekdays} - {*dates, *options.skip})
    by_weekday = records.rows.group_by(pl.col("day").dt.weekday()).agg(
        pl.col("calls").sum() / pl.col("day").n_unique()
    )
    usual = dict(by_weekday.iter_rows())
    quiet = [d for d in empty if not records.interval and usual[d.isoweekday()] < _SURELY_SOME]
    if missing := [str(day) for day in empty if day not in quiet]:
        records.notes.append(f"Days without rows count as missing, not as quiet: {some(missing)}.")
    return sorted(dates + quiet)
