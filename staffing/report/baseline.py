"""The Erlang plan beside ours: its cost never comes without its service."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import counted, service_words
from staffing.model.results.records import Baseline, Metric
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.report.layout import Card
from staffing.report.words import for_whom, money_in

_OF_SERVICE = (*IN_TIME, "abandonment", "delay", "mean_wait")
_SAME_COST = 1e-6  # costs that differ by less count as equal
_CLEARLY_BETTER = 0.01  # in the share of calls in time


@dataclass(frozen=True)
class Outcome:
    """What a plan costs, and what it achieves for that."""

    cost: float
    targets_met: int
    targets_missed: int
    service: str  # in words; empty if the plan was stored without it


def main_metric(result: Result, metrics: Sequence[Metric]) -> Metric | None:
    """Pick from a plan's `metrics` the one that the first target on calls bounds.

    It is of all calls or, in a job with several channels, of the main call type.
    """
    main = result.metrics[0].of
    pooled = {(m.metric, m.within): m for m in metrics if m.of == main and m.period is None}
    wanted = _OF_SERVICE if main == "all" else IN_TIME
    bounded = dict.fromkeys((c.metric, c.within) for c in result.targets if c.metric in wanted)
    return next((pooled[key] for key in (*bounded, *pooled) if key in pooled), None)


def outcome_of(result: Result, plan: Result | Baseline) -> Outcome:
    """Return the outcome of the result's plan, or of its baseline."""
    metric = main_metric(result, plan.metrics or _from_targets(result, plan))
    service = service_words(metric.metric, metric.within, metric.value) if metric else ""
    service += for_whom(metric) if metric else ""
    is_on_scenarios = isinstance(plan, Result) and plan.validation.scenarios
    cost = result.validation.cost if is_on_scenarios else plan.cost
    return Outcome(cost, plan.targets_met, plan.targets_missed, service)


def _from_targets(result: Result, plan: Result | Baseline) -> list[Metric]:
    """For a baseline that was stored without metrics, those that its overall targets give."""
    windows = StoredJob(result.job).windows
    return [
        Metric(metric=c.metric, of="all", period=None, within=c.within, value=c.value)
        for c in plan.targets
        if c.of == "all" and len(windows[c.target]) == 1 and c.measure in _OF_SERVICE
    ]


def sentences(result: Result, baseline: Baseline) -> Iterator[str]:
    """Yield both plans' costs with their service, and say whether the difference is a saving."""
    money = money_in(result.job)
    ours = outcome_of(result, result)
    erlang = outcome_of(result, baseline)
    verdict = f" and {_verdict(erlang)}" if erlang.targets_met or erlang.targets_missed else ""
    service = f", with {erlang.service}" if erlang.service else ""
    yield f"The Erlang plan costs {money(erlang.cost)}{verdict}{service}."

    is_cheaper = ours.cost < erlang.cost - _SAME_COST
    on_scenarios = " on fresh scenarios" if result.validation.scenarios else ""
    service = f", with {ours.service}" if erlang.service else ""
    yield f"This one costs {_difference(ours.cost, erlang.cost, money)}{on_scenarios}{service}."
    if "service_factor" in result.details:  # both plans keep the same limits, to serve best
        return
    if is_cheaper and not baseline.metrics and len(result.job["call_types"]) > 1:
        yield "That Erlang plan staffs each call type alone; solve again for one that pools them."
    if ours.targets_missed or result.status in ("not_met", "infeasible"):
        fault = "breaks rules" if result.team and not ours.targets_missed else "misses targets"
        if is_cheaper:
            yield f"That is no saving, as this plan {fault}."
    elif erlang.targets_missed:
        yield "Only this one meets every target, so the costs are not for the same service."
    elif is_cheaper and result.warnings:
        yield "That saving comes with the gaps in service named above."
    elif is_cheaper and _serves_better(result, baseline):
        yield "The Erlang plan's extra cost also buys better service."


def description(result: Result, baseline: Baseline) -> str:
    """Say how the Erlang plan was made."""
    model = result.job.get("solver", {}).get("erlang", {}).get("model", "c").upper()
    # Versions that kept no metrics for the Erlang plan did not pool its calls either.
    calls = "the calls pooled by group" if baseline.metrics else "each call type alone"
    shifts = ", then shifts that cover it" if result.job.get("shifts") else ""
    late = ", with no late changes" if result.recourse else ""
    job = StoredJob(result.job)
    if any("concurrency" in kind for kind in result.job["call_types"]):
        calls += ", with a chat's handle time divided among the chats held at once"
    if job.may_wait and any(m.metric == "backlog" for m in baseline.metrics):
        calls += ", and adds work that may wait as workload until it is due"
    names = " It has no names, and keeps nobody's contract." if result.team else ""
    return f"The Erlang plan uses Erlang {model} on {calls}{shifts}{late}.{names}"


def card(cost: float, erlang: Outcome, money: Callable[[float], str]) -> Card:
    """Return the Erlang plan's card for the top of a report, beside a plan of this cost."""
    gap = erlang.cost - cost
    words = [f"{money(abs(gap))} {'more' if gap > 0 else 'less'}"]
    if abs(gap) <= _SAME_COST:
        words = ["the same"]
    if erlang.targets_missed:
        words.append(f"{counted(erlang.targets_missed, 'target')} missed")
    elif erlang.targets_met:
        words.append("every target met")
    if erlang.service:
        words.append(erlang.service)
    return Card("The Erlang plan", money(erlang.cost), "; ".join(words))


def _verdict(plan: Outcome) -> str:
    total = counted(plan.targets_met + plan.targets_missed, "target")
    return (
        f"misses {plan.targets_missed:,} of {total}"
        if plan.targets_missed
        else "meets every target"
    )


def _difference(cost: float, erlang: float, money: Callable[[float], str]) -> str:
    if abs(cost - erlang) <= _SAME_COST:
        return "the same"
    size = f"{abs(cost / erlang - 1):.1%}" if erlang else money(cost)
    return f"{size} {'less' if cost < erlang else 'more'}"


def _serves_better(result: Result, baseline: Baseline) -> bool:
    ours = main_metric(result, result.metrics)
    erlang = main_metric(result, baseline.metrics)
    if not (ours and erlang and result.targets):
        return False
    if ours.metric in IN_TIME:
        return erlang.value > ours.value + _CLEARLY_BETTER
    return erlang.value < 0.9 * ours.value
