"""A fit as a commented job file. What the files could not tell is marked ASSUMED."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import tomlkit
from tomlkit.items import AoT, Array, Item, Table

from staffing.files.text import to_toml
from staffing.fitting.counts import AVERAGE_DAY, Layout
from staffing.fitting.toml_values import busyness, duration, goodness, in_rows, inline, number
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.errors import some
from staffing.model.core.units import DAY, HOUR, WEEK, format_duration
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Fit, TypeFit

_WIDTH = 100  # of a comment
_PER_PERIOD = 7 / 8  # of the target is the floor for each period: 70% beside 80%


def with_job_text(
    fit: Fit,
    layout: Layout,
    groups: dict[str, list[str]],
    agents: dict[str, Floats] | None,
    options: FitOptions,
) -> Fit:
    """Return the fit with its job file, and with the list of what that assumes.

    Parameters
    ----------
    groups
        Each group's skills.
    agents
        The usual agents of each pattern as [group, period of the day], if they could be counted.
    """
    writer = JobWriter(fit, layout, groups, agents, options)
    text = writer.write()
    return fit.model_copy(update={"text": text, "assumed": writer.assumptions()})


class _Document:
    """A TOML document that is written from top to bottom, always into its last table."""

    def __init__(self) -> None:
        self._root = tomlkit.document()
        self._table: tomlkit.TOMLDocument | Table = self._root

    def begin(self, name: str) -> None:
        """Begin the table [name]."""
        self._table = tomlkit.table()
        self._root.add(name, self._table)
        self._table.trivia.indent = ""  # blank lines are added where they belong

    def begin_entry(self, name: str) -> None:
        """Begin a further table [[name]]."""
        self._table = tomlkit.table()
        if name not in self._root:
            self._root.add(name, AoT([], parsed=True))
        self._root[name].append(self._table)
        self._table.trivia.indent = ""

    def add(self, key: str, value: object, comment: str | None = None) -> None:
        """Add a key, with a comment on its line."""
        item = value if isinstance(value, Item) else inline(value)
        item.trivia.trail = "\n"
        if comment:
            item.trivia.comment_ws = "  "
            item.trivia.comment = f"# {comment}"
        self._table.add(key, item)

    def comment(self, *lines: str) -> None:
        """Add lines of comment as they are."""
        for line in lines:
            comment = tomlkit.comment(line)
            comment.trivia.comment = comment.trivia.comment.rstrip()
            self._table.add(comment)

    def say(self, text: str) -> None:
        """Add a comment that is wrapped. It may hold any characters of users' names."""
        printable = "".join(c if c.isprintable() else " " for c in text)
        self.comment(*textwrap.wrap(printable, _WIDTH - len("# ")))

    def blank_line(self) -> None:
        """Add an empty line."""
        self._table.add(tomlkit.ws("\n"))

    def text(self) -> str:
        """Return the file's text."""
        return self._root.as_string()


