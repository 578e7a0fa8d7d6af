"""Give a ramp a signal, in a copy of the scenario.

The network's XML is edited in place, as netconvert would also change lengths and rights of way
elsewhere. A stop line inside an edge cuts that edge in two, and the first part keeps the id.
"""

import gzip
from collections.abc import Collection, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.layout import OnRamp, edge_of
from sumo_eb.sumo.plain.cut import WAY_ROUND, CannotFollow, EdgeCut
from sumo_eb.sumo.plain.cut_places import follow_cut
from sumo_eb.sumo.plain.cut_trips import TripEnds
from sumo_eb.sumo.scenario.roster import drop_namespace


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
            if (at_m := round(ramp.stop_position_m, 2)) < length_m:
                name, lanes = edge.get("id", ""), len(edge.findall("lane"))
                rest = _unused(f"{name}.metered", taken)
                cuts.append(cut := EdgeCut(ramp.id, name, rest, at_m, length_m, lanes))
                _cut_edge(net, edge, cut, signal, ramp)
                follow_cut(net, cut, {})
                ramp = replace(ramp, edges=cut.along(ramp.edges))
            _control(net, edge, signal, ramp)
            ramp = replace(ramp, signal=signal)
        done.append(ramp)
    _write(net, net_file)
    if cuts:
        _rewrite(other_files, cuts)
    return done, cuts


def _rewrite(files: Collection[Path], cuts: Sequence[EdgeCut]) -> None:
    """Make the route and additional files, which lie in one folder, mean the same as before."""
    roots = {file.name: drop_namespace(parse_xml(file)) for file in files}
    for cut in cuts:
        trips = TripEnds(list(roots.values()), cut)
        for follow in (trips.follow, partial(follow_cut, cut=cut, files=roots)):
            for name, root in roots.items():
                try:
                    follow(root)
                except (CannotFollow, ValueError) as cause:
                    original = name.partition("-")[2]
                    raise InputError(
                        f"{original}: {cause}. It cannot be exported, as {cut}; {WAY_ROUND}"
                    ) from None
    for file in files:
        _write(roots[file.name], file)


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
