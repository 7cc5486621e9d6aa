"""Late changes to a roster name people, adjoin their shifts and keep their rules."""

import numpy as np
import pytest
from support.small_teams import roster_of, team_job

import staffing
from staffing.model.planning.problem import Problem
from staffing.model.planning.rosters import assignments_of
from staffing.studies.named_changes import RosterChanger

RECOURSE = {"add": 1.5, "remove": 0.5}


def changes_for(job, schedules, more, first_period=0, earlier=()):
    """The changes that give `more` agents in some hours, by the hour."""
    shifts = assignments_of(roster_of(schedules).roster, job)
    changer = RosterChanger(Problem(job), shifts, first_period, earlier)
    wanted = changer.people.copy()
    wanted[list(more)] += list(more.values())
    return changer.changes_for(wanted)


def said(found):
    return [(one.person, one.action, one.period, one.periods) for one in found.changes]


def job_of(*members, recourse=None, **rules):
    return team_job(*members, days=2, changes={"recourse": RECOURSE | (recourse or {})}, **rules)


def test_overtime_is_paid_from_the_end_of_the_shift_to_where_it_is_needed():
    found = changes_for(job_of("A", {"name": "B", "pay": 8}), {"A": "E", "B": "E"}, {16: 1})
    assert said(found) == [("B", "stays on", 14, 3)]
    assert found.cost == 3 * 8 * 1.5
    assert np.flatnonzero(found.staffing == 1).tolist() == [14, 15, 16]


@pytest.mark.parametrize(
    "keys",
    [
        {"latest": "14:00"},
        {"min_rest": "16h"},
        {"max_hours": 16, "max_overtime": 0},
        {"max_hours": 16},
        {"weekly_rest": "130h", "latest": "14:30"},
    ],
)
def test_the_cheaper_person_is_passed_over_if_a_rule_says_so(keys):
    job = job_of({"pay": 5} | keys, "B")
    assert said(changes_for(job, {"A": "EE", "B": "E"}, {14: 1})) == [("B", "stays on", 14, 1)]


def test_the_long_rest_of_the_week_is_kept():
    job = job_of({"pay": 5, "weekly_rest": "130h"}, "B")
    assert said(changes_for(job, {"A": "EE", "B": "-E"}, {38: 1})) == [("B", "stays on", 38, 1)]


def test_two_changes_do_not_together_cut_a_rest_short():
    found = changes_for(job_of("A", min_rest="15h"), {"A": "EE"}, {14: 1, 29: 1})
    assert len(found.changes) == 1
    assert "nobody else may stay on" in found.notes[0]


def test_max_hours_give_way_only_without_max_overtime():
    found = changes_for(job_of("A", max_hours=8), {"A": "L"}, {13: 1})
    assert said(found) == [("A", "comes early", 13, 1)]
    assert "goes beyond their max_hours" in found.notes[0]
    assert said(changes_for(job_of("A", max_hours=8, max_overtime=0), {"A": "L"}, {13: 1})) == []


def test_people_go_home_only_at_the_end_and_only_if_that_saves_money():
    job = job_of({"min_hours": 28, "pay": 30}, "B")  # 8 hours of these two days are paid anyway
    found = changes_for(job, {"A": "E", "B": "E"}, {10: -1, 12: -1, 13: -1})
    assert said(found) == [("B", "goes home", 12, 2)]
    assert found.cost == -10


def test_blocks_and_caps():
    job = job_of("A", "B", recourse={"min_block": "2h", "max_overtime": "3h"})
    found = changes_for(job, {"A": "E", "B": "E"}, {14: 2})
    assert [one.periods for one in found.changes] == [2]


def test_what_has_begun_stays_and_nothing_else_changes_the_past():
    job = job_of("A", "B")
    first = changes_for(job, {"A": "E", "B": "E"}, {16: 1})
    later = changes_for(job, {"A": "E", "B": "E"}, {15: 2}, 15, first.changes)
    assert said(later) == [(first.changes[0].person, "stays on", 14, 2)]


@pytest.mark.slow
def test_replan_names_who_stays_on_and_meets_the_targets(tmp_path):
    changes = {
        "recourse": RECOURSE,
        "call_types.0.arrivals": [0] * 6 + [20] * 16 + [0] * 2,
        "targets": [{"metric": "service_level", "per": "period", "within": "20s", "at_least": 0.8}],
        "solver.replications": 100,
    }
    names = "ABCDEF"
    job = team_job(*names, days=1, changes=changes)
    plan = roster_of(dict(zip(names, "EEELLL", strict=True)))
    busier = {"calls": [0] * 6 + [20] * 8 + [60] * 2 + [20] * 6 + [0] * 2}
    result = staffing.replan(job, plan, arrivals=busier, now="12:00")
    assert result.status == "met"
    overtime = [one for one in result.team.late_changes if one.action == "stays on"]
    assert overtime
    assert {(one.person in "ABC", one.period) for one in overtime} == {(True, 14)}
    assert sum(one.periods for one in overtime) == sum(result.recourse.add["agents"])
    assert "stays on" in staffing.summary(result)
    staffing.save(result, tmp_path)
    again = staffing.replan(job, tmp_path, now="15:00")
    assert {(one.person, one.periods) for one in again.team.late_changes if one.period == 14} == {
        (one.person, 1) for one in overtime
    }
