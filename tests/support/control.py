"""Running a Controller on a real SUMO, with simple policies and SUMO's own statistics."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import libsumo
import numpy as np
from lxml import etree

from sumo_eb.config.settings import Settings
from sumo_eb.policies.base import Decision
from sumo_eb.sumo.controller import Controller
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.scenario.detectors import write_detectors
from sumo_eb.sumo.scenario.sumocfg import read_sumocfg
from tests.support.runs import trips_in


class Rate:
    """One rate at every meter: a number, or a function of the time."""

    def __init__(self, rate_veh_h):
        self.rate_at = rate_veh_h if callable(rate_veh_h) else lambda _: rate_veh_h
        self.observations = []

    def start(self, road):
        self.road = road

    def decide(self, observation):
        self.observations.append(observation)
        return Decision(np.full(len(self.road.streams), self.rate_at(observation.time_s)))


class PerVehicle(Rate):
    """Answers each step with `rule(step)`, and keeps the steps."""

    def __init__(self, rule):
        super().__init__(np.inf)
        self.rule, self.steps = rule, []

    def admit(self, step):
        self.steps.append(step)
        return self.rule(step)


@dataclass
class Bench:
    folder: Path
    layout: Layout
    controller: Controller | None = None
    rows: list = field(default_factory=list)

    def run_to(self, time_s, each_step=lambda: None):
        while libsumo.simulation.getTime() < time_s - 1e-6:
            libsumo.simulationStep()
            self.controller.step()
            each_step()

    def trips(self):
        """After the run: SUMO's trip records."""
        return trips_in(self.folder / "trips.xml")

    def incidents(self):
        """After the run: what went wrong, by SUMO's own count. Empty if nothing did."""
        root = etree.parse(self.folder / "statistics.xml").getroot()
        counts = {"teleports": root.find("teleports").get("total"), **root.find("safety").attrib}
        return {kind: int(count) for kind, count in counts.items() if int(count)}


@contextmanager
def bench(sumocfg, policy, folder, *, settings=None, options=(), additional=(), detectors=True):
    """Start libsumo with a Controller on it. Outputs go to `folder`."""
    settings = settings or Settings()
    layout = discover_for(settings, read_sumocfg(sumocfg).net_file, ())
    files = list(additional)
    if detectors:
        files.append(folder / "detectors.add.xml")
        write_detectors(layout, files[-1])
    command = ["sumo", "-c", sumocfg, "--no-step-log", "--no-warnings", *options]
    command += ["--tripinfo-output", folder / "trips.xml"]
    command += ["--statistic-output", folder / "statistics.xml"]
    command += ["-a", ",".join(map(str, files))] if files else []
    libsumo.start(list(map(str, command)))
    try:
        own = Bench(folder, layout)
        own.controller = Controller(libsumo, layout, settings, policy, own.rows.append, "detail")
        yield own
    finally:
        libsumo.close()
