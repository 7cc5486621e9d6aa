"""Small jobs for tests."""

from pathlib import Path

import numpy as np
import pytest

import staffing

ROOT = Path(__file__).parents[2]
JOBS = ROOT / "jobs"
EIGHTY_IN_TWENTY = {"metric": "service_level", "within": "20s", "at_least": 0.8}


def shipped(name, changes=None):
    """Load a job from `jobs/` by its name, with these changes."""
    return staffing.load(JOBS / f"{name}.toml", changes)


def one_queue(changes=None, **keys):
    """100 calls in 30 minutes of 180 seconds each, and 80% in 20 seconds."""
    job = {
        "horizon": {"period": "30min"},
        "call_types": [{"name": "calls", "arrivals": "200/h", "handle_time": "180s"}],
        "groups": [{"name": "agents", "skills": ["calls"], "cost": 1}],
        "targets": [EIGHTY_IN_TWENTY],
    }
    return staffing.Job(**job | keys).changed(changes or {})


def random_center(seed, most_types=4, most_groups=4):
    """A center with every feature of the simulator, and a staffing for it.

    Some have times of a few ticks, so that events often tie.
    """
    random = np.random.default_rng(seed)
    types = random.integers(1 + most_types // 2, most_types + 1) - random.integers(2)
    groups = random.integers(1 + most_groups // 2, most_groups + 1) - random.integers(2)
    periods = int(random.integers(1, 5))
    unit = random.choice([0.0005, 0.05])

    def time():
        mean = f"{unit * random.integers(1, 6):.4f}s"
        return [
            {"dist": "exponential", "mean": mean},
            {"dist": "lognormal", "mean": mean, "sd": mean},
            {"dist": "constant", "mean": mean},
            {"dist": "empirical", "values": [mean, f"{unit}s"]},
        ][random.integers(4)]

    able = random.random((types, groups)) < min(0.5, 4 / groups)
    able[np.arange(types), random.integers(groups, size=types)] = True
    able[random.integers(types, size=groups), np.arange(groups)] = True
    call_types = []
    for k in range(types):
        route = [f"g{g}" for g in random.permutation(np.flatnonzero(able[k]))]
        calls = random.random(periods) * min(groups / unit, 1500) / types
        call_types.append(
            {
                "name": f"t{k}",
                "arrivals": calls.tolist(),
                "handle_time": time(),
                "patience": time() if random.random() < 0.6 else None,
                "balk": random.choice([0, 0.3]),
                "groups": route[: random.integers(1, 9)] if random.random() < 0.5 else None,
            }
        )
    agent_groups = []
    for g in range(groups):
        skills = [f"t{k}" for k in random.permutation(np.flatnonzero(able[:, g]))]
        handle_times = {skill: time() for skill in skills if random.random() < 0.3}
        agent_groups.append(
            {"name": f"g{g}", "skills": skills, "cost": 1, "handle_time": handle_times}
        )
    job = staffing.Job(
        horizon={"period": "1s", "periods": periods, "warmup": random.choice(["0s", "0.5s"])},
        demand={"busyness": {"dist": "uniform", "min": 0.5, "max": 1.5}},
        call_types=call_types,
        groups=agent_groups,
    )
    return job, random.integers(0, 4 if unit > 0.01 else 2, size=(groups, periods))


def without_time(result):
    """A result, or its JSON, with the one figure left out that differs between equal runs."""
    keys = result if isinstance(result, dict) else result.to_dict()
    return keys | {"effort": keys["effort"]["calls"]}


def slow(*values):
    """One case of a test, which `make test-slow` runs."""
    return pytest.param(*values, marks=pytest.mark.slow)


def random_behaviours(seed):
    """A `random_center` in which each behaviour and routing policy may occur, and its staffing."""
    job, agents = random_center(seed)
    random = np.random.default_rng([seed, 1])
    unit = job.call_types[0].handle_time.average()
    keys = job.to_dict()

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def wait():
        return f"{unit * random.integers(0, 4) / 2:.4f}s"

    def time():
        return pick(f"{unit:.4f}s", {"dist": "constant", "mean": wait()})

    for k, kind in enumerate(keys["call_types"]):
        able = [name for g, name in enumerate(job.group_names) if k in job.skills()[g]]
        offers = {
            "wrap_up": time(),
            "redial": {"share": 0.6, "after": time()},
            "repeat": {"share": 0.2, "after": time()},
            "transfers": {pick(*job.type_names): 0.2 for _ in range(2)},
            "callback": {"after": wait(), "share": pick(0.5, 1)},
            "overflow": {pick(*able): wait() for _ in range(2)},
            "concurrency": pick([1, 1.3, 1.7], [1, 1.3, 1.7], [1.2, 1]),
            "backlog": int(random.integers(1, 30)),
            "interruptible": True,
            "handle_time_profile": random.uniform(0.5, 2, job.horizon.periods).tolist(),
        }
        kind |= {key: value for key, value in offers.items() if random.random() < 0.35}
        kind["priority"] = pick(1, 2)
    calls = pick("priority", "longest-waiting", "priority-pull", "earliest-deadline", "queue-ratio")
    keys["routing"] = {"policy": [calls]}
    if calls != "queue-ratio" and random.random() < 0.5:
        keys["routing"]["policy"].append("longest-idle")
    if random.random() < 0.3:
        keys["routing"]["policy"].append("threshold")
        keys["routing"]["thresholds"] = {pick(*job.type_names): pick(1, 2)}
    keys["targets"] = [EIGHTY_IN_TWENTY | {"of": name, "within": wait()} for name in job.type_names]
    if "phone" in staffing.Job(**keys).channels() and random.random() < 0.5:
        keys["routing"]["lines"] = int(random.integers(1, 9))
    return staffing.Job(**keys), agents + random.integers(2)
