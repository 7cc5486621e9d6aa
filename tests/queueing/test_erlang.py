"""The formulas against exact fractions and a Markov chain, and the calculator's known traps."""

import json
import re
from fractions import Fraction
from math import factorial

import numpy as np
import pytest

import staffing
from staffing.queueing.erlang import Queue, erlang_b, erlang_c, fewest_agents, service

BASE = {"calls": 100, "period": "30min", "handle_time": "180s", "within": "20s", "target": 0.8}


def answer(**changes):
    """Return the calculator's answer for the base case with these changes."""
    return staffing.erlang(**BASE | changes)


@pytest.mark.parametrize(("agents", "load"), [(1, 1), (14, 10), (5, 40), (144, 143), (1100, 1000)])
def test_erlang_b_and_c_match_exact_fractions(agents, load):
    terms = [Fraction(load**n, factorial(n)) for n in range(agents + 1)]
    assert erlang_b(agents, load) == pytest.approx(float(terms[-1] / sum(terms)), rel=1e-10)
    if agents > load:
        waiting = terms[-1] * agents / (agents - load)
        assert erlang_c(agents, load) == pytest.approx(float(waiting / (sum(terms[:-1]) + waiting)))


@pytest.mark.parametrize(
    ("agents", "load", "patience"),
    [(12, 10, 180), (1, 0.2, 1), (8, 30, 60), (500, 520, 900), (10, 9, 1e5), (3, 2, 0.01)],
)
def test_erlang_a_matches_its_markov_chain(agents, load, patience):
    present = np.arange(1, 4000)
    leaving = np.minimum(present, agents) / 180 + np.maximum(present - agents, 0) / patience
    logs = np.append(0, np.cumsum(np.log(load / 180 / leaving)))
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    queue = np.maximum(np.arange(4000) - agents, 0) @ chances
    found = service(Queue(load / 180, 180, patience), agents)
    assert found.delay == pytest.approx(chances[agents:].sum(), rel=1e-7)
    assert found.abandonment == pytest.approx(queue / patience / (load / 180), rel=1e-7)


@pytest.mark.parametrize("patience", [None, "0s", "3min"])
@pytest.mark.parametrize("erlangs", [1e-6, 1, 1e4, 1e8])
def test_any_load_gives_a_sound_answer(erlangs, patience):
    found = answer(calls=10 * erlangs, patience=patience)
    assert 0.8 <= found.service_level <= 1
    assert 0.7 * erlangs <= found.agents <= erlangs + 3 * erlangs**0.5 + 1
    assert not answer(calls=10 * erlangs, patience=patience, agents=found.agents - 1).met


@pytest.mark.parametrize("near", [0, 3, 17, 400])
def test_the_search_finds_the_fewest_from_anywhere(near):
    assert [fewest_agents(lambda n, least=least: n >= least, near) for least in (0, 17)] == [0, 17]


def test_base_case():
    assert answer().agents == 14
    assert round(answer().service_level, 5) == 0.88835
    assert round(answer(agents=13).service_level, 5) == 0.79559


def test_where_factorials_overflow():
    assert round(erlang_c(144, 143), 7) == 0.9012833


def test_an_unstable_queue_has_no_negative_wait(run):
    found = answer(calls=44.34, handle_time="646s", agents=14)
    assert found.stable is False
    assert found.agents_for_stability == 16  # the load is 15.9 erlangs
    assert found.mean_wait is None
    flags = "--calls 44.34 --period 30min --handle-time 646s --agents 14"
    assert "at least 16 agents" in " ".join(run("erlang", *flags.split())[1].split())


def test_no_calls_need_nobody_and_one_call_needs_one():
    assert answer(calls=0, handle_time="").agents == answer(calls=0, handle_time=None).agents == 0
    assert answer(calls=1).agents == 1


def test_shrinkage_divides():
    assert answer(shrinkage=0.3).scheduled == 20
    assert answer(shrinkage=0.3, agents=21).scheduled == 30


