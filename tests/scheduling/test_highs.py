"""What HiGHS does at a signal, at its limits, and beside the calling program's own use of it."""

import os
import signal
import subprocess
import sys
import threading
from textwrap import dedent

import numpy as np
import pytest

from staffing.scheduling.linear_program import Program
from staffing.scheduling.master import Master


def market_split(rows, columns):
    """Equations in zeros and ones, for which a first solution takes much branching."""
    random = np.random.default_rng(0)
    weights = random.integers(0, 100, (rows, columns))
    totals = weights @ random.integers(0, 2, columns)
    program = Program()
    chosen = program.variables(np.zeros(columns), upper=1, whole=True)
    program.rows((chosen, weights), low=totals, high=totals)
    return program, weights, totals


def test_the_master_goes_on_past_its_node_limit_until_it_has_a_solution():
    program, weights, totals = market_split(3, 20)
    solution = Master(program, gap=0, nodes=1).solve()
    assert weights @ np.round(solution.values) == pytest.approx(totals)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_solve_is_an_interrupt(number):
    master = Master(market_split(6, 50)[0], gap=0, nodes=10**9)  # it would take hours
    before = signal.signal(number, signal.default_int_handler)
    threading.Timer(0.7, os.kill, [os.getpid(), number]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            master.solve()
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, before)


def test_both_kinds_of_program_are_solved_after_a_solve_with_other_threads():
    script = """
        import highspy
        from staffing.scheduling.linear_program import Program
        from staffing.scheduling.master import Master

        program = Program()
        program.rows((program.variables([2.0], whole=True), 1), low=1.5)
        for solve in (program.solve, Master(program, gap=0).solve):
            highspy.Highs.resetGlobalScheduler(True)
            own = highspy.Highs()
            own.setOptionValue("threads", 2)
            own.minimize(own.addVariable(1, 2))
            assert solve().cost == 4
    """
    subprocess.run([sys.executable, "-c", dedent(script)], check=True, capture_output=True)
