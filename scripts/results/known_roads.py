"""Roads whose drivers and demand are known, each with the loop data that it gives."""

import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from scripts.results import roads
from scripts.results.motorway import Motorway
from scripts.results.roads import EXIT_SHARE, Draw
from scripts.simulate_loops import Survey, write_loops, write_sites

BUNDLED = "bundled motorway"
_MERGE = Draw("merge", 2, 110, 250, 500, 0.1, 1.0, "Krauss", 1.0, True, 1.0, 0.5)


@dataclass(frozen=True)
class KnownRoad:
    """A merge; or with `two_ramps`, a light ramp, an exit and then that merge."""

    draw: Draw
    survey: Survey = field(default_factory=Survey)
    two_ramps: bool = False


class RoadFiles(NamedTuple):
    """What a match may see lies apart from the truth."""

    truth: Path
    network: Path
    loops: Path
    sites: Path


SEEN = {
    "merge, slow to get going": KnownRoad(
        replace(_MERGE, tau_s=1.1, load=1.0, car='accel="1.4" sigma="0.7"', truck='accel="0.8"')
    ),
    "merge, brisk drivers": KnownRoad(
        replace(_MERGE, tau_s=1.35, load=1.1, car='sigma="0.25" lcAssertive="1.4" minGap="2"')
    ),
}
"""With the bundled motorway, these are the roads that `match` was developed on."""
UNSEEN = {
    "merge, assertive drivers": KnownRoad(
        replace(_MERGE, kind="lane gain, assertive drivers", tau_s=1.3, load=1.15)
    ),
    "five-minute data, loops that err": KnownRoad(
        replace(
            _MERGE,
            speed_km_h=100,
            truck_share=0.15,
            tau_s=1.2,
            car='accel="1.3" sigma="0.6" speedDev="0.12"',
            truck='accel="0.9" sigma="0.6"',
        ),
        Survey(15, interval_s=300, bias=0.03, missing=0.03, dead=("upstream",), counts_heavy=False),
    ),
    "IDM drivers": KnownRoad(replace(_MERGE, model="IDM", tau_s=1.1, car='accel="1.5"')),
    "two ramps and an uncounted exit": KnownRoad(
        replace(_MERGE, speed_km_h=120, truck_share=0.05, tau_s=1.15, car='accel="2.1"'),
        two_ramps=True,
    ),
    "merge at 60 km/h": KnownRoad(
        replace(_MERGE, speed_km_h=60, truck_share=0.05, load=1.05, ramp_lanes_full=0.45)
    ),
}
NAMES = (BUNDLED, *SEEN, *UNSEEN)


def known_road(name: str, folder: Path) -> RoadFiles:
    """Write a road and its data into the folder, unless they are there."""
    if name == BUNDLED:
        truth = roads.bundled("motorway")
        names = "motorway.net.xml", "simulated-loops.csv", "sites.csv"
        return RoadFiles(truth, *map(truth.with_name, names))
    road, given = (SEEN | UNSEEN)[name], folder / "given"
    motorway, demands, sites = _lay_out(road)
    truth = roads.write(road.draw, motorway, demands, folder / "truth")
    files = RoadFiles(truth, given / "road.net.xml", given / "loops.csv", given / "sites.csv")
    if not files.sites.exists():
        given.mkdir(exist_ok=True)
        shutil.copy(truth.with_name("road.net.xml"), files.network)
        write_loops(truth, sites, road.survey, files.loops)
        write_sites(sites, files.sites)
    return files


def _lay_out(road: KnownRoad) -> tuple[Motorway, list[float], dict[str, tuple[str, float]]]:
    """Return the motorway, the peak demand of each entry in lanes, and the stations."""
    draw = road.draw
    way, at_merge = Motorway(draw.speed_km_h / 3.6), draw.load * draw.lanes - draw.ramp_lanes_full
    way.run(700, draw.lanes)
    sites, demands = {"entry": ("m0", 250.0)}, [at_merge]
    if road.two_ramps:
        before_exit = at_merge / (1 - EXIT_SHARE)
        demands = [0.9 * before_exit, 0.1 * before_exit]
        way.join(300, draw.beside_m, signal=True)
        way.run(400, draw.lanes)
        way.leave()
        sites |= {"first-ramp": ("on1", 30.0), "between": (way.edges[-1], 150.0)}
    way.run(600, draw.lanes)
    sites |= {"upstream": (way.edges[-1], 100.0), "merge": (way.edges[-1], 550.0)}
    sites["ramp"] = f"on{len(way.edges)}", 30.0
    way.join(draw.ramp_m, draw.beside_m, signal=True)
    way.run(400, draw.lanes)
    return way, [*demands, draw.ramp_lanes_full], sites | {"downstream": (way.edges[-1], 250.0)}
