"""Saying which file, flag or argument a mistake came from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from staffing.model.core.errors import InputError


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Give a source to each mistake that has none."""
    try:
        yield
    except InputError as error:
        named = (replace(m, source=m.source or str(source)) for m in error.mistakes)
        raise InputError(*named) from None
