"""Each person's hours, pay and wishes, against sums that are worked out by hand."""

from datetime import date

import pytest
from support.small_teams import roster_of, team_job

import staffing
from staffing.auditing import with_roster


def totals(job, letters):
    return staffing.simulate(job, roster_of({"A": letters})).team.people[0]


@pytest.mark.parametrize(
    ("keys", "letters", "cost"),
    [
        ({}, "EL", 160),
        ({"pay": 12.5}, "EL", 200),
        ({"min_hours": 20}, "EL", 200),
        ({"min_hours": 20, "leave": "2026-03-06"}, "E", 160),
        ({"max_hours": 12, "max_overtime": 4}, "EL", 160 + 4 * 5),
        ({"max_hours": 12, "max_overtime": 4, "overtime_pay": 2, "pay": 20}, "EL", 320 + 4 * 20),
    ],
)
def test_pay(keys, letters, cost):
    result = staffing.simulate(team_job(keys), roster_of({"A": letters}))
    assert result.team.people[0].cost == cost
    assert result.cost == result.labour_cost == result.validation.cost == cost


def test_own_pay_rises_with_the_groups_in_dearer_periods():
    job = team_job({"pay": 20}, changes={"groups.0.cost": [10] * 18 + [15] * 6})
    assert totals(job, "L").cost == 4 * 20 + 4 * 30


def test_the_minimum_is_paid_to_somebody_without_a_shift():
    result = staffing.simulate(team_job("A", "B", min_hours=8), roster_of({"A": "E"}))
    assert (result.cost, result.people) == (160, 1)
    assert result.team.people[1].unworked_hours == 8


def test_wishes_nights_weekends_and_changes_of_start():
    keys = {
        "wishes_for": [{"shift": "early"}, {"days": "Thu Fri", "weight": 10}],
        "wishes_against": {"days": "Sat-Sun", "shift": "night", "weight": 100},
        "days_off": "Fri",
    }
    one = totals(team_job(keys), "EEL--LN")
    assert (one.nights, one.weekends, one.start_changes) == (1, 1, 2)
    assert one.wishes_denied_weight == 3 + 10 + 100
    assert (one.wishes, one.wishes_granted) == (5 + 1 + 2, 2 + 0 + 1)


def test_changes_and_the_cost_of_preferences():
    job = team_job("A", {"name": "B", "pay": 20})
    earlier = roster_of({"A": "EEE"})
    rows = roster_of({"A": "EL-", "B": "--E"}).roster
    simulated = staffing.simulate(job, earlier)
    team = with_roster(
        simulated, job, rows, earlier=earlier.roster, without_preferences=earlier.roster
    ).team
    assert [(one.person, one.day) for one in team.changes] == [("A", 1), ("A", 2), ("B", 2)]
    assert team.preferences_cost == 80


def test_a_broken_rule_is_a_warning_and_the_result_is_not_met():
    result = staffing.simulate(team_job({"days_off": "Mon"}), roster_of({"A": "E"}))
    assert result.status == "not_met"
    assert "A breaks days_off" in result.warnings[0]


def test_patterns_do_not_bind_named_people():
    changes = {"shifts.early.pattern": {"on": 5, "off": 2}, "shifts.early.starts": "Mon 06:00"}
    result = staffing.simulate(team_job("A", changes=changes), roster_of({"A": "E-E"}))
    assert (result.cost, result.team.broken_rules, result.notes) == (160, (), ())


def test_a_rest_that_the_clocks_cut_short_is_named():
    saturday = date(2026, 3, 28)
    job = team_job("A", days=2, first=saturday, min_rest="8h", time_zone="Europe/Berlin")
    result = staffing.simulate(job, roster_of({"A": "LE"}, saturday))
    assert any("go forward during a rest of A" in note for note in result.notes)
