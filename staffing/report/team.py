"""A roster's people in sentences and tables, the same in the terminal and the report."""

from collections.abc import Iterator

from staffing.model.core.errors import some
from staffing.model.job.words import counted, tenths
from staffing.model.planning.plan import RosterRow
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import PersonTotals, Team
from staffing.report.layout import Cell, Grid, Section, SectionPart
from staffing.report.words import money_in

_PREFERENCES = {
    "wishes": "Weight of the wishes not granted",
    "steady_start": "Changes of start time from one day to the next",
    "fair_weekends": "Weekends a person works",
    "fair_nights": "Nights a person works",
    "fair_wishes": "Weight of a person's wishes not granted",
}
_SHARED = {
    "fair_weekends": "weekends",
    "fair_nights": "nights",
    "fair_wishes": "wishes_denied_weight",
}


def verdict(team: Team) -> str:
    """Say what the checker found."""
    if count := len(team.broken_rules):
        return f"Rules are broken {'once' if count == 1 else f'{count:,} times'}."
    return "Every rule is kept."


def sentences(result: Result, team: Team) -> Iterator[str]:
    """Yield a paragraph for each of the hires, the changes, the pay and the preferences."""
    if result.is_replan:
        return
    if team.hires:
        hires = (f"{one.people:,} in {one.group} ({one.contract})" for one in team.hires)
        yield f"To meet the targets, hire {', and '.join(hires)}."
    if team.changes is not None:
        names = list(dict.fromkeys(one.person for one in team.changes))
        changes = f"{counted(len(team.changes), 'change')} to the earlier one, for {some(names)}"
        yield f"The roster makes {changes if names else 'no change to the earlier one'}."
    for words in (" ".join(_pay(result, team)), " ".join(_preferences(result, team))):
        if words:
            yield words


def _pay(result: Result, team: Team) -> Iterator[str]:
    if idle := [one.person for one in team.people if not one.shifts]:
        yield f"No shift goes to {some(idle)}."
    if unworked := sum(one.unworked_hours for one in team.people):
        yield f"To make up min hours, {tenths(unworked)} hours are paid and not worked."
    if overtime := sum(one.overtime_hours for one in team.people):
        yield f"Of the hours worked, {tenths(overtime)} are overtime."
    if team.nameless_cost:
        cost = money_in(result.job)(team.nameless_cost)
        yield f"Without names and contracts, a plan at the groups' pay costs {cost}."


def _preferences(result: Result, team: Team) -> Iterator[str]:
    if wishes := sum(one.wishes for one in team.people):
        granted = sum(one.wishes_granted for one in team.people)
        yield f"Wishes are granted in {granted:,} of {counted(wishes, 'case')}."
    if team.preferences_cost is not None:
        money = money_in(result.job)(team.preferences_cost)
        cost = f"about {money}" if team.preferences_cost > 0 else "next to nothing"
        yield f"Wishes, steady starts and fairness cost {cost}."


def action_grids(result: Result, team: Team) -> Iterator[Grid]:
    """Yield the tables of what the planner has to do: mend rules, hire, and tell people."""
    job = StoredJob(result.job)
    if team.late_changes:
        rows: list[list[Cell]] = [
            [
                one.person,
                one.group,
                job.stretch_name(one.period, one.period + one.periods),
                one.action,
            ]
            for one in team.late_changes
        ]
        yield Grid(["Person", "Group", "When", "Does"], rows, 4, "Who stays on or goes home")
    if team.broken_rules:
        rows = [[one.person, one.rule, one.message] for one in team.broken_rules]
        yield Grid(["Person", "Rule", "What is wrong"], rows, 3, "Broken rules")
    if team.hires:
        rows = [[one.group, one.contract, one.like or "", f"{one.people:,}"] for one in team.hires]
        yield Grid(["Group", "Contract", "As that of", "People"], rows, 3, "Hires needed")
    if team.changes:
        rows = [
            [one.person, job.day_name(one.day), _shift(one.before), _shift(one.after)]
            for one in team.changes
        ]
        yield Grid(["Person", "Day", "Before", "Now"], rows, 4, "Changes to the earlier roster")


def _shift(row: RosterRow | None) -> str:
    if row is None:
        return "off"
    start = row.start.removesuffix(" before").rpartition(" ")[2]
    return f"{row.shift} {'-'.join(filter(None, [start, row.end]))}"


def people_grid(result: Result, team: Team) -> Grid:
    """Return each person's hours and cost, without the columns that are empty for everybody."""
    money = money_in(result.job)
    counts = {
        "Shifts": "shifts",
        "Hours": "hours",
        "Overtime": "overtime_hours",
        "Paid, not worked": "unworked_hours",
        "Weekends": "weekends",
        "Nights": "nights",
    }
    counts = {h: key for h, key in counts.items() if any(getattr(one, key) for one in team.people)}
    has_wishes = any(one.wishes for one in team.people)

    def figures(people: tuple[PersonTotals, ...]) -> list[Cell]:
        sums = (sum(getattr(one, key) for one in people) for key in counts.values())
        cells: list[Cell] = [tenths(total) if total else "" for total in sums]
        if has_wishes:
            wishes = sum(one.wishes for one in people)
            granted = sum(one.wishes_granted for one in people)
            cells.append(f"{granted:,} of {wishes:,}" if wishes else "")
        return [*cells, money(sum(one.cost for one in people))]

    rows = [[one.person, one.group, *figures((one,))] for one in team.people]
    rows.append(["In all", "", *figures(team.people)])
    headings = ["Person", "Group", *counts, *["Wishes granted"] * has_wishes, "Cost"]
    minor = ("Shifts", "Weekends", "Nights", "Wishes granted")
    return Grid(headings, rows, 2, "Hours and cost", has_total=True, minor=minor)


def preferences_grid(result: Result, team: Team) -> Grid | None:
    """Return how far the roster is from each preference that has anything to count."""
    money = money_in(result.job)
    has_other = team.preferences_cost is not None
    rows: list[list[Cell]] = []
    for one in team.preferences:
        if not (one.amount or one.without):
            continue
        name = _PREFERENCES.get(one.preference, one.preference)
        if key := _SHARED.get(one.preference):
            shares = [getattr(person, key) for person in team.people]
            name += f" ({min(shares):g} to {max(shares):g}), squared and summed"
        without = [tenths(one.without or 0)] if has_other else []
        rows.append([name, money(one.price), tenths(one.amount), *without])
    headings = [
        "Lower is better",
        "Price of one",
        "This roster",
        *["Without preferences"] * has_other,
    ]
    return Grid(headings, rows, title="Preferences") if rows else None


def actions_section(result: Result, team: Team) -> Section | None:
    """Return the report's section with the `action_grids`, if there are any."""
    grids = list(action_grids(result, team))
    return Section("To do", "What to settle before the roster holds.", grids) if grids else None


def people_section(result: Result, team: Team) -> Section:
    """Return the report's section on hours, pay and preferences."""
    parts: list[SectionPart] = [people_grid(result, team)]
    words = "Hours are paid hours, without unpaid breaks."
    if preferences := preferences_grid(result, team):
        parts.append(preferences)
        words += " The prices of preferences steer the search, and are no part of the cost."
    return Section("People", words, parts)
