"""What was found in a SUMO scenario, as tables and as a page."""

from typing import Any

from sumo_eb.records.run import Detail
from sumo_eb.report.page import Caution, Page, PageSection, Table
from sumo_eb.report.road_map import map_plot

_EDGES_SHOWN = 4


def layout_tables(found: dict[str, Any]) -> dict[tuple[str, ...], list[tuple[object, ...]]]:
    """Return the rows under each header that has any, given the fields of `inspect --json`."""
    tables: dict[tuple[str, ...], list[tuple[object, ...]]] = {
        ("on-ramp", "meter", "storage (cars)", "to merge (m)", "joins", "edges"): [
            (r["id"], _meter(r), *_whole(r, "storage_veh", "to_merge_m"), r["section"], _edges(r))
            for r in found["ramps"]
        ],
        ("off-ramp", "leaves", "edges"): [
            (r["id"], r["section"], _edges(r)) for r in found["off_ramps"]
        ],
        ("section", "starts at", "lanes", "length (m)", "limit (km/h)", "edges"): [
            (
                s["id"],
                s["starts_at"] + (" (bottleneck)" if s["id"] in found["bottlenecks"] else ""),
                *_whole(s, "lanes", "length_m"),
                round(3.6 * s["speed_m_s"]),
                _edges(s),
            )
            for s in found["sections"]
        ],
        ("bottleneck", "kind", "fed by ramp", "share of its traffic (%)", "travel time (s)"): [
            (zone["id"], zone["kind"], *_feeder(ramp))
            for zone in found["zones"]
            for ramp in zone["ramps"] or [None]
        ],
        ("detector station", "edge", "position (m)", "loops"): [
            (s["id"], s["edge"], *_whole(s, "position_m"), len(s["detectors"]))
            for s in found["stations"]
        ],
    }
    return {header: rows for header, rows in tables.items() if rows}


def layout_page(name: str, found: dict[str, Any], road: Detail) -> Page:
    """Return the tables and the map."""
    tables = [
        Table(f"Each {header[0]}.", header, [list(map(str, row)) for row in rows], len(header))
        for header, rows in layout_tables(found).items()
    ]
    metered = sum(ramp["metered"] for ramp in found["ramps"])
    verdict = f"Metered on-ramps: {metered} of {len(found['ramps'])}."
    notes = [Caution(found["notes"])] if found["notes"] else []
    return Page(name, [verdict], [PageSection("The road", [map_plot(road), *notes, *tables])])


def _whole(record: dict[str, Any], *keys: str) -> list[int]:
    return [round(record[key]) for key in keys]


def _feeder(ramp: dict[str, Any] | None) -> tuple[object, ...]:
    if ramp is None:
        return "none with a meter", "", ""
    share = "unknown" if ramp["share"] is None else round(100 * ramp["share"])
    return ramp["id"], share, round(ramp["travel_s"])


def _meter(ramp: dict[str, Any]) -> str:
    if not ramp["metered"]:
        return "none"
    if ramp["signal"] is not None:
        return f"signal {ramp['signal']}"
    return f"stop line at {ramp['stop_position_m']:.0f} m on {ramp['stop_edge']}"


def _edges(record: dict[str, Any]) -> str:
    edges = record["edges"]
    return " ".join(edges if len(edges) <= _EDGES_SHOWN else (edges[0], "...", edges[-1]))
