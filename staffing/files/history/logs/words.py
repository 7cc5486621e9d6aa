"""The usual words in a log's cells: what became of a call, and which way it went."""

import re
from collections.abc import Mapping

from staffing.files.history.logs.headers import gist
from staffing.files.tables.kinds import yes_or_no
from staffing.files.tables.table import phrases, plain


def _by_word(lists: Mapping[str, str]) -> dict[str, str]:
    return {gist(word): meaning for meaning, words in lists.items() for word in phrases(words)}


# A diverted call went unanswered, but its caller did not give up.
_OUTCOMES = _by_word(
    {
        "answered": """agent, answered, answer, handled, served, completed, complete, connected,
            transferred, resolved, accepted, atendida, atendido, contestada, contestado, respondida,
            completada, transferida, repondu, repondue, decroche, traite, pris, transfere,
            angenommen, beantwortet, verbunden, weitergeleitet""",
        "abandoned": """hang, hangup, hung up, abandoned, abandon, aband, lost, missed, no answer,
            unanswered, not answered, balked, balk, short abandon, short abandoned, short missed,
            abandoned in queue, cancelled, canceled, abandonada, abandonado, abandono, perdida,
            perdido, no atendida, no contestada, sin respuesta, nao atendida, desistencia,
            abandonne, abandonnee, manque, perdu, non repondu, sans reponse, non decroche,
            aufgelegt, abgebrochen, verpasst, verloren, nicht angenommen, unbeantwortet""",
        "diverted": """voicemail, busy, timeout, timed out, overflow, overflowed, flow out,
            rejected, congestion, buzon, buzon de voz, ocupado, desbordada, caixa postal,
            transbordo, messagerie, messagerie vocale, occupe, dissuade, mailbox, anrufbeantworter,
            besetzt""",
        "waiting": "waiting",
        "skip": """phantom, test, failed, spam, abandoned in ivr, ivr abandon, pre queue drop,
            fallida, falha, echec, fehlgeschlagen""",
    }
)
_DIRECTIONS = _by_word(
    {
        "inbound": """inbound, incoming, inbound outbound, inbound queue, received, entrante,
            entrada, recibida, recebida, receptivo, receptiva, entrant, recu, eingehend, ankommend,
            eingang, kommend""",
        "missed": "missed, perdida, manque, verpasst",
        "passed on": "transfer, queue transfer, 3rd party transfer, callback, queue callback, api",
        "outbound": """outbound, outgoing, out, outbound inbound, external outbound, dialed,
            dialled, manual, preview, dialer, saliente, salida, realizada, sainte, saida, efetuada,
            originada, ativo, ativa, sortant, sortante, emis, ausgehend, abgehend, ausgang,
            gehend""",
        "internal": "internal, intercom, monitor, interna, interno, interne, intern",
    }
)
_NOBODY = {plain(word) for word in phrases("no server, no agent, nobody, unassigned")}
_ASKS_IF_LOST = re.compile(r"(abandon(ed|ada|ne)|missed|lost|perdida)$")
_ASKS_IF_TAKEN = re.compile(
    r"(answered|atendida|contestada|repondu|decroche|angenommen|beantwortet)$"
)


def outcome_of(cell: str, heading: str, named: Mapping[str, str]) -> str | None:
    """Return what a cell means under its heading, with the planner's `named` words first.

    That is answered, abandoned, diverted, waiting, skip or None.
    """
    for word, meaning in named.items():
        if plain(word) == plain(cell):
            return meaning
    if (said := yes_or_no(cell)) is not None:
        question = gist(heading)
        if asked := _ASKS_IF_LOST.search(question) or _ASKS_IF_TAKEN.search(question):
            is_denied = question[: asked.start()].endswith(("un", "not", "non", "no", "never"))
            yes_is_lost = (asked.re is _ASKS_IF_LOST) != is_denied
            return "abandoned" if said == yes_is_lost else "answered"
    return _OUTCOMES.get(gist(cell))


def direction_of(cell: str, heading: str = "") -> str | None:
    """Return which way a call went: inbound, missed, passed on, outbound, internal, or None."""
    asked = _DIRECTIONS.get(gist(heading).removeprefix("is")) if heading else None
    if asked and (said := yes_or_no(cell)) is not None:  # as under "is_outbound"
        return asked if said else "outbound" if asked == "inbound" else "inbound"
    if plain(cell) == "in":
        return "inbound"
    if found := _DIRECTIONS.get(gist(cell)):
        return found
    start = re.match(r"inbound|outbound|incoming|outgoing|internal", plain(cell))
    return _DIRECTIONS[start[0]] if start else None


def agent_of(cell: str) -> str | None:
    """Return an agent's name for comparing, or None if the cell says that there was none."""
    return None if plain(cell) in _NOBODY else cell.casefold()
