"""Everything that users can rely on, as a list of plain statements.

An addition only adds statements, while a removal or a change takes one away. To pin a new release,
run this file on its code and store the output as tests/stored/public-paths.txt:

    python tests/support/public_paths.py > tests/stored/public-paths.txt
"""

import dataclasses
import inspect
import re
import subprocess
import sys
from functools import cached_property
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

import staffing
import staffing_cluster
from staffing.cli import app
from staffing.files.forecast import with_forecast

HEADING = "# What the release offers to users. Written by tests/support/public_paths.py."


def public_objects():
    """Return every public function and class under its dotted name."""
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (staffing, staffing_cluster)
        for name in package.__all__
    }


def statements():
    """Return all statements that hold for the code that is installed."""
    found = []
    for path, value in public_objects().items():
        found += _of_class(path, value) if inspect.isclass(value) else _of_function(path, value)
    found += _of_function("staffing.files.forecast.with_forecast", with_forecast)
    found += _of_job_keys("job file: ", staffing.Job)
    found += _of_commands()
    found += _of_module("staffing")
    found += _of_module("staffing_cluster.node")
    return list(dict.fromkeys(found))


# Functions and classes


def _is_ours(value):
    return getattr(value, "__module__", "").split(".")[0] in ("staffing", "staffing_cluster")


def fields_of(cls):
    """Return the type of each field of a pydantic model or a dataclass."""
    if issubclass(cls, BaseModel):
        return {name: field.annotation for name, field in cls.model_fields.items()}
    if dataclasses.is_dataclass(cls):
        return {field.name: field.type for field in dataclasses.fields(cls)}
    return {}


def members_of(cls):
    """Return the public methods and properties that this project gives a class."""
    return {
        name: member
        for base in reversed(cls.__mro__)
        if _is_ours(base)
        for name, member in vars(base).items()
        if not name.startswith(("_", "model_"))
        and (inspect.isroutine(member) or isinstance(member, property | cached_property))
    }


def is_property(member):
    """Return whether a class's member is read without a call."""
    return isinstance(member, property | cached_property)


def arguments_of(function):
    """Return the parameters that a caller gives, which leaves out `self`."""
    parameters = inspect.signature(function).parameters.values()
    return [parameter for parameter in parameters if parameter.name != "self"]


def classes_in(annotation):
    """Yield this project's classes within a type, such as `Break` in `tuple[Break, ...]`."""
    if inspect.isclass(annotation) and _is_ours(annotation):
        yield annotation
    for inner in get_args(annotation):
        yield from classes_in(inner)


def _of_function(path, function):
    yield f"{path} is a function"
    yield from _of_arguments(path, function)
    for keyword in _keyword_options(function):
        yield f"{path}({keyword}) can be given by keyword"
    yield from _of_contents(f"{path}()", _return_type(function))


def _return_type(function):
    written = inspect.signature(function).return_annotation
    return get_type_hints(function)["return"] if isinstance(written, str) else written


