"""Make all that lies on a cut edge, or acts on it, do as it did on the whole edge.

The first part keeps the id. So what acts on a vehicle as it enters the edge needs no change, and
still acts once: a rerouter, a vaporizer, a route probe, a `via`, the closing of the edge.
"""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy

from lxml import etree

from sumo_eb.files.xml import Element
from sumo_eb.sumo.layout import edge_of
from sumo_eb.sumo.plain.cut import CannotFollow, EdgeCut

_POINTS = ("inductionLoop", "e1Detector", "instantInductionLoop", "detEntry", "detExit", "access")
_STANDS = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")
_STAGES = ("walk", "ride", "personTrip", "transport", "tranship")


def follow_cut(root: Element, cut: EdgeCut, files: Mapping[str, Element]) -> None:
    """Change one file, all but its vehicles. `files` has the others' content, by their names."""
    for element in list(root.iter(*_RULES)):
        _RULES[element.tag](element, cut)
    for calibrator in list(root.iter("calibrator")):
        if calibrator is not root and _is_on(calibrator, cut):
            _calibrator(calibrator, cut, files)


def _is_on(element: Element, cut: EdgeCut) -> bool:
    return cut.edge in (edge_of(element.get("lane", "")), element.get("edge"))


def _move(element: Element, cut: EdgeCut, places_m: Mapping[str, float], past: bool) -> None:
    """Put an element on one part, with these places on the whole edge."""
    for name, place_m in places_m.items():
        element.set(name, cut.on_part(place_m, past))
    if past and "lane" in element.attrib:
        element.set("lane", cut.lane(element.get("lane", "")))
    if past and "edge" in element.attrib:
        element.set("edge", cut.rest)


def _lies_past(element: Element, cut: EdgeCut, start_m: float, end_m: float) -> bool:
    if start_m < cut.at_m < end_m:
        raise CannotFollow(element, "lies across the line")
    return end_m > cut.at_m


def _both_parts(element: Element, cut: EdgeCut) -> None:
    if cut.edge in (edges := element.get("edges", "").split()):
        element.set("edges", " ".join(cut.along(edges)))


def _route(route: Element, cut: EdgeCut) -> None:
    edges, times = route.get("edges", "").split(), route.get("exitTimes", "").split()
    if times and len(times) == len(edges):
        pairs = zip(edges, times, strict=True)
        route.set("exitTimes", " ".join(time for edge, time in pairs for _ in cut.along([edge])))
    _both_parts(route, cut)


def _district(taz: Element, cut: EdgeCut) -> None:
    """An edge in `edges` is both a source and a sink, which are now two edges."""
    if cut.edge in (edges := taz.get("edges", "").split()):
        del taz.attrib["edges"]
        tags = ("tazSource", "tazSink")
        taz[:0] = [etree.Element(tag, id=edge, weight="1") for edge in edges for tag in tags]
    for sink in taz.iter("tazSink"):
        _destination(sink, cut)


def _destination(element: Element, cut: EdgeCut) -> None:
    if element.get("id") == cut.edge:
        element.set("id", cut.rest)


def _lane_closure(closure: Element, cut: EdgeCut) -> None:
    """To close the only lane is to close the edge, which those who are on it may still leave."""
    if edge_of(lane := closure.get("id", "")) == cut.edge and cut.lanes > 1:
        closure.addnext(twin := deepcopy(closure))
        twin.set("id", cut.lane(lane))


def _speed_sign(sign: Element, cut: EdgeCut) -> None:
    lanes = sign.get("lanes", "").split()
    if more := [cut.lane(lane) for lane in lanes if edge_of(lane) == cut.edge]:
        sign.set("lanes", " ".join([*lanes, *more]))


def _calibrator(calibrator: Element, cut: EdgeCut, files: Mapping[str, Element]) -> None:
    """It counts, adds and removes at the start of its edge, but sets the speed on all of it."""
    if "pos" in calibrator.attrib:
        _move(calibrator, cut, {"pos": min(cut.position_m(calibrator, "pos", 0), cut.at_m)}, False)
    if speeds := [flow for flow in _flows(calibrator, files) if flow.get("speed")]:
        place = {name: value for name in ("edge", "lane") if (value := calibrator.get(name))}
        twin = etree.Element("calibrator", place, id=f"{calibrator.get('id')}@{cut.rest}", pos="0")
        _move(twin, cut, {}, past=True)
        for flow in speeds:
            kept = {name: value for name in ("begin", "end", "speed") if (value := flow.get(name))}
            etree.SubElement(twin, "flow", kept)
        calibrator.addnext(twin)


def _flows(holder: Element, files: Mapping[str, Element]) -> Iterator[Element]:
    for element in holder.iter("flow", "calibrator", "include"):
        if element.tag == "flow":
            yield element
        elif (name := element.get("file", element.get("href", ""))) in files:
            yield from _flows(files[name], files)


