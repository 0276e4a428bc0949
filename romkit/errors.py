"""What romkit raises on purpose. Any other exception is a bug, ours or a plugin's."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A config, file or argument is wrong. The message is one line: what was found, where, and what to do."""


class NotApplicable(Exception):
    """A closure cannot work on this problem. The message says what is missing, and becomes its `status`."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and all of them."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f"did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    return f"{hint}(known: {', '.join(by_lower_case.values()) or 'none'})"


def describe(error: BaseException) -> str:
    """Any exception in one line. Ours speak for themselves; the others are named."""
    message = " ".join(str(error).split())
    if isinstance(error, NotApplicable):
        return f"does not apply: {message}"
    return message if isinstance(error, InputError) else f"{type(error).__name__}: {message}"[:500]
