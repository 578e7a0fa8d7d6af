"""A worker process: it takes pickled calls on standard input and answers on standard output.

It ends when its input closes, so it cannot outlive the process that started it.
"""

import _thread
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO

from sumo_eb.errors import DiskFull, InputError, ProcessDied, RunError, SumoEbError

GRACE_S = 3.0
"""How long an interrupted run gets to close SUMO and tidy up."""


def serve() -> None:
    """Answer each call with its result, or with the error that it raised."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # SUMO and users' policies may print or read; they must not touch the two channels.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # Ctrl-C reaches the whole process group; only the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()

    def send(value: object) -> None:
        pickle.dump(value, answers)
        answers.flush()

    def ask(question: object) -> object:
        send(question)
        if not (reply := calls.get()):
            raise KeyboardInterrupt
        return pickle.loads(reply)

    with suppress(KeyboardInterrupt, BrokenPipeError):
        while call := calls.get():
            send(_answer(call, ask))


def _listen(requests: BinaryIO, calls: SimpleQueue[bytes]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(requests))
    _thread.interrupt_main(signal.SIGTERM)
    calls.put(b"")
    time.sleep(GRACE_S)
    os._exit(1)


def _answer(request: bytes, ask: Callable[[object], object]) -> object:
    """Make the call. One that `converses` gets a function with which to ask the caller.

    Errors go back as plain text, because libsumo's cannot be pickled.
    """
    try:
        call: Callable[..., object] = pickle.loads(request)
        return call(ask) if getattr(call, "converses", False) else call()
    except InputError as error:
        return InputError(str(error))
    except (DiskFull, ProcessDied) as error:
        return type(error)(str(error))
    except (SumoEbError, OSError) as error:
        return RunError(str(error))
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return RunError(f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})")


if __name__ == "__main__":
    gc.set_threshold(100_000)  # A run makes many small objects and next to no cycles.
    serve()
    sys.stdout.flush()
    os._exit(0)  # Unloading SUMO and NumPy takes time and achieves nothing.
