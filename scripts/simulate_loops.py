"""Simulated loop data: what loops report on some days of a scenario, taken from plain SUMO.

`python -m scripts.simulate_loops` writes the bundled motorway's again. None of the code that reads
or measures loop data takes part, so these data can test it.
"""

import csv
import datetime
import random
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from os import cpu_count
from pathlib import Path

import sumolib
from lxml import etree

from scripts.build_networks import NETWORKS

Sites = Mapping[str, tuple[str, float]]
"""By station: its edge, and its position in metres."""
_Reading = tuple[int, int, float]
"""The vehicles, the heavy ones among them, and the sum of their speeds in m/s."""

_FIRST_DAY = datetime.datetime(2026, 3, 2, 7)


@dataclass(frozen=True)
class Survey:
    """How the data are taken. The road is empty at 07:00 on each working day."""

    days: int = 12
    first_seed: int = 5001
    interval_s: int = 60
    length_s: int = 1800
    day_spread: float = 0.03
    """The standard deviation of a day's demand, as a share of the mean."""
    bias: float = 0.0
    """That of the share by which a station's counts are off, and of the same for its speeds."""
    missing: float = 0.0
    """The share of the rows that are lost."""
    dead: tuple[str, ...] = ()
    counts_heavy: bool = True


def write_loops(sumocfg: Path, sites: Sites, survey: Survey, path: Path) -> None:
    """Run the days, and write a row for each station and interval."""
    chance = random.Random(survey.first_seed)
    loads = [chance.gauss(1, survey.day_spread) for _ in range(survey.days)]
    gains = {id_: (chance.gauss(1, survey.bias), chance.gauss(1, survey.bias)) for id_ in sites}
    with ThreadPoolExecutor(cpu_count()) as pool:
        days = pool.map(
            lambda seed, load: _run(sumocfg, sites, survey, seed, load),
            count(survey.first_seed),
            loads,
        )
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        heavy_column = ["heavy"] if survey.counts_heavy else []
        writer.writerow(["station", "time", "count", *heavy_column, "speed_km_h"])
        for start, readings in zip(_working_days(), days, strict=False):
            for (begin_s, id_), (vehicles, heavy, speeds_m_s) in readings.items():
                if chance.random() < survey.missing:
                    continue
                counting, timing = (0.0, 0.0) if id_ in survey.dead else gains[id_]
                counts = (vehicles, heavy) if survey.counts_heavy else (vehicles,)
                reported = [int(counting * n + (chance.random() if n else 0)) for n in counts]
                speed = f"{3.6 * timing * speeds_m_s / vehicles:.1f}" if reported[0] else ""
                time = start + datetime.timedelta(seconds=begin_s)
                writer.writerow([id_, f"{time:%Y-%m-%d %H:%M}", *reported, speed])


def write_sites(sites: Sites, path: Path) -> None:
    """Write the table of where the stations lie."""
    rows = (f"{id_},{edge},{position_m:g}\n" for id_, (edge, position_m) in sites.items())
    path.write_text("station,edge,pos\n" + "".join(rows), encoding="utf-8")


def read_sites(path: Path) -> Sites:
    """Read what `write_sites` wrote."""
    with path.open(encoding="utf-8") as file:
        return {row["station"]: (row["edge"], float(row["pos"])) for row in csv.DictReader(file)}


def _working_days() -> Iterator[datetime.datetime]:
    days = (_FIRST_DAY + datetime.timedelta(days=number) for number in count())
    return (day for day in days if day.weekday() < 5)


def _run(
    sumocfg: Path, sites: Sites, survey: Survey, seed: int, load: float
) -> dict[tuple[int, str], _Reading]:
    """Each lane has one loop for all vehicles, and one for the type `truck`."""
    options = {x.tag: x.get("value", "") for x in etree.parse(sumocfg).iter()}
    network = etree.parse(sumocfg.with_name(options["net-file"]))
    routes = sumocfg.with_name(options["route-files"]).read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scaled = re.sub(r"exp\(([\d.]+)\)", lambda x: f"exp({load * float(x[1]):.6f})", routes)
        (folder / "day.rou.xml").write_text(scaled, encoding="utf-8")
        loops = [
            f'<inductionLoop id="{id_}|{kind}|{lane.get("id")}" lane="{lane.get("id")}" '
            f'pos="{position_m}" period="{survey.interval_s}" {only} file="out.xml"/>'
            for id_, (edge, position_m) in sites.items()
            for lane in network.iterfind(f"edge[@id='{edge}']/lane")
            for kind, only in {"all": "", "heavy": 'vTypes="truck"'}.items()
        ]
        (folder / "loops.xml").write_text(f"<additional>{''.join(loops)}</additional>", "utf-8")
        given: Sequence[object] = (
            *("-c", sumocfg.absolute(), "-r", "day.rou.xml", "-a", "loops.xml"),
            *("--seed", seed, "--end", survey.length_s, "--no-step-log", "--no-warnings"),
        )
        subprocess.run([sumolib.checkBinary("sumo"), *map(str, given)], cwd=folder, check=True)
        readings: dict[tuple[int, str], _Reading] = defaultdict(lambda: (0, 0, 0.0))
        for row in etree.parse(folder / "out.xml").iter("interval"):
            id_, kind, _ = row.get("id", "").split("|")
            key, seen = (round(float(row.get("begin", 0))), id_), int(row.get("nVehContrib", 0))
            vehicles, heavy, speeds_m_s = readings[key]
            if kind == "heavy":
                readings[key] = vehicles, heavy + seen, speeds_m_s
            else:
                speeds_m_s += seen * float(row.get("speed", 0))
                readings[key] = vehicles + seen, heavy, speeds_m_s
    return readings


if __name__ == "__main__":
    home = NETWORKS / "motorway"
    places = read_sites(home / "sites.csv")
    write_loops(home / "motorway.sumocfg", places, Survey(), home / "simulated-loops.csv")
