"""The search's reading of people's rules and pay, against the checker and against enumeration."""

import itertools
import random

import numpy as np
import pytest

import staffing
from staffing.auditing import broken_rules
from staffing.auditing.totals import totals_of
from staffing.model.job.contract_weeks import group_base_pay
from staffing.model.planning.problem import Problem
from staffing.model.planning.rosters import assignments_of
from staffing.rostering.core.problem import OFF
from staffing.rostering.core.scheduler import Scheduler
from staffing.rostering.offer import Offer
from staffing.rostering.staff import Staff

SHIFTS = [
    {"name": "early", "starts": ["06:00", "10:00"], "length": "8h"},
    {"name": "short", "starts": ["16:00"], "length": "4h", "pay": 1.25},
    {"name": "night", "starts": ["22:00"], "length": "10h"},
]
TIMES = {"early": "06:00", "short": "16:00", "night": "22:00"}
RULES = {
    "min_hours": [12, 20],
    "max_hours": [20, 30],
    "max_overtime": [4, 10],
    "min_rest": ["11h", "16h", "30h"],
    "weekly_rest": ["24h", "36h", "60h", "90h"],
    "min_days_in_a_row": [2, 3],
    "max_days_in_a_row": [3, 4],
    "min_days_off_in_a_row": [2, 3],
    "max_weekends": [0, 1],
    "pay": [15, 30],
}
RARE_RULES = {"earliest": ["08:00", "16:00"], "latest": ["20:00", "08:00"], "shifts": [["early"]]}


def random_job(seed):
    """One person with some of every kind of rule, on a few days that begin on any weekday."""
    draw = random.Random(seed)
    first, days = draw.randint(9, 15), draw.randint(3, 7)

    def date(day):
        return f"2026-03-{first + day:02}"

    def some_day():
        return [date(draw.randrange(days))]

    person = {key: draw.choice(values) for key, values in RULES.items() if draw.random() < 0.5}
    person |= {key: draw.choice(rule) for key, rule in RARE_RULES.items() if draw.random() < 0.15}
    entries = {
        "days_off": some_day(),
        "leave": some_day(),
        "fixed": [{"days": some_day(), "shift": draw.choice(list(TIMES))}],
        "wishes_for": [{"days": some_day(), "shift": "early"}, {"shift": "short", "weight": 2}],
        "wishes_against": [{"days": some_day(), "weight": 3}],
    }
    person |= {key: value for key, value in entries.items() if draw.random() < 0.25}
    if draw.random() < 0.7:
        past = {day: draw.choice(list(TIMES)) for day in range(-5, 0) if draw.random() < 0.6}
        person["worked_before"] = [
            {"days": [date(day)], "shift": shift, "start": TIMES[shift]}
            for day, shift in past.items()
        ]
    horizon = {"start": f"{date(0)} 00:00", "period": "2h", "periods": 12 * days}
    horizon["repeats"] = draw.random() < 0.4
    if draw.random() < 0.15:
        horizon["closed"] = some_day()
    people = {
        "members": [{"name": "Agent 01", "group": "agents", **person}],
        "not_followed_by": {"short": ["early"]} if draw.random() < 0.4 else {},
        "preferences": {"wishes": 7, "steady_start": 3},
    }
    return staffing.Job.from_dict(
        {
            "horizon": horizon,
            "call_types": [{"name": "calls", "arrivals": 1, "handle_time": "3min"}],
            "groups": [{"name": "agents", "skills": ["calls"], "cost": "20/h"}],
            "shifts": SHIFTS,
            "people": people,
        }
    )


def every_schedule(staff):
    offer = staff.offer
    day = offer.slots.day[offer.duties.slot]
    options = [[OFF, *np.flatnonzero(day == n)] for n in range(offer.slots.days)]
    if offer.slots.days_before and any(one.days for one in staff.people[0].worked_before):
        # What was worked on the eve is not the roster's to choose.
        terms = staff.terms[0]
        options[0] = [n for n in options[0][1:] if terms.may_work[offer.duties.slot[n]]]
        options[0] += [OFF] * int(terms.may_be_off[0])
    return np.array(list(itertools.product(*options)), np.int64).reshape(-1, len(options))


def check(seed):
    job = random_job(seed)
    staff = Staff.of(Offer(job, Problem(job)))
    scheduler = Scheduler(staff.team)
    schedules = every_schedule(staff)
    costs = scheduler.cost(np.zeros(len(schedules), np.int64), schedules)
    draw = np.random.default_rng(seed)

    for _ in range(5):
        prices = np.append(draw.uniform(-400, 0, len(staff.offer.choice)), 0)
        least = (costs + prices[schedules].sum(axis=1)).min(initial=np.inf)
        assert scheduler.cheapest(0, prices)[1] == pytest.approx(least, abs=0.01)

    legal = draw.permutation(np.flatnonzero(np.isfinite(costs)))[:12]
    illegal = np.flatnonzero(np.isinf(costs))
    if len(legal):  # those that differ least from a legal one are the likeliest to be misjudged
        distances = (schedules[illegal, None] != schedules[legal]).sum(axis=2).min(axis=1)
        illegal = illegal[np.argsort(distances + draw.random(len(illegal)))]
    for n in [*legal, *illegal[:20]]:
        rows = staff.offer.rows(schedules[n][None], staff.people)
        broken = broken_rules(job, rows)
        assert bool(broken) == np.isinf(costs[n]), (rows, broken)
        if not broken and not any(row.start < f"{job.horizon.start.day}" for row in rows):
            person = staff.people[0]
            totals = totals_of(person, assignments_of(rows, job), job, group_base_pay(job))
            preferences = 7 * totals.wishes_denied_weight + 3 * totals.start_changes
            nudge = 0.03 * totals.unworked_hours * (person.pay or 20)
            assert costs[n] == pytest.approx(totals.cost + preferences + nudge, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_schedules_are_legal_priced_and_cheapest_as_the_checker_and_enumeration_say(seed):
    check(seed)


@pytest.mark.slow
def test_the_same_holds_for_many_more_contracts():
    for seed in range(12, 400):
        check(seed)
