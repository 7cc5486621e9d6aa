"""A result as tables: the rows of its CSV files, of its workbook and of its data frames."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from staffing.model.core.units import HOUR
from staffing.model.job.distributions import Time
from staffing.model.planning.plan import ShiftCount
from staffing.model.results import workforce
from staffing.model.results.records import Adjustment, Metric, Spread, TargetCheck
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.table import Sheet, columns, of_records
from staffing.model.results.workforce import total_by_period

Series = dict[tuple[str, float | None, str], dict[int | None, Metric]]


class ResultData(Protocol):
    """What the tables read of a `Result`, which explains each attribute."""

    job: dict[str, Any]
    periods: tuple[str, ...]
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]]
    targets: tuple[TargetCheck, ...]
    metrics: tuple[Metric, ...]
    recourse: Adjustment | None
    spread: Spread | None
    trace: tuple[tuple[int, float], ...]

    @property
    def shifts_in_full(self) -> tuple[ShiftCount, ...]:
        """The shifts, with their ends and paid hours."""


def series(result: ResultData) -> Series:
    """Index the metrics by name, threshold and whom they are of, and then by period."""
    found: Series = defaultdict(dict)
    for metric in result.metrics:
        found[metric.metric, metric.within, metric.of][metric.period] = metric
    return dict(found)


def load(result: ResultData, metrics: Series) -> list[float]:
    """Return the offered load by period, in erlangs.

    That is the number of agents that the simulated calls would keep busy without a pause.
    """
    work = np.zeros(len(result.periods))
    for kind in result.job["call_types"]:
        calls = metrics["calls", None, kind["name"]]
        seconds = Time.from_dict(kind["handle_time"]).average()
        profile = np.resize(kind.get("handle_time_profile", 1), len(work))
        wrap_up = Time.from_dict(kind["wrap_up"]).average() if "wrap_up" in kind else 0
        slowdown = kind.get("concurrency", [1])
        each = (seconds * profile + wrap_up) * slowdown[-1] / len(slowdown)
        work += each * [calls[period].value for period in range(len(work))]
    return list((work / StoredJob(result.job).horizon.period).tolist())


def to_schedule_heading(group: str) -> str:
    """Return the heading in staffing.csv of a group's people before shrinkage."""
    return f"{group} to schedule"


def staffing(result: ResultData) -> Sheet:
    """Tabulate agents at work and, with shrinkage, people to schedule and their paid hours."""
    kinds = columns(period="whole", start="text") + [(name, "whole") for name in result.staffing]
    figures: list[Sequence[Any]] = list(result.staffing.values())
    if StoredJob(result.job).has_shrinkage:
        kinds += [(to_schedule_heading(name), "whole") for name in result.to_schedule]
        kinds.append(("paid hours", "number"))
        figures += [*result.to_schedule.values(), _paid_by_period(result)]
    rows = zip(result.periods, *figures, strict=True)
    return Sheet(kinds, [(number, *row) for number, row in enumerate(rows, start=1)])


def _paid_by_period(result: ResultData) -> list[float]:
    hours = StoredJob(result.job).horizon.period / HOUR
    return [workforce.tidy_hours(people * hours) for people in total_by_period(result.to_schedule)]


SHIFT_COLUMNS = columns(
    shift="text", group="text", start="text", agents="whole", breaks="text",
    end="text", days="text", paid_hours="number",
)  # fmt: skip


def shift_row(count: ShiftCount) -> tuple[Any, ...]:
    """Return a shift's cells under `SHIFT_COLUMNS`."""
    return (
        count.shift, count.group, count.start, count.agents, " ".join(count.breaks),
        count.end or "", workforce.days_worked(count), workforce.hours_of(count),
    )  # fmt: skip


def shifts(result: ResultData) -> Sheet:
    """Tabulate the shifts. `agents` are people to schedule, and `paid_hours` those of them all."""
    return Sheet(SHIFT_COLUMNS, [shift_row(count) for count in result.shifts_in_full])


def targets(result: ResultData) -> Sheet:
    """Tabulate each pool and window of each target."""
    pools = (
        check if isinstance(check.of, str) else check.model_copy(update={"of": ", ".join(check.of)})
        for check in result.targets
    )
    return of_records(
        pools,
        target="whole", metric="text", within="number", bound="number", probability="share",
        of="text", window="whole", when="text",
        value="number", low="number", high="number", met="flag", scenarios_met="share",
        has_calls="flag",
    )  # fmt: skip


def metrics(result: ResultData) -> Sheet:
    """Tabulate every metric."""
    return of_records(
        result.metrics,
        metric="text", within="number", of="text", period="whole",
        value="number", low="number", high="number",
    )  # fmt: skip


def periods(result: ResultData) -> Sheet:
    """Tabulate calls, agents and service by period, for all call types and groups together.

    `service` is the result's first metric, which with several channels is of one call type.
    """
    found = series(result)
    first = result.metrics[0]
    agents = total_by_period(result.staffing)
    loads = load(result, found)
    horizon = StoredJob(result.job).horizon
    people = total_by_period(result.to_schedule)
    paid = _paid_by_period(result)
    rows = []
    for period, start in enumerate(result.periods):
        level = found[first.metric, first.within, first.of][period]
        calls, lost, wait, occupancy = (
            found[name, None, "all"][period].value
            for name in ("calls", "abandonment", "mean_wait", "occupancy")
        )
        service = [level.value, level.low, level.high, lost, wait] if calls else [None] * 5
        rows.append([period + 1, start, calls, loads[period], agents[period], *service, occupancy])
        rows[-1] += [horizon.clock_of(period + 1), people[period], paid[period]]
    kinds = columns(
        period="whole", start="text", calls="number", load="number", agents="whole",
        service="share", low="share", high="share",
        abandonment="share", mean_wait="number", occupancy="share",
        end="text", to_schedule="whole", paid_hours="number",
    )  # fmt: skip
    return Sheet(kinds, rows)


def recourse(result: ResultData) -> Sheet:
    """Tabulate the agents added and sent home, by group and period."""
    adjustment = result.recourse
    rows = [
        (p + 1, start, group, adjustment.add[group][p], adjustment.remove[group][p])
        for group in result.staffing
        for p, start in enumerate(result.periods)
        if adjustment
    ]
    kinds = columns(period="whole", start="text", group="text", add="number", remove="number")
    return Sheet(kinds, rows)


def changes(result: ResultData) -> Sheet:
    """Tabulate the changes that `replan` advises, as runs of periods."""
    blocks = result.recourse.changes if result.recourse else ()
    job = StoredJob(result.job)
    rows = [
        (
            change.group,
            change.when,
            change.agents,
            workforce.change_in_people(change.agents, job.shrinkage_during(change)),
        )
        for change in blocks
    ]
    return Sheet(columns(group="text", when="text", agents="whole", to_schedule="whole"), rows)


def days(result: ResultData) -> Sheet:
    """Tabulate calls and service on single simulated days."""
    spread = result.spread
    figures = (spread.calls, spread.service, spread.abandonment, spread.mean_wait) if spread else ()
    rows = zip(*figures, strict=True)
    return Sheet(
        columns(
            day="whole", calls="whole", service="share", abandonment="share", mean_wait="number"
        ),
        [(number, *row) for number, row in enumerate(rows, start=1)],
    )


def trace(result: ResultData) -> Sheet:
    """Tabulate the search's best cost against the calls simulated."""
    return Sheet(columns(calls="whole", cost="number"), result.trace)


TABLES = {
    make.__name__: make
    for make in (staffing, shifts, targets, metrics, periods, recourse, changes, days, trace)
}
