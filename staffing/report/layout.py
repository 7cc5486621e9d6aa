"""What a page is made of. The template draws these, and escapes all their text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from staffing.report.chart import Chart

Tone = Literal["", "good", "bad", "faint"]


@dataclass(frozen=True)
class Card:
    """One large figure in a box, with a title above it and a few words below."""

    title: str
    figure: str
    words: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Badge:
    """A few words on a coloured ground, in a table's cell."""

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
    """A part of a page, with a title and a paragraph that leads into its charts and tables."""

    title: str
    words: str
    parts: Sequence[Chart | Grid | Card | str]


@dataclass(frozen=True)
class Page:
    """A whole report.

    Attributes
    ----------
    kind
        What it reports, such as "Staffing plan".
    about
        The size of the job, in a line.
    headline
        The answer.
    is_good
        Whether the targets are met, which sets the page's colour.
    cards
        The main figures.
    sentences
        Paragraphs under the cards.
    notes
        Remarks, as a list under those.
    sections
        The evidence.
    footer
        How the answer was checked.
    warnings
        Gaps in service, straight under the headline.
    """

    kind: str
    about: str
    headline: str
    is_good: bool
    cards: Sequence[Card]
    sentences: Sequence[str]
    notes: Sequence[str]
    sections: Sequence[Section]
    footer: str
    warnings: Sequence[str] = ()