def _point(element: Element, cut: EdgeCut) -> None:
    if _is_on(element, cut):
        place_m = cut.position_m(element, "pos", 0.0)
        length_m = 0.0 if element.tag == "access" else float(element.get("length", 0))
        _move(element, cut, {"pos": place_m}, _lies_past(element, cut, place_m, place_m + length_m))
    _next_edges(element, cut)


def _next_edges(detector: Element, cut: EdgeCut) -> None:
    """Whoever is on the first part has the rest still to come."""
    if cut.edge in (edges := detector.get("nextEdges", "").split()):
        detector.set("nextEdges", " ".join(cut.rest if x == cut.edge else x for x in edges))


def _area(detector: Element, cut: EdgeCut) -> None:
    """A detector across the line goes on over the lane of the rest."""
    _next_edges(detector, cut)
    lanes = detector.get("lanes", detector.get("lane", "")).split()
    if cut.edge not in map(edge_of, lanes):
        return
    ends = [name for name in ("pos", "endPos") if name in detector.attrib]
    if "length" in detector.attrib and len(ends) == 1 == len(lanes):  # SUMO finds the other end.
        place_m = cut.position_m(detector, ends[0], 0.0)
        _move(detector, cut, {ends[0]: place_m}, place_m > cut.at_m)
        return
    parts = []
    for number, lane in enumerate(lanes):
        if edge_of(lane) != cut.edge:
            parts.append(lane)
            continue
        start_m, end_m = 0.0, cut.length_m
        if number == 0:
            start_m = cut.position_m(detector, "pos", start_m)
            detector.set("pos", cut.on_part(start_m, start_m >= cut.at_m))
        if number == len(lanes) - 1:
            end_m = cut.position_m(detector, "endPos", end_m)
            detector.set("endPos", cut.on_part(end_m, end_m > cut.at_m))
        if start_m < cut.at_m:
            parts.append(lane)
        if end_m > cut.at_m:
            parts.append(cut.lane(lane))
    for name in ("lane", "lanes", "length"):
        detector.attrib.pop(name, "")
    detector.set("lanes" if parts[1:] else "lane", " ".join(parts))


def _stand(stand: Element, cut: EdgeCut) -> None:
    if _is_on(stand, cut):
        start_m = cut.position_m(stand, "startPos", 0.0)
        end_m = cut.position_m(stand, "endPos", cut.length_m)
        places_m = {"startPos": start_m, "endPos": end_m}
        if "departPos" in stand.attrib:
            places_m["departPos"] = cut.position_m(stand, "departPos", end_m)
        _move(stand, cut, places_m, _lies_past(stand, cut, start_m, end_m))


def _stop(stop: Element, cut: EdgeCut) -> None:
    """A vehicle halts at `endPos`. With a `speed`, it keeps to that from `startPos` instead."""
    if _is_on(stop, cut) and not any(name in stop.attrib for name in _STANDS):
        end_m = cut.position_m(stop, "endPos", cut.length_m)
        places_m = {"endPos": end_m}
        if "startPos" in stop.attrib:
            places_m["startPos"] = cut.position_m(stop, "startPos", 0.0)
        start_m = min(places_m.values()) if stop.get("speed") else end_m
        _move(stop, cut, places_m, _lies_past(stop, cut, start_m, end_m))


def _stage(stage: Element, cut: EdgeCut) -> None:
    if cut.edge in (stage.get("from"), stage.get("to"), *stage.get("edges", "").split()):
        raise CannotFollow(stage, "names that edge, and only vehicles' trips can be moved")


def _signal_program(logic: Element, cut: EdgeCut) -> None:
    """A signal at the end of the edge names its lanes in keys such as `max-gap:LANE`."""
    for parameter in logic.iter("param"):
        kind, colon, lane = parameter.get("key", "").rpartition(":")
        if edge_of(lane) == cut.edge:
            parameter.set("key", f"{kind}{colon}{cut.lane(lane)}")


_RULES: dict[str, Callable[[Element, EdgeCut], None]] = {
    "route": _route,
    "taz": _district,
    "destProbReroute": _destination,
    "closingLaneReroute": _lane_closure,
    "variableSpeedSign": _speed_sign,
    "stop": _stop,
    "tlLogic": _signal_program,
    **dict.fromkeys(("edgeData", "laneData", "roundabout"), _both_parts),
    **dict.fromkeys((*_POINTS, "poi"), _point),
    **dict.fromkeys(("entryExitDetector", "e3Detector"), _next_edges),
    **dict.fromkeys(("laneAreaDetector", "e2Detector"), _area),
    **dict.fromkeys((*_STANDS, "overheadWireSegment"), _stand),
    **dict.fromkeys(_STAGES, _stage),
}
