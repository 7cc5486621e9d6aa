"""Job files as people write them, well or badly."""

import json

import pytest
from support.centers import JOBS, one_queue, shipped

import staffing

TEXT = (JOBS / "two-stage-small.toml").read_text()


@pytest.mark.parametrize("path", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_job_resolves_to_one_that_reads_the_same(run, path):
    status, out, _ = run("check", path, "--json")
    resolved = json.loads(out)
    job = staffing.load(path)
    assert status == 0
    assert all(len(kind["arrivals"]) == job.horizon.periods for kind in resolved["call_types"])
    assert staffing.Job.from_dict(resolved).resolved() == resolved
    assert staffing.Job.from_dict(job.to_dict()) == job


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends_read_the_same(tmp_path, encoding, line_end):
    path = tmp_path / "job.toml"
    path.write_bytes(TEXT.replace("sales", "ventes é").replace("\n", line_end).encode(encoding))
    renamed = json.dumps(shipped("two-stage-small").to_dict()).replace("sales", "ventes é")
    assert staffing.load(path).to_dict() == json.loads(renamed)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ('arrivals = "100/h"', 'arivals = "100/h"', 'did you mean "arrivals"?'),
        ('arrivals = "100/h"', 'arrivals = "100/hh"', "unknown unit of time"),
        ('arrivals = "100/h"', "arrivals = -5", "negative"),
        ('arrivals = "100/h"', "arrivals = nan", "finite"),
        ('arrivals = "100/h"', "arrivals = [1, 2]", "has 2 values, but horizon.periods is 1"),
        ("cost = 1.05", "cost = inf", "finite"),
        ("cost = 1.05", "cost = true", "expected a number"),
        ('period = "1h"', "period = 60", 'write "60s", "60min" or "60h"'),
        ('period = "1h"', "period = 1h", "in straight quotes"),
        ('skills = ["sales"]', 'skills = ["sale"]', 'did you mean "sales"?'),
        ('name = "generalists"', 'name = "specialists"', "used twice; rename one"),
        ("at_least = 0.85", "at_least = 85", "for 85% write 0.85"),
        ("at_least = 0.85", "at_most = 0.85", "use that key instead"),
        ("probability = 0.95", "probability = 1", "no staffing is safe on every day"),
        ('of = "each"', 'of = "suport"', 'did you mean "support"?'),
        ('"exponential", mean = "7.5min"', '"lognormal", mean = "7.5min"', "needs mean and sd"),
        ("format = 1", "format = 2", "upgrade staffing"),
        ("remove = 0.75", "remove = 1.2", "cannot exceed"),
    ],
)
def test_a_mistake_names_its_file_line_and_fix(run, tmp_path, right, wrong, words):
    path = tmp_path / "job.toml"
    path.write_text(TEXT.replace(right, wrong, 1))
    line = TEXT[: TEXT.index(right)].count("\n") + 1
    status, out, errors = run("solve", path, "--out", tmp_path / "out")
    assert status == 2
    assert out == ""
    assert errors.startswith(f"Error: {path}, line {line}")
    assert words in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("groups.generalists.skills=sales", 'no group serves "support"'),
        ('targets=[{metric="abandonment", at_most=0}]', "no staffing can reach this"),
        ("targets=[]", "add a [[targets]] section"),
        (
            "call_types.sale.arrivals=1",
            '--set call_types.sale.arrivals=1: call_types: unknown entry "sale"',
        ),
        (
            "horizon.period=soon",
            '--set horizon.period=soon: horizon.period: "soon" is not a duration',
        ),
        ("solver.method=twostage", 'did you mean "two-stage"?'),
        ("horizon", "give a name and a value"),
    ],
)
def test_mistakes_made_by_a_flag(run, change, words):
    status, _, errors = run("solve", JOBS / "two-stage-small.toml", "--set", change)
    assert status == 2
    assert words in errors


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n\0\0", b'a = "\xe9"', b"a = " + b"[" * 9999]
)
def test_a_file_that_is_no_job(run, tmp_path, content):
    (tmp_path / "job.toml").write_bytes(content)
    status, _, errors = run("check", tmp_path / "job.toml")
    assert status == 2
    assert errors.startswith(f"Error: {tmp_path / 'job.toml'}")


@pytest.mark.parametrize(
    "changes",
    [
        {"horizon.periods": 10**9},
        {"call_types.0.arrivals": 1e11},
        {"call_types.0.handle_time": "300d"},
        {"groups": [{}] * 501},
        {"groups.0.agents": 10**7},
    ],
)
def test_sizes_past_the_limits_are_refused(changes):
    with pytest.raises(staffing.InputError, match=r"past the limit of|give a whole number from"):
        one_queue(changes)


def test_set_reaches_keys_by_name_position_or_all(run):
    changes = ["call_types.sales.arrivals=2/min", "groups[1].cost=3", "call_types.*.patience="]
    _, out, _ = run(
        "check", JOBS / "two-stage-small.toml", "--json", *(f"--set={c}" for c in changes)
    )
    job = json.loads(out)
    assert job["call_types"][0]["arrivals"] == [120]  # two a minute, for an hour
    assert job["groups"][1]["cost"] == 3
    assert not any("patience" in kind for kind in job["call_types"])


def test_a_job_built_from_classes_equals_one_from_data():
    job = staffing.Job(
        horizon=staffing.Horizon(period="00:30:00"),
        call_types=[staffing.CallType(name="calls", arrivals="200/h", handle_time="3min")],
        groups=[staffing.Group(name="agents", skills=["calls"], cost=1)],
        targets=[staffing.Target(metric="service_level", within="20s", at_least="80%")],
    )
    assert job == one_queue()


@pytest.mark.parametrize("path", [r"C:\Users\calls.csv", r"data\calls.csv"])
def test_the_advice_on_a_backslash_works(tmp_path, path):
    text = (JOBS / "five-periods.toml").read_text()
    (tmp_path / "job.toml").write_text(text.replace('"short"', f'"{path}"'))
    with pytest.raises(staffing.InputError, match="in single quotes"):
        staffing.load(tmp_path / "job.toml")
    (tmp_path / "job.toml").write_text(text.replace('"short"', f"'{path}'"))
    assert path in [shift.name for shift in staffing.load(tmp_path / "job.toml").shifts]
