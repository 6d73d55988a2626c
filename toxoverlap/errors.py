"""The one error that bad input raises, and phrases for its messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quote the first `most` values and count the rest."""
    items = list(values)
    shown = ", ".join(f"'{item}'" for item in items[:most]) or "none"
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that names the nearest known word or else all of them."""
    words = {str(item).casefold(): str(item) for item in known}
    nearest = get_close_matches(str(word).casefold(), words, n=1)
    if nearest:
        return f" Did you mean '{words[nearest[0]]}'?"
    return f" Choose from {listing(words.values(), most=30)}."


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Raise unless `value` is one of `choices`."""
    known = list(choices)
    if value not in known:
        raise InputError(f"Unknown {what} '{value}'.{suggestion(value, known)}")
