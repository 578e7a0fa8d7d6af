"""Start SUMO, close it whatever happens, and turn its failures into errors that name the cause."""

import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from sumo_eb.config.settings import Sumo
from sumo_eb.errors import InputError, ProcessDied, RunError, SumoEbError, status_text
from sumo_eb.sumo.connection import Sim, batched, is_fatal, is_refusal
from sumo_eb.sumo.runtime.installation import (
    check_version,
    find_program,
    import_libsumo,
    missing_library,
)

MAX_CAUSE_LINES = 8
_POLL_S = 0.01
_INTERRUPTED = "Interrupt signal received"
_NOT_CAUSES = ("Error: Answered with error to command", "Error: tcpip::Socket")
CLOSE_TIMEOUT_S = 10.0
"""How long SUMO gets to finish its outputs after a failure, before it is killed."""
_PORT_ATTEMPTS = 5


def read_log(log: Path) -> str:
    """Return the text of a log, which SUMO may not have come to write."""
    return log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""


def reported_errors(log: str) -> list[str]:
    """Return SUMO's errors, with the indented lines that give their place."""
    lines: list[str] = []
    in_error = False
    for line in log.splitlines():
        starts = line.startswith("Error: ") and not line.startswith(_NOT_CAUSES)
        in_error = starts or (in_error and line.startswith(" "))
        if in_error and line.strip():
            lines.append(line.removeprefix("Error: ").rstrip())
    return lines


def silent_end(status: int, console: str) -> RunError:
    """Return the error for a SUMO process that ended early, and reported no error of its own.

    The sign of its status does not tell a crash. That is positive on Windows, where a process that
    is killed may even end with 1, and wherever a script starts SUMO.
    """
    if status == 0:
        return RunError("SUMO was closed before the end of the run")
    if status < 0:
        return ProcessDied(f"SUMO died of signal {-status} ({signal.strsignal(-status)})")
    if remedy := missing_library(console):
        return RunError(remedy)
    last_words = "\n".join(console.strip().splitlines()[-MAX_CAUSE_LINES:])
    return ProcessDied(f"SUMO quit with status {status_text(status)}: {last_words}".rstrip(": "))


def call_sumo(sumocfg: Path, settings: Sumo) -> None:
    """Run the `sumo` program by itself, to its end."""
    program, environment = find_program(settings.binary)
    with tempfile.TemporaryFile() as log:
        command, nothing = [program, "-c", str(sumocfg)], subprocess.DEVNULL
        process = subprocess.Popen(
            command, cwd=sumocfg.parent, env=environment, stdin=nothing, stdout=log, stderr=log
        )
        try:
            while process.poll() is None:
                time.sleep(_POLL_S)  # A worker's interrupt would not end a wait for the process.
        finally:
            process.kill()
            process.wait()
        log.seek(0)
        console = log.read().decode(errors="replace")
    # When it is interrupted, SUMO closes its outputs and exits as if all were well.
    if process.returncode or _INTERRUPTED in console:
        cause = "\n".join(reported_errors(console)[:MAX_CAUSE_LINES])
        error = RunError(cause) if cause else silent_end(process.returncode, console)
        raise type(error)(f"plain SUMO stopped: {error}")


def backend_of(settings: Sumo) -> Literal["libsumo", "traci"]:
    """Return the back end that is used: a window or the user's own SUMO needs traci."""
    return "traci" if settings.gui or settings.binary else settings.backend


