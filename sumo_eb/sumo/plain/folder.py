"""Write the folder that plain SUMO runs: a copy of the scenario, its meters and their detectors."""

import math
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from sumo_eb.config.scenario import Scenario, scenario_of_copy
from sumo_eb.errors import InputError
from sumo_eb.files.xml import Element, iter_elements
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.records.export import COPY_FOLDER, METERS_FILE, SUMOCFG_FILE, LoopSite, MeterRule
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout, Loop, OnRamp, edge_of
from sumo_eb.sumo.meters.meter import longest_hold_s, take_signals
from sumo_eb.sumo.plain.anywhere import make_output_folders, portable_prefix
from sumo_eb.sumo.plain.cut import EdgeCut
from sumo_eb.sumo.plain.program import Wiring, meter_program, resting_program
from sumo_eb.sumo.plain.signals import add_signals
from sumo_eb.sumo.plain.trips import QueueEdges
from sumo_eb.sumo.plain.zone import LINE_GAP_M, merge_zones, zone_lanes, zone_ramps
from sumo_eb.sumo.road import build_road
from sumo_eb.sumo.runtime.process import Simulator
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.references import traffic_xml
from sumo_eb.sumo.scenario.staging import Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import EMISSION_FOLDER, INPUTS, Sumocfg, read_sumocfg

DEMAND_LOOP_M = 8.0
_AMBER_BRAKING_M_S2 = 2.5
_USUAL_LINE_GAP_M = 1.0
_NO_OUTPUT = {"file": paths.NOWHERE, "period": "60", "friendlyPos": "true"}


class Acceleration(NamedTuple):
    """How a vehicle type gathers speed."""

    accel_m_s2: float
    top_m_s: float
    speed_factor: float


