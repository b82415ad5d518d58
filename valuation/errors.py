"""How the package tells users that something is wrong."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A fault that the user can cure. The message names the file, the place and the cure."""


class ValuationWarning(UserWarning):
    """The work went on, but the user should know this before acting on the result."""


def warn(message: str) -> None:
    """Issue a `ValuationWarning`."""
    warnings.warn(message, ValuationWarning, stacklevel=3)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or lists them all."""
    choices = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean '{choices[nearest[0]]}'?"
    return f"Choose from: {', '.join(choices.values())}." if choices else "There are none."
