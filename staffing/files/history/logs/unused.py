"""Warnings about a log's unused columns that look as if they would change the answer."""

import re
import shlex

from staffing.files.history.logs.columns import (
    Columns,
    by_heading,
    fits,
    flag,
    has_outcomes,
    is_direction,
    quoted_name,
)
from staffing.files.history.logs.headers import (
    CALLERS,
    MEDIA,
    QUEUES,
    TEAMS,
    gist,
    gist_without_prefix,
)
from staffing.files.tables import kinds
from staffing.files.tables.numbers import unit_of
from staffing.files.tables.table import Table
from staffing.model.options.fit import FitOptions

# What a heading that is not known may still give away, by role.
_HINTS = {
    "wrap": r"wrap|acw|after.*work|aftercall|nachbearb|nacharb|posatend|tabula|tipifica",
    "hold": r"hold|held|reten[ct]|halte|garde",
    "wait": r"wait|delay|queue|espera|attente|warte",
    "talk": r"talk|conversa|gespra|handl|servi|dura|dauer|duree",
}
_LOOKS = {
    "wrap": "a wrap-up time",
    "hold": "a time on hold",
    "wait": "a wait",
    "talk": "a time of talk",
}
# Headings of times that are no work, of numbers that are no times, and of ids.
_NO_WORK = r"ivr|vru|menu|ring|total|setup|alert|dial|abandon|answer|length|bill|^call\b|^time\b"
_NO_DURATION = r"(count|code|id|number|name|s)$|^(num|no|nb|is)"
_ID = (
    r"(call|conv|sess|interac|contact|link|parent|orig|master|root|global|leg|case).*(id|ref|key)$"
    r"|^(session|sesi[oó]n|sessão|conversation|interaction|ref|reference|referen[cz]\w*|vorgang)$"
    r"|guid$|uuid$"
)
_MEDIUM = r"(?i)voi[cx]|voz|call|phone|telef|chat|mail|sms|messag|whatsapp|task"
_MOST_TYPES = 100  # values in a column of queues
_FAR_FEWER = 0.9  # times as many calls as rows shows that rows are legs


def warn_of_unused(
    table: Table, at: Columns, named: dict[str, str], options: FitOptions, is_desk: bool
) -> None:
    """Enter a warning in the table's account for each such column."""
    account = table.account
    declined = {role for role, name in named.items() if name == "none"}
    suggested = set(by_heading(table))
    for column in account.unused:
        if kinds.sample(table, column).is_empty():
            continue
        if "direction" not in at.keys() | declined and is_direction(table, column):
            account.warn(column, "a direction", f"add {flag(table, 'direction', column)}")
        elif not is_desk and "outcome" not in declined and _tells_more(table, at, column):
            account.warn(column, "an outcome", f"add {flag(table, 'outcome', column)}")
        elif not is_desk and _is_media(table, column):
            usual = table.text(column).drop_nulls().mode().sort()[0]
            choice = f"--where {quoted_name(table, column)}={shlex.quote(usual)}"
            fix = f"add {choice} to keep one, or {flag(table, 'type', column)} to fit each"
            account.warn(column, "several media", fix)
        elif "type" not in named and _is_other_queue(table, at, column):
            account.warn(column, "a queue", f"add {flag(table, 'type', column)}")
        elif "id" not in named and _is_other_id(table, at, column, suggested):
            looks = "an id that several rows of one call share"
            account.warn(column, looks, f"add {flag(table, 'id', column)} --fold")
        elif "id" not in named and is_caller_of_legs(table, at, column):
            looks = "a caller whom several rows of one call share"
            account.warn(column, looks, f"add {flag(table, 'id', column)}")
        elif "event" not in at and kinds.is_duration(table, column):
            role, looks = _guess_duration(table, at, column)
            if role is None or role in declined or (is_desk and role != "talk"):
                continue
            if _is_missed(table, at, column, role, options):
                account.warn(column, looks, f"add {flag(table, role, column)}")


