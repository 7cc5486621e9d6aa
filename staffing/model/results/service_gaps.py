"""What met targets can hide: calls that nobody takes, and periods with far worse service."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Floats
from staffing.model.core.errors import some
from staffing.model.core.units import HOUR
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import counted, pool_name, service_words, tenths
from staffing.model.results.records import Adjustment, Metric, TargetCheck, Validation
from staffing.model.results.stored_job import StoredJob

Flags = NDArray[np.bool_]  # by period

_MOST_LINES = 2  # of each kind of warning
_MOST_NAMES = 3  # of call types, and of runs of periods, in a line
_FEWEST_CALLS = 20  # simulated in a period; fewer say nothing about its service
_NO_SEARCH = ("simulate", "replan", "erlang")  # another target would not mend their plans
# The metrics that get warnings, and the smallest miss of each that counts as far.
_LEAST_MISS = {
    "service_level": 0.1,
    "resolved": 0.1,
    "delay": 0.1,
    "abandonment": 0.05,
    "mean_wait": 10.0,
}
_MOST_BLOCKED = 0.02  # of the attempts, without a warning
_MOST_MISS = 0.2  # of a share


class SimulatedPlan(Protocol):
    """What the warnings read of a `Result`, which explains each attribute."""

    method: str
    staffing: dict[str, tuple[int, ...]]
    targets: tuple[TargetCheck, ...]
    metrics: tuple[Metric, ...]
    validation: Validation
    recourse: Adjustment | None

    @property
    def is_replan(self) -> bool:
        """Whether this is a plan that `replan` corrected."""


def warnings_about(result: SimulatedPlan, job: StoredJob) -> tuple[str, ...]:
    """Describe the gaps in service in a few sentences, however large the result is."""
    unstaffed = _unstaffed(result, job)
    dips = _without_repeats(_dips(result, job, unstaffed))
    about_dips = list(_dip_warnings(job, dips))
    if about_dips and result.method not in _NO_SEARCH:
        each = ' and of = "each"' if any(dip.of != "all" for dip in dips) else ""
        about_dips[-1] += f' To prevent this, add or raise a target with per = "period"{each}.'
    return (*_unstaffed_warnings(job, unstaffed), *_blocking_warning(result), *about_dips)


def _blocking_warning(result: SimulatedPlan) -> Iterator[str]:
    """Few lines make service look good, since those who are blocked do not count."""
    overall = (m for m in result.metrics if (m.metric, m.of, m.period) == ("blocking", "all", None))
    share = next((m.value for m in overall), 0)
    if share > _MOST_BLOCKED and all(check.metric != "blocking" for check in result.targets):
        yield (
            f"{share:.1%} of the calls get a busy signal, and count in no other figure. "
            'To bound that, add a target with metric = "blocking".'
        )


def far_miss(metric: str, bound: float) -> float:
    """Return by how much a period must miss a bound to be far from it.

    That is twice as many bad calls as the target allows, or twice its wait. It is at least
    `_LEAST_MISS`, so that strict targets raise no alarm over little, and at most 20 points.
    """
    allowed = 1 - bound if metric in IN_TIME else bound
    miss = max(allowed, _LEAST_MISS[metric])
    return miss if metric == "mean_wait" else min(miss, _MOST_MISS)


def _unstaffed(result: SimulatedPlan, job: StoredJob) -> dict[str, Flags]:
    """By call type, the periods in which it has calls and nobody with the skill is at work."""
    at_work = {name: np.array(agents, dtype=float) for name, agents in result.staffing.items()}
    if result.recourse and not result.is_replan:
        for name, agents in at_work.items():
            agents += np.subtract(result.recourse.add[name], result.recourse.remove[name])
    past = round(job.horizon.counted_after / job.horizon.period) if result.is_replan else 0
    found = {}
    for name, calls in job.arrivals.items():
        able = [agents for group, agents in at_work.items() if name in job.skills[group]]
        is_staffed = sum(able, np.zeros(len(calls))) > 1e-9
        is_gap = (calls > 0) & ~is_staffed
        is_gap[:past] = False
        if is_gap.any() and is_staffed.any() and name in job.may_wait:
            is_gap[:] = False
        found[name] = is_gap
    return found


def _unstaffed_warnings(job: StoredJob, unstaffed: dict[str, Flags]) -> Iterator[str]:
    def calls_of(names: Sequence[str]) -> float:
        return sum(job.arrivals[name][unstaffed[name]].sum() for name in names)

    alike = defaultdict(list)  # call types with the same gaps share a line
    for name, periods in unstaffed.items():
        if periods.any():
            alike[periods.tobytes()].append(name)
    lines = sorted(alike.values(), key=calls_of, reverse=True)
    if len(lines) > _MOST_LINES:
        rest = [name for names in lines[_MOST_LINES - 1 :] for name in names]
        lines[_MOST_LINES - 1 :] = [rest]
    for names in lines:
        periods = np.any([unstaffed[name] for name in names], axis=0)
        is_alike = len({unstaffed[name].tobytes() for name in names}) == 1
        who = "" if len(unstaffed) == 1 else f" who can take {some(names, _MOST_NAMES)}"
        when = f"{'from' if is_alike else 'at times within'} {_times(job, periods)}"
        calls = calls_of(names)
        coming = f"{calls:,.0f} calls are" if calls >= 1.5 else "few calls are"
        yield f"Nobody{who} is at work {when}, when {coming} expected."


@dataclass(frozen=True)
class _Dip:
    """The periods in which a pool, or one call type in it, is far from a target that is met."""

    check: TargetCheck
    of: str | tuple[str, ...]
    periods: Flags
    calls: float  # in those periods
    worst_period: int
    worst_value: float


def _dips(result: SimulatedPlan, job: StoredJob, unstaffed: dict[str, Flags]) -> Iterator[_Dip]:
    figures = _PeriodMetrics(result)
    for (number, of), same in groupby(result.targets, lambda check: (check.target, check.of)):
        checks = list(same)
        if checks[0].metric not in _LEAST_MISS:
            continue
        is_met = np.zeros(job.horizon.periods, dtype=bool)
        for check in checks:
            is_met[job.windows[number][check.window]] = check.met
        names = job.call_types_of(checks[0].metric, of)
        pools = [(of, names)]
        if len(names) > 1:
            pools += [(name, [name]) for name in names]
        is_untold = is_met  # neither a missed target nor another warning speaks of the period
        for whom, members in pools:
            is_taken = np.any([(job.arrivals[n] > 0) & ~unstaffed[n] for n in members], axis=0)
            if dip := figures.dip(checks[0], whom, members, is_untold & is_taken):
                yield dip
                if whom == of:
                    is_untold = is_met & ~dip.periods


def _without_repeats(dips: Iterable[_Dip]) -> list[_Dip]:
    """Most calls first. Poor service that is far from two targets is told once."""
    kept: list[_Dip] = []
    told: dict[str | tuple[str, ...], Flags] = {}
    for dip in sorted(dips, key=lambda dip: -dip.calls):
        earlier = told.get(dip.of, np.zeros_like(dip.periods))
        if (dip.periods & ~earlier).any():
            kept.append(dip)
            told[dip.of] = earlier | dip.periods
    return kept


class _PeriodMetrics:
    """A result's metrics as arrays by period."""

    def __init__(self, result: SimulatedPlan) -> None:
        self.runs = result.validation.replications * (result.validation.scenarios or 1)
        self.rows = defaultdict(list)
        for m in result.metrics:
            if m.period is not None:
                self.rows[m.metric, m.within, m.of].append((m.value, m.low, m.high))

    def dip(
        self, check: TargetCheck, of: str | tuple[str, ...], members: list[str], among: Flags
    ) -> _Dip | None:
        """Find the periods, of those in `among`, in which a pool is far from a target's bound.

        The whole confidence interval must be at least half as far.
        """
        names = [of] if isinstance(of, str) else members
        weights = np.array([self._of("calls", None, name)[0] for name in names])
        each = np.array([self._of(check.metric, check.within, name) for name in names])
        calls = weights.sum(axis=0)
        value, low, high = (each * weights[:, None]).sum(axis=0) / np.where(calls, calls, 1)
        if check.metric in IN_TIME:
            miss = check.bound - value
            least_miss = check.bound - high
        else:
            miss = value - check.bound
            least_miss = low - check.bound
        far = far_miss(check.metric, check.bound)
        is_far = among & (miss > far) & (least_miss > far / 2)
        is_far &= calls * self.runs >= _FEWEST_CALLS
        if not is_far.any():
            return None
        worst = int(np.argmax(np.where(is_far, miss, -np.inf)))
        return _Dip(check, of, is_far, float(calls[is_far].sum()), worst, float(value[worst]))

    def _of(self, metric: str, within: float | None, of: str) -> Floats:
        """Values, lows and highs. A missing interval becomes NaN, which passes no comparison."""
        return np.array(self.rows[metric, within, of], dtype=float).T


