"""A result in sentences, the same in the terminal, the report and the workbook."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from staffing.model.core.errors import some
from staffing.model.core.units import DAY
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import amount, counted, pool_name, tenths
from staffing.model.results import workforce
from staffing.model.results.records import Metric, TargetCheck
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import baseline, team
from staffing.report.words import heading, money_in, percent
from staffing.report.words import persons as persons

_OF_SERVICE = (*IN_TIME, "abandonment", "delay", "mean_wait", "calls")
_MOST_SHARES = 8  # shares of scenarios that one sentence lists


def headline(result: Result) -> str:
    """State the cost and the verdict.

    No search proves that its plan is the best, so no headline says so.
    """
    lead = {
        "infeasible": "No plan was found that meets the targets. This one costs",
        "stopped": "Stopped early. The best plan so far costs",
    }.get(result.status, "The plan costs")
    if seeks_service(result) and result.status != "stopped":
        lead = "The best service found within the limits costs"
    words = f"{lead} {money_in(result.job)(result.cost)}. {_verdict(result)}"
    if result.team and not result.is_replan:
        return f"{words.replace(lead, lead.replace('plan', 'roster'))} {team.verdict(result.team)}"
    return words


def seeks_service(result: Result) -> bool:
    """Return whether the plan was made for the best service, and not for the lowest cost."""
    return "service_factor" in result.details


def is_good(result: Result) -> bool:
    """Return whether the plan does what was asked. The best service may fall short of targets."""
    return result.status == "met" or (seeks_service(result) and result.status == "not_met")


def _verdict(result: Result) -> str:
    if missed := result.targets_missed:
        return f"It misses {missed:,} of {counted(result.targets_met + missed, 'target')}."
    if not result.targets:
        return "The job has no targets."
    if not result.targets_met:
        return "No target has any calls."
    if result.status not in ("met", "stopped") and not result.team:
        return "Some scenarios miss targets."
    if any(check.scenarios_met not in (None, 1) for check in result.targets):
        return "Every target is met on average over the scenarios."
    return "Every target is met."


def sentences(result: Result) -> Iterator[str]:
    """Yield what follows the headline and the warnings: a paragraph for each subject."""
    if result.validation.scenarios and result.targets_met + result.targets_missed:
        yield _scenario_shares(result, result.validation.scenarios)
    yield people(result)
    if result.team:
        yield from team.sentences(result, result.team)
    if about_shrinkage := _shrinkage(result):
        yield about_shrinkage
    if about_costs := " ".join(costs(result)):
        yield about_costs
    if result.baseline:
        yield " ".join(baseline.sentences(result, result.baseline))


def _scenario_shares(result: Result, scenarios: int) -> str:
    """Say in what share of scenarios each target held, and by pool unless those are too many."""
    job = StoredJob(result.job)
    checks = counted_checks(result)
    by_pool = len({(check.target, check.of) for check in checks}) <= _MOST_SHARES
    parts = []
    for _, same in groupby(checks, lambda c: (c.target, c.of) if by_pool else c.target):
        rows = sorted(same, key=lambda check: check.scenarios_met or 0)
        worst = rows[0]
        least, most = (_percent(check.scenarios_met or 0) for check in (worst, rows[-1]))
        whose = f" for {pool_name(worst.of)}" if by_pool and worst.of != "all" else ""
        part = f'"{job.wordings[worst.target]}"{whose}, {least}'
        if least != most:
            where = [pool_name(worst.of)] if len({check.of for check in rows}) > 1 else []
            where += [worst.when] if any(check.window for check in rows) else []
            part += f" ({', '.join(where)}) to {most}"
        parts.append(part)
    lead = f"Share of the {counted(scenarios, 'fresh scenario')} in which each target held"
    return f"{lead}: {'; '.join(parts)}."


def _percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(100 * share + 1e-9)}%"


def people(result: Result) -> str:
    """Say whom to schedule, with shifts and people told apart."""
    job = StoredJob(result.job)
    hours = f"{tenths(sum(result.paid_hours.values()))} paid hours"
    shifts = counted(result.shifts_worked, "shift")
    if result.people is not None:
        on_shifts = f" on {shifts}" if result.shifts_worked != result.people else ""
        kind = "roster" if result.team else "plan"
        words = f"The {kind} takes {persons(result.people)}{on_shifts}, for {hours}."
    elif result.shifts:
        busiest = persons(workforce.busiest_day(result.shifts))
        words = f"The plan takes {shifts}, for {hours}. On its busiest day {busiest} work."
    else:
        peak = persons(max(total_by_period(result.to_schedule)))
        when = " at the peak" if len(result.periods) > 1 else ""
        words = f"The plan takes {peak}{when}, for {hours}."
    if job.has_shrinkage:
        at_work = max(total_by_period(result.staffing))
        if result.shifts:
            words += f" After shrinkage, at most {at_work:,} are at work at one time."
        else:
            words += f" That is before shrinkage, which leaves at most {at_work:,} at work."
    return words


def _shrinkage(result: Result) -> str:
    """Say what the groups with shrinkage really lose, if rounding makes it more than was asked."""
    job = StoredJob(result.job)
    groups = [name for name, shares in job.shrinkage.items() if shares.any()]
    if not (lost := _rounded(result, groups)):
        return ""
    whose = "" if len(groups) == len(result.staffing) else f" for {some(groups, 3)}"
    is_even = len({share for name in groups for share in job.shrinkage[name]}) == 1
    return (
        f"Shrinkage{whose} is {percent(lost.asked)}{'' if is_even else ' on average'}, and "
        f"{percent(lost.plan)} once each period is rounded down to whole agents. "
        f"The rounding takes {tenths(lost.rounded_hours)} paid hours."
    )


def rounded_shrinkage(result: Result, group: str) -> str:
    """Say what one group really loses, if rounding makes it more than was asked."""
    if not (lost := _rounded(result, [group])):
        return ""
    return (
        f"Rounded down to whole agents in each period, the plan's shrinkage is "
        f"{percent(lost.plan)} in place of {percent(lost.asked)}."
    )


def _rounded(result: Result, groups: list[str]) -> workforce.Shrinkage | None:
    job = StoredJob(result.job)
    lost = workforce.shrinkage_of(job, groups, result.to_schedule, result.staffing)
    if result.is_replan or not (lost and lost.asked) or percent(lost.asked) == percent(lost.plan):
        return None
    return lost


def full_time(result: Result) -> tuple[float, str] | None:
    """Return the plan's full-time equivalents and their basis, unless the horizon is too short."""
    job = StoredJob(result.job)
    hours = workforce.full_time_hours(job)
    if hours is None:
        return None
    days = job.horizon.length / DAY
    basis = "8 paid hours a day" if days <= 4 else "40 paid hours a week"
    if days > 7 and days % 7:
        basis = f"{hours:,} paid hours in {days:,.0f} days"
    return sum(result.paid_hours.values()) / hours, basis


