"""What a planner should know of a forecast: its doubts, and the days that were set aside."""

from datetime import date

import numpy as np

from staffing.forecasting.outlook import Outlook
from staffing.model.core.clock import WEEKDAYS
from staffing.model.core.errors import some
from staffing.model.options.forecast import LONGEST_FORECAST

_RECENT = 91  # days; of what happened earlier, nobody needs to be told
_LIKE_A_JUMP = 2  # odd days at the very end
_BEFORE_CHRISTMAS = 19  # the last ordinary day of December
_YEAR_END_DAYS = 14  # after that one
_YEAR_END_FELT = 35  # days after that one, until which the year's end may bend a forecast
_NOTICEABLE = 0.1  # of the calls


def warnings(outlook: Outlook) -> list[str]:
    """Return the doubts that may change the forecast, each with its remedy."""
    dates = map(outlook.date_of, outlook.days)
    doubts = [
        _short_history(outlook),
        _cut_last_day(outlook),
        _untested_leads(outlook),
        _gone_types(outlook),
        *_silences(outlook),
        _year_end(outlook),
        _wild_errors(outlook),
        *(_odd_ending(outlook, k) for k in range(len(outlook.models))),
        *(doubt for day in dates for doubt in outlook.special.doubts.get(day, ())),
    ]
    return list(dict.fromkeys(filter(None, doubts)))


def notes(outlook: Outlook) -> list[str]:
    """Return remarks on the days that were set aside, and on the special days to come."""
    remarks = [_missing_days(outlook), _outages(outlook), _odd_days(outlook), *_jumps(outlook)]
    return list(filter(None, [*remarks, *_special_days(outlook)]))


def _short_history(outlook: Outlook) -> str | None:
    history = outlook.history
    plain = [name for name, m in zip(history.types, outlook.models, strict=True) if not m.daily]
    if not plain:
        return None
    whose = f" of {some(plain)}" if outlook.is_backtested else ""
    unseen = " Weekdays that it lacks are taken as closed." if len(history.dates) < 7 else ""
    if outlook.special.is_special()[outlook.days].any():
        unseen += " The effects of holidays and events are not learnt, so give them in --events."
    return (
        f"The history{whose} is too short to backtest, so the forecast is the plain mean of each "
        f"weekday, and its error is not measured.{unseen} Give six weeks or more."
    )


def _cut_last_day(outlook: Outlook) -> str | None:
    """The only day of its weekday sets the opening hours, even if the export ended within it."""
    history = outlook.history
    last = history.dates[-1]
    name = history.layout.pattern(last)
    closes = {pattern: periods.stop for pattern, periods in history.layout.open.items()}
    own = closes.pop(name, None)
    if len(history.dates) > 7 or own is None or own >= min(closes.values(), default=0):
        return None
    return (
        f"The history ends at {history.layout.hours(name)[1]} on {last}, so {last:%A}s are taken "
        f"to close then. If that day is not complete, leave it out with --skip {last}."
    )


def _untested_leads(outlook: Outlook) -> str | None:
    longest = int(outlook.leads[outlook.calls.any(axis=(1, 2))].max(initial=0))
    tested = outlook.errors.tested_lead
    last = outlook.history.dates[-1]
    if longest > LONGEST_FORECAST + 7:
        return (
            f"The history ends on {last}, {longest} days before the forecast does. That is beyond "
            "the twelve weeks that it is made for; give a newer history."
        )
    if 0 < 1.5 * tested < longest:
        return (
            f"The forecast reaches {longest} days ahead, and the history is long enough to test "
            f"only {tested}. The error of the later days is a guess; give a longer history, or "
            "forecast fewer days."
        )
    return None


def _gone_types(outlook: Outlook) -> str | None:
    if not outlook.gone:
        return None
    names = some([outlook.history.types[k] for k in outlook.gone])
    return (
        f"There have been no calls of {names} for two weeks or more, so none are forecast. If the "
        "queue has a new name, join the two, as in --type NEW=OLD,NEW."
    )


def _silences(outlook: Outlook) -> list[str]:
    dates = outlook.history.dates
    doubts = []
    for name, model in zip(outlook.history.types, outlook.models, strict=True):
        if (end := model.silent_end) and not end.is_gone:
            doubts.append(
                f"There have been no calls of {name}, or hardly any, since {dates[end.since]}, but "
                "they are forecast as before. If the queue has a new name, join the two, as in "
                "--type NEW=OLD,NEW. If it has closed, list it in --events with the effect -100%."
            )
        stopped = [f"{WEEKDAYS[one.weekday]}s" for one in model.silent_weekdays if one.had_calls]
        if stopped and not end:
            doubts.append(
                f"For three weeks or more there have been no calls of {name} on {some(stopped)}, "
                "so none are forecast then."
            )
    return doubts


def _year_end(outlook: Outlook) -> str | None:
    """The days around Christmas are enough to pass for a new level."""
    history = outlook.history
    last = history.dates[-1]
    before = date(last.year - (last.month < 12), 12, _BEFORE_CHRISTMAS)
    origin = (before - history.dates[0]).days
    later = outlook.days[outlook.days > origin + _YEAR_END_DAYS]
    if not (0 < (last - before).days <= _YEAR_END_FELT and len(later)):
        return None
    changes = [
        f"{change:+.0%}{_of(outlook, k)}"
        for k, model in enumerate(outlook.models)
        if model.daily and model.first_origin <= origin and k not in outlook.gone
        if abs(change := model.change_since(origin, later) - 1) > _NOTICEABLE
    ]
    if not changes:
        return None
    first, end = (outlook.date_of(origin + days) for days in (1, _YEAR_END_DAYS))
    return (
        f"The days since {before} have changed the forecast by {some(changes)}. If that was only "
        f"the year's end, list {first} until {end} in --events, with a name and no effect."
    )


