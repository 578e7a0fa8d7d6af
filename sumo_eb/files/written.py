"""The record of the files that we wrote in a folder, by which an edit or an addition shows."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from sumo_eb.files.atomic import write_text
from sumo_eb.files.result_names import unit_of

WRITTEN_FILE = ".written.json"


def file_digest(file: Path) -> str:
    """Return a digest of a file of any size."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class WrittenFiles:
    """Files go by their paths within the folder. A damaged record counts as none."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._changed = folder, False
        self.digests: dict[str, str] = {}
        self._stamps: dict[str, str] = {}
        """A run's file is read again only if its size or times have changed, as runs are many."""
        self.is_complete = False
        """Earlier releases recorded only some of their files, or none."""
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            stored = json.loads((folder / WRITTEN_FILE).read_bytes())
            self.digests = dict(stored["files"])
            self._stamps = dict(stored["stamps"])
            self.is_complete = True

    def add(self, name: str) -> None:
        """Record a file as it is now."""
        if unit_of(name):
            self._stamps[name] = self._stamp(name)
        self.digests[name], self._changed = file_digest(self._folder / name), True

    def forget(self, name: str) -> None:
        """Drop a file that is gone."""
        self._stamps.pop(name, None)
        if self.digests.pop(name, None):
            self._changed = True

    def is_unchanged(self, name: str) -> bool:
        """Say whether a file is there, and just as we wrote it."""
        if name not in self.digests:
            return False
        with suppress(OSError):
            if self._stamps.get(name) == (stamp := self._stamp(name)):
                return True
            path = self._folder / name
            if not path.is_symlink() and file_digest(path) == self.digests[name]:
                if name in self._stamps:  # The folder was copied.
                    self._stamps[name], self._changed = stamp, True
                return True
        return False

    def save(self) -> None:
        """Write the record, if it has changed."""
        if self._changed:
            stored = {"format": 1, "files": self.digests, "stamps": self._stamps}
            write_text(self._folder / WRITTEN_FILE, json.dumps(stored, indent=0) + "\n")
            self._changed = False

    def _stamp(self, name: str) -> str:
        status = (self._folder / name).lstat()
        return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
