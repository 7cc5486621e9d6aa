"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest
from support.centers import JOBS, ROOT

PAGES = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda page: page.stem
)
QUICK = shlex.split(
    "--workers 0 --set solver.max_calls=1e7 --set solver.replications=100"
    " --set solver.scenarios=4 --set solver.validation_scenarios=2"
)


def examples(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES.args[1] if examples(p)], ids=lambda p: p.stem)
def test_examples_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(JOBS, tmp_path / "jobs")
    monkeypatch.chdir(tmp_path)
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
        for line in re.findall(r"^staffing (.*)", text, re.MULTILINE):
            words = shlex.split(line, comments=True)
            status, _, errors = run(
                *words, *QUICK * (words[0] in ("solve", "compare", "sweep", "replan"))
            )
            assert status == 0, errors


@PAGES
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
        assert (page.parent / link).exists(), link
