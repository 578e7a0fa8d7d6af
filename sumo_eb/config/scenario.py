"""A scenario: what to simulate, and with which settings."""

from dataclasses import dataclass, field
from pathlib import Path

from sumo_eb.config.settings import Settings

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
