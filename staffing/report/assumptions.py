"""Everything that a job assumes, in a planner's words.

Each kind of section has a table of how its keys are said. A key that no table knows, such as one of
a later version, is shown as it is written, so that nothing is left out.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.errors import some
from staffing.model.core.units import DAY, HOUR, format_duration, listed
from staffing.model.job.words import counted, pool_name
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.report import answer
from staffing.report.figures import window_of
from staffing.report.layout import Facts, Section
from staffing.report.words import duration, full_date, money_in, percent

Keys = Mapping[str, Any]
Wordings = Mapping[str, Callable[[Any], str] | None]  # None for a key that is said with another

_MOST_NAMES = 24  # in one list
_MOST_STRETCHES = 6  # of a value that changes with the time of day
_CHANNELS = {
    "phone": "These are phone calls.",
    "chat": "These are chats.",
    "email": "This is work that may wait, such as email.",
}
_POLICIES = {
    "priority": "Calls try their groups in order, and agents take their skills in order",
    "longest-waiting": "A free agent takes the call that has waited longest",
    "longest-idle": "A call goes to the agent who has been idle longest",
    "threshold": "Some agents are kept free",
    "queue-ratio": "Queues and idle agents are kept near set shares",
    "priority-pull": "A free agent takes the oldest call of the best priority",
    "earliest-deadline": "A free agent takes the call that is due first",
}


def section(result: Result) -> Section:
    """Return the report's section on the job."""
    words = "The plan is only as good as these. To change one, edit the job and solve it again."
    return Section("Assumptions", words, list(facts(result)))


def facts(result: Result) -> Iterator[Facts]:
    """Yield a list for each subject on which the job says anything."""
    job = StoredJob(result.job)
    shifts = result.job.get("shifts", ())
    limits = enumerate(result.job.get("limits", ()), start=1)
    subjects = {
        "The center": list(_center(result)),
        "Calls": [(kind["name"], _call_type(kind, job)) for kind in result.job["call_types"]],
        "Agents": [(group["name"], _group(group, result, job)) for group in result.job["groups"]],
        "Kinds of shift": [(shift["name"], _shift(shift)) for shift in shifts],
        "Limits": [(one.get("name", f"Limit {n}"), _limit(one, bool(shifts))) for n, one in limits],
        "Rules for the people": list(_people(result.job.get("people", {}))),
        "Service to give": list(_targets(result, job)),
    }
    for title, entries in subjects.items():
        if said := [(term, words) for term, words in entries if words]:
            yield Facts(title, said)


def _said(keys: Keys, wordings: Wordings) -> str:
    """A sentence for each key that has a value, in the order of the wordings."""
    sentences = [
        words(keys[key]) for key, words in wordings.items() if words and keys.get(key) is not None
    ]
    sentences += [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in keys.items()
        if key not in wordings and value
    ]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def _unless(default: Any, words: Callable[[Any], str]) -> Callable[[Any], str]:
    """A wording that says nothing about the value which changes nothing."""
    return lambda value: "" if value == default else words(value)


def _center(result: Result) -> Iterator[tuple[str, str]]:
    job = result.job
    yield "Time", _horizon(job["horizon"], StoredJob(job))
    yield "Demand", _demand(job)
    yield "Routing", _routing(job.get("routing", {}))
    yield "Late changes", _recourse(job.get("recourse", {}))
    if result.method not in ("simulate", "replan"):
        yield "Aim", _aim(job)
    known = (
        "format", "name", "currency", "horizon", "demand", "call_types", "groups", "shifts",
        "limits", "routing", "targets", "recourse", "people", "solver",
    )  # fmt: skip
    yield "Other", _said(job, dict.fromkeys(known))


def _horizon(keys: Keys, job: StoredJob) -> str:
    horizon = job.horizon
    length = f"{counted(horizon.periods, 'period')} of {format_duration(horizon.period)}"
    return _said(
        keys,
        {
            "periods": lambda _: f"The plan covers {length}, from {horizon.label(0)}",
            "open": lambda hours: f"The center is open {_hours(hours)}",
            "closed": _unless([], lambda days: f"It is closed on {_dates(days)}"),
            "business_hours": lambda hours: f"The business clock runs {_hours(hours)}",
            "repeats": _unless(False, lambda _: "The plan repeats, so its end covers its start"),
            "carry_over": _unless(False, lambda _: "Waiting work passes into the next cycle"),
            "warmup": _unless("0s", lambda time: f"Calls arrive for {time} before the start"),
            "counted_after": _unless("0s", lambda time: f"Targets leave out the first {time}"),
            **dict.fromkeys(("period", "start")),
        },
    )


