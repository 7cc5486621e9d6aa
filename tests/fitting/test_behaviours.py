"""`fit` finds again the wrap-up, transfers and redials of a simulated log."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from support.logs import MONDAY, saved

import staffing
from staffing.simulation.inputs import contacts as codes
from staffing.simulation.inputs.contact_draws import TRANSFER_KEY, WRAP_UP, draw_ticks_from
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import TICKS

DAYS = 14
AGENTS = 6
TRUE = staffing.Job(
    horizon={"start": "09:00", "period": "30min", "periods": 16},
    call_types=[
        {
            "name": "sales",
            "arrivals": "70/h",
            "handle_time": "200s",
            "wrap_up": "40s",
            "patience": "2min",
            "redial": {"share": 0.5, "after": "8min"},
            "transfers": {"billing": 0.2},
        },
        {"name": "billing", "arrivals": 0, "handle_time": "300s", "patience": "10min"},
    ],
    groups=[{"name": "agents", "skills": ["sales", "billing"], "cost": 1}],
)


def one_day(simulator, number):
    played = simulator.contacts(simulator.day(Sample("log", DAYS), number), [AGENTS] * 16).contacts
    keys = played["key"].tolist()
    ids = [f"c{number}-{n}" for n in range(len(played))]
    answered = {
        random_bits(keys[n], TRANSFER_KEY): n for n in np.flatnonzero(played["start"] >= 0).tolist()
    }
    for n in np.flatnonzero(played["origin"] == codes.TRANSFER):
        source = answered[keys[n]]
        ids[n] = ids[source]
        keys[n] = keys[source]
    place = simulator.behaviour.call_types["wrap_up"][0]
    has_wrap_up = (played["call_type"] == 0) & (played["start"] >= 0)
    tables = simulator.behaviour.tables
    wrap_up = has_wrap_up * [draw_ticks_from(tables, place, key, WRAP_UP) for key in keys]
    is_lost = played["start"] < 0
    opens = np.datetime64(MONDAY + timedelta(days=number, hours=9), "ms")
    columns = {
        "call id": ids,
        "arrival": opens + played["arrival"] // TICKS * 1000,
        "queue": np.array(TRUE.type_names)[played["call_type"]],
        "caller": [f"+1555{key % 10**9:09}" for key in keys],
        "outcome": np.where(is_lost, "abandoned", "answered"),
        "wait": (np.where(is_lost, played["end"], played["start"]) - played["arrival"]) / TICKS,
        "talk": ~is_lost * (played["end"] - played["start"] - wrap_up) / TICKS,
        "acw": wrap_up / TICKS,
    }
    return pl.DataFrame(columns).with_columns(pl.col("wait", "talk", "acw").round().cast(int))


@pytest.fixture(scope="module")
def log():
    simulator = Simulator(TRUE)
    return pl.concat(one_day(simulator, number) for number in range(DAYS)).sort("arrival")


def fitted(log, tmp_path, **options):
    return staffing.fit(saved(log, tmp_path / "log.csv"), one_day=True, **options)


def test_each_behaviour_is_found_and_none_counts_twice(log, tmp_path):
    job = fitted(log, tmp_path).job
    billing, sales = job.call_types
    assert job.arrivals().sum(axis=1) == pytest.approx([0, 8 * 70], rel=0.03)
    assert sales.handle_time.average() == pytest.approx(200, rel=0.04)
    assert sales.wrap_up.average() == pytest.approx(40, rel=0.04)
    assert sales.transfers == {"billing": pytest.approx(0.2, abs=0.015)}
    assert sales.redial.share == pytest.approx(0.5, abs=0.04)
    assert sales.redial.after.average() == pytest.approx(480, rel=0.12)
    assert billing.handle_time.average() == pytest.approx(300, rel=0.08)
    assert (billing.wrap_up, billing.redial, billing.transfers) == (None, None, {})


def test_the_fitted_job_brings_about_the_attempts_and_losses_of_the_log(log, tmp_path):
    path = saved(log, tmp_path / "check.csv")
    check = fitted(log, tmp_path, check=path, agents=AGENTS).check
    for trial in check.simulated:
        assert trial.overall.calls == pytest.approx(check.observed.overall.calls, rel=0.015)
        assert trial.overall.abandonment == pytest.approx(
            check.observed.overall.abandonment, rel=0.12
        )


def test_no_caller_is_named_in_any_output(log, tmp_path, run):
    status, output, errors = run(
        "fit", str(saved(log, tmp_path / "log.csv")), "--out", str(tmp_path)
    )
    assert status == 0
    assert "Lost calls that redial" in output
    as_data = str(fitted(log, tmp_path).model_dump())
    assert "1555" not in "".join([output, errors, (tmp_path / "job.toml").read_text()]).replace(
        str(tmp_path), ""
    )
    assert "+1555" not in as_data


def test_the_flags_that_the_notes_name_count_them_as_arrivals(log, tmp_path):
    found = fitted(log, tmp_path, columns={"caller": "none"}, fold=True)
    (sales,) = found.job.call_types
    assert (sales.redial, sales.transfers) == (None, {})
    assert sales.handle_time.average() == pytest.approx(200 + 0.2 * 300, rel=0.06)
    assert found.job.arrivals().sum() == pytest.approx(log["call id"].n_unique() / DAYS, rel=0.01)


@pytest.mark.parametrize("stand_in", ["Anonymous", "0", "+15550000000"])
def test_callers_who_share_an_id_are_not_one_caller(log, tmp_path, stand_in):
    is_hidden = pl.col("caller").str.contains(r"[0-4]$")
    hidden = log.with_columns(caller=pl.when(is_hidden).then(pl.lit(stand_in)).otherwise("caller"))
    found = fitted(hidden, tmp_path)
    assert found.job.call_types[1].redial.share == pytest.approx(0.25, abs=0.04)
    assert any("have no id of their own" in note for note in found.notes)
