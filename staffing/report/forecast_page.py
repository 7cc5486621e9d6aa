"""The page of a forecast: the history, the days to come with their bands, and the backtest."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from staffing.model.core.errors import some
from staffing.model.core.units import DAY, format_duration
from staffing.model.job.horizon import Horizon
from staffing.model.results.forecast import CallForecast, DayFigures, TypeForecast
from staffing.report import axes, forecast
from staffing.report.chart import AMBER, BLUE, GREY, HALF, INK, RED, WIDE, Chart, steps
from staffing.report.fit import column_sentences
from staffing.report.forecast import calls, day_name
from staffing.report.layout import Card, Facts, Fold, Page, Section, SectionPart
from staffing.report.words import counted
from staffing.version import __version__

_BAND = "#c3d9ef"
_MOST_TYPES = 24  # that get charts of their own, the largest first
_PAST_DAYS_OF_TYPE = 30


def page(found: CallForecast) -> Page:
    """Return the whole page."""
    sections = [_by_day(found), _by_period(found), _call_types(found), _backtest(found)]
    files = some([Path(file).name for file in found.files], 3)
    return Page(
        kind="Forecast",
        about=f"{counted(len(found.call_types), 'call type')} · {files}",
        headline=forecast.headline(found),
        dates=forecast.span(found),
        is_good=found.backtest_lead is not None,
        cards=_cards(found),
        warnings=found.warnings,
        sentences=[forecast.basis(found)],
        notes=(),
        sections=[*filter(None, sections), _errors(found), _history(found)],
        footer=f"Made by staffing {__version__}.",
    )


def _cards(found: CallForecast) -> list[Card]:
    days = found.total.days
    total = sum(day.forecast or 0 for day in days)
    mean = sum(day.mean or 0 for day in days)
    busiest = max(days, key=lambda day: day.forecast or 0)
    cards = [
        Card(
            "Calls",
            calls(total),
            f"{total / mean - 1:+.1%} from the eight-week mean" if mean else "",
        ),
        Card("Busiest day", calls(busiest.forecast), day_name(busiest)),
    ]
    if not found.total.accuracy:
        return [*cards, Card("Error by period", "not measured", "the history is too short")]
    last = found.total.accuracy[-1]
    words = f"{counted(last.lead, 'day')} ahead; the eight-week mean has {last.error_of_mean:.1%}"
    return [*cards, Card("Error by period in the backtest", f"{last.error:.1%}", words)]


def _by_day(found: CallForecast) -> Section:
    total = found.total
    words = (
        "The calls that came on each open day, and those expected. The band should hold a day's "
        "calls four times out of five. The eight-week mean is that of the last eight same weekdays."
    )
    grid = replace(forecast.by_day(total), title="")
    table = Fold("Day by day", counted(len(grid.rows), "day"), grid, is_open=len(grid.rows) <= 14)
    return Section(
        "Calls by day", words, [_days_chart("Calls by day", total.past, total.days), table]
    )


def _by_period(found: CallForecast) -> Section:
    per_week = round(7 * DAY / found.period)
    firsts = range(0, len(found.starts), per_week)[:2]
    charts = [_periods_chart(found, found.total, first, per_week) for first in firsts]
    words = f"All calls in each {format_duration(found.period)}."
    if len(found.starts) > 2 * per_week:
        words += " These are the first two weeks; forecast.csv has them all."
    return Section("Calls through the day", words, charts)


def _call_types(found: CallForecast) -> Section:
    parts: list[SectionPart] = [replace(forecast.by_call_type(found), title="")]
    largest = sorted(found.call_types, key=lambda kind: -sum(kind.volume))[:_MOST_TYPES]
    for kind in largest if len(largest) > 1 else ():
        past = kind.past[-_PAST_DAYS_OF_TYPE:]
        parts.append(_days_chart(f"{kind.name}: calls by day", past, kind.days, HALF))
        periods = _periods_chart(found, kind, 0, round(7 * DAY / found.period), HALF)
        periods.title = f"{kind.name}: calls by period"
        parts.append(periods)
    return Section("Call types", "The handle time is the mean over all forecast calls.", parts)


def _backtest(found: CallForecast) -> Section | None:
    tried = [day for day in found.total.past if day.forecast is not None]
    grid = forecast.accuracy(found)
    if not (tried and found.backtest_lead):
        return None
    held = sum((day.low or 0) <= (day.calls or 0) <= (day.high or 0) for day in tried)
    words = (
        f"Each of these past days was forecast from what was known "
        f"{counted(found.backtest_lead, 'day')} before it. The band held {held} of the "
        f"{len(tried)}. Pure chance is the error that random arrivals leave even to a perfect "
        "forecast."
    )
    chart = _days_chart("Past days and their forecasts", (), tried)
    return Section("How well it would have done", words, [chart, *([grid] if grid.rows else [])])


def _errors(found: CallForecast) -> Section:
    words = (
        "The job plans for these errors. The first is its forecast error, for which late changes "
        "can make up. The second is its busyness, which includes how far periods stray within "
        "their day."
    )
    return Section("What the plan must allow for", words, [forecast.errors(found)])


def _history(found: CallForecast) -> Section:
    read = [(Path(use.source).name, " ".join(column_sentences(use))) for use in found.tables]
    left_out = [(counted(count, "row"), reason) for reason, count in found.left_out.items()]
    facts = [Facts("Files", read[:_MOST_TYPES]), Facts("Rows left out", left_out)]
    assumed = f"The job assumes that {'; '.join(found.assumed)}." if found.assumed else ""
    parts: list[SectionPart] = [*found.notes, *(one for one in facts if one.entries)]
    words = "What was used of the history, and what was set aside."
    return Section("The history", words, [*parts, *filter(None, [assumed])])


def _days_chart(
    title: str, past: Sequence[DayFigures], coming: Sequence[DayFigures], width: int = WIDE
) -> Chart:
    """Closed days get no place, so that the lines do not drop to zero at each weekend."""
    coming = [day for day in coming if day.forecast or day.calls]
    past = past[-max(60, len(coming)) :]
    days = [*past, *coming]
    figures = [one for d in coming for one in (d.high, d.mean)] + [day.calls for day in days]
    every = max(len(days) // 9, 1)
    ticks = [(n + 0.5, day_name(days[n])[4:]) for n in range(len(past) % every, len(days), every)]
    y = axes.numbers([0, *filter(None, figures)])
    chart = Chart(
        title, axes.Axis(0, max(len(days), 1), ticks), y, width, 260 if width == WIDE else 190
    )
    placed = list(enumerate(coming, len(past)))
    chart.band([(n + end, d.low or 0, d.high or 0) for n, d in placed for end in (0, 1)], _BAND)
    chart.line([None if d.mean is None else (n + 0.5, d.mean) for n, d in placed], AMBER, True, 1.5)
    chart.line([(n + 0.5, day.forecast or 0) for n, day in placed], BLUE)
    chart.line([(n + 0.5, day.calls or 0) for n, day in enumerate(past)], GREY, weight=1.25)
    chart.explain("Calls that came", "dot", INK)
    _explain(chart)
    for n, day in enumerate(days):
        if day.calls is None:
            chart.mark((n + 0.5, day.forecast or 0), BLUE, size=2.5)
        elif day.remark:
            chart.mark((n + 0.5, day.calls), RED, shape="ring", size=3)
            chart.explain("Special or odd day", "ring", RED)
        else:
            chart.mark((n + 0.5, day.calls), INK, size=2)
    chart.hints([_hint(day) for day in days] or [""])
    return chart


def _hint(day: DayFigures) -> str:
    figures = {"came": day.calls, "forecast": day.forecast, "eight-week mean": day.mean}
    told = [f"{name} {calls(figure)}" for name, figure in figures.items() if figure is not None]
    return f"{day_name(day)}: {', '.join(filter(None, [*told, day.remark]))}"


def _periods_chart(
    found: CallForecast, kind: TypeForecast, first: int, count: int, width: int = WIDE
) -> Chart:
    part = slice(first, first + count)
    starts = found.starts[part]
    horizon = Horizon.from_dict(
        {"start": starts[0], "period": format_duration(found.period), "periods": len(starts)}
    )
    y = axes.numbers([0, *kind.high[part], *kind.mean[part]])
    x = axes.time(horizon, 8)
    chart = Chart(f"From {starts[0][:10]}", x, y, width, 240 if width == WIDE else 190)
    ends = enumerate(zip(kind.low[part], kind.high[part], strict=True))
    chart.band([(n + end, low, high) for n, (low, high) in ends for end in (0, 1)], _BAND)
    chart.line(steps(kind.mean[part]), AMBER, True, 1)
    chart.line(steps(kind.volume[part]), BLUE, weight=1.5)
    _explain(chart)
    if width == WIDE:
        figures = zip(starts, kind.volume[part], kind.low[part], kind.high[part], strict=True)
        chart.hints(
            [f"{at}: {calls(v)} ({calls(low)} to {calls(high)})" for at, v, low, high in figures]
        )
    return chart


def _explain(chart: Chart) -> None:
    chart.explain("Forecast", "line", BLUE)
    chart.explain("80% band", "area", _BAND)
    chart.explain("Eight-week mean", "dashes", AMBER)
