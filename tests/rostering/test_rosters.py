"""`staffing.roster` on a small center: cost, hires, contradictions, mending, and stopping."""

from functools import cache

import pytest

import staffing
from staffing.auditing import broken_rules

CALLS = [0, 0, 20, 60, 30, 0]


def center(people=10, changes=None, days=3, **rules):
    """Each day needs about seven people. Somebody who works late cannot start early next day."""
    members = [{"name": f"Agent {n:02}", "group": "agents"} for n in range(1, people + 1)]
    job = staffing.Job.from_dict(
        {
            "horizon": {"start": "2026-03-02 00:00", "period": "4h", "periods": 6 * days},
            "call_types": [
                {
                    "name": "calls",
                    "arrivals": [4 * calls for calls in CALLS] * days,
                    "handle_time": "4min",
                    "patience": "3min",
                }
            ],
            "groups": [{"name": "agents", "skills": ["calls"], "cost": "20/h"}],
            "shifts": [
                {"name": "early", "starts": ["08:00"], "length": "8h"},
                {"name": "late", "starts": ["12:00"], "length": "8h"},
            ],
            "targets": [
                {"metric": "service_level", "per": "period", "within": "20s", "at_least": 0.8}
            ],
            "solver": {"max_calls": 20_000_000},
            "people": {"members": members, "min_rest": "13h", **rules},
        }
    )
    return job.changed(changes or {})


def roster(job, *method, **options):
    result = staffing.roster(job, *method, **{"workers": 0} | options)
    assert not broken_rules(job, result.roster)
    return result


@cache
def usual():
    return roster(center())


def worked(result, person):
    return {row.start[:10]: row.shift for row in result.roster if row.person == person}


def test_a_team_that_can_work_the_nameless_plan_costs_no_more():
    nameless = staffing.solve(center(), workers=0)
    assert usual().status == "met"
    assert usual().cost == nameless.cost == usual().team.nameless_cost
    assert usual().method == "roster"


@pytest.mark.slow
def test_the_cheaper_people_work_and_a_weighty_wish_is_granted_at_its_price():
    dear = {f"people.members.{n}.pay": 30 for n in range(7, 10)}
    cheapest = roster(center(changes=dear))
    assert cheapest.cost == usual().cost
    wish = {"people.members.0.wishes_against": [{"days": "Tue", "weight": 50}]}
    kind = roster(center(changes=dear | wish))
    assert "2026-03-03" not in worked(kind, "Agent 01")
    assert kind.cost - cheapest.cost == kind.team.preferences_cost == 8 * (30 - 20)


def test_weekends_are_shared_out_evenly():
    result = roster(center(16, {"horizon.start": "2026-03-08 00:00"}, days=7))
    assert max(one.weekends for one in result.team.people) == 1


@pytest.mark.slow
def test_a_small_team_gets_its_best_service_and_the_fewest_hires():
    result = roster(center(5))
    assert result.status == "not_met"
    assert len(result.roster) == 15
    assert [(hire.group, hire.people) for hire in result.team.hires] == [
        ("agents", len(usual().roster) // 3 - 5)
    ]


@pytest.mark.slow
def test_a_hire_may_work_at_times_that_nobody_in_the_team_does():
    job = center(changes={f"people.members.{n}.latest": "16:00" for n in range(10)})
    result = roster(job)
    assert result.status == "not_met"
    assert sum(hire.people for hire in result.team.hires) == usual().staffing["agents"][4]


@pytest.mark.slow
def test_overtime_is_worked_only_where_the_hours_do_not_suffice():
    result = roster(center(max_hours=16, max_overtime=8))
    assert result.status == "met"
    overtime = sum(one.overtime_hours for one in result.team.people)
    assert overtime == 8 * len(usual().roster) - 160 > 0


def test_with_erlang_the_roster_covers_what_the_formula_asks_for():
    result = roster(center(12), "erlang")
    assert result.cost == staffing.solve(center(), "erlang", workers=0).cost


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fixed": [{"days": "Tue"}], "days_off": "Tue", "max_hours": 40}, ["fixed", "days off"]),
        (
            {"fixed": [{"days": "Mon", "shift": "late"}, {"days": "Tue", "shift": "early"}]},
            ["fixed", "min rest (13h)"],
        ),
        ({"fixed": [{"days": "Mon-Wed"}], "max_hours": 20}, ["fixed", "max hours (20)"]),
        ({"fixed": [{"days": "Mon", "start": "04:00"}]}, ["cannot be worked"]),
    ],
)
def test_rules_that_contradict_are_named_with_the_person(keys, words):
    job = center(changes={f"people.members.2.{key}": value for key, value in keys.items()})
    with pytest.raises(staffing.InputError, match="Agent 03") as error:
        staffing.roster(job, workers=0)
    assert all(word in str(error.value) for word in words)
    assert "max hours (40)" not in str(error.value)


def test_a_roster_that_still_serves_is_left_as_it_is():
    assert roster(center(), start=usual()).roster == usual().roster


def test_somebody_who_is_sick_is_replaced_with_one_change_and_the_past_stays():
    row = next(row for row in usual().roster if row.start == "2026-03-04 12:00")
    sick = {f"people.members.{int(row.person[-2:]) - 1}.leave": "2026-03-04"}
    result = roster(center(changes=sick), start=usual(), now="Wed 07:00")
    assert result.status == "met"
    assert [change.day for change in result.team.changes] == [2, 2]


@pytest.mark.slow
def test_a_higher_forecast_changes_only_the_days_to_come():
    more = {"call_types.calls.arrivals": [6 * calls for calls in CALLS] * 3}
    result = roster(center(14, more), start=usual(), now="Tue 00:00")
    assert result.status == "met"
    assert {change.day for change in result.team.changes} == {1, 2}


def test_what_cannot_be_rostered_is_refused():
    for job, options, words in [
        (center(changes={"people": None}), {}, "needs the people"),
        (center(), {"start": {"agents": 5}}, "names no people"),
        (center(), {"now": "Tue 00:00"}, "earlier roster too"),
        (center(changes={"horizon.start": "2026-04-06 00:00"}), {"start": usual()}, "none of its"),
    ]:
        with pytest.raises(staffing.InputError, match=words):
            staffing.roster(job, workers=0, **options)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["Without names: Fine search", "Handing out", "Repairing"])
def test_an_interrupt_gives_a_legal_roster_and_the_work_can_be_resumed(tmp_path, stage):
    job = center(max_hours=16, max_overtime=8)
    seen = []

    def interrupt(update):
        if update.stage.startswith(stage) and not seen:
            seen.append(update)
            raise KeyboardInterrupt

    stopped = roster(job, progress=interrupt, checkpoint=tmp_path / "work")
    assert stopped.was_interrupted
    assert stopped.roster
    assert roster(job, checkpoint=tmp_path / "work", resume=True).roster == roster(job).roster


@pytest.mark.slow
def test_workers_give_the_same_roster():
    job = center(max_hours=16, max_overtime=8)
    assert roster(job, workers=2).roster == roster(job).roster
