"""The usual headers of logs and histories, and the usual words for what became of a call."""

from collections.abc import Mapping

from staffing.files.tables.table import Table, bare, plain
from staffing.model.errors import refuse, unknown
from staffing.model.fit_options import FitOptions


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


# Of several that a log has, the first is taken. A call joins the queue as it leaves the voice menu.
AFTER_MENU = _names("vru exit, ivr exit, ivr end")
TICKET_OPENED = _names("opened at, opened, created at, created, created on, submitted at")
LOG_COLUMNS = {
    "arrival": [
        *AFTER_MENU,
        *_names("""arrival, arrival time, arrived, arrived at, queued at, enqueued at, queue entry,
            enqueue timestamp, offered at, call start, call start time, initiation timestamp,
            start, start time, started at, timestamp, date time, call date time, call time"""),
        *TICKET_OPENED,
        "time",
    ],
    "date": _names("date, call date, arrival date, start date, day"),
    "type": _names("""call type, type, queue, queue name, skill, split, service, line of business,
        priority, category"""),
    "outcome": _names("""outcome, call outcome, result, call result, disposition, call status,
        status, abandoned, is abandoned, answered, is answered"""),
    "wait": _names("""wait, wait time, waiting time, waited, q time, queue time, queue duration,
        time in queue, time to answer, speed of answer, wait seconds, wait sec, wait s"""),
    "handle_time": _names("""handle time, handling time, ser time, service time, work time,
        time worked, handle seconds, handle sec, handle s, handle time s, service duration"""),
    "talk": _names("""talk, talk time, talk duration, talk seconds, talk sec, talk s, billsec,
        agent interaction duration"""),
    "hold": _names("hold, hold time, hold duration, hold seconds, customer hold duration"),
    "wrap": _names("""wrap, wrap up, wrap time, wrap up time, wrap seconds, acw, acw time,
        after call work, after contact work duration"""),
    "answer": _names("""answer, answer time, answered at, answered, answered time, connected at,
        connect time, connected to agent timestamp, ser start, service start, start, start time"""),
    "end": _names("""end, end time, ended, ended at, call end, call end time, ser exit, service end,
        disconnect time, disconnect timestamp, disconnected at, hangup, hangup time, finished at,
        resolved at, resolved, closed at, closed"""),
    "agent": _names("agent, agent id, agent name, server, operator, answered by, agent username"),
    "id": _names("call id, id, contact id, unique id, ticket id, ticket, number"),
}
HISTORY_COLUMNS = {
    "abandoned": _names(
        "abandoned, abandoned calls, calls abandoned, contacts abandoned, abandons"
    ),
    "abandonment": _names("abandonment, abandoned rate, abandon rate, abandonment rate"),
    "service_level": _names("service level, sl"),
    "wait": _names("asa, average speed of answer, average wait, avg wait, mean wait"),
    "agents": _names("agents, agents at work, agents staffed, staffed, staff, staffing"),
}

_YES, _NO = _names("yes, y, true, 1"), _names("no, n, false, 0")
_OUTCOMES = {
    "answered": """agent, answered, answer, handled, served, completed, complete, connected,
        transferred, resolved""",
    "abandoned": """hang, hangup, hung up, abandoned, abandon, aband, lost, missed, no answer,
        unanswered, not answered, balked, balk""",
    "skip": "phantom, test",
}
NOBODY = _names("no server, no agent, nobody, unassigned")


def log_columns(table: Table, options: FitOptions) -> dict[str, int]:
    """Where the log has what. A column that is named "none" is not looked for."""
    *day, time = options.start_column or (None,)
    shared = {"arrival": time, "date": next(iter(day), None), "type": options.type_column}
    shared["handle_time"] = next(iter(options.handle_time_column or ()), None)
    named = {role: name for role, name in shared.items() if name} | options.columns
    for role in named.keys() - LOG_COLUMNS.keys():
        raise refuse(unknown("column of a log", role, LOG_COLUMNS), source="columns")
    found = {role: table.named(name, "column") for role, name in named.items() if name != "none"}
    for role, names in LOG_COLUMNS.items():
        for name in names if role not in named else ():
            column = table.find(name)
            if column is not None and column not in found.values() and _suits(table, role, column):
                found[role] = column
                break
    if "arrival" not in found and "date" in found:
        found["arrival"] = found.pop("date")
    if "talk" in named and "handle_time" not in named:
        found.pop("handle_time", None)
    if "handle_time" in found:
        found = {role: n for role, n in found.items() if role not in ("talk", "hold", "wrap")}
    return {role: found[role] for role in LOG_COLUMNS if role in found}


def _suits(table: Table, role: str, column: int) -> bool:
    """A column "answered" may hold yes and no, or a time."""
    if role != "outcome" or not _is_question(table.header[column]):
        return True
    return set(map(plain, table.filled(column).drop_nulls().unique().head(9))) <= {*_YES, *_NO}


def _is_question(heading: str) -> bool:
    return bare(heading).endswith(("abandoned", "answered"))


def outcome_of(cell: str, heading: str, named: Mapping[str, str]) -> str | None:
    meanings = {plain(word): own for own, words in _OUTCOMES.items() for word in _names(words)}
    if _is_question(heading):
        yes, no = sorted(("abandoned", "answered"), key=lambda word: word not in bare(heading))
        meanings |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    return (meanings | {plain(word): own for word, own in named.items()}).get(plain(cell))
