"""The additional file that puts a layout's detectors into SUMO."""

from pathlib import Path

from lxml import etree

from sumo_eb.files.atomic import write_bytes
from sumo_eb.sumo.layout import Layout, Loop, edge_of

_PREFIX = "sumo_eb:"
"""Sets our detectors apart from the scenario's own."""
_NO_OUTPUT = {"file": "NUL", "period": "60", "friendlyPos": "true"}
"""SUMO takes NUL for "no file" on every system. It forgets past vehicles once a period, and
until then goes through all of them whenever a loop is read."""


def loop_id(station: str, lane_number: int) -> str:
    """Return the id of a station's generated loop on one lane."""
    return f"{_PREFIX}{station}:{lane_number}"


def queue_detector_id(lane: str) -> str:
    """Return the id of the lane-area detector on one of a ramp's queue lanes."""
    return f"{_PREFIX}queue:{lane}"


def queue_detector_ends(layout: Layout) -> list[Loop]:
    """Return where each lane-area detector ends: at the stop line, or at the end of its lane."""
    ends_m = {
        lane: ramp.stop_position_m
        if lane in ramp.stop_lanes
        else layout.edge_lengths_m[edge_of(lane)]
        for ramp in layout.on_ramps
        for lane in ramp.queue_lanes
    }
    return [Loop(queue_detector_id(lane), lane, end_m) for lane, end_m in ends_m.items()]


def write_detectors(layout: Layout, path: Path) -> None:
    """Write the generated loops, and a lane-area detector on each queue lane of each ramp."""
    root = etree.Element("additional")
    for station in layout.stations:
        for loop in (*station.loops, *station.spare_loops):
            if loop.generated:
                place = {"id": loop.id, "lane": loop.lane, "pos": repr(loop.position_m)}
                etree.SubElement(root, "inductionLoop", place | _NO_OUTPUT)
    for end in queue_detector_ends(layout):
        place = {"id": end.id, "lane": end.lane, "pos": "0", "endPos": repr(end.position_m)}
        etree.SubElement(root, "laneAreaDetector", place | _NO_OUTPUT)
    write_bytes(path, etree.tostring(root, encoding="UTF-8", pretty_print=True))
