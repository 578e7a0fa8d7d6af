"""Give a ramp a signal, in a copy of the scenario.

The network's XML is edited in place, as netconvert would also change lengths and rights of way
elsewhere. A stop line inside an edge cuts that edge in two, and the first part keeps the id.
"""

import gzip
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.layout import OnRamp, edge_of

_POSITIONS = ("pos", "position", "startPos", "endPos")


@dataclass(frozen=True)
class EdgeCut:
    """An edge that now ends at a stop line, and goes on under the id `rest`."""

    edge: str
    rest: str
    at_m: float
    length_m: float

    def lane(self, lane: str) -> str:
        """Return the id of the rest of one of the edge's lanes."""
        return self.rest + lane.removeprefix(self.edge)

    def along(self, edges: Sequence[str]) -> tuple[str, ...]:
        """Return these edges with the rest after the first part."""
        return tuple(x for edge in edges for x in (edge, self.rest)[: 1 + (edge == self.edge)])


def add_signals(
    net_file: Path, ramps: Sequence[OnRamp], other_files: Collection[Path]
) -> tuple[list[OnRamp], list[EdgeCut]]:
    """Rewrite the files so that each ramp has a signal. Return the ramps as they then are."""
    if all(ramp.signal for ramp in ramps):
        return list(ramps), []
    net, done, cuts = parse_xml(net_file), [], []
    taken = {element.get("id") for element in net}
    for ramp in ramps:
        if ramp.signal is None:
            edge = _find(net, "edge", edge_of(ramp.stop_lanes[0]))
            signal = _unused(f"{edge.get('id')}.meter", taken)
            length_m = float(_find(edge, "lane", ramp.stop_lanes[0]).get("length", 0))
            if ramp.stop_position_m < length_m:
                name = edge.get("id", "")
                rest = _unused(f"{name}.metered", taken)
                cuts.append(cut := EdgeCut(name, rest, ramp.stop_position_m, length_m))
                _cut_edge(net, edge, cut, signal, ramp)
                ramp = replace(ramp, edges=cut.along(ramp.edges))
            _control(net, edge, signal, ramp)
            ramp = replace(ramp, signal=signal)
        done.append(ramp)
    _write(net, net_file)
    for file in other_files if cuts else ():
        root = parse_xml(file)
        for cut in cuts:
            _follow_cut(root, cut, file.name.partition("-")[2])
        _write(root, file)
    return done, cuts


def _control(net: Element, edge: Element, signal: str, ramp: OnRamp) -> None:
    """Put the connections from a ramp's stop lanes under a new signal that rests on green."""
    state = ""
    for link in net.iterfind("connection"):
        if f"{link.get('from')}_{link.get('fromLane')}" not in ramp.stop_lanes:
            continue
        if link.get("tl") or link.get("state") not in ("M", "m"):
            raise InputError(
                f"ramp {ramp.id!r} cannot be given a signal at the end of edge {edge.get('id')!r}, "
                "as a light, a sign or a zipper rules that junction; move its stop line with "
                f"layout.ramps.{ramp.id}.stop_position_m"
            )
        minor = link.get("state") == "m"
        link.attrib.update({"tl": signal, "linkIndex": str(len(state)), "state": "Oo"[minor]})
        state += "Gg"[minor]
    junction = _find(net, "junction", edge.get("to", ""))
    if set(junction.get("incLanes", "").split()) == set(ramp.stop_lanes):
        junction.set("type", "traffic_light")
    logic = etree.Element("tlLogic", id=signal, type="static", programID="0", offset="0")
    etree.SubElement(logic, "phase", duration="86400", state=state)
    next(net.iterfind("junction")).addprevious(logic)


