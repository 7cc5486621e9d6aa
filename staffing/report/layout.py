"""What a page is made of. The template draws these, and escapes all their text."""

from collections.abc import Collection, Sequence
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
    """A table whose first `names` columns are words, and whose others are figures.

    A phone leaves out the strips, and the columns whose headings are among the `minor` ones.
    """

    headings: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    names: int = 1
    title: str = ""
    has_total: bool = False
    minor: Collection[str] = ()

    @property
    def minor_columns(self) -> set[int]:
        """The positions of the minor columns."""
        named = enumerate(self.headings)
        return {n for n, heading in named if isinstance(heading, str) and heading in self.minor}


@dataclass(frozen=True)
class Fold:
    """A table under a title, by which the reader can fold it away. It is always printed."""

    title: str
    words: str
    grid: Grid
    is_open: bool


@dataclass(frozen=True)
class Facts:
    """A list of terms, each with a few sentences."""

    title: str
    entries: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Tile:
    """One time of a heat map: its style's name, its figure and what shows under the pointer."""

    style: str
    figure: str = ""
    hint: str = ""


@dataclass(frozen=True)
class HeatMap:
    """A row of tiles for each day, with a column for each time of day.

    Attributes
    ----------
    title
        What it shows.
    times
        The labels above the tiles, each with its place as a share of the width.
    days
        Each day's name and its tiles.
    key
        The name of each style, and what it means.
    is_wide
        Whether it spans the page, or stands beside another.
    """

    title: str
    times: Sequence[tuple[float, str]]
    days: Sequence[tuple[str, Sequence[Tile]]]
    key: Sequence[tuple[str, str]]
    is_wide: bool


@dataclass(frozen=True)
class Slot:
    """One person's day in a roster: each shift's times, name and breaks, or else a word."""

    style: str
    shifts: Sequence[tuple[str, str, str]] = ()
    word: str = ""


@dataclass(frozen=True)
class WeekGrid:
    """A roster's people by day.

    Attributes
    ----------
    title
        What stands above it, also on each further page.
    days
        The names of the days.
    rows
        Each person's name, group, days and hours.
    counts
        How many people work on each day.
    """

    title: str
    days: Sequence[str]
    rows: Sequence[tuple[str, str, Sequence[Slot], str]]
    counts: Sequence[int]


SectionPart = Chart | Grid | Fold | Facts | HeatMap | WeekGrid | Card | str


@dataclass(frozen=True)
class Section:
    """A part of a page, with a title and a paragraph that leads into its charts and tables."""

    title: str
    words: str
    parts: Sequence[SectionPart]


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
    name, dates
        The job's name and its first and last days, if it has them.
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
    name: str = ""
    dates: str = ""