def _demand(job: Keys) -> str:
    keys = job.get("demand", {})
    words = _said(
        keys,
        {
            "busyness": lambda factor: f"All volumes vary together {_factor(factor)}",
            "daily_correlation": lambda value: _correlation("busyness", value),
            "forecast_error": lambda factor: f"The forecast for all calls errs {_factor(factor)}",
            "forecast_correlation": lambda value: _correlation("forecast error", value),
            "profile": lambda factors: f"A profile scales the volumes by {_range(factors)}",
        },
    )
    for key, correlation in (
        ("busyness", "daily_correlation"),
        ("forecast_error", "forecast_correlation"),
    ):
        is_drawn = any(key in part for part in (keys, *job["call_types"]))
        if is_drawn and correlation not in keys and StoredJob(job).horizon.length > DAY:
            words += f" {_correlation(key.replace('_', ' '), 1)}."
    return f"Calls arrive at random, at the forecast rates. {words.strip()}".strip()


def _correlation(what: str, value: float) -> str:
    if value == 1:
        return f"All days have the same {what}"
    return f"Each day has its own {what}, with a correlation of {value:g} to that of the next"


def _routing(keys: Keys) -> str:
    return _said(
        keys,
        {
            "policy": lambda names: ". ".join(_POLICIES.get(one, one) for one in listed(names)),
            "thresholds": _unless({}, lambda free: f"Agents who stay free: {_by_name(free)}"),
            "queue_ratios": _unless({}, lambda parts: f"Shares of the queue: {_by_name(parts)}"),
            "lines": lambda lines: f"There are {lines:,} phone lines",
            "idle_ratios": _unless({}, lambda parts: f"Shares of idle agents: {_by_name(parts)}"),
        },
    )


def _recourse(keys: Keys) -> str:
    return _said(
        keys,
        {
            "add": lambda price: f"An agent who is added late costs {price:g} times as much",
            "remove": lambda refund: f"One who is sent home saves {percent(refund)} of the cost",
            "min_block": lambda time: f"A change lasts at least {time}",
            "max_added": lambda cap: f"The most of a group added at one time: {_by_name(cap)}",
            "max_removed": lambda cap: f"The most sent home at one time: {_by_name(cap)}",
            "max_overtime": lambda time: f"Overtime comes to at most {time}",
            "max_time_off": lambda time: f"Time off comes to at most {time}",
        },
    )


def _aim(job: Keys) -> str:
    solver = job.get("solver", {})
    if solver.get("objective") != "service":
        return "The lowest cost at which every target is met."
    budget = solver.get("max_cost")
    within = "" if budget is None else f", for at most {money_in(job)(budget)}"
    return f"The best service that the caps and limits allow{within}."


