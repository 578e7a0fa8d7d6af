"""Time commands side by side."""

import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median


@dataclass
class Times:
    """Wall time, and the processor time of the processes that were started (0 on Windows)."""

    wall_s: float = 0.0
    processor_s: float = 0.0


@contextmanager
def timing() -> Iterator[Times]:
    """Yield times that are filled in when the block ends."""
    times, start_s, before_s = Times(), time.perf_counter(), sum(os.times()[2:4])
    yield times
    times.wall_s = time.perf_counter() - start_s
    times.processor_s = sum(os.times()[2:4]) - before_s


def timed(command: Sequence[object], environment: dict[str, str] | None = None) -> Times:
    """Run a command, and return what it took."""
    with timing() as times:
        subprocess.run(list(map(str, command)), env=environment, capture_output=True, check=True)
    return times


def ratio_text(ours_s: Sequence[float], plain_s: Sequence[float]) -> str:
    """Return the median ratio of pairs of times, with its range, since machines drift."""
    ratios = [ours / plain for ours, plain in zip(ours_s, plain_s, strict=True)]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f} in {len(ratios)} pairs"
    return f"{median(ratios):.2f}× ({spread}; plain {median(plain_s):.1f} s)"
