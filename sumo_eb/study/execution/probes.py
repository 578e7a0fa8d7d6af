"""Runs that leave a record of their own in place of a summary, such as those of plain SUMO."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.records.loops import LOOPS_FILE, LoopProbe, LoopRun
from sumo_eb.records.store import as_record

R = TypeVar("R")


class Probe(ABC, Generic[R]):
    """What a run is to record. A subclass is a frozen dataclass, whose fields tell runs apart."""

    kind: ClassVar[str] = "plain"
    """Starts the name of a run's folder."""
    file: ClassVar[str]
    record: type[R]

    @abstractmethod
    def take(self, scenario: Scenario, seed: int) -> R:
        """Make the run. This is called in a worker, perhaps on another machine."""

    def save(self, found: R, folder: Path) -> None:
        """Write the record, which marks the run as whole."""
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / self.file, found, indent=None)

    def read(self, folder: Path) -> R:
        """Return what `save` wrote."""
        return as_record(self.record, read_json(folder / self.file, 1), folder / self.file)


@dataclass(frozen=True)
class LoopReadings(Probe[LoopRun]):
    """What added loops see in plain SUMO, with the scenario's own signals."""

    loops: LoopProbe
    file = LOOPS_FILE
    record = LoopRun

    def take(self, scenario: Scenario, seed: int) -> LoopRun:
        """Run to the end of the loops' period."""
        from sumo_eb.sumo.sites.loop_run import run_with_loops

        return run_with_loops(scenario, seed, self.loops)
