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
    call_types: list[dict[str, Any]],
    names: list[str],
    notes: list[str],
) -> dict[str, list[str]]:
    """Return the table's queues for each call type. None is dropped unless the job says so.

    Parameters
    ----------
    call_types
        As the job file has them, to tell which have arrivals without the table.
    names
        Their names.
    """
    queues = named_queues(table.names, forecast, names)
    spare = spare_queues(table.names, forecast, queues)
    lacking = [
        name
        for name, call_type in zip(names, call_types, strict=True)
        if not queues[name]
        and call_type.get("arrivals") is None
        and not call_type.get("arrival_curve")
    ]
    if table.names == spare == [UNNAMED]:
        if len(takers := names if len(names) == 1 else lacking) != 1:
            fix = f'set forecast.type_column, or forecast.queues.{names[0]} = "{UNNAMED}"'
            raise table.tables[0].refuse(f"the table does not say whose calls these are; {fix}")
        return queues | {takers[0]: spare}
    if spare:
        first = table.rows.filter(call_type=spare[0]).sort("row").row(0, named=True)
        owner = next(iter(get_close_matches(spare[0], names, 1) or lacking or names))
        rest = spare[0] if len(spare) == 1 else "*"
        message = (
            f"the job has no call type {shown(spare[0])}; add one, or set "
            f"forecast.queues.{owner} = {shown(spare[0])}, or forecast.ignore = {shown(rest)}"
        )
        raise table.tables[first["table"]].refuse(message, first["row"])
    if lacking:
        fix = f'the table has no calls of "{lacking[0]}"; add them there, or give arrivals here'
        raise refuse(fix, "call_types", names.index(lacking[0]), "arrivals")
    if absent := ", ".join(f'"{name}"' for name in names if not queues[name]):
        notes.append(f"Not in the table, and so with the job's own arrivals: {absent}.")
    return queues


def named_queues(found: list[str], forecast: Forecast, names: list[str]) -> dict[str, list[str]]:
    """Return the queues that `forecast.queues` gives each call type, or else its namesake."""
    queues: dict[str, list[str]] = {}
    for name in names:
        has_namesake = name in found and name not in forecast.queues
        queues[name] = [name] if has_namesake else []
        for wanted in forecast.queues.get(name, ()):
            if not (matched := _matching(found, wanted)):
                raise refuse(unknown("queue", wanted, found), "forecast", "queues", name)
            queues[name] += [queue for queue in matched if queue not in queues[name]]
    taken = [queue for matched in queues.values() for queue in matched]
    if twice := next((queue for queue in taken if taken.count(queue) > 1), None):
        raise refuse(f'"{twice}" goes to two call types; keep it in one', "forecast", "queues")
    return queues


def spare_queues(found: list[str], forecast: Forecast, queues: dict[str, list[str]]) -> list[str]:
    """Return the queues that no call type takes, and that the job does not ignore."""
    taken = {queue for matched in queues.values() for queue in matched}
    ignored = {queue for wanted in forecast.ignore for queue in _matching(found, wanted)}
    return [queue for queue in found if queue not in taken and queue not in ignored]


def _matching(queues: list[str], wanted: str) -> list[str]:
    """The queues that a name or a pattern with `*` stands for."""
    same = [queue for queue in queues if "*" not in wanted and plain(queue) == plain(wanted)]
    like = [queue for queue in queues if fnmatchcase(queue.casefold(), wanted.casefold())]
    return [wanted] if wanted in queues else same or like
