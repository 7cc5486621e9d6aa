"""What has been released stays as it is, and `help()` explains it."""

import inspect
import re
from pathlib import Path

import pytest
from support import public_paths

import staffing
from staffing.queueing.question import Question

RELEASED = Path(__file__).parents[1] / "stored" / "public-paths.txt"
PUBLIC = public_paths.public_objects()
METHODS_AND_PROPERTIES = {
    f"{path}.{name}": (cls, name)
    for path, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for name in public_paths.members_of(cls)
}
SOLVER_SETTINGS = [
    settings
    for annotation in public_paths.fields_of(staffing.Solver).values()
    for settings in public_paths.classes_in(annotation)
]


def test_all_that_was_released_still_holds():
    """Names, arguments, fields, job keys, commands and flags may be added, but not changed."""
    heading, *released = RELEASED.read_text().splitlines()
    assert heading == public_paths.HEADING
    current = set(public_paths.statements())
    broken = [statement for statement in released if statement not in current]
    assert not broken, "These no longer hold:\n" + "\n".join(broken)


def names_to_explain(value):
    """Return the arguments of a function, or the fields or arguments of a class."""
    if inspect.isclass(value):
        if fields := public_paths.fields_of(value):
            return list(fields)
        if not inspect.isfunction(value.__init__):
            return []
        value = value.__init__
    arguments = public_paths.arguments_of(value)
    return [argument.name for argument in arguments if argument.kind is not argument.VAR_KEYWORD]


def unexplained(names, docstring):
    """Return the names that a docstring does not have as whole words."""
    return [name for name in names if not re.search(rf"\b{name}\b", docstring)]


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_function_or_class_explains_its_arguments(path):
    value = PUBLIC[path]
    assert value.__doc__
    assert unexplained(names_to_explain(value), value.__doc__) == []


@pytest.mark.parametrize("path", METHODS_AND_PROPERTIES)
def test_a_public_method_or_property_explains_its_arguments(path):
    member = getattr(*METHODS_AND_PROPERTIES[path])
    assert member.__doc__
    if not public_paths.is_property(member):
        assert unexplained(names_to_explain(member), member.__doc__) == []


@pytest.mark.parametrize("settings", SOLVER_SETTINGS)
def test_the_settings_of_a_method_are_explained(settings):
    assert unexplained(names_to_explain(settings), settings.__doc__) == []


def test_erlang_explains_the_keywords_that_its_signature_hides():
    assert unexplained(Question.model_fields, staffing.erlang.__doc__) == []