class MeteredCopy:
    """A copy of a scenario in which the chosen ramps have signals, and what SUMO tells of them.

    Making it refuses what cannot be exported. `write` then adds the meters.
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, ramps: Collection[str], folder: Path
    ) -> None:
        """`layout` must have its queue stations."""
        self._scenario, self._folder = scenario, folder
        chosen = [ramp for ramp in layout.on_ramps if ramp.id in ramps]
        _refuse_unfit(scenario_config(scenario), chosen)
        sumocfg, self.warnings = copy_with_traffic(scenario, folder / COPY_FOLDER)
        self.unmetered = sumocfg
        """Until `write`: the configuration of the copy, with its new signals and no meter."""
        self._config = config = read_sumocfg(sumocfg)
        files = traffic_xml(config)
        signalled, self.cuts = add_signals(config.net_file, chosen, files)
        self.ramps = {ramp.id: ramp for ramp in signalled}
        self.given_signals = {ramp.id for ramp in chosen if not ramp.signal}
        every = tuple(self.ramps.get(ramp.id, ramp) for ramp in layout.on_ramps)
        self._layout = replace(layout, on_ramps=every)
        self._zones = merge_zones(build_road(layout, scenario.settings))
        self._stations = {station.id: station.loops for station in layout.stations}
        self._numbers = {ramp: number for number, ramp in enumerate(self.ramps, 1)}
        self._detectors: dict[str, list[Element]] = {ramp: [] for ramp in self.ramps}
        self._setbacks_m = _stop_offsets_m(config.net_file)
        types = (x for file in files for x in iter_elements(file, "{*}vType"))
        gaps_m = {x.get("id", ""): _line_gap_m(x) for x in types}
        self.widest_line_gap = max(
            gaps_m.items(), key=lambda x: x[1], default=("", _USUAL_LINE_GAP_M)
        )
        """The type that waits furthest from a red light, and how far."""
        with _loaded(scenario, config, self.cuts) as sim:
            self.longest_hold_s = longest_hold_s(sim)
            self.resting = _resting_states(sim, self._layout)
            """By each signal that serves ramps alone: what it shows under no control."""
            # SUMO's own list of types also has the distributions, which have no one length.
            ids, of_type = [x for x in gaps_m if x], sim.vehicletype
            self._heavy = " ".join(x for x in ids if of_type.getLength(x) >= HEAVY_LENGTH_M)
            self.accelerations = {
                x: Acceleration(
                    of_type.getAccel(x), of_type.getMaxSpeed(x), of_type.getSpeedFactor(x)
                )
                for x in of_type.getIDList()
            }
            self._wiring = {ramp.id: self._wire(sim, ramp) for ramp in signalled}
            self.sites = {ramp.id: tuple(self._sites(sim, ramp)) for ramp in signalled}
            self.amber_s = {ramp.id: _amber_s(sim, ramp) for ramp in signalled}
        self.own_programs = sorted(
            {r.signal for r in every if r.metered and r.signal} - self.resting.keys()
        )
        """The signals of other ramps that also serve other traffic, and so stay as they are."""

    def write(self, rules: Mapping[str, MeterRule]) -> Path:
        """Write the meters of the ramps in `rules`, and return the configuration."""
        root, resting = etree.Element("additional"), dict(self.resting)
        for ramp in rules:
            root.extend(self._detectors[ramp])
        for ramp, rule in rules.items():
            root.append(meter_program(ramp, rule, self.amber_s[ramp], self._wiring[ramp]))
            del resting[self._wiring[ramp].signal]
        root.extend([resting_program(signal, state) for signal, state in resting.items()])
        etree.indent(root, "    ")
        content = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
        (self._folder / METERS_FILE).write_bytes(content + b"\n")

        options = dict(self._config.options)
        for name in options.keys() & {*INPUTS, EMISSION_FOLDER}:
            options[name] = ",".join(f"{COPY_FOLDER}/{x}" for x in paths.split(options[name]))
        additional = paths.split(options.get("additional-files", ""))
        options["additional-files"] = ",".join([*additional, METERS_FILE])
        if int(options.get("precision", 2)) < 2:  # The programs reckon with that many decimals.
            del options["precision"]
        if "output-prefix" in options:
            options["output-prefix"] = portable_prefix(self._config)
        sumocfg = write_sumocfg(options, self._folder / SUMOCFG_FILE)
        make_output_folders(read_sumocfg(sumocfg))
        self.unmetered.unlink(missing_ok=True)
        return sumocfg

    def as_scenario(self, sumocfg: Path) -> Scenario:
        """Return a configuration of the copy, without the settings that are written into it."""
        return scenario_of_copy(sumocfg, self._scenario.settings)

    def queues(self) -> list[QueueEdges]:
        """Return where the vehicles of each ramp wait."""
        return [
            QueueEdges(x.id, tuple(map(edge_of, x.queue_lanes)), x.queue_travel_s, x.storage_veh)
            for x in self.ramps.values()
        ]

    def _wire(self, sim: Sim, ramp: OnRamp) -> Wiring:
        """Lay a meter's detectors."""
        assert ramp.signal is not None
        if ramp.signal not in self.resting:
            raise _shared_signal(ramp)
        detectors, laid = self._detectors[ramp.id], Counter[str]()

        def add(tag: str, role: str, **place: object) -> str:
            name = f"meter{self._numbers[ramp.id]}_{role}{laid[role]}"
            laid[role] += 1
            texts = {k: f"{v:.2f}" if isinstance(v, float) else str(v) for k, v in place.items()}
            detectors.append(etree.Element(tag, {"id": name} | texts | _NO_OUTPUT))
            return name

        def area(role: str, lanes: Sequence[str], start_m: float, end_m: float, **more: str) -> str:
            on = {"lanes": " ".join(lanes)} if len(lanes) > 1 else {"lane": lanes[0]}
            return add("laneAreaDetector", role, **on, pos=start_m, endPos=end_m, **more)

        length_m, links = sim.lane.getLength, sim.trafficlight.getControlledLinks(ramp.signal)
        places = {
            lane: [i for i, ways in enumerate(links) if any(way[0] == lane for way in ways)]
            for lane in ramp.stop_lanes
        }
        lanes = [lane for lane in ramp.stop_lanes if places[lane]]
        line_m = length_m(lanes[0]) - LINE_GAP_M
        type_, gap_m = self.widest_line_gap
        if gap_m > max(line_m, _USUAL_LINE_GAP_M):
            raise InputError(
                f"ramp {ramp.id!r} cannot be exported: the type {type_!r} "
                f"has jmStoplineGap {gap_m:g}, and would wait before the edge of the stop line, "
                "where no detector calls its green; lower that, or move the stop line"
            )
        setback_m = max(self._setbacks_m.get(edge_of(lanes[0]), 0.0), gap_m - _USUAL_LINE_GAP_M)
        near_m = max(line_m - DEMAND_LOOP_M - setback_m, 0.0)
        zone = list(zone_lanes(sim, self._layout, self._zones[ramp.id]))
        entrances = (self._stations[at.id] for at in ramp.queue_stations if at.entrance)
        return Wiring(
            ramp.signal,
            self.resting[ramp.signal],
            [places[lane] for lane in lanes],
            list(dict.fromkeys(way[0] for ways in links for way in ways)),
            vehicles=[area("vehicles", *way) for way in zone],
            trucks=[area("trucks", *way, vTypes=self._heavy) for way in zone if self._heavy],
            queue=[area("queue", [lane], 0.0, length_m(lane)) for lane in ramp.queue_lanes],
            entrances=[
                [add("inductionLoop", "entrance", lane=x.lane, pos=x.position_m) for x in loops]
                for loops in entrances
            ],
            demand=[area("demand", [lane], near_m, line_m) for lane in lanes],
            release=[add("inductionLoop", "release", lane=lane, pos=line_m) for lane in lanes],
        )

    def _sites(self, sim: Sim, ramp: OnRamp) -> Iterator[LoopSite]:
        """Yield the loops that the meter needs on a real road, the mainline's first."""
        zone = self._zones[ramp.id]
        section = self._layout.sections[zone.link]

        def site(role: str, on: OnRamp | None, loops: Sequence[Loop]) -> LoopSite:
            edge, at_m = here = edge_of(loops[0].lane), loops[0].position_m
            for cut in self.cuts:
                if cut.edge == edge and at_m > cut.at_m:
                    here = cut.rest, at_m - cut.at_m
            simulation, merge = sim.simulation, (section.id, 0.0)
            past = edge in section.edges and role != "approach"
            start, end = (merge, here) if past else (here, merge)
            away_m = round(simulation.getDistanceRoad(*start, *end, True), 1)
            number = int(loops[0].lane.rpartition("_")[2])
            x_m, y_m = simulation.convert2D(*here, number, False)
            degrees = (
                simulation.convert2D(*here, number, True) if _is_placed(self._config) else None
            )
            return LoopSite(
                role,
                on.id if on else None,
                edge,
                round(at_m, 2),
                len(loops),
                away_m if past else -away_m,
                round(x_m, 2),
                round(y_m, 2),
                *(degrees or (None, None)),
            )

        on_mainline = {
            "approach": zone.approach_station,
            "watch": zone.watch_station,
            "count": zone.count_station,
        }
        for role, station in on_mainline.items():
            if station is not None:
                yield site(role, None, self._layout.stations[station].loops)
        queue = (
            site("entrance" if at.entrance else "queue", ramp, self._stations[at.id])
            for at in ramp.queue_stations
        )
        yield from sorted(queue, key=lambda found: found.from_merge_m)
        near_m = max(ramp.stop_position_m - DEMAND_LOOP_M, 0.0)
        yield site("demand", ramp, [Loop("", lane, near_m) for lane in ramp.stop_lanes])
        for other in zone_ramps(self._layout, zone):
            line = [Loop("", lane, other.stop_position_m) for lane in other.stop_lanes]
            yield site("release", other, line)


