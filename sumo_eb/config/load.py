"""Load a scenario: its file, then each settings file, then each override."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import find_setting, folded
from sumo_eb.config.layers import (
    Layer,
    absolute_path,
    make_layer,
    nest,
    override_layer,
    settings_from,
)
from sumo_eb.config.scenario import FORMAT, Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.inputs import note_inputs
from sumo_eb.files.stored import check_format
from sumo_eb.files.text import fold, starts_as_xml
from sumo_eb.files.toml import read_toml

AnyPath = str | os.PathLike[str]

MATCH_TABLE = "match"
_NOT_SETTINGS = ("format", "sumocfg", MATCH_TABLE)
_FLUID_POLICY = "eb"
"""The default on a fluid network, which has no detectors to look ahead with."""


def load_scenario(
    path: AnyPath,
    settings_files: Iterable[AnyPath] = (),
    overrides: Iterable[str] = (),
) -> Scenario:
    """Read a scenario and its settings, for use in any command.

    Args:
        path: A `.sumocfg`, or a scenario file in TOML. For `inspect` and `match`, also a network.
        settings_files: TOML files whose settings replace those of the scenario, in this order.
        overrides: Settings as `"key=value"`, as after `--set`. They come last.

    Returns:
        The scenario, with its `sumocfg` and its `settings`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["gamma=3"])
        >>> road.settings.control.gamma
        3.0
    """
    path, files = Path(path), tuple(map(Path, settings_files))
    layer, sumocfg = (Layer(str(path), {}), path) if _is_sumocfg(path) else _read_scenario(path)
    layers = [layer, *(_read_layer(file)[0] for file in files)]
    if sumocfg is None:
        layers.insert(0, Layer(str(path), {"control": {"policy": _FLUID_POLICY}}))
    settings = settings_from([*layers, *map(override_layer, overrides)])
    if sumocfg is None and settings.fluid is None:
        raise InputError(
            f'{path}: a scenario needs sumocfg = "FILE" or a [fluid] table; '
            "pass a file of settings alone with --settings"
        )
    if sumocfg is not None and settings.fluid is not None:
        raise InputError(f"{path}: a SUMO scenario cannot have [fluid] settings")
    sumocfg = sumocfg.absolute() if sumocfg else None
    return Scenario(path.absolute(), sumocfg, settings, tuple(map(Path.absolute, files)))


def load_settings(path: AnyPath) -> Settings:
    """Read the settings in a settings or scenario TOML file, and leave its `sumocfg` aside."""
    return settings_from([_read_layer(Path(path))[0]])


def as_scenario(scenario: Scenario | AnyPath) -> Scenario:
    """Load a scenario, unless it is loaded. Either way, its files are inputs of the command."""
    if not isinstance(scenario, Scenario):
        return load_scenario(scenario)
    note_inputs(scenario.path, scenario.sumocfg or scenario.path, *scenario._settings_files)
    return scenario


def with_overrides(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    """Return the scenario with settings changed. Keys are spelt as after `--set`."""
    if not values:
        return scenario
    current = Layer(
        str(scenario.path), scenario.settings.model_dump(exclude_unset=True, by_alias=True)
    )
    layers = (
        make_layer("", nest(find_setting(key), value), Path.cwd()) for key, value in values.items()
    )
    return replace(scenario, settings=settings_from([current, *layers]))


def _is_sumocfg(path: Path) -> bool:
    return starts_as_xml(path) or path.suffix.casefold() == ".sumocfg"


def _read_scenario(path: Path) -> tuple[Layer, Path | None]:
    layer, named = _read_layer(path)
    if named is None:
        return layer, None
    try:
        if not isinstance(named, str):
            raise InputError("should be a path in quotes")
        sumocfg = absolute_path(named, path.absolute().parent)
        if not _is_sumocfg(sumocfg):
            raise InputError(f"{sumocfg} is not a SUMO configuration")
    except InputError as error:
        raise InputError(f"{path}: sumocfg: {error}") from None
    return layer, sumocfg


def _read_layer(path: Path) -> tuple[Layer, Any]:
    """Return a TOML file's settings, and what it gives for `sumocfg`."""
    values = read_toml(path)
    own = {key: values.pop(key) for key in list(values) if fold(key) in _NOT_SETTINGS}
    top = folded(own, f"{path}: ")
    check_format(path, top.get("format", FORMAT), FORMAT)
    return make_layer(str(path), values, path.absolute().parent), top.get("sumocfg")
