"""The roads of the results. Most are drawn at random, to try a policy where it was not made for.

`python -m scripts.results.roads FOLDER 0 1 2` writes roads 0, 1 and 2 and describes them.
"""

import random
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from scripts.build_networks import build
from scripts.results.motorway import Motorway

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
FIELD = "control.conditions=field"

KINDS = (
    "merge",
    "corridor with exits",
    "weave",
    "wide merge",
    "heavy two-lane ramp",
    "short ramp and approach",
    "zipper merge",
    "evenly spaced demand",
    "slow drivers",
    "lane drop past the merge",
    "lane gain, assertive drivers",
)
LOADS = (0.95, 1.05, 1.05, 1.15)
"""Peak demand at the tightest place, as a share of its guessed capacity."""
RUSH = (0.6, 0.85, 1.0, 1.0, 0.8, 0.5)
"""Demand in each period, as a share of the peak."""
PERIOD_S = 300
CAR_M, TRUCK_M, STANDING_GAP_M = 5.0, 12.0, 2.5
EXIT_SHARE = 0.15
SLOW_SHARE = 0.7
"""Slow drivers keep to this share of the limit."""


@dataclass(frozen=True)
class Draw:
    """What sets one road apart from the others."""

    kind: str
    lanes: int
    speed_km_h: int
    beside_m: int
    """How far the ramp's lane runs beside the mainline."""
    ramp_m: int
    truck_share: float
    tau_s: float
    model: str
    step_s: float
    signal: bool
    load: float
    ramp_lanes_full: float
    """A ramp's peak demand, in lanes of the mainline."""
    car: str = ""
    truck: str = ""
    """More attributes of each vehicle type."""

    @property
    def speed_factor(self) -> float:
        """The drivers' own speed, as a share of the limit."""
        return SLOW_SHARE if self.kind == "slow drivers" else 1.0

    def lane_capacity_veh_h(self) -> float:
        """Guess capacity from the time gap, a margin for lane changes, and the space taken up."""
        length_m = CAR_M + self.truck_share * (TRUCK_M - CAR_M) + STANDING_GAP_M
        speed_m_s = 0.85 * self.speed_factor * self.speed_km_h / 3.6
        return 3600 / (self.tau_s + 0.35 + length_m / speed_m_s)


def draw(index: int) -> Draw:
    """Return road number `index`. Consecutive roads go through the kinds in turn."""
    generator = random.Random(index)

    def pick(options: Sequence[T]) -> T:
        # Of Python's draws, only random() is promised to stay the same between versions.
        return options[int(generator.random() * len(options))]

    kind = KINDS[index % len(KINDS)]
    model = pick(["Krauss", "Krauss", "Krauss", "Krauss", "IDM", "IDM", "EIDM", "W99"])
    short = kind == "short ramp and approach"
    return Draw(
        kind=kind,
        model=model,
        # The other models are meant for steps shorter than a second.
        step_s=pick([1.0, 1.0, 1.0, 0.5] if model in ("Krauss", "IDM") else [0.5]),
        lanes=pick([4, 5] if kind == "wide merge" else [2, 2, 3]),
        speed_km_h=pick([80, 90, 100, 110, 120, 130]),
        beside_m=pick([60, 100] if short else [150, 200, 250, 300, 400]),
        ramp_m=pick([100, 160] if short else [300, 400, 500, 600, 800]),
        truck_share=pick([0.0, 0.05, 0.1, 0.15, 0.25]),
        tau_s=pick([1.0, 1.0, 1.1, 1.2, 1.4, 1.6]),
        signal=pick([True, True, False]),
        load=pick(LOADS),
        ramp_lanes_full=pick([0.3, 0.45, 0.55]),
    )


def bundled(name: str) -> Path:
    """Return the configuration of a merge fleet, of another bundled network, or of `streets`."""
    folders = *(ROOT / "networks").iterdir(), Path(__file__).with_name("streets")
    return next(file for folder in folders if (file := folder / f"{name}.sumocfg").exists())


def describe(index: int) -> str:
    """Describe a road in words."""
    road = draw(index)
    return f"{road.kind}, {road.lanes} lanes, {road.model}, load {road.load:g}"


def generate(index: int, folder: Path) -> Path:
    """Write road number `index` into `folder`/road-INDEX, and return its .sumocfg."""
    road = draw(index)
    return write(road, *_lay_out(road), folder / f"road-{index}")


