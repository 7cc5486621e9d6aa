"""A morning whose shifts do not fit its periods, and the same written by hand for shorter ones."""

from staffing import Job

_SOLVER = {"method": "erlang", "replications": 40, "max_calls": 300_000}
_LEVEL = {"metric": "service_level", "within": "20s", "at_least": 0.7}


def hourly(changes=None):
    """Four hours, with a shift of two and a half that has a break of 15 minutes."""
    keys = {
        "horizon": {"start": "08:00", "period": "1h", "periods": 4},
        "demand": {"profile": [1, 2]},
        "call_types": [
            {"name": "sales", "arrivals": [20, 40, "60/h", 28], "handle_time": "2min"},
            {
                "name": "help",
                "arrivals": 12,
                "handle_time": "3min",
                "handle_time_profile": [1, 1.5],
                "patience": "2min",
                "wait_cost": 2,
            },
        ],
        "groups": [
            {
                "name": "agents",
                "skills": ["sales", "help"],
                "cost": [20, 20, 24, "28/h"],
                "shrinkage": [0, 0.1],
                "min_agents": [1, 2, 2, 1],
                "max_agents": 40,
            }
        ],
        "shifts": [
            {
                "name": "short",
                "starts": {"from": "08:00", "to": "09:30", "every": "90min"},
                "length": "2h 30min",
                "breaks": [{"after": {"from": "45min", "to": "105min"}, "length": "15min"}],
            }
        ],
        "targets": [_LEVEL | {"per": "period"}],
        "solver": _SOLVER,
    }
    return Job.from_dict(keys).changed(changes or {})


def by_quarter_hour(changes=None):
    """What a planner would write for the same morning in periods of 15 minutes."""
    quarters = {
        "horizon": {"start": "08:00", "period": "15min", "periods": 16},
        "demand.profile": [1] * 4 + [2] * 4,
        "call_types.sales.arrivals": [5] * 4 + [10] * 4 + [15] * 4 + [7] * 4,
        "call_types.help.arrivals": "12/h",
        "call_types.help.handle_time_profile": [1] * 4 + [1.5] * 4,
        "call_types.help.wait_cost": "2/h",
        "groups.agents.cost": [5] * 8 + [6] * 4 + [7] * 4,
        "groups.agents.shrinkage": [0] * 4 + [0.1] * 4,
        "groups.agents.min_agents": [1] * 4 + [2] * 8 + [1] * 4,
        "shifts.short.breaks.0.after.every": "1h",
        "targets.0.per": "1h",
    }
    return hourly(quarters | (changes or {}))


def plain(shift, changes=None):
    """Four hours of one call type, for agents at 12 an hour who work this shift."""
    keys = {
        "horizon": {"start": "08:00", "period": "1h", "periods": 4},
        "call_types": [{"name": "calls", "arrivals": "30/h", "handle_time": "2min"}],
        "groups": [{"name": "agents", "skills": ["calls"], "cost": 12}],
        "shifts": [{"name": "day", "starts": "08:00", "length": "4h"}],
        "targets": [_LEVEL],
        "solver": _SOLVER,
    }
    of_shift = {f"shifts.day.{key}": value for key, value in shift.items()}
    return Job.from_dict(keys).changed(of_shift | (changes or {}))
