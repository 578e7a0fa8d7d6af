"""Account for every vehicle that was due: where it is at the end, and the time that it lost."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from sumo_eb.records.run import PEAK_S, Vehicles
from sumo_eb.records.spread import quantile
from sumo_eb.sumo.connection import Sim, expectations
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.trips.backlog import Backlog
from sumo_eb.sumo.trips.emissions import Emissions
from sumo_eb.sumo.trips.journeys import Journeys
from sumo_eb.sumo.trips.origins import Origins
from sumo_eb.sumo.trips.reliability import TravelTimeIndices
from sumo_eb.sumo.trips.tripinfo import Trip, TripReader


@dataclass
class Delays:
    """Totals over a group of vehicles."""

    vehicles: int = 0
    boundary_s: float = 0.0
    inside_s: float = 0.0

    def per_vehicle(self, total_s: float) -> float:
        """Return a total as a mean, or 0 for an empty group."""
        return total_s / self.vehicles if self.vehicles else 0.0

    @property
    def mean_s(self) -> float:
        """Mean of departure delay plus time loss."""
        return self.per_vehicle(self.boundary_s + self.inside_s)


class Accounts:
    """The accounts of one run. Vehicles that were due before `from_s` are left out."""

    def __init__(
        self,
        sim: Sim,
        layout: Layout,
        tripinfo: Path,
        from_s: float,
        *,
        teleports_remove: bool,
        journeys: Journeys | None = None,
    ) -> None:
        """Unless `teleports_remove`, a teleport ends a trip only past its last edge: an arrival."""
        self._ways_to_arrive = ("",) if teleports_remove else ("", "teleport")
        self._sim, self.journeys, self._measured_from_s = sim, journeys, from_s
        self._step_s: float = sim.simulation.getDeltaT()
        self._time_s: float = sim.simulation.getTime()
        self._from_s = from_s if from_s > self._time_s else float("-inf")
        self._origins = Origins(sim, layout)
        self._backlog = Backlog(sim, self._origins, self._dropped)
        self._reader = TripReader(tripinfo)
        self._fates: Counter[str] = Counter()
        self._recorded = 0
        self._tenths_s: Counter[int] = Counter()
        """How many vehicles had each delay, to a tenth of a second, so that memory stays flat."""
        self.total = Delays()
        self.by_origin: defaultdict[str | None, Delays] = defaultdict(Delays)
        self.arrivals: Counter[int] = Counter()
        """Trips completed in each minute after `from_s`, whenever they were due."""
        self.travel_s = self.distance_m = 0.0
        self.rerouted = 0
        self.emissions = Emissions()
        self.travel_time_indices = TravelTimeIndices()
        self.cut_short = False
        """Whether vehicles were left at the end, on the road or still to depart."""
        self._unbooked: dict[str, tuple[float | None, float]] = {}
        """For `delay_so_far_s`: each vehicle's late start (None if it does not count), and its
        delay when last seen. A vehicle stays until SUMO's record of its trip has been written."""

    def step(self, time_s: float) -> None:
        """Take in the step that has ended at `time_s`."""
        self._time_s = time_s
        self._backlog.step(time_s)
        self._origins.look(time_s, self._step_s)
        if self.journeys:
            self.journeys.step(time_s)

    def settle(self) -> None:
        """Book the trips that SUMO has written so far."""
        for trip in self._reader.new_trips():
            self._book_trip(trip)

    def delay_so_far_s(self) -> float:
        """Return the delay until now of all vehicles due: gone, on the road, or still outside."""
        self.settle()
        vehicles = self._sim.vehicle
        running = vehicles.getIDList()
        if expect := expectations(self._sim):
            expect(["getTimeLoss"], running)
            expect(["getDepartDelay", "getDeparture"], set(running) - self._unbooked.keys())
        for vehicle in running:
            if vehicle in self._unbooked:
                late_s = self._unbooked[vehicle][0]
            else:
                late_s = vehicles.getDepartDelay(vehicle)
                if round(vehicles.getDeparture(vehicle) - late_s, 3) < self._from_s:
                    late_s = None
            delay_s = 0.0 if late_s is None else late_s + vehicles.getTimeLoss(vehicle)
            self._unbooked[vehicle] = late_s, delay_s
        unbooked_s = sum(delay_s for _, delay_s in self._unbooked.values())
        waiting_s = self._backlog.waited_s(self._time_s, self._from_s)
        return self.total.boundary_s + self.total.inside_s + unbooked_s + waiting_s

    def before_close(self) -> None:
        """Note where the unfinished vehicles are bound, while SUMO can still tell."""
        self.cut_short = self._sim.simulation.getMinExpectedNumber() > 0
        loaded = self._sim.vehicle.getLoadedIDList()
        if expect := expectations(self._sim):
            expect(["getRoute"], loaded)
        for vehicle in loaded:
            self._origins.note_route(vehicle)

    def after_close(self) -> None:
        """Book the remaining trips, which SUMO writes as it closes."""
        self.settle()
        self._reader.close()
        self.emissions.unrecorded += self.unrecorded

    @property
    def vehicles(self) -> Vehicles:
        """Where the vehicles are."""
        fates = (self._fates[fate] for fate in ("arrived", "running", "waiting", "dropped"))
        return Vehicles(self.total.vehicles, *fates)

    @property
    def unrecorded(self) -> int:
        """Vehicles that entered and left no record, since the scenario turns theirs off."""
        return max(0, self._backlog.inserted - self._recorded)

    def peak_throughput_veh_h(self) -> float:
        """The arrivals in the busiest quarter of an hour, or in the whole of a shorter run."""
        span_s, arrivals = min(self._time_s - self._measured_from_s, PEAK_S), self.arrivals
        counts = (sum(arrivals[at + n] for n in range(PEAK_S // 60)) for at in list(arrivals))
        return max(counts, default=0) * 3600 / span_s if span_s > 0 else 0.0

    def delay_quantile_s(self, share: float) -> float | None:
        """The least delay that this share of the vehicles did not exceed."""
        return quantile(self._tenths_s, share) / 10 if self._tenths_s else None

    def _book_trip(self, trip: Trip) -> None:
        origin = self._origins.take(trip.vehicle, trip.depart_lane)
        joined_s = self._origins.last_on_ramp_s.pop(trip.vehicle, None)
        self._unbooked.pop(trip.vehicle, None)
        if trip.depart_s is None:
            if self._backlog.is_on_call(trip.vehicle):
                return
            fate, waited_until_s = "waiting", self._time_s
        else:
            self._recorded += 1
            removed = trip.removed_by not in self._ways_to_arrive
            fate = "running" if trip.arrival_s is None else "dropped" if removed else "arrived"
            waited_until_s = trip.depart_s
        if fate == "arrived" and trip.arrival_s is not None and trip.arrival_s >= self._from_s:
            self.arrivals[int((trip.arrival_s - self._measured_from_s) // 60)] += 1
        if (due_s := round(waited_until_s - trip.boundary_delay_s, 3)) >= self._from_s:
            self.travel_s += trip.duration_s
            self.distance_m += trip.distance_m
            self.rerouted += trip.rerouted
            if self.journeys:
                self.journeys.add(trip, due_s, origin, joined_s)
            self.emissions.add(trip)
            self._book(fate, origin, trip.boundary_delay_s, trip.inside_delay_s, trip.free_flow_s)

    def _dropped(self, vehicle: str, due_s: float, waited_s: float) -> None:
        origin = self._origins.take(vehicle)
        if round(due_s, 3) >= self._from_s:
            self._book("dropped", origin, waited_s, 0.0, 0.0)

    def _book(
        self, fate: str, origin: str | None, boundary_s: float, inside_s: float, free_s: float
    ) -> None:
        self.travel_time_indices.add(origin, boundary_s + inside_s, free_s, fate == "arrived")
        self._fates[fate] += 1
        self.travel_s += boundary_s
        self._tenths_s[round(10 * (boundary_s + inside_s))] += 1
        for delays in (self.total, self.by_origin[origin]):
            delays.vehicles += 1
            delays.boundary_s += boundary_s
            delays.inside_s += inside_s
