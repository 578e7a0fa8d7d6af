"""Time and memory of a match without its runs, at the usual size and at ten times that.

python -m scripts.benchmarks.match
"""

import datetime
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scripts.results import roads
from scripts.results.motorway import Motorway
from scripts.simulate_loops import write_sites

RAMPS, DAYS, MINUTES = 7, 20, 180
_MAIN_VEH_MIN, _RAMP_VEH_MIN = 60, 9


def write_road(folder: Path, ramps: int, days: int) -> Path:
    """Write a corridor with an exit after each ramp, and three stations for each such pair."""
    way, sites = Motorway(30.0), {"entry": ("m0", 100.0)}
    way.run(500, 3)
    rates = {"entry": float(_MAIN_VEH_MIN)}
    for number in range(ramps):
        sites[f"on{number}"] = f"on{len(way.edges)}", 30.0
        way.join(300, 200, signal=True)
        way.run(500, 3)
        sites[f"main{number}"] = way.edges[-1], 250.0
        sites[f"off{number}"] = f"off{len(way.edges)}", 50.0
        way.leave()
        way.run(500, 3)
        rates |= dict.fromkeys((f"on{number}", f"off{number}"), _RAMP_VEH_MIN)
        rates[f"main{number}"] = _MAIN_VEH_MIN + _RAMP_VEH_MIN
    roads.write(roads.draw(0), way, [1.0], folder)
    write_sites(sites, folder / "sites.csv")
    generator, peak = np.random.default_rng(0), 1 + 0.3 * np.sin(np.linspace(0, np.pi, MINUTES))
    with (folder / "loops.csv").open("w", encoding="ascii") as file:
        file.write("station,time,count,speed_km_h\n")
        for day in range(days):
            start = datetime.datetime(2026, 1, 5, 6) + datetime.timedelta(day // 5 * 7 + day % 5)
            times = [f"{start + datetime.timedelta(minutes=n):%F %R}" for n in range(MINUTES)]
            for id_, rate in rates.items():
                rows = times, generator.poisson(rate * peak), generator.normal(95, 4, MINUTES)
                file.writelines(f"{id_},{t},{n},{v:.0f}\n" for t, n, v in zip(*rows, strict=True))
    return folder


def work(folder: Path) -> None:
    """Read, place, find the demand, and judge. Print the time of that, and of the demand."""
    from sumo_eb import load_scenario
    from sumo_eb.detectors.comparing.agreement import SideBySide
    from sumo_eb.detectors.reading.options import ReadOptions
    from sumo_eb.study.matching.demand import DemandFit
    from sumo_eb.study.matching.routes import RouteChoice
    from sumo_eb.study.validation.judging import jam_places
    from sumo_eb.study.validation.survey import DataOptions, road_data
    from sumo_eb.sumo.scenario.fleet import Fleet
    from sumo_eb.sumo.scenario.inputs import scenario_config

    network = load_scenario(folder / "road.net.xml")
    data = road_data(
        network, DataOptions([folder / "loops.csv"], ReadOptions(), folder / "sites.csv")
    )
    started_s, choice = time.process_time(), RouteChoice(Fleet(scenario_config(network)))
    choice.add_network_routes(data)
    DemandFit(data, data.table, choice, None).fit()
    print(time.process_time() - started_s)
    both = SideBySide(data.table, data.table.on_days(range(10)))
    list(both.bottlenecks(jam_places(data, data.table), data.below_m_s))
    both.stations(data.mainline)


def cost(folder: Path) -> tuple[float, float, float]:
    """Return the processor seconds in all and of the demand alone, and the peak megabytes."""
    command = [sys.executable, "-m", "scripts.benchmarks.match", str(folder)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, env=one_thread)
    _, status, usage = os.wait4(process.pid, 0)
    if status or not process.stdout:
        raise SystemExit(f"{folder} could not be matched")
    return usage.ru_utime + usage.ru_stime, float(process.stdout.read()), usage.ru_maxrss / 1024


def measure() -> Iterator[tuple[str, str]]:
    """Yield the rows."""
    with tempfile.TemporaryDirectory() as name:
        sizes = (RAMPS, DAYS), (RAMPS, 10 * DAYS), (10 * RAMPS, DAYS)
        for ramps, days in sizes:
            all_s, demand_s, peak_mb = cost(write_road(Path(name, f"{ramps}-{days}"), ramps, days))
            yield (
                f"`match` without its runs, {3 * ramps + 1} stations and {days} days",
                f"{all_s:.1f} s, of which {demand_s:.1f} s find the demand; {peak_mb:.0f} MB",
            )


if __name__ == "__main__":
    if sys.argv[1:]:
        work(Path(sys.argv[1]))
    else:
        for row in measure():
            print(*row, sep=": ", flush=True)