def _call_type(keys: Keys, job: StoredJob) -> str:
    money = money_in(job.data)
    hourly = HOUR / job.horizon.period
    words = _said(
        keys,
        {
            "arrivals": lambda calls: f"The forecast is {sum(calls):,.0f} calls",
            "arrives_when_closed": _unless(False, lambda _: "They also come when it is closed"),
            "busyness": lambda factor: f"Their volume varies {_factor(factor)}",
            "forecast_error": lambda factor: f"Their forecast errs {_factor(factor)}",
            "handle_time": lambda time: f"A call takes {_time(time)}",
            "handle_time_profile": lambda parts: f"The time of day scales that by {_range(parts)}",
            "wrap_up": lambda time: f"Wrap-up then takes {_time(time)}",
            "concurrency": _concurrency,
            "backlog": lambda items: f"{items:,} wait at the start",
            "interruptible": lambda _: "A live contact that finds nobody free interrupts this work",
            "patience": lambda time: f"Callers are willing to wait {_time(time)}",
            "balk": _unless(0, lambda share: f"{percent(share)} leave at once if nobody is free"),
            "callback": lambda offer: (
                f"After {duration(offer['after'])}, {percent(offer['share'])} leave a number"
            ),
            "redial": lambda again: _retrial("do not get through", again),
            "repeat": lambda again: _retrial("are answered", again),
            "transfers": lambda shares: ". ".join(
                f"{percent(share)} are transferred to {name}" for name, share in shares.items()
            ),
            "overflow": lambda waits: ". ".join(
                f"They reach {name} only after {duration(wait)}" for name, wait in waits.items()
            ),
            "groups": lambda groups: f"Calls go to {some(groups, _MOST_NAMES)}",
            "abandon_cost": _unless(0, lambda cost: f"A lost call costs {money(cost)}"),
            "wait_cost": _unless(0, lambda cost: f"Waiting costs {_rate(cost, hourly, money)}"),
            "customer": lambda name: f"The customer is {name}",
            "priority": lambda rank: f"The priority is {rank}",
            "complexity": lambda level: f"The complexity is {level}",
            **dict.fromkeys(("name", "arrival_curve", "channel")),
        },
    )
    if job.has_several_channels or keys.get("channel"):
        words = f"{_CHANNELS.get(job.channels.get(keys['name'], ''), '')} {words}".strip()
    return words if keys.get("patience") else f"{words} Nobody hangs up while waiting."


def _concurrency(factors: Sequence[float]) -> str:
    times = ", ".join(f"{factor:g}" for factor in factors)
    return f"An agent holds up to {len(factors)} at once, which makes each {times} times as long"


def _retrial(who: str, keys: Keys) -> str:
    return f"Of those who {who}, {percent(keys['share'])} come again after {_time(keys['after'])}"


def _group(keys: Keys, result: Result, job: StoredJob) -> str:
    name = keys["name"]
    money = money_in(job.data)
    wage = _through_the_day(job.wages[name] * HOUR / job.horizon.period, money, job)
    lost = _through_the_day(job.shrinkage[name], percent, job)
    words = _said(
        keys,
        {
            "skills": lambda skills: f"They take {some(skills, _MOST_NAMES)}",
            "level": lambda level: f"Their level is {level}",
            "open": lambda hours: f"They work only {_hours(hours)}",
            "cost": lambda _: f"An hour costs {wage}",
            "handle_time": lambda times: ". ".join(
                f"A call of {kind} takes them {_time(time)}" for kind, time in times.items()
            ),
            "min_agents": _unless(
                0, lambda agents: f"The least number at work is {_range(agents)}"
            ),
            "max_agents": lambda agents: f"The greatest number at work is {_range(agents)}",
            "max_people": lambda people: f"At most {answer.persons(people)} can be scheduled",
            "shrinkage": _unless(0, lambda _: f"The job allows for shrinkage of {lost}"),
            **dict.fromkeys(("name", "agents")),
        },
    )
    return f"{words} {answer.rounded_shrinkage(result, name)}".strip()


def _shift(keys: Keys) -> str:
    who = "on it in all" if keys.get("pattern") else "who start it on one day"
    return _said(
        keys,
        {
            "length": lambda length: f"It lasts {duration(length)}",
            "starts": lambda starts: f"It starts {_starts(starts)}",
            "days": lambda days: f"It is worked on {_weekdays(days)}",
            "max_starts": lambda most: f"The plan may use {counted(most, 'start time')} at most",
            "breaks": lambda breaks: ". ".join(map(_break, breaks)),
            "pattern": _pattern,
            "pay": _unless(1, lambda pay: f"It pays {pay:g} times the wage"),
            "groups": lambda groups: f"It is only for {some(groups, _MOST_NAMES)}",
            "min_agents": _unless(0, lambda people: f"The people {who} are at least {people:,}"),
            "max_agents": lambda people: f"The people {who} are at most {people:,}",
            "name": None,
        },
    )


