"""How a planner's own roster departs from the shifts that the job offers, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from staffing.model.core.errors import some
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.tours import Tour, tours
from staffing.model.planning.duties import Duty, clock_at, in_periods, nearest_edge, start_label
from staffing.model.planning.duty_rows import break_window


def departure_notes(duties: Sequence[Duty], job: Job) -> list[str]:
    """Return a sentence for each way in which these duties differ from the job's tours."""
    horizon = job.horizon
    offered = {shift.name: tours(shift, horizon) for shift in job.shifts}
    examples: dict[str, dict[str, None]] = defaultdict(dict)  # by sentence, in order and once each
    for duty in duties:
        if all(horizon.is_closed_throughout(start, duty.length) for start in duty.starts):
            sentence = "Shifts on closed dates are neither worked nor paid: {}."
            examples[sentence][_name(duty, horizon)] = None
            continue
        for sentence, example in (
            *_unlike_the_shift(duty, offered[duty.shift.name], horizon),
            *_unlike_the_horizon(duty, job),
        ):
            examples[sentence][example] = None
    return [sentence.format(some(list(found))) for sentence, found in examples.items()]


def _unlike_the_shift(
    duty: Duty, offered: list[Tour], horizon: Horizon
) -> Iterator[tuple[str, str]]:
    name = _name(duty, horizon)
    first = duty.starts[0]
    as_written = "It is simulated and paid as the plan has it."
    firsts = (tour.starts if duty.shift.has_any_days else tour.starts[:1] for tour in offered)
    if all(first not in starts for starts in firsts):
        yield f"The plan has a start that the job does not offer: {{}}. {as_written}", name
    elif all(set(tour.starts) != set(duty.starts) for tour in offered):
        yield f"The plan has other days than the job's shift: {{}}. {as_written}", name
    if duty.length != in_periods(duty.shift.length, horizon):
        until = f"{name} until {clock_at(horizon, first + duty.length)}"
        yield f"The plan has another end than the job's shift: {{}}. {as_written}", until
    clock = round(horizon.start.clock + first * horizon.period)
    windows = [break_window(gap, clock, duty.length, horizon) for gap in duty.shift.breaks]
    if duty.has_spans or any(
        gap.places[0] not in window.places for gap, window in zip(duty.gaps, windows, strict=True)
    ):
        yield f"The plan has other breaks than the job allows: {{}}. {as_written}", name


def _unlike_the_horizon(duty: Duty, job: Job) -> Iterator[tuple[str, str]]:
    horizon = job.horizon
    group = job.groups[duty.group]
    name = _name(duty, horizon)
    edges = [gap.places[0] + after for gap in duty.gaps for after in (0, gap.length)]
    for time in (duty.starts[0] + after for after in (0, duty.length, *edges)):
        if abs(time - nearest_edge(time)) > 1e-6:
            yield (
                "Times that fall inside a period are paid as written, and simulated at the "
                "period's nearest edge: {}.",
                f"{clock_at(horizon, time)} as {clock_at(horizon, nearest_edge(time))}",
            )
    ends = max(duty.starts) + duty.length
    if not horizon.repeats and (min(duty.starts) < 0 or ends > horizon.periods + 1e-6):
        yield "Hours outside the horizon are paid, but not simulated: {}.", name
    if not all(map(horizon.is_open, duty.at_work(horizon))):
        yield "Hours in which the center is closed are paid too: {}.", name
    if not all(horizon.is_within(group.open, period) for period in duty.at_work(horizon)):
        yield "Hours in which the group is closed are worked and paid too: {}.", name


def _name(duty: Duty, horizon: Horizon) -> str:
    return f"{duty.shift.name} at {start_label(horizon, duty.starts[0])}"
