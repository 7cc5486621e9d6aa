"""Results as tables: the rows of their CSV files, of their workbooks and of their data frames."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from staffing.model.core.errors import refuse, unknown
from staffing.model.core.units import HOUR
from staffing.model.job.distributions import Time
from staffing.model.job.horizon import Horizon
from staffing.model.planning.plan import ShiftCount
from staffing.model.results import workforce
from staffing.model.results.comparison import Comparison
from staffing.model.results.result import Metric, Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.sweep import Sweep

if TYPE_CHECKING:
    from polars import DataFrame

Kind = Literal["text", "whole", "number", "share", "flag"]
Columns = list[tuple[str, Kind]]  # a group may have the name of another column
Series = dict[tuple[str, float | None, str], dict[int | None, Metric]]


@dataclass(frozen=True)
class Sheet:
    columns: Columns
    rows: Sequence[Sequence[Any]]

    @property
    def header(self) -> list[str]:
        return [name for name, _ in self.columns]


def columns(**kinds: Kind) -> Columns:
    return list(kinds.items())


def _of_records(records: Iterable[Any], **kinds: Kind) -> Sheet:
    return Sheet(columns(**kinds), [[getattr(one, name) for name in kinds] for one in records])


def series(result: Result) -> Series:
    """`metrics` by metric, threshold and whom they are of, and then by period."""
    found: Series = defaultdict(dict)
    for m in result.metrics:
        found[m.metric, m.within, m.of][m.period] = m
    return dict(found)


def horizon_of(job: Mapping[str, Any]) -> Horizon:
    """Of a stored job, to which a later version may have added keys."""
    return StoredJob(job).horizon


def load(result: Result, metrics: Series) -> list[float]:
    """Erlangs by period: the agents that the simulated calls would keep busy without a pause."""
    work = np.zeros(len(result.periods))
    for kind in result.job["call_types"]:
        calls = metrics["calls", None, kind["name"]]
        seconds = Time.from_dict(kind["handle_time"]).average()
        profile = np.resize(kind.get("handle_time_profile", 1), len(work))
        work += seconds * profile * [calls[period].value for period in range(len(work))]
    return list((work / horizon_of(result.job).period).tolist())


def in_all(staffing: Mapping[str, Sequence[float]]) -> list[Any]:
    """Agents by period."""
    return [sum(agents) for agents in zip(*staffing.values(), strict=True)]


def to_schedule_heading(group: str) -> str:
    """The column of staffing.csv that has a group's people before shrinkage."""
    return f"{group} to schedule"


def staffing(result: Result) -> Sheet:
    """Agents at work. With shrinkage, also the people to schedule and their paid hours."""
    kinds = columns(period="whole", start="text") + [(name, "whole") for name in result.staffing]
    figures: list[Sequence[Any]] = list(result.staffing.values())
    if StoredJob(result.job).has_shrinkage:
        kinds += [(to_schedule_heading(name), "whole") for name in result.to_schedule]
        kinds.append(("paid hours", "number"))
        figures += [*result.to_schedule.values(), _paid_by_period(result)]
    rows = zip(result.periods, *figures, strict=True)
    return Sheet(kinds, [(number, *row) for number, row in enumerate(rows, start=1)])


def _paid_by_period(result: Result) -> list[float]:
    hours = horizon_of(result.job).period / HOUR
    return [workforce.tidy_hours(people * hours) for people in in_all(result.to_schedule)]


_OF_A_SHIFT = columns(
    shift="text", group="text", start="text", agents="whole", breaks="text",
    end="text", days="text", paid_hours="number",
)  # fmt: skip


def _shift_row(count: ShiftCount) -> tuple[Any, ...]:
    return (
        count.shift, count.group, count.start, count.agents, " ".join(count.breaks),
        count.end or "", workforce.days_worked(count), workforce.hours_of(count),
    )  # fmt: skip


def shifts(result: Result) -> Sheet:
    """`agents` are the people to schedule, and `paid_hours` are those of them all."""
    return Sheet(_OF_A_SHIFT, [_shift_row(count) for count in result.shifts_in_full])


def targets(result: Result) -> Sheet:
    pools = (
        c if isinstance(c.of, str) else c.model_copy(update={"of": ", ".join(c.of)})
        for c in result.targets
    )
    return _of_records(
        pools,
        target="whole", metric="text", within="number", bound="number", probability="share",
        of="text", window="whole", when="text",
        value="number", low="number", high="number", met="flag", scenarios_met="share",
        has_calls="flag",
    )  # fmt: skip


def metrics(result: Result) -> Sheet:
    return _of_records(
        result.metrics,
        metric="text", within="number", of="text", period="whole",
        value="number", low="number", high="number",
    )  # fmt: skip