def _refuse_unfit(config: Sumocfg, ramps: Sequence[OnRamp]) -> None:
    causes = {
        "its step-length is over 1 s, and a meter decides once a second": (
            config.seconds("step-length", 1.0) > 1
        ),
        "tls.all-off would switch the meters off": config.is_on("tls.all-off"),
        "load-state would put the saved signal programs back": "load-state" in config.options,
    }
    for cause in filter(causes.get, causes):
        raise InputError(f"{config.path} cannot be exported: {cause}")
    scheduled = {
        element.get("junctionID")
        for file in traffic_xml(config)
        for element in iter_elements(file, "{*}wautJunction")
    }
    signals = [ramp.signal for ramp in ramps]
    for ramp in ramps:
        if ramp.signal and ramp.signal in scheduled:
            raise InputError(
                f"ramp {ramp.id!r} cannot be exported: a WAUT switches the programs of its signal "
                f"{ramp.signal!r}, and would switch the meter off; remove that wautJunction"
            )
        if ramp.signal and signals.count(ramp.signal) > 1:
            raise _shared_signal(ramp)


def _shared_signal(ramp: OnRamp) -> InputError:
    return InputError(
        f"ramp {ramp.id!r} cannot be exported: its signal {ramp.signal!r} also serves other "
        "traffic, and a meter needs a signal to itself; give it a stop line further back with "
        f"layout.ramps.{ramp.id}.stop_position_m, and plan again"
    )


