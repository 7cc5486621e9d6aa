"""What a page is made of. The template draws these, and escapes all their text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from staffing.report.chart import Chart

Tone = Literal["", "good", "bad", "faint"]


@dataclass(frozen=True)
class Card:
    title: str
    figure: str
    words: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Badge:
    words: str
    tone: Tone


@dataclass(frozen=True)
class Strip:
    """A small drawing in a table's cell. Places are shares of its width."""

    spans: Sequence[tuple[float, float, str]] = ()  # from, to and the style's name
    marks: Sequence[tuple[float, str]] = ()
    labels: Sequence[tuple[float, str]] = ()  # in a heading


Cell = str | Badge | Strip


@dataclass(frozen=True)
class Grid:
    """A table whose first `names` columns are words, and whose others are figures."""

    headings: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    names: int = 1
    title: str = ""
    has_total: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    words: str
    parts: Sequence[Chart | Grid | Card | str]


@dataclass(frozen=True)
class Page:
    kind: str
    about: str
    headline: str
    is_good: bool
    cards: Sequence[Card]
    sentences: Sequence[str]
    notes: Sequence[str]
    sections: Sequence[Section]
    footer: str
    warnings: Sequence[str] = ()  # straight under the headline
