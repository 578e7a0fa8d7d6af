"""SUMO's trip records: read while they are written, and passed on if the scenario wants them."""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import Element, iter_elements

_CHUNK_BYTES = 1 << 16
_XSI = b' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'


class Trip(NamedTuple):
    """One vehicle. A time is None if the event has not happened."""

    vehicle: str
    depart_lane: str
    depart_s: float | None
    arrival_s: float | None
    boundary_delay_s: float
    inside_delay_s: float
    removed_by: str
    """What took it off the road, such as "collision" or "teleport"; empty if nothing did."""
    co2_mg: float | None
    """None, like `fuel_mg`, if the vehicle has no emissions device."""
    fuel_mg: float | None
    vehicle_type: str
    free_flow_s: float
    """Its trip so far at its driver's desired speed throughout, with no planned stop."""
    duration_s: float = 0.0
    distance_m: float = 0.0
    rerouted: bool = False


class TripReader:
    """Reads a growing tripinfo file, so that nothing about a finished trip need be kept."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offset = 0
        self._parser: Any = etree.XMLPullParser(tag="tripinfo", resolve_entities=False)

    def new_trips(self) -> Iterator[Trip]:
        """Yield the trips that have reached the file since the last call."""
        with self._path.open("rb") as stream:
            stream.seek(self._offset)
            while chunk := stream.read(_CHUNK_BYTES):
                self._offset += len(chunk)
                self._parser.feed(chunk)
                for _, element in self._parser.read_events():
                    yield _trip(element)
                    while element.getprevious() is not None:
                        del element.getparent()[0]

    def close(self) -> None:
        """Raise `XMLSyntaxError` unless the file was whole."""
        self._parser.close()


def copy_trips(source: Path, target: Path, *, unfinished: bool, undeparted: bool) -> None:
    """Write the records that plain SUMO would have, given these two of its options."""
    opener = gzip.open if target.suffix == ".gz" else open
    with opener(target, "wb") as stream:
        stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<tripinfos>\n')
        for element in iter_elements(source, "tripinfo", "personinfo", "containerinfo"):
            end = "arrival" if element.tag == "tripinfo" else "duration"
            if not undeparted and (
                _never(element, "depart") or (_never(element, end) and not unfinished)
            ):
                continue
            text = etree.tostring(element, encoding="utf-8", with_tail=False)
            stream.write(b"    " + text.replace(_XSI, b"", 1) + b"\n")
        stream.write(b"</tripinfos>\n")


def _trip(element: Element) -> Trip:
    emissions = element.find("emissions") if len(element) else None
    get = element.get
    depart, arrival = get("depart", "0"), get("arrival", "0")
    arrived = not arrival.startswith("-")
    lost_s = _seconds(get("timeLoss", "0"))
    stopped_s, duration_s = _seconds(get("stopTime", "0")), _seconds(get("duration", "0"))
    return Trip(
        vehicle=get("id", ""),
        depart_lane=get("departLane", ""),
        depart_s=None if depart.startswith("-") else _seconds(depart),
        arrival_s=_seconds(arrival) if arrived else None,
        boundary_delay_s=_seconds(get("departDelay", "0")),
        inside_delay_s=lost_s,
        removed_by=get("vaporized", "") if arrived else "",
        co2_mg=None if emissions is None else float(emissions.get("CO2_abs", 0)),
        fuel_mg=None if emissions is None else float(emissions.get("fuel_abs", 0)),
        vehicle_type=get("vType", ""),
        free_flow_s=max(duration_s - lost_s - stopped_s, 0),
        duration_s=max(duration_s, 0),
        distance_m=max(float(get("routeLength", "0")), 0),
        rerouted=get("rerouteNo", "0") != "0",
    )


def _never(element: Element, attribute: str) -> bool:
    return element.get(attribute, "").startswith("-")


def _seconds(text: str) -> float:
    if ":" not in text:
        return float(text)
    return -parse_time(text[1:]) if text.startswith("-") else parse_time(text)
