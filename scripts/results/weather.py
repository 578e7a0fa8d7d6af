"""What `traffic.weather` does to a merge: `python -m scripts.results.weather [FIRST_SEED]`."""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

from sumo_eb import compare, load_scenario
from sumo_eb.bundled import networks_folder
from sumo_eb.config.traffic import WEATHERS
from sumo_eb.estimation.statistics import ratio

SEEDS = 6
ROUTES = """<routes>
<vTypeDistribution id="mix">
  <vType id="car" probability="0.9" carFollowModel="{model}"/>
  <vType id="truck" probability="0.1" carFollowModel="{model}" vClass="truck" length="12"/>
</vTypeDistribution>
<flow id="main" type="mix" end="1200" period="exp(1.1)" departLane="best" departSpeed="avg">
  <route edges="up mg dn"/>
</flow>
<flow id="ramp" type="mix" end="1200" period="exp(0.3)" departSpeed="avg">
  <route edges="r ra mg dn"/>
</flow>
</routes>"""


def measure(model: str, folder: Path, seeds: range) -> None:
    """Print a row for each weather: the flow out of a jam, and the speed in light traffic."""
    (folder / "road.rou.xml").write_text(ROUTES.format(model=model), encoding="utf-8")
    net = networks_folder() / "merge" / "merge.net.xml"
    inputs = f'<net-file value="{net}"/><route-files value="road.rou.xml"/>'
    (folder / "road.sumocfg").write_text(f"<configuration>{inputs}</configuration>", "utf-8")
    road = load_scenario(folder / "road.sumocfg", overrides=["end_s=1200", "warmup_s=300"])
    vary = {"weather": list(WEATHERS), "traffic.demand": [1.0, 0.1]}
    cells = compare(road, ["none"], seeds, out=folder / model, vary=vary).cells
    flows, speeds = {}, {}
    for weather in WEATHERS:
        jammed, light = (cells[weather, demand].summaries["none"] for demand in (1.0, 0.1))
        flows[weather] = [run.throughput_veh_h for run in jammed]
        speeds[weather] = [run.total_distance_km / run.total_travel_time_veh_h for run in light]
    for weather, aim in list(WEATHERS.items())[1:]:
        flow, speed = (ratio(x[weather], x["dry"]).text(2) for x in (flows, speeds))
        dry = f"{fmean(flows['dry']):.0f} veh/h when dry"
        print(f"| {model} | {weather} | {aim.capacity} | {flow} | {aim.speed} | {speed} | {dry}")


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 101
    for name in ("Krauss", "IDM"):
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, Path(scratch), range(first, first + SEEDS))
