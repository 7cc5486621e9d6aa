"""Nothing in a table or a job can send the terminal a command, or reorder its lines."""

import pytest
from support.centers import one_queue
from support.tables import read, workbook

import staffing
from staffing.model.core.errors import refuse, unknown


def test_cells_and_headings_lose_their_control_characters(tmp_path):
    text = 'start,\x1b]0;title\x07queue\n08:00,\x1b[31msa\u202eles\x1b[0m\n08:30,"a\nb\x9b2J\x08"\n'
    table = read(tmp_path / "table.csv", text)
    assert table.header == ["start", "queue"]
    assert table.text(1).to_list() == ["sales", "a b"]


def test_a_workbook_loses_them_too(tmp_path):
    rows = [["start", "queue"], ["08:00", "_x001B_[2Jsales"]]
    table = read(workbook(tmp_path / "book.xlsx", **{"no\u202erth": rows}), sheet="north")
    assert table.sheet == "north"
    assert table.text(1)[0] == "sales"


def test_an_error_spells_them_out():
    error = refuse(unknown("key", "a\x1b[2J\nb", ["c\u202e"]), "d\x07", source="e\r.toml")
    assert str(error) == r'e\r.toml: d\x07: unknown key "a\x1b[2J\nb"; use one of: c\u202e'


def test_a_job_with_a_name_that_reorders_text_opens_without_it():
    data = one_queue().to_dict()
    name = "sa\u202eles"
    data["call_types"][0]["name"] = name
    data["groups"][0] |= {"skills": [name], "handle_time": {name: "3min"}}
    job = staffing.Job.from_dict(data)
    assert job.call_types[0].name == "sales"
    assert list(job.groups[0].handle_time) == ["sales"]
    data["call_types"][0]["name"] = "\x1b[31msales"
    with pytest.raises(staffing.InputError, match="give a name of one line"):
        staffing.Job.from_dict(data)
