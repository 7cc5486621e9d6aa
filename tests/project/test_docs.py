"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest
from support.centers import JOBS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SEARCHING_COMMANDS = ("solve", "roster", "compare", "sweep", "replan")
SMALL_BUDGET = shlex.split(
    "--workers 0 --set solver.max_calls=1e7 --set solver.replications=100"
    " --set solver.scenarios=4 --set solver.validation_scenarios=2"
)
SLOW_PAGES = ("docs/how-to/roster.md",)
CODE_BLOCK = re.compile(r"^ *```(\w+) ?(\S*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """The language, file name and text of each block to run, or to save for a later one."""
    return [
        (language, file_name, textwrap.dedent(text))
        for language, file_name, text in CODE_BLOCK.findall(page.read_text())
        if language in ("sh", "python") or file_name
    ]


def prose(page):
    return CODE_BLOCK.sub("", page.read_text())


def links(page):
    """The file and the anchor of each link that stays within the project."""
    found = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def with_marks(page):
    return pytest.param(page, marks=[pytest.mark.slow] if page_name(page) in SLOW_PAGES else [])


@pytest.mark.parametrize("page", list(map(with_marks, filter(examples, PAGES))), ids=page_name)
def test_examples_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(JOBS, tmp_path / "jobs")
    monkeypatch.chdir(tmp_path)
    for language, file_name, text in examples(page):
        if file_name:
            Path(file_name).write_text(text)
        elif language == "python":
            exec(text, {})
        else:
            for line in re.findall(r"^staffing (.*)", text, re.MULTILINE):
                words = shlex.split(line, comments=True)
                if words[0] in SEARCHING_COMMANDS:
                    words += SMALL_BUDGET
                status, out, errors = run(*words)
                # On most seeds the small budget is too small for this week, and the answer says so.
                is_cut_short = "jobs/shop-week.toml" in words and "budget ended the search" in out
                assert status == 0 or (status == 3 and is_cut_short), errors


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            assert anchor in anchors(target), target


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert [page for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_files_that_the_developers_guide_names_exist():
    text = (ROOT / "docs" / "development.md").read_text()
    named = set(re.findall(r"`((?:staffing|cluster|tests|docs)/[\w./-]*)`", text))
    named.remove("staffing/methods/greedy.py")  # the reader is to write it
    assert [path for path in sorted(named) if not (ROOT / path).exists()] == []
