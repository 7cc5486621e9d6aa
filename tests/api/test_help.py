"""`help()` shows every option of a public function, and explains it."""

import inspect
import re

import pytest

import staffing
from staffing.model.options.fit import FitOptions
from staffing.model.options.tables import IntervalFormat
from staffing.queueing.question import Question

FUNCTIONS = [
    "compare", "erlang_table", "fit", "forecast", "load", "load_plan", "load_result", "replan",
    "save", "simulate", "solve", "sweep",
]  # fmt: skip


def parameters(function):
    return set(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_exactly_its_arguments(name):
    function = getattr(staffing, name)
    section = inspect.getdoc(function).partition("\nParameters\n")[2].partition("\nReturns\n")[0]
    headings = [line for line in section.splitlines() if not line.startswith(" ")]
    assert set(re.findall(r"\w+", " ".join(headings))) == parameters(function)


@pytest.mark.parametrize("section", ["Returns", "Raises", "Examples"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_each_section(name, section):
    assert f"\n{section}\n---" in inspect.getdoc(getattr(staffing, name))


def test_fit_has_a_keyword_for_each_option():
    others = {"files", "out", "check", "misspelt"}
    assert parameters(staffing.fit) - others == set(FitOptions.model_fields)


def test_erlang_table_has_a_keyword_for_each_option():
    options = {*Question.model_fields, *IntervalFormat.model_fields} - {"calls"}
    others = {"file", "gaps", "profile", "settings", "misspelt"}
    assert parameters(staffing.erlang_table) - others == options


@pytest.mark.parametrize("name", ["fit", "erlang_table"])
def test_a_misspelt_option_gets_a_suggestion(name):
    with pytest.raises(staffing.InputError, match='did you mean "patience"'):
        getattr(staffing, name)("calls.csv", target=0.8, patiense="2min")
