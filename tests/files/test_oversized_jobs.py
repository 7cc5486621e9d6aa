"""Jobs and changes that would take the TOML parser minutes are refused at once."""

import pytest
from support.centers import JOBS

import staffing

KEY = ".".join(["a"] * 100_000)


@pytest.mark.parametrize(
    "line",
    [
        f"{KEY} = 1",
        f"[{KEY}]",
        f"[[{KEY}]]",
        f"x = {{ {KEY} = 1 }}",
        KEY.replace("a", ' "a#" ') + " = 1",
        "x = " + "[" * 100_000,
        "x = " + "{a=" * 300 + "1" + "}" * 300,
        "x = 0x" + "f" * 100_000,
        f'"{KEY}" = 1',
    ],
    ids=["key", "section", "list", "inline", "quoted", "brackets", "tables", "number", "name"],
)
def test_an_endless_key_or_value_names_its_line(tmp_path, line):
    (tmp_path / "job.toml").write_text(f'format = 1\nnote = """\n"""\n{line}\n')
    with pytest.raises(staffing.InputError, match=r"job\.toml, line 4: .{,100}$"):
        staffing.load(tmp_path / "job.toml")


def test_dots_and_brackets_in_text_and_comments_are_no_keys(tmp_path):
    name = "a.[" * 40 + "a." * 30
    text = (JOBS / "five-periods.toml").read_text().replace('"short"', f"'{name}' # {KEY}")
    (tmp_path / "job.toml").write_text(text)
    assert name in [shift.name for shift in staffing.load(tmp_path / "job.toml").shifts]


@pytest.mark.parametrize(
    "change", [f"{KEY}=1", f"demand={{{KEY}=1}}", f"solver.seed=1\n{KEY}=1"], ids=range(3)
)
def test_an_endless_change_is_refused_briefly(run, change):
    status, _, errors = run("check", JOBS / "five-periods.toml", "--set", change)
    assert status == 2
    assert errors.startswith("Error: --set ")
    assert len(errors) < 250
