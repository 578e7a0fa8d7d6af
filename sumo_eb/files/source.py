"""Open an input file, gzipped or not, and turn each way of failing into a message."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.inputs import note_inputs
from sumo_eb.files.limits import MAX_FILE_GB, MAX_GZIP_RATIO

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
_OVERLAP_BYTES = 256
_HARMLESS_BYTES = 32 * 2**20
"""Up to this size a file may be packed at any ratio."""


@contextmanager
def open_input(
    path: Path, max_gb: float = MAX_FILE_GB, *, stored: bool = False
) -> Iterator[io.BufferedIOBase]:
    """Yield the file's bytes as a stream, unpacked if its content is gzipped.

    It counts as an input of the command, unless it is a `stored` result that is read back.
    """
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, not a file")
    if not stored:
        note_inputs(path)
    try:
        with path.open("rb") as raw:
            _check_size(path, path.stat().st_size, max_gb)
            packed = raw.peek(2).startswith(_GZIP_MARK)
            yield io.BufferedReader(_Unpacked(path, raw, max_gb)) if packed else raw
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise InputError(f"{path}: no such file{suggestion(path.name, neighbours)}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzipped file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


class _Unpacked(io.RawIOBase):
    """The content of a gzipped file, which is refused as soon as it passes a limit."""

    def __init__(self, path: Path, raw: io.BufferedReader, max_gb: float) -> None:
        self._path, self._raw, self._max_gb = path, raw, max_gb
        self._content = gzip.GzipFile(fileobj=raw)
        self._size = 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._size = self._content.seek(offset, whence)
        return self._size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._content.readinto(memoryview(buffer)[:_CHUNK_BYTES])
        self._size += count
        _check_size(self._path, self._size, self._max_gb)
        if self._size > _HARMLESS_BYTES and self._size > MAX_GZIP_RATIO * self._raw.tell():
            raise InputError(
                f"{self._path}: it unpacks to more than the limit of {MAX_GZIP_RATIO} times its "
                "size; if it is sound, unpack it first"
            )
        return count


def _check_size(path: Path, size: int, max_gb: float) -> None:
    if size > max_gb * 2**30:
        raise InputError(f"{path}: larger than the limit of {max_gb:,g} GB, unpacked")


def may_mention(path: Path, *patterns: bytes) -> bool:
    """Tell without parsing whether a file may hold one of these regular expressions."""
    # A zero byte means UTF-16, which hides the rest.
    telltales = [re.compile(pattern) for pattern in (*patterns, rb"\x00")]
    with open_input(path) as stream:
        text = b""
        while chunk := stream.read(_CHUNK_BYTES):
            text = text[-_OVERLAP_BYTES:] + chunk
            if any(telltale.search(text) for telltale in telltales):
                return True
    return False
