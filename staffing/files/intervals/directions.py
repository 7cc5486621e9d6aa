"""Rows of outbound and internal calls, which wait in no queue."""

from collections.abc import Collection

from staffing.files.intervals.advice import keeping
from staffing.files.intervals.meanings import meaning
from staffing.files.tables.table import Table, phrases, plain

_INBOUND = set(
    phrases("""inbound, incoming, in, ib, entrante, entrantes, entrada, recibida, recebida,
    receptivo, entrant, entrants, eingehend""")
)
_NOT_INBOUND = set(
    phrases("""outbound, outgoing, out, ob, internal, saliente, salientes, salida, interna, saida,
    sainte, ativo, sortant, sortants, interne, ausgehend, intern""")
)


def holds_directions(table: Table, column: int) -> bool:
    """Return whether a column says which way the calls went, by its heading or by its cells."""
    if meaning(table.header[column]).role == "direction":
        return True
    cells = table.text(column).head(5000).drop_nulls().unique().head(9)
    words = set(map(plain, cells))
    return bool(words & _INBOUND) and words <= _INBOUND | _NOT_INBOUND


def inbound_rows(
    table: Table, call_type: int | None, names: Collection[str], filters: Collection[int]
) -> Table:
    """Return the table without its outbound and internal rows.

    Parameters
    ----------
    call_type
        The column of call types, where "Outbound" may stand among the queues.
    names
        The call types to expect. They stay, whatever they are called.
    filters
        The columns by which the planner has chosen rows already.
    """
    for column in range(len(table.header)):
        is_direction = holds_directions(table, column)
        if column in filters or not (is_direction or column == call_type):
            continue
        cells = table.text(column)
        found = cells.drop_nulls().unique(maintain_order=True).to_list()
        others = [
            cell
            for cell in found
            if plain(cell) not in map(plain, names)
            and (plain(cell) in _NOT_INBOUND if is_direction else _is_outbound(cell))
        ]
        if not is_direction:
            _warn_of_outbound_queues(table, column, [c for c in found if c not in others], names)
        if others and others == found:
            fix = f"if they are to be staffed like a queue, set {keeping(table, column, found[0])}"
            raise table.refuse(f"no row has inbound calls; {fix}", None, column)
        if is_direction and column != call_type:
            if len(found) > 1 and not all(plain(cell) in _INBOUND | _NOT_INBOUND for cell in found):
                kept = next(cell for cell in found if cell not in others)
                table.note(
                    f"Warning: not every value of {table.account.name(column)} is known as inbound "
                    f"or outbound. To keep one kind, set {keeping(table, column, kept)}."
                )
            table.account.use(column, "direction")
        table = table.without(cells.is_in(others), "with outbound or internal calls")
    return table


def _is_outbound(name: str) -> bool:
    found = meaning(name)
    return found.role == "outbound" and not found.queue


def _warn_of_outbound_queues(
    table: Table, column: int, queues: list[str], names: Collection[str]
) -> None:
    """A queue such as "Outbound Sales" may hold calls back, which do wait."""
    doubtful = [q for q in queues[:1000] if meaning(q, names).role == "outbound"]
    if doubtful and (rest := [queue for queue in queues if queue not in doubtful]):
        table.note(
            f'Warning: "{doubtful[0]}" is staffed as a queue, but its name says outbound. '
            f"To leave it out, keep the others, as in {keeping(table, column, rest[0])}."
        )
