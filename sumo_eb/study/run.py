"""One run, on whichever back end the scenario needs, saved in a folder."""

import errno
import itertools
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.config.load import AnyPath, as_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import DiskFull, InputError, RunError
from sumo_eb.files.folders import in_use, prepare_output
from sumo_eb.files.limits import MAX_SEED
from sumo_eb.policies.registry import AnyPolicy, holding, make_policy
from sumo_eb.records.run import Measuring, Progress, Run
from sumo_eb.records.store import INTERVALS_FILE, SUMMARY_FILE, IntervalWriter, write_run
from sumo_eb.records.trips import Routes
from sumo_eb.study.idle import with_idle_reasons

if TYPE_CHECKING:
    from sumo_eb.sumo.simulate import Watch

UNFINISHED_FOLDER = "unfinished"
_NO_ROOM = ("ENOSPC", "EDQUOT", "EFBIG")


def run(
    scenario: Scenario | AnyPath,
    policy: AnyPolicy | None = None,
    *,
    seed: int | None = None,
    out: AnyPath,
    overwrite: bool = False,
    detail: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Run one policy once, and save `summary.json`, `intervals.csv` and `detail.json`.

    A run that fails leaves what it had in the folder `unfinished` inside `out`.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        policy: A name, `"module:Class"`, a class or an object. By default, the scenario's.
        seed: The seed for the traffic. By default, the scenario's.
        out: The folder for the results.
        overwrite: Whether to replace a run that is in `out`.
        detail: Whether to gather the speed maps for a report too.
        progress: A function that gets the simulated seconds done, and those in all or None.

    Returns:
        The run. Its `summary` has the fields of `summary.json`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> summary = sumo_eb.run(road, "alinea", seed=1, out="one-run").summary
        >>> summary.policy, summary.end_s, summary.mean_delay_s < 10
        ('alinea', 60.0, True)
    """
    measuring: Measuring = "detail" if detail else "usual"
    scenario = as_scenario(scenario)
    if scenario.sumocfg:
        from sumo_eb.sumo.scenario.traffic_check import TrafficCheck

        TrafficCheck().check(scenario)
    with in_use(Path(out)):
        return run_watched(scenario, policy, seed, out, None, overwrite, measuring, progress)


def run_watched(
    scenario: Scenario | AnyPath,
    policy: AnyPolicy | None,
    seed: int | None,
    out: AnyPath,
    watch: "Watch | None",
    overwrite: bool = False,
    measuring: Measuring = "usual",
    progress: Progress | None = None,
    kept: Routes | None = None,
) -> Run:
    """`run`, with the `watch` and the `kept` routes that a SUMO scenario's `simulate` takes."""
    scenario = as_scenario(scenario)
    if seed is not None and not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed {seed}: write a whole number from 0 to {MAX_SEED}")
    with holding(scenario.settings.control.policy if policy is None else policy) as name:
        if name != scenario.settings.control.policy:
            scenario = with_overrides(scenario, {"control.policy": name})
        name = scenario.settings.control.policy
        if policy is None or isinstance(policy, str | type):
            policy = make_policy(name, scenario.settings.policy.get(name))

    simulate: Callable[..., Run]
    if scenario.sumocfg is None:
        from sumo_eb.fluid.simulate import simulate
    else:
        from sumo_eb.sumo.simulate import simulate as in_sumo

        simulate = partial(in_sumo, measuring=measuring, watch=watch, kept=kept)

    failure: BaseException | None = None
    with _draft_of(Path(out), overwrite) as folder:
        with nullcontext() if measuring == "lean" else IntervalWriter(folder) as record:
            try:
                result = simulate(
                    scenario,
                    policy,
                    name=name,
                    seed=seed,
                    folder=folder,
                    record=record,
                    progress=progress,
                )
            except BaseException as error:
                failure = error  # raised below, so that the finished intervals are saved
        if failure is not None:
            raise failure
        summary = replace(
            result.summary,
            ramps=with_idle_reasons(result.summary, policy),
            promises=bool(getattr(policy, "promises", False)),
            promised_event="jam" if getattr(policy, "promises_jams", False) else "overload",
        )
        result = replace(result, summary=summary)
        write_run(result, folder)
    return result


@contextmanager
def _draft_of(out: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a hidden folder whose content moves into `out` only if the block ends well."""
    out = out.resolve()
    if not (overwrite and out.is_dir()):
        prepare_output(out, [SUMMARY_FILE])
    draft = prepare_output(out / f".running-{os.urandom(4).hex()}", [])
    try:
        yield draft
        prepare_output(out, [SUMMARY_FILE], overwrite)
    except BaseException as error:
        kept = None if isinstance(error, InputError) else _keep_unfinished(draft)
        note = f"What was finished is in {kept}" if kept else ""
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            raise RunError(f"the run ran out of memory\n{note}".strip()) from None
        if isinstance(error, OSError) and errno.errorcode.get(error.errno or 0) in _NO_ROOM:
            raise DiskFull.at(out, str(error.strerror)) from None
        if isinstance(error, OSError) and str(error.filename or draft).startswith(str(draft)):
            raise RunError(f"{out}: {error.strerror or error}\n{note}".strip()) from None
        if isinstance(error, RunError) and not isinstance(error, DiskFull):
            raise type(error)(f"{error}\n{note}".strip()) from error.__cause__
        if note:
            error.add_note(note)
        raise
    else:
        for path in sorted(draft.iterdir(), key=lambda path: path.name == SUMMARY_FILE):
            path.replace(out / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _keep_unfinished(draft: Path) -> Path | None:
    names = (UNFINISHED_FOLDER + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
    with suppress(OSError), (draft / INTERVALS_FILE).open("rb+") as intervals:
        intervals.truncate(intervals.read().rfind(b"\n") + 1)  # a full disk cuts a row short
    with suppress(OSError):
        if any(draft.iterdir()):
            return draft.rename(next(p for p in map(draft.with_name, names) if not p.exists()))
    return None
