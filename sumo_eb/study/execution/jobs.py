"""One run of a study, and running many of them on this machine."""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import DiskFull, InputError, RunError
from sumo_eb.records.run import Measuring
from sumo_eb.records.trips import Routes
from sumo_eb.study.execution.fingerprint import Inputs
from sumo_eb.study.execution.packed_policy import PackedPolicy, unpacked
from sumo_eb.study.execution.pool import Pool
from sumo_eb.study.execution.probes import Probe


@dataclass(frozen=True)
class Job:
    """A run of the scenario's policy, or the run that `probe` makes.

    Its folder holds `summary.json`, or else the probe's file, only once it is whole.
    """

    scenario: Scenario
    seed: int
    measuring: Measuring
    folder: Path
    policy: PackedPolicy
    inputs: Inputs
    kept: Routes
    probe: Probe[Any] | None = None

    def __call__(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        if self.probe:
            self.probe.save(self.probe.take(self.scenario, self.seed), self.folder)
            return
        from sumo_eb.study.run import run_watched

        with unpacked(self.policy.pickled):
            run_watched(
                self.scenario,
                None,
                self.seed,
                self.folder,
                None,
                measuring=self.measuring,
                kept=self.kept,
            )


Finished = Callable[[Job, str | None], None]
"""Hears of each job as it ends, with the cause if it failed."""


class Executor(Protocol):
    """Somewhere to run jobs."""

    def run(self, jobs: Sequence[Job], finished: Finished) -> None:
        """Run every job. A failed run stops no other; bad input or a full disk stops them all."""

    def close(self) -> None:
        """Give up the jobs in progress, and free all processes."""


class LocalExecutor:
    """Runs jobs in worker processes, which start when first needed and are reused."""

    def __init__(self, processes: int) -> None:
        self._pool = Pool()
        self._threads = ThreadPoolExecutor(processes)

    def run(self, jobs: Sequence[Job], finished: Finished) -> None:
        """Run every job. A failed run stops no other; bad input or a full disk stops them all."""
        futures = {self._threads.submit(self._attempt, job): job for job in jobs}
        for future in as_completed(futures):
            finished(futures[future], future.result())

    def close(self) -> None:
        """Give up the jobs in progress, and wait until the workers have gone."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()

    def _attempt(self, job: Job) -> str | None:
        try:
            self._pool.call_until_alive(job)
        except DiskFull:
            raise
        except RunError as error:
            return str(error)
        finally:
            self._discard_if_stale(job)
        return None

    def _discard_if_stale(self, job: Job) -> None:
        try:
            job.inputs.check_unchanged()
        except InputError:
            shutil.rmtree(job.folder, ignore_errors=True)
            raise
