"""Open an input file, gzipped or not, and turn each way of failing into a message."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sumo_eb.errors import InputError, suggestion

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
_OVERLAP_BYTES = 256


@contextmanager
def open_input(path: Path) -> Iterator[io.BufferedIOBase]:
    """Yield the file's bytes as a stream, unpacked if its content is gzipped."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, not a file")
    try:
        with path.open("rb") as raw:
            yield gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP_MARK) else raw
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise InputError(f"{path}: no such file{suggestion(path.name, neighbours)}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzipped file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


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
