"""What a heading says of its column: what it measures, and for which queue."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

from staffing.files.intervals import headings
from staffing.files.tables.table import phrases, plain

TIMES = ("handle time", "talk time", "hold time", "wrap-up time")

# What a queue may have a column for, and then what describes a whole row.
_FIGURES = {
    "volume": headings.VOLUME,
    "handle time": [*headings.HANDLE_TIME, *headings.TOTAL_TIME],
    "talk time": headings.TALK,
    "hold time": headings.HOLD,
    "wrap-up time": headings.WRAP,
    "answered": headings.HANDLED,
    "abandoned": headings.ABANDONED,
    "abandonment": headings.ABANDONMENT,
    "service level": headings.SERVICE_LEVEL,
    "wait": headings.WAIT,
    "agents": headings.AGENTS,
    "outbound": headings.OUTBOUND,
    "result": headings.RESULTS,
    "total": headings.TOTALS,
}
_OF_ROWS = {
    "start": [*headings.TIME, *headings.DATE],
    "end": headings.END,
    "calendar": headings.CALENDAR,
    "direction": headings.DIRECTION,
    "other": [*headings.LENGTH, *headings.PARTS, *headings.COMPONENTS, *headings.LABELS],
}

_LINKS = set(phrases("of, de, del, da, do, des, du, d, la, l, der"))
_UNITS = set(
    phrases("""s, sec, secs, second, seconds, ms, millis, milliseconds, min, mins, minutes, hours,
    hrs, seg, segs, segundos, minutos, secondes, sek, sekunden, minuten, in, en, em""")
)
_MEAN = set(
    phrases("""avg, average, mean, medio, media, promedio, moyen, moyenne, moy, mittlere,
    durchschnittliche, durchschnitt, durchschn, ø""")
)
_MEAN_TIMES = set(phrases("aht, cct, att, tmo, tma, tmc, dmt, dmc"))
_SUM = set(phrases("total, totals, totale, totales, sum, summe, gesamt"))
_FORECAST = set(
    phrases("""forecast, forecasted, fcst, pred, predicted, prediction, expected, planned, yhat,
    pronostico, prevision, previsto, previstas, previsao, prevus, prevu, prognose""")
)
_ACTUAL = set(phrases("actual, actuals, real, reales, realizado, reel, reels, ist"))
_NUMBER_OF = set(phrases("number, num, nb, nbre, nombre, numero, cantidad, qtd, qtde, anzahl"))
_SHARE = set(phrases("rate, pct, percent, percentage, ratio, tasa, porcentaje, taxa, taux, quote"))
_CALLS = set(
    phrases("""calls, call, contacts, interactions, count, llamadas, chamadas, ligacoes, appels,
    anrufe, inbound, incoming""")
)
_QUALIFIERS = _MEAN | _SUM | _FORECAST | _ACTUAL | _NUMBER_OF | _SHARE
# Everyday words, which a queue's name may hold as well: "Lost Luggage", "Staff Helpdesk".
_EVERYDAY = set(
    phrases("""lost, missed, answer, handle, hold, talk, wait, wrap, staff, staffing, overflow,
    error, att, ns, perdidos, perdus, espera, attente, mitarbeiter, y, pris, presentes""")
)
PER_HOUR = r"(?i)([\W_]+(per|por|par|pro)[\W_]+|\s*/\s*)(h|hr|hour|hora|heure|stunde)\W*$"
_PER_TIME = rf"{PER_HOUR}|[\W_]+per[\W_]+(interval|period|half hour|day)\W*$"
_RUNNING = r"(?i)(?<![a-z])(cum|cumul\w*|acumulad\w+|kumul\w+|running[\W_]total)(?![a-z])"
_CUT = r"[\W_]+|(?<=[a-z])(?=[A-Z])"


@dataclass(frozen=True)
class Meaning:
    """What a heading says.

    Attributes
    ----------
    role
        Such as "volume", "handle time" or "abandoned". None if the heading is unknown.
    queue
        Whose figure it is, as in "Sales AHT". Empty if it is everybody's.
    rank
        Of several headings for one role, the likeliest has the lowest.
    words
        Those that told the role.
    """

    role: str | None
    queue: str = ""
    rank: int = 0
    words: frozenset[str] = frozenset()

    @property
    def is_mean(self) -> bool:
        """Whether the heading says that its figures are means."""
        return bool(self.words & (_MEAN | _MEAN_TIMES))

    @property
    def is_total(self) -> bool:
        """Whether the heading says that its figures are sums."""
        return bool(self.words & _SUM) and not self.words & _MEAN

    @property
    def is_forecast(self) -> bool:
        """Whether the heading says that its figures were forecast."""
        return bool(self.words & _FORECAST)

    @property
    def is_actual(self) -> bool:
        """Whether the heading says that its figures were observed."""
        return bool(self.words & _ACTUAL) or self.words == {"y"}

    def is_unwanted(self, actual: bool) -> bool:
        """Return whether it is a forecast where the `actual` calls are wanted, or the reverse."""
        return self.is_forecast if actual else self.is_actual

    @property
    def is_everyday(self) -> bool:
        """Whether the word that told the role may just as well be part of a name."""
        return self.words <= _EVERYDAY


def words_of(text: str) -> list[str]:
    """Return the words of a heading, without case and accents."""
    return [word for word in map(plain, re.split(_CUT, text)) if word]


def _key(words: list[str]) -> str:
    return "".join(word for word in words if word not in _LINKS)


_KNOWN = {
    _key(words_of(name)): (role, rank)
    for role, names in (_OF_ROWS | _FIGURES).items()
    for rank, name in reversed(list(enumerate(names)))
}


def meaning(heading: str, names: Collection[str] = ()) -> Meaning:
    """Return what a heading says. `names` are the queues to expect, whatever they are called."""
    if plain(heading) and plain(heading) in map(plain, names):
        return Meaning("volume", heading)
    return _meaning(heading)


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> Meaning:
    heading = re.sub(r"^\[(.*)\]$", r"\1", heading)[:200]
    heading = re.sub(_PER_TIME, "", heading) or heading
    if re.search(_RUNNING, heading):
        return Meaning("running total")
    if found := _looked_up(heading) or _said_twice(heading):
        return found
    ways = []
    for cut in re.finditer(_CUT, heading):
        before = heading[: cut.start()]
        after = heading[cut.end() :]
        for name, rest in ((before, after), (after, before)):
            if plain(name) and (found := _looked_up(rest)) and found.role in _FIGURES:
                name = re.sub(r"\s*\((s|secs?|seconds|mins?|minutes)\)$|^([^(]*)\)$", r"\2", name)
                ways.append(replace(found, queue=name))
    # In "Short abandoned calls" the calls are no volume.
    found = min(
        ways,
        key=lambda way: (way.role == "total", len(way.queue)),
        default=Meaning(None, heading, words=frozenset(words_of(heading))),
    )
    if found.role == "volume" and found.words == {"y"}:
        return Meaning(None, heading)
    if found.role == "service level" and re.fullmatch(r"\d+\W*(s|secs?|seconds)?\W*", found.queue):
        return replace(found, queue="")
    if found.role in ("volume", None) and _is_share(heading):
        return replace(found, role="result")
    return found


def _said_twice(heading: str) -> Meaning | None:
    """The meaning of a heading in two languages, such as "Calls offered / Appels offerts"."""
    for cut in re.finditer(_CUT, heading):
        halves = heading[: cut.start()], heading[cut.end() :]
        # In "Tickets volume", two single words are a queue and its figure.
        if re.search("[/|]", cut[0]) or all(len(words_of(half)) > 1 for half in halves):
            first, second = map(_looked_up, halves)
            if first and second and first.role == second.role:
                return replace(first, words=first.words | second.words)
    return None


def _is_share(text: str) -> bool:
    return "%" in text or bool(_SHARE.intersection(words_of(text)) - {"quote", "rate"})


def _looked_up(text: str) -> Meaning | None:
    """The role of a whole text, with more and more of the words around it left out."""
    for spelling in (text, re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text)):
        words = words_of(spelling)
        short = list(words)
        while len(short) > 1 and short[-1] in _UNITS:
            short.pop()
        core = [word for word in short if word not in _QUALIFIERS]
        tries = (words, short, core, [word for word in core if word not in _CALLS])
        for attempt, kept in enumerate(tries):
            role, rank = _KNOWN.get(_key(kept), (None, 0))
            if role is None or (attempt > 1 and role not in _FIGURES):
                continue
            if role in ("volume", "answered") and short != words:
                role = "result" if role == "volume" else "handle time"  # "Handle (s)"
            if role in ("volume", "answered", "abandoned") and (
                "%" in text or _SHARE.intersection(words)
            ):
                role = "abandonment" if role == "abandoned" else "result"
            if role == "volume" and _SUM.intersection(words):
                role = "total"
            return Meaning(role, "", rank, frozenset(words))
    return None
