"""Whole solves as tasks of workers. Real workers do the same in tests/cluster/test_pool.py."""

import pytest
from support.centers import shipped
from support.clusters import studies

import staffing
from staffing.simulation.simulator import Simulator
from staffing.studies import side_by_side

VOLUMES = "-10%,0%,+10%"
OPTIONS = {"max_calls": 1e6, "workers": 0}


def go_side_by_side(monkeypatch):
    monkeypatch.setattr(side_by_side, "FEWEST_WORKERS", 1)
    monkeypatch.setattr(side_by_side, "_POSTING_SECONDS", 0)


def costs(**options):
    found = staffing.sweep(shipped("five-periods"), "volume", VOLUMES, **OPTIONS, **options)
    return [point.cost for point in found.points]


class Simulations:
    """Counts the calls of the simulator, and presses Ctrl-C at one of them."""

    def __init__(self, monkeypatch):
        self.count = 0
        self.stop_at = None
        measure = Simulator.measure

        def counting(simulator, staffings, days, metric_arrays):
            self.count += days.count > 0
            if self.count == self.stop_at:
                self.stop_at = None
                raise KeyboardInterrupt
            return measure(simulator, staffings, days, metric_arrays)

        monkeypatch.setattr(Simulator, "measure", counting)


def test_the_results_are_those_of_one_solve_after_another(monkeypatch):
    in_turn = studies(0)
    go_side_by_side(monkeypatch)
    stages = set()
    assert studies(0, lambda update: stages.add(update.stage)) == in_turn
    assert "Solving side by side" in stages


@pytest.mark.parametrize("is_side_by_side_at_first", [False, True])
def test_either_way_resumes_the_others_checkpoint(is_side_by_side_at_first, tmp_path, monkeypatch):
    simulations = Simulations(monkeypatch)
    whole = costs()
    in_all = simulations.count
    with monkeypatch.context() as patch:
        if is_side_by_side_at_first:
            go_side_by_side(patch)
        simulations.stop_at = in_all + in_all // 2  # in the middle of the second solve
        assert costs(checkpoint=tmp_path) == whole[:1]
    if not is_side_by_side_at_first:
        go_side_by_side(monkeypatch)
    simulations.count = 0
    assert costs(checkpoint=tmp_path, resume=True) == whole
    assert 0 < simulations.count < 0.6 * in_all
    simulations.count = 0
    assert costs(checkpoint=tmp_path, resume=True) == whole
    assert simulations.count == 0


def test_solves_with_a_budget_in_time_have_the_pool_to_themselves(monkeypatch):
    go_side_by_side(monkeypatch)
    stages = []
    job = shipped("five-periods", {"solver.max_time": "20s"})
    staffing.sweep(job, "volume", "0%,+10%", method="erlang", **OPTIONS, progress=stages.append)
    assert {update.stage.partition(":")[0] for update in stages} == {"0% (1 of 2)", "+10% (2 of 2)"}
