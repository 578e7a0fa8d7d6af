"""Move a user's file out of the way of a result, and say where it is."""

import shutil
import warnings
from collections.abc import Iterable
from itertools import count
from os.path import lexists
from pathlib import Path

from sumo_eb.errors import KeptWarning, some


def keep_edited(path: Path, folder: Path, *, surely: bool = True) -> None:
    """Give a file a name in `folder` such as `plan-edited-1.toml`."""
    kept = _first_free(folder / f"{path.stem}-edited-{number}{path.suffix}" for number in count(1))
    shutil.move(path, kept)
    how = "had" if surely else "may have"
    warnings.warn(f"{path} {how} been edited; yours is now {kept}", KeptWarning, stacklevel=1)


class KeptFolder:
    """A folder such as `kept-1`, which is made when first needed. Files keep their paths in it."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._path: Path | None = None
        self._names: list[str] = []

    def take(self, name: str) -> None:
        """Move a file or a folder here."""
        if self._path is None or lexists(self._path / name):
            self.announce()
            self._path = _first_free(self._home / f"kept-{number}" for number in count(1))
        (self._path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(self._home / name, self._path / name)
        self._names.append(name)

    def announce(self) -> None:
        """Say once what has been moved."""
        names, self._names = self._names, []
        if names:
            warnings.warn(
                f"{self._home}: what you may have edited or added ({some(names, 3)}) was in the "
                f"way, and is now in {self._path}",
                KeptWarning,
                stacklevel=1,
            )


def _first_free(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not lexists(path))