def counted_checks(result: Result) -> list[TargetCheck]:
    """Return the rows of the targets, without windows in which no call comes."""
    return [check for check in result.targets if check.has_calls]


def costs(result: Result) -> Iterator[str]:
    """Yield sentences on what the cost is made of, unless it is all for agents."""
    money = money_in(result.job)
    labour = money(result.labour_cost)
    rest = result.cost - result.labour_cost
    check = result.validation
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


def checked(result: Result) -> str:
    """Say how the plan was checked, and what work went into it."""
    check = result.validation
    effort = result.effort
    days = counted(check.replications, f"simulated {StoredJob(result.job).run_name}")
    days += f" in each of {counted(check.scenarios, 'fresh scenario')}" if check.scenarios else ""
    work = f"{effort.calls:,} calls in {effort.seconds:.1f}s"
    return f"Checked on {days}. Method {result.method}, seed {result.seed}, {work}."


def windows(checks: list[TargetCheck], most: int) -> tuple[list[TargetCheck], int]:
    """Choose at most `most` of one target's windows to show, and count the others that miss it.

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
    """Return the metrics of call types' service over the horizon."""
    return [m for m in result.metrics if m.period is None and m.metric in _OF_SERVICE]


def service(result: Result) -> dict[str, dict[str, str]]:
    """Format every metric over the horizon, by call type and heading."""
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    metrics = overall(result)
    all_lost = {m.of for m in metrics if m.metric == "abandonment" and m.value == 1}
    for m in metrics:
        text = amount(m.metric, m.value)
        if m.high is not None and m.high > m.value and m.metric != "calls":
            text += f" ±{amount(m.metric, m.high - m.value).rstrip('%')}"
        rows[m.of][heading(m)] = "" if m.metric == "mean_wait" and m.of in all_lost else text
    if len(rows) == 2:
        del rows["all"]
    return rows
