"""Fuel and CO₂ by SUMO's emission model, with idling added for the wait outside the network.

SUMO gives a vehicle no emissions until it has entered. Left at that, a meter would seem to save
fuel by keeping vehicles out.
"""

import math
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from sumo_eb.files.xml import Element, iter_elements
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.scenario.inputs import running_inputs, with_includes
from sumo_eb.sumo.scenario.sumocfg import EMISSION_FOLDER, is_true
from sumo_eb.sumo.trips.tripinfo import Trip

_STANDING = [f"--{name}-{end}=0" for name in "vas" for end in ("min", "max")]
"""Speed, acceleration and slope, as SUMO's program emissionsMap takes them."""
_MODEL_OF_THE_TYPE = "PHEMlight5/"
"""In this model alone, idling depends on more of a vehicle type than its emission class."""
_MG_PER_KG = 1e6


class Exhaust(NamedTuple):
    """Totals over a run. One that is unknown is None, and `warnings` say why."""

    co2_kg: float | None = None
    fuel_kg: float | None = None
    warnings: tuple[str, ...] = ()


class _Engine(NamedTuple):
    """What decides the emissions of a vehicle type that stands still."""

    options: tuple[str, ...]
    """For emissionsMap."""
    definition: bytes | None
    """The `vType` element, where it matters."""
    off_after_s: float


class Emissions:
    """Adds up the emissions of trips, and the time that each type of vehicle waited to enter."""

    def __init__(self) -> None:
        self._co2_mg = self._fuel_mg = 0.0
        self._waiting: Counter[tuple[str, int]] = Counter()
        self._waited_s: defaultdict[tuple[str, int], float] = defaultdict(float)
        """Both by type and by the wait in whole seconds, so that memory stays flat."""
        self._engines: dict[str, _Engine] = {}
        self._fuel_by_volume = False
        self.unrecorded = 0
        """Vehicles that drove and left no record of their emissions."""

    @property
    def inside_co2_kg(self) -> float | None:
        """The CO₂ emitted in the network, by SUMO's records. None if a vehicle has none."""
        return None if self.unrecorded else self._co2_mg / _MG_PER_KG

    def add(self, trip: Trip) -> None:
        """Take a trip, finished or not."""
        self.unrecorded += trip.co2_mg is None and trip.depart_s is not None
        self._co2_mg += trip.co2_mg or 0.0
        self._fuel_mg += trip.fuel_mg or 0.0
        if trip.boundary_delay_s > 0:
            # SUMO adds "@vehicle" to the type of a vehicle whose attributes have been changed.
            vehicle_type = trip.vehicle_type.removesuffix(f"@{trip.vehicle}")
            group = vehicle_type, math.ceil(trip.boundary_delay_s)
            self._waiting[group] += 1
            self._waited_s[group] += trip.boundary_delay_s

    def note_types(self, sim: Sim) -> None:
        """Ask how each type of vehicle idles, before SUMO closes."""
        types, option = sim.vehicletype, sim.simulation.getOption
        self._fuel_by_volume = is_true(option("emissions.volumetric-fuel"))
        tables = [f"--{name}={option(name)}" for name in (EMISSION_FOLDER, "phemlight-year")]
        classes = {name: types.getEmissionClass(name) for name in types.getIDList()}
        particular = {name for name in classes if classes[name].startswith(_MODEL_OF_THE_TYPE)}
        defined = _type_definitions(sim) if particular else {}
        for name, emission_class in classes.items():
            self._engines[name] = _Engine(
                ("-e", emission_class, *tables),
                etree.tostring(defined[name]) if name in particular and name in defined else None,
                _off_after_s(types.getParameter(name, "shutOffAutoDuration")),
            )

    def with_idling(self, outside_s: float, binary: str | None) -> Exhaust:
        """Return the totals if all vehicles together waited outside the network for `outside_s`.

        Vehicles that SUMO dropped have no record, and idle at the mean rate of the others.
        """
        if self.unrecorded:
            return _unknown(
                f"{self.unrecorded} vehicles have no record of their emissions. The scenario turns "
                "off their emissions or tripinfo device, by a parameter like has.emissions.device"
            )
        known_s = co2_mg = fuel_mg = 0.0
        for group, waited_s in self._waited_s.items():
            if engine := self._engines.get(group[0]):
                rates_mg_s = _idling_mg_s(engine.options, engine.definition, binary)
                if not rates_mg_s:
                    return _unknown(
                        f"SUMO's program emissionsMap gave no rate at which type {group[0]!r} "
                        "idles while it waits to enter the network"
                    )
                running_s = min(waited_s, self._waiting[group] * engine.off_after_s)
                known_s += waited_s
                co2_mg += running_s * rates_mg_s["CO2"]
                fuel_mg += running_s * rates_mg_s["fuel"]
        if outside_s > 0 and not known_s:
            return _unknown("SUMO dropped all vehicles that waited to enter, with their types")
        scale = outside_s / known_s if known_s else 0.0
        co2_kg = (self._co2_mg + scale * co2_mg) / _MG_PER_KG
        if self._fuel_by_volume:
            reason = "total fuel is unknown: emissions.volumetric-fuel makes SUMO give no mass"
            return Exhaust(co2_kg, None, (reason,))
        return Exhaust(co2_kg, (self._fuel_mg + scale * fuel_mg) / _MG_PER_KG)


def _unknown(reason: str) -> Exhaust:
    return Exhaust(warnings=(f"total fuel and CO₂ are unknown: {reason}",))


def _off_after_s(parameter: str) -> float:
    """How long an engine idles before it stops. SUMO ignores a value that is no number."""
    try:
        return max(float(parameter), 0.0)
    except ValueError:
        return math.inf


def _type_definitions(sim: Sim) -> dict[str, Element]:
    """Each `vType` in the scenario's files, with what it inherits. TraCI lists no parameters."""
    types: dict[str, Element] = {}
    for top in running_inputs(sim, "additional-files", "load-state", "route-files"):
        for file in with_includes(top, Path.cwd()):
            # Asking for vehicles too has them dropped from memory as they pass.
            for element in iter_elements(file, "vType", "vehicle", "trip", "flow"):
                if element.tag == "vType":
                    whole = deepcopy(types.get(element.get("refId", ""), etree.Element("vType")))
                    whole.attrib.update({k: v for k, v in element.items() if k != "refId"})
                    whole.extend(map(deepcopy, element.iterfind("param")))
                    types[element.get("id", "")] = whole
    return types


@cache
def _idling_mg_s(
    options: tuple[str, ...], definition: bytes | None, binary: str | None
) -> dict[str, float]:
    """Return what a standing vehicle emits, by substance; nothing if SUMO cannot say."""
    sumo, environment = find_program(binary)
    program = shutil.which("emissionsMap", path=Path(sumo).parent) or "emissionsMap"
    with tempfile.TemporaryDirectory() as folder:
        table, types = Path(folder) / "idling.csv", Path(folder) / "type.xml"
        command = [program, *options, *_STANDING, "-o", str(table)]
        if definition:
            types.write_bytes(b"<additional>" + definition + b"</additional>")
            name = etree.fromstring(definition).get("id")
            command += [f"--additional-files={types}", f"--vtype={name}"]
        try:
            subprocess.run(command, env=environment, capture_output=True, check=True)
            rows = [line.split(";") for line in table.read_text(encoding="utf-8").split()]
        except (OSError, subprocess.CalledProcessError):
            return {}
    return {row[-2]: float(row[-1]) for row in rows}
