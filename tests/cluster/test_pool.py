"""The pool on real Ray processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from textwrap import dedent

import psutil
import pytest
from support.centers import JOBS, shipped, slow, without_time
from support.clusters import studies
from support.processes import assert_all_end, hosts

import staffing
from staffing.studies import side_by_side
from staffing_cluster import ClusterError, open_pool, share
from staffing_cluster.machine import arithmetic
from staffing_cluster.nested import LatestContext, NestedPool
from staffing_cluster.pool import post

TINY = {"solver.scenarios": 3, "solver.validation_scenarios": 2, "solver.replications": 60}


def results(workers, address=None):
    """Solve a few small jobs with so many workers."""
    options = {"workers": workers, "address": address}
    found = [
        staffing.solve(shipped("two-stage-small", TINY), **options),
        staffing.solve(shipped("two-stage-small", TINY), "two-stage", **options),
        staffing.solve(shipped("five-periods", {"solver.max_calls": 2e6}), **options),
        staffing.solve(shipped("five-periods", TINY), "cutting-planes", **options),
        staffing.simulate(shipped("multiskill-5x12"), replications=20, **options),
    ]
    return [*map(without_time, found)]


class TestOnePrivateRay:
    """Tests that share one Ray, because it is slow to start."""

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def address(cls):
        """Start that Ray, and give its address."""
        environment = dict(os.environ)
        with open_pool(2) as pool:
            import ray

            assert os.environ.get("HOME") == environment.get("HOME")
            pool.close()  # its CPUs are for the tests' own pools
            yield ray.get_runtime_context().gcs_address
            family = psutil.Process().children(recursive=True)
        assert_all_end(family)
        for name in ("HOME", "RAY_AUTH_MODE", "RAY_AUTH_TOKEN", "RAY_USAGE_STATS_ENABLED"):
            assert os.environ.get(name) == environment.get(name)

    @pytest.mark.parametrize("workers", [slow(1), 2])
    def test_results_are_the_same_with_any_number_of_workers(self, workers):
        assert results(workers) == results(0)

    def test_it_listens_and_connects_on_loopback_only(self):
        with open_pool(2) as pool:
            pool.map(lambda context, number: number, [1, 2])
            assert (
                {"127.0.0.1"}
                <= hosts([psutil.Process(), *psutil.Process().children(True)])
                <= {"127.0.0.1", "::1"}
            )

    def test_a_worker_with_other_arithmetic_is_named_once(self, monkeypatch):
        news = []
        monkeypatch.setitem(arithmetic(), "NumPy's kernel", "another")
        with open_pool(2, notify=news.append) as pool:
            while len(set(pool.map(lambda *_: os.getpid(), range(4)))) < 2:
                pass  # until both have started
        (warning,) = news
        assert "there and another here" in warning

    def test_workers_own_state_and_share_uneven_work(self):
        def count(context, state, seconds):
            time.sleep(seconds)
            return state + context["step"], os.getpid()

        with open_pool(2) as pool:
            pool.use(dict, {"step": 10})
            pool.own({key: key for key in range(6)})
            while len(set(pool.map(lambda *_: os.getpid(), range(4)))) < 2:
                pass  # until both have started
            pool.visit(count, dict.fromkeys(range(6), 0))
            first = pool.visit(count, {0: 1.5, **dict.fromkeys(range(1, 6), 0)})
            assert len(set(first.values()) - {os.getpid()}) == 2
            assert pool.states == {key: key + 20 for key in range(6)}

    def test_short_visits_go_together_and_keep_their_states(self):
        with open_pool(2) as pool:
            pool.own({key: key for key in range(100)})
            for _ in range(3):
                answers = pool.visit(
                    lambda _, state, step: (state + step, state), dict(pool.states)
                )
            assert answers == {key: 4 * key for key in range(100)}
            assert pool.states == {key: 8 * key for key in range(100)}

    @pytest.mark.parametrize(("workers", "is_begun"), [(0, False), (2, True)])
    def test_the_drivers_own_work_goes_ahead_beside_several_workers(self, workers, is_begun):
        begun = threading.Event()
        with open_pool(workers) as pool:
            answer = pool.ahead(lambda: begun.set() or "done")
            failure = pool.ahead(lambda: 1 / 0)
            assert begun.wait(30 if is_begun else 0.1) == is_begun
            assert answer() == "done"
            with pytest.raises(ZeroDivisionError):
                failure()

    def test_a_task_is_tried_again_and_then_raises_its_own_error(self, tmp_path):
        def flaky(context, path):
            if not path.exists():
                path.touch()
                raise OSError("just once")
            return path.name

        with open_pool(1) as pool:
            assert pool.map(flaky, [tmp_path / "a"]) == ["a"]
            with pytest.raises(ZeroDivisionError):
                pool.map(lambda context, number: 1 / number, [1, 0])
            with pytest.raises(ClusterError, match="one task ended its worker 4 times"):
                pool.map(lambda context, number: os._exit(1), [1])

    def test_a_lost_worker_costs_only_its_unfinished_work(self, tmp_path):
        def count(context, state, is_fatal):
            with (tmp_path / "visits").open("a") as visits:
                visits.write("x")
            if is_fatal and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)
            time.sleep(0.15)
            return state + 10, state

        with open_pool(2) as pool:
            pool.own({key: key for key in range(4)})
            pool.visit(count, dict.fromkeys(range(4), False))
            answers = pool.visit(count, {key: key == 3 for key in range(4)})
        assert answers == {key: key + 10 for key in range(4)}
        assert len((tmp_path / "visits").read_text()) == 4 + 4 + 1

    def test_idle_workers_help_with_a_long_task(self):
        def long(context, _):
            def part(context, number):
                time.sleep(0.02)
                return number, os.getpid()

            for _ in range(300):
                numbers, pids = zip(*share(context, part, range(5)), strict=True)
                if len(set(pids)) > 1:
                    return numbers

        with open_pool(2) as pool:
            assert pool.map(long, [None]) == [(0, 1, 2, 3, 4)]

    def test_work_gets_help_at_once_unless_it_has_never_had_parts(self, monkeypatch):
        def work(context, parts):
            def part(context, _):
                time.sleep(0.1)
                return os.getpid()

            return len(set(share(context, part, range(parts))))

        with open_pool(2) as pool:
            while len(set(pool.map(lambda *_: os.getpid(), range(4)))) < 2:
                pass  # until both have started
            monkeypatch.setattr("staffing_cluster.actors.CALL_SECONDS", 60)
            assert [pool.map(work, [parts]) for parts in (1, 10, 10)] == [[1], [1], [2]]
            assert pool.map(partial(work), [10]) == [2]  # another kind of work

    def test_a_task_drives_a_pool_of_its_own_with_idle_workers(self):
        def part(context, number):
            time.sleep(0.02)
            return context["step"] * number, os.getpid()

        def drive(latest, step):
            nested = NestedPool(latest)
            nested.use(dict, {"step": step})
            for _ in range(300):
                products, pids = zip(*nested.map(part, range(5)), strict=True)
                if len(set(pids)) > 1:
                    return products

        with open_pool(2) as pool:
            pool.use(LatestContext)
            assert pool.map(drive, [2]) == [(0, 2, 4, 6, 8)]
            assert pool.map(drive, [3]) == [(0, 3, 6, 9, 12)]

    def test_messages_arrive_while_a_task_runs_and_at_its_end(self, tmp_path):
        def work(context, folder):
            post("early")
            deadline = time.monotonic() + 60
            while not (folder / "early").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
            post("late")
            return (folder / "early").exists()

        with open_pool(1) as pool:
            pool.listener = lambda name: (tmp_path / name).touch()
            assert pool.map(work, [tmp_path]) == [True]
        assert (tmp_path / "late").exists()

    @pytest.mark.slow
    def test_solves_side_by_side_give_the_same_results(self, monkeypatch):
        in_turn = studies(0)
        monkeypatch.setattr(side_by_side, "FEWEST_WORKERS", 2)
        assert studies(2) == in_turn

    def test_a_policy_in_python_travels_to_the_workers(self):
        job = shipped("five-periods")
        options = {"replications": 3, "policy": lambda m, state: m[-1]}
        assert (
            staffing.simulate(job, workers=1, **options).metrics
            == staffing.simulate(job, **options).metrics
        )

    def test_address_uses_a_running_cluster_and_leaves_it_running(self, address):
        command = [
            sys.executable,
            "-m",
            "staffing",
            "simulate",
            JOBS / "five-periods.toml",
            "--json",
        ]
        done = subprocess.run([*command, "--address", address], capture_output=True, check=True)
        assert (
            json.loads(done.stdout)["targets"]
            == staffing.simulate(shipped("five-periods")).to_dict()["targets"]
        )
        with open_pool() as pool:
            assert pool.map(lambda context, number: -number, [1]) == [-1]


@pytest.mark.slow
def test_a_private_ray_starts_after_the_program_has_used_ray_without_a_token():
    program = """
        import ray._raylet, staffing_cluster
        ray._raylet.get_authentication_mode()
        with staffing_cluster.open_pool(2) as pool:
            assert pool.map(lambda context, number: -number, [1]) == [-1]
    """
    environment = os.environ | {"RAY_AUTH_MODE": "disabled"}
    subprocess.run([sys.executable, "-c", dedent(program)], env=environment, check=True)


def test_an_address_where_nothing_listens(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        status, _, errors = run("solve", JOBS / "five-periods.toml", "--address", address)
    assert status == 2
    assert f"nothing answers at {address}" in errors


@pytest.mark.parametrize(
    ("stage", "number"), [("Starting Ray", signal.SIGTERM), ("mean-value plan", signal.SIGINT)]
)
def test_an_interrupt_leaves_no_process_and_no_result(tmp_path, stage, number):
    command = [sys.executable, "-m", "staffing", "solve", JOBS / "two-stage-large.toml"]
    driver = psutil.Popen(
        [*command, "--method", "two-stage", "--workers", "2", "--out", tmp_path / "out"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert any(stage in line for line in driver.stderr)
        while not (family := driver.children(recursive=True)):
            time.sleep(0.05)
        if number == signal.SIGINT:
            os.killpg(driver.pid, number)  # as a terminal does
        else:
            driver.send_signal(number)
        while driver.poll() is None:
            with suppress(psutil.Error):
                family = [*{*family, *driver.children(recursive=True)}]
            time.sleep(0.05)
    finally:
        with suppress(psutil.Error):
            driver.kill()
    assert driver.returncode == 130
    assert_all_end(family)
    assert "Traceback" not in driver.stderr.read()
    assert not list(tmp_path.glob("out/*.*"))
