"""Run a scenario with the `sumo` program alone, and read induction loops that are added to it."""

from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import Element, iter_elements
from sumo_eb.records.loops import LoopProbe, LoopRun
from sumo_eb.sumo.plain.running import plain_run

_LOOP_PREFIX = "sumo_eb:site:"


def run_with_loops(scenario: Scenario, seed: int, probe: LoopProbe) -> LoopRun:
    """Run until the probe's end. The scenario keeps its signals, and its outputs are dropped."""
    with plain_run(scenario) as run:
        readings = run.file("readings")
        run.add(_loops(probe, readings))
        # A warning counts collisions, and does no more.
        if run.options.get("collision.action") == "none":
            run.options["collision.action"] = "warn"
        routes = run.record_routes() if probe.routes else None
        totals = run.call(seed, probe.end_s)
        with run.reading():
            seen = _read_loops(readings, len(probe.places))
            driven = list(_read_routes(routes)) if routes else []
    numbers = {edges: n for n, edges in enumerate(dict.fromkeys(edges for *_, edges in driven))}
    return LoopRun(
        begin_s=run.config.seconds("begin", 0.0),
        period_s=probe.period_s,
        readings=seen,
        collisions=int(totals["safety"].get("collisions", 0)),
        teleports=int(totals["teleports"].get("total", 0)),
        routes=list(numbers),
        departures={id_: (depart_s, numbers[edges]) for id_, depart_s, edges in driven},
        notes=tuple(run.traffic.warnings()),
    )


def _loops(probe: LoopProbe, readings: Path) -> Iterator[Element]:
    common = {"period": repr(probe.period_s), "file": str(readings), "friendlyPos": "true"}
    for number, (lane, position_m) in enumerate(probe.places):
        place = {"id": f"{_LOOP_PREFIX}{number}", "lane": lane, "pos": repr(position_m)}
        yield etree.Element("inductionLoop", place | common)


def _read_loops(file: Path, count: int) -> list[list[tuple[int, float, float, float]]]:
    readings: list[list[tuple[int, float, float, float]]] = [[] for _ in range(count)]
    for row in iter_elements(file, "interval"):
        vehicles, speed_m_s, harmonic_m_s, occupancy_pct = (
            float(row.get(name, 0))
            for name in ("nVehContrib", "speed", "harmonicMeanSpeed", "occupancy")
        )
        number = int(row.get("id", "").removeprefix(_LOOP_PREFIX))
        readings[number].append((round(vehicles), speed_m_s, harmonic_m_s, occupancy_pct / 100))
    return readings


def _read_routes(file: Path) -> Iterator[tuple[str, float, tuple[str, ...]]]:
    for vehicle in iter_elements(file, "vehicle"):
        routes, depart = list(vehicle.iter("route")), vehicle.get("depart", "")
        if routes and depart[:1].isdigit():
            edges = tuple(routes[-1].get("edges", "").split())
            yield vehicle.get("id", ""), parse_time(depart), edges
