"""The checker finds each broken rule, and passes a roster that only just keeps it."""

from datetime import date

import pytest
from support.small_teams import roster_of, team_job

from staffing import InputError
from staffing.auditing import broken_rules
from staffing.model.job.contract_weeks import contract_weeks
from staffing.model.planning.plan import RosterRow

LATE_BEFORE = {"days": "Sun", "shift": "late"}
THREE_BEFORE = {"days": "Fri-Sun", "start": "06:00", "end": "14:00"}


def rules_broken(job, letters, **keys):
    return [one.rule for one in broken_rules(job, roster_of({"A": letters}, **keys).roster)]


@pytest.mark.parametrize(
    ("rule", "keys", "kept", "broken"),
    [
        ("shifts", {"shifts": ["early", "late"]}, "EL-----", "E-N----"),
        ("days_off", {"days_off": "Tue 2026-03-06"}, "N-EN-E-", "----E--"),
        ("leave", {"leave": "2026-03-03 to 2026-03-04"}, "N--E---", "--E----"),
        ("earliest", {"earliest": "14:00"}, "LN-----", "E------"),
        ("latest", {"latest": "22:00"}, "EL-----", "N------"),
        ("latest", {"earliest": "14:00", "latest": "05:00"}, "L------", "N------"),
        ("earliest", {"earliest": "22:00", "latest": "14:00"}, "E-N----", "L------"),
        ("fixed", {"fixed": {"days": "2026-03-03", "shift": "late"}}, "-L-----", "LE-----"),
        ("fixed", {"fixed": {"days": "2026-03-03", "start": "06:00"}}, "-E-----", "-L-----"),
        ("max_hours", {"max_hours": 24}, "EEE----EEE", "EEE---E"),
        ("max_hours", {"max_hours": 20, "max_overtime": 4}, "EEE----", "EEEE---"),
        ("max_hours", {"max_hours": 40, "leave": "2026-03-02"}, "-EEEE--", "-EEEEE-"),
        ("min_rest", {"min_rest": "16h"}, "EELLNN-", "LE-----"),
        ("min_rest", {"min_rest": "9h", "worked_before": LATE_BEFORE}, "L------", "E------"),
        ("weekly_rest", {"weekly_rest": "40h"}, "EE-EEEE", "EL-EEEE"),
        ("weekly_rest", {"weekly_rest": "35h"}, "EEEEE--", "EEEEEE-"),  # it is cut off on Monday
        ("max_days_in_a_row", {"max_days_in_a_row": 4}, "EEEE-EEEE", "-----EEEEE"),
        ("max_days_in_a_row", {"max_days_in_a_row": 4, "worked_before": THREE_BEFORE}, "E", "EE"),
        ("min_days_in_a_row", {"min_days_in_a_row": 2}, "E-EE---------E", "--E----"),
        ("min_days_off_in_a_row", {"min_days_off_in_a_row": 2}, "-EE--EEEEEEEE-", "EE-EE--"),
        (
            "min_days_off_in_a_row",
            {"min_days_off_in_a_row": 2, "worked_before": LATE_BEFORE},
            "--E",
            "-E",
        ),
        ("max_weekends", {"max_weekends": 1}, "-----EE----N--", "------E-----E-"),
    ],
)
def test_a_personal_rule(rule, keys, kept, broken):
    job = team_job(keys, days=14)
    assert rules_broken(job, kept) == []
    assert rules_broken(job, broken) == [rule]


def test_which_shift_may_follow_which():
    job = team_job({"worked_before": LATE_BEFORE}, not_followed_by={"late": "early"})
    assert rules_broken(job, "-EL-E--") == []
    assert rules_broken(job, "E-LE---") == ["not_followed_by"] * 2


def test_own_rules_go_before_the_common_ones():
    job = team_job("A", {"name": "B", "max_hours": 24}, max_hours=16)
    rows = roster_of({"A": "EEE", "B": "EEE"}).roster
    assert [one.person for one in broken_rules(job, rows)] == ["A"]


def test_hours_before_a_horizon_that_begins_in_midweek_count():
    thursday = date(2026, 3, 5)
    before = {"days": "Mon-Wed", "shift": "early"}
    job = team_job({"min_hours": 35, "max_hours": 40, "worked_before": before}, first=thursday)
    assert rules_broken(job, "EE--EEE", first=thursday) == []
    assert rules_broken(job, "EEE----", first=thursday) == ["max_hours"]
    weeks = contract_weeks(job.people.with_contracts()[0], job)
    assert [week.min_hours for week in weeks] == [20, 15]  # four and three sevenths


def test_a_breach_in_the_past_alone_is_none_of_the_rosters():
    job = team_job({"worked_before": THREE_BEFORE}, max_days_in_a_row=2, min_rest="17h")
    assert rules_broken(job, "-E-E") == []


def test_a_night_that_reaches_into_the_horizon_belongs_in_the_roster():
    job = team_job({"worked_before": {"days": "Sun", "shift": "night"}})
    assert rules_broken(job, "-E") == ["worked_before"]
    assert rules_broken(job, "N-E", first=date(2026, 3, 1)) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": "2026-03-02 07:00", "breaks": "10:00"}, "has a start that the job does not"),
        ({"end": "13:00"}, "does not last 8h"),
        ({"breaks": "12:00"}, "has other breaks"),
        ({"breaks": "none"}, "has other breaks"),
        ({"start": "2026-03-07 06:00"}, "is not offered on that day"),
        ({"start": "2026-03-03 06:00"}, "falls on a closed date"),
        ({"start": "2026-03-06 06:00"}, "lies outside the opening hours"),
    ],
)
def test_shifts_that_the_job_does_not_offer(keys, words):
    changes = {
        "shifts.early.breaks": {"after": {"from": "3h", "to": "5h"}, "length": "1h"},
        "shifts.early.days": "Mon-Fri",
        "horizon.closed": "2026-03-03",
        "horizon.open": {"days": "Sat-Thu"},
    }
    job = team_job("A", changes=changes)
    row = {"person": "A", "group": "agents", "shift": "early", "start": "2026-03-02 06:00"}
    row["breaks"] = "11:00"
    assert broken_rules(job, [RosterRow(**row)]) == []
    (found,) = broken_rules(job, [RosterRow(**row | keys)])
    assert words in found.message


def test_two_shifts_on_one_day():
    rows = roster_of({"A": "E"}).roster + roster_of({"A": "N"}).roster
    assert [one.rule for one in broken_rules(team_job("A"), rows)] == ["one_shift_a_day"]


def test_somebody_who_is_not_in_the_table_is_refused():
    with pytest.raises(InputError, match='unknown person "B"'):
        broken_rules(team_job("A"), roster_of({"B": "E"}).roster)
