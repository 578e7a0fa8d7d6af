"""Many runs, batch by batch, in this process or in workers."""

import operator
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_FLUID_RUNS, check_limit
from sumo_eb.fluid.draws import draw_run
from sumo_eb.fluid.tally import Contest, Tally, tally
from sumo_eb.records.run import Progress

Batch = Callable[[], list[Tally]]

_BATCH_RUNS = 200
_BATCH_NUMBERS = 16_000_000  # 128 MB


def replicate(
    cases: Sequence[Contest],
    *,
    seed: int,
    runs: int,
    jobs: int = 1,
    call: Callable[[Batch], list[Tally]] = operator.call,
    progress: Progress | None = None,
) -> list[Tally]:
    """Tally each case. The cases must share their demand and needs, and get the same vehicles.

    `call` runs a picklable batch, and is used by `jobs` threads at once. Batches do not depend on
    `jobs` and are merged in order, so neither does the result.
    """
    if runs < 1:
        raise InputError(f"the number of runs must be at least 1, not {runs}")
    check_limit(runs, MAX_FLUID_RUNS, "runs")
    per_run = max(case.network.numbers_per_run(len(case.admitted_veh)) for case in cases)
    size = min(max(_BATCH_NUMBERS // per_run, 1), _BATCH_RUNS)
    batches = (
        partial(_batch, cases, seed, range(first, min(first + size, runs)))
        for first in range(0, runs, size)
    )
    totals: list[Tally] = []
    for tallies in map(call, batches) if jobs == 1 else _in_threads(call, batches, jobs):
        totals = list(map(Tally.merge, totals, tallies)) if totals else tallies
        if progress:
            progress(totals[0].runs, runs)
    return totals


def _batch(cases: Sequence[Contest], seed: int, runs: range) -> list[Tally]:
    draws = [draw_run(cases[0].network, seed, run) for run in runs]
    return [tally(case, draws) for case in cases]


def _in_threads(
    call: Callable[[Batch], list[Tally]], batches: Iterable[Batch], jobs: int
) -> Iterator[list[Tally]]:
    """Yield results in order, with only a few waiting at a time, so that memory stays flat."""
    threads = ThreadPoolExecutor(jobs)
    pending: deque[Future[list[Tally]]] = deque()
    try:
        for batch in batches:
            pending.append(threads.submit(call, batch))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
