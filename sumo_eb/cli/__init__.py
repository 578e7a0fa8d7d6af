"""The sumo-eb command: its entry point, and the exit status of each way of ending."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sumo_eb.errors import InputError, KeptWarning, LabelWarning, SumoEbError

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `arguments`, it owns the process."""
    if arguments is None:
        _prepare_process()
    try:
        with _terminate_as_interrupt(), _plain_warnings():
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt as interrupt:
        return _stop("\n".join(["interrupted", *_notes(interrupt)]), _INTERRUPTED)
    except SumoEbError as error:
        return _stop(f"error: {error}", _BAD_INPUT if isinstance(error, InputError) else _FAILED)
    except BrokenPipeError:
        # The reader has gone; without this, Python complains again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        advice = "; make room and repeat the command" if error.errno == errno.ENOSPC else ""
        return _stop(f"error: {place}{error.strerror or error}{advice}", _FAILED)
    except MemoryError:
        return _stop("error: out of memory", _FAILED)


def _prepare_process() -> None:
    """Spare a short run the garbage collections at start and exit, and NumPy's threads."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console has γ


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Make `kill`, or a batch system's time limit, tidy up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print the library's warnings as the commands print their own."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if category in (LabelWarning, KeptWarning):
                print(f"warning: {message}", file=sys.stderr)
            else:
                usual(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("always", LabelWarning)
        warnings.simplefilter("always", KeptWarning)
        yield


def _notes(error: BaseException | None) -> list[str]:
    """Typer replaces an interrupt by its own exception, so the notes lie further back."""
    return [*getattr(error, "__notes__", ()), *_notes(error.__context__)] if error else []


def _dispatch(arguments: list[str]) -> int:
    from sumo_eb.cli.app import build_app

    try:
        build_app(arguments)(arguments or ["--help"], prog_name="sumo-eb")
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            raise KeyboardInterrupt from None
        if isinstance(ending.code, str):
            raise
        return ending.code or 0
    return 0


def _stop(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
