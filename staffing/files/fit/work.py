"""The wait and the work of each row of a log, with its columns checked against each other."""

from dataclasses import dataclass, field
from itertools import permutations

import polars as pl

from staffing.files.fit.columns import Columns, by_heading, fits, flag
from staffing.files.fit.log_times import (
    CLOCK_DRIFT,
    LONGEST_CALL,
    given_durations,
    since,
    time_connected,
    typical,
)
from staffing.files.tables.doubts import forbid_short
from staffing.files.tables.numbers import durations, unit_of
from staffing.files.tables.table import Table
from staffing.files.tables.times import Moments
from staffing.model.fit_options import FitOptions
from staffing.model.units import HOUR

_MOST = 0.8  # of the rows must agree for two columns to be the same thing
_ROUNDING = 2  # seconds


@dataclass
class Timing:
    """Works out waits and work. `at` is left with the columns that were used.

    Attributes
    ----------
    named
        The columns that the planner named, by role.
    is_lost
        Whether each call went unanswered, and null where no column of outcomes tells.
    no_work
        Why the log gives no handle times, if it has a column that nearly does.
    checked
        Columns that only served to check others.
    """

    table: Table
    at: Columns
    named: dict[str, str]
    arrival: Moments
    is_lost: pl.Series
    given: dict[str, pl.Series] = field(default_factory=dict)
    connected: pl.Series | None = None
    warnings: list[str] = field(default_factory=list)
    no_work: str | None = None
    checked: list[int] = field(default_factory=list)

    def wait_and_work(self, options: FitOptions, is_desk: bool) -> tuple[pl.Series, pl.Series]:
        """Seconds for each row, from durations where the log has them and else from times."""
        self.connected = time_connected(self.table, self.at)
        self._find_wait_by_sum()
        self.given = given_durations(self.table, self.at, options, self.connected, is_desk)
        self._settle_hold()
        is_bare = not self.at.keys() & {"talk", "handle_time"}
        self._settle_duration()
        for role in self.at.keys() & {"talk", "duration"} if is_bare else ():
            forbid_short(self.table, self.at[role], self.given[role], options.handle_time_unit)
        self._settle_handle_time()
        self._check_against_times()
        wait = self._wait()
        work = self._work(wait)
        nothing = pl.repeat(None, len(self.table), dtype=pl.Float64, eager=True)
        if work is not None and not (is_desk or options.handle_time_unit or options.handle_time):
            self._forbid_endless(work)
        work = nothing if work is None else work
        if not is_desk:
            self._infer_lost(nothing if wait is None else wait, work)
        return nothing if wait is None else self._with_waits_of_lost_calls(wait), work

    def _name(self, role: str) -> str:
        return self.table.account.name(self.at[role])

    def _move(self, role: str, new_role: str, why: str) -> None:
        fix = f"{flag(self.table, role, self.at[role])} overrules that"
        self.table.note(f"{self._name(role)} was taken for the {new_role}, as {why}; {fix}.")
        self.at[new_role] = self.at.pop(role)
        self.given[new_role] = self.given.pop(role)

    def _only_check(self, *roles: str) -> None:
        for role in roles:
            if role in self.at:
                self.checked.append(self.at.pop(role))
                self.given.pop(role, None)

    def _sum(self, *roles: str) -> pl.Series:
        zero = pl.zeros(len(self.table), eager=True)
        return sum((self.given[role].fill_null(0) for role in roles if role in self.given), zero)

    def _find_wait_by_sum(self) -> None:
        """Of two columns called duration, one is the wait if it and the talk make the other."""
        table = self.table
        if "talk" not in self.at or {"wait", "duration"} & self.named.keys() or "wait" in self.at:
            return
        columns = {n for role, n in by_heading(table) if role == "duration"} - {self.at["talk"]}
        columns = {n for n in columns if fits(table, "duration", n)}
        if len(columns) < 2:
            return
        talk = durations(table, self.at["talk"], lenient=True)
        seconds = {n: durations(table, n, lenient=True) for n in sorted(columns)}
        for part, whole in permutations(seconds, 2):
            if _agree(seconds[part] + talk, seconds[whole], talk > 0):
                self.at.update(wait=part, duration=whole)
                why = f"with {self._name('talk')} it adds up to {self._name('duration')}"
                table.note(f"{self._name('wait')} was taken for the wait, as {why}.")
                return

    def _settle_hold(self) -> None:
        """Some systems call the wait in the queue "hold time". Nobody puts a lost call on hold."""
        if "hold" not in self.at or "hold" in self.named:
            return
        hold = self.given["hold"]
        has_wait = "wait" in self.at or "wait" in self.named or "answer" in self.at
        if not has_wait and _mostly(hold.fill_null(0) > 0, self.is_lost):
            self._move("hold", "wait", "unanswered calls have it too")
        elif "talk" in self.at and _agree(self.given["talk"], self.connected, hold > _ROUNDING):
            self.table.note(f"{self._name('talk')} includes {self._name('hold')} already.")
            self._only_check("hold")

    def _settle_duration(self) -> None:
        """A bare "Duration" may be the talk or the whole call. Other columns may tell which."""
        at = self.at
        if "duration" not in at or "duration" in self.named:
            return
        duration = self.given["duration"]
        if "talk" in at:
            is_whole = _mostly(duration >= self.given["talk"] - _ROUNDING, duration > 0)
            is_talk = _agree(duration, self._sum("talk", "hold"), duration > 0)
            if not is_whole or (is_talk and not (duration.filter(self.is_lost) > 0).any()):
                del at["duration"], self.given["duration"]
            return
        if "handle_time" in at or self.connected is not None:
            self._only_check("duration")
            return
        wait = self._wait_given()
        known_wait = pl.zeros(len(duration), eager=True) if wait is None else wait
        is_answered = ~self.is_lost.fill_null(False) & (duration > 0)
        is_shorter = (duration < known_wait - _ROUNDING).filter(is_answered)
        if "end" in at and _agree(duration, self._since("end"), duration > 0) and wait is None:
            self._ask_about_duration(
                has_wait=False, doubt="runs from arrival to end, waits and all"
            )
        elif "talk" not in self.named and _mostly(duration.fill_null(0) == 0, self.is_lost):
            self._move("duration", "talk", "unanswered calls have none")
        elif "talk" not in self.named and is_shorter.sum() > 0.02 * len(is_shorter):
            self._move("duration", "talk", "it is at times shorter than the wait")
        elif _agree(duration, wait, self.is_lost & (known_wait > _ROUNDING)):
            why = "as that is all that unanswered calls have"
            fix = f"{flag(self.table, 'talk', at['duration'])} overrules that"
            self.table.note(f"{self._name('duration')} includes the wait, {why}; {fix}.")
        else:
            self._ask_about_duration(has_wait=wait is not None, doubt="may include waiting")

    def _ask_about_duration(self, has_wait: bool, doubt: str) -> None:
        column = self.at["duration"]
        fix = f"if it is the conversation alone, add {flag(self.table, 'talk', column)}"
        if has_wait:
            fix += f"; if it includes the wait, add {flag(self.table, 'duration', column)}"
        self.no_work = f"{self._name('duration')} {doubt}; {fix}"
        del self.at["duration"], self.given["duration"]

    def _settle_handle_time(self) -> None:
        """Add to a handle time the hold and the wrap-up that it evidently lacks."""
        if "handle_time" not in self.at:
            return
        handle = self.given["handle_time"]
        parts = [role for role in ("hold", "wrap") if role in self.at and self.given[role].sum()]
        is_telling = (handle > 0) & (self._sum(*parts) > _ROUNDING)
        has_talk = "talk" in self.at
        lacking = None
        if has_talk and _agree(handle, self._sum("talk", *parts), handle > 0):
            lacking = []
        elif has_talk and _agree(handle, self._sum("talk"), is_telling):
            lacking = parts
        elif has_talk and _agree(handle, self._sum("talk", "wrap"), is_telling):
            lacking = ["hold"]
        elif (
            (has_talk and _agree(handle, self._sum("talk", "hold"), is_telling))
            or _agree(handle, self.connected, is_telling)
            or (handle < self._sum("wrap") - _ROUNDING).filter(handle > 0).sum()
            > 0.02 * (handle > 0).sum()
        ):
            lacking = ["wrap"]
        elif not has_talk and _agree(handle - self._sum("wrap"), self.connected, is_telling):
            lacking = []
        if lacking is None:
            self._doubt_handle_time(parts)
        added = [role for role in parts if role in (lacking or ()) or role in self.named]
        for role in (role for role in added if role not in self.named):
            why = f"{self._name('handle_time')} evidently lacks it"
            fix = f"--column {role}=none leaves it out"
            self.table.note(f"{self._name(role)} was added to the work, as {why}; {fix}.")
        self._only_check(*(role for role in ("talk", "hold", "wrap") if role not in added))

    def _doubt_handle_time(self, parts: list[str]) -> None:
        name = self._name("handle_time")
        if "talk" in self.at:
            handle = self.given["handle_time"]
            mean, of_parts = (
                seconds.filter(handle > 0).sum() / max((handle > 0).sum(), 1)
                for seconds in (handle, self._sum("talk", *parts))
            )
            if mean < 0.95 * of_parts or ("wrap" in parts and mean > 1.05 * of_parts):
                self.warnings.append(
                    f"{name} averages {mean:,.0f} s, but talk, hold and wrap-up add up to "
                    f"{of_parts:,.0f} s. To use their sum, add "
                    f"{flag(self.table, 'talk', self.at['talk'])}."
                )
            return
        for role in (role for role in parts if role not in self.named):
            self.warnings.append(
                f"{name} was taken to include {self._name(role)}. If it does not, add "
                f"{flag(self.table, role, self.at[role])}."
            )

    def _check_against_times(self) -> None:
        """Warn if the work is far from the time between the answer and the end."""
        role = next((role for role in ("handle_time", "talk") if role in self.at), None)
        if role is None or self.connected is None:
            return
        given = self.given[role][: len(self.connected)]
        is_known = (given > 0) & (self.connected > 0)
        seconds = typical(self.connected.filter(is_known))
        work = typical(given.filter(is_known))
        if seconds and not 0.5 < work / seconds < (3 if role == "handle_time" else 1.5):
            self.warnings.append(
                f"{self._name(role)} is typically {work:,.0f} s, but from {self._name('answer')} "
                f"to {self._name('end')} is {seconds:,.0f} s. To use those times, add "
                f"--column {role}=none."
            )

    def _since(self, role: str) -> pl.Series:
        likely = "wait" if role == "answer" else "talk"
        return since(self.table, self.at[role], self.arrival, likely)

    def _wait_given(self) -> pl.Series | None:
        if "wait" in self.given:
            return self.given["wait"]
        return self._since("answer") if "answer" in self.at else None

    def _whole(self) -> pl.Series | None:
        """Seconds from the arrival to the end."""
        if "end" in self.at:
            self._only_check("duration")
            return self._since("end")
        return self.given.get("duration")

    def _wait(self) -> pl.Series | None:
        wait = self._wait_given()
        if wait is None and "talk" in self.at and (whole := self._whole()) is not None:
            wait = whole - self._sum("talk", "hold")
            wait = wait.set((wait < -CLOCK_DRIFT).fill_null(False), None).clip(0)
        return wait

    def _work(self, wait: pl.Series | None) -> pl.Series | None:
        work = self.given.get("handle_time", self.given.get("talk"))
        if work is None:
            if wait is None or (whole := self._whole()) is None:
                self._explain_no_work()
                return None
            work = whole - (self._since("answer") if {"answer", "wait"} <= self.at.keys() else wait)
            self._only_check("hold")  # it lies between the answer and the end
        elif "wait" in self.at:
            self._only_check("answer")
        if "wrap_end" in self.at:
            if "end" in self.at and not {"wrap", "handle_time"} & self.at.keys():
                self.given["wrap"] = (self._since("wrap_end") - self._since("end")).clip(0)
            else:
                del self.at["wrap_end"]
        return work + self._sum("hold", "wrap") * (work > 0)

    def _explain_no_work(self) -> None:
        if self.no_work is None and "end" in self.at:
            span = f"{self._name('arrival')} to {self._name('end')}"
            self.no_work = f"the time from {span} includes waiting, so it is not work time"
        elif "duration" in self.at:
            self.no_work = f"{self._name('duration')} includes waiting, so it is not work time"
        for role in ("hold", "wrap", "wrap_end", "duration"):
            self.at.pop(role, None)

    def _forbid_endless(self, work: pl.Series) -> None:
        role = next(r for r in ("handle_time", "talk", "end", "duration") if r in self.at)
        if (seconds := typical(work)) > LONGEST_CALL and not unit_of(self.table, self.at[role]):
            fix = "give the mean, as in --handle-time 4min, or if it is right, --handle-time-unit h"
            doubt = f"a typical call would take {seconds / HOUR:,.0f} hours of work"
            raise self.table.refuse(f"{doubt}; {fix}", None, self.at[role])

    def _infer_lost(self, wait: pl.Series, work: pl.Series) -> None:
        """Without outcomes, a call that nobody took was lost."""
        if self.is_lost.count() or "outcome" in self.at:
            return
        has_work = work.fill_null(0) > 0
        if "answer" in self.at and wait.count():
            was_taken = wait.is_not_null() & (work.fill_null(1) > 0)
        elif wait.count() and work.count():
            was_taken = has_work
        elif "agent" in self.at:
            was_taken = has_work | self.table.filled(self.at["agent"]).is_not_null()
        else:
            return
        self.is_lost = ~was_taken
        if self.is_lost.any():
            self.table.note("It has no outcomes, so a call that nobody took counts as abandoned.")

    def _with_waits_of_lost_calls(self, wait: pl.Series) -> pl.Series:
        """A lost call has no time to answer, but it waited until its end."""
        is_lost = self.is_lost.fill_null(False)
        if "time_to_abandon" in self.given:
            left = self.given["time_to_abandon"]
            wait = left.zip_with((is_lost & (left > 0)).fill_null(False), wait)
        # Its time of answer, if it has one, is when the phone system answered.
        is_missing = is_lost & wait.is_null() if "wait" in self.at else is_lost
        if is_missing.any() and (whole := self._whole()) is not None:
            return whole.zip_with(is_missing & whole.is_not_null(), wait)
        if "wait" in self.at and {"talk", "handle_time"} & self.at.keys():
            self._only_check(*(["duration"] if "wrap_end" in self.at else ["duration", "end"]))
        return wait


def _mostly(holds: pl.Series, among: pl.Series) -> bool:
    known = holds.filter(among.fill_null(False)).drop_nulls()
    return len(known) > 0 and known.sum() >= _MOST * len(known)


def _agree(first: pl.Series, second: pl.Series | None, among: pl.Series) -> bool:
    """Whether two durations are mostly the same. `second` may be of the first rows only."""
    if second is None:
        return False
    size = len(second)
    return _mostly((first[:size] - second).abs() <= _ROUNDING, among[:size])
