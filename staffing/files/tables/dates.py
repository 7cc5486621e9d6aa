"""The dates of a column. A table has few different ones, so each is read in plain Python."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, date, timedelta
from typing import NamedTuple

from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import InputError

ANY_MONDAY = date(2001, 1, 1)  # stands in where a table has weekdays or clock times only

_MONTHS = (
    "january januar janvier enero janeiro janner",
    "february februar fevrier febrero fevereiro",
    "march marz maerz mrz mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro",
)
_GERMANIC_DAYS = (
    "monday montag",
    "tuesday dienstag",
    "wednesday mittwoch",
    "thursday donnerstag",
    "friday freitag",
    "saturday samstag",
    "sunday sonntag",
)
_ROMANCE_DAYS = (
    "lunes lundi segunda",
    "martes mardi terca",
    "miercoles mercredi quarta",
    "jueves jeudi quinta",
    "viernes vendredi sexta",
    "sabado samedi",
    "domingo dimanche",
)
_FILLERS = ("of", "at", "de", "del", "feira", "le", "a", "as", "las", "den", "um", "年", "月", "日")

Days = dict[str, date]
Span = tuple[date, date]


class Written(NamedTuple):
    """The parts of a date as it is written, before the order of its numbers is known."""

    numbers: list[str]
    month: int | None  # if it is named
    weekday: int | None


def read_dates(
    texts: Iterable[str], table: Table, refuse: Callable[[str, str], InputError], near: Span | None
) -> tuple[Days, bool]:
    """Return the texts that are dates, and whether they are more than weekdays.

    `near` gives the year where there is none. For a table without settings it also tells day from
    month. `refuse` makes the error about one text.
    """
    texts = list(texts)
    is_romance = any(map(_is_romance_day, {word for text in texts for word in _tokens(text)}))
    written = {text: parts for text in texts if (parts := _split(text, is_romance))}
    if all(not parts.numbers and parts.month is None for parts in written.values()):
        return {t: ANY_MONDAY + timedelta(w.weekday or 0) for t, w in written.items()}, False
    orders = [table.format.date_order] if table.format.date_order else ["dmy", "mdy", "ymd"]
    readings = {order: _reading(written, order, table, refuse, near) for order in orders}
    most = max(map(len, readings.values()))
    best = {order: days for order, days in readings.items() if len(days) == most}
    first = next(iter(best.values()))
    if all(days == first for days in best.values()):
        return first, True
    best = _likeliest_orders(best, near if table.settings is None else None)
    (order, days), *others = best.items()
    for other_order, other in others:
        if text := next((t for t in days if other.get(t, days[t]) != days[t]), None):
            fix = table.settle("date_order", [order, other_order], "write it as in 2026-03-02")
            doubt = f"{spelt(days[text])} or {spelt(other[text])}"
            raise refuse(text, f"the day or the month may come first: this is {doubt}; {fix}")
        if other.keys() != days.keys():
            text = min(other.keys() - days.keys())
            raise refuse(text, "some dates have the day first and some the month; write all alike")
    return days, True


def _likeliest_orders(best: dict[str, Days], near: Span | None) -> dict[str, Days]:
    """Of the orders that read equally many dates, those that custom and `near` leave."""
    first = next(iter(best.values()))
    if near:
        inside = {
            order: days
            for order, days in best.items()
            if all(near[0] <= day <= near[1] for day in days.values())
        }
        best = inside or best
    if all(text.isdigit() for text in first):  # 990131, unless another order is clearly meant
        spans = {order: max(days.values()) - min(days.values()) for order, days in best.items()}
        best = {"ymd": best["ymd"]} if spans.get("ymd") == min(spans.values()) else best
    elif len(best) > 1:
        best.pop("ymd", None)
    if "dmy" in best and all(re.search(r"\d\. ?\d", text) for text in first):
        best = {"dmy": best["dmy"]}  # nobody writes the month first with dots
    return best


def is_date_text(text: str) -> bool:
    """Return whether a text is a date in some order.

    Two bare numbers, as in 3.5, are not enough.
    """
    written = _split(text.lower())
    if written is None or re.search(r"\d:\d", text):
        return False
    if written.month is None and len(written.numbers) < 3 and not text.isdigit():
        return False
    for order in ("ymd",) if text.isdigit() else ("dmy", "mdy", "ymd"):
        with suppress(ValueError):
            return bool(_fields(written, order))
    return False


def spelt(day: date) -> str:
    """Return a date that cannot be misread, as in "2 March 2026"."""
    return f"{day.day} {_MONTHS[day.month - 1].split()[0].title()} {day.year}"


def is_weekday_text(text: str) -> bool:
    """Return whether a text is just the name of a weekday, in full or shortened."""
    written = _split(text.lower())
    return written is not None and not written.numbers and written.month is None


def _tokens(text: str) -> list[str]:
    """The numbers and words of a date, without the endings of 2nd and 1er."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|º)\b", "", text[:80]).replace("sonnabend", "samstag")
    return list(map(plain, re.findall(r"[0-9]+|[^\W\d_]+", text)))


