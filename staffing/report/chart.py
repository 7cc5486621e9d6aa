"""A chart as SVG. Its text is the browser's own, so names in any script show as they are."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from html import escape
from itertools import groupby
from typing import Literal
from unicodedata import east_asian_width

from staffing.report.axes import Axis
from staffing.report.words import printable

INK = "#1b2733"
GREY = "#5d6b7a"
FAINT = "#e3e8ee"
BLUE = "#1f6bb5"
RED = "#c2352b"
AMBER = "#b96a00"
COLOURS = ("#3d83c4", "#57b5a5", "#e9b44c", "#9583c9", "#df8a73", "#8fb45a", "#d089b4", "#9aa7b4")
WIDE = 880  # pixels, for a chart across the page
HALF = 428  # for one of two side by side
NARROW = 380  # for a phone

Shape = Literal["area", "line", "dashes", "dot", "ring", "cross"]
Spot = tuple[float, float]  # x and y
_LEGEND_ROW = 20  # its height in pixels
_LONGEST_NAME = 56  # characters in a legend


class Chart:
    """A chart with two axes, on which marks are drawn in the order in which they are added.

    Places are in the units of the axes, and sizes in pixels.
    """

    def __init__(self, title: str, x: Axis, y: Axis, width: int = WIDE, height: int = 260) -> None:
        self.title = title
        self.x = x
        self.y = y
        self.width = width
        self.height = height
        self._left = 12 + max(_width(words) for _, words in y.ticks)
        self._top = 28 if y.title else 10
        self._bottom = height - (42 if x.title else 24)
        self._marks: list[Callable[[Chart], str]] = []  # each draws itself at the chart's width
        self._legend: dict[str, tuple[Shape, str]] = {}

    @property
    def _right(self) -> int:
        return self.width - 22

    def for_a_phone(self) -> "Chart":
        """Return the same chart at a width at which a phone can show its text."""
        narrow = copy(self)
        narrow.width = NARROW
        return narrow

    def band(
        self, rows: Iterable[tuple[float, float, float] | None], colour: str, opacity: float = 1
    ) -> None:
        """Fill the area between two lines. Each row is x, low and high, and `None` leaves a gap."""
        outlines = []
        for _, run in groupby(rows, bool):
            if filled := [row for row in run if row]:
                top = [(x, high) for x, _, high in filled]
                outlines.append(top + [(x, low) for x, low, _ in filled[::-1]])

        def draw(chart: Chart) -> str:
            path = "".join(chart._path(outline) + "Z" for outline in outlines)
            return _tag("path", d=path, fill=colour, opacity=opacity)

        self._marks.append(draw)

    def line(
        self, spots: Iterable[Spot | None], colour: str, dashed: bool = False, weight: float = 2
    ) -> None:
        """Draw a line through the spots. `None` leaves a gap."""
        runs = [list(filter(None, run)) for _, run in groupby(spots, bool)]
        self._marks.append(
            lambda chart: _stroke("".join(map(chart._path, runs)), colour, dashed, weight)
        )

    def mark(
        self, spot: Spot, colour: str, hint: str = "", shape: Shape = "dot", size: float = 4
    ) -> None:
        """Draw a symbol, with a `hint` that shows under the pointer."""
        self._marks.append(lambda chart: _symbol(*chart._at(spot), shape, colour, size, hint))

    def bar(self, left: float, right: float, height: float, colour: str, hint: str) -> None:
        """Draw a bar up from zero, with a `hint` that shows under the pointer."""
        corners = [(left, 0.0), (left, height), (right, height), (right, 0.0)]
        self._marks.append(
            lambda chart: _tag(
                "path", _hint(hint), d=chart._path(corners), fill=colour, stroke="#fff"
            )
        )

    def label(self, spot: Spot, words: str, above: float = 12) -> None:
        """Write words so many pixels above a spot."""
        halo = {"stroke": "#fff", "stroke_width": 4, "paint_order": "stroke", "font_weight": 600}

        def draw(chart: Chart) -> str:
            x, y = chart._at(spot)
            return _text(words, x, y - above, "middle", fill=INK, **halo)

        self._marks.append(draw)

    def hints(self, words: Sequence[str]) -> None:
        """Set what shows under the pointer in each period, unless periods are too thin for it."""
        self._marks.append(lambda chart: "".join(chart._hint_boxes(words)))

    def _hint_boxes(self, words: Sequence[str]) -> Iterable[str]:
        width = (self._right - self._left) / len(words)
        has_pointer = self.width != NARROW
        for n, hint in enumerate(words if width >= 1 and has_pointer else ()):
            box = {"x": self._left + n * width, "y": self._top, "height": self._bottom - self._top}
            yield _tag("rect", _hint(hint), class_="hint", width=width, **box)

    def explain(self, words: str, shape: Shape, colour: str) -> None:
        """Add an entry to the legend. The same words appear only once."""
        self._legend[words] = shape, colour

    def __html__(self) -> str:
        """Templates take this as markup."""
        legend, height = self._drawn_legend()
        content = "".join([*self._frame(), *(draw(self) for draw in self._marks), legend])
        return _tag(
            "svg", content,
            xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {self.width} {height}",
            role="img", aria_label=self.title, fill=GREY, font_size=12,
            font_family="-apple-system, 'Segoe UI', Helvetica, Arial, sans-serif",
        )  # fmt: skip

    def file(self) -> bytes:
        """Return the chart as the contents of an SVG file."""
        size = f'<svg width="{self.width}" style="background:#fff" '
        return self.__html__().replace("<svg ", size, 1).encode()

    def _at(self, spot: Spot) -> Spot:
        return (
            self._left + self.x.share(spot[0]) * (self._right - self._left),
            self._bottom - self.y.share(spot[1]) * (self._bottom - self._top),
        )

    def _path(self, spots: Iterable[Spot]) -> str:
        places = [
            place for place, _ in groupby("{:.1f} {:.1f}".format(*self._at(s)) for s in spots)
        ]
        return "M" + " ".join(places) if places else ""

    def _frame(self) -> Iterable[str]:
        for value, words in self.y.ticks:
            y = self._at((0, value))[1]
            yield _stroke(f"M{self._left} {y:.1f}H{self._right}", FAINT, weight=1)
            yield _text(words, self._left - 8, y + 4, "end")
        yield _stroke(f"M{self._left} {self._bottom}H{self._right}", COLOURS[-1], weight=1)
        free = -1.0  # from here on no label stands
        for value, words in self.x.ticks:
            x = self._at((value, 0))[0]
            words = _clipped(words, 20)
            yield _stroke(f"M{x:.1f} {self._bottom}v4", COLOURS[-1], weight=1)
            if x - _width(words) / 2 > free:
                free = x + _width(words) / 2 + 4
                yield _text(words, x, self._bottom + 18, "middle")
        if self.y.title:
            yield _text(self.y.title, 0, 12, "start")
        if self.x.title:
            yield _text(self.x.title, (self._left + self._right) / 2, self._bottom + 37, "middle")

    def _drawn_legend(self) -> tuple[str, int]:
        drawn = ""
        x = self._left
        y = self.height + 10
        for words, (shape, colour) in self._legend.items():
            room = _width(shown := _clipped(words, _LONGEST_NAME)) + 38
            if x > self._left and x + room - 14 > self.width:
                x = self._left
                y = y + _LEGEND_ROW
            drawn += _symbol(x + 8, y, shape, colour, 4) + _text(shown, x + 22, y + 4, "start")
            x += room
        return drawn, y + 10 if drawn else self.height


def steps(values: Iterable[float | None]) -> list[Spot | None]:
    """Return the spots of a line that keeps each period's value from its start to its end."""
    return [None if v is None else (p + end, v) for p, v in enumerate(values) for end in (0, 1)]


