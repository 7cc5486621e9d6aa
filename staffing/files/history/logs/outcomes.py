"""What became of each row of a log, and whether it came in from outside."""

import re
import shlex

import polars as pl

from staffing.files.history.logs.columns import Columns, flag, quoted_name
from staffing.files.history.logs.headers import CALLED, CALLERS, KINDS_OF_CALL, gist
from staffing.files.history.logs.words import direction_of, outcome_of
from staffing.files.tables import kinds
from staffing.files.tables.numbers import each
from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import some
from staffing.model.options.fit import FitOptions

# Reasons to leave a row out.
OUTBOUND = "with an outbound call"
INTERNAL = "with an internal call"
_SKIPPED = "with a direction to skip"

_OUTBOUND_NAME = r"(?i)outbound|outgoing|saliente|sainte|sortant|ausgehend"
_MOST_TYPES = 50  # that a warning would list


def directions(table: Table, at: Columns, cells: pl.Series, options: FitOptions) -> pl.Series:
    """Return why each row is no inbound call, or null if it is one."""
    reasons = _reasons(table, at, cells, options)
    if strange := [word for word, reason in reasons.items() if reason == "unknown"]:
        word = shlex.quote(strange[0])
        fix = f"give --direction {word}=keep or --direction {word}=skip, or --column direction=none"
        message = f"{{}} is no known direction{_likewise(strange)}; {fix}"
        table.forbid(cells == strange[0], at["direction"], message)
    if "direction" not in at and {OUTBOUND, INTERNAL} & set(reasons.values()):
        table.note(
            "Calls that an extension began were taken as outbound or internal; "
            "--column direction=none counts them too."
        )
    return each(cells, lambda words: pl.Series(map(reasons.get, words), dtype=pl.String))


def _reasons(
    table: Table, at: Columns, cells: pl.Series, options: FitOptions
) -> dict[str, str | None]:
    words = cells.drop_nulls().unique(maintain_order=True).head(1000)
    if at.get("direction") in [table.named(heading, "where") for heading in options.where]:
        return dict.fromkeys(words)  # the planner has chosen among them
    told = {plain(word): choice for word, choice in options.directions.items()}
    heading = table.header[at["direction"]] if "direction" in at else ""
    reasons: dict[str, str | None] = {}
    for word in words:
        way = direction_of(word, heading) or "unknown"
        usual = {"outbound": OUTBOUND, "internal": INTERNAL, "unknown": way}.get(way)
        choice = told.get(plain(word), told.get(way))
        reasons[word] = {"keep": None, "skip": _SKIPPED, None: usual}[choice]
    return reasons


def warnings_of_outbound_calls(
    table: Table, at: Columns, named: dict[str, str], options: FitOptions
) -> list[str]:
    """Warn of signs that a log without directions has outbound or internal calls."""
    warnings = []
    if "type" in at:
        warnings += _warn_of_outbound_types(table, at["type"])
    if not options.where:  # else the planner has chosen among the rows
        if "type" in at and "type" not in named:
            warnings += _warn_of_codes(table, at["type"])
        warnings += _warn_of_calls_both_ways(table)
    return warnings


def _warn_of_codes(table: Table, column: int) -> list[str]:
    """Warn if the call types are a phone system's bare codes."""
    codes = table.filled(column).drop_nulls().unique().sort()
    is_kind = gist(table.header[column]) in KINDS_OF_CALL
    if not (is_kind and len(codes) > 1 and kinds.is_number(table, column)):
        return []
    return [
        f"The codes in {table.account.name(column)} were taken for call types. If some stand for "
        f"outbound calls, add --where {quoted_name(table, column)}={shlex.quote(codes[0])} for "
        f"each code to keep. If they are call types, {flag(table, 'type', column)} says so."
    ]


def _warn_of_calls_both_ways(table: Table) -> list[str]:
    """Warn if a number that takes calls also makes some."""
    headings = [plain(heading) for heading in table.header]
    caller, called = (
        next((headings.index(name) for name in map(plain, names) if name in headings), None)
        for names in (CALLERS, CALLED)
    )
    if caller is None or called is None:
        return []
    numbers = table.filled(called).drop_nulls()
    if not (count := table.filled(caller).is_in(numbers.unique().implode()).sum()):
        return []
    usual = shlex.quote(numbers.mode().sort()[0])
    return [
        f"Some calls ({count:,}) come from numbers that also take calls, so they may be outbound "
        f"or internal. To leave them out, add --where {quoted_name(table, called)}={usual} for "
        "each of the center's numbers."
    ]


def _warn_of_outbound_types(table: Table, column: int) -> list[str]:
    """Warn of call types whose names say that they are outbound, where no column tells."""
    names = table.filled(column).drop_nulls().unique(maintain_order=True).head(_MOST_TYPES)
    outbound = [name for name in names if re.search(_OUTBOUND_NAME, name)]
    if not 0 < len(outbound) < len(names) < _MOST_TYPES:
        return []
    flags = " ".join(
        f"--where {quoted_name(table, column)}={shlex.quote(name)}"
        for name in names
        if name not in outbound
    )
    return [f"The calls of {some(outbound)} may be outbound. To leave them out, add {flags}."]


def outcomes(table: Table, at: Columns, options: FitOptions) -> pl.Series:
    """Return each row's outcome, or null where no column tells it."""
    nothing = pl.repeat(None, len(table), dtype=pl.String, eager=True)
    ways = table.filled(at["direction"]) if "direction" in at else nothing
    if "outcome" not in at:
        return nothing if "outcome" in options.columns else _from_directions(ways)
    cells = table.filled(at["outcome"])
    heading = table.header[at["outcome"]]
    is_inbound = directions(table, at, ways, options).is_null() if "direction" in at else None
    inbound = cells if is_inbound is None else cells.filter(is_inbound)
    words = inbound.drop_nulls().unique(maintain_order=True).head(1000)
    meanings = {word: outcome_of(word, heading, options.outcomes) for word in words}
    if strange := [word for word, meaning in meanings.items() if meaning is None]:
        fix = f"give --outcome {shlex.quote(strange[0])}=answered, =abandoned, =diverted or =skip"
        message = f"{{}} is no known outcome{_likewise(strange)}; {fix}, or --column outcome=none"
        table.forbid(cells == strange[0], at["outcome"], message)
    told = set(map(plain, options.outcomes))
    if diverted := [w for w in words if meanings[w] == "diverted" and plain(w) not in told]:
        table.note(
            f"Calls that ended in {some(diverted)} count as calls, but not as hang-ups. "
            f"To leave some out, add --outcome {shlex.quote(diverted[0])}=skip."
        )
    found = each(cells, lambda different: pl.Series(map(meanings.get, different), dtype=pl.String))
    if set(meanings.values()) == {"abandoned"} and outcome_of("yes", heading, {}):
        return found.fill_null("answered")  # a mark for those that were lost, and else a blank
    return found


def _from_directions(ways: pl.Series) -> pl.Series:
    """Return the outcomes of a phone's own log, which lists Missed as a direction."""
    meanings = each(ways, lambda words: pl.Series(map(direction_of, words), dtype=pl.String))
    if not (meanings == "missed").any():
        return ways.clear(len(ways))
    return (meanings == "missed").replace_strict({True: "abandoned", False: "answered"})


def _likewise(words: list[str]) -> str:
    return f" (and likewise {some(words[1:])})" if words[1:] else ""
