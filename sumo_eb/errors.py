"""The errors that sumo_eb raises on purpose."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class SumoEbError(Exception):
    """The base of every error whose message is meant for the user.

    Example:
        >>> try:
        ...     sumo_eb.load_scenario("missing.sumocfg")
        ... except sumo_eb.SumoEbError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(SumoEbError, ValueError):
    """Bad input. The message names the file, the place and the cause. A command exits with 2.

    Example:
        >>> try:
        ...     sumo_eb.plan("networks/merge/krauss.sumocfg", out="too-small", budget=3)
        ... except sumo_eb.InputError as error:
        ...     print(error)
        budget is 3; a plan takes 10 runs or more
    """


class RunError(SumoEbError, RuntimeError):
    """A run that started and then failed. A command exits with 1.

    Example:
        >>> class Broken:
        ...     def start(self, road): ...
        ...     def decide(self, observation): ...
        >>> try:
        ...     sumo_eb.run("networks/merge/krauss.sumocfg", Broken, out="broken")
        ... except sumo_eb.RunError as error:
        ...     print(str(error).splitlines()[0])
        policy Broken: decide() at 0 s returned NoneType, not a Decision
    """


class ProcessDied(RunError):
    """A run whose process was killed or crashed. It may well succeed if it is made again."""


class DiskFull(RunError):
    """No more can be written, so there is no use in going on with other runs."""

    @classmethod
    def at(cls, folder: object, sign: str) -> "DiskFull":
        """Return the error for a folder, given what showed it."""
        return cls(f"{folder}: {sign}, so the disk may be full; make room and repeat the command")


class KeptWarning(UserWarning):
    """A file that the user may have edited or added was moved aside, and not overwritten."""


class LabelWarning(UserWarning):
    """A figure cannot show some of a user's text."""


def some(names: Sequence[str], shown: int = 8) -> str:
    """List the first few names, and say how many more there are."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def counted(count: int, noun: str) -> str:
    """Return "1 run" or "2 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def status_text(status: int) -> str:
    """Return an exit status as it is looked up: Windows lists its crashes in hexadecimal."""
    return f"0x{status:08X}" if status >= 2**30 else str(status)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known word nearest to `word`, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""