def _guess_duration(table: Table, at: Columns, column: int) -> tuple[str | None, str]:
    """Return the role at which the heading of a duration hints, and words for it."""
    for role, hint in _HINTS.items():
        if re.search(hint, gist(table.header[column])):
            return role, _LOOKS[role]
    if "talk" in at and _may_be_work(table, column):
        return "wrap", "a further time of work"
    return None, ""


def _may_be_work(table: Table, column: int) -> bool:
    """Return whether a heading has a unit of time, and nothing in it says that this is no work."""
    return bool(unit_of(table, column)) and not re.search(_NO_WORK, table.header[column].casefold())


def _tells_more(table: Table, at: Columns, column: int) -> bool:
    """Return whether a column tells of lost calls, and the column of outcomes does not."""
    is_told = "outcome" in at and has_outcomes(table, at["outcome"])
    return has_outcomes(table, column) and not is_told


def _is_among(heading: str, names: list[str]) -> bool:
    return bool({gist(heading), gist_without_prefix(heading)} & set(map(gist, names)))


def _is_media(table: Table, column: int) -> bool:
    if not _is_among(table.header[column], [*MEDIA, "contact type"]):
        return False
    words = table.filled(column).drop_nulls().unique()
    return 1 < len(words) <= 12 and words.str.contains(_MEDIUM).sum() > 1


def _is_other_queue(table: Table, at: Columns, column: int) -> bool:
    """Return whether a column would split the calls otherwise than the column of types does."""
    heading = table.header[column]
    is_queue = _is_among(heading, QUEUES) or re.search("(queue|skill)(name)?$", gist(heading))
    if not (is_queue or ("type" not in at and _is_among(heading, TEAMS))):
        return False
    if not 1 < table.text(column).drop_nulls().n_unique() <= _MOST_TYPES:
        return False
    if "type" not in at:
        return fits(table, "type", column)
    pairs = table.cells[:, [at["type"], column]].drop_nulls()
    return fits(table, "type", column) and pairs.n_unique() > pairs.to_series().n_unique()


def _is_other_id(table: Table, at: Columns, column: int, suggested: set[tuple[str, int]]) -> bool:
    """Return whether a column would join rows that the ids in use keep apart."""
    heading = table.header[column]
    is_known = ("id", column) in suggested or ("parent_id", column) in suggested
    is_hinted = re.search(_ID, heading.casefold()) and "caller" not in heading.casefold()
    if not (is_known or is_hinted) or not kinds.is_id(table, column):
        return False
    used = [at[role] for role in ("parent_id", "id") if role in at][:1]
    cells = table.cells[:, [column, *used]].filter(table.filled(column).is_not_null())
    return 1 < cells.to_series().n_unique() < (cells.n_unique() if used else cells.height)


def is_caller_of_legs(table: Table, at: Columns, column: int) -> bool:
    """Return whether many rows that no id joins have the same caller at the same moment."""
    if not _is_among(table.header[column], CALLERS) or not kinds.is_id(table, column):
        return False
    moment = [column, *(at[role] for role in ("date", "arrival") if role in at)]
    ids = [at[role] for role in ("parent_id", "id") if role in at][:1]
    cells = table.cells.filter(table.filled(column).is_not_null())
    calls = cells[:, moment + ids].n_unique() if ids else cells.n_unique()
    return cells[:, moment].n_unique() < _FAR_FEWER * calls


def _is_missed(table: Table, at: Columns, column: int, role: str, options: FitOptions) -> bool:
    """Return whether a column of durations tells what no column in use does."""
    words = gist(table.header[column])
    if kinds.is_yes_no(table, column) or re.search(_NO_DURATION, words):
        return False
    if role == "wait":
        return not at.keys() & {"wait", "answer", "duration"}
    if options.handle_time or "handle_time" in at:
        return False
    if role == "talk":
        return not at.keys() & {"talk", "duration"} and not {"answer", "end"} <= at.keys()
    if role == "hold":
        return "talk" in at and "hold" not in at
    return not at.keys() & {"wrap", "wrap_end"}
