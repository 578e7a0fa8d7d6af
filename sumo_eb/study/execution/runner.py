"""Runs variants on cases, and reuses every saved run whose fingerprint still holds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Generic, NamedTuple, Self, TypeVar

from sumo_eb.config.load import AnyPath, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import InputError, RunError
from sumo_eb.files.folders import in_use
from sumo_eb.files.limits import MAX_RUNS, check_limit
from sumo_eb.policies.registry import AnyPolicy
from sumo_eb.records.run import Measuring, Progress, Summary
from sumo_eb.records.store import INTERVALS_FILE, read_run
from sumo_eb.records.trips import TRIPS_FILE, Routes
from sumo_eb.study.cases import Case
from sumo_eb.study.execution.fingerprint import Inputs, digest
from sumo_eb.study.execution.jobs import Executor, Job, LocalExecutor
from sumo_eb.study.execution.outcomes import RUNS_FOLDER, Outcome, claim_folder
from sumo_eb.study.execution.packed_policy import PackedPolicy, pack_policy
from sumo_eb.study.execution.pool import usable_cores
from sumo_eb.study.execution.probes import Probe
from sumo_eb.study.idle import AS_IS
from sumo_eb.study.variants import Variant

R = TypeVar("R")


class Request(NamedTuple):
    """One run that a study asks for."""

    variant: Variant
    case: Case
    measuring: Measuring = "usual"
    common: Mapping[str, object] | None = None
    """Settings that a variant may not change, such as the traffic or what is measured."""
    kept: Routes | None = None
    """Vehicles that must keep these routes."""


class ProbeRequest(NamedTuple, Generic[R]):
    """One run for a probe's record."""

    scenario: Scenario
    seed: int
    probe: Probe[R]


