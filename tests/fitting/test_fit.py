"""`fit` finds again what the simulator was given."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from support.logs import MONDAY, saved, simulated_log

import staffing

SALES = [30, 50, 60, 40, 45, 25]
SUPPORT = [10, 20, 20, 25, 15, 10]


def center(**keys):
    sales = {
        "name": "sales",
        "arrivals": SALES,
        "handle_time": {"dist": "lognormal", "mean": "200s", "sd": "160s"},
        "patience": "150s",
        "balk": 0.1,
    }
    support = {
        "name": "support",
        "arrivals": SUPPORT,
        "handle_time": {"dist": "gamma", "mean": "300s", "sd": "170s"},
        "patience": {"dist": "lognormal", "mean": "120s", "sd": "80s"},
    }
    return staffing.Job(
        horizon={"start": "09:00", "period": "30min", "periods": 6},
        call_types=[sales, support],
        groups=[{"name": "agents", "skills": ["sales", "support"], "cost": 1, "agents": 8}],
        routing={"policy": "longest-waiting"},
        **keys,
    )


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    job = center(demand={"busyness": {"dist": "gamma", "mean": 1, "sd": 0.15}})
    folder = tmp_path_factory.mktemp("busy")
    log = saved(simulated_log(job, 280), folder / "calls.csv")
    later = simulated_log(job, 40, "later", MONDAY + timedelta(weeks=40))
    return job, log, saved(later, folder / "later.csv")


def test_known_parameters_are_recovered(busy):
    found = staffing.fit(busy[1], one_day=True)
    job = found.job
    assert str(job.horizon.start) == "09:00"
    assert job.horizon.periods == 6
    assert job.arrivals() == pytest.approx(np.array([SALES, SUPPORT]), rel=0.06)
    assert job.demand.busyness.sd == pytest.approx(0.15, abs=0.02)
    for fitted, known in zip(job.call_types, busy[0].call_types, strict=True):
        assert fitted.busyness is None
        assert fitted.balk == pytest.approx(known.balk, abs=0.01)
        for key, tolerance in (("handle_time", 0.02), ("patience", 0.05)):
            shape = getattr(fitted, key)
            truth = getattr(known, key)
            assert shape.dist == truth.dist
            assert shape.mean == pytest.approx(truth.mean, rel=tolerance)
            assert (shape.sd or 0) == pytest.approx(truth.sd or 0, rel=tolerance)
    # The waits of those who hung up would be far off, as the patient are answered first.
    lost = pl.read_csv(busy[1]).filter(outcome="abandoned", queue="sales")
    assert lost["wait"].mean() < 0.5 * 150


def test_the_check_agrees_with_days_of_the_same_center(busy, monkeypatch):
    monkeypatch.setattr("staffing.studies.backtest._MOST", 20)
    check = staffing.fit(busy[1], one_day=True, check=busy[2], agents=8).check
    log = pl.read_csv(busy[2])
    seen = check.observed.overall
    early = log["wait"] <= 20
    lost = log["outcome"] == "abandoned"
    assert seen.abandonment == pytest.approx(lost.mean())
    assert seen.service_level == pytest.approx((early & ~lost).sum() / (~(early & lost)).sum())
    actual, fitted = (trial.overall for trial in check.simulated)
    assert actual.calls == pytest.approx(len(log))
    assert actual.service_level == pytest.approx(seen.service_level, abs=0.025)
    assert actual.abandonment == pytest.approx(seen.abandonment, abs=0.012)
    truth = staffing.simulate(busy[0], replications=2000)
    level = next(m for m in truth.metrics if (m.metric, m.of) == ("service_level", "all"))
    assert fitted.service_level == pytest.approx(level.value, abs=0.025)


def test_agents_are_counted_from_the_log(busy):
    # The first period begins empty, so some agents wait a while for their first call.
    assert staffing.fit(busy[2], one_day=True).job.groups[0].agents[1:5] == (8, 8, 8, 8)


def test_who_idles_while_a_caller_waits_is_on_duty_but_not_available(tmp_path):
    (log := tmp_path / "calls.csv").write_text(
        "arrival,outcome,wait,talk,agent\n"
        "2026-01-05 09:00:00,answered,0,3600,ann\n"
        "2026-01-05 09:00:00,answered,0,1200,bob\n"
        "2026-01-05 09:20:00,answered,1500,900,bob\n"
        "2026-01-05 09:00:00,answered,0,1100,cy\n"
        "2026-01-05 09:20:00,answered,1560,840,cy\n"
    )
    trials = staffing.fit(log, period="1h", check=log).check.simulated
    assert {trial.agents: trial.agent_hours for trial in trials} == {"available": 2, "on duty": 3}


def test_poisson_days_have_no_busyness_and_a_type_may_have_its_own(tmp_path):
    plain = staffing.fit(saved(simulated_log(center(), 56), tmp_path / "plain.csv"))
    assert plain.busyness == 0
    assert [kind.busyness for kind in plain.call_types] == [0, 0]
    job = center().changed({"call_types.support.busyness": {"dist": "gamma", "mean": 1, "sd": 0.3}})
    uneven = staffing.fit(saved(simulated_log(job, 140), tmp_path / "uneven.csv"))
    assert uneven.busyness < 0.05
    assert [kind.busyness for kind in uneven.call_types] == pytest.approx([0, 0.3], abs=0.05)


def test_each_weekday_has_its_own_arrivals_and_hours(tmp_path):
    day = pl.col("arrival").dt.weekday()
    log = simulated_log(center(), 140).filter(
        day.is_in([6, 7, 2]), (day != 7) | (pl.col("arrival").dt.hour() == 10)
    )
    job = staffing.fit(saved(log, tmp_path / "calls.csv"), period="1h").job
    labels = [job.horizon.label(period) for period in range(job.horizon.periods)]
    calls = dict(zip(labels, job.arrivals()[0], strict=True))
    assert labels[0] == "Sat 09:00"
    assert labels[-1] == "Tue 11:00"
    expected = {"Sat 09:00": 80, "Sat 10:00": 100, "Sat 11:00": 70, "Sun 10:00": 100}
    expected |= {"Tue 09:00": 80, "Tue 10:00": 100, "Tue 11:00": 70}
    assert {at: count for at, count in calls.items() if count} == pytest.approx(expected, rel=0.08)
    assert job.horizon.open_periods() == [label in expected for label in labels]
