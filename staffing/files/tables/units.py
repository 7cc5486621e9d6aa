"""Units of time as headings name them, in English, Spanish, Portuguese, French and German."""

import re
from collections.abc import Sequence

_WORDS = {
    "ms": "millis|milliseconds?|mill?iss?egundos|millisecondes|millisekunden",
    "s": "seconds|segundos|secondes|sekunden",
    "min": "minutes|minutos|minuten",
    "h": "hours|horas|heures|stunden",
    "d": "days|d[ií]as|jours|tagen?",
}
_SHORT = {
    "ms": "ms|mse[cgk]s?",
    "s": "s|se[cgk]s?|m+:ss",
    "min": "mins?|mn",
    "h": "h|hrs?|hs|std|h+:mm",
    "d": "days",
}
# Genesys Cloud's analytics give these in milliseconds, and do not say so.
_GENESYS = (
    r"^t(Handle|Talk|Held|Acw|Wait|Answered|Abandon|Acd|Alert|Ivr)(Complete)?([\W_]*[Ss]um)?$"
)
_OTHER_UNIT = r"(?i)[(\[]\D*[)\]]|[-#%]|n|count|calls|agents|people|fte|[dmyh:/. s-]{5,}"


def unit_in(heading: str) -> str | None:
    """Return the unit of time in a heading such as "AHT (min)" or "wait_seconds", if any."""
    if re.match(_GENESYS, heading):
        return "ms"
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    for place in (
        r"(?:[^\w:]|[\d_])(?:{words}|{short})\W*$",
        r"[(\[](?:in |en |em )?(?:{words}|{short})\.?[)\]]",
        r"(?:^|\b(?:in|en|em) )(?:{words})[ _]\w",  # "Seconds in queue"
    ):
        for unit in _WORDS:
            if re.search(place.format(words=_WORDS[unit], short=_SHORT[unit]), words):
                return unit
    return None


def without_unit(heading: str) -> str:
    """Return a heading without the unit of time at its end: "TMO en segundos" gives "TMO"."""
    spellings = "|".join([*_WORDS.values(), *_SHORT.values()])
    joint = r"(?:[\W_]+|(?-i:(?<=[a-z])(?=[A-Z])))"
    return re.sub(rf"(?i)(?<=\w)(?:{joint}(?:in|en|em))?{joint}(?:{spellings})\W*$", "", heading)


def in_english(duration: str) -> str:
    """Return a duration such as "3 Min. 20 Sek." with the units that a job has."""
    return re.sub(r"([^\W\d]+)\.?", lambda word: unit_in(f"({word[1]})") or word[1], duration)


def units_in_row(cells: Sequence[str | None]) -> dict[int, str] | None:
    """Return the units of time in a row of units, by column. None if it is another kind of row."""
    units = {}
    for column, cell in enumerate(cells):
        if cell and re.fullmatch(r"[^\d ]+", cell) and (unit := unit_in(f"({cell})")):
            units[column] = unit
        elif cell and not re.fullmatch(_OTHER_UNIT, cell):
            return None
    return units if any(cells) else None