def _people(keys: Keys) -> Iterator[tuple[str, str]]:
    if not keys:
        return
    words = _said(
        keys,
        {
            "min_hours": lambda hours: f"At least {hours:g} hours a week are paid",
            "max_hours": lambda hours: f"A week has at most {hours:g} hours",
            "max_overtime": lambda hours: f"It may have {hours:g} hours of overtime",
            "overtime_pay": lambda pay: f"Overtime pays {pay:g} times the wage",
            "min_rest": lambda rest: f"Between shifts lie at least {duration(rest)}",
            "weekly_rest": lambda rest: f"Each week holds a rest of {duration(rest)}",
            "min_days_in_a_row": lambda days: f"Days at work in a row are at least {days}",
            "max_days_in_a_row": lambda days: f"Days at work in a row are at most {days}",
            "min_days_off_in_a_row": lambda days: f"Days off in a row are at least {days}",
            "max_weekends": lambda most: f"Nobody works more than {counted(most, 'weekend')}",
            "earliest": lambda clock: f"No shift starts before {clock}",
            "latest": lambda clock: f"No shift ends after {clock}",
            "shifts": lambda names: f"The shifts allowed are {some(names, _MOST_NAMES)}",
            "not_followed_by": lambda rules: ". ".join(
                f"Shift {first} is not followed by {some(names)}" for first, names in rules.items()
            ),
            "time_zone": lambda zone: f"Times are those of {zone}",
            **dict.fromkeys(("members", "preferences")),
        },
    )
    yield "Everybody", f"{words} A person's own rules in the people table go first.".strip()


def _starts(starts: Keys | Sequence[str]) -> str:
    if not isinstance(starts, Mapping):
        return f"at {some(list(starts), _MOST_NAMES)}"
    return f"from {starts['from']} to {starts['to']}{_steps(starts)}"


def _steps(window: Keys) -> str:
    return f", in steps of {duration(window['every'])}" if window.get("every") else ""


def _break(keys: Keys) -> str:
    at = keys.get("at")
    after = keys.get("after")
    if isinstance(at, Mapping):
        place = f"lies between {at['from']} and {at['to']}{_steps(at)}"
    elif isinstance(after, Mapping):
        place = f"begins after {duration(after['from'])} to {duration(after['to'])}"
        place += _steps(after)
    else:
        place = f"begins at {at}" if after is None else f"begins after {duration(after)}"
    kind = "A paid" if keys.get("paid") else "An unpaid"
    return f"{kind} break of {duration(keys['length'])} {place}"


def _pattern(keys: Keys) -> str:
    if keys.get("days"):
        return (
            f"Each person works it on any {counted(keys['days'], 'day')} of a week, with one start"
        )
    return f"Each person works it {counted(keys['on'], 'day')} in a row, and has {keys['off']} off"


def _limit(keys: Keys, has_shifts: bool) -> str:
    weights = keys.get("groups") or {"all groups": 1}
    whose = ", ".join(name if w == 1 else f"{name} (times {w:g})" for name, w in weights.items())
    if keys.get("shifts"):
        whose += f" on {some(keys['shifts'], _MOST_NAMES)}"
    what = "shifts worked by" if has_shifts else "periods worked by"
    if keys.get("per", "horizon" if has_shifts else "period") == "period":
        what = "people scheduled in each period from"
    whole = keys.get("share_of")
    bounds = " and ".join(
        f"{key.replace('_', ' ')} {percent(keys[key]) if whole else format(keys[key], ',g')}"
        for key in ("at_least", "at_most")
        if key in keys
    )
    if whole:
        bounds += f" of those of {'all groups' if whole == ['all'] else some(whole, _MOST_NAMES)}"
    return f"The {what} {whose} are {bounds}."


def _targets(result: Result, job: StoredJob) -> Iterator[tuple[str, str]]:
    for number, keys in enumerate(result.job.get("targets", ())):
        pools = [check.of for check in result.targets if check.target == number]
        kind = "group" if keys["metric"] == "occupancy" else "call type"
        named = {"all": f"all {kind}s together", "each": f"each {kind}"}.get(str(keys.get("of")))
        whom = named or (pool_name(pools[0]) if pools else "all calls")
        window = window_of(result, number)
        window = "over the whole plan" if window == "overall" else f"in {window}"
        among = f" It counts the calls {keys['among']}." if keys.get("among") else ""
        yield job.wordings[number], f"This must hold for {whom}, {window}.{among}"


