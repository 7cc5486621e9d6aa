"""`auto` on two invented centers of the largest usual sizes: time, and a worker's peak memory."""

import numpy as np
from common import arguments, solve_and_weigh

import staffing

EIGHTY_IN_TWENTY = {"metric": "service_level", "within": "20s", "at_least": 0.8}


def call_type(number: int, arrivals: object, random: np.random.Generator) -> dict:
    seconds = int(random.integers(180, 420))
    return {
        "name": f"t{number}",
        "arrivals": arrivals,
        "handle_time": {"dist": "lognormal", "mean": f"{seconds}s", "sd": f"{seconds}s"},
        "patience": f"{random.integers(180, 480)}s",
    }


def group(number: int, skills: list[int]) -> dict:
    names = [f"t{k}" for k in dict.fromkeys(skills)]
    return {"name": f"g{number}", "skills": names, "cost": f"{19 + len(names)}/h"}


def week() -> staffing.Job:
    """Round the clock in periods of 15 minutes, with 10 call types and 10 groups."""
    random, hour = np.random.default_rng(0), np.arange(7 * 96) / 4
    peaks = np.exp(-(((hour % 24 - 11) / 3) ** 2)) + 0.8 * np.exp(-(((hour % 24 - 16) / 3) ** 2))
    shape = (0.15 + peaks) * np.repeat([1.2, 1, 1, 1, 0.9, 0.6, 0.5], 96)
    return staffing.Job(
        horizon={"start": "Mon 00:00", "period": "15min", "periods": len(hour), "repeats": True},
        demand={"busyness": {"dist": "gamma", "mean": 1, "sd": 0.05}},
        call_types=[call_type(k, shape * random.uniform(8, 30), random) for k in range(10)],
        groups=[group(g, [g, (g + 1) % 10, (g + 3) % 10][: 1 + g % 3]) for g in range(10)],
        shifts=[
            {
                "name": "full",
                "starts": {"from": "00:00", "to": "23:00", "every": "1h"},
                "length": "8h",
                "breaks": [{"after": "4h", "length": "30min"}],
            },
            {
                "name": "half",
                "starts": {"from": "06:00", "to": "20:00", "every": "2h"},
                "length": "4h",
                "pay": 1.1,
            },
        ],
        targets=[
            EIGHTY_IN_TWENTY | {"of": "each", "per": "day"},
            EIGHTY_IN_TWENTY | {"per": "period", "at_least": 0.7},
        ],
    )


def many_skills() -> staffing.Job:
    """One period, with 65 call types and 89 groups."""
    random = np.random.default_rng(0)
    skills = [[g % 65, *random.integers(65, size=random.integers(7))] for g in range(89)]
    return staffing.Job(
        horizon={"period": "2h", "warmup": "30min"},
        call_types=[call_type(k, f"{random.lognormal(4.2, 0.8):.0f}/h", random) for k in range(65)],
        groups=[group(g, own) for g, own in enumerate(skills)],
        targets=[EIGHTY_IN_TWENTY, EIGHTY_IN_TWENTY | {"of": "each", "at_least": 0.5}],
    )


if __name__ == "__main__":
    centers = {"week": week, "many-skills": many_skills}
    parser = arguments(__doc__)
    parser.add_argument("--center", choices=centers, help="only this one")
    options = parser.parse_args()
    for name in [options.center] if options.center else centers:
        result = solve_and_weigh(name, centers[name](), options.workers)
        print(f"  the Erlang plan costs {result.baseline.cost:,.2f}")
