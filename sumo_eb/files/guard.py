"""Keep a second command out of an output folder, and keep the user's edits to its files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import takewhile
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import put_in_place
from sumo_eb.files.folders import WRITTEN_FILE, file_digest, keep_if_edited, make_folder, written_in
from sumo_eb.files.stored import write_json

_LOCK_FILE = ".in-use.lock"
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


@contextmanager
def in_use(folder: Path, *, rewrites: bool = False) -> Iterator[None]:
    """Refuse any other command in `folder` until the block ends.

    The lock is the operating system's, so it ends with the process. A command that `rewrites` its
    own earlier files keeps those that have been edited since. A new folder that stays empty is
    removed.
    """
    from filelock import FileLock, Timeout

    given, folder = folder, folder.resolve()
    with ExitStack() as stack:
        if folder not in _held.get():
            new = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
            make_folder(given)
            try:
                stack.enter_context(FileLock(folder / _LOCK_FILE, timeout=0))
            except Timeout:
                raise InputError(
                    f"{given}: another sumo-eb is working in this folder; wait for it, or choose "
                    "another --out"
                ) from None
            stack.callback(_tidy, folder, new)
            stack.callback(_held.reset, _held.set((*_held.get(), folder)))
        if rewrites:
            stack.callback(put_in_place.reset, put_in_place.set(partial(_put_and_record, folder)))
        yield


def _tidy(folder: Path, new: list[Path]) -> None:
    with suppress(OSError):
        (folder / _LOCK_FILE).unlink()
        for path in new:
            path.rmdir()


def _put_and_record(folder: Path, draft: Path, path: Path) -> None:
    home = path.parent.resolve()
    if home not in (folder, folder / "figures") or path.name == WRITTEN_FILE:
        draft.replace(path)
        return
    name, new = (home / path.name).relative_to(folder).as_posix(), file_digest(draft)
    written = written_in(folder)
    # An earlier release left no record. Of its files, only settings are likely to be edited.
    if name in written or path.suffix == ".toml":
        keep_if_edited(folder, name, written.get(name, ""), new)
    draft.replace(path)
    write_json(folder / WRITTEN_FILE, {"format": 1, "files": written | {name: new}})
