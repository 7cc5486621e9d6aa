"""A small job with named people, and rosters for it that are written by hand."""

from datetime import date, timedelta

from staffing import Job, Plan

MONDAY = date(2026, 3, 2)
SHIFTS = {"E": ("early", "06:00"), "L": ("late", "14:00"), "N": ("night", "22:00")}


def team_job(*members, days=7, first=MONDAY, changes=None, **rules):
    """Three shifts of 8 paid hours around the clock, at 10 an hour. A member may be just a name."""
    people = [{"name": one} if isinstance(one, str) else one for one in members]
    data = {
        "horizon": {"start": f"{first} 00:00", "period": "1h", "periods": 24 * days},
        "call_types": [{"name": "calls", "arrivals": 2, "handle_time": "3min", "patience": "1min"}],
        "groups": [{"name": "agents", "skills": ["calls"], "cost": "10/h"}],
        "shifts": [{"name": name, "starts": at, "length": "8h"} for name, at in SHIFTS.values()],
        "solver": {"replications": 5},
    }
    job = Job.from_dict(data).changed(changes or {})
    if not people:
        return job
    members = [{"name": "A", "group": "agents"} | one for one in people]
    return job.changed({"people": {"members": members, **rules}})


def roster_of(schedules, first=MONDAY):
    """A plan from each person's days as letters, such as "EEL-N--"."""
    rows = [
        {
            "person": person,
            "group": "agents",
            "shift": SHIFTS[letter][0],
            "start": f"{first + timedelta(day)} {SHIFTS[letter][1]}",
        }
        for person, letters in schedules.items()
        for day, letter in enumerate(letters)
        if letter != "-"
    ]
    return Plan.from_dict({"roster": rows})
