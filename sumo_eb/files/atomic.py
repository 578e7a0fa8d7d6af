"""Write a file whole or not at all."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TextIO

put_in_place: ContextVar[Callable[[Path, Path], object]] = ContextVar("put", default=Path.replace)
"""How a finished file takes its name. A folder that is in use has a more careful way."""


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a hidden file beside `path` that takes its place if the block ends well."""
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        put_in_place.get()(partial, path)
    except OSError as error:
        if error.errno is not None and error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic_open(path: Path) -> Iterator[TextIO]:
    """Yield a UTF-8 stream whose content appears at `path` only if the block ends well."""
    with _replacing(path) as raw, io.TextIOWrapper(raw, encoding="utf-8", newline="") as stream:
        yield stream


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomic_open(path) as stream:
        stream.write(text)


def write_bytes(path: Path, data: bytes) -> None:
    """Write bytes."""
    with _replacing(path) as stream:
        stream.write(data)
