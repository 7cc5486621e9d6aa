"""A fit as a commented job file. What the files could not tell is marked ASSUMED."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from staffing.files.text import to_toml
from staffing.fitting.counts import AVERAGE_DAY, Layout
from staffing.fitting.spelling import busyness, duration, goodness, in_rows, number
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.errors import some
from staffing.model.core.units import DAY, HOUR, WEEK, format_duration
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Fit, TypeFit

_WIDTH = 100
_PER_PERIOD = 7 / 8  # of the target; 70% beside 80%


@dataclass
class JobText:
    """`agents` are [group, period of the day] by pattern, where they could be counted."""

    fit: Fit
    layout: Layout
    groups: dict[str, list[str]]
    agents: dict[str, Floats] | None
    options: FitOptions
    lines: list[str] = field(default_factory=list)
    assumed: dict[str, list[str]] = field(default_factory=dict)  # with the call types, if some

    def written(self) -> Fit:
        self._heading()
        self._horizon()
        self._demand()
        for kind in self.fit.call_types:
            self._call_type(kind)
        self._groups()
        self._targets()
        assumed = tuple(
            f"{text} ({some(names)})" if 0 < len(names) < len(self.fit.call_types) else text
            for text, names in self.assumed.items()
        )
        return self.fit.model_copy(
            update={"text": "\n".join([*self.lines, ""]), "assumed": assumed}
        )

    def _add(self, *lines: str) -> None:
        self.lines += lines

    def _say(self, text: str) -> None:
        text = "".join(c if c.isprintable() else " " for c in text)  # it may hold users' names
        self.lines += textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")

    def _assume(self, text: str, of: str | None = None) -> None:
        self.assumed.setdefault(text, []).extend([of] if of else [])
        self._say(f"ASSUMED: {text}.")

    def _heading(self) -> None:
        fit = self.fit
        files = some([Path(name).name for name in fit.files])
        self._say(
            f"Fitted by `staffing fit` to {files}: {len(fit.days):,} days from {fit.days[0]} to "
            f"{fit.days[-1]}, and {fit.rows - sum(fit.left_out.values()):,} of {fit.rows:,} rows."
        )
        for reason, count in fit.left_out.items():
            self._say(f"Left out: {count:,} {reason}.")
        for warning in fit.warnings:
            self._say(f"WARNING: {warning}")
        for note in fit.notes:
            self._say(note)
        self._say("Put in your own figures where a comment says that one was assumed, then run:")
        self._add("#", "#   staffing solve job.toml --out plan", "format = 1")

    def _stretches(self) -> list[tuple[str, range]]:
        """The horizon, day by day. A part of a week begins after its longest run of closed days."""
        layout, whole = self.layout, range(DAY // self.layout.period)
        if layout.one_day:
            return [(AVERAGE_DAY, layout.open[AVERAGE_DAY])]
        names = SHORT_WEEKDAYS
        days = [names.index(pattern) for pattern in layout.open]
        if len(days) == 7:
            return [(name, whole) for name in names]
        first = max(days, key=lambda day: (day - days[days.index(day) - 1]) % 7)
        run = [names[(first + n) % 7] for n in range(max((d - first) % 7 for d in days) + 1)]
        begin, end = layout.open[run[0]].start, layout.open[run[-1]].stop
        return [
            (name, whole[begin * (name == run[0]) : end if name == run[-1] else None])
            for name in run
        ]

    def _horizon(self) -> None:
        layout, stretches = self.layout, self._stretches()
        (first, periods), count = stretches[0], sum(len(own) for _, own in stretches)
        start = f"{first} " * (not layout.one_day) + layout.clock(periods.start)
        self._add("", "[horizon]", f'start = "{start}"')
        self._add(f'period = "{format_duration(layout.period)}"', f"periods = {count}")
        is_shut = any(len(layout.open.get(name, ())) < len(own) for name, own in stretches)
        if count * layout.period == (DAY if layout.one_day else WEEK):
            self._add("repeats = true")
            if self.fit.kind == "ticket log":
                self._add("carry_over = true  # what waits at the end is done in the next cycle")
            elif not is_shut:
                self._add('warmup = "1h"  # so that the first period does not begin empty')
        if is_shut:
            days: dict[tuple[str, str], list[str]] = {}
            for pattern in layout.open:
                days.setdefault(layout.hours(pattern), []).append(pattern)
            if not self.options.hours:
                self._assume("the center is open when it usually had calls; --hours sets that")
            self._add("open = [")
            for (opens, closes), own in days.items():
                self._add(f'  {{ from = "{opens}", to = "{closes}", days = {to_toml(own)} }},')
            self._add("]")

    def _demand(self) -> None:
        self._add("")
        if self.fit.busyness:
            self._add("[demand]")
            self._say("Whole days run busier or quieter than their mean, beyond Poisson's chance.")
            self._add(busyness(self.fit.busyness))
        elif self.fit.busyness is None:
            self._assume("days vary only by chance, as they are too few to tell")
        else:
            self._say("The days vary no more than Poisson arrivals do, so they share no busyness.")

    def _call_type(self, kind: TypeFit) -> None:
        self._add("", "[[call_types]]", f"name = {to_toml(kind.name)}")
        joined = f" of {some(list(kind.members))}" * (kind.members != (kind.name,))
        self._say(f"The mean calls in each period, from {kind.calls:,.0f} calls{joined}.")
        self._list("arrivals", kind.arrivals)
        shape = kind.handle_time
        if shape.source == "fitted":
            self._say(f"From {shape.count:,} calls.{goodness(shape)}")
        elif shape.source == "borrowed":
            self._assume("a rare call type has the handle time of all calls", kind.name)
        else:
            self._assume("handle times are exponential, as only their mean is known", kind.name)
        self._add(*duration("handle_time", shape))
        if kind.handle_time_profile:
            self._profile(kind.handle_time_profile)
        if (patience := kind.patience) is None and self.fit.kind == "ticket log":
            pass  # nobody expects a ticket to hang up
        elif patience is None:
            self._assume("nobody hangs up, which errs on the safe side; see --patience", kind.name)
        elif patience.source == "fitted":
            self._say(
                f"From {patience.count:,} who hung up, and those who were answered first."
                + f" Half would give up within {number(patience.median or 0)}s."
                + goodness(patience)
            )
        elif patience.source == "borrowed":
            self._assume("a call type with few hang-ups has the patience of all", kind.name)
        else:
            self._assume("patience is exponential, as only its mean is known", kind.name)
        self._add(*duration("patience", patience) if patience else ())
        if kind.balk:
            self._add(f"balk = {kind.balk:.3g}  # of those who find no free agent, leave at once")
        if kind.busyness:
            self._add(f"{busyness(kind.busyness)}  # its own, beyond what all share")

    def _profile(self, factors: dict[str, tuple[float, ...]]) -> None:
        self._say("Factors on the handle time, by the time of day.")
        day, *others = set(factors.values())
        if others or len(day) * self.layout.period < DAY:
            self._list("handle_time_profile", factors, closed=1)
        else:  # a list for a whole day repeats
            self._add("handle_time_profile = [", *in_rows(map(number, day)), "]")

    def _list(self, key: str, figures: Mapping[str, Iterable[float]], closed: float = 0) -> None:
        """A figure for each period of the horizon, given those of the open ones."""
        self._add(f"{key} = [")
        for pattern, periods in self._stretches():
            own = dict(
                zip(self.layout.open.get(pattern, ()), figures.get(pattern, ()), strict=True)
            )
            if not self.layout.one_day:
                self._add(f"  # {pattern}, from {self.layout.clock(periods.start)}")
            self._add(*in_rows(number(own.get(period, closed)) for period in periods))
        self._add("]")

    def _groups(self) -> None:
        self._add("")
        if len(self.fit.call_types) > 1 and self.options.pooled is None:
            self._assume(
                "one group takes every call; --separate gives each call type its own"
                if len(self.groups) == 1
                else "each call type has its own group; --pooled joins them"
            )
        if self.options.cost is None:
            self._assume("an agent costs 20 an hour; --cost sets that")
        cost = self.options.cost.written() if self.options.cost else "20/h"
        for g, (name, skills) in enumerate(self.groups.items()):
            self._add(*[""] * (g > 0), "[[groups]]", f"name = {to_toml(name)}")
            self._add(f"skills = {to_toml(skills)}", f"cost = {to_toml(cost)}")
            if self.fit.kind != "ticket log":
                self._assume("each group has someone at work whenever the center is open")
                self._add("min_agents = 1")
            if self.agents:
                self._say("The agents who were usually available, for `staffing simulate`.")
                means = {p: self.agents[p][g, own] for p, own in self.layout.open.items()}
                self._list("agents", {p: np.maximum(m.round(), m > 0) for p, m in means.items()})
        if len(self.groups) < len(self.fit.call_types):
            self._add("", "[routing]")
            self._assume("whoever has waited longest is served first")
            self._add('policy = "longest-waiting"')
        self._add("")
        self._assume("no shifts and no shrinkage, so each period is staffed on its own")
        self._add("# [[shifts]]", '# name = "half"', '# length = "4h"')
        opens = min(own.start for own in self.layout.open.values())
        last = max(own.stop for own in self.layout.open.values()) - 4 * HOUR // self.layout.period
        first, last_start = self.layout.clock(opens), self.layout.clock(max(last, opens))
        self._add(f'# starts = {{ from = "{first}", to = "{last_start}" }}')

    def _targets(self) -> None:
        is_desk = self.fit.kind == "ticket log"
        within = format_duration(self.options.within or self.fit.usual_within)
        target = self.options.target or (0.9 if is_desk else 0.8)
        metric, done = ("resolved", "resolved") if is_desk else ("service_level", "answered")
        rest = [f'metric = "{metric}"', f'within = "{within}"']
        self._add("")
        if self.options.target is None or self.options.within is None:
            goal = f"{100 * target:g}% of each type are {done} in {within}"
            self._assume(f"{goal}; --target and --within set that")
        self._add("[[targets]]", *rest, 'of = "each"', f"at_least = {target:g}", "")
        if is_desk:
            self._assume("no backlog builds up")
            self._add("[[targets]]", 'metric = "queue_growth"', "at_most = 0.01")
            return
        floor = round(target * _PER_PERIOD, 2) or target
        self._assume(f"no period falls below {100 * floor:g}%")
        self._add("[[targets]]", *rest, *['of = "each"'] * (len(self.groups) > 1))
        self._add('per = "period"', f"at_least = {floor:g}")
