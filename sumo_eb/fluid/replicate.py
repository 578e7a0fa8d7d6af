"""Many runs of the fluid model, batch by batch: their random vehicles, and their totals."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_FLUID_RUNS, check_limit
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.fluid.queues import ROUNDING_PCE, serve
from sumo_eb.records.run import Progress
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Need


@dataclass(frozen=True)
class Draw:
    """The vehicles of one route in one run, in order.

    The marks are a Poisson process of rate 1. A vehicle enters once the mean number admitted so
    far passes its mark, so each step's count is Poisson, and every policy meets the same vehicles.
    """

    marks_veh: Floats
    work_pce: Floats
    """Element n is the total need of the first n vehicles, so it starts at 0."""


def draw_route(rng: np.random.Generator, need: Need, total_veh: float) -> Draw:
    """Draw every vehicle whose mark lies below `total_veh`."""
    count = int(rng.poisson(total_veh))
    gaps = rng.standard_exponential(count + 1).cumsum()
    work = np.zeros(count + 1)
    need.sample(rng, count).cumsum(out=work[1:])
    return Draw(gaps[:-1] * (total_veh / gaps[-1]), work)


def draw_run(network: FluidNetwork, seed: int, run: int) -> tuple[Draw, ...]:
    """Draw each route's vehicles. They depend on the seed and the run's number alone."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))
    totals = network.demand_veh.sum(axis=0).tolist()
    return tuple(
        draw_route(rng, need, total) for need, total in zip(network.needs, totals, strict=True)
    )


@dataclass(frozen=True)
class Contest:
    """A network, and what each of several policies admits into it."""

    network: FluidNetwork
    admitted_veh: Floats
    """Policies × steps × routes."""
    per_link: bool = True
    """False saves time, and leaves the series of each link empty."""


@dataclass(frozen=True)
class Tally:
    """Means over runs. The first axis is the policy, and the second the step."""

    runs: int
    due_veh: float
    """All the vehicles that were drawn, which are the same under every policy."""
    inside_delay_s: Floats
    """Per policy: the part of the delay that is spent on the links."""
    inside_delay_variance_s2: Floats
    """Per policy: its variance over the runs, with `runs` as the divisor."""
    entered_veh: Floats
    """Per route, since the start."""
    exited_veh: Floats
    inside_veh: Floats
    """Per route, after arrivals and before service."""
    overloaded: Floats
    """Per link: share of runs in which the needs admitted for it in the step passed capacity."""
    congested: Floats
    """Per link: share of runs in which its queue passed capacity, so that service dropped."""
    broke_down: Floats
    """Per link: share of runs in which it was congested, and had not been the step before."""
    queue_pce: Floats
    served_pce: Floats
    """Per link, since the start."""

    def merge(self, other: Tally) -> Tally:
        """Return the tally of both sets of runs."""
        share = other.runs / (self.runs + other.runs)
        theirs = vars(other)
        means = {key: mine + share * (theirs[key] - mine) for key, mine in vars(self).items()}
        between = share * (1 - share) * (other.inside_delay_s - self.inside_delay_s) ** 2
        means["inside_delay_variance_s2"] += between
        means["runs"] = self.runs + other.runs
        return Tally(**means)


def tally(case: Contest, draws: Sequence[Sequence[Draw]]) -> Tally:
    """Run every policy of `case` on each run's draws."""
    network, runs = case.network, len(draws)
    policies, steps, routes = case.admitted_veh.shape
    admitted = np.ascontiguousarray(case.admitted_veh.cumsum(axis=1).transpose(2, 0, 1))
    entered_veh, entered_pce, exited_veh = np.empty((3, routes, runs, policies, steps))
    for run, by_route in enumerate(draws):
        for route, draw in enumerate(by_route):
            entered_veh[route, run] = count = draw.marks_veh.searchsorted(admitted[route])
            entered_pce[route, run] = draw.work_pce[count]

    by_step = np.ascontiguousarray(entered_pce.transpose(3, 0, 2, 1))
    exited_pce, links = _advance(case, by_step)

    exited_pce = np.ascontiguousarray(exited_pce.transpose(1, 3, 2, 0)) + ROUNDING_PCE
    for run, by_route in enumerate(draws):
        for route, draw in enumerate(by_route):
            exited_veh[route, run] = draw.work_pce[1:].searchsorted(exited_pce[route, run])
    np.minimum(exited_veh, entered_veh, out=exited_veh)  # a need may be 0, or within rounding of it
    inside_veh = entered_veh.copy()
    inside_veh[..., 1:] -= exited_veh[..., :-1]
    delay_s = network.delay_s(inside_veh.sum(axis=0))
    counts = (
        each.mean(axis=1).transpose(1, 2, 0) for each in (entered_veh, exited_veh, inside_veh)
    )
    due_veh = sum(len(draw.marks_veh) for by_route in draws for draw in by_route) / runs
    return Tally(runs, due_veh, delay_s.mean(axis=0), delay_s.var(axis=0), *counts, *links)


def _advance(case: Contest, entered_pce: Floats) -> tuple[Floats, Floats]:
    """From work entered, as steps × routes × policies × runs, get work exited and link series."""
    from scipy.sparse import csr_array

    network, incidence = case.network, case.network.incidence
    steps, routes, policies, runs = entered_pce.shape
    entered_pce = entered_pce.reshape(steps, routes, -1)
    exited_pce = np.empty_like(entered_pce)
    links = len(network.road.links) if case.per_link else 0
    series = np.zeros((5, policies, steps, links))
    capacity = network.capacity_pce[:, None] + ROUNDING_PCE
    passes = csr_array((incidence.share, (incidence.link, incidence.stream)), incidence.shape[::-1])
    was_congested = np.zeros((links, policies * runs), dtype=bool)
    for step, service in enumerate(serve(network, entered_pce)):
        exited_pce[step] = service.exited_pce
        if case.per_link:
            load = passes @ (entered_pce[step] - (entered_pce[step - 1] if step else 0.0))
            congested = service.queue_pce > capacity
            flags = [load > capacity, congested, congested & ~was_congested]
            now = np.array([*flags, service.queue_pce, service.served_pce])
            series[:, :, step] = now.reshape(5, links, policies, runs).mean(axis=3).swapaxes(1, 2)
            was_congested = congested
    return exited_pce.reshape(steps, routes, policies, runs), series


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
