"""Tell the output folders that are in use which files a command reads."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_listeners: ContextVar[tuple[Callable[[Path], None], ...]] = ContextVar("listeners", default=())


def note_inputs(*files: Path) -> None:
    """Say that the command needs these files. `open_input` does so for each one that it opens."""
    for listener in _listeners.get():
        for file in filter(os.path.exists, files):
            listener(file)


@contextmanager
def hearing_of_inputs(listener: Callable[[Path], None]) -> Iterator[None]:
    """Call `listener` with each input that is noted within the block."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
