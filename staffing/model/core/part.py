"""The base of every part of a job. It turns pydantic's errors into a planner's."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from staffing.model.core.errors import InputError, Mistake, printable_data, shown, unknown

_EXPECTED = {
    "tuple_type": "a list in square brackets (for sections, write the header as [[name]])",
    "model_type": "a table, as in { key = value } or a [section]",
    "dict_type": "a table, as in { key = value }",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


def unwritten(default: Any) -> Any:
    """Return a field that `to_dict` leaves out while it has its default.

    A job that does not use the key then keeps the fingerprint by which its checkpoints know it.
    """
    return Field(default, exclude_if=lambda value: value == default)


class _Explaining(ModelMetaclass):
    """Parts built in code fail with the same error as parts read from a file."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise InputError(*_mistakes(cls, error)) from None


class Part(BaseModel, metaclass=_Explaining):
    """A piece of a job: immutable, checked when it is made, and refusing unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Build one from plain data, and check it.

        Parameters
        ----------
        data
            A dict with the keys that its section has in a file.

        Raises
        ------
        InputError
            With every mistake that was found.
        """
        try:
            return cls.model_validate(printable_data(data))
        except ValidationError as error:
            raise InputError(*_mistakes(cls, error)) from None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data that `from_dict` reads back."""
        return self.model_dump(mode="json", exclude_none=True)


def _mistakes(root: Any, error: ValidationError) -> Iterator[Mistake]:
    """Yield pydantic's findings in a planner's words. `root` is the class that was built."""
    found = error.errors()
    misspelt = {e["loc"][:-1] for e in found if e["type"] == "extra_forbidden"}
    for entry in found:
        key = entry["loc"]
        kind = entry["type"]
        context = entry.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, InputError):
            yield from (Mistake(m.message, key + m.key) for m in cause.mistakes)
        elif cause is not None:
            yield Mistake(str(cause), key)
        elif kind == "extra_forbidden":
            yield Mistake(unknown("key", key[-1], _keys_at(root, key[:-1])), key)
        elif kind == "missing":
            if key[:-1] not in misspelt:  # most likely the same mistake
                yield Mistake("this key is required; add it", key)
        elif kind == "literal_error":
            choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
            yield Mistake(unknown("value", entry["input"], choices), key)
        elif kind in _EXPECTED:
            yield Mistake(f"expected {_EXPECTED[kind]}, not {shown(entry['input'])}", key)
        else:
            yield Mistake(entry["msg"], key)


def _keys_at(part: Any, key: tuple[str | int, ...]) -> list[str]:
    """Return the keys that are allowed at a place within a part."""
    fields = {field.alias or name: field for name, field in part.model_fields.items()}
    for position, step in enumerate(key):
        if field := fields.get(str(step)) or part.model_fields.get(step):
            return _keys_at(next(_parts_in(field.annotation)), key[position + 1 :])
    return list(fields)


def _parts_in(annotation: Any) -> Iterator[type[Part]]:
    if isinstance(annotation, type) and issubclass(annotation, Part):
        yield annotation
    for inner in get_args(annotation):
        yield from _parts_in(inner)