def _wild_errors(outlook: Outlook) -> str | None:
    """The model is slow to follow a call type that grows from a handful of calls a day."""
    variances = outlook.errors.forecast_error.total + outlook.errors.busyness.total
    types = outlook.history.types
    wild = [types[k] for k in np.flatnonzero(variances > 1) if k not in outlook.gone]
    if not wild:
        return None
    return (
        f"The error of {some(wild)} is over 100%, so its forecast says little. If its calls have "
        "changed for good, list the days since then in --events, until the forecast's end, with "
        "a name and a factor such as x10."
    )


def _odd_ending(outlook: Outlook, call_type: int) -> str | None:
    """A change that began a few days ago cannot be told from a passing one."""
    history = outlook.history
    model = outlook.models[call_type]
    if not model.daily or call_type in outlook.gone:
        return None
    known = np.flatnonzero(~np.isnan(model.series.calls)).tolist()
    ratios: list[float] = []
    while known and (ratio := model.daily.odd_days.get(known[-1])) is not None:
        if ratios and (ratio - 1) * (ratios[0] - 1) < 0:
            break
        ratios.append(ratio)
        first = known.pop()
    if len(ratios) < _LIKE_A_JUMP:
        return None
    change = f"{np.median(ratios) - 1:+.0%}"
    whose = f" and the call type {history.types[call_type]}" if len(history.types) > 1 else ""
    return (
        f"Since {history.dates[first]}, the calls{_of(outlook, call_type)} have been {change} from "
        "what was expected. So few days count as odd, and barely move the forecast. If the change "
        f"will last, list it in --events from that date until the forecast's end, with the effect "
        f"{change}{whose}."
    )


def _missing_days(outlook: Outlook) -> str | None:
    history = outlook.history
    is_lacking = np.all([np.isnan(model.series.calls) for model in outlook.models], axis=0)
    is_lacking &= history.is_open.max(axis=1)[history.weekdays] > 0
    days = [history.dates[day] for day in np.flatnonzero(is_lacking)[::-1]]
    named = [str(day) for day in days if day not in outlook.special.closed]
    return (
        f"Days with no calls or too few periods count as missing: {some(named)}." if named else None
    )


def _outages(outlook: Outlook) -> str | None:
    history = outlook.history
    days = _recent(outlook, np.flatnonzero(history.outages.any(axis=(1, 2))).tolist())
    named = [str(history.dates[day]) for day in days]
    return f"Outages and wild bursts were left out on {some(named)}." if named else None


def _odd_days(outlook: Outlook) -> str | None:
    odd = [
        (day, f"{outlook.history.dates[day]} ({ratio - 1:+.0%}{_of(outlook, k)})")
        for k, model in enumerate(outlook.models)
        for day, ratio in (model.daily.odd_days if model.daily else {}).items()
        if _recent(outlook, [day])
    ]
    named = [words for _, words in sorted(odd, reverse=True)]
    fix = "If such days will come again, list them in --events"
    return f"Odd days count for little: {some(named)}. {fix}." if named else None


def _jumps(outlook: Outlook) -> list[str]:
    remarks = []
    for k, model in enumerate(outlook.models):
        for jump in model.daily.jumps[-1:] if model.daily and k not in outlook.gone else ():
            if not _recent(outlook, [jump.day]):
                continue
            moved = f"The calls{_of(outlook, k)} {'rose' if jump.factor > 1 else 'fell'}"
            day = outlook.history.dates[jump.day]
            left = np.log(model.change_since(max(jump.day - 1, 0), outlook.days))
            if left / np.log(jump.factor) > 0.5:  # most of the jump is still there
                remarks.append(
                    f"{moved} to a new level about {day}, and the forecast follows that."
                )
            else:
                remarks.append(
                    f"{moved} for a while from about {day}. List such days in --events, so that "
                    "they leave the forecast and its error alone."
                )
    return remarks


def _special_days(outlook: Outlook) -> list[str]:
    special = outlook.special
    calls = outlook.calls.sum(axis=1)
    effects = np.ones(calls.shape)
    for k, model in enumerate(outlook.models):
        effects[:, k] = special.factors(outlook.history.types[k])[outlook.days]
        effects[:, k] *= model.daily.special_effect(outlook.days) if model.daily else 1
    ordinary = (calls / np.maximum(effects, 1e-9)).sum(axis=1)
    closed = []
    changed = []
    for n, day in enumerate(map(outlook.date_of, outlook.days)):
        name = special.name(day)
        change = calls[n].sum() / ordinary[n] - 1 if ordinary[n] else 0
        if day in special.closed:
            closed.append(f"{day} ({name})" if name else str(day))
        elif abs(change) >= 0.02:
            changed.append(f"{day} ({name or 'near a holiday'}, {change:+.0%})")
    return [
        f"The center is taken as closed on {some(closed)}." if closed else "",
        f"Holidays and events change the calls of {some(changed)}." if changed else "",
    ]


def _recent(outlook: Outlook, days: list[int]) -> list[int]:
    return [day for day in reversed(days) if day >= len(outlook.history.dates) - _RECENT]


def _of(outlook: Outlook, call_type: int) -> str:
    types = outlook.history.types
    return f" of {types[call_type]}" if len(types) > 1 else ""
