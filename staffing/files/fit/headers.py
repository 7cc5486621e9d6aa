"""The usual headers of logs and histories, and the usual words for what became of a call."""

from collections.abc import Mapping

from staffing.files.tables.table import Table, bare, phrases, plain
from staffing.model.errors import refuse, unknown
from staffing.model.fit_options import FitOptions

# Of several that a log has, the first is taken. A call joins the queue as it leaves the voice menu.
AFTER_MENU = phrases("vru exit, ivr exit, ivr end")
TICKET_OPENED = phrases("opened at, opened, created at, created, created on, submitted at")
LOG_COLUMNS = {
    "arrival": [
        *AFTER_MENU,
        *phrases("""arrival, arrival time, arrived, arrived at, queued at, enqueued at, queue entry,
            enqueue timestamp, offered at, call start, call start time, initiation timestamp,
            start, start time, started at, timestamp, date time, call date time, call time"""),
        *TICKET_OPENED,
        "time",
    ],
    "date": phrases("date, call date, arrival date, start date, day"),
    "type": phrases("""call type, type, queue, queue name, skill, split, service, line of business,
        priority, category"""),
    "outcome": phrases("""outcome, call outcome, result, call result, disposition, call status,
        status, abandoned, is abandoned, answered, is answered"""),
    "wait": phrases("""wait, wait time, waiting time, waited, q time, queue time, queue duration,
        time in queue, time to answer, speed of answer, wait seconds, wait sec, wait s"""),
    "handle_time": phrases("""handle time, handling time, ser time, service time, work time,
        time worked, handle seconds, handle sec, handle s, handle time s, service duration"""),
    "talk": phrases("""talk, talk time, talk duration, talk seconds, talk sec, talk s, billsec,
        agent interaction duration"""),
    "hold": phrases("hold, hold time, hold duration, hold seconds, customer hold duration"),
    "wrap": phrases("""wrap, wrap up, wrap time, wrap up time, wrap seconds, acw, acw time,
        after call work, after contact work duration"""),
    "answer": phrases("""answer, answer time, answered at, answered, answered time, connected at,
        connect time, connected to agent timestamp, ser start, service start, start, start time"""),
    "end": phrases("""end, end time, ended, ended at, call end, call end time, ser exit,
        service end, disconnect time, disconnect timestamp, disconnected at, hangup, hangup time,
        finished at, resolved at, resolved, closed at, closed"""),
    "agent": phrases("agent, agent id, agent name, server, operator, answered by, agent username"),
    "id": phrases("call id, id, contact id, unique id, ticket id, ticket, number"),
}
HISTORY_COLUMNS = {
    "abandoned": phrases(
        "abandoned, abandoned calls, calls abandoned, contacts abandoned, abandons"
    ),
    "abandonment": phrases("""abandonment, abandoned rate, abandon rate, abandonment rate,
        abandoned %, abandon %, abandons %, abandoned calls %, calls abandoned %"""),
    "service_level": phrases("service level, sl"),
    "wait": phrases("asa, average speed of answer, average wait, avg wait, mean wait"),
    "agents": phrases("agents, agents at work, agents staffed, staffed, staff, staffing"),
}

_YES, _NO = phrases("yes, y, true, 1"), phrases("no, n, false, 0")
_OUTCOMES = {
    "answered": """agent, answered, answer, handled, served, completed, complete, connected,
        transferred, resolved""",
    "abandoned": """hang, hangup, hung up, abandoned, abandon, aband, lost, missed, no answer,
        unanswered, not answered, balked, balk""",
    "skip": "phantom, test",
}
NOBODY = phrases("no server, no agent, nobody, unassigned")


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
    meanings = {plain(word): own for own, words in _OUTCOMES.items() for word in phrases(words)}
    if _is_question(heading):
        yes, no = sorted(("abandoned", "answered"), key=lambda own: not bare(heading).endswith(own))
        if bare(heading).removesuffix(yes).endswith(("un", "not", "non", "never")):
            yes, no = no, yes
        meanings |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    return (meanings | {plain(word): own for word, own in named.items()}).get(plain(cell))
