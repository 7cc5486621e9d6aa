"""The one error that bad input raises: where it is, what is wrong, and how to fix it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

Key = tuple[str | int, ...]

# What a terminal would obey and not show: control characters, and those that reorder a line.
_REORDERING = r"\u2028-\u202e\u2066-\u2069"
_CONTROL = rf"[\x00-\x1f\x7f-\x9f{_REORDERING}]"
UNPRINTABLE = rf"(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|{_CONTROL}"
LINE_BREAKS = r"[\t-\r\x85\u2028\u2029]\s*"


def printable(text: str) -> str:
    """Return a text on one line, without escape codes and other control characters."""
    if text.isprintable():
        return text
    return re.sub(UNPRINTABLE, "", re.sub(LINE_BREAKS, " ", text))


def printable_data(data: Any, is_stored: bool = False) -> Any:
    """Return plain data without the characters that reorder a line, in keys and values alike.

    A name and all that refer to it stay the same as each other, so an earlier job still opens.

    Parameters
    ----------
    is_stored
        Whether the data is a result, which loses its escape codes too. In a job they are refused.
    """
    if isinstance(data, str) and not data.isprintable():
        return printable(data) if is_stored else re.sub(f"[{_REORDERING}]", "", data)
    if type(data) is list:
        return [printable_data(entry, is_stored) for entry in data]
    if type(data) is dict:
        return {
            printable_data(key, is_stored): (
                value if key == "file" else printable_data(value, is_stored)  # a path must stay
            )
            for key, value in data.items()
        }
    return data


def escaped(text: str) -> str:
    """Return a text with its control characters spelt out, so that a message can show them."""
    return re.sub(_CONTROL, lambda found: found[0].encode("unicode_escape").decode(), text)


@dataclass(frozen=True)
class Mistake:
    """One thing to fix.

    Attributes
    ----------
    message
        What is wrong, and how to mend it.
    key
        The way to it within the job, such as `("groups", 0, "cost")`.
    source
        The file or the flag that it came from, if that is known.
    """

    message: str
    key: Key = ()
    source: str = ""

    def __str__(self) -> str:
        message = "\n".join(map(escaped, self.message.split("\n")))
        return ": ".join(filter(None, (escaped(self.source), escaped(spell(self.key)), message)))


class InputError(ValueError):
    """A job, plan or option that cannot be used as it stands.

    Its text has a line for each mistake, which says where it is and how to fix it.

    Parameters
    ----------
    *mistakes
        All that was found wrong. They are kept in the attribute `mistakes`, and each has a
        `message`, the `key` that leads to it within the job, and the file or flag that is its
        `source`.
    """

    SHOWN = 10  # mistakes in the message; the rest are counted

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        lines = [str(mistake) for mistake in self.mistakes[: self.SHOWN]]
        if len(self.mistakes) > self.SHOWN:
            lines.append(f"... and {len(self.mistakes) - self.SHOWN} more")
        return "\n".join(lines)


def refuse(message: str, *key: str | int, source: str = "") -> InputError:
    """Return the error to raise for one mistake. The arguments are those of `Mistake`."""
    return InputError(Mistake(message, key, source))


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Put `key`, that of a part of the job, before the key of every mistake raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(m, key=key + m.key) for m in error.mistakes)) from None


def spell(key: Key) -> str:
    """Return a key as it is written: `("groups", 0, "cost")` as `groups[0].cost`."""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in key).removeprefix(".")


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Return the message for a name that is not among `known`, with the nearest one that is."""
    name = escaped(str(name))
    names = {choice.lower(): escaped(choice) for choice in known}
    if near := get_close_matches(name.strip().lower(), names, n=1):
        return f'unknown {kind} "{name}"; did you mean "{names[near[0]]}"?'
    if not names:
        return f'unknown {kind} "{name}"; the job has none, so remove it'
    choices = ", ".join(list(names.values())[:20]) + (", ..." if len(names) > 20 else "")
    return f'unknown {kind} "{name}"; use one of: {choices}'


def shown(value: object) -> str:
    """Return a user's value as it may be quoted back to them."""
    text = escaped(f'"{value}"' if isinstance(value, str) else str(value))
    return text if len(text) <= 60 else text[:57] + "..."


def some(names: list[str], most: int = 6) -> str:
    """Return the first names of a list that may be long, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
