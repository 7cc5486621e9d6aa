"""A result in sentences, the same in the terminal, the report and the workbook."""

from collections import defaultdict
from collections.abc import Iterator

from staffing.model.result import Metric, Result, TargetCheck
from staffing.model.targets import IN_TIME
from staffing.report.words import amount, counted, heading, money


def headline(result: Result) -> str:
    missed = result.targets_missed
    verdict = f"It misses {missed:,} of {counted(len(result.targets), 'target')}."
    if not missed:
        verdict = "Every target is met." if result.targets else "The job has no targets."
        verdict = verdict if result.status in ("met", "stopped") else "Some scenarios miss targets."
    lead = {
        "infeasible": "No plan can meet the targets. The best one possible costs",
        "stopped": "Stopped early. The best plan so far costs",
    }.get(result.status, "The plan costs")
    return f"{lead} {money(result.cost)}. {verdict}"


def costs(result: Result) -> Iterator[str]:
    labour, rest, check = (
        money(result.labour_cost),
        result.cost - result.labour_cost,
        result.validation,
    )
    band = (
        ""
        if check.low is None or check.high is None
        else f" ({money(check.low)} to {money(check.high)})"
    )
    if result.recourse:
        changes = "The changes" if result.is_replan else "Late changes"
        on_average = "" if result.is_replan else " on average"
        effect = f"{'add' if rest >= 0 else 'save'} {money(abs(rest))}{on_average}"
        yield f"Agents planned ahead cost {labour}. {changes} {effect}."
    elif rest > 1e-6:
        total = f"in all {money(result.cost)}{band}"
        yield f"Agents cost {labour}, and lost and waiting calls {money(rest)}; {total}."
    if check.scenarios:
        yield f"On fresh scenarios it costs {money(check.cost)}{band}."
    if mean_value := result.details.get("mean_value_plan"):
        gain = result.details["value_of_stochastic_solution"]["value"]
        yield (
            f"A plan for the mean forecast costs {money(mean_value['cost'])} on them: "
            f"the value of the stochastic solution is {money(gain)}."
        )
    if other := result.baseline:
        gain = (other.cost - result.cost) / (other.cost or 1)
        verdict = f"misses {other.targets_missed:,} of {counted(len(result.targets), 'target')}"
        verdict = verdict if other.targets_missed else "meets every target"
        verdict = f" and {verdict}" if result.targets else ""
        change = f"{abs(gain):.1%} {'less' if gain >= 0 else 'more'}"
        change = "the same" if abs(gain) < 1e-9 else change
        yield f"The Erlang plan costs {money(other.cost)}{verdict}. This one costs {change}."


def checked(result: Result) -> str:
    check, effort = result.validation, result.effort
    days = counted(check.replications, "simulated day")
    days += f" in each of {counted(check.scenarios, 'fresh scenario')}" if check.scenarios else ""
    work = f"{effort.calls:,} calls in {effort.seconds:.1f}s"
    return f"Checked on {days}. Method {result.method}, seed {result.seed}, {work}."


def windows(checks: list[TargetCheck], most: int) -> tuple[list[TargetCheck], int]:
    """Which of one target's windows to show, and how many of the others miss it.

    Of too many, those that miss it are shown, or else the one that comes nearest to that.
    """
    if len(checks) <= most:
        return checks, 0
    higher_is_better = checks[0].metric in IN_TIME or checks[0].probability is not None
    ranked = sorted(checks, key=lambda check: check.value, reverse=not higher_is_better)
    missed = sum(not check.met for check in checks)
    shown = ranked[: min(max(1, missed), most)]
    return shown, missed - sum(not check.met for check in shown)


def overall(result: Result) -> list[Metric]:
    """The metrics of call types over the horizon."""
    return [m for m in result.metrics if m.period is None and m.metric != "occupancy"]


def service(result: Result) -> dict[str, dict[str, str]]:
    """Every metric over the horizon, by call type and heading."""
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for m in overall(result):
        text = amount(m.metric, m.value)
        if m.high is not None and m.high > m.value and m.metric != "calls":
            text += f" ±{amount(m.metric, m.high - m.value).rstrip('%')}"
        rows[m.of][heading(m)] = text
    if len(rows) == 2:
        del rows["all"]
    return rows
