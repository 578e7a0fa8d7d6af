"""Book the trips of a run of plain SUMO: where each vehicle went, or what they all lost."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.xml import iter_elements
from sumo_eb.records.plain import EdgePlace, Fate, QueueTotals, TripTotals, TripWay, TripWays
from sumo_eb.records.run import Vehicles
from sumo_eb.sumo.layout import edge_of
from sumo_eb.sumo.plain.program import resting_program
from sumo_eb.sumo.plain.running import plain_run
from sumo_eb.sumo.scenario.references import traffic_xml
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.trips.tripinfo import Trip, TripReader
from sumo_eb.sumo.trips.written import written_rows, written_vehicles


class QueueEdges(NamedTuple):
    """Where the vehicles of a ramp wait for its signal."""

    ramp: str
    edges: tuple[str, ...]
    """The first has the signal at its end."""
    travel_s: float
    storage_veh: float


def trip_ways(scenario: Scenario, seed: int, end_s: float, resting: Mapping[str, str]) -> TripWays:
    """Run with each signal in `resting` held at that state, and return where the vehicles went."""
    with plain_run(scenario) as run:
        run.add(resting_program(signal, state) for signal, state in resting.items())
        trips, vehroutes = run.record_trips(), run.record_routes()
        stop_file = run.record("stop-output")
        run.call(seed, end_s)

        numbers: dict[tuple[str, ...], int] = {}
        routes = {
            vehicle["id"]: numbers.setdefault(tuple(route.get("edges", "").split()), len(numbers))
            for vehicle, route in written_vehicles(vehroutes)
        }
        stops = defaultdict(list)
        for row in written_rows(stop_file, "stopinfo"):
            stops[row["id"]].append(_place(row, "lane", "pos"))
        ways = {}
        rows = written_rows(trips, "tripinfo")
        for trip, row in zip(TripReader(trips).new_trips(), rows, strict=True):
            fate, id_ = _fate(trip, run.config), trip.vehicle
            start = None if fate == "waiting" else _place(row, "departLane", "departPos")
            end = _place(row, "arrivalLane", "arrivalPos") if fate == "arrived" else None
            type_ = trip.vehicle_type.partition("@")[0]
            ways[id_] = TripWay(type_, fate, start, end, routes.get(id_), tuple(stops[id_]))
    return TripWays(ways, tuple(numbers))


def trip_totals(
    scenario: Scenario, seed: int, end_s: float, queues: Sequence[QueueEdges]
) -> TripTotals:
    """Run with the scenario's own signals, and add up the trips that were due after the warm-up."""
    with plain_run(scenario) as run:
        config, warmup_s = run.config, scenario.settings.measure.warmup_s
        if "precision" in config.options:  # The meters' programs reckon with that many decimals.
            run.options["precision"] = config.options["precision"]
        trips, vehroutes = run.record_trips(), run.record_routes("exit-times")
        statistics = run.call(seed, end_s)

        from_s, due_s = config.seconds("begin", 0.0) + warmup_s, {}
        fates, delay_s, travel_s, last_s = Counter[str](), 0.0, 0.0, from_s
        with run.reading():
            for trip in (reader := TripReader(trips)).new_trips():
                start_s = end_s if trip.depart_s is None else trip.depart_s
                if round(start_s - trip.boundary_delay_s, 3) >= from_s or not warmup_s:
                    due_s[trip.vehicle] = start_s - trip.boundary_delay_s
                    fates[_fate(trip, config)] += 1
                    delay_s += trip.boundary_delay_s + trip.inside_delay_s
                    travel_s += trip.boundary_delay_s + trip.duration_s
                    last_s = max(last_s, trip.arrival_s or end_s)
            reader.close()
        stays = defaultdict(list)
        for queue, joined_s, left_s in _stays(vehroutes, queues, due_s, end_s):
            stays[queue].append((joined_s, left_s))
    calibrators = tuple(
        f"{element.get('id')}."
        for file in traffic_xml(config)
        for element in iter_elements(file, "{*}calibrator")
    )
    return TripTotals(
        Vehicles(len(due_s), *(fates[x] for x in ("arrived", "running", "waiting", "dropped"))),
        delay_s,
        travel_s,
        int(statistics["teleports"].get("total", 0)),
        int(statistics["safety"].get("collisions", 0)),
        int(statistics["safety"].get("emergencyStops", 0)),
        {queue.ramp: _queue_totals(queue, stays[queue], last_s - from_s) for queue in queues},
        calibrators,
        sum(vehicle.startswith(calibrators) for vehicle in due_s),
    )


def _fate(trip: Trip, config: Sumocfg) -> Fate:
    if trip.depart_s is None:
        return "waiting"
    if trip.arrival_s is None:
        return "running"
    past_its_end = trip.removed_by == "teleport" and not config.is_on("time-to-teleport.remove")
    return "dropped" if trip.removed_by and not past_its_end else "arrived"


def _place(row: Mapping[str, str], lane: str, position: str) -> EdgePlace:
    return edge_of(row[lane]), float(row[position])


def _stays(
    vehroutes: Path, queues: Sequence[QueueEdges], due_s: Mapping[str, float], end_s: float
) -> Iterator[tuple[QueueEdges, float, float]]:
    """Yield when each vehicle came to a ramp, and when it passed the signal or its trip ended."""
    for vehicle, route in written_vehicles(vehroutes):
        if vehicle["id"] not in due_s:
            continue
        edges = route.get("edges", "").split()[int(vehicle.get("departEdge", 0)) :]
        times_s = [due_s[vehicle["id"]], *map(float, route.get("exitTimes", "").split())]
        for queue in (queue for queue in queues if queue.edges[0] in edges):
            first = last = edges.index(queue.edges[0])
            while first and edges[first - 1] in queue.edges:
                first -= 1
            if last + 1 < len(times_s) and times_s[first] >= 0:
                ended_s = float(vehicle.get("arrival", end_s))
                left_s = times_s[last + 1]
                yield queue, times_s[first], left_s if left_s >= 0 else ended_s


def _queue_totals(
    queue: QueueEdges, stays: Sequence[tuple[float, float]], span_s: float
) -> QueueTotals:
    changes = sorted(change for came_s, left_s in stays for change in ((came_s, 1), (left_s, -1)))
    counts = list(accumulate(step for _, step in changes))
    spells = zip(pairwise(time_s for time_s, _ in changes), counts, strict=False)
    over_s = sum(end_s - begin_s for (begin_s, end_s), n in spells if n > queue.storage_veh)
    longest_s = max((left_s - came_s for came_s, left_s in stays), default=0.0)
    return QueueTotals(
        max(longest_s - queue.travel_s, 0.0), max(counts, default=0), over_s / max(span_s, 1.0)
    )
