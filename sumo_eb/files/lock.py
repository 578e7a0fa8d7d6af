"""One command at a time in a folder."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from sumo_eb.errors import InputError

_LOCK_FILE = ".in-use.lock"


def make_folder(folder: Path) -> None:
    """Make sure that `folder` is there, and can be written in."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this output folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None


@contextmanager
def locked(given: Path) -> Iterator[None]:
    """Hold the operating system's lock, which ends with the process.

    A new folder that stays empty is removed.
    """
    from filelock import FileLock, Timeout

    folder = given.resolve()
    new = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    make_folder(given)
    with ExitStack() as afterwards:
        afterwards.callback(_remove_if_empty, new)
        try:
            held = FileLock(folder / _LOCK_FILE, timeout=0).acquire()
        except Timeout:
            raise InputError(
                f"{given}: another sumo-eb is working in this folder; wait for it, or choose "
                "another --out"
            ) from None
        with held:
            try:
                yield
            finally:
                # Where an open file can be removed, it must go first: once it is released, it may
                # be another command's lock. Windows removes no open file, so it is safe there.
                if not _removed(folder / _LOCK_FILE):
                    afterwards.callback(_removed, folder / _LOCK_FILE)


def _removed(file: Path) -> bool:
    with suppress(OSError):
        file.unlink(missing_ok=True)
        return True
    return False


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()
