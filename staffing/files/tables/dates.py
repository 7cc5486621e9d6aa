"""The dates of a column. A table has few different ones, so each is read in plain Python."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from staffing.files.tables.table import Table, plain
from staffing.model.clock import WEEKDAYS
from staffing.model.errors import InputError

ANY_MONDAY = date(2001, 1, 1)  # stands in where a table has weekdays or clock times only

_MONTHS = (
    "january januar janvier enero ene",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_GERMAN_DAYS = ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag")

Days = dict[str, date]
Span = tuple[date, date]


class Written(NamedTuple):
    numbers: list[str]
    month: int | None  # if it is named
    weekday: int | None


def read_dates(
    texts: Iterable[str], table: Table, refuse: Callable[[str, str], InputError], near: Span | None
) -> tuple[Days, bool]:
    """The texts that are dates, and whether they are more than weekdays.

    `near` gives the year where there is none. For a table without settings it also tells day from
    month. `refuse` makes the error about one text.
    """
    written = {text: own for text in texts if (own := _split(text))}
    if all(not own.numbers and own.month is None for own in written.values()):
        return {t: ANY_MONDAY + timedelta(own.weekday or 0) for t, own in written.items()}, False
    orders = [table.format.date_order] if table.format.date_order else ["dmy", "mdy", "ymd"]
    readings = {order: _reading(written, order, table, refuse, near) for order in orders}
    most = max(map(len, readings.values()))
    best = {order: days for order, days in readings.items() if len(days) == most}
    first = next(iter(best.values()))
    if all(days == first for days in best.values()):
        return first, True
    if near and table.settings is None:
        inside = {o: d for o, d in best.items() if all(near[0] <= x <= near[1] for x in d.values())}
        best = inside or best
    if all(text.isdigit() for text in first):  # 990131, unless another order is clearly meant
        spans = {order: max(days.values()) - min(days.values()) for order, days in best.items()}
        best = {"ymd": best["ymd"]} if spans.get("ymd") == min(spans.values()) else best
    elif len(best) > 1:
        best.pop("ymd", None)
    if "dmy" in best and all(re.search(r"\d\. ?\d", text) for text in first):
        best = {"dmy": best["dmy"]}  # nobody writes the month first with dots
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


def is_date_text(text: str) -> bool:
    """Whether a text is a date in some order. Two bare numbers, as in 3.5, are not enough."""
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
    return f"{day.day} {_MONTHS[day.month - 1].split()[0].title()} {day.year}"


def _split(text: str) -> Written | None:
    numbers, month, weekday = [], None, None
    for token in re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[:80])):
        word = plain(token)
        months = [
            number
            for number, names in enumerate(_MONTHS, start=1)
            if len(word) > 2 and f" {word}" in f" {names}"
        ]
        weekdays = [
            number
            for number, names in enumerate(zip(WEEKDAYS, _GERMAN_DAYS, strict=True))
            if len(word) > 1 and any(name.lower().startswith(word) for name in names)
        ]
        if token.isascii() and token.isdigit():
            numbers.append(token)
        elif len(months) == 1 and month is None:
            month = months[0]
        elif weekdays:
            weekday = weekdays[0]
        elif word not in ("of", "de", "at", "年", "月", "日"):
            return None
    return Written(numbers, month, weekday) if numbers or weekday is not None else None


def _fields(own: Written, order: str) -> tuple[int | None, int, int]:
    """Year, month and day. Raises ValueError if the text has no such reading."""
    numbers = own.numbers
    if own.month is None and len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        if len(digits) == 8 and digits[:2] in ("19", "20") and digits[4:6] <= "12":
            order = "ymd"
        cut = len(digits) - 4 if order == "ymd" else 2
        numbers = [digits[:cut], digits[cut : cut + 2], digits[cut + 2 :]]
    if own.month is not None:
        is_year_first = len(numbers) == 2 and len(numbers[0]) == 4
        numbers, order = [str(own.month), *numbers], "myd" if is_year_first else "mdy"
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
    fields, days = {}, {}
    for text, own in written.items():
        with suppress(ValueError):
            fields[text] = _fields(own, order)
    yearless = {text: month for text, (year, month, _) in fields.items() if year is None}
    first_month, first_year = 1, table.format.year
    if yearless:
        # The table begins after the longest run of months that it lacks, and may pass New Year.
        months = sorted(set(yearless.values()))
        first_month = max(months, key=lambda m: (m - months[months.index(m) - 1]) % 12)
        if first_year is None and near:
            first_year = near[0].year - (near[0].month < first_month > months[0])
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
