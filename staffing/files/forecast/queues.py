"""Which of a table's queues go to which of a job's call types."""

from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

from staffing.files.intervals import Intervals
from staffing.files.intervals.rows import UNNAMED
from staffing.files.tables.table import plain
from staffing.model.core.errors import refuse, shown, unknown
from staffing.model.options.tables import Forecast


def match_queues(
    table: Intervals,
    forecast: Forecast,
    kinds: list[dict[str, Any]],
    names: list[str],
    notes: list[str],
) -> dict[str, list[str]]:
    """The table's queues for each call type. No queue is dropped unless the job says so."""
    queues: dict[str, list[str]] = {}
    for name in names:
        queues[name] = [name] * (name in table.names and name not in forecast.queues)
        for wanted in forecast.queues.get(name, ()):
            if not (found := _matching(table.names, wanted)):
                raise refuse(unknown("queue", wanted, table.names), "forecast", "queues", name)
            queues[name] += [queue for queue in found if queue not in queues[name]]
    taken = [queue for own in queues.values() for queue in own]
    if twice := next((queue for queue in taken if taken.count(queue) > 1), None):
        raise refuse(f'"{twice}" goes to two call types; keep it in one', "forecast", "queues")
    ignored = {queue for wanted in forecast.ignore for queue in _matching(table.names, wanted)}
    spare = [queue for queue in table.names if queue not in taken and queue not in ignored]
    bare = [
        name
        for name, kind in zip(names, kinds, strict=True)
        if not queues[name] and kind.get("arrivals") is None and not kind.get("arrival_curve")
    ]
    if table.names == spare == [UNNAMED]:
        if len(takers := names if len(names) == 1 else bare) != 1:
            fix = f'set forecast.type_column, or forecast.queues.{names[0]} = "{UNNAMED}"'
            raise table.tables[0].refuse(f"the table does not say whose calls these are; {fix}")
        return queues | {takers[0]: spare}
    if spare:
        first = table.rows.filter(call_type=spare[0]).sort("row").row(0, named=True)
        owner = next(iter(get_close_matches(spare[0], names, 1) or bare or names))
        rest = spare[0] if len(spare) == 1 else "*"
        message = (
            f"the job has no call type {shown(spare[0])}; add one, or set "
            f"forecast.queues.{owner} = {shown(spare[0])}, or forecast.ignore = {shown(rest)}"
        )
        raise table.tables[first["table"]].refuse(message, first["row"])
    if bare:
        fix = f'the table has no calls of "{bare[0]}"; add them there, or give arrivals here'
        raise refuse(fix, "call_types", names.index(bare[0]), "arrivals")
    if own := [f'"{name}"' for name in names if not queues[name]]:
        notes.append(f"Not in the table, and so with the job's own arrivals: {', '.join(own)}.")
    return queues


def _matching(queues: list[str], wanted: str) -> list[str]:
    same = [queue for queue in queues if "*" not in wanted and plain(queue) == plain(wanted)]
    like = [queue for queue in queues if fnmatchcase(queue.casefold(), wanted.casefold())]
    return [wanted] if wanted in queues else same or like
