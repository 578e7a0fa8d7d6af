"""Read a .net.xml file."""

import math
from functools import cache
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.xml import Element, iter_elements
from sumo_eb.sumo.discovery.network import Edge, Join, Lane, Network, turn_degrees
from sumo_eb.sumo.layout import MOTOR_CLASSES
from sumo_eb.sumo.scenario.sumocfg import is_true

_NOT_ROAD_TRAFFIC = ("pedestrian", "bicycle", "tram", "rail", "ship")
_TURNAROUND_DEGREES = 135.0


def read_network(path: Path) -> Network:
    """Read a SUMO network, plain or gzipped, in one pass."""
    edges: dict[str, Edge] = {}
    internal_m: dict[str, float] = {}
    signals: dict[str, set[str]] = {}
    turnarounds: dict[tuple[Edge, Edge], Join] = {}
    for element in iter_elements(path, "edge", "tlLogic", "junction", "connection"):
        try:
            if element.tag == "connection":
                _add_connection(element, edges, internal_m, signals, turnarounds)
            elif element.tag == "tlLogic":
                signals.setdefault(element.get("id", ""), set())
            elif element.tag == "edge":
                _add_edge(element, edges, internal_m)
        except (KeyError, ValueError) as error:
            cause = (
                f"lacks the attribute {error}" if isinstance(error, KeyError) else f"has {error}"
            )
            raise InputError(
                f"{path}, line {element.sourceline}: <{element.tag}> {cause}"
            ) from None
    if not edges:
        raise InputError(f"{path}: not a SUMO network with roads for motor vehicles")
    arriving: dict[str, list[Edge]] = {}
    for edge in edges.values():
        arriving.setdefault(edge.end, []).append(edge)
    return Network(path, edges, arriving, turnarounds, signals)


@cache
def _motor_classes(allow: str | None, disallow: str | None) -> frozenset[str]:
    if allow:
        return MOTOR_CLASSES if allow == "all" else MOTOR_CLASSES.intersection(allow.split())
    return frozenset() if disallow == "all" else MOTOR_CLASSES.difference((disallow or "").split())


def _text(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise KeyError(name)
    return value


def _whole(element: Element, name: str, default: str | None = None) -> int:
    text = element.get(name, default) or _text(element, name)
    try:
        return int(text)
    except ValueError:
        raise ValueError(f"the impossible {name} {text!r}") from None


def _positive(element: Element, name: str) -> float:
    text = _text(element, name)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ValueError(f"the impossible {name} {text!r}")
    return max(value, 0.1)


def _add_edge(element: Element, edges: dict[str, Edge], internal_m: dict[str, float]) -> None:
    function = element.get("function", "normal")
    if function == "internal":
        for child in element.iterchildren("lane"):
            internal_m[_text(child, "id")] = _positive(child, "length")
    if function != "normal":
        return
    lanes, spare, speed_m_s, kerb = [], [], 0.0, None
    for number, child in enumerate(element.iterchildren("lane")):
        if classes := _motor_classes(child.get("allow"), child.get("disallow")):
            acceleration = is_true(child.get("acceleration", ""))
            general = "passenger" in classes
            lanes.append(Lane(_text(child, "id"), number, general, acceleration, classes))
            speed_m_s = max(speed_m_s, _positive(child, "speed"))
            kerb = child if kerb is None else kerb
        elif not any(name in child.get("allow", "") for name in _NOT_ROAD_TRAFFIC):
            spare.append(Lane(_text(child, "id"), number, False, False))
    if kerb is None:
        return
    edge = Edge(
        id=_text(element, "id"),
        start=_text(element, "from"),
        end=_text(element, "to"),
        type=element.get("type", ""),
        priority=_whole(element, "priority", "-1"),
        length_m=_positive(kerb, "length"),
        speed_m_s=speed_m_s,
        lanes=tuple(lanes),
        width=sum(lane.general for lane in lanes) or len(lanes),
        shape_text=_text(kerb, "shape"),
        spare_lanes=tuple(spare),
    )
    edges[edge.id] = edge


def _add_connection(
    element: Element,
    edges: dict[str, Edge],
    internal_m: dict[str, float],
    signals: dict[str, set[str]],
    turnarounds: dict[tuple[Edge, Edge], Join],
) -> None:
    start = _text(element, "from")
    first, second = edges.get(start), edges.get(_text(element, "to"))
    signal = element.get("tl", "")
    if signal in signals:  # A level crossing has a `tl` too, but no program.
        signals[signal].add(start)
    if first is None or second is None:
        return
    from_lane, to_lane = _whole(element, "fromLane"), _whole(element, "toLane")
    if not any(lane.number == from_lane for lane in first.lanes):
        return
    if not any(lane.number == to_lane for lane in second.lanes):
        return
    join = first.after.get(second) or turnarounds.get((first, second))
    if join is None:
        join = Join(internal_m.get(element.get("via", ""), 0.0))
        if _turns_around(first, second, element.get("dir")):
            turnarounds[first, second] = join
        else:
            first.join_to(second, join)
    join.from_lanes.add(from_lane)
    join.to_lanes.add(to_lane)
    if signal in signals:
        join.signal = signal


def _turns_around(first: Edge, second: Edge, direction: str | None) -> bool:
    """SUMO drives a connection whatever its `dir` says, so it takes two signs out of three."""
    labelled, opposite = direction in ("t", "T"), first.opposes(second)
    if labelled == opposite:
        return labelled
    return turn_degrees(first, second) > _TURNAROUND_DEGREES
