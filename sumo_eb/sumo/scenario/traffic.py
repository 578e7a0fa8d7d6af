"""A run's traffic: the scenario's own, changed as the settings ask while its files are copied."""

import math
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError, some
from sumo_eb.files.xml import Element
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.demand import Demand, Placed
from sumo_eb.sumo.scenario.entries import TAGS, remove
from sumo_eb.sumo.scenario.roster import Roster, drop_namespace, roster_of
from sumo_eb.sumo.scenario.stopping import stop_entry
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.type_tree import built_in_type
from sumo_eb.sumo.scenario.vehicle_types import VehicleTypes


class TrafficChange:
    """What the settings change in one run's route and additional files. Bad ones are refused."""

    def __init__(self, config: Sumocfg, settings: Settings) -> None:
        if config.is_bare_network:
            raise InputError(
                f"{config.path} is a network, and has no traffic to run; give a .sumocfg, or let "
                "`sumo-eb match` make one from the network and loop data"
            )
        self._config, self._measure, traffic = config, settings.measure, settings.traffic
        self._begin_s = config.seconds("begin", 0.0)
        end_s = settings.measure.end_s or config.seconds("end", -1)
        self.end_s = end_s if end_s >= 0 else math.inf
        """When the run would end if its road were not left to empty."""
        self.demand_end_s = self.end_s if settings.measure.empty_within_s else math.inf
        """When the demand is stopped so that the road can empty; infinite if it is not."""
        self.has_stopped = False
        """Whether a file that is copied so far had demand after that."""
        self._cuts_calibrator = False
        retyped = bool(traffic.types) or traffic.weather != "dry"
        self.is_asked = retyped or traffic.demand != 1
        """Whether a `traffic` setting asks for a change."""
        self.roster: Roster | None = None
        self.types: VehicleTypes | None = None
        self._demand: Demand | None = None
        if not self.is_asked and self.demand_end_s == math.inf:
            return
        self.roster = roster = roster_of(config)
        try:
            if retyped:
                loaded = roster.entries("demand", "kept", "calibrator")
                users = [x for x in loaded if x.due_s < self.end_s]
                self.types = VehicleTypes(traffic, roster.types, users)
            if traffic.demand != 1:
                self._demand = Demand(roster, traffic.demand, self._begin_s, self.end_s)
        except ValueError as error:
            raise InputError(f"{config.path}: {error}") from None

    def bears_on(self, file: Path) -> bool:
        """Tell, without parsing it, whether a file may have to change."""
        return self.roster is not None and file in self.roster.files

    def apply(self, root: Element, file: Path) -> bool:
        """Change the content of a file, and return whether anything in it is now different."""
        assert self.roster
        drop_namespace(root)
        placed: list[Placed] = []
        changed = self.is_asked
        try:
            if self.types:
                self.types.change(root)
            for element, entry in list(zip(root.iter(*TAGS), self.roster.files[file], strict=True)):
                if entry.role == "unsorted":  # Any change to those above it could bring it back.
                    remove(element)
                    changed = True
                elif stop_entry(element, entry, self._begin_s, self.demand_end_s):
                    self.has_stopped = changed = True
                    if entry.role == "calibrator" and element.getparent() is not None:
                        self._cuts_calibrator = True
                if self._demand and element.getparent() is not None:
                    placed.append((element, entry))
            if self._demand:
                self._demand.scale(root, placed)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"{file}: its traffic cannot be changed: {error}") from None
        return changed

    def complete(self, options: dict[str, str], type_file: Path, spelt: str) -> None:
        """Give the copied scenario's options their end time, and SUMO's own types if they change.

        Those are written to `type_file`, which the options call `spelt`, and are loaded first.
        """
        if self.types and self.types.built_in:
            root = etree.Element("additional")
            root.extend(map(built_in_type, self.types.built_in))
            self.types.change(root)
            type_file.write_bytes(etree.tostring(root, encoding="utf-8"))
            others = paths.split(options.get("additional-files", ""))
            options["additional-files"] = ",".join([spelt, *others])
        if self.demand_end_s < math.inf:
            options["end"] = str(self.demand_end_s + (self._measure.empty_within_s or 0))
        elif self._measure.end_s is not None:
            options["end"] = str(self._measure.end_s)

    def warnings(self) -> Iterator[str]:
        """Once the files are copied, say which traffic is not as the settings ask."""
        for file, entries in self.roster.files.items() if self.roster else ():
            if ids := [x.id for x in entries if x.role == "unsorted" and x.due_s < self.end_s]:
                yield (
                    f"{file.name} is not sorted by time of departure, so SUMO ignores "
                    f"{some(ids, 3)}, and so does this run; sort the file to have all its traffic"
                )
        if self._cuts_calibrator:
            yield (
                f"a calibrator's flow is ended with the demand, at {self.demand_end_s:g} s; SUMO "
                "puts off a calibrator's vehicles while its flow has time left, so it may add more "
                "of them here than in the scenario as it is"
            )
        if self._demand:
            yield from self._demand.warnings()
        if self.types:
            yield from self.types.warnings()
        if self._config.options.get("load-state") and self.is_asked:
            yield (
                "the [traffic] settings do not change the vehicles of the state that is loaded, "
                "nor its flows"
            )