def periods(result: Result) -> Sheet:
    """All call types and groups together. `service` is the first of the job's thresholds."""
    found, first = series(result), result.metrics[0]
    agents, loads, rows = in_all(result.staffing), load(result, found), []
    horizon = horizon_of(result.job)
    people = in_all(result.to_schedule)
    paid = _paid_by_period(result)
    for p, start in enumerate(result.periods):
        level = found[first.metric, first.within, "all"][p]
        calls, lost, wait, occupancy = (
            found[name, None, "all"][p].value
            for name in ("calls", "abandonment", "mean_wait", "occupancy")
        )
        service = [level.value, level.low, level.high, lost, wait] if calls else [None] * 5
        rows.append([p + 1, start, calls, loads[p], agents[p], *service, occupancy])
        rows[-1] += [horizon.clock_of(p + 1), people[p], paid[p]]
    kinds = columns(
        period="whole", start="text", calls="number", load="number", agents="whole",
        service="share", low="share", high="share",
        abandonment="share", mean_wait="number", occupancy="share",
        end="text", to_schedule="whole", paid_hours="number",
    )  # fmt: skip
    return Sheet(kinds, rows)


def recourse(result: Result) -> Sheet:
    late = result.recourse
    rows = [
        (p + 1, start, group, late.add[group][p], late.remove[group][p])
        for group in result.staffing
        for p, start in enumerate(result.periods)
        if late
    ]
    kinds = columns(period="whole", start="text", group="text", add="number", remove="number")
    return Sheet(kinds, rows)


def changes(result: Result) -> Sheet:
    blocks = result.recourse.changes if result.recourse else ()
    shrinkage = StoredJob(result.job).shrinkage
    rows = [
        (
            one.group,
            one.when,
            one.agents,
            workforce.change_in_people(one.agents, shrinkage[one.group]),
        )
        for one in blocks
    ]
    return Sheet(columns(group="text", when="text", agents="whole", to_schedule="whole"), rows)


def days(result: Result) -> Sheet:
    own = result.spread
    rows = zip(own.calls, own.service, own.abandonment, own.mean_wait, strict=True) if own else ()
    return Sheet(
        columns(
            day="whole", calls="whole", service="share", abandonment="share", mean_wait="number"
        ),
        [(number, *row) for number, row in enumerate(rows, start=1)],
    )


def trace(result: Result) -> Sheet:
    return Sheet(columns(calls="whole", cost="number"), result.trace)


def runs(comparison: Comparison) -> Sheet:
    return _of_records(
        comparison.runs,
        method="text", seed="whole", budget="whole", cost="number",
        targets_met="whole", targets_missed="whole", calls="whole", seconds="number",
        service="share", paid_hours="number", peak_to_schedule="whole",
    )  # fmt: skip


def points(sweep: Sweep) -> Sheet:
    return _of_records(
        sweep.points,
        value="text", number="number", status="text", cost="number", change="share",
        targets_met="whole", targets_missed="whole", agent_hours="number", peak="whole",
        service="share", erlang_cost="number",
        erlang_service="share", erlang_met="whole", erlang_missed="whole",
        paid_hours="number", peak_to_schedule="whole",
    )  # fmt: skip


def plans(sweep: Sweep) -> Sheet:
    rows = []
    for point in sweep.points:
        for group, agents in point.staffing.items():
            people = point.to_schedule.get(group) or [None] * len(agents)
            for p, start in enumerate(point.periods):
                rows.append((point.value, p + 1, start, group, agents[p], people[p]))
    kinds = columns(value="text", period="whole", start="text", group="text", agents="whole")
    return Sheet(kinds + columns(to_schedule="whole"), rows)


def shifts_by_value(sweep: Sweep) -> Sheet:
    rows = [(point.value, *_shift_row(count)) for point in sweep.points for count in point.shifts]
    return Sheet(columns(value="text") + _OF_A_SHIFT, rows)


OF_A_RESULT = {
    make.__name__: make
    for make in (staffing, shifts, targets, metrics, periods, recourse, changes, days, trace)
}
OF_A_COMPARISON = {"runs": runs}
OF_A_SWEEP = {"points": points, "plans": plans, "shifts": shifts_by_value}


def frame(makers: Mapping[str, Callable[[Any], Sheet]], name: str, source: Any) -> "DataFrame":
    import polars  # slow to load

    if name not in makers:
        raise refuse(unknown("table", name, makers), source="name")
    sheet, schema = makers[name](source), dict[str, type]()
    for heading, kind in sheet.columns:
        while heading in schema:
            heading += "_"
        schema[heading] = {"text": str, "whole": int, "flag": bool}.get(kind, float)
    return polars.DataFrame([tuple(row) for row in sheet.rows], schema, orient="row")