class Simulator:
    """SUMO on one configuration. Its console goes to a file."""

    def __init__(
        self, settings: Sumo, sumocfg: Path, logs: tuple[Path, Path], originals: Mapping[Path, Path]
    ) -> None:
        """`logs` are the console file and SUMO's error log; `originals` are by their copies."""
        self._settings = settings
        self._sumocfg = sumocfg
        self._console, self._error_log = logs
        self._originals = originals
        self._sim: Sim = None
        self._process: subprocess.Popen[bytes] | None = None
        self.has_stepped = False
        """Until the caller sets this, an error that SUMO reports counts as bad input."""

    @contextmanager
    def running(self) -> Iterator[Sim]:
        """Yield the libsumo module or a traci connection."""
        try:
            try:
                if backend_of(self._settings) == "libsumo":
                    self._start_libsumo()
                else:
                    self._start_traci()
                check_version(self._sim.getVersion()[1])
                yield batched(self._sim)
                self._close()
            except BaseException:
                self._abandon()
                raise
        except Exception as error:
            if self._is_sumos(error):
                raise self._failure(error) from None
            raise

    def _start_libsumo(self) -> None:
        libsumo = import_libsumo()
        if libsumo.isLoaded():
            raise RunError(
                "libsumo is running another simulation in this process; "
                "close that one, or set sumo.backend to traci"
            )
        self._sim = libsumo
        with _console_to(self._console):
            libsumo.start(["sumo", "-c", str(self._sumocfg)])

    def _start_traci(self) -> None:
        program, environment = find_program(self._settings.binary, gui=self._settings.gui)
        for _ in range(_PORT_ATTEMPTS):
            port = _free_port()
            command = [program, "-c", str(self._sumocfg), "--remote-port", str(port)]
            with self._console.open("wb") as console:
                try:
                    self._process = subprocess.Popen(
                        command,
                        stdin=subprocess.DEVNULL,
                        stdout=console,
                        stderr=console,
                        env=environment,
                    )
                except OSError as error:
                    raise InputError(f"{program}: cannot be started: {error.strerror}") from None
            self._sim = _connect(port, self._process)
            if self._sim is not None:
                return
            if "listening socket" not in read_log(self._console):
                break
        raise ConnectionError("it quit before the run began")

    def _close(self) -> None:
        sim, self._sim = self._sim, None
        if self._process is None:
            with _console_to(self._console):
                sim.close()
        else:
            sim.close(wait=False)
            if self._process.wait():
                raise ConnectionError("it failed while finishing its outputs")

    def _abandon(self) -> None:
        connected = self._sim is not None
        with suppress(Exception):
            if connected and self._process is None:
                self._close()
            elif connected:
                # A reply may be half read, so no command is safe; SUMO quits tidily on a hang-up.
                self._sim._socket.close()
        if self._process is not None:
            try:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(CLOSE_TIMEOUT_S if connected else 0)
            finally:
                self._process.kill()
                self._process.wait()

    def _is_sumos(self, error: Exception) -> bool:
        lost = self._process is not None and isinstance(error, ConnectionError | struct.error)
        return lost or is_refusal(error) or is_fatal(error)

    def _failure(self, error: Exception) -> SumoEbError:
        console = read_log(self._console)
        reported = reported_errors(console) or reported_errors(read_log(self._error_log))
        if self._process is None:
            if (text := str(error).strip()) != "Process Error":
                reported.append(text)
        elif is_refusal(error):
            reported = [str(error)]
        elif not reported:
            return silent_end(self._process.returncode, console)
        cause = "\n".join(list(dict.fromkeys(reported))[:MAX_CAUSE_LINES]) or str(error)
        for copy, original in self._originals.items():
            cause = cause.replace(str(copy), str(original))
        if self.has_stepped:
            return RunError(f"SUMO stopped: {cause}")
        return InputError(f"{self._originals[self._sumocfg]}: SUMO refuses it: {cause}")


def _connect(port: int, process: subprocess.Popen[bytes]) -> Sim:
    """Return a connection, or None if SUMO quits first. traci.start would sleep for a second."""
    from traci.main import connect

    while process.poll() is None:
        try:
            return connect(port, numRetries=0, host="127.0.0.1")
        except Exception as error:
            if not is_fatal(error):
                raise
            time.sleep(0.01)
    return None


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def _console_to(path: Path) -> Iterator[None]:
    """Catch what libsumo prints, which bypasses `sys.stdout` and `sys.stderr`."""
    sys.stdout.flush()
    sys.stderr.flush()
    with path.open("ab") as console:
        saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
        try:
            for descriptor in saved:
                os.dup2(console.fileno(), descriptor)
            yield
        finally:
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
