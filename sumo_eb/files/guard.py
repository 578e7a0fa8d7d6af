"""Guard an output folder while a command works in it: from a second command, and from itself."""

import hashlib
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count, takewhile
from pathlib import Path

from sumo_eb.errors import InputError, KeptWarning
from sumo_eb.files.atomic import put_in_place
from sumo_eb.files.folders import WRITTEN_FILE, make_folder
from sumo_eb.files.stored import read_json, write_json

_LOCK_FILE = ".in-use.lock"
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


@contextmanager
def in_use(folder: Path, *, rewrites: bool = False) -> Iterator[None]:
    """Refuse any other command in `folder` until the block ends. If it stays empty, it goes again.

    The lock is the operating system's, so it ends with the process. A command that `rewrites` its
    own earlier files keeps those that have been edited since.
    """
    from filelock import FileLock, Timeout

    folder = folder.resolve()
    if folder in _held.get():
        yield
        return
    new = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    make_folder(folder)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / _LOCK_FILE, timeout=0))
        except Timeout:
            raise InputError(
                f"{folder}: another sumo-eb is working in this folder; wait for it, or choose "
                "another --out"
            ) from None
        stack.callback(_tidy, folder, new)
        stack.callback(_held.reset, _held.set((*_held.get(), folder)))
        if rewrites:
            stack.callback(put_in_place.reset, put_in_place.set(_Edits(folder).put_in_place))
        yield


def _tidy(folder: Path, new: list[Path]) -> None:
    with suppress(OSError):
        (folder / _LOCK_FILE).unlink()
        for path in new:
            path.rmdir()


class _Edits:
    """Remembers what we wrote in a folder, and so knows what the user has changed since."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._written = folder, {}
        with suppress(InputError):
            self._written = dict(read_json(folder / WRITTEN_FILE).get("files", {}))

    def put_in_place(self, draft: Path, path: Path) -> None:
        home = path.parent.resolve()
        if home not in (self._folder, self._folder / "figures") or path.name == WRITTEN_FILE:
            draft.replace(path)
            return
        name, new = (home / path.name).relative_to(self._folder).as_posix(), _digest(draft)
        # An earlier release left no record. Of its files, only settings are likely to be edited.
        ours = self._written.get(name, "" if path.suffix == ".toml" else None)
        if ours is not None and path.is_file() and _digest(path) not in (ours, new):
            names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
            kept = path.rename(next(other for other in names if not other.exists()))
            warnings.warn(f"{path} had been edited; yours is now {kept}", KeptWarning, stacklevel=1)
        draft.replace(path)
        self._written[name] = new
        write_json(self._folder / WRITTEN_FILE, {"format": 1, "files": self._written})


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
