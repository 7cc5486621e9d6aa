"""Mistakes as plain records, for callers that show each beside its field."""

from dataclasses import dataclass

from staffing.files.editing.workspace import Workspace
from staffing.model.core.errors import InputError, Key


@dataclass(frozen=True)
class ToldMistake:
    """One thing to fix.

    Attributes
    ----------
    message
        What is wrong, and how to mend it.
    key
        The way to it within the job or the request.
    source
        The file and the place in it, or the option, if that is known.
    text
        All of these in one line.
    """

    message: str
    key: Key
    source: str
    text: str


def told(error: InputError, workspace: Workspace) -> list[ToldMistake]:
    """Return an error's mistakes, with files named as they are within the folder."""
    short = workspace.told
    return [
        ToldMistake(short(one.message), one.key, short(one.source), short(str(one)))
        for one in error.mistakes
    ]
