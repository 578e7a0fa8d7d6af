"""A job packed for a machine that shares no files with this one, and the way back."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import RunError
from sumo_eb.records.run import Measuring
from sumo_eb.records.store import read_run, write_run
from sumo_eb.records.trips import Routes
from sumo_eb.study.execution.fingerprint import Inputs, input_files
from sumo_eb.study.execution.jobs import Job
from sumo_eb.study.execution.packed_policy import PackedPolicy, unpacked
from sumo_eb.study.execution.pool import Pool
from sumo_eb.study.execution.probes import Probe

_DEMAND_FILE = "demand.csv"


def pack_scenario(scenario: Scenario) -> bytes:
    """Return an archive of every file that the scenario reads."""
    if scenario.sumocfg is None:
        files = input_files(scenario)
        return _pack({_DEMAND_FILE: files[0].read_bytes()} if files else {})
    from sumo_eb.sumo.scenario.inputs import portable_copy

    with tempfile.TemporaryDirectory() as folder:
        portable_copy(scenario, Path(folder))
        return _pack_folder(Path(folder))


@dataclass(frozen=True)
class Parcel:
    """A job without the scenario's files. It holds no path object, as systems may differ."""

    settings_json: str
    seed: int
    measuring: Measuring
    modules: bytes
    """An archive of a user's policy, unless that is installed."""
    pickled_policy: bytes
    software: Mapping[str, str]
    kept: Routes
    probe: Probe[Any] | None

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        """Pack a job, which must run on the same software as here."""
        settings = job.scenario.settings
        local = (sources.contents() for sources in job.policy.sources if not sources.installed)
        modules = _pack({name: code for files in local for name, code in files.items()})
        settings_json = settings.model_dump_json(exclude_unset=True, by_alias=True)
        return cls(
            settings_json,
            job.seed,
            job.measuring,
            modules,
            job.policy.pickled,
            job.inputs.software,
            job.kept,
            job.probe,
        )


def run_parcel(parcel: Parcel, scenario_files: bytes) -> bytes:
    """Run a parcel in a process of its own, and return an archive of its results."""
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        inputs, modules, out = (Path(name, part) for part in ("scenario", "modules", "run"))
        _unpack(scenario_files, inputs)
        _unpack(parcel.modules, modules)
        with closing(Pool([str(modules)])) as pool:
            pool.call_until_alive(partial(_run_unpacked, parcel, inputs, out))
        return _pack_folder(out)


def _run_unpacked(parcel: Parcel, inputs: Path, out: Path) -> None:
    with unpacked(parcel.pickled_policy):
        scenario = _unpacked_scenario(Settings.model_validate_json(parcel.settings_json), inputs)
    here = Inputs(scenario)
    for program, version in here.software.items():
        if version != parcel.software[program]:
            raise RunError(
                f"the worker has {program} {version} and the client has "
                f"{parcel.software[program]}; install the same on both"
            )
    Job(
        scenario,
        parcel.seed,
        parcel.measuring,
        out,
        PackedPolicy(parcel.pickled_policy),
        here,
        parcel.kept,
        parcel.probe,
    )()


def save_results(results: bytes, job: Job) -> None:
    """Make what `run_parcel` returned the job's folder, in one step."""
    job.folder.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".arriving-", dir=job.folder.parent) as name:
        draft = Path(name, "run")
        _unpack(results, draft)
        if not job.probe:
            run = read_run(draft)
            settings = job.scenario.settings.model_dump(mode="json")
            summary = replace(run.summary, scenario=str(job.scenario.path), settings=settings)
            write_run(replace(run, summary=summary), draft)
        shutil.rmtree(job.folder, ignore_errors=True)
        draft.rename(job.folder)


def _unpacked_scenario(settings: Settings, folder: Path) -> Scenario:
    if settings.fluid is None:
        (sumocfg,) = folder.glob("*.sumocfg")
        return with_overrides(Scenario(sumocfg, sumocfg, settings), {"sumo.options": ()})
    demand = {"fluid.demand_file": folder / _DEMAND_FILE} if settings.fluid.demand_file else {}
    return with_overrides(Scenario(folder / "scenario.toml", None, settings), demand)


def _pack(contents: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _pack_folder(folder: Path) -> bytes:
    files = filter(Path.is_file, sorted(folder.rglob("*")))
    return _pack({file.relative_to(folder).as_posix(): file.read_bytes() for file in files})


def _unpack(packed: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        archive.extractall(folder)
