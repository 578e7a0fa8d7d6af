"""The errors that sumo_eb raises on purpose."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class SumoEbError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(SumoEbError, ValueError):
    """Bad input. The message names the file, the place and the cause. Exit status 2."""


class RunError(SumoEbError, RuntimeError):
    """A run that started and then failed. Exit status 1."""


class LabelWarning(UserWarning):
    """A figure cannot show some of a user's text."""


def some(names: Sequence[str], shown: int = 8) -> str:
    """List the first few names, and say how many more there are."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known word nearest to `word`, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""
