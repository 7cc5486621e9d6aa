"""Lines, redials and fractions of agents, against Markov chains that are solved by brute force."""

import json

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

import staffing
from staffing.queueing.erlang import Queue, service
from staffing.queueing.lines import with_lines

BASE = {"calls": 100, "period": "30min", "handle_time": "180s"}
FLAGS = ["--calls=100", "--period=30min", "--handle-time=180s"]
RATE = 100 / 1800


def answer(**keys):
    return staffing.erlang(**BASE | keys)


def steady_state(rates):
    """Solve the balance equations of a chain, given its rates between different states."""
    balance = (rates - sparse.diags_array(rates.sum(axis=1))).T.tolil()
    balance[0] = 1
    return spsolve(balance.tocsc(), np.eye(1, rates.shape[0])[0])


@pytest.mark.parametrize(("agents", "lines", "blocking"), [(12, 12, 0.11974), (11, 15, 0.07347)])
def test_known_blocking(agents, lines, blocking):
    assert round(answer(agents=agents, lines=lines).blocking, 5) == blocking


@pytest.mark.parametrize("patience", [None, 30, 400])
@pytest.mark.parametrize(("agents", "lines"), [(11, 15), (3, 20), (1, 2)])
def test_every_measure_matches_the_chain_of_one_waiting_caller(agents, lines, patience):
    hang_up = 1 / patience if patience else 0
    present = np.arange(1, lines + 1)
    leaving = np.minimum(present, agents) / 180 + np.maximum(present - agents, 0) * hang_up
    chances = steady_state(sparse.diags_array([np.full(lines, RATE), leaving], offsets=[1, -1]))
    found = chances[:-1] / chances[:-1].sum()
    # The caller is answered (state 0), or waits in some place. Hanging up leaves the chain.
    forward = agents / 180 + np.arange(lines - agents) * hang_up
    moves = np.diag(np.append(0, -forward - hang_up)) + np.diag(forward, -1)
    start = np.append(found[:agents].sum(), found[agents:])
    at_threshold = start @ linalg.expm(20 * moves)
    time_in = np.linalg.inv(-moves[1:, 1:])
    is_answered = time_in @ moves[1:, 0]
    answered = start[0] + start[1:] @ is_answered

    given, blocking, _ = with_lines(Queue(RATE, 180, patience), agents, lines, 20)
    assert blocking == pytest.approx(chances[-1])
    assert given.service_level == pytest.approx(at_threshold[0] / at_threshold.sum())
    assert given.delay == pytest.approx(1 - start[0])
    assert given.abandonment == pytest.approx(1 - answered)
    assert given.mean_wait == pytest.approx(start[1:] @ time_in @ is_answered / answered)
    assert given.occupancy == pytest.approx(chances[1:] @ np.minimum(present, agents) / agents)


@pytest.mark.parametrize("patience", [None, 0, 180])
def test_very_many_lines_are_no_limit(patience):
    queue = Queue(RATE, 180, patience)
    given, blocking, _ = with_lines(queue, 12, 2_000, 20)
    assert blocking < 1e-12
    assert vars(given) == pytest.approx(vars(service(queue, 12, 20)))


def abandonment_with_redials(after, most=90):
    """Ten agents, a patience of 180 s, and half redial. A state is (redials to come, present)."""
    counts = np.arange(1, most)
    same = sparse.eye_array(most)
    one_more = sparse.eye_array(most, k=1)
    hanging_up = np.maximum(counts - 10, 0) / 180
    ending = sparse.diags_array(np.minimum(counts, 10) / 180 + hanging_up / 2, offsets=-1)
    rates = sparse.kron(same, RATE * one_more + ending)
    rates += sparse.kron(one_more, sparse.diags_array(hanging_up / 2, offsets=-1))
    rates += sparse.kron(sparse.diags_array(counts / after, offsets=-1), one_more)
    chances = steady_state(sparse.csr_array(rates)).reshape(most, most)
    attempts = RATE + chances.sum(axis=1)[1:] @ counts / after
    return chances.sum(axis=0)[1:] @ hanging_up / attempts


def test_redials_are_exact_if_they_come_late_and_a_little_low_if_they_come_soon():
    found = answer(agents=10, patience="180s", redial=0.5)
    assert found.attempts == pytest.approx(1 / (1 - 0.5 * found.abandonment))
    assert found.abandonment == pytest.approx(abandonment_with_redials(7_200), abs=0.001)
    assert round(soon := abandonment_with_redials(600), 5) == 0.16970
    assert 0 < soon - found.abandonment < 0.008


@pytest.mark.parametrize("keys", [{}, {"patience": "2min", "redial": 0.9}, {"fractional": True}])
def test_the_fewest_lines_are_found_and_save_no_agent(keys):
    found = answer(target=0.8, max_blocking=0.01, **keys)
    assert found.met
    assert found.agents >= answer(target=0.8, **keys).agents
    assert found.blocking <= 0.01
    assert answer(agents=found.agents, lines=found.lines - 1, **keys).blocking > 0.01


def test_a_fraction_lies_between_the_whole_numbers():
    # 13 agents give 0.79559, and 14 give 0.88835.
    assert answer(target=0.85, fractional=True).agents == 13.59
    assert answer(target=0.85, fractional=True, shrinkage=0.3).scheduled == 19.41
    assert answer(agents=13.5).service_level == pytest.approx((0.79559 + 0.88835) / 2, abs=1e-5)
    assert answer(target=0.8, fractional=True, max_occupancy=0.64).agents == 15.63


@pytest.mark.parametrize(("calls", "agents"), [(0, 0), (1, 1), (100, 11)])
def test_a_fraction_never_leans_on_a_queue_that_grows_without_end(calls, agents):
    assert answer(calls=calls, target=0.1, fractional=True).agents == agents


def test_the_command_says_how_many_get_a_busy_signal(run):
    status, out, _ = run("erlang", *FLAGS, "--agents=11", "--lines=15")
    assert status == 0
    assert "11 agents at work. With 15 lines, 7.35% get a busy signal." in out


def test_a_table_has_the_lines_and_warns_of_counting_redials_twice(run, tmp_path):
    (table := tmp_path / "calls.csv").write_text("time,a,b\n8:00,100,100\n8:30,0,1\n")
    flags = "--handle-time=180s --target=.85 --fractional --max-blocking=1% --redial=.5 --json"
    status, out, errors = run("erlang", table, *flags.split(), "--out", tmp_path)
    one = answer(target=0.85, fractional=True, max_blocking=0.01, redial=0.5)
    assert status == 0
    assert json.loads(out)["agents"] == [2 * one.agents, 1]
    assert "leave out --redial" in errors
    assert "occupancy,lines,blocking,attempts" in (tmp_path / "erlang.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--lines=0", "--lines: "),
        ("--lines=20 --max-blocking=0.01", "--max-blocking: this finds the lines"),
        ("--max-blocking=0", "--max-blocking: give a share above 0"),
        ("--max-blocking=0.01 --agents=5", "--max-blocking: so few agents"),
        ("--redial=1 --patience=1min", "--redial: these callers could redial for ever"),
        ("--redial=0.5", "--redial: nobody hangs up or is blocked"),
        ("--agents=-0.5", "--agents: "),
        ("--agents=nan", "--agents: "),
    ],
)
def test_the_command_names_a_bad_flag(run, flags, words):
    status, _, errors = run("erlang", *FLAGS, "--target=0.8", *flags.split())
    assert status == 2
    assert words in errors
