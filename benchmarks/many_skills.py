"""`auto` on an invented center with very many skills: time, and a worker's peak memory."""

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


def many_skills() -> staffing.Job:
    """One period, with 65 call types and 89 groups."""
    random = np.random.default_rng(0)
    skills = [[g % 65, *random.integers(65, size=random.integers(7))] for g in range(89)]
    return staffing.Job(
        horizon={"period": "2h", "warmup": "30min"},
        call_types=[call_type(k, f"{random.lognormal(4.2, 0.8):.0f}/h", random) for k in range(65)],
        groups=[group(g, types) for g, types in enumerate(skills)],
        targets=[EIGHTY_IN_TWENTY, EIGHTY_IN_TWENTY | {"of": "each", "at_least": 0.5}],
    )


if __name__ == "__main__":
    result = solve_and_weigh("many skills", many_skills(), arguments(__doc__).parse_args().workers)
    print(f"  the Erlang plan costs {result.baseline.cost:,.2f}")
