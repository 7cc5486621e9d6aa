"""The search on numbers, against enumeration, with the benchmark's own reader and checker."""

import importlib
import itertools
import random
from pathlib import Path

import numpy as np
import pytest

from staffing.rostering.core.scheduler import Scheduler
from staffing.rostering.core.search import covering_roster
from staffing_cluster import Pool


@pytest.fixture
def rosters(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("rosters")


def instance_text(seed, people, days):
    draw = random.Random(seed)
    names = "ABCDEFGHIJKL"[:people]
    weeks = days // 7
    minutes = f"{2400 * weeks},{1400 * weeks}"

    def requests():
        return [
            f"{n},{draw.randrange(days)},{draw.choice('EL')},{draw.randint(1, 3)}" for n in names
        ]

    sections = {
        "HORIZON": [str(days)],
        "SHIFTS": ["E,480,", "L,600,E"],
        "STAFF": [
            f"{n},E={days}|L={draw.randint(0, 2 * weeks)},{minutes},4,2,2,{weeks}" for n in names
        ],
        "DAYS_OFF": [f"{n},{draw.randrange(days)}" for n in names],
        "SHIFT_ON_REQUESTS": requests(),
        "SHIFT_OFF_REQUESTS": requests(),
        "COVER": [
            f"{day},{shift},{draw.randint(0, (people + 1) // 2)},100,1"
            for day in range(days)
            for shift in "EL"
        ],
    }
    return "".join(f"SECTION_{name}\n" + "\n".join(rows) + "\n" for name, rows in sections.items())


def read(rosters, tmp_path, *size):
    (tmp_path / "instance.txt").write_text(instance_text(*size))
    return rosters.read(tmp_path / "instance.txt")


def named(instance, roster):
    rows = ([None if duty < 0 else "EL"[duty % 2] for duty in row] for row in roster)
    return dict(zip(instance.staff, rows, strict=True))


def legal_rows(rosters, instance, who):
    alone = rosters.Instance(**vars(instance) | {"staff": {who: instance.staff[who]}})
    alone.days_off = [entry for entry in instance.days_off if entry[0] == who]
    rows = map(list, itertools.product([None, "E", "L"], repeat=instance.days))
    return [row for row in rows if not rosters.broken_rules(alone, {who: row})]


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_roster_is_the_best_of_all_that_are_legal(rosters, tmp_path, seed):
    instance = read(rosters, tmp_path, seed, 3, 7)
    options = [legal_rows(rosters, instance, who) for who in instance.staff]
    every = (dict(zip(instance.staff, rows, strict=True)) for rows in itertools.product(*options))
    found = named(instance, covering_roster(Pool(), *rosters.as_problem(instance), 0.99, units=0.3))
    assert not rosters.broken_rules(instance, found)
    assert rosters.score(instance, found) == min(rosters.score(instance, one) for one in every)


def test_the_most_shifts_of_a_kind_hold_where_that_kind_pays_best(rosters, tmp_path):
    instance = read(rosters, tmp_path, 5, 6, 7)
    instance.on_requests = instance.off_requests = []
    scheduler = Scheduler(rosters.as_problem(instance)[0])
    prices = np.random.default_rng(0).uniform(-10, 0, 14) * np.tile([1, 5], 7)
    for person, who in enumerate(instance.staff):
        least = min(
            sum(prices[2 * day + "EL".index(shift)] for day, shift in enumerate(row) if shift)
            for row in legal_rows(rosters, instance, who)
        )
        assert scheduler.cheapest(person, prices)[1] == pytest.approx(least, abs=0.02)


def test_a_long_horizon_gets_a_legal_roster_whatever_the_effort(rosters, tmp_path):
    instance = read(rosters, tmp_path, 0, 4, 140)
    found = covering_roster(Pool(), *rosters.as_problem(instance), 0.99, units=0)
    assert not rosters.broken_rules(instance, named(instance, found))


def test_the_size_of_the_pool_plays_no_part(rosters, tmp_path):
    class LargePool(Pool):
        size = 7

    problem = rosters.as_problem(read(rosters, tmp_path, 1, 12, 28))
    first, second = (covering_roster(p, *problem, 0.99, units=0.5) for p in (Pool(), LargePool()))
    assert np.array_equal(first, second)
