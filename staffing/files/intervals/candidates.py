"""The columns of numbers that may be queues: not bounds, shares, counters or parts of the date."""

import re
from dataclasses import dataclass

from staffing.files.intervals.advice import listed, naming
from staffing.files.intervals.evidence import Evidence
from staffing.files.intervals.meanings import Meaning, words_of
from staffing.files.intervals.starts import NUMBER, mostly
from staffing.files.tables.numbers import unit_of
from staffing.files.tables.table import Table, phrases, plain

_LOWER = r"lower|low|lo|lcl|lb|min|minimum|minimo|inf|inferior|basse?|untere?|[pq]([0-4]\d|0\d+)"
_UPPER = r"upper|high|hi|ucl|ub|max|maximum|maximo|sup|superior|haute?|obere?|[pq][6-9]\d+"
_OF_TIME = set(phrases("time, duration, tiempo, duracion, tempo, duracao, duree, temps, dauer"))
# What a forecasting model is given beside the calls: earlier calls, and the weather.
_MODEL_INPUT = (
    r"\b(lag\d*|lagged|(rolling|roll|moving) ?(\d+\w?|mean|avg|average|std|sum)|ewma?|sin|cos)$"
    r"|\b(lag|rolling (mean|avg|std)) ?\d|^(temperatur[ae]?|precipitation|humidity|rainfall)\b"
)


def names_a_bound(heading: str) -> bool:
    """Return whether a heading could be that of a forecast's bound, as "yhat_lower" could."""
    return any(re.fullmatch(f"{_LOWER}|{_UPPER}", word) for word in words_of(heading))


@dataclass(frozen=True)
class Candidates:
    """Rules out the columns that cannot be a queue, and writes that into `meanings`.

    The `expected` columns are named like the job's call types, and always stay.
    """

    table: Table
    meanings: dict[int, Meaning]
    evidence: Evidence
    expected: list[int]

    def columns(self, actual: bool) -> list[int]:
        """Return the columns that may be a queue's calls, or their total."""
        self._free_names()
        columns = [
            column
            for column, found in self.meanings.items()
            if column in self.expected
            or (
                (found.role in (None, "total") or (found.role == "volume" and found.queue))
                and mostly(self.table, column, NUMBER)
            )
        ]
        columns = self._without_bounds(self._without_twins(columns, actual))
        reasons = {}
        for column in columns:
            if column not in self.expected and self.meanings[column].role is None:
                if self._is_headed_otherwise(column):
                    self.meanings[column] = Meaning("other")
                elif len(columns) > 1 and (what := self._other_than_calls(column, columns)):
                    self.meanings[column] = Meaning("other")
                    reasons[column] = what
        kept = [column for column in columns if self.meanings[column].role != "other"]
        for column, what in reasons.items():
            setting = naming(self.table, "volume_column", *sorted([*kept, column]))
            self.table.note(
                f"{self.table.account.name(column)} is no queue: by its values it is {what}. "
                f"If it is one, set {setting}."
            )
        return kept

    def _free_names(self) -> None:
        """In "Lost Luggage" nothing was lost, unless the table has a queue "Luggage"."""
        found = self.meanings.values()
        queues = {plain(one.queue) for one in found if one.role in (None, "volume")}
        for column, one in self.meanings.items():
            if plain(self.table.header[column]) == "data":  # a date in Portuguese
                self.meanings[column] = Meaning(None, self.table.header[column])
            is_orphan = one.queue and plain(one.queue) not in queues
            is_extreme = re.search(r"(?i)^(max|min|long|short)|\d", one.queue)
            if (
                one.role not in (None, "volume")
                and is_orphan
                and one.is_everyday
                and not is_extreme
            ):
                self.meanings[column] = Meaning(None, self.table.header[column])

    def _without_twins(self, columns: list[int], actual: bool) -> list[int]:
        """Of "Sales forecast" and "Sales actual", one is enough."""

        def standing(column: int) -> tuple[bool, bool]:
            found = self.meanings[column]
            return found.is_unwanted(actual), found.is_forecast

        best: dict[str, tuple[bool, bool]] = {}
        queues = {column: plain(self.meanings[column].queue) for column in columns}
        for column in sorted(columns, key=standing):
            if self.meanings[column].role == "volume":
                best.setdefault(queues[column], standing(column))
        return [
            column
            for column in columns
            if self.meanings[column].role != "volume" or standing(column) == best[queues[column]]
        ]

    def _without_bounds(self, columns: list[int]) -> list[int]:
        """Low and High may be priorities. They are bounds if the calls lie between them."""
        words = {n: words_of(self.table.header[n]) for n in columns if n not in self.expected}
        lower, upper = (
            [n for n in words if any(re.fullmatch(side, word) for word in words[n])]
            for side in (_LOWER, _UPPER)
        )
        middles = [n for n in columns if n not in lower + upper and words.get(n) != ["medium"]]
        bounds = {
            bound
            for low, high in zip(lower, upper, strict=False)
            if any(self.evidence.lies_between(middle, low, high) for middle in middles)
            for bound in (low, high)
        }
        for column in lower + upper:  # one alone, as in "sales" and "sales_upper"
            rest = [
                word for word in words[column] if not re.fullmatch(rf"{_LOWER}|{_UPPER}|\d+", word)
            ]
            is_priority = bool({"low", "high"}.intersection(words[column]))
            is_suffix = words[column][: len(rest)] == rest and not is_priority
            if is_suffix and rest and any(words_of(self.table.header[n]) == rest for n in middles):
                bounds.add(column)
        for column in bounds:
            self.meanings[column] = Meaning("other")
        if bounds:
            self.table.note(f"Bounds of a forecast are no queues: {listed(self.table, bounds)}.")
        return [column for column in columns if column not in bounds]

    def _is_headed_otherwise(self, column: int) -> bool:
        """Whether an unknown heading is that of a time, a flag, a code or a model's input."""
        words = words_of(self.table.header[column])
        is_time = unit_of(self.table, column) is not None or bool(_OF_TIME.intersection(words))
        is_flag = len(words) > 1 and words[0] in ("is", "has", "es")
        is_model_input = bool(re.search(_MODEL_INPUT, " ".join(words)))
        return is_time or is_flag or is_model_input or words[-1:] == ["id"]

    def _other_than_calls(self, column: int, columns: list[int]) -> str | None:
        evidence = self.evidence
        if evidence.is_counter(column):
            return "the row's number"
        if evidence.is_often_negative(column):
            return "no count, for it is often below zero"
        counts = [n for n in columns if evidence.is_whole(n) and evidence.mean(n) > 1]
        if evidence.is_fraction(column) and counts:
            return "a share"
        return evidence.calendar_field(column)
