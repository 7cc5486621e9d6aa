"""What a planner should know of a forecast: its doubts, and the days that were set aside."""

import numpy as np

from staffing.forecasting.outlook import Outlook
from staffing.model.core.errors import some
from staffing.model.options.forecast import LONGEST_FORECAST

_RECENT = 91  # days; of what happened earlier, nobody needs to be told
_LIKE_A_JUMP = 2  # odd days at the very end


def warnings(outlook: Outlook) -> list[str]:
    """Return the doubts that may change the forecast, each with its remedy."""
    dates = map(outlook.date_of, outlook.days)
    doubts = [
        _short_history(outlook),
        _untested_leads(outlook),
        _gone_types(outlook),
        *(_odd_ending(outlook, k) for k in range(len(outlook.models))),
        *(outlook.special.doubts.get(day) for day in dates),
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
    return (
        f"The history{whose} is too short to backtest, so the forecast is the plain mean of each "
        f"weekday, and its error is not measured.{unseen} Give six weeks or more."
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
            f"The history is long enough to test forecasts {tested} days ahead, but not {longest}. "
            "The error of the later days is a guess; give a longer history, or forecast fewer days."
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
    return (
        f"Since {history.dates[first]}, the calls{_of(outlook, call_type)} have been {change} from "
        "what was expected. So few days count as odd, and barely move the forecast. If the change "
        f"will last, list it in --events from that date until the forecast's end, with the effect "
        f"{change}."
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
    return [
        f"The calls{_of(outlook, k)} {'rose' if jump.factor > 1 else 'fell'} to a new level about "
        f"{outlook.history.dates[jump.day]}, and the forecast follows that."
        for k, model in enumerate(outlook.models)
        for jump in (model.daily.jumps[-1:] if model.daily else ())
        if _recent(outlook, [jump.day])
    ]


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