def _through_the_day(values: Any, words: Callable[[float], str], job: StoredJob) -> str:
    """A value by period: its usual level, and the times of day or the days that have another."""
    horizon = job.horizon
    texts = np.array([words(value) for value in values])
    levels, counts = np.unique(texts[job.is_open], return_counts=True)
    usual = str(levels[counts.argmax()])
    days: dict[tuple[str, str], list[int]] = {}  # by the other level and its times
    for day, periods in enumerate(job.periods_by_day):
        open_periods = [period for period in periods if job.is_open[period]]
        for text, same in groupby(open_periods, texts.__getitem__):
            run = list(same)
            times = f" from {horizon.clock_of(run[0])} to {horizon.clock_of(run[-1] + 1)}"
            if text != usual:
                days.setdefault((str(text), times), []).append(horizon.weekday_of(day))
    if len(days) > _MOST_STRETCHES or (days and horizon.days > 1 and not _is_weekly(texts, job)):
        return f"{words(min(values))} to {words(max(values))}, by period"
    others = [
        text + times + (f" on {_weekdays([SHORT_WEEKDAYS[d] for d in on])}" * (horizon.days > 1))
        for (text, times), on in days.items()
    ]
    return f"{usual}, but {'; '.join(others)}" if others else usual


def _is_weekly(texts: Any, job: StoredJob) -> bool:
    """Whether the days have names, and each week is like the last."""
    week = round(7 * DAY / job.horizon.period)
    return job.horizon.start.weekday is not None and bool(np.all(texts[week:] == texts[:-week]))


def _hours(entries: Sequence[Keys]) -> str:
    return "; ".join(
        f"from {hours['from']} to {hours['to']}"
        + (f" on {_weekdays(hours['days'])}" if hours.get("days") else "")
        for hours in entries
    )


def _weekdays(names: Sequence[str]) -> str:
    """Days in a row are joined, also over the end of the week: "Sun to Thu"."""
    days = {SHORT_WEEKDAYS.index(name) for name in names}
    runs = []
    for first in sorted(day for day in days if (day - 1) % 7 not in days):
        length = next(n for n in range(1, 7 + 1) if (first + n) % 7 not in days)
        run = [SHORT_WEEKDAYS[(first + n) % 7] for n in range(length)]
        runs += [f"{run[0]} to {run[-1]}"] if length > 2 else run
    return ", ".join(runs) or "every day"


def _dates(days: Sequence[str]) -> str:
    return ", ".join(full_date(date.fromisoformat(day)) for day in days)


def _time(keys: Keys) -> str:
    return _distribution(keys, duration)


def _factor(keys: Keys) -> str:
    if keys.get("mean") == 1 and keys.keys() == {"dist", "mean", "sd"}:
        return f"by {percent(keys['sd'])} (standard deviation, {keys['dist']})"
    return f"by a factor of {_distribution(keys, lambda factor: f'{factor:g}')}"


def _distribution(keys: Keys, words: Callable[[Any], str]) -> str:
    if values := keys.get("values"):
        if len(values) > _MOST_STRETCHES:
            return f"one of {len(values):,} observed values"
        return " or ".join(map(words, values))
    if keys["dist"] == "constant":
        return f"exactly {words(keys.get('mean', keys.get('value')))}"
    names = {"sd": "standard deviation", "min": "at least", "mode": "likeliest", "max": "at most"}
    if "mean" in keys:
        size = f"{words(keys['mean'])} on average"
    else:
        size = f"{words(keys['min'])} to {words(keys['max'])}"
        names = {"mode": names["mode"]}
    details = [f"{name} {words(keys[key])}" for key, name in names.items() if key in keys]
    return f"{size} ({', '.join([keys['dist'], *details])})"


def _rate(cost: float | str, hourly: float, money: Callable[[float], str]) -> str:
    """A cost for a period, or as a job writes a rate."""
    if isinstance(cost, str):
        figure, _, unit = cost.partition("/")
        return f"{money(float(figure))}/{unit}"
    return f"{money(cost * hourly)}/h"


def _range(values: float | Sequence[float]) -> str:
    low = np.min(values)
    high = np.max(values)
    return f"{low:,g}" if low == high else f"{low:,g} to {high:,g}, by period"


def _by_name(values: float | Mapping[str, float]) -> str:
    if isinstance(values, Mapping):
        return ", ".join(f"{value:,g} for {name}" for name, value in values.items())
    return f"{values:,g}"
