"""Fixed shifts that contradict a person's rules are found without a search."""

import shutil

import pytest
from support.centers import JOBS
from support.small_teams import team_job

from staffing import InputError
from staffing.auditing.fixed_shifts import check_fixed_shifts

LATE_THEN_EARLY = [{"days": "Mon", "shift": "late"}, {"days": "Tue", "shift": "early"}]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fixed": {"days": "Mon"}, "leave": "2026-03-02"}, "Mon 2 Mar contradicts leave"),
        ({"fixed": {"days": "Mon-Sat"}, "max_days_in_a_row": 5}, "contradicts max_days_in_a_row"),
        ({"fixed": LATE_THEN_EARLY, "max_hours": 15}, "contradicts max_hours"),
        ({"fixed": LATE_THEN_EARLY, "min_rest": "11h"}, "contradicts min_rest"),
        ({"fixed": [*LATE_THEN_EARLY, {"days": "Tue", "shift": "late"}]}, "two shifts are fixed"),
    ],
)
def test_a_contradiction_is_named(keys, words):
    with pytest.raises(InputError, match=f"A: .*{words}"):
        check_fixed_shifts(team_job(keys))


def test_what_is_left_open_may_still_fit():
    later = {"shifts.early.starts": ["06:00", "09:00"]}
    job = team_job({"fixed": LATE_THEN_EARLY, "min_rest": "11h"}, changes=later)
    assert check_fixed_shifts(job) is None
    assert check_fixed_shifts(team_job({"fixed": {"days": "Mon"}, "shifts": "night"})) is None


def test_check_names_the_cell(run, tmp_path):
    shutil.copy(JOBS / "team-week.toml", tmp_path)
    (tmp_path / "team-people.csv").write_text("name,group,days off,fixed\nA,agents,Mon,Mon early\n")
    status, _, errors = run("check", tmp_path / "team-week.toml")
    assert status == 2
    assert 'row 2, column "fixed": A: the work that is fixed on Mon 2 Mar contradicts' in errors
