"""What reaches a policy from the sensors: the truth, or what erring detectors make of it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from sumo_eb.config.sensors import SensorSettings
from sumo_eb.estimation.dead_stations import DeadStations
from sumo_eb.estimation.observer import Observer, Totals
from sumo_eb.estimation.queues import QueueEstimator
from sumo_eb.estimation.waiting import QueueHistory
from sumo_eb.model.observation import Passage
from sumo_eb.model.road import Road
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout, OnRamp
from sumo_eb.sumo.road import ramps_by_stream, station_numbers
from sumo_eb.sumo.sensors.errors import SensorErrors
from sumo_eb.sumo.sensors.sensors import QUEUE_PERIOD_S, Sensors
from sumo_eb.sumo.topology import build_topology, witnesses


class _EstimatedRamp:
    def __init__(self, ramp: OnRamp, layout: Layout, number: dict[str, int]) -> None:
        lanes = {at: len(layout.stations[number[at.id]].loops) for at in ramp.queue_stations}
        self.release = number[ramp.release_station]
        self.stations = (self.release, *(number[at.id] for at in lanes))
        self.queue = QueueEstimator(
            {number[at.id]: lanes[at] for at in lanes if at.entrance},
            self.release,
            {number[at.id]: at.lane_m / lanes[at] for at in lanes if at.lane_m},
        )
        self.history, self.released, self.travel_s = QueueHistory(), 0, ramp.queue_travel_s


class Feed:
    """The feed of perfect sensors, which changes nothing. So one observer serves for two."""

    def __init__(self, sensors: Sensors, layout: Layout, road: Road, begin_s: float) -> None:
        self._topology, self._at_start = (
            build_topology(layout, road),
            sensors.totals(begin_s, road.interval_s),
        )
        self.truth = self.observer = Observer(road, self._topology, self._at_start)
        """The estimates for the measures, and those for the policy."""
        self.queue_veh, self.fitting_veh = sensors.queue_veh, sensors.fitting_veh
        self.full: set[int] = set()
        """The streams whose queue has grown past its loops."""
        self.stations_passed: list[int | None] = []
        """The station of each passage that was reported in this step."""

    def step(self, now_s: float, passages: list[Passage]) -> list[Passage]:
        """Take a step's true passages, and return those that are reported now."""
        self.stations_passed = [passage.station for passage in passages]
        return passages

    def end_interval(self, true: Totals) -> Totals:
        """Bring the observers up to date, and return the totals as they were reported."""
        self.truth.update(true)
        return true


def feed_for(
    sim: Sim, sensors: Sensors, layout: Layout, road: Road, settings: SensorSettings
) -> Feed:
    """Return the feed that these settings ask for, from now on."""
    now_s = sim.simulation.getTime()
    if settings.perfect:
        return Feed(sensors, layout, road, now_s)
    return _ErringFeed(
        sensors, layout, road, now_s, settings, int(sim.simulation.getOption("seed"))
    )


class _ErringFeed(Feed):
    """The sensors' data with their errors, and the queues as policies may know them."""

    def __init__(
        self,
        sensors: Sensors,
        layout: Layout,
        road: Road,
        begin_s: float,
        settings: SensorSettings,
        seed: int,
    ) -> None:
        super().__init__(sensors, layout, road, begin_s)
        self._sensors = sensors
        self._errors = SensorErrors(layout.stations, settings, seed, begin_s)
        number = station_numbers(layout)
        self._ramps = {
            stream: _EstimatedRamp(ramp, layout, number)
            for stream, ramp in ramps_by_stream(layout).items()
            if ramp.queue_stations
        }
        self._ramp_at = {at: ramp for ramp in self._ramps.values() for at in ramp.stations}
        self._corrected_s = begin_s
        self._passages: list[Passage] = []
        self._occupied_s = self._errors.occupied_s.copy()
        self.queue_veh = [0] * len(sensors.queue_veh) if self._ramps else sensors.queue_veh
        self._ids, self._dead = [*number], DeadStations([*witnesses(layout)])
        self._earlier_veh, self._left_veh = self.queue_veh.copy(), [0] * len(self.queue_veh)
        """Per stream: its queue a second ago, and by how much that has fallen in this interval."""
        self.observer = Observer(road, self._topology, self._reported(self._at_start))

    def step(self, now_s: float, passages: list[Passage]) -> list[Passage]:
        passages = self._errors.step(now_s, passages, self._sensors.newly_occupied_s())
        self._passages += passages
        for passage in passages:
            if passage.station in self._ramp_at:
                ramp = self._ramp_at[passage.station]
                ramp.queue.count(passage)
                ramp.released += passage.station == ramp.release
        if now_s - self._corrected_s >= QUEUE_PERIOD_S:
            for stream, ramp in self._ramps.items():
                ramp.queue.correct(now_s - self._corrected_s, self._errors.occupied_s)
                self.queue_veh[stream] = round(ramp.queue.queue_veh)
                ramp.history.update(now_s, ramp.released, self.queue_veh[stream])
                ramp.released = 0
            self.full = {stream for stream, ramp in self._ramps.items() if ramp.queue.full}
            self._corrected_s = now_s
            for stream, queue_veh in enumerate(self.queue_veh):
                self._left_veh[stream] += max(self._earlier_veh[stream] - queue_veh, 0)
                self._earlier_veh[stream] = queue_veh
        return super().step(now_s, passages)

    def end_interval(self, true: Totals) -> Totals:
        reported = self._reported(super().end_interval(true))
        self.observer.update(reported)
        return reported

    def _reported(self, true: Totals) -> Totals:
        passages, self._passages = self._passages, []
        before_s, self._occupied_s = self._occupied_s, self._errors.occupied_s.copy()
        outages = self._errors.outages(true.time_s - true.duration_s, true.time_s)
        faults = {**true.faults, **outages}
        dead = self._dead_stations(passages, faults)
        return replace(
            true,
            passages=passages,
            occupied_s=[now - then for now, then in zip(self._occupied_s, before_s, strict=True)],
            halted=(),
            faults=faults | dead,
            dead=dead.keys(),
            queue_veh=self.queue_veh.copy(),
            wait_s=self._waits_s(true.time_s) if self._ramps else true.wait_s,
        )

    def _dead_stations(self, passages: list[Passage], faulty: Collection[int]) -> dict[int, str]:
        counts = [0] * len(self._ids) + self._left_veh
        self._left_veh = [0] * len(self._left_veh)
        for passage in passages:
            counts[passage.station] += 1
        return {
            at: f"station {self._ids[at]!r} reports next to none of the traffic that passes it"
            for at in sorted(self._dead.update(counts, faulty))
        }

    def _waits_s(self, now_s: float) -> Sequence[float]:
        waits_s = [0.0] * len(self.queue_veh)
        for stream, ramp in self._ramps.items():
            since_s, _ = next(ramp.history.waiting(), (now_s, 0.0))
            waits_s[stream] = max(now_s - since_s - ramp.travel_s, 0.0)
        return waits_s