def test_an_occupancy_cap():
    assert answer(calls=1000).agents == 107
    assert answer(calls=1000, max_occupancy=0.85).agents == 118  # 100 erlangs / 0.85, rounded up


def test_patience():
    assert round(answer(patience="180s", agents=12).abandonment, 5) == 0.05309


def test_the_command_prints_json(run):
    flags = "--calls 100 --period 30min --handle-time 0:03:00 --target 80% --shrinkage .3 --json"
    status, out, _ = run("erlang", *flags.split())
    found = json.loads(out)
    assert status == 0
    assert found["agents"] == 14
    assert found["scheduled"] == 20


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--target", "80", "for 80% write 0.8"),
        ("--target", "1", "no staffing reaches 1"),
        ("--handle-time", "180", "has no unit"),
        ("--calls", "nan", "finite"),
        ("--calls", "-3", "negative"),
        ("--shrinkage", "1", "nobody at work"),
        ("--max-occupancy", "0", "too low"),
        ("--period", "0s", "cannot be zero"),
    ],
)
def test_the_command_names_a_bad_flag(run, flag, value, words):
    flags = ["--calls", "100", "--period", "30min", "--handle-time", "180s", "--target", "0.8"]
    status, _, errors = run("erlang", *flags, flag, value)
    assert status == 2
    assert f"{flag}: " in errors
    assert words in errors


TABLE = "time,sales,sales AHT,help,help AHT\n8:00,100,3:00,0,\n8:30,1000,3:00,1,3:00\n"


def test_the_command_staffs_each_queue_and_period_of_a_table(run, tmp_path):
    (table := tmp_path / "calls.csv").write_text(TABLE)
    flags = "--target", 0.8, "--shrinkage", 0.3, "--out", tmp_path
    status, out, errors = run("erlang", table, *flags, "--json")
    found = json.loads(out)
    assert status == 0
    assert found["staffing"] == {"sales": [14, 107], "help": [0, 1]}
    assert found["agents"] == [14, 108]
    assert found["scheduled"] == [20, 155]  # each queue is rounded up apart: 153 and 2
    assert 'volume from "sales", "help"' in errors
    assert "08:00,sales,100.0,180.0,14,20,0.888" in (tmp_path / "erlang.csv").read_text()
    assert run("erlang", table, *flags)[1].startswith("At most 108 agents at work, at 08:30.")


def test_a_table_in_longer_periods_has_no_rows_for_the_night(run, tmp_path):
    rows = [f"2026-03-0{day} 8:{minute:02},50" for day in (2, 3) for minute in (0, 15)]
    (table := tmp_path / "calls.csv").write_text("\n".join(["when,n", *rows]))
    flags = "--start-column when --volume-column n --period 30min --handle-time 3min --target .8"
    found = json.loads(run("erlang", table, *flags.split(), "--json")[1])
    assert found["periods"] == ["2026-03-02 08:00", "2026-03-03 08:00"]
    assert found["agents"] == [14, 14]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (TABLE + "9:30,1,3:00,1,3:00\n", "", 'row 3: a gap: .*"sales" at 09:00.*--gaps zero'),
        ("start,calls\n8:00,1\n8:30,1\n", "", "no handle time.*--handle-time"),
        ("start,calls,aht\n8:00,1,180\n", "", "--period: the table has one start"),
        (TABLE, "--calls 3", "--calls: the table gives the calls"),
        (TABLE, "--date-order day", '--date-order: unknown value "day"'),
        (TABLE, "--time-zone Berlin", '--time-zone: .*"Europe/Berlin"'),
        (None, "--calls 3 --period 1h --sheet A", "--sheet: this is about a table"),
        (None, "--period 1h", "--calls: this is required"),
    ],
)
def test_the_command_on_a_bad_table(run, tmp_path, text, flags, words):
    (table := tmp_path / "calls.csv").write_text(text or "")
    files = [table] if text else []
    status, _, errors = run("erlang", *files, "--target", 0.8, *flags.split())
    assert status == 2
    assert re.search(words, errors)
