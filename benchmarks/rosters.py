"""The roster search on an instance of Curtois and Qu's employee shift scheduling benchmark.

The instances are not part of this project. The roster is written as {person: [shift or null, by
day]}, and is checked and scored here by plain code that shares nothing with the search.
"""

import json
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import psutil
from common import arguments
from scipy import sparse

from staffing.model.core.units import DAY, parse_duration
from staffing.rostering.core import problem
from staffing.rostering.core.search import covering_roster
from staffing_cluster import open_pool

SECONDS_TO_END = 3.0  # for the last answers, and for Ray to stop
LEAST_GAIN = 0.99  # all weights are whole numbers

Roster = dict[str, list[str | None]]


@dataclass
class Employee:
    most_of_shift: dict[str, int]
    max_minutes: int
    min_minutes: int
    max_run: int
    min_run: int
    min_rest: int
    max_weekends: int


@dataclass
class Instance:
    days: int
    minutes: dict[str, int]
    not_next: dict[str, list[str]]
    staff: dict[str, Employee]
    days_off: list[tuple[str, int]]
    on_requests: list[tuple[str, int, str, int]]  # employee, day, shift, weight
    off_requests: list[tuple[str, int, str, int]]
    cover: list[tuple[int, str, int, int, int]]  # day, shift, wanted, weights under and over


def read(path: Path) -> Instance:
    rows = defaultdict(list)
    section = ""
    for line in map(str.strip, path.read_text(encoding="utf-8-sig").splitlines()):
        if line.startswith("SECTION_"):
            section = line.removeprefix("SECTION_")
        elif line and not line.startswith("#"):
            rows[section].append([cell.strip() for cell in line.split(",")])

    def most(text: str) -> dict[str, int]:
        return {shift: int(n) for shift, n in (one.split("=") for one in text.split("|") if one)}

    def requests(section: str) -> list[tuple[str, int, str, int]]:
        return [(who, int(day), shift, int(weight)) for who, day, shift, weight in rows[section]]

    return Instance(
        days=int(rows["HORIZON"][0][0]),
        minutes={row[0]: int(row[1]) for row in rows["SHIFTS"]},
        not_next={row[0]: "".join(row[2:]).split("|") for row in rows["SHIFTS"]},
        staff={row[0]: Employee(most(row[1]), *map(int, row[2:])) for row in rows["STAFF"]},
        days_off=[(row[0], int(day)) for row in rows["DAYS_OFF"] for day in row[1:] if day],
        on_requests=requests("SHIFT_ON_REQUESTS"),
        off_requests=requests("SHIFT_OFF_REQUESTS"),
        cover=[
            (int(d), s, int(n), int(under), int(over)) for d, s, n, under, over in rows["COVER"]
        ],
    )


def as_problem(instance: Instance) -> tuple[problem.Team, problem.Cover]:
    """Each shift on each day is a slot and a duty. Shifts have no clock times."""
    shifts, names, days = list(instance.minutes), list(instance.staff), instance.days
    day, kind = np.divmod(np.arange(days * len(shifts)), len(shifts))
    paid = 60 * np.array(list(instance.minutes.values()))[kind]
    may_follow = np.array([[b not in instance.not_next[a] for b in shifts] for a in shifts])
    slots = problem.Slots(days, 0, day, kind, paid, day * DAY, day * DAY, may_follow)

    staff = instance.staff.values()
    most = np.array([[one.most_of_shift.get(shift, days) for shift in shifts] for one in staff])
    costs = np.zeros((len(names), days, len(shifts)), np.float32)
    off_costs = np.zeros((len(names), days))
    for who, d, shift, weight in instance.on_requests:
        costs[names.index(who), d] += weight * (np.array(shifts) != shift)
        off_costs[names.index(who), d] += weight
    for who, d, shift, weight in instance.off_requests:
        costs[names.index(who), d, shifts.index(shift)] += weight
    for who, d in instance.days_off:
        costs[names.index(who), d] = np.inf
    costs += np.where(most > 0, 0, np.inf)[:, None]
    rules = tuple(
        problem.Rules(
            weeks=(problem.Week(days - 1, 60 * one.min_minutes, 60 * one.max_minutes),),
            min_run=max(one.min_run, 1),
            max_run=one.max_run,
            min_days_off=max(one.min_rest, 1),
            max_weekends=one.max_weekends,
        )
        for one in staff
    )
    zeros = np.zeros(len(names), np.int64)
    people = problem.People(
        group=zeros,
        rules=rules,
        histories=(problem.History(),) * len(names),
        most_of_kind=most,
        slot_costs=costs.reshape(len(names), -1),
        off_costs=off_costs,
        pay_factor=zeros,
        idle_price=zeros,
        overtime_price=zeros,
    )
    duties = problem.Duties(0 * day, np.arange(len(day)), 0.0 * day)

    duty = [d * len(shifts) + shifts.index(shift) for d, shift, *_ in instance.cover]
    entries = np.ones(len(duty)), (duty, np.arange(len(duty)))
    matrix = sparse.csr_array(entries, shape=(len(day), len(duty)))
    wanted, under, over = np.array([row[2:] for row in instance.cover], float).T
    return problem.Team(slots, duties, people), problem.Cover(matrix, wanted, under, over)