@dataclass
class JobWriter:
    """Writes the sections of a job in turn, and keeps a list of what it assumes.

    A forecast's job replaces the steps that are about its days and their calls.
    """

    fit: Fit
    layout: Layout
    groups: dict[str, list[str]]
    agents: dict[str, Floats] | None
    options: FitOptions
    document: _Document = field(default_factory=_Document)
    assumed: dict[str, list[str]] = field(default_factory=dict)  # with the call types, if some

    @property
    def is_desk(self) -> bool:
        """Whether the work is tickets."""
        return self.fit.kind == "ticket log"

    def write(self) -> str:
        """Return the job file."""
        self._heading()
        self._horizon()
        self._demand()
        for call_type in self.fit.call_types:
            self._call_type(call_type)
        self._groups()
        self._routing()
        self._example_shift()
        self._targets()
        return self.document.text()

    def assumptions(self) -> tuple[str, ...]:
        """Return what the written job assumes, with the call types if it is not true of all."""
        types = len(self.fit.call_types)
        return tuple(
            f"{assumption} ({some(names)})" if 0 < len(names) < types else assumption
            for assumption, names in self.assumed.items()
        )

    def _assume(self, text: str, call_type: str | None = None) -> None:
        names = self.assumed.setdefault(text, [])
        if call_type:
            names.append(call_type)
        self.document.say(f"ASSUMED: {text}.")

    def _heading(self) -> None:
        fit = self.fit
        document = self.document
        files = some([Path(name).name for name in fit.files])
        document.say(
            f"Fitted by `staffing fit` to {files}: {len(fit.days):,} days from {fit.days[0]} to "
            f"{fit.days[-1]}, and {fit.rows - sum(fit.left_out.values()):,} of {fit.rows:,} rows."
        )
        for reason, count in fit.left_out.items():
            document.say(f"Left out: {count:,} {reason}.")
        for warning in fit.warnings:
            document.say(f"WARNING: {warning}")
        for note in fit.notes:
            document.say(note)
        document.say("Put in your own figures where a comment says that one was assumed, then run:")
        document.comment("", "  staffing solve job.toml --out plan")
        document.add("format", 1)

    def _horizon(self) -> None:
        layout = self.layout
        document = self.document
        days = _horizon_days(layout)
        first_pattern, first_periods = days[0]
        clock = layout.clock(first_periods.start)
        count = sum(len(periods) for _, periods in days)
        closes = any(len(layout.open.get(pattern, ())) < len(periods) for pattern, periods in days)
        document.blank_line()
        document.begin("horizon")
        document.add("start", clock if layout.one_day else f"{first_pattern} {clock}")
        document.add("period", format_duration(layout.period))
        document.add("periods", count)
        if count * layout.period == (DAY if layout.one_day else WEEK):
            document.add("repeats", True)
            if self.is_desk:
                document.add("carry_over", True, "what waits at the end is done in the next cycle")
            elif not closes:
                document.add("warmup", "1h", "so that the first period does not begin empty")
        if closes:
            self._opening_hours()

    def _opening_hours(self) -> None:
        by_hours: dict[tuple[str, str], list[str]] = {}
        for pattern in self.layout.open:
            by_hours.setdefault(self.layout.hours(pattern), []).append(pattern)
        if not self.options.hours:
            self._assume("the center is open when it usually had calls; --hours sets that")
        entries = [
            to_toml({"from": opens, "to": closes, "days": days})
            for (opens, closes), days in by_hours.items()
        ]
        self.document.add("open", in_rows([(None, entries)], size=1))

    def _demand(self) -> None:
        document = self.document
        document.blank_line()
        if self.fit.busyness:
            document.begin("demand")
            document.say(
                "Whole days run busier or quieter than their mean, beyond Poisson's chance."
            )
            document.add("busyness", busyness(self.fit.busyness))
        elif self.fit.busyness is None:
            self._assume("days vary only by chance, as they are too few to tell")
        else:
            document.say(
                "The days vary no more than Poisson arrivals do, so they share no busyness."
            )
        self._daily_correlation()

    def _daily_correlation(self) -> None:
        fit = self.fit
        has_busyness = fit.busyness or any(kind.busyness for kind in fit.call_types)
        if fit.daily_correlation is not None:
            if not fit.busyness:
                self.document.begin("demand")
            self.document.say(
                "How far one day's busyness carries into the next: 0 is not at all, and 1 is fully."
            )
            self.document.add("daily_correlation", fit.daily_correlation)
        elif has_busyness and len(_horizon_days(self.layout)) > 1:
            self._assume("all days are busy or quiet together, as too few are in a row to tell")

    def _call_type(self, call_type: TypeFit) -> None:
        document = self.document
        document.blank_line()
        document.begin_entry("call_types")
        document.add("name", call_type.name)
        self._arrivals(call_type)
        self._handle_time(call_type)
        self._patience(call_type)
        if call_type.balk:
            meaning = "of those who find no free agent, leave at once"
            document.add("balk", tomlkit.value(f"{call_type.balk:.3g}"), meaning)
        self._own_factors(call_type)
        self._behaviours(call_type)

    def _arrivals(self, call_type: TypeFit) -> None:
        source = f"{call_type.calls:,.0f} calls"
        if call_type.members != (call_type.name,):
            source += f" of {some(list(call_type.members))}"
        self.document.say(f"The mean calls in each period, from {source}.")
        self.document.add("arrivals", self._by_period(call_type.arrivals))

    def _own_factors(self, call_type: TypeFit) -> None:
        if call_type.busyness:
            meaning = "its own, beyond what all share"
            self.document.add("busyness", busyness(call_type.busyness), meaning)

    def _behaviours(self, call_type: TypeFit) -> None:
        document = self.document
        if call_type.wrap_up:
            document.add("wrap_up", duration(call_type.wrap_up))
        if delay := call_type.redial_delay:
            if delay.source == "borrowed":
                self._assume("a call type with few redials has the delays of all", call_type.name)
            document.say("So many of those who give up come again. The arrivals leave them out.")
            keys = f"share = {call_type.redial:.3g}, after = {duration(delay).as_string()}"
            document.add("redial", tomlkit.value(f"{{ {keys} }}"))
        if call_type.transfers:
            document.say("So many of the answered calls go on. Those arrivals leave them out.")
            shares = {name: int(share * 1e4) / 1e4 for name, share in call_type.transfers.items()}
            document.add("transfers", inline(shares))

    def _handle_time(self, call_type: TypeFit) -> None:
        shape = call_type.handle_time
        if shape.source == "fitted":
            self.document.say(f"From {shape.count:,} calls.{goodness(shape)}")
        elif shape.source == "borrowed":
            self._assume("a rare call type has the handle time of all calls", call_type.name)
        else:
            assumption = "handle times are exponential, as only their mean is known"
            self._assume(assumption, call_type.name)
        self.document.add("handle_time", duration(shape))
        if factors := call_type.handle_time_profile:
            self.document.say("Factors on the handle time, by the time of day.")
            day, *others = set(factors.values())
            if others or len(day) * self.layout.period < DAY:
                profile = self._by_period(factors, closed=1)
            else:  # a list for a whole day repeats
                profile = in_rows([(None, [number(factor) for factor in day])])
            self.document.add("handle_time_profile", profile)

    def _patience(self, call_type: TypeFit) -> None:
        name = call_type.name
        patience = call_type.patience
        if patience is None:
            if not self.is_desk:  # nobody expects a ticket to hang up
                self._assume("nobody hangs up, which errs on the safe side; see --patience", name)
            return
        if patience.source == "fitted":
            self.document.say(
                f"From {patience.count:,} who hung up, and those who were answered first. "
                f"Half would give up within {number(patience.median or 0)}s.{goodness(patience)}"
            )
        elif patience.source == "borrowed":
            self._assume("a call type with few hang-ups has the patience of all", name)
        else:
            self._assume("patience is exponential, as only its mean is known", name)
        self.document.add("patience", duration(patience))

    def _by_period(self, figures: Mapping[str, Iterable[float]], closed: float = 0) -> Array:
        """Return a figure for each period of the horizon, given each pattern's open ones."""
        layout = self.layout
        sections = []
        for pattern, periods in _horizon_days(layout):
            known = dict(zip(layout.open.get(pattern, ()), figures.get(pattern, ()), strict=True))
            comment = None if layout.one_day else f"{pattern}, from {layout.clock(periods.start)}"
            sections.append((comment, [number(known.get(period, closed)) for period in periods]))
        return in_rows(sections)

    def _groups(self) -> None:
        document = self.document
        document.blank_line()
        if len(self.fit.call_types) > 1 and self.options.pooled is None:
            self._assume(
                "one group takes every call; --separate gives each call type its own"
                if len(self.groups) == 1
                else "each call type has its own group; --pooled joins them"
            )
        if self.options.cost is None:
            self._assume("an agent costs 20 an hour; --cost sets that")
        for group, (name, skills) in enumerate(self.groups.items()):
            document.begin_entry("groups")
            document.add("name", name)
            document.add("skills", skills)
            document.add("cost", self.options.cost.written() if self.options.cost else "20/h")
            if not self.is_desk:
                self._assume("each group has someone at work whenever the center is open")
                document.add("min_agents", 1)
            if self.agents:
                document.say("The agents who were usually available, for `staffing simulate`.")
                usual = {}
                for pattern, periods in self.layout.open.items():
                    means = self.agents[pattern][group, periods]
                    usual[pattern] = np.maximum(means.round(), means > 0)
                document.add("agents", self._by_period(usual))
            document.blank_line()

    def _routing(self) -> None:
        if len(self.groups) < len(self.fit.call_types):
            self.document.begin("routing")
            self._assume("whoever has waited longest is served first")
            self.document.add("policy", "longest-waiting")
            self.document.blank_line()

    def _example_shift(self) -> None:
        """Add a shift of four hours as a comment."""
        layout = self.layout
        opens = min(periods.start for periods in layout.open.values())
        closes = max(periods.stop for periods in layout.open.values())
        last_start = max(closes - 4 * HOUR // layout.period, opens)
        starts = to_toml({"from": layout.clock(opens), "to": layout.clock(last_start)})
        self._assume("no shifts and no shrinkage, so each period is staffed on its own")
        self.document.comment("[[shifts]]", 'name = "half"', 'length = "4h"', f"starts = {starts}")

    def _targets(self) -> None:
        document = self.document
        within = format_duration(self.options.within or self.fit.usual_within)
        target = self.options.target or (0.9 if self.is_desk else 0.8)
        metric = "resolved" if self.is_desk else "service_level"
        document.blank_line()
        if self.options.target is None or self.options.within is None:
            done = "resolved" if self.is_desk else "answered"
            goal = f"{100 * target:g}% of each type are {done} in {within}"
            self._assume(f"{goal}; --target and --within set that")
        document.begin_entry("targets")
        document.add("metric", metric)
        document.add("within", within)
        document.add("of", "each")
        document.add("at_least", tomlkit.value(f"{target:g}"))
        document.blank_line()
        if self.is_desk:
            self._assume("no backlog builds up")
            document.begin_entry("targets")
            document.add("metric", "queue_growth")
            document.add("at_most", 0.01)
            return
        floor = round(target * _PER_PERIOD, 2) or target
        self._assume(f"no period falls below {100 * floor:g}%")
        document.begin_entry("targets")
        document.add("metric", metric)
        document.add("within", within)
        if len(self.groups) > 1:
            document.add("of", "each")
        document.add("per", "period")
        document.add("at_least", tomlkit.value(f"{floor:g}"))


def _horizon_days(layout: Layout) -> list[tuple[str, range]]:
    """Return the pattern and the periods of each day in the horizon.

    A part of a week begins after its longest run of closed days.
    """
    if layout.one_day:
        return [(AVERAGE_DAY, layout.open[AVERAGE_DAY])]
    whole_day = range(DAY // layout.period)
    weekdays = [SHORT_WEEKDAYS.index(pattern) for pattern in layout.open]
    if len(weekdays) == 7:
        return [(name, whole_day) for name in SHORT_WEEKDAYS]
    first = max(weekdays, key=lambda day: (day - weekdays[weekdays.index(day) - 1]) % 7)
    length = max((day - first) % 7 for day in weekdays) + 1
    names = [SHORT_WEEKDAYS[(first + later) % 7] for later in range(length)]
    days = []
    for name in names:
        begin = layout.open[name].start if name == names[0] else 0
        end = layout.open[name].stop if name == names[-1] else len(whole_day)
        days.append((name, whole_day[begin:end]))
    return days