class Runner:
    """The runs of one study of one `kind`, `total` of them at most, saved under `out`.

    It holds that folder against other commands until its block ends.
    """

    def __init__(
        self,
        scenario: Scenario,
        kind: str,
        out: AnyPath,
        total: int,
        jobs: int | None,
        scheduler: str | None,
        overwrite: bool,
        progress: Progress | None,
        policies: Iterable[AnyPolicy] = (),
        days: Sequence[Day] = (),
    ) -> None:
        """A user's `policies` that cannot be sent to a worker are refused before `out` is made."""
        self._packed: dict[int, tuple[AnyPolicy, PackedPolicy]] = {}
        for policy in policies:
            self._pack(policy)
        check_limit(total, MAX_RUNS, "runs")
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs is {jobs}; give 1 or more")
        if scenario.settings.sumo.gui:
            raise InputError(f"{kind} makes many runs and opens no window; unset sumo.gui")
        self.folder = Path(out).absolute()
        self._scenario, self._days = scenario, {day.name: day for day in days}
        self._inputs: dict[object, Inputs] = {}
        known = {self._inputs_of(x): x for x in (scenario, *(day.apply(scenario) for day in days))}
        self._progress, self._done, self._total = progress, 0, total
        self.made: set[Path] = set()
        """The folder of every run so far, whether it was made now, reused or failed."""
        self.reused = 0
        """How many runs were found saved."""
        self.processes = (jobs or usable_cores()) if scheduler is None else None
        """How many runs it makes at once; unknown on a cluster."""
        self._executor: Executor
        if self.processes:
            self._executor = LocalExecutor(self.processes)
        else:
            from sumo_eb.study.execution.cluster import DaskExecutor

            self._executor = DaskExecutor(scheduler or "", known)
        with ExitStack() as stack:
            stack.enter_context(in_use(self.folder))
            claim_folder(self.folder, kind, (scenario.sumocfg or scenario.path).name, overwrite)
            stack.callback(self._executor.close)
            self._close = stack.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._close()

    def run(self, requests: Sequence[Request]) -> list[Outcome]:
        """Return the outcome of each request."""
        jobs = list(self._jobs(requests))
        saved = {job.folder: _saved(job) for job in jobs}
        errors = self._make(jobs, {folder for folder in saved if saved[folder]})
        outcomes = []
        for (variant, case, *_), job in zip(requests, jobs, strict=True):
            summary, error = saved[job.folder], errors.get(job.folder)
            if summary is None and error is None:
                summary = read_run(job.folder).summary
            reused = job.folder not in errors
            made = job.folder, summary, error, reused
            outcomes.append(Outcome(variant.label, case.seed, *made, case.day, case.day_weight))
        return outcomes

    def run_probes(self, requests: Sequence[ProbeRequest[R]]) -> list[R]:
        """Return the record of each run. If one fails, raise `RunError`."""
        jobs, saved = [], set()
        for scenario, seed, probe in requests:
            inputs, policy = self._inputs_of(scenario), self._pack(AS_IS)
            mark = digest(inputs.fingerprint(scenario, policy), probe)[:12]
            folder = self.folder / RUNS_FOLDER / f"{probe.kind}-seed{seed}-{mark}"
            jobs.append(Job(scenario, seed, "lean", folder, policy, inputs, {}, probe))
            with suppress(InputError):
                probe.read(folder)
                saved.add(folder)
        errors = self._make(jobs, saved)
        if failed := [job for job in jobs if errors.get(job.folder)]:
            raise RunError(
                f"{len(failed)} of {len(jobs)} runs failed, and the same command repeats only "
                f"those. The first: seed {failed[0].seed}: {errors[failed[0].folder]}"
            )
        return [x.probe.read(job.folder) for x, job in zip(requests, jobs, strict=True)]

    def _make(self, jobs: Sequence[Job], saved: set[Path]) -> dict[Path, str | None]:
        """Run the jobs that are not saved. Return, by folder, why each failed or else None."""
        missing = {job.folder: job for job in jobs if job.folder not in saved}
        self.reused += len(jobs) - len(missing)
        self.made.update(job.folder for job in jobs)
        errors: dict[Path, str | None] = {}

        def finished(job: Job, error: str | None) -> None:
            errors[job.folder] = error
            self._advance(1)

        self._advance(len(jobs) - len(missing))
        # Case by case, so that an interrupted study has whole pairs and a bad policy shows early.
        order = {seed: at for at, seed in enumerate(dict.fromkeys(job.seed for job in jobs))}
        self._executor.run(sorted(missing.values(), key=lambda job: order[job.seed]), finished)
        return errors

    def expect(self, runs: int) -> None:
        """Say how many runs are still to come, so that the time left is shown rightly."""
        self._total = self._done + runs
        self._advance(0)

    def _jobs(self, requests: Sequence[Request]) -> Iterable[Job]:
        prepared: dict[object, tuple[Scenario, PackedPolicy, Inputs, str]] = {}
        for variant, case, measuring, common, kept in requests:
            # Variants are told apart by identity, as a user's policy object may not compare.
            if (key := (id(variant), id(common), case.day)) not in prepared:
                scenario = with_overrides(self._scenario, common or {})
                if case.day is not None:
                    scenario = self._days[case.day].apply(scenario)
                scenario, policy = variant.apply(scenario), self._pack(variant.policy)
                inputs = self._inputs_of(scenario)
                prepared[key] = scenario, policy, inputs, inputs.fingerprint(scenario, policy)
            scenario, policy, inputs, fingerprint = prepared[key]
            stem = re.sub(r"[^A-Za-z0-9]+", "-", scenario.settings.control.policy)[:40]
            name = f"{stem}-seed{case.seed}-{digest(fingerprint, measuring, kept)[:12]}"
            folder = self.folder / RUNS_FOLDER / name
            yield Job(scenario, case.seed, measuring, folder, policy, inputs, kept or {})

    def _inputs_of(self, scenario: Scenario) -> Inputs:
        """Each day has its own inputs, if it has its own files."""
        settings = scenario.settings
        key = scenario.sumocfg, settings.sumo, settings.fluid and settings.fluid.demand_file
        if key not in self._inputs:
            self._inputs[key] = Inputs(scenario)
        return self._inputs[key]

    def _pack(self, policy: AnyPolicy) -> PackedPolicy:
        if id(policy) not in self._packed:  # The policy is kept, so that its id is not used again.
            self._packed[id(policy)] = policy, pack_policy(policy)
        return self._packed[id(policy)][1]

    def _advance(self, runs: int) -> None:
        self._done += runs
        if self._progress:
            self._progress(self._done, max(self._total, self._done))


def _saved(job: Job) -> Summary | None:
    """Return the summary of a whole, readable run."""
    needed = [] if job.measuring == "lean" else [INTERVALS_FILE]
    if job.scenario.sumocfg:
        needed.append(TRIPS_FILE)
    with suppress(InputError):
        if all((job.folder / name).exists() for name in needed):
            return read_run(job.folder).summary
    return None
