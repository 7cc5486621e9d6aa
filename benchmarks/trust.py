"""How far `met` can be trusted: random centers, with each plan judged again on a far larger sample.

The shortfall is by how much the worst target misses its bound there, in points of a share. For a
mean wait it is in percent of the bound.
"""

import numpy as np
from common import arguments, least_slack

import staffing

TIMES_THE_CHECK = 10
JUDGING_SEED = 987_654_321
IN_TWENTY = {"metric": "service_level", "within": "20s"}
FURTHER_TARGETS = (
    IN_TWENTY | {"at_least": 0.7, "per": "period"},
    IN_TWENTY | {"at_least": 0.75, "of": "each"},
    IN_TWENTY | {"at_least": 0.7, "probability": 0.9},
    {"metric": "abandonment", "at_most": 0.05, "of": "each"},
    {"metric": "mean_wait", "at_most": "15s", "of": "each"},
    {"metric": "occupancy", "at_most": 0.85, "of": "each"},
)


def random_center(number: int) -> staffing.Job:
    """Up to five call types and four groups, for an hour or a day, with or without shifts."""
    random = np.random.default_rng(number)
    periods = int(random.choice([1, 12, 20, 24]))
    curve = 0.4 + np.sin(np.linspace(0.4, np.pi - 0.4, periods)) ** 2
    size = random.lognormal(3, 0.8)
    call_types = []
    for k in range(random.integers(1, 6)):
        seconds = random.integers(120, 480)
        call_types.append(
            {
                "name": f"type{k}",
                "arrivals": (size * random.lognormal(0, 0.7) * curve).tolist(),
                "handle_time": {"dist": "lognormal", "mean": f"{seconds}s", "sd": f"{seconds}s"},
                "patience": f"{random.integers(90, 600)}s",
            }
        )
    able = random.random((random.integers(1, 5), len(call_types))) < 0.5
    able[random.integers(len(able), size=len(call_types)), range(len(call_types))] = True
    groups = [
        {
            "name": f"group{g}",
            "skills": [f"type{k}" for k in random.permutation(np.flatnonzero(skills))],
            "cost": f"{19 + skills.sum() + random.integers(3)}/h",
        }
        for g, skills in enumerate(able)
        if skills.any()
    ]
    shifts = [
        {
            "name": f"{hours}h",
            "length": f"{hours}h",
            "starts": {"from": "08:00", "to": f"{last}:00"},
        }
        for hours in (4, 6)
        if (last := 8 + periods // 2 - hours) >= 8
    ]
    policy = ["longest-waiting", "longest-idle"] if random.random() < 0.3 else "priority"
    further = random.choice(len(FURTHER_TARGETS), random.integers(1, 3), replace=False)
    return staffing.Job(
        horizon={"start": "08:00", "period": "30min", "periods": periods, "warmup": "15min"},
        demand={"busyness": {"dist": "gamma", "mean": 1, "sd": random.uniform(0.03, 0.2)}},
        call_types=call_types,
        groups=groups,
        shifts=shifts if random.random() < 0.6 else [],
        routing={"policy": policy},
        targets=[IN_TWENTY | {"at_least": 0.8}, *(FURTHER_TARGETS[n] for n in further)],
    )


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--centers", type=int, default=30)
    parser.add_argument("--max-calls", type=float, default=1e8)
    options = parser.parse_args()
    print("center  status   targets  days checked  least slack there  when judged again")
    slacks = []
    for number in range(options.centers):
        job = random_center(number).changed({"solver.max_calls": options.max_calls})
        found = staffing.solve(job, workers=options.workers)
        days = TIMES_THE_CHECK * found.validation.replications
        judged = staffing.simulate(job, found, replications=days, seed=JUDGING_SEED)
        if found.status == "met":
            slacks.append(least_slack(judged))
        print(
            f"{number:6}  {found.status:9}{len(found.targets):7}{found.validation.replications:14,}"
            f"{least_slack(found):+19.4f}{least_slack(judged):+19.4f}",
            flush=True,
        )
    print(
        f"{len(slacks)} plans were met, and {sum(slack < 0 for slack in slacks)} of them miss a "
        f"target on the larger sample. The worst shortfall is {100 * max(-min(slacks), 0):.2f}."
    )