def _symbol(x: float, y: float, shape: Shape, colour: str, size: float, hint: str = "") -> str:
    if shape == "area":
        return _tag("rect", x=x - 7, y=y - 5, width=14, height=10, rx=2, fill=colour)
    if shape in ("line", "dashes"):
        return _stroke(f"M{x - 8:.1f} {y:.1f}h16", colour, shape == "dashes")
    if shape == "cross":
        path = f"M{x - size:.1f} {y - size:.1f}l{2 * size} {2 * size}m0 {-2 * size}"
        return _tag("g", _hint(hint) + _stroke(f"{path}l{-2 * size} {2 * size}", colour))
    paint = {"fill": colour} if shape == "dot" else {"fill": "#fff", "stroke": colour}
    return _tag("circle", _hint(hint), cx=x, cy=y, r=size, stroke_width=2, **paint)


def _stroke(path: str, colour: str, dashed: bool = False, weight: float = 2) -> str:
    dashes = {"stroke_dasharray": "5 4"} if dashed else {}
    return _tag(
        "path", d=path, fill="none", stroke=colour, stroke_width=weight, stroke_linejoin="round",
        **dashes,
    )  # fmt: skip


def _text(words: str, x: float, y: float, anchor: str, **style: object) -> str:
    return _tag("text", escape(printable(words)), x=x, y=y, text_anchor=anchor, **style)


def _hint(words: str) -> str:
    return _tag("title", escape(printable(words))) if words else ""


def _tag(name: str, content: str = "", /, **attributes: object) -> str:
    written = "".join(
        f' {key.strip("_").replace("_", "-")}="'
        + (f"{value:.2f}" if isinstance(value, float) else escape(printable(str(value))))
        + '"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{content}</{name}>"


def _clipped(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def _width(words: str) -> int:
    """A guess in pixels, on the wide side."""
    wide = sum(east_asian_width(letter) in "WF" or letter.isupper() for letter in words)
    return round(6.3 * len(words) + 4 * wide)
