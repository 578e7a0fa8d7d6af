"""All of a road's sensors together, as SUMO has them: without errors."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from sumo_eb.errors import some
from sumo_eb.estimation.observer import Totals
from sumo_eb.model.observation import Passage
from sumo_eb.model.road import Road
from sumo_eb.sumo.connection import Sim, expectations
from sumo_eb.sumo.layout import MOTOR_CLASSES, Layout, Station
from sumo_eb.sumo.road import ramps_by_stream, stream_stations
from sumo_eb.sumo.scenario.detectors import queue_detector_ends
from sumo_eb.sumo.sensors.health import Health
from sumo_eb.sumo.sensors.loops import Loops
from sumo_eb.sumo.sensors.queues import Peaks, RampQueue

QUEUE_PERIOD_S = 0.999
"""Queues are counted once a second, whatever the step length."""


class Signs:
    """What a control centre knows of its road without measuring. It looks once an interval."""

    def __init__(self, sim: Sim, stations: Sequence[Station], watched: Iterable[int]) -> None:
        self._lane = sim.lane
        self._stations = {number: stations[number] for number in watched}
        self._limit_m_s: dict[int, float] = {}
        self._other_lanes: dict[str, None] = {}
        self.limit_m_s: dict[int, float] = {}
        """By station: the mean over its open lanes; the lower of before and after the interval."""
        self.open_lanes: dict[int, int] = {}
        self.look()

    def look(self) -> None:
        """Read the state of the road."""
        for number, station in self._stations.items():
            limits_m_s = []
            for loop in (*station.loops, *station.spare_loops):
                barred = MOTOR_CLASSES.issubset(self._lane.getDisallowed(loop.lane))
                if limit_m_s := 0.0 if barred else self._lane.getMaxSpeed(loop.lane):
                    limits_m_s.append(limit_m_s)
                if bool(limit_m_s) != (loop in station.loops):
                    self._other_lanes[loop.lane] = None
            now_m_s = round(fmean(limits_m_s or [0.0]), 2)
            before_m_s = self._limit_m_s.get(number, now_m_s)
            self._limit_m_s[number], self.limit_m_s[number] = now_m_s, min(now_m_s, before_m_s)
            self.open_lanes[number] = len(limits_m_s)

    def warnings(self) -> Iterator[str]:
        """How the lanes differed from the network file."""
        if self._other_lanes:
            yield (
                f"opened or closed, unlike in the network file: lane {some([*self._other_lanes])}; "
                "all traffic is counted, and default capacities follow the lanes that are open"
            )


class Sensors:
    """Reads the loops, the ramp queues and the signs.

    Call `step` every step, and `end_interval` after the last step of each interval.
    """

    def __init__(self, sim: Sim, layout: Layout, road: Road) -> None:
        # Where the limit on a queue is the ramp's own room, the length of its vehicles matters.
        lengths = {
            number
            for number, stream in enumerate(road.streams)
            if (meter := stream.meter)
            and meter.max_queue_veh == meter.storage_veh
            and not meter.queue_stations
        }
        self._sim, self._layout, self._road = sim, layout, road
        self._expect, self._lengths = expectations(sim), lengths
        areas = set(sim.lanearea.getIDList())
        missing = [end for end in queue_detector_ends(layout) if end.id not in areas]
        self._loops = Loops(sim, layout.stations, missing)
        self._health = Health(sim, self._loops)
        watched = {at for link in road.links for at in (link.count_station, link.watch_station)}
        self._signs = Signs(sim, layout.stations, sorted(at for at in watched if at is not None))
        stations = stream_stations(layout)
        stand_in = self._loops.stand_in.vehicles_up_to
        self._queues = [
            (stream, stations[stream], RampQueue(sim, ramp, areas, stand_in, stream in lengths))
            for stream, ramp in ramps_by_stream(layout).items()
        ]
        self._mid_lane_releases = [
            stations[stream]
            for stream, ramp in ramps_by_stream(layout).items()
            if layout.stations[stations[stream]].loops[0].lane in ramp.stop_lanes
        ]
        self._queues_due_s = -math.inf
        self._passages: list[Passage] = []
        self._earlier_occupied_s = [0.0] * len(layout.stations)
        self.queue_veh = [0] * len(road.streams)
        self.wait_s = [0.0] * len(road.streams)
        self.fitting_veh = [math.inf] * len(road.streams)
        """How many vehicles a ramp's storage holds, judged by where its queue ends."""
        self.passed: dict[int, list[str]] = {}
        """By station: the vehicles that were on it in the last interval."""
        self._poll_queues(sim.simulation.getTime())

    def step(self, now_s: float) -> list[Passage]:
        """Read the step that ended at `now_s`, and return its passages."""
        if self._expect and now_s >= self._queues_due_s:
            for _, _, queue in self._queues:
                queue.expect(self._expect)
        passages = self._loops.poll(now_s)
        for station in self._mid_lane_releases:
            passages += self._loops.departed_past(station, now_s)
        self._passages += passages
        self._health.step(now_s)
        if now_s >= self._queues_due_s:
            self._poll_queues(now_s)
        return passages

    def end_interval(self, now_s: float, duration_s: float) -> Totals:
        """Return what has been gathered since the last call."""
        self._health.check(duration_s)
        self._signs.look()
        totals = self.totals(now_s, duration_s)
        self._passages = []
        self._earlier_occupied_s = [*self._occupied_s(range(len(self._layout.stations))).values()]
        self.passed = {at: [*self._loops.by_station[at][0].last_seen_s] for at in totals.limit_m_s}
        self._loops.start_interval(now_s)
        return totals

    def totals(self, now_s: float, duration_s: float) -> Totals:
        """What has been gathered so far in this interval."""
        signs, stations = self._signs, self._layout.stations
        passed = {passage.station for passage in self._passages}
        return Totals(
            time_s=now_s,
            duration_s=duration_s,
            passages=self._passages,
            occupied_s=[sum(loop.occupied_s for loop in loops) for loops in self._loops.by_station],
            halted={
                station
                for link in self._road.links
                if (station := link.speed_station) is not None
                and station not in passed
                and self._is_halted(station, link.lanes)
            },
            faults=self._health.faults,
            limit_m_s=dict(signs.limit_m_s),
            open_lanes=dict(signs.open_lanes),
            usual_lanes=[len(station.loops) for station in stations],
            queue_veh=self.queue_veh.copy(),
            wait_s=self.wait_s.copy(),
        )

    def newly_occupied_s(self) -> dict[int, float]:
        """For each station that was occupied in the last step: its loops' occupied time so far."""
        return self._occupied_s(self._loops.touched)

    def take_peaks(self) -> dict[int, Peaks]:
        """Per ramp stream, the worst of its queue since the last call."""
        return {stream: queue.take_peaks() for stream, _, queue in self._queues}

    def warnings(self) -> Iterator[str]:
        """How the road differed from its file, and which queues outgrew their ramps."""
        yield from self._signs.warnings()
        for _, _, queue in self._queues:
            yield from queue.warnings()

    def _occupied_s(self, stations: Iterable[int]) -> dict[int, float]:
        totals_s = {}
        for station in stations:
            total_s = self._earlier_occupied_s[station]
            for loop in self._loops.by_station[station]:
                total_s += loop.occupied_s
            totals_s[station] = total_s
        return totals_s

    def _poll_queues(self, now_s: float) -> None:
        self._queues_due_s = now_s + QUEUE_PERIOD_S
        for stream, station, queue in self._queues:
            self.queue_veh[stream] = queue.poll(now_s, self._loops.totals[station])
            self.wait_s[stream] = queue.wait_s
            if stream in self._lengths:
                self.fitting_veh[stream] = queue.fitting_veh()

    def _is_halted(self, station: int, through_lanes: int) -> bool:
        loops = self._layout.stations[station].loops[-through_lanes:]
        return all(self._sim.lane.getLastStepHaltingNumber(loop.lane) for loop in loops)
