"""Which columns hold calls. Headings decide where they can, then values, and then the planner."""

from collections.abc import Collection
from itertools import combinations, product

import numpy as np

from staffing.files.intervals.advice import listed, naming
from staffing.files.intervals.candidates import Candidates
from staffing.files.intervals.evidence import Evidence, is_no_accident
from staffing.files.intervals.meanings import Meaning
from staffing.files.intervals.starts import NUMBER, mostly
from staffing.files.intervals.thresholds import THRESHOLDS
from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import InputError

_FEW = 12  # among so many columns, every small set is tried as the parts of a sum


class UnclearColumnsError(InputError):
    """Neither the headings nor the values say which columns hold the calls."""


class VolumeSearch:
    """The search for the volumes among a table's columns.

    Attributes
    ----------
    meanings
        Of the columns that have no other use. What the values reveal is written into them.
    """

    def __init__(
        self,
        table: Table,
        meanings: dict[int, Meaning],
        evidence: Evidence,
        names: Collection[str],
    ) -> None:
        self.table = table
        self.meanings = meanings
        self.evidence = evidence
        self.expected = [
            column
            for column, found in meanings.items()
            if found.role == "volume" and plain(found.queue) in set(map(plain, names)) - {""}
        ]

    def run(self, is_long: bool, actual: bool) -> list[list[int]]:
        """Return the columns that add up to each queue's calls. A long table has one such list."""
        headed = sorted(self._shared("volume"), key=lambda n: self.meanings[n].is_unwanted(actual))
        if headed and (is_long or not self.expected):
            volume = next((n for n in headed if mostly(self.table, n, NUMBER)), headed[0])
            unknown = [n for n, found in self.meanings.items() if found.role is None]
            if not self._shared("abandoned") and (outcomes := self._offered(unknown, [volume])):
                self._take_as_outcomes(outcomes, [] if is_long else outcomes[1:])
            return [[volume]]
        candidates = Candidates(self.table, self.meanings, self.evidence, self.expected).columns(
            actual
        )
        if (is_long or not self.expected) and (columns := self._only_volume(candidates, is_long)):
            return [columns]
        candidates = self._without_totals(candidates)
        if len(candidates) > 1 and not self.expected:
            candidates = self._queues_among(candidates)
        candidates = candidates or self._shared("running total")[:1]  # to be refused as that
        if not candidates:
            known = ", ".join(filter(None, self.table.header))[:200]
            setting = self.table.setting("volume_column")
            fix = f"name it with {setting}, or give a call log to `staffing fit`"
            raise self.table.refuse(f"none of the columns ({known}) is known as a volume; {fix}")
        if is_long:
            self.table.note(f"{self._name(candidates[0])} is the only column that can be calls.")
        return [[column] for column in candidates]

    def _only_volume(self, candidates: list[int], is_long: bool) -> list[int]:
        """The columns of the calls, if the table has one volume and not one for each queue."""
        totals = [n for n in self._shared("total") if n in candidates]
        outcomes = self._shared("answered")[:1] + self._shared("abandoned")[:1]
        is_one_queue = is_long or bool(outcomes)
        worded = [n for n in totals if len(self.meanings[n].words) > 1]
        if worded and len(candidates) < 3 and not self._is_total(worded[0], candidates):
            return worded[:1]
        if is_one_queue and (found := self._beside(outcomes, candidates, totals)):
            return found
        if is_long and len(candidates) > 1:
            why = f"any of {listed(self.table, candidates)} may"
            raise self._doubt(candidates, why, may_be_queues=False)
        return []

    def _shared(self, role: str) -> list[int]:
        """The columns of a role that name no queue, the likeliest first."""
        columns = [
            column
            for column, found in self.meanings.items()
            if found.role == role and not found.queue and self.table.text(column).count()
        ]
        return sorted(columns, key=lambda column: self.meanings[column].rank)

    def _name(self, column: int) -> str:
        return self.table.account.name(column)

    def _beside(self, outcomes: list[int], candidates: list[int], totals: list[int]) -> list[int]:
        """The volume of a table that has answered or abandoned calls, or a column of queues."""
        is_split = len(outcomes) == 2 and not self.evidence.is_fraction(outcomes[1])
        sums = [n for n in candidates if is_split and self.evidence.is_sum(n, outcomes)]
        if sums:
            parts = " plus ".join(map(self._name, outcomes))
            self.table.note(f"{self._name(sums[0])} was taken as the volume: it is {parts}.")
            is_total = self._is_total(sums[0], candidates) and len(candidates) > 2
            return [] if is_total else sums[:1]
        if totals and not self._is_total(totals[0], candidates):
            return totals[:1]
        # Columns with under half of those calls are further figures of the report.
        is_rest_small = sum(map(self.evidence.calls, candidates)) * 2 < sum(
            map(self.evidence.calls, outcomes)
        )
        if is_split and (not candidates or is_rest_small):
            parts = " plus ".join(map(self._name, outcomes))
            self.table.note(f"No column has the calls offered, so they were taken as {parts}.")
            return outcomes
        unknown = [n for n in candidates if self.meanings[n].role is None]
        if outcomes and (unknown or (candidates and is_rest_small)) and not totals:
            known = self.evidence.summed(outcomes).sum()
            offered = self.evidence.summed(candidates).sum()
            has_answered = self.meanings[outcomes[0]].role == "answered"
            if has_answered and not known <= offered <= 1.25 * known:
                why = f"the others do not fit the calls in {listed(self.table, outcomes)}"
                likeliest = max([*candidates, outcomes[0]], key=self.evidence.calls)
                raise self._doubt([likeliest], why, may_be_queues=False)
        return []

    def _is_total(self, column: int, columns: list[int]) -> bool:
        """Whether a column adds up all others, those of its name, or some that stand together."""
        others = [n for n in columns if n != column and self.meanings[n].role != "total"]
        name = plain(self.meanings[column].queue)
        sets = [others, [n for n in others if name and name in plain(self.table.header[n])]]
        if len(others) <= 4 * _FEW:
            sets += [
                others[first:end]
                for first, end in combinations(range(len(others) + 1), 2)
                if end - first > 1
            ]
        return any(self.evidence.is_sum(column, parts) for parts in sets)

    def _without_totals(self, columns: list[int]) -> list[int]:
        """The columns but those that are headed as totals and do add up others."""
        kept = []
        for column in columns:
            if self.meanings[column].role != "total" or len(columns) == 1:
                kept.append(column)
            elif self._is_total(column, columns):
                self.table.note(f"{self._name(column)} is no queue: it adds up other columns.")
            else:
                kept.append(column)
                self.table.note(f"{self._name(column)} is a queue: it is no sum of the others.")
                if self.evidence.calls(column) >= max(map(self.evidence.calls, columns)):
                    others = [n for n in columns if n != column]
                    self.table.note(
                        f"Warning: if {self._name(column)} is a total all the same, its calls "
                        f"count twice. To leave it out, set {self._setting(others)}."
                    )
        return kept

    def _queues_among(self, columns: list[int]) -> list[int]:
        """Several columns of unknown meaning are queues, unless their values say otherwise."""
        evidence = self.evidence
        unknown = [n for n in columns if self.meanings[n].role is None]
        if outcomes := self._offered(unknown, unknown):
            rest = [n for n in columns if n not in outcomes]
            why = f"{self._name(outcomes[0])} is the sum of {listed(self.table, outcomes[1:])}"
            if not all(self._is_steady(n, outcomes[0]) for n in rest):
                raise self._doubt([outcomes[0], *rest], why)
            self._take_as_outcomes(outcomes, columns)
            self.meanings.update(dict.fromkeys(rest, Meaning("duration")))
            self.meanings[outcomes[0]] = Meaning("volume")
            return outcomes[:1]
        largest = max(columns, key=evidence.calls)
        others = [n for n in columns if n != largest]
        if len(others) > 1 and evidence.is_exact_sum(largest, others):
            if is_no_accident(evidence[largest], evidence[others[0]]):
                self.meanings[largest] = Meaning("total")
                self.table.note(f"{self._name(largest)} is no queue: it adds up the others.")
                return others
            self.table.note(
                f"Warning: {self._name(largest)} was taken as a queue, but is the sum of the "
                f"others. If it is their total, set {self._setting(others)}."
            )
        if len(unknown) <= _FEW:
            self._forbid_likenesses(unknown, columns)
            self._warn_of_agents(unknown, columns)
        return columns

    def _warn_of_agents(self, unknown: list[int], columns: list[int]) -> None:
        """Warn of a queue whose figures look like those of the agents for the others."""
        for column in unknown:
            queues = [n for n in columns if n != column]
            if self.evidence.is_like_agents(column, queues):
                self.table.note(
                    f"Warning: {self._name(column)} was taken as a queue, but follows the other "
                    f"calls as a number of agents would. If it is one, set {self._setting(queues)}."
                )

    def _take_as_outcomes(self, outcomes: list[int], queues: list[int]) -> None:
        """Record three columns as offered, answered and abandoned calls, and say so."""
        offered, answered, abandoned = outcomes
        self.meanings[answered] = Meaning("answered")
        self.meanings[abandoned] = Meaning("abandoned")
        otherwise = f" If they are queues, set {self._setting(queues)}." if queues else ""
        self.table.note(
            f"{self._name(offered)} is {self._name(answered)} plus {self._name(abandoned)}, so "
            f"they were taken as offered, answered and abandoned calls.{otherwise}"
        )

    def _offered(self, columns: list[int], totals: list[int]) -> list[int]:
        """Offered, answered and abandoned calls: a sum that most of one part makes up."""
        evidence = self.evidence
        pairs = combinations(columns, 2) if len(columns) <= _FEW else ()
        for total, parts in product(totals, pairs):
            answered, abandoned = sorted(parts, key=evidence.calls, reverse=True)
            heading = plain(self.table.header[total])
            if total in parts or all(heading in plain(self.table.header[n]) for n in parts):
                continue  # "Sales", "Sales EN" and "Sales FR"
            if evidence.is_exact_sum(total, parts):
                # A total comes last as a rule, and offered calls first.
                is_telling = total < min(parts) and is_no_accident(
                    evidence[total], evidence[answered]
                )
                most = (
                    THRESHOLDS.most_abandoned_in_order if is_telling else THRESHOLDS.most_abandoned
                )
                if evidence.calls(abandoned) <= most * evidence.calls(total):
                    return [total, answered, abandoned]
        return []

    def _is_steady(self, column: int, calls: int) -> bool:
        """Whether a column is like a mean duration: level, while the calls rise and fall."""
        evidence = self.evidence
        correlation = evidence.correlation(column, [calls])
        is_unrelated = correlation is not None and abs(correlation) < 0.5
        is_level = evidence.spread(column) <= evidence.spread(calls) / (2 if is_unrelated else 3)
        return 60 <= evidence.mean(column) <= 3600 and is_level

    def _forbid_likenesses(self, unknown: list[int], columns: list[int]) -> None:
        """Refuse a column that looks more like a figure of another queue than like a queue."""
        evidence = self.evidence
        has_time = any(found.role == "handle time" for found in self.meanings.values())
        for column in unknown:
            for other in (n for n in columns if n != column):
                rest = [other, *(n for n in columns if n not in (column, other))]
                is_busy = evidence.spread(other) > 0.1
                if not has_time and is_busy and self._is_steady(column, other):
                    why = f"{self._name(column)} stays level, as a handle time would"
                    fix = naming(self.table, "handle_time_column", column)
                    raise self._doubt([*rest, column], why, f" and {fix}")
                if self._is_most_of(column, other):
                    why = f"{self._name(column)} may be the answered calls of {self._name(other)}"
                    raise self._doubt([*rest, column], why)
                if evidence.is_near_copy(column, other):
                    why = (
                        f"{listed(self.table, [column, other])} may be forecasts of the same calls"
                    )
                    raise self._doubt([column, *rest], why)

    def _is_most_of(self, column: int, other: int) -> bool:
        """Two queues of nearly one size would cross, or else keep an exact proportion."""
        part = np.nan_to_num(self.evidence[column])
        whole = np.nan_to_num(self.evidence[other])
        if (
            len(np.unique(whole)) < 8
            or (part > whole).any()
            or part.sum() < THRESHOLDS.least_answered * whole.sum()
        ):
            return False
        return not self.evidence.is_proportional(column, [other]) and bool(np.ptp(whole - part) > 0)

    def _setting(self, columns: list[int]) -> str:
        return naming(self.table, "volume_column", *columns)

    def _doubt(
        self, columns: list[int], why: str, more: str = "", may_be_queues: bool = True
    ) -> InputError:
        """The question of which columns are calls. The first of `columns` is the likeliest."""
        fix = f"name the columns, as in {self._setting(columns[:1])}{more}"
        if may_be_queues:
            fix += f"; if each is a queue, set {self._setting(sorted(columns))}"
        known = ", ".join(filter(None, self.table.header))[:200]
        what = f"it is not clear which column has the calls (it has {known})"
        return UnclearColumnsError(*self.table.refuse(f"{what}: {why}; {fix}").mistakes)
