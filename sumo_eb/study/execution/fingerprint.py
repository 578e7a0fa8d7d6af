"""Digests of all that a run's result depends on, so that a saved run is reused only if it holds."""

import hashlib
import json
import subprocess
from importlib import metadata
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.source import open_input
from sumo_eb.study.execution.packed_policy import PackedPolicy, own_sources

_NUMERICAL = ("numpy", "scipy")
_SUMO = ("eclipse-sumo", "libsumo", "traci")


def digest(*parts: object) -> str:
    """Return a digest of JSON values, bytes and paths."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=_text).encode()).hexdigest()


def software(scenario: Scenario) -> dict[str, str]:
    """Return the version of each program that the results depend on; for ours, a digest."""
    names = _NUMERICAL + (_SUMO if scenario.sumocfg else ())
    versions = {name: _version(name) for name in names}
    versions["sumo_eb"] = digest(own_sources().contents())[:12]
    if scenario.sumocfg and scenario.settings.sumo.binary:
        from sumo_eb.sumo.runtime.installation import find_program

        program, environment = find_program(scenario.settings.sumo.binary)
        asked = subprocess.run([program, "--version"], env=environment, capture_output=True)
        versions["sumo"] = asked.stdout.decode(errors="replace").partition("\n")[0].strip()
    return versions


def input_files(scenario: Scenario) -> tuple[Path, ...]:
    """Return the files that the scenario's back end reads."""
    if scenario.sumocfg is None:
        fluid = scenario.settings.fluid
        return (fluid.demand_file,) if fluid and fluid.demand_file else ()
    from sumo_eb.sumo.scenario.inputs import input_files as files_of

    return files_of(scenario)


def drivers_digest(scenario: Scenario) -> str:
    """Return a digest of a scenario's files, and of any settings that change its drivers."""
    types = scenario.settings.traffic.types
    return digest(*map(_file_digest, input_files(scenario)), *filter(None, [types]))[:16]


class Inputs:
    """What the runs of a day have in common: the software and the scenario's files."""

    def __init__(self, scenario: Scenario) -> None:
        self.software = software(scenario)
        self._stamps = {file: _stamp(file) for file in input_files(scenario)}
        options = None
        if scenario.sumocfg:
            from sumo_eb.sumo.scenario.inputs import scenario_config

            options = scenario_config(scenario).options  # They hold the values of ${NAME}.
        self._digest = digest(self.software, options, list(map(_file_digest, self._stamps)))

    def fingerprint(self, scenario: Scenario, policy: PackedPolicy) -> str:
        """Return a digest of these inputs, a variant's settings and its policy, state and all."""
        for file in (file for sources in policy.sources for file in sources.files):
            self._stamps.setdefault(file, _stamp(file))
        code = [sources.contents() for sources in policy.sources]
        return digest(self._digest, scenario.settings.model_dump(), code, policy.pickled)

    def check_unchanged(self) -> None:
        """Refuse to go on if an input file was edited or removed since its digest was taken."""
        for file, stamp in list(self._stamps.items()):
            if _stamp(file) != stamp:
                raise InputError(f"{file} changed while the study ran; repeat the command")


def _text(value: object) -> str:
    return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else str(value)


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "absent"


def _stamp(file: Path) -> tuple[int, int] | None:
    return (file.stat().st_size, file.stat().st_mtime_ns) if file.exists() else None


def _file_digest(file: Path) -> str:
    with open_input(file) as stream:
        digested = hashlib.sha256()
        while block := stream.read(2**20):
            digested.update(block)
    return digested.hexdigest()
