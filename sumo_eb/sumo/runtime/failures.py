"""Read the cause of a failure out of SUMO's logs and exit status."""

import signal
from pathlib import Path

from sumo_eb.sumo.runtime.installation import missing_library

MAX_CAUSE_LINES = 8
_NOT_CAUSES = ("Error: Answered with error to command", "Error: tcpip::Socket")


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


def cause_of_death(status: int, console: str) -> str:
    """Say why a SUMO process ended that reported no error of its own."""
    if status < 0:
        return f"SUMO died of signal {-status} ({signal.strsignal(-status)})"
    if status == 0:
        return "SUMO was closed before the end of the run"
    last_words = "\n".join(console.strip().splitlines()[-MAX_CAUSE_LINES:])
    return missing_library(console) or f"SUMO quit with status {status}: {last_words}"
