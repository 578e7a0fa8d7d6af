"""Ask SUMO which vehicles a scenario has due, without letting any of them drive."""

import math
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from sumo_eb.config.settings import Sumo
from sumo_eb.errors import SumoEbError
from sumo_eb.files.times import DAY_S
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.runtime.process import Simulator
from sumo_eb.sumo.scenario.paths import NOWHERE
from sumo_eb.sumo.scenario.staging import PRIVATE_PREFIX, Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import Sumocfg, is_output
from sumo_eb.sumo.scenario.traffic import TrafficChange

_SLOT_S = 30.0
_ENOUGH_VEHICLES = 20_000
_GETTERS = {
    "tau": "getTau",
    "accel": "getAccel",
    "decel": "getDecel",
    "length": "getLength",
    "minGap": "getMinGap",
    "maxSpeed": "getMaxSpeed",
    "speedFactor": "getSpeedFactor",
}
_LEFT_OUT = ("output.", "save-state", "load-state", "scale", "max-depart-", "random-depart-")
"""The starts of options that write files, or that act on the vehicles once they are loaded."""
_QUIET = {"no-warnings": "true", "no-step-log": "true", "verbose": "false"}


@dataclass
class DueTraffic:
    """The vehicles that were due up to some time."""

    until_s: float
    is_cut_short: bool = False
    """Whether more were to come before the end."""
    vehicles: dict[str, str] = field(default_factory=dict)
    """The type of each."""
    types: dict[str, dict[str, float]] = field(default_factory=dict)
    """The main attributes of those types."""
    starts: Counter[tuple[str, float]] = field(default_factory=Counter)
    """By edge, and by the end of half a minute: how many were due there, if `routes` were asked."""
    routes: Counter[tuple[str, ...]] = field(default_factory=Counter)
    """How many have each route, if that was asked for."""


def own_due_traffic(
    config: Sumocfg, settings: Sumo, end_s: float, routes: bool = False
) -> DueTraffic | None:
    """Load the start of a scenario as it is. Return None if SUMO cannot; a run says why."""
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        stage = Stage(config, Path(name))
        options = stage.options | ({"end": str(end_s)} if end_s < math.inf else {})
        try:
            return due_traffic(
                config,
                options,
                stage.originals,
                Path(name),
                settings,
                end_s,
                _ENOUGH_VEHICLES,
                routes,
            )
        except SumoEbError:
            return None


def changed_due_traffic(
    config: Sumocfg,
    stage: Stage,
    change: TrafficChange,
    folder: Path,
    settings: Sumo,
    end_s: float,
    routes: bool = False,
) -> DueTraffic:
    """Load a scenario whose traffic has been changed, and staged in the folder."""
    type_file = folder / f"{PRIVATE_PREFIX}type.add.xml"
    change.complete(stage.options, type_file, str(type_file))
    return due_traffic(
        config, stage.options, stage.originals, folder, settings, end_s, math.inf, routes
    )


def due_traffic(
    config: Sumocfg,
    options: Mapping[str, str],
    originals: Mapping[Path, Path],
    folder: Path,
    settings: Sumo,
    end_s: float,
    enough: float = math.inf,
    routes: bool = False,
) -> DueTraffic:
    """Load the options of a staged scenario, until `end_s` or until `enough` vehicles were due."""
    sumocfg, console, errors, ssm = (
        folder / f"{PRIVATE_PREFIX}{name}"
        for name in ("due.sumocfg", "console.log", "errors.log", "ssm.xml")
    )
    kept = {name: value for name, value in options.items() if not name.startswith(_LEFT_OUT)}
    kept |= dict.fromkeys(filter(is_output, kept), NOWHERE)  # Other options may need them.
    kept |= {"max-num-vehicles": "0", "random": "false", "seed": "1", **_QUIET}
    kept |= {"error-log": str(errors), "device.ssm.file": str(ssm)}
    write_sumocfg(kept, sumocfg)
    changes: dict[str, object] = {"gui": False, "binary": None} if settings.gui else {}
    if "libsumo" in sys.modules and sys.modules["libsumo"].isLoaded():
        changes["backend"] = "traci"  # The caller has a simulation of its own.
    names = {**originals, sumocfg: config.path}
    simulator = Simulator(settings.model_copy(update=changes), sumocfg, (console, errors), names)
    with simulator.running() as sim:
        return _count(sim, end_s, enough, routes)


def _count(sim: Sim, end_s: float, enough: float, routes: bool) -> DueTraffic:
    due = DueTraffic(sim.simulation.getTime())
    found: dict[tuple[str, ...], tuple[str, ...]] = {}
    last_s = min(end_s, due.until_s + DAY_S)
    while due.until_s < last_s and len(due.vehicles) < enough:
        due.until_s = min(due.until_s + _SLOT_S, last_s)
        while sim.simulation.getTime() <= due.until_s:
            sim.simulationStep()
        for vehicle in sim.simulation.getPendingVehicles():
            type_ = due.vehicles[vehicle] = sim.vehicle.getTypeID(vehicle).partition("@")[0]
            if type_ not in due.types:
                read = {name: getattr(sim.vehicletype, get) for name, get in _GETTERS.items()}
                due.types[type_] = {name: get(type_) for name, get in read.items()}
            if routes:
                due.routes[_route(sim, vehicle, found)] += 1
                due.starts[sim.vehicle.getRoute(vehicle)[0], due.until_s] += 1
            sim.vehicle.remove(vehicle)
        for vehicle in sim.vehicle.getIDList():  # A calibrator puts its own on the road.
            sim.vehicle.remove(vehicle)
        if end_s == math.inf and not sim.simulation.getMinExpectedNumber():
            due.until_s = math.inf
    due.is_cut_short = due.until_s < end_s
    return due


def _route(
    sim: Sim, vehicle: str, found: dict[tuple[str, ...], tuple[str, ...]]
) -> tuple[str, ...]:
    """A trip gets its route only as it enters, so that is looked for here, once for its ends."""
    given = tuple(sim.vehicle.getRoute(vehicle))
    if given not in found:
        found[given] = given
        if not sim.vehicle.isRouteValid(vehicle):
            type_ = sim.vehicle.getTypeID(vehicle)
            legs = (sim.simulation.findRoute(a, b, type_).edges for a, b in pairwise(given))
            found[given] = tuple(edge for leg in legs for edge in leg)
    return found[given]
