"""Watch a file as it is read: say how far that has come, and stop one that would never end."""

from collections.abc import Callable, Iterator
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files import limits
from sumo_eb.files.text import read_lines

_MB, _GB = 2**20, 2**30
_LEAST_NEW_SHARE = 0.02
_ENOUGH_LINES, _ENOUGH_MB = 100_000, 64
"""After either, a file is refused if nearly all of its lines are repeats."""
_SPREADSHEET_ROWS = 2**20
"""A spreadsheet may save this many empty rows."""
_SAMPLED_LINES = 4096


class ReadMonitor:
    """Counts a file's lines, and estimates from a sample of their hashes how many differ."""

    def __init__(self, path: Path, on_status: Callable[[str], None]) -> None:
        self._path, self._on_status = path, on_status
        self._size = self._lines = self._empty = 0
        self._due = _MB
        self._hashes: set[int] = set()
        self._one_in = 1

        self._check_size(path.stat().st_size)

    def lines(self, path: Path) -> Iterator[str]:
        """Yield the file's lines, and count each."""
        for line in read_lines(path):
            self.add(line)
            yield line

    def add(self, line: str) -> None:
        """Count a line."""
        self._size += len(line)
        self._lines += 1
        self._empty += not line.strip(',;|"\t\n ')
        if not hash(line) % self._one_in:
            self._hashes.add(hash(line))
        if self._size >= self._due:
            self._due = self._size + _MB
            self._check()

    def _check(self) -> None:
        self._check_size(self._size)
        while len(self._hashes) > _SAMPLED_LINES:
            self._one_in *= 2
            self._hashes = {kept for kept in self._hashes if not kept % self._one_in}
        lines = self._lines - min(self._empty, _SPREADSHEET_ROWS)
        enough = lines >= _ENOUGH_LINES or self._size >= _ENOUGH_MB * _MB
        if enough and len(self._hashes) * self._one_in < _LEAST_NEW_SHARE * lines:
            raise InputError(
                f"{self._path}: nearly all of its first {self._lines:,} rows are repeats; "
                "a detector file has one row for each time and place"
            )
        self._on_status(f"{self._path.name}: {self._lines:,} rows, {self._size // _MB:,} MB read")

    def _check_size(self, size: int) -> None:
        if size > limits.MAX_DETECTOR_GB * _GB:
            raise InputError(
                f"{self._path}: larger than the limit of {limits.MAX_DETECTOR_GB:,} GB, unpacked"
            )
