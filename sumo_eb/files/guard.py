"""The one place that removes or replaces files in an output folder.

It removes only what is on record as ours and is unchanged, and never an input of the command.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.keeping import KeptFolder, keep_edited
from sumo_eb.files.result_names import ALL_NAMES, MARKS, is_draft, result_names, unit_of
from sumo_eb.files.written import WRITTEN_FILE, WrittenFiles, file_digest

_RUNS = "runs"
_ONLY_PUT = ("figures", "report.html")
"""Ours are recorded as they are written, so any other file under these names is the user's."""
_LAST_OF_A_RUN = "summary.json"


class FolderGuard:
    """Watches a folder while one command holds it. Names are paths within the folder."""

    def __init__(self, folder: Path) -> None:
        self._given, self._folder = folder, folder.resolve()
        self.written = WrittenFiles(self._folder)
        self._kept = KeptFolder(self._folder)
        self._results = result_names(self._folder)
        self._found = {file for name in ALL_NAMES for file in self._files(name)}
        """The files that were there before the command, and still are."""
        self._put_names: set[str] = set()
        self._inputs: set[Path] = set()
        self._claimed = False

    def note_input(self, file: Path) -> None:
        """Protect a file that the command reads. One among the folder's results is refused now."""
        if not self._claimed:
            places = {file.parent.resolve() / file.name, file.resolve()} - self._inputs
            self._inputs |= places
            self._refuse(places, self._results)

    def claim(self, names: Iterable[str]) -> None:
        """Refuse to write under these names if an input lies there. Later reads are no inputs."""
        self._refuse(self._inputs, names)
        self._claimed = True

    def put(self, draft: Path, path: Path) -> bool:
        """Give a finished file its name, and return False if that is none of this folder's."""
        name = self._name_of(path)
        if name is None or name == WRITTEN_FILE or is_draft(name):
            return False
        self._refuse(self._inputs, [name])
        if os.path.lexists(path) and not self.written.is_unchanged(name) and not _same(path, draft):
            self._move_aside(name)
        draft.replace(path)
        self._put_names.add(name)
        self.written.add(name)
        if name in MARKS:  # A study may be killed long after it has written its mark.
            self.written.save()
        return True

    def clear(self, names: Collection[str]) -> None:
        """Remove our files under these names, and move aside the others that are in the way."""
        self._refuse(self._inputs, names)
        for name in names:
            self._clear(name)
        self._kept.announce()

    def clear_unsound_runs(self) -> None:
        """Clear each run that is unfinished, edited or has lost a file, so that it is made anew."""
        runs: dict[str, set[str]] = defaultdict(set)
        for name in (*self._found, *self.written.digests):
            if name.startswith(_RUNS) and (unit := unit_of(name)):
                runs[unit].add(name)
        unsound = sorted(run for run, files in runs.items() if not self._is_sound(files))
        self.clear(unsound)
        for run in unsound:
            for name in runs[run]:
                self._forget(name)

    def finish(self) -> None:
        """Record the results that came from other processes, and say what was moved aside."""
        for name in chain.from_iterable(map(self._files, result_names(self._folder))):
            with suppress(OSError):
                if name not in self._found and self._is_a_new_result(name):
                    self.written.add(name)
        with suppress(OSError):  # Files that are not on record are only the safer for it.
            self.written.save()
        self._kept.announce()

    def _clear(self, name: str) -> None:
        files = list(self._files(name))
        unknown = self._is_of_an_earlier_release(name, files)
        for file in files:
            if is_draft(file) or self.written.is_unchanged(file):
                (self._folder / file).unlink()
            elif not unit_of(file) and (unknown or file == name or file in self.written.digests):
                self._move_aside(file)
        self._remove_empty_folders(name)
        for unit in dict.fromkeys(filter(None, map(unit_of, (name, *files)))):
            if os.path.lexists(self._folder / unit):  # All that is left in it is the user's.
                self._kept.take(unit)
        with suppress(OSError):
            (self._folder / name).rmdir()
        for file in files:
            if not os.path.lexists(self._folder / file):
                self._forget(file)

    def _is_sound(self, files_of_a_run: set[str]) -> bool:
        """A finished run has a JSON file in its own folder. If it is on record, it must match."""
        finished = any(name.endswith(".json") and name.count("/") == 2 for name in files_of_a_run)
        ours = (name for name in files_of_a_run if name in self.written.digests)
        return finished and all(map(self.written.is_unchanged, ours))

    def _is_a_new_result(self, name: str) -> bool:
        """Tell our files from those that the user added while the command ran."""
        if is_draft(name):
            return False
        if name.partition("/")[0] not in (_RUNS, *_ONLY_PUT):
            return name not in self._put_names
        if (run := unit_of(name)) is None:
            return False
        last = self._folder / run / _LAST_OF_A_RUN
        return not last.exists() or _modified(self._folder / name) <= _modified(last)

    def _is_of_an_earlier_release(self, name: str, files: list[str]) -> bool:
        """Say whether a folder holds results of which there is no record at all."""
        recorded = self.written.is_complete or not self.written.digests.keys().isdisjoint(files)
        return name != _RUNS and name in self._results and not recorded

    def _move_aside(self, name: str) -> None:
        edited = name in self.written.digests
        if edited or (name.endswith(".toml") and "/" not in name):  # Its paths must still hold.
            keep_edited(self._folder / name, self._folder, surely=edited)
        else:
            self._kept.take(name)

    def _forget(self, name: str) -> None:
        self._found.discard(name)
        self._put_names.discard(name)
        self.written.forget(name)

    def _refuse(self, inputs: set[Path], names: Iterable[str]) -> None:
        for name in names if inputs else ():
            path = self._folder / name
            # Some file systems ignore case.
            starts = tuple(f"{place}{os.sep}".casefold() for place in (path, path.resolve()))
            for file in inputs:
                if f"{file}{os.sep}".casefold().startswith(starts):
                    raise InputError(
                        f"{self._given}: this would replace its input {file}; choose another --out"
                    )

    def _name_of(self, path: Path) -> str | None:
        path = path.absolute()
        for parent in path.parents:
            if parent.resolve() == self._folder:
                name = path.relative_to(parent)
                return None if ".." in name.parts else name.as_posix()
        return None

    def _files(self, name: str) -> Iterator[str]:
        """Yield the files under a name. Only the name itself is followed if it is a link."""
        path = self._folder / name
        if not path.is_dir():
            if os.path.lexists(path):
                yield name
            return
        with suppress(OSError):
            for entry in list(os.scandir(path)):
                if entry.is_dir(follow_symlinks=False):
                    yield from self._files(f"{name}/{entry.name}")
                else:
                    yield f"{name}/{entry.name}"

    def _remove_empty_folders(self, name: str) -> None:
        for folder, _, _ in os.walk(self._folder / name, topdown=False):
            with suppress(OSError):
                Path(folder).rmdir()


def _same(path: Path, draft: Path) -> bool:
    return not path.is_symlink() and path.is_file() and file_digest(path) == file_digest(draft)


def _modified(path: Path) -> int:
    return path.lstat().st_mtime_ns
