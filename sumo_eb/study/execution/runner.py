"""Runs variants on seeds, and reuses every saved run whose fingerprint still holds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Self

from sumo_eb.config.load import AnyPath, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_RUNS, MAX_SEED, check_limit
from sumo_eb.policies.registry import AnyPolicy
from sumo_eb.records.run import Progress, Summary
from sumo_eb.records.store import INTERVALS_FILE, read_run
from sumo_eb.study.execution.fingerprint import Inputs, digest
from sumo_eb.study.execution.jobs import Executor, Job, LocalExecutor
from sumo_eb.study.execution.outcomes import RUNS_FOLDER, Outcome, claim_folder
from sumo_eb.study.execution.packed_policy import PackedPolicy, pack_policy
from sumo_eb.study.execution.pool import usable_cores
from sumo_eb.study.variants import Variant


def checked_seeds(seeds: Iterable[int]) -> tuple[int, ...]:
    """Return the seeds, each once: a repeated seed would narrow every interval for nothing."""
    distinct = tuple(dict.fromkeys(seeds))
    if not distinct or not all(0 <= seed <= MAX_SEED and seed % 1 == 0 for seed in distinct):
        raise InputError(f"seeds: give one or more whole numbers from 0 to {MAX_SEED}")
    return tuple(map(int, distinct))


class Runner:
    """The runs of one study of one `kind`, `total` of them at most, saved under `out`."""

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
        self._scenario, self._inputs = scenario, Inputs(scenario)
        self._progress, self._done, self._total = progress, 0, total
        self._executor: Executor
        if scheduler is None:
            self._executor = LocalExecutor(self._inputs, jobs or usable_cores())
        else:
            from sumo_eb.study.execution.cluster import DaskExecutor

            self._executor = DaskExecutor(scheduler, scenario, self._inputs)
        claim_folder(self.folder, kind, (scenario.sumocfg or scenario.path).name, overwrite)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._executor.close()

    def run(
        self,
        variants: Sequence[Variant],
        seeds: Sequence[int],
        detail: bool = False,
        common: Mapping[str, object] | None = None,
    ) -> list[Outcome]:
        """Return the outcome of each variant on each seed, with detail on the first seed only."""
        pairs = [(variant, seed) for variant in variants for seed in seeds]
        return self.run_pairs(pairs, seeds[0] if detail else None, common)

    def run_pairs(
        self,
        pairs: Sequence[tuple[Variant, int]],
        detail_seed: int | None = None,
        common: Mapping[str, object] | None = None,
    ) -> list[Outcome]:
        """Return the outcome of each variant on its own seed.

        `common` changes settings that a variant may not, such as what is measured, for all these.
        """
        jobs = list(self._jobs(with_overrides(self._scenario, common or {}), pairs, detail_seed))
        saved = {job.folder: _saved(job.folder) for job in jobs}
        missing = {job.folder: job for job in jobs if saved[job.folder] is None}
        errors: dict[Path, str | None] = {}

        def finished(job: Job, error: str | None) -> None:
            errors[job.folder] = error
            self._advance(1)

        self._advance(len(jobs) - len(missing))
        # Seed by seed, so that an interrupted study has whole pairs and a bad policy shows early.
        order = {seed: at for at, seed in enumerate(dict.fromkeys(seed for _, seed in pairs))}
        self._executor.run(sorted(missing.values(), key=lambda job: order[job.seed]), finished)
        outcomes = []
        for (variant, _), job in zip(pairs, jobs, strict=True):
            summary, error = saved[job.folder], errors.get(job.folder)
            if summary is None and error is None:
                summary = read_run(job.folder).summary
            reused = job.folder not in missing
            outcomes.append(Outcome(variant.label, job.seed, job.folder, summary, error, reused))
        return outcomes

    def expect(self, runs: int) -> None:
        """Say how many runs are still to come, so that the time left is shown rightly."""
        self._total = self._done + runs
        self._advance(0)

    def _jobs(
        self, common: Scenario, pairs: Sequence[tuple[Variant, int]], detail_seed: int | None
    ) -> Iterable[Job]:
        # Variants are told apart by identity, as a user's policy object may not compare.
        for _, same in groupby(pairs, key=lambda pair: id(pair[0])):
            of_variant = list(same)
            variant = of_variant[0][0]
            scenario, policy = variant.apply(common), self._pack(variant.policy)
            fingerprint = self._inputs.fingerprint(scenario, policy)
            stem = re.sub(r"[^A-Za-z0-9]+", "-", scenario.settings.control.policy)[:40]
            for _, seed in of_variant:
                detailed = seed == detail_seed
                name = f"{stem}-seed{seed}-{digest(fingerprint, detailed)[:12]}"
                yield Job(scenario, seed, detailed, self.folder / RUNS_FOLDER / name, policy)

    def _pack(self, policy: AnyPolicy) -> PackedPolicy:
        if id(policy) not in self._packed:  # The policy is kept, so that its id is not used again.
            self._packed[id(policy)] = policy, pack_policy(policy)
        return self._packed[id(policy)][1]

    def _advance(self, runs: int) -> None:
        self._done += runs
        if self._progress:
            self._progress(self._done, self._total)


def _saved(folder: Path) -> Summary | None:
    """Return the summary of a whole, readable run."""
    with suppress(InputError):
        if (folder / INTERVALS_FILE).exists():
            return read_run(folder).summary
    return None