def _cut_edge(net: Element, edge: Element, cut: EdgeCut, node: str, ramp: OnRamp) -> None:
    if edge.get("bidi") or edge.find("lane/neigh") is not None:
        raise InputError(
            f"ramp {ramp.id!r} cannot be given a signal: edge {cut.edge!r} would have to be cut "
            "in two, and it shares its lanes with oncoming traffic"
        )
    rest, end = deepcopy(edge), _find(net, "junction", edge.get("to", ""))
    rest.attrib.update({"id": cut.rest, "from": node})
    edge.set("to", node)
    for part, name in product((edge, rest), ("shape", "length")):
        part.attrib.pop(name, "")  # SUMO goes by those of the lanes.
    etree.strip_elements(edge, "stopOffset")
    lanes, ends = [], []
    for first, second in zip(edge.iterfind("lane"), rest.iterfind("lane"), strict=True):
        lanes.append(first.get("id", ""))
        before, after = _cut_shape(first.get("shape", ""), cut.at_m / cut.length_m)
        ends.append(after[0])
        first.attrib.update({"length": f"{cut.at_m:.2f}", "shape": " ".join(before)})
        second.attrib.update({"length": f"{cut.length_m - cut.at_m:.2f}", "shape": " ".join(after)})
        second.set("id", cut.lane(lanes[-1]))
    net.findall("edge")[-1].addnext(rest)  # Last, since a lane's place picks its random numbers.
    arriving = end.get("incLanes", "").split()
    end.set("incLanes", " ".join(cut.lane(x) if x in lanes else x for x in arriving))
    for inner in net.iterfind("junction[@type='internal']"):
        arriving = inner.get("incLanes", "").split()
        inner.set("incLanes", " ".join(cut.lane(x) if x in lanes else x for x in arriving))
    for link in net.iterfind("connection"):
        if link.get("from") == cut.edge:
            link.set("from", cut.rest)

    x, y = ends[len(ends) // 2].split(",")[:2]
    place = {"id": node, "type": "priority", "x": x, "y": y, "shape": f"{ends[0]} {ends[-1]}"}
    junction = etree.Element("junction", place, incLanes=" ".join(lanes), intLanes="")
    end.addnext(junction)
    for number in map(str, range(len(lanes))):
        nobody = "0" * len(lanes)
        etree.SubElement(junction, "request", index=number, response=nobody, foes=nobody, cont="0")
        way = {"from": cut.edge, "to": cut.rest, "fromLane": number, "toLane": number}
        net.findall("connection")[-1].addnext(etree.Element("connection", way, dir="s", state="M"))


def _cut_shape(shape: str, share: float) -> tuple[list[str], list[str]]:
    """Return the points before and after this share of a lane's shape."""
    import numpy as np

    texts = shape.split()
    points = np.array([[*map(float, text.split(",")), 0.0][:3] for text in texts])
    along_m = np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    at_m, axes = share * along_m[-1], 3 if points[:, 2].any() else 2
    middle = ",".join(f"{np.interp(at_m, along_m, axis):.2f}" for axis in points.T[:axes])
    before = max(int((along_m < at_m).sum()), 1)
    return [*texts[:before], middle], [middle, *texts[before:]]


def _follow_cut(root: Element, cut: EdgeCut, file: str) -> None:
    """Make the routes, detectors and stops of a file mean the same road as before."""
    for element in root.iter("*"):
        if cut.edge in (edges := element.get("edges", "").split()):
            if any(element.get(name) for name in ("departEdge", "arrivalEdge", "exitTimes")):
                raise _in_the_way(element, cut, file)
            element.set("edges", " ".join(cut.along(edges)))
        if element.get("to") == cut.edge:
            element.set("to", cut.rest)
        lanes = element.get("lanes", "").split()
        if on_edge := [lane for lane in lanes if edge_of(lane) == cut.edge]:
            if element.tag != "variableSpeedSign":
                raise _in_the_way(element, cut, file)
            element.set("lanes", " ".join([*lanes, *map(cut.lane, on_edge)]))
        if cut.edge in (edge_of(element.get("lane", "")), element.get("edge")):
            _move_past_cut(element, cut, file)


def _move_past_cut(element: Element, cut: EdgeCut, file: str) -> None:
    places_m = dict(_positions_m(element, cut))
    reach_m = [*places_m.values()]
    if "pos" in places_m and "endPos" not in places_m:
        reach_m.append(places_m["pos"] + float(element.get("length", 0)))
    past = {place_m > cut.at_m for place_m in reach_m}
    if len(past) > 1:
        raise _in_the_way(element, cut, file)
    for name, place_m in places_m.items():
        element.set(name, f"{place_m - cut.at_m * (True in past):.2f}")
    if True in past and "lane" in element.attrib:
        element.set("lane", cut.lane(element.get("lane", "")))
    if True in past and "edge" in element.attrib:
        element.set("edge", cut.rest)


def _positions_m(element: Element, cut: EdgeCut) -> Iterator[tuple[str, float]]:
    for name in _POSITIONS:
        if (text := element.get(name)) is not None:
            yield name, float(text) + cut.length_m * text.startswith("-")


def _in_the_way(element: Element, cut: EdgeCut, file: str) -> InputError:
    name = f" {element.get('id')!r}" if element.get("id") else ""
    return InputError(
        f"{file}: <{element.tag}>{name} would not survive cutting edge {cut.edge!r} at "
        f"{cut.at_m:g} m, where its meter needs a signal; give that ramp a signal in netedit, or "
        "move its stop line with the settings under layout.ramps"
    )


def _find(parent: Element, tag: str, name: str) -> Element:
    return next(element for element in parent.iterfind(tag) if element.get("id") == name)


def _unused(name: str, taken: Collection[str | None]) -> str:
    while name in taken:
        name += "_"
    return name


def _write(root: Element, file: Path) -> None:
    etree.indent(root, "    ")
    content = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    file.write_bytes(gzip.compress(content, mtime=0) if file.suffix == ".gz" else content)
