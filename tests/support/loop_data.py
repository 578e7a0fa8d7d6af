"""Tables of loop data made by hand, and a small road with the data that plain SUMO gives for it."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.simulate_loops import Survey, write_loops, write_sites
from sumo_eb import load_scenario
from sumo_eb.detectors.comparing.days import LoopDays, StationDays
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.study.validation.survey import DataOptions, road_data
from tests.support.networks import merge_network, write_scenario

SEVEN_S = 7 * 3600.0
SITES = {"entry": ("up", 150), "merge": ("up", 750), "past": ("dn", 200), "ramp": ("r", 40)}
FLOWS_VEH_H = {"up mg dn": 1080, "r ra mg dn": 480}
SLOW = 'accel="1.1" sigma="0.8" tau="1.3"'


def station(vehicles, speed_m_s=np.nan, interval_s=60.0):
    vehicles = np.atleast_2d(np.array(vehicles, dtype=float))
    speeds_m_s = np.broadcast_to(np.array(speed_m_s, dtype=float), vehicles.shape).copy()
    return StationDays(interval_s, vehicles, np.full(vehicles.shape, np.nan), speeds_m_s)


def days_of(**stations):
    days, intervals = (first := next(iter(stations.values()))).vehicles.shape
    names = tuple(f"day {number}" for number in range(days))
    return LoopDays(SEVEN_S, SEVEN_S + intervals * first.interval_s, names, stations)


class SmallRoad(NamedTuple):
    sumocfg: Path
    loops: Path
    sites: Path

    @property
    def network(self):
        return self.sumocfg.with_name("test.net.xml")

    def rows(self):
        with self.loops.open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def edited(self, path, change):
        """The road with other data. `change` returns a row, or None to leave it out."""
        rows = list(filter(None, map(change, self.rows())))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return self._replace(loops=path)

    def data(self, scenario=None, **options):
        given = DataOptions([self.loops], ReadOptions(), self.sites, **options)
        return road_data(load_scenario(scenario or self.network), given)


def small_scenario(folder, drivers=SLOW, flows_veh_h=FLOWS_VEH_H):
    """Ten minutes on a one-lane merge, which jams with the slow drivers."""
    options = {"time-to-teleport": -1}
    sumocfg = write_scenario(
        merge_network(folder, lanes=1), flows_veh_h, end_s=600, options=options
    )
    routes = folder / "test.rou.xml"
    text = routes.read_text("utf-8").replace("<vType ", f"<vType {drivers} ")
    routes.write_text(text, "utf-8")
    return sumocfg


def small_road(folder, days=9, length_s=600, **scenario):
    """Its days have the seeds from 1."""
    road = SmallRoad(small_scenario(folder, **scenario), folder / "loops.csv", folder / "sites.csv")
    survey = Survey(days, first_seed=1, length_s=length_s, day_spread=0)
    write_loops(road.sumocfg, SITES, survey, road.loops)
    write_sites(SITES, road.sites)
    return road
