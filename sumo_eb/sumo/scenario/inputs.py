"""The files that a SUMO scenario reads, and a copy of it that runs on any machine."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.scenario.paths import locate, split
from sumo_eb.sumo.scenario.references import may_name_files, named_input, references
from sumo_eb.sumo.scenario.staging import (
    XML_INPUTS,
    Stage,
    config_emission_folder,
    write_sumocfg,
)
from sumo_eb.sumo.scenario.sumocfg import GUI_INPUTS, INPUTS, Sumocfg, read_sumocfg


def scenario_config(scenario: Scenario) -> Sumocfg:
    """Return the configuration as it is run: with `sumo.options`, without an unused GUI's files."""
    if scenario.sumocfg is None:
        raise InputError(f"{scenario.path}: this needs a SUMO scenario, not a fluid network")
    config = read_sumocfg(scenario.sumocfg, scenario.settings.sumo.options)
    if config.is_on("mesosim"):
        raise InputError(
            f"{config.path}: mesosim is on, and a mesoscopic run has no vehicles on lanes for "
            "detectors to see or meters to hold; remove mesosim to run it microscopically"
        )
    begin_s, end_s = config.seconds("begin", 0.0), scenario.settings.measure.end_s
    if end_s is not None and end_s <= begin_s:
        raise InputError(
            f"{config.path} begins at {begin_s:g} s, so it cannot end at {end_s:g} s: --end and "
            "measure.end_s are times on the simulation's clock, not durations"
        )
    unused = () if scenario.settings.sumo.gui else GUI_INPUTS
    return replace(config, options={k: v for k, v in config.options.items() if k not in unused})


def end_time_s(scenario: Scenario) -> float | None:
    """Return the end that the settings or the configuration give, if either does."""
    end_s = scenario.settings.measure.end_s or scenario_config(scenario).seconds("end", -1)
    return end_s if end_s >= 0 else None


def input_files(scenario: Scenario) -> tuple[Path, ...]:
    """Return the configuration and every file that it reads, through includes too."""
    config = scenario_config(scenario)
    files = [config.path]
    for option in INPUTS:
        for file in config.files(option):
            files += with_includes(file, config.path.parent) if option in XML_INPUTS else [file]
    if folder := config_emission_folder(config):
        files += sorted(file for file in folder.rglob("*") if file.is_file())
    return tuple(dict.fromkeys(files))


def traffic_files(config: Sumocfg) -> list[Path]:
    """Return the additional and route files, with those that they include."""
    named = (*config.additional_files, *config.files("route-files"))
    return list(dict.fromkeys(x for file in named for x in with_includes(file, config.path.parent)))


def running_inputs(sim: Sim, *options: str) -> list[Path]:
    """Return the files that these options of a running simulation name."""
    names = (name for option in options for name in split(sim.simulation.getOption(option)))
    return [locate(name, Path.cwd()) for name in names]


def portable_copy(scenario: Scenario, folder: Path) -> Path:
    """Copy a scenario into an empty folder, and return the copy's `.sumocfg`.

    The copy holds no absolute path and no `${NAME}`, and `sumo.options` is written into it, so run
    it with that setting empty. The same scenario always gives the same names and bytes.
    """
    folder.mkdir(parents=True, exist_ok=True)
    stage = Stage(scenario_config(scenario), folder, portable=True)
    return write_sumocfg(stage.options, folder / "scenario.sumocfg")


def with_includes(file: Path, home: Path, depth: int = 0) -> Iterator[Path]:
    """Yield a file and all that it names, given the folder in which SUMO starts."""
    yield file
    for reference in references(parse_xml(file)) if may_name_files(file) else ():
        if reference.role == "include":
            yield from with_includes(named_input(reference, file, home, depth), home, depth + 1)
        elif reference.role == "input":
            yield named_input(reference, file, home, depth)
