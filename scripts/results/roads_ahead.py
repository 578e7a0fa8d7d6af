"""Generated roads whose bottleneck lies 1 to 4 km past the metered ramp.

`python -m scripts.results.roads_ahead FOLDER 0 1 2` writes roads 0, 1 and 2 and describes them.
"""

import random
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from scripts.results import roads
from scripts.results.motorway import Motorway
from scripts.results.roads import EXIT_SHARE, Draw
from sumo_eb import load_scenario
from sumo_eb.config.scenario import Scenario

KINDS = ("lane drop", "fall in the limit", "merge with no meter")
_SLOW = 0.5
"""The lower limit, as a share of the motorway's."""
_LAST_RAMP_LANES = 0.3


@dataclass(frozen=True)
class DrawAhead:
    """A bottleneck with two lanes, and the road that leads to it."""

    kind: str
    distance_m: int
    has_exit: bool
    road: Draw

    def __str__(self) -> str:
        between = ", past an exit" if self.has_exit else ""
        return f"{self.kind} at {self.distance_m / 1000:g} km{between}"


def draw(index: int) -> DrawAhead:
    """Return road number `index`. Six in a row have each kind, with an exit and without."""
    generator = random.Random(f"ahead {index}")
    distance_m, ramp_m = (500 * (2 + int(7 * generator.random())), 500 + 100 * (index % 4))
    # Slower drivers lose more in a jam, and SUMO's own lose next to nothing.
    accel, sigma = 1.3 + 1.3 * generator.random(), 0.5 + 0.2 * generator.random()
    road = replace(
        roads.draw(index),
        kind="merge",
        model="Krauss",
        step_s=1.0,
        lanes=2,
        beside_m=250,
        ramp_m=ramp_m,
        car=f'accel="{accel:.1f}" sigma="{sigma:.2f}"',
        truck=f'accel="{accel / 2:.1f}" sigma="{sigma:.2f}"',
    )
    return DrawAhead(KINDS[index % 3], distance_m, index % 2 == 1, road)


def generate(index: int, folder: Path, *overrides: str) -> Scenario:
    """Write road number `index` into `folder`/ahead-INDEX, and return it with these settings."""
    drawn = draw(index)
    road, way = drawn.road, Motorway(drawn.road.speed_km_h / 3.6)
    lanes, full, last = road.lanes, road.load * road.lanes, []
    before = lanes + (drawn.kind == "lane drop")
    way.run(700, before)
    way.join(road.ramp_m, road.beside_m, signal=road.signal)
    half_m = (drawn.distance_m - road.beside_m) / 2
    way.run(half_m, before)
    if drawn.has_exit:
        way.leave()
    way.run(half_m, before)
    if drawn.kind == "fall in the limit":
        way.run(500, lanes, slow=_SLOW)
        slowed = replace(road, speed_km_h=round(_SLOW * road.speed_km_h))
        full *= slowed.lane_capacity_veh_h() / road.lane_capacity_veh_h()
    elif drawn.kind == "merge with no meter":
        overrides += (f"layout.ramps.on{len(way.edges)}.metered=false",)
        way.join(300, road.beside_m, signal=False)
        full, last = full - _LAST_RAMP_LANES, [_LAST_RAMP_LANES]
    way.run(400, lanes)
    full /= 1 - EXIT_SHARE * drawn.has_exit
    demands = [full - road.ramp_lanes_full, road.ramp_lanes_full, *last]
    sumocfg = roads.write(road, way, demands, folder / f"ahead-{index}")
    return load_scenario(sumocfg, overrides=overrides)


if __name__ == "__main__":
    for number in map(int, sys.argv[2:]):
        print(f"{generate(number, Path(sys.argv[1])).sumocfg}: {draw(number)}")