def broken_rules(instance: Instance, roster: Roster) -> list[str]:
    broken = [f"{who}: day {day} is off" for who, day in instance.days_off if roster[who][day]]
    for who, one in instance.staff.items():
        row = roster[who]
        minutes = sum(instance.minutes[shift] for shift in row if shift)
        stretches = [(works, len(list(days))) for works, days in groupby(row, bool)]
        weekends = sum(any(row[day : day + 2]) for day in range(5, instance.days, 7))
        holds = {
            "rotation": all(b not in instance.not_next[a] for a, b in pairwise(row) if a and b),
            "shifts of a type": all(row.count(s) <= n for s, n in one.most_of_shift.items()),
            "minutes": one.min_minutes <= minutes <= one.max_minutes,
            "longest run": all(n <= one.max_run for works, n in stretches if works),
            "shortest run": all(n >= one.min_run for works, n in stretches[1:-1] if works),
            "shortest rest": all(n >= one.min_rest for works, n in stretches[1:-1] if not works),
            "weekends": weekends <= one.max_weekends,
        }
        broken += [f"{who}: {rule}" for rule, is_kept in holds.items() if not is_kept]
    return broken


def score(instance: Instance, roster: Roster) -> int:
    total = sum(w for who, day, shift, w in instance.on_requests if roster[who][day] != shift)
    total += sum(w for who, day, shift, w in instance.off_requests if roster[who][day] == shift)
    working = Counter(pair for row in roster.values() for pair in enumerate(row))
    for day, shift, wanted, under, over in instance.cover:
        spare = working[day, shift] - wanted
        total += over * spare if spare > 0 else -under * spare
    return total


def seconds_so_far() -> float:
    """The time allowed includes the imports, the start of Ray and compiling."""
    return time.time() - psutil.Process().create_time()


def solve(instance: Instance, max_time: float, workers: int | None, seed: int) -> Roster:
    team, cover = as_problem(instance)
    with open_pool(workers) as pool:
        pool.use(dict)
        seconds = max_time - seconds_so_far() - SECONDS_TO_END
        found = covering_roster(pool, team, cover, LEAST_GAIN, seconds=seconds, seed=seed)
    shifts = list(instance.minutes)
    return {
        who: [shifts[duty % len(shifts)] if duty >= 0 else None for duty in schedule]
        for who, schedule in zip(instance.staff, found.tolist(), strict=True)
    }


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("file", type=Path, help="an instance")
    parser.add_argument("--max-time", type=parse_duration, default="120s", help="for the whole run")
    parser.add_argument("--out", type=Path, help="where to write the roster, as JSON")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    given = read(options.file)
    roster = solve(given, options.max_time, options.workers, options.seed)
    if broken := broken_rules(given, roster):
        sys.exit(f"{options.file.stem}: no legal roster was found; " + "; ".join(broken))
    if options.out:
        options.out.write_text(json.dumps(roster) + "\n")
    print(f"{options.file.stem}: legal, {score(given, roster)}, {seconds_so_far():.0f} s")
