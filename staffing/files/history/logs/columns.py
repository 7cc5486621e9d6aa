"""Which column of a log has which role: as the planner says, by its heading, or by its values."""

import re
import shlex
from collections.abc import Iterator
from functools import cache

from staffing.files.history.logs.headers import LOG_COLUMNS, PRIORITIES, gist, gist_without_prefix
from staffing.files.history.logs.words import direction_of, outcome_of
from staffing.files.tables import kinds
from staffing.files.tables.table import Table, bare, plain
from staffing.model.core.errors import refuse, unknown
from staffing.model.options.fit import FitOptions

Columns = dict[str, int]  # positions, by role

DURATIONS = ("wait", "time_to_abandon", "handle_time", "talk", "hold", "wrap", "duration")
_TIMES = ("arrival", "date", "answer", "end", "wrap_end")
_MOST_WORDS = 30  # different outcomes or directions
_SUM = re.compile(r"(?i)(?<![a-z])(total|avg|average|cumulative)")  # heads no time of day
_CHANNEL = r"(?i)^(agent|sip|pjsip|local|iax2|dahdi)/"  # how Asterisk names an agent's phone


def named_columns(options: FitOptions) -> dict[str, str]:
    """Return the headings that the planner gave, by role. "none" says to do without one."""
    *day, time = options.start_column or (None,)
    shared = {"arrival": time, "date": next(iter(day), None), "type": options.type_column}
    shared["handle_time"] = next(iter(options.handle_time_column or ()), None)
    return {role: name for role, name in shared.items() if name} | options.columns


def log_columns(table: Table, named: dict[str, str]) -> Columns:
    """Find the column of each role. One is taken unasked only if its values fit the role."""
    for role in named.keys() - LOG_COLUMNS.keys():
        raise refuse(unknown("column of a log", role, LOG_COLUMNS), source="columns")
    found = {role: table.named(name, "column") for role, name in named.items() if name != "none"}
    settled = set(named)
    if "talk" in found:
        settled.add("handle_time")
    if "id" in named:
        settled.add("parent_id")
    for role, column in by_heading(table):
        is_free = role not in settled and role not in found and column not in found.values()
        if is_free and fits(table, role, column):
            if table.header.count(table.header[column]) > 1:
                fix = f"two columns have this heading; choose one, as in --column {role}="
                raise table.refuse(f"{fix}{column + 1}", None, column)
            found[role] = column
    _join_date_and_time(table, found, settled)
    _by_values(table, found, settled)
    return {role: found[role] for role in LOG_COLUMNS if role in found}


def by_heading(table: Table) -> Iterator[tuple[str, int]]:
    """Yield each role and column that a heading suggests, with the likeliest first."""
    exact = [(plain(heading), bare(heading)) for heading in table.header]
    loose = [(gist(heading),) for heading in table.header]
    loosest = [(gist_without_prefix(heading),) for heading in table.header]
    for spellings, is_exact in ((exact, True), (loose, False), (loosest, False)):
        for role, names in _known(is_exact).items():
            matches = [
                (names[spelling], column)
                for column, spelt in enumerate(spellings)
                for spelling in spelt
                if spelling in names
            ]
            yield from ((role, column) for _, column in sorted(set(matches)))


@cache
def _known(is_exact: bool) -> dict[str, dict[str, int]]:
    """Return the rank of each heading, by role."""
    spell = plain if is_exact else gist
    return {
        role: {spell(name): rank for rank, name in reversed(list(enumerate(names)))}
        for role, names in LOG_COLUMNS.items()
    }


def fits(table: Table, role: str, column: int) -> bool:
    """Return whether a column's values could have a role. The parsers judge more closely."""
    cells = kinds.sample(table, column)
    if cells.is_empty():
        return False
    if role == "type" and (_is_channel(table, column) or _is_one_priority(table, column)):
        return False
    if role in _TIMES:
        if _SUM.search(table.header[column]):
            return False
        is_figure = cells.str.contains(r"^\d{1,3}([.,]\d{1,3})?$")
        is_time = cells.str.contains(r"\d") & (~is_figure | (role == "arrival"))
        return is_time.sum() * 2 > len(cells) and not kinds.is_yes_no(table, column)
    if role in DURATIONS:
        has_figures = cells.str.contains(r"^[-.,(]?(?i:pt?)?\d").sum() * 2 > len(cells)
        return has_figures and not kinds.is_timestamp(table, column)
    if role == "direction":
        if direction_of("yes", table.header[column]):
            return kinds.is_yes_no(table, column)
        return is_direction(table, column) or _names_a_direction(table, column)
    if role == "outcome":
        if kinds.is_yes_no(table, column):
            return outcome_of("yes", table.header[column], {}) is not None
        return not (kinds.is_timestamp(table, column) or cells.str.contains(r"\d:\d\d").any())
    if role in ("type", "agent"):
        is_timing = cells.str.contains(r"\d:\d\d").sum() * 2 > len(cells)
        is_answer = kinds.is_yes_no(table, column) and cells.str.contains(r"^\pL{2}").all()
        return not (is_timing or is_answer or (role == "type" and is_direction(table, column)))
    return True


def _is_channel(table: Table, column: int) -> bool:
    """Return whether the cells name agents' phones, such as SIP/201."""
    cells = kinds.sample(table, column)
    return cells.str.contains(_CHANNEL).sum() * 2 > len(cells)


def _is_one_priority(table: Table, column: int) -> bool:
    """Return whether every call has the same number for a priority, which names no type."""
    if gist(table.header[column]) not in PRIORITIES:
        return False
    return kinds.is_number(table, column) and table.filled(column).drop_nulls().n_unique() == 1