@contextmanager
def _loaded(scenario: Scenario, config: Sumocfg, cuts: Sequence[EdgeCut]) -> Iterator[Sim]:
    """Yield SUMO before its first step, with every vehicle type read and its outputs set aside."""
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        folder = Path(name)
        stage = Stage(config, folder)
        options = stage.options | {"route-steps": "0", "error-log": str(folder / "errors.log")}
        sumocfg = write_sumocfg(options, folder / "survey.sumocfg")
        logs = (folder / "console.log", folder / "errors.log")
        originals = {sumocfg: scenario.sumocfg or scenario.path}
        with ExitStack() as stack:
            simulator = Simulator(scenario.settings.sumo, sumocfg, logs, originals)
            try:
                sim = stack.enter_context(simulator.running())
            except InputError as error:
                notes = (f"In the copy that it was given, {cut}." for cut in cuts)
                raise InputError("\n".join([str(error), *notes])) from None
            yield sim


def _resting_states(sim: Sim, layout: Layout) -> dict[str, str]:
    light = sim.trafficlight
    taken = [name for name in take_signals(sim, layout) if light.getProgram(name) == "online"]
    return {name: light.getRedYellowGreenState(name) for name in taken}


def _line_gap_m(type_: Element) -> float:
    """How far short of a red light the drivers of a type wait."""
    try:
        return float(type_.get("jmStoplineGap", _USUAL_LINE_GAP_M))
    except ValueError:  # SUMO refuses it, and names the type.
        return _USUAL_LINE_GAP_M


def _stop_offsets_m(net_file: Path) -> dict[str, float]:
    """By edge: how far short of its end the network has vehicles wait."""
    return {
        edge.get("id", ""): max(float(offset.get("value", 0)) for offset in offsets)
        for edge in iter_elements(net_file, "edge")
        if (offsets := list(edge.iter("stopOffset")))
    }


def _is_placed(config: Sumocfg) -> bool:
    """Whether the network has a place on the globe."""
    location = next(iter_elements(config.net_file, "location"), None)
    return location is not None and location.get("projParameter", "!") != "!"


def _amber_s(sim: Sim, ramp: OnRamp) -> int:
    """Long enough for those who cannot stop to reach the line."""
    speed_m_s: float = max(map(sim.lane.getMaxSpeed, ramp.stop_lanes))
    return max(math.ceil(speed_m_s / (2 * _AMBER_BRAKING_M_S2)), 3)
