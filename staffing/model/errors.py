"""The one error that bad input raises: where it is, what is wrong, and how to fix it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Mistake:
    """One thing to fix. `key` leads to it within the job; `source` is its file or flag."""

    message: str
    key: Key = ()
    source: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, spell(self.key), self.message) if part)


class InputError(ValueError):
    """A job, plan or option that cannot be used as it stands."""

    SHOWN = 10

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        lines = [str(mistake) for mistake in self.mistakes[: self.SHOWN]]
        if len(self.mistakes) > self.SHOWN:
            lines.append(f"... and {len(self.mistakes) - self.SHOWN} more")
        return "\n".join(lines)


def refuse(message: str, *key: str | int, source: str = "") -> InputError:
    return InputError(Mistake(message, key, source))


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Mistakes in a part of the job get the key of that part before their own."""
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(m, key=key + m.key) for m in error.mistakes)) from None


def spell(key: Key) -> str:
    """`("groups", 0, "cost")` as `groups[0].cost`."""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in key).removeprefix(".")


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one that is."""
    names = {choice.lower(): choice for choice in known}
    if near := get_close_matches(str(name).strip().lower(), names, n=1):
        return f'unknown {kind} "{name}"; did you mean "{names[near[0]]}"?'
    if not names:
        return f'unknown {kind} "{name}"; the job has none, so remove it'
    choices = ", ".join(list(names.values())[:20]) + (", ..." if len(names) > 20 else "")
    return f'unknown {kind} "{name}"; use one of: {choices}'


def shown(value: object) -> str:
    """A user's value as it may be quoted back to them."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def some(names: list[str], most: int = 6) -> str:
    """The first of a list that may be long."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