def write(road: Draw, motorway: Motorway, demands: Sequence[float], home: Path) -> Path:
    """Write a motorway with these peak demands, in lanes, and return its .sumocfg."""
    home.mkdir(parents=True, exist_ok=True)
    options = {
        "net-file": "road.net.xml",
        "route-files": "road.rou.xml",
        "step-length": road.step_s,
        "time-to-teleport": -1,
    }
    for suffix, root, lines in (
        *motorway.files(),
        ("rou.xml", "routes", [*_fleet(road), *_demand(road, motorway, demands)]),
        ("sumocfg", "configuration", [f'<{k} value="{v}"/>' for k, v in options.items()]),
    ):
        body = "".join(f"    {line}\n" for line in lines)
        (home / f"road.{suffix}").write_text(f"<{root}>\n{body}</{root}>\n", encoding="utf-8")
    build(home, home / "road.net.xml")
    return home / "road.sumocfg"


def _lay_out(road: Draw) -> tuple[Motorway, list[float]]:
    """Return the motorway, and the peak demand of the mainline and of each ramp, in lanes."""
    way, lanes, ramp = Motorway(road.speed_km_h / 3.6), road.lanes, road.ramp_lanes_full
    full = road.load * lanes
    wider = road.kind == "lane drop past the merge"
    way.run(250 if road.kind == "short ramp and approach" else 1000, lanes + wider)
    demands = [full - ramp, ramp]
    if road.kind == "corridor with exits":
        demands = [0.85 * lanes, 0.12 * lanes, 0.97 * lanes * EXIT_SHARE]
        demands.append(min(full - 0.97 * lanes * (1 - EXIT_SHARE), 0.7))
        for _ in range(2):
            way.join(road.ramp_m, road.beside_m, signal=road.signal)
            way.run(500, lanes)
            way.leave()
            way.run(500, lanes)
    if road.kind in ("heavy two-lane ramp", "lane gain, assertive drivers"):
        demands = [0.9 * full, road.load * (0.55 + ramp)]
        way.join(road.ramp_m, road.beside_m, lanes=2, signal=road.signal, ends=False)
        way.run(700, lanes + 1, zipper=True)
        way.leave()
    elif road.kind == "weave":
        demands = [demand / (1 - EXIT_SHARE) for demand in demands]
        way.join(road.ramp_m, road.beside_m + 100, signal=road.signal, ends=False)
        way.leave()
    else:
        way.join(road.ramp_m, road.beside_m, signal=road.signal, ends=road.kind != "zipper merge")
    if wider:
        way.run(500, lanes + 1)
    way.run(400, lanes, zipper=road.kind == "zipper merge")
    return way, demands


def _fleet(road: Draw) -> list[str]:
    driving = f'carFollowModel="{road.model}" tau="{road.tau_s}" speedFactor="{road.speed_factor}"'
    if road.kind == "lane gain, assertive drivers":  # Their jams cost next to no throughput.
        driving += ' sigma="0.2" lcAssertive="2" lcSpeedGain="5" lcStrategic="10"'
    if road.model == "W99":  # Its time gap has another name.
        driving += f' cc1="{road.tau_s}"'
    return [
        '<vTypeDistribution id="mix">',
        f'    <vType id="car" probability="{1 - road.truck_share:g}" {driving} {road.car}/>',
        f'    <vType id="truck" probability="{road.truck_share:g}" vClass="truck"'
        f' length="{TRUCK_M}" maxSpeed="25" {driving} {road.truck}/>',
        "</vTypeDistribution>",
    ]


def _demand(road: Draw, way: Motorway, demands: Sequence[float]) -> list[str]:
    """Each exit takes the same share of all who come by."""
    lines = []
    for origin, (start, ramp) in enumerate({0: "", **way.entries}.items()):
        lines.append(f'<routeDistribution id="from{origin}">')
        left = 1.0
        for stop, off in {**way.exits, len(way.edges): ""}.items():
            if stop > start:
                share = left * EXIT_SHARE if off else left
                edges = " ".join((ramp, *way.edges[start:stop], off)).strip()
                name = f"from{origin}to{stop}"
                lines.append(f'    <route id="{name}" probability="{share:g}" edges="{edges}"/>')
                left -= share
        lines.append("</routeDistribution>")
    for period, share in enumerate(RUSH):
        for origin, lanes_full in enumerate(demands):
            per_s = share * lanes_full * road.lane_capacity_veh_h() / 3600
            even = road.kind == "evenly spaced demand"
            spacing = f"{1 / per_s:.3f}" if even else f"exp({per_s:.5f})"
            lines.append(
                f'<flow id="f{origin}.{period}" type="mix" route="from{origin}" departLane="best"'
                f' begin="{period * PERIOD_S}" end="{(period + 1) * PERIOD_S}" departSpeed="avg"'
                f' period="{spacing}"/>'
            )
    return lines


if __name__ == "__main__":
    for number in map(int, sys.argv[2:]):
        print(f"{generate(number, Path(sys.argv[1]))}: {describe(number)}")
