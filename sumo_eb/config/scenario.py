"""A scenario: what to simulate, and with which settings."""

from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

from sumo_eb.config.settings import Settings
from sumo_eb.config.traffic import TrafficSettings

FORMAT = 1
"""The version of the scenario and settings files."""


@dataclass(frozen=True)
class Scenario:
    """A SUMO configuration or a fluid network, with its resolved settings."""

    path: Path
    """The file that the user named, absolute."""
    sumocfg: Path | None
    """Absolute; None for a fluid network, which is in `settings.fluid`."""
    settings: Settings
    _settings_files: tuple[Path, ...] = field(default=(), repr=False, compare=False)


def scenario_of_copy(sumocfg: Path, settings: Settings) -> Scenario:
    """Return a written copy's scenario, without the settings that the copy has taken in."""
    taken_in = {
        "traffic": TrafficSettings(),
        "sumo": _without(settings.sumo, "options"),
        "measure": _without(settings.measure, "end_s", "empty_within_s"),
    }
    return Scenario(sumocfg, sumocfg, settings.model_copy(update=taken_in))


def _without(table: BaseModel, *names: str) -> BaseModel:
    return type(table).model_validate(table.model_dump(exclude_unset=True, exclude=set(names)))
