"""Output folders: one command at a time, and neither results nor edits replaced unasked."""

import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import count, takewhile
from pathlib import Path

from sumo_eb.errors import InputError, KeptWarning
from sumo_eb.files.atomic import put_in_place
from sumo_eb.files.stored import read_json, write_json

_RESULTS = {
    "summary.json": ("intervals.csv", "detail.json", "trips.json", "sumo-output"),
    "study.json": (
        "runs",
        "runs.csv",
        "differences.csv",
        "trials.csv",
        "plan.json",
        "sweep.csv",
        "figures",
    ),
    "tables.csv": ("series.csv", "gamma.csv", "paper.json", "figures"),
    "export.json": ("metered.sumocfg", "meters.add.xml", "scenario-copy", "sheet.html", "figures"),
    "bottlenecks.json": ("gamma.csv", "figures"),
    "fit.json": ("settings.toml", "demand.csv", "fluid.toml", "fit-detail.json", "figures"),
}
"""The file that marks each kind of result, and what belongs with it."""
_REPORT = "report.html"
WRITTEN_FILE = ".written.json"
"""Has a digest of each file as we wrote it, so that an edit shows."""
_LOCK_FILE = ".in-use.lock"
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


def make_folder(folder: Path) -> None:
    """Make sure that `folder` is there, and can be written in."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this output folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None


def prepare_output(folder: Path, writes: Collection[str], overwrite: bool = False) -> Path:
    """Make `folder` ready for the files in `writes` and those that belong with them; return it.

    Earlier files of those names, and results of any other kind, are refused, or with `overwrite`
    removed, so that old and new never mix. Other files are left alone, and edited ones are kept.
    """
    make_folder(folder)
    marks = [mark for mark in _RESULTS if mark in writes or (folder / mark).exists()]
    report = (_REPORT, "figures") if (folder / _REPORT).exists() else ()
    names = dict.fromkeys((*marks, *writes, *report, *(n for m in marks for n in _RESULTS[m])))
    earlier = [folder / name for name in names if (folder / name).exists()]
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds results ({earlier[0].name}); "
            "choose another --out, or add --overwrite to replace them"
        )
    for name, ours in written_in(folder).items() if earlier else ():
        if folder / name.partition("/")[0] in earlier:
            keep_if_edited(folder, name, ours)
    for path in [*earlier, *folder.glob(WRITTEN_FILE)] if earlier else ():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    return folder


def written_in(folder: Path) -> dict[str, str]:
    """Return the digest of each file as we wrote it, by its path within the folder."""
    with suppress(InputError, AttributeError):
        files = read_json(folder / WRITTEN_FILE).get("files", {})
        return {name: digest for name, digest in files.items() if ".." not in name}
    return {}


def keep_if_edited(folder: Path, name: str, *ours: str) -> None:
    """Give a file another name and say so, unless it has one of these digests."""
    if (path := folder / name).is_file() and file_digest(path) not in ours:
        names = (folder / f"{path.stem}-edited-{number}{path.suffix}" for number in count(1))
        kept = path.rename(next(other for other in names if not other.exists()))
        warnings.warn(f"{path} had been edited; yours is now {kept}", KeptWarning, stacklevel=1)


def file_digest(file: Path) -> str:
    """Return a digest of a small file."""
    return hashlib.sha256(file.read_bytes()).hexdigest()


def seen_from(folder: Path, file: Path) -> Path:
    """Return a relative path, which survives moving a project, unless only the root is shared."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    with suppress(ValueError):  # Different drives have no common path.
        if os.path.commonpath([folder, file]) != file.anchor:
            return Path(os.path.relpath(file, folder))
    return file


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
