"""The errors that users see. Each message names the cause and the cure."""

import difflib
from collections.abc import Iterable

CHOICES_SHOWN = 30


class StartError(Exception):
    """The server cannot start."""


class Refused(Exception):
    """A command cannot be carried out, and has changed nothing."""


class Unknown(Refused):
    """A command names something that is not there."""


def escaped(text: str) -> str:
    """Someone's text, such as a file's name, with whatever could steer a terminal written out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for a name that is not among `choices`: the closest match, or the list."""
    known = list(choices)
    if close := difflib.get_close_matches(word, known, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"The choices are: {', '.join(known[:CHOICES_SHOWN])}." if known else "None is configured."
