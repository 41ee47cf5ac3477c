"""The error that every layer raises for input a user can correct."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 12


class InputError(ValueError):
    """A file, name or value cannot be used. The message names the cause."""


def unknown(what: str, name: str, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not among `choices`, with a suggestion."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    message = f"unknown {what} '{name}'."
    if close := get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5):
        message += f" Did you mean '{by_lower_case[close[0]]}'?"
    if 0 < len(by_lower_case) <= _MOST_CHOICES_LISTED:
        message += f" Choose from: {', '.join(by_lower_case.values())}."
    return InputError(message)
