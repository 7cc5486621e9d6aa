"""Rosters for 100 people for a week: seconds, and cost beside the nameless plan and beside Erlang.

The center is ten-skills-week at a size that keeps about 85 people busy, round the clock. There are
three teams of 100. The first is made so that it can work the nameless plan, and hardly more. The
second has everyday contracts, days off and wishes, and the third is the second with too few hours.
"""

import random
import time

from common import JOBS, arguments, least_slack
from weeks import JUDGING_SEED, with_calls

import staffing
from staffing.model.core.units import DAY, HOUR
from staffing.model.planning.headcounts import duties_of

PEOPLE = 100
CALLS = 18_000
JUDGING_WEEKS = 5_000
RULES = {"min_rest": "11h", "max_days_in_a_row": 6}
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def team_for_plan(job: staffing.Job, plan: staffing.Result) -> list[dict]:
    """Deal the plan's shifts out. Each person's most hours are just those that they were dealt."""
    period = job.horizon.period
    people: list[dict] = []
    for duty in sorted(duties_of(plan.plan, job), key=lambda duty: duty.starts):
        group, start = job.group_names[duty.group], duty.starts[0] * period
        hours = duty.paid_hours(job.horizon)
        for _ in range(duty.agents):
            able = [
                one
                for one in people
                if one["group"] == group
                and one["free"] <= start
                and start // DAY not in one["days"]
                and len(one["days"]) < 6
                and one["hours"] + hours <= 42
            ]
            if not able:
                people.append({"group": group, "free": 0, "days": [], "hours": 0})
            one = min(able or people[-1:], key=lambda one: one["hours"])
            one["free"] = start + duty.length * period + 11 * HOUR
            one["days"].append(start // DAY)
            one["hours"] += hours
    members = [{"group": one["group"], "max_hours": one["hours"]} for one in people]
    spare = [{"group": one["group"], "max_hours": 8} for one in people]
    return members + spare[: max(PEOPLE - len(members), 0)]


def everyday_team(plan: staffing.Result, full_time: float, overtime: float) -> list[dict]:
    """The groups have about the plan's shares of the hours. Three in four work full time."""
    draw = random.Random(0)
    hours = plan.paid_hours
    groups = [name for name in hours for _ in range(round(hours[name]))]
    members = []
    for n in range(PEOPLE):
        person: dict = {"group": groups[int((n + 0.5) / PEOPLE * len(groups))]}
        person["max_overtime"] = overtime
        if n % 4:
            person |= {"contract": "full time", "min_hours": 30, "max_hours": full_time}
        else:
            person |= {"contract": "part time", "min_hours": 12, "max_hours": 0.6 * full_time}
        if draw.random() < 0.4:
            person["days_off"] = [draw.choice(WEEKDAYS)]
        if draw.random() < 0.3:
            person |= {"earliest": "06:00", "latest": draw.choice(["18:00", "22:00"])}
        if draw.random() < 0.3:
            person["wishes_against"] = [{"days": [draw.choice(WEEKDAYS)]}]
        members.append(person)
    return members


def measure(name: str, job: staffing.Job, members: list[dict], method: str, workers) -> None:
    """The seconds are those of the whole call, with the start of Ray."""
    named = [{"name": f"Agent {n:03}", **one} for n, one in enumerate(members, 1)]
    with_people = job.changed({"people": {**RULES, "members": named}})
    began = time.monotonic()
    result = staffing.roster(with_people, method, workers=workers)
    seconds = time.monotonic() - began
    team = result.team
    judged = staffing.simulate(
        job, result.staffing, replications=JUDGING_WEEKS, seed=JUDGING_SEED, workers=workers
    )
    print(
        f"{name}, {len(named)} people, {method}: {result.status}, {result.cost:,.0f} in "
        f"{seconds:.0f} s; {sum(not one.met for one in result.targets)} of {len(result.targets)} "
        f"targets missed, least slack on other weeks {least_slack(judged):+.4f}; "
        f"{len(team.broken_rules)} rules broken; preferences cost {team.preferences_cost}; "
        f"{sum(hire.people for hire in team.hires)} hires",
        flush=True,
    )


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("teams", nargs="*", help="of: plan, everyday, short. By default, all")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    week = with_calls(staffing.load(JOBS / "ten-skills-week.toml"), CALLS)
    week = week.changed({"solver.seed": options.seed})
    nameless = staffing.solve(week, workers=options.workers)
    print(f"the nameless plan: {nameless.status}, {nameless.cost:,.0f}", flush=True)
    teams = {
        "plan": (team_for_plan(week, nameless), ["auto"]),
        "everyday": (everyday_team(nameless, 40, 8), ["auto", "erlang"]),
        "short": (everyday_team(nameless, 34, 0), ["auto"]),
    }
    for team_name in options.teams or teams:
        team_members, methods = teams[team_name]
        for one_method in methods:
            measure(team_name, week, team_members, one_method, options.workers)