def _dip_warnings(job: StoredJob, dips: list[_Dip]) -> Iterator[str]:
    """A line for a target's pools, and one for the call types in them."""
    alike = defaultdict(list)
    for dip in dips:
        alike[dip.check.target, dip.of == dip.check.of].append(dip)
    lines = list(alike.values())
    for same in lines[:_MOST_LINES]:
        yield _dip_warning(job, same)
    if rest := lines[_MOST_LINES:]:
        wordings = list(dict.fromkeys(f'"{job.wordings[same[0].check.target]}"' for same in rest))
        periods = np.any([dip.periods for same in rest for dip in same], axis=0)
        yield (
            f"Some calls also fall far short of {some(wordings, _MOST_NAMES)}, "
            f"in {counted(int(periods.sum()), 'period')}."
        )


def _dip_warning(job: StoredJob, dips: list[_Dip]) -> str:
    check = dips[0].check
    sign = 1 if check.metric in IN_TIME else -1
    worst = min(dips, key=lambda dip: sign * dip.worst_value)
    periods = np.any([dip.periods for dip in dips], axis=0)
    names = [pool_name(dip.of) for dip in dips]
    is_everyone = names == ["all"] or len(job.arrivals) == 1
    whose = "Service" if is_everyone else f"Service for {some(names, _MOST_NAMES)}"
    is_alike = all(np.array_equal(dip.periods, periods) for dip in dips)
    when = f" {'from' if is_alike else 'at times within'} {_times(job, periods)}"
    figure = service_words(check.metric, check.within, worst.worst_value)
    if len(dips) > 1:
        figure += f" ({pool_name(worst.of)})"
    if periods.sum() > 1:
        figure = f"at worst {figure} at {job.period_name(worst.worst_period)}"
    return (
        f'{whose} falls far below the target "{job.wordings[check.target]}"'
        f"{when if job.horizon.periods > 1 else ''}, though it holds overall: {figure}."
    )


def _times(job: StoredJob, periods: Flags) -> str:
    """The first runs of periods, and how much there is in all if that leaves some out."""
    edges = np.flatnonzero(np.diff(periods, prepend=False, append=False)).reshape(-1, 2).tolist()
    runs = [job.stretch_name(first, end) for first, end in edges]
    if len(runs) <= _MOST_NAMES:
        return " and ".join(filter(None, [", ".join(runs[:-1]), runs[-1]]))
    hours = tenths(periods.sum() * job.horizon.period / HOUR)
    more = len(runs) - _MOST_NAMES + 1
    return f"{', '.join(runs[:-more])} and {more:,} more stretches ({hours}h in all)"