def _position(word: str, names: tuple[str, ...]) -> int | None:
    """Which month or weekday has a name that begins with the word, if just one has."""
    found = [n for n, spellings in enumerate(names) if f" {word}" in f" {spellings}"]
    return found[0] if len(found) == 1 and len(word) > 1 else None


def _is_romance_day(word: str) -> bool:
    is_other = any(_position(word, names) is not None for names in (_GERMANIC_DAYS, _MONTHS))
    return not is_other and _position(word, _ROMANCE_DAYS) is not None


def _split(text: str, is_romance: bool = False) -> Written | None:
    """The parts of a date. With `is_romance`, "do" is Sunday and a leading "mar" is Tuesday."""
    tokens = [token for token in _tokens(text) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    months = [_position(word, _MONTHS) if len(word) > 2 else None for word in words]
    if tokens[:1] == ["mar"]:
        has_month = len(numbers) in (0, 3) or any(found is not None for found in months[1:])
        months[0] = None if is_romance or has_month else months[0]
    languages = (_ROMANCE_DAYS, _GERMANIC_DAYS) if is_romance else (_GERMANIC_DAYS, _ROMANCE_DAYS)
    month = None
    weekday = None
    for word, found in zip(words, months, strict=True):
        weekdays = [n for names in languages if (n := _position(word, names)) is not None]
        if found is not None and month is None:
            month = found + 1
        elif weekdays:
            weekday = weekdays[0]
        else:
            return None
    return Written(numbers, month, weekday) if numbers or weekday is not None else None


def _fields(parts: Written, order: str) -> tuple[int | None, int, int]:
    """Year, month and day. Raises ValueError if the text has no such reading."""
    numbers = parts.numbers
    if parts.month is None and len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        if len(digits) == 8 and digits[:2] in ("19", "20") and digits[4:6] <= "12":
            order = "ymd"
        cut = len(digits) - 4 if order == "ymd" else 2
        numbers = [digits[:cut], digits[cut : cut + 2], digits[cut + 2 :]]
    if parts.month is not None:
        is_year_first = len(numbers) == 2 and len(numbers[0]) == 4
        numbers = [str(parts.month), *numbers]
        order = "myd" if is_year_first else "mdy"
    elif numbers and len(numbers[0]) == 4:
        order = "ymd"
    fields = dict(zip(order.replace("y", "") if len(numbers) == 2 else order, numbers, strict=True))
    year = int(fields["y"]) if "y" in fields else None
    if year is not None and len(fields["y"]) == 2:
        year += 1900 if year >= 70 else 2000
    if not 1900 <= (2000 if year is None else year) <= 2200 or len(fields["d"] + fields["m"]) > 4:
        raise ValueError
    date(year or 2000, int(fields["m"]), int(fields["d"]))
    return year, int(fields["m"]), int(fields["d"])


def _reading(
    written: dict[str, Written],
    order: str,
    table: Table,
    refuse: Callable[[str, str], InputError],
    near: Span | None,
) -> Days:
    """The dates that the texts are in one order of day, month and year."""
    fields = {}
    days = {}
    for text, parts in written.items():
        with suppress(ValueError):
            fields[text] = _fields(parts, order)
    yearless = {text: month for text, (year, month, _) in fields.items() if year is None}
    first_month = 1
    first_year = table.format.year
    if yearless:
        # The table begins after the longest run of months that it lacks, and may pass New Year.
        months = sorted(set(yearless.values()))
        first_month = max(months, key=lambda m: (m - months[months.index(m) - 1]) % 12)
        if first_year is None and near:
            first_year = _nearest_year([fields[text][1:] for text in yearless], first_month, near)
        if first_year is None and len(yearless) * 2 > len(fields):
            fix = f"set {table.setting('year')} to the first one's"
            fix = "add it" if table.settings is None else fix
            raise refuse(next(iter(yearless)), f"the dates have no year; {fix}")
    for text, (year, month, day) in fields.items():
        with suppress(ValueError):
            found = date(year or (first_year or -1) + (month < first_month), month, day)
            if written[text].weekday in (None, found.weekday()):
                days[text] = found
    return days


def _nearest_year(days: list[tuple[int, int]], first_month: int, near: Span) -> int:
    """The year of the first of some months and days that brings them closest to `near`."""

    def distance(year: int) -> int:
        dates = [
            date(year + (month < first_month), month, 1) + timedelta(day - 1) for month, day in days
        ]
        return max((near[0] - max(dates)).days, (min(dates) - near[1]).days, 0)

    middle = near[0] + (near[1] - near[0]) / 2
    years = [middle.year, middle.year - 1, middle.year + 1]
    return min((year for year in years if MINYEAR <= year < MAXYEAR), key=distance)
