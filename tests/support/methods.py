"""What the tests of the published methods share."""

import numpy as np

import staffing
from staffing.methods.shared.search_space import Region


def solve(job, method, calls=5e7, **options):
    """Solve in this process, within a budget of calls."""
    return staffing.solve(job.changed({"solver.max_calls": calls}), method, workers=0, **options)


def small_desk(policy):
    """Return a service desk with four head counts, few enough to enumerate."""
    kinds = [
        {
            "name": "routine",
            "priority": 2,
            "complexity": 1,
            "arrivals": "9/h",
            "handle_time": "20min",
        },
        {
            "name": "complex",
            "priority": 1,
            "complexity": 2,
            "arrivals": "2/h",
            "handle_time": "45min",
        },
    ]
    return staffing.Job(
        horizon={"period": "8h", "periods": 3, "repeats": True, "carry_over": True},
        demand={"profile": [0.3, 2, 0.7]},
        call_types=kinds,
        groups=[
            {"name": "juniors", "level": 1, "cost": 10},
            {"name": "seniors", "level": 2, "cost": 15},
        ],
        shifts=[{"name": "shift", "starts": ["08:00", "16:00"], "length": "8h"}],
        routing={"policy": policy},
        targets=[
            {"metric": "resolved", "of": "each", "within": "6h", "at_least": 0.85},
            {"metric": "queue_growth", "of": "each", "at_most": 0.02},
        ],
    )


def box(size, most=10.0):
    """Return the region from 0 to `most` in each variable, with no other limits."""
    return Region(np.zeros(size), np.full(size, most), np.empty((0, size)), np.empty(0))


def assert_found_by_the_search(result, best, within, most_added):
    """Assert that the method itself came near the best cost, since the repair meets any target."""
    before = result.details["cost_before_repair"]
    added = result.details["added_in_repair"]
    assert abs(before / best - 1) <= within, f"the search ended at {before}, not near {best}"
    assert added <= most_added, f"the repair had to add {added}"