def is_direction(table: Table, column: int) -> bool:
    """Return whether the cells are mostly words such as Inbound and Outbound."""
    if len(words := _words(table, column)) == 0:
        return False
    meanings = [direction_of(word) for word in words]
    is_known = sum(meaning is not None for meaning in meanings) * 3 >= 2 * len(words)
    return is_known and bool({"inbound", "outbound"} & set(meanings))


def _names_a_direction(table: Table, column: int) -> bool:
    """Return whether the cells are a few short codes, and not what else `direccion` means."""
    words = _words(table, column)
    return 0 < len(words) <= 6 and all(len(word) <= 15 for word in words)


def is_outcome(table: Table, column: int) -> bool:
    """Return whether the cells tell answered from abandoned calls, in words that are all known."""
    meanings = {outcome_of(word, table.header[column], {}) for word in _words(table, column)}
    return None not in meanings and {"answered", "abandoned"} <= meanings


def has_outcomes(table: Table, column: int) -> bool:
    """Return whether the cells tell of answered and abandoned calls, among any other words."""
    meanings = {outcome_of(word, table.header[column], {}) for word in _words(table, column)}
    return {"answered", "abandoned"} <= meanings


def _words(table: Table, column: int) -> list[str]:
    """Return the different cells, or none if they are too many to be a set of words."""
    if kinds.sample(table, column).n_unique() > _MOST_WORDS:
        return []
    words = table.without_marks(table.text(column).unique(maintain_order=True)).drop_nulls()
    return words.to_list() if len(words) <= _MOST_WORDS else []


def _join_date_and_time(table: Table, found: Columns, settled: set[str]) -> None:
    """Settle which columns have the date and the time. A full "Date" is the arrival."""
    if "date" not in found or "arrival" in settled:
        return
    day = found["date"]
    if "arrival" in found and "date" not in settled and _has_real_dates(table, found["arrival"]):
        del found["date"]
        return
    if "arrival" in found and not kinds.is_timestamp(table, found["arrival"]):
        has_clock = (
            kinds.is_timestamp(table, day)
            and kinds.sample(table, day).str.extract(r"(\d:\d\d)").n_unique() > 1
        )
        if has_clock and "date" not in settled:
            found["arrival"] = found.pop("date")
        elif _is_short(table, found["arrival"]):  # a "Call time" may be how long the call took
            _take_only_time_of_day(table, found)
    elif "arrival" not in found:
        if kinds.is_date(table, day):
            _take_only_time_of_day(table, found)
        if "arrival" not in found:
            found["arrival"] = found.pop("date")


def _take_only_time_of_day(table: Table, found: Columns) -> None:
    """Take a free column for the arrival if it alone has times of day."""
    free = [n for n in range(len(table.header)) if n not in found.values()]
    times = [n for n in free if kinds.is_time_of_day(table, n) and not _is_short(table, n)]
    times = [n for n in times if not _SUM.search(table.header[n])]
    if len(times) == 1:
        _take(table, found, "arrival", times[0], "it has the only times of day")


def _has_real_dates(table: Table, column: int) -> bool:
    """Return whether a column has dates, and no stand-in date before a time of day."""
    is_stand_in = kinds.sample(table, column).str.contains(r"\b(1899|1900|1970)\b").any()
    return kinds.is_timestamp(table, column) and not is_stand_in


def _is_short(table: Table, column: int) -> bool:
    """Return whether times such as 00:03:20 are more likely durations than times of day."""
    cells = kinds.sample(table, column)
    return cells.str.contains(r"^0?0:").sum() * 2 > len(cells)


def _by_values(table: Table, found: Columns, settled: set[str]) -> None:
    """Take a column with an unknown heading where it alone has the values of a role."""
    tests = {
        "arrival": (kinds.is_timestamp, "it has the only dates with times"),
        "direction": (is_direction, "its values are directions"),
        "outcome": (is_outcome, "its values are outcomes"),
        "agent": (_is_channel, "its values are agents' phones"),
    }
    for role, (test, why) in tests.items():
        # A "Disposition" may hold what a call was about, and another column what became of it.
        is_doubtful = role == "outcome" and role in found and not _is_known(table, found[role])
        if role in settled or (role in found and not is_doubtful):
            continue
        free = [n for n in range(len(table.header)) if n not in found.values()]
        candidates = [n for n in free if test(table, n)]
        if role == "arrival":  # a phone number may pass for seconds since 1970
            written = [n for n in candidates if not kinds.is_number(table, n)]
            candidates = written or candidates
        if len(candidates) == 1:
            _take(table, found, role, candidates[0], why)


def _is_known(table: Table, column: int) -> bool:
    """Return whether all of a column's words are known outcomes."""
    words = _words(table, column)
    return bool(words) and all(outcome_of(word, table.header[column], {}) for word in words)


def _take(table: Table, found: Columns, role: str, column: int, why: str) -> None:
    """Give a column a role by its values, and say so."""
    found[role] = column
    fix = f"if that is wrong, set --column {role}=HEADER"
    if role != "arrival":
        fix = f"--column {role}=none ignores it"
    table.note(f"{table.account.name(column)} was taken for the {role}, as {why}; {fix}.")


def flag(table: Table, role: str, column: int) -> str:
    """Return the flag that gives a column a role, ready to be pasted into a shell."""
    return f"--column {role}={quoted_name(table, column)}"


def quoted_name(table: Table, column: int) -> str:
    """Return a column's heading as a shell needs it, or its number if that would not do."""
    heading = table.header[column]
    if not heading or table.header.count(heading) > 1 or set(heading) & set('"$`\\!='):
        return str(column + 1)
    return heading if shlex.quote(heading) == heading else f'"{heading}"'