def _of_arguments(path, function):
    required = []
    for position, parameter in enumerate(arguments_of(function), start=1):
        argument = f"{path}({parameter.name})"
        if parameter.kind is parameter.VAR_KEYWORD:
            continue  # `_keyword_options` lists what it takes
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{path} takes any number of arguments from position {position}"
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{argument} can be given at position {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{argument} can be given by keyword"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"{argument} defaults to {_shown(parameter.default)}"
    yield _requires(path, required)


def _requires(path, names):
    """One statement names all that is required, so that a new requirement changes it."""
    return f"{path} requires {', '.join(names) or 'nothing'}"


def _shown(default):
    if inspect.isroutine(default):
        return "a function"
    return "its own defaults" if isinstance(default, BaseModel) else repr(default)


def _keyword_options(function):
    """Return what a function takes through `**`: the fields of the models that check it."""
    if all(argument.kind is not argument.VAR_KEYWORD for argument in arguments_of(function)):
        return []
    if function is staffing.fit:
        return _fields_named("FitOptions")
    if function is staffing.erlang:
        return _fields_named("Question")
    if function is staffing.erlang_table:
        asked = [name for name in _fields_named("Question") if name != "calls"]
        return [*asked, *_fields_named("IntervalFormat"), "gaps"]
    if function is with_forecast:
        return _fields_named("Forecast")
    return []


def _fields_named(name):
    """Find a model by its name alone, since its module is internal and may move."""
    models = [BaseModel]
    for model in models:
        if model.__name__ == name and _is_ours(model):
            return list(model.model_fields)
        models += model.__subclasses__()
    raise LookupError(f"no model is named {name}")


def _of_class(path, cls):
    yield f"{path} is a class"
    if issubclass(cls, BaseModel):
        fields = cls.model_fields
        yield _requires(path, sorted(name for name in fields if fields[name].is_required()))
        for name, field in fields.items():
            if not field.is_required():
                default = field.get_default(call_default_factory=True)
                yield f"{path}({name}) defaults to {_shown(default)}"
    elif inspect.isfunction(cls.__init__):
        yield from _of_arguments(path, cls.__init__)
    if issubclass(cls, Exception):
        built_in = next(base for base in cls.__mro__ if not _is_ours(base))
        yield f"{path} is caught as {built_in.__name__}"
    yield from _of_attributes(path, cls)


def _of_attributes(path, cls, skipped=()):
    for name, annotation in fields_of(cls).items():
        yield f"{path}.{name} can be read"
        yield from _of_contents(f"{path}.{name}", annotation)
    for name, member in members_of(cls).items():
        if is_property(member):
            yield f"{path}.{name} can be read"
        elif name not in skipped:
            yield f"{path}.{name} is a method"
            yield from _of_arguments(f"{path}.{name}", getattr(cls, name))


def _of_contents(path, annotation):
    """Describe classes without a public name by the way to them, so that they may be renamed."""
    # Every nested part inherits these two, so they are pinned only on what a function returns.
    skipped = () if path.endswith("()") else ("from_dict", "to_dict")
    for cls in classes_in(annotation):
        if cls not in public_objects().values():
            yield from _of_attributes(path, cls, skipped)


# The job file


def _of_job_keys(prefix, section):
    for name, field in section.model_fields.items():
        key = f"{prefix}{field.alias or name}"
        yield f"{key} is a key"
        if not field.is_required():
            yield f"{key} defaults to {_shown(field.get_default(call_default_factory=True))}"
        for value in _allowed_words(field.annotation):
            yield f"{key} can be {value!r}"
        for inner in classes_in(field.annotation):
            if issubclass(inner, BaseModel):
                yield from _of_job_keys(f"{key}.", inner)
    if section is staffing.Job:
        yield from (f"{prefix}forecast.{name} is a key" for name in _fields_named("Forecast"))


def _allowed_words(annotation):
    """Yield the choices of the `Literal` types within a type."""
    for inner in get_args(annotation):
        if isinstance(inner, str):
            yield inner
        else:
            yield from _allowed_words(inner)


# The command line


def _of_commands():
    group = typer.main.get_command(app)
    yield from _of_command("command: staffing", group)
    for name, command in group.commands.items():
        yield from _of_command(f"command: staffing {name}", command)


def _of_command(path, command):
    arguments = [entry for entry in command.params if entry.param_type_name == "argument"]
    options = [entry for entry in command.params if entry.param_type_name == "option"]
    required = [option.opts[0] for option in options if option.required]
    for position, argument in enumerate(arguments, start=1):
        count = "any number of values" if argument.nargs == -1 else "one value"
        yield f"{path} takes {count} at position {position}"
        if argument.required:
            required.append(f"position {position}")
    yield _requires(path, sorted(required))
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{path} {flag} {'is a switch' if option.is_flag else 'takes a value'}"
        if option.multiple:
            yield f"{path} {option.opts[0]} can be repeated"
        if option.default not in (None, False):
            yield f"{path} {option.opts[0]} defaults to {option.default}"


def _of_module(module):
    """Run a module for its help, and describe the flags and actions that it lists."""
    command = [sys.executable, "-m", module, "--help"]
    text = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    path = f"command: python -m {module}"
    yield f"{path} runs"
    for flag in re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE):
        yield f"{path} has {flag}"
    for actions in re.findall(r"\{([\w,]+)\}", text):
        yield from (f"{path} has the action {action}" for action in actions.split(","))


if __name__ == "__main__":
    print(HEADING, *statements(), sep="\n")
