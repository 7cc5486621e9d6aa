"""The fewest hires that the search can find with which a team meets its targets.

Hires are first added until the nameless plan's agents are covered, which is surely enough. Then
they are taken away again, the least used first, for as long as the others can make up for them.
"""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from staffing.model.core import sizes
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.people import Contract, Person
from staffing.model.results.team import Hire
from staffing.rostering.core.scheduler import Scheduler
from staffing.rostering.covers import cell_cover, covering, covers
from staffing.rostering.service_search import TUNING, ServiceSearch
from staffing.rostering.staff import Staff

_TIMES_OF_DAY = ("earliest", "latest", "shifts")
_UNITS = 4.0  # of work on the cover with hires
_ROUNDS = 3  # to make up for hires who are taken away
_NEGLIGIBLE = 0.5  # fines, in the pay for a shift
_CONFIRMATIONS = 3


def fewest_hires(search: ServiceSearch, wanted: Floats) -> tuple[list[Hire], bool]:
    """Return the hires, and whether they are known to be enough.

    `wanted` is the nameless plan's people by cell. They are if the team passes a check on
    fresh days, or else if it covers those.
    """
    search.evaluator.stage("Covering the plan's agents")
    covered = _with_cover(search, wanted)
    search.staff, search.roster = covered
    search.explore("Choosing people's shifts", fewest=2)
    enough = [(search.staff, search.roster)]
    _take_away(search, enough)
    for attempt, team in enumerate(enough[::-1][:_CONFIRMATIONS]):
        search.staff, search.roster = team
        if search.is_met(search.settle(f"hires {attempt}")):
            return _counted(search.staff), True
    return _counted(covered[0]), covers(*covered, wanted)


def _with_cover(search: ServiceSearch, wanted: Floats) -> tuple[Staff, Integers]:
    """Hire, one at a time, on the contract that covers most of what is still missing."""
    team = search.staff.with_hires([])
    roster = covering(search.evaluator, team, wanted, search.roster, _UNITS)
    cover = cell_cover(replace(team, people=()), wanted)
    load = cover.load(roster)
    hires: list[Person] = []
    schedules = []
    for any_time in (False, True):
        contracts = _contracts(team, any_time)
        scheduler = Scheduler(team.with_hires(contracts).team)
        while len(hires) < sizes.PEOPLE:
            needed = np.clip(cover.wanted - load, 0, 1)
            prices = cover.matrix @ (cover.over * (1 - needed) - cover.under * needed)
            offers = [scheduler.cheapest(len(roster) + n, prices) for n in range(len(contracts))]
            best = min(range(len(offers)), key=lambda n: offers[n][1])
            if not offers[best][1] < 0:
                break
            hires.append(contracts[best])
            schedules.append(offers[best][0])
            load = load + cover.load(offers[best][0])
    return team.with_hires(hires), np.vstack([roster, *schedules])


def _contracts(team: Staff, any_time: bool) -> list[Person]:
    """Return a new person for each contract of each group, named after somebody who has it.

    A contract is a label or, without one, the hours of a week. It has the rules that all its people
    share. A group that has nobody may have any contract.
    """
    job = team.offer.job
    assert job.people is not None
    found = []
    for group in job.group_names:
        holders = defaultdict(list)
        for person in [one for one in team.people if one.group == group] or team.people:
            holders[person.contract or _hours_in_words(person)].append(person)
        for label, people in holders.items():
            rules = {}
            for key in Contract.model_fields:
                values = Counter(getattr(person, key) for person in people)
                is_own = key in _TIMES_OF_DAY and (
                    any_time or len(values) > 1 or not people[0].contract
                )
                rules[key] = getattr(job.people, key) if is_own else values.most_common(1)[0][0]
            name = f"{label}, at any time of day" if any_time else label
            new = Person(name=people[0].name, group=group, contract=name)
            found.append(new.model_copy(update=rules))
    return found


def _hours_in_words(person: Person) -> str:
    least, most = person.min_hours, person.max_hours
    if most is None:
        return f"at least {least:g}h a week" if least else "any hours"
    if least == most:
        return f"{most:g}h a week"
    return f"{least:g}h to {most:g}h a week" if least else f"up to {most:g}h a week"


def _take_away(search: ServiceSearch, enough: list[tuple[Staff, Integers]]) -> None:
    """Add ever smaller teams to those that seem `enough`, by bisection on the number of hires."""
    search.evaluator.stage("Looking for the fewest")
    too_few = 0
    while enough[-1][0].hires - too_few > 1:
        staff, roster = enough[-1]
        size = len(roster) - staff.hires
        paid = staff.paid_seconds(roster)
        count = (too_few + staff.hires) // 2
        kept = np.sort(size + np.argsort(-paid[size:], kind="stable")[:count])
        search.staff = staff.with_hires([staff.people[n] for n in kept])
        search.roster = np.vstack([roster[:size], roster[kept]])
        if _recovers(search):
            enough.append((search.staff, search.roster))
        else:
            too_few = count


def _recovers(search: ServiceSearch) -> bool:
    """Return whether a few rounds bring the roster back to its targets."""
    negligible = _NEGLIGIBLE * search.staff.shift_pay
    fines = np.inf
    for _ in range(_ROUNDS):
        earlier, fines = fines, search.move(TUNING.bold).fines
        if fines < negligible and not search.is_clearly_short():
            return True
        if fines > max(0.7 * earlier, negligible):
            break
        search.probe()
    return False


def _counted(staff: Staff) -> list[Hire]:
    hires = staff.people[len(staff.people) - staff.hires :]
    counts = Counter((one.group, one.contract or "", one.name) for one in hires)
    return [
        Hire(group=group, contract=contract, people=people, like=name)
        for (group, contract, name), people in sorted(counts.items())
    ]
