"""Worker processes on this machine.

libsumo holds one simulation per process and can take that process down. Each worker here is a
fresh interpreter with its own pipe, so a death fails one known run and no other, and a user's
script needs no `__main__` guard. `concurrent.futures.ProcessPoolExecutor` gives neither.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar, cast

from sumo_eb.errors import ProcessDied, RunError, SumoEbError, status_text
from sumo_eb.study.execution.worker import GRACE_S

T = TypeVar("T")

_RETRIES = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool:
    """Makes calls from any thread, each in an idle worker or else in a new one."""

    def __init__(self, import_paths: Sequence[str] = ()) -> None:
        search = os.pathsep.join(path or os.curdir for path in (*import_paths, *sys.path))
        self._environment = _ONE_THREAD | os.environ | {"PYTHONPATH": search}
        self._lock = threading.Lock()
        self._workers: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._closed = False

    def call(self, function: Callable[[], T]) -> T:
        """Return what a picklable function returns; raise RunError if its worker dies."""
        return cast(T, self.converse(function))

    def call_until_alive(self, function: Callable[[], T]) -> T:
        """`call`, and again if its process dies: it may have been killed for want of memory."""
        for _ in range(_RETRIES):
            with suppress(ProcessDied):
                return self.call(function)
        return self.call(function)

    def converse(self, message: object) -> Any:
        """Send a call, or the answer to what a call that `converses` has asked; return the reply.

        A conversation needs a pool to itself, so that the same worker gets each message.
        """
        with self._lock:
            if self._closed:
                raise RunError("interrupted")
            self._idle = [worker for worker in self._idle if worker.alive]
            if not self._idle:
                self._workers.append(_Worker(self._environment))
                self._idle.append(self._workers[-1])
            worker = self._idle.pop()
        answer = worker.ask(message)
        if isinstance(answer, SumoEbError):
            worker.stop()  # A failed run may have left SUMO in any state.
            raise answer
        with self._lock:
            self._idle.append(worker)
        return answer

    def close(self) -> None:
        """Interrupt the calls in progress, and wait until every worker has gone."""
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.hang_up()
        for worker in self._workers:
            worker.stop()


class _Worker:
    def __init__(self, environment: dict[str, str]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `stop`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sumo_eb.study.execution.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, message: object) -> object:
        request = pickle.dumps(message)
        try:
            self._log.seek(0)
            self._log.truncate()
            pickle.dump(request, self._requests)
            self._requests.flush()
            return pickle.load(self._answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return ProcessDied(self._cause_of_death())

    def hang_up(self) -> None:
        with suppress(OSError):
            self._requests.close()

    def stop(self) -> None:
        self._wait()
        self._answers.close()
        self._log.close()

    def _wait(self) -> int:
        self.hang_up()
        try:
            return self._process.wait(GRACE_S + 1)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

    def _cause_of_death(self) -> str:
        status = self._wait()
        how = f"exited with status {status_text(status)}"
        if status < 0:
            how = f"was killed by signal {-status}"
        last_words: list[str] = []
        with suppress(ValueError):  # The log is closed if the pool is.
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"its worker process {how}", *last_words])
