"""Small SUMO networks and scenarios, built with netconvert."""

import subprocess
from pathlib import Path

import sumolib
from lxml import etree

MERGE_FOLDER = Path(__file__).parents[2] / "networks" / "merge"


def write_xml(path, root_tag, children):
    """Write (tag, attributes[, children]) tuples under one root. Values may be numbers."""

    def add(parent, tag, attributes, nested=()):
        element = etree.SubElement(parent, tag, {k: str(v) for k, v in attributes.items()})
        for child in nested:
            add(element, *child)

    root = etree.Element(root_tag)
    for child in children:
        add(root, *child)
    etree.ElementTree(root).write(str(path), encoding="utf-8", pretty_print=True)
    return path


def node(id, x, y=0, **attributes):
    return ("node", {"id": id, "x": x, "y": y, **attributes})


def edge(id, start, end, lanes=1, speed=30, children=(), **attributes):
    plain = {"id": id, "from": start, "to": end, "numLanes": lanes, "speed": speed}
    return ("edge", plain | attributes, children)


def connect(start, end, *lane_pairs):
    """Connections between two edges, one for each (from lane, to lane)."""
    return [
        ("connection", {"from": start, "to": end, "fromLane": a, "toLane": b})
        for a, b in lane_pairs
    ]


def build_network(folder, nodes, edges, connections=(), options=(), name="test"):
    """Run netconvert and return the network's path. Edge types need not be declared."""
    folder.mkdir(parents=True, exist_ok=True)
    types = [("type", {"id": t}) for t in {e[1]["type"] for e in edges if "type" in e[1]}]
    net_file = folder / f"{name}.net.xml"
    command = [
        sumolib.checkBinary("netconvert"),
        *("-n", write_xml(folder / f"{name}.nod.xml", "nodes", nodes)),
        *("-e", write_xml(folder / f"{name}.edg.xml", "edges", edges)),
        *("-x", write_xml(folder / f"{name}.con.xml", "connections", connections)),
        *("-t", write_xml(folder / f"{name}.typ.xml", "types", types)),
        *("-o", net_file, "--xml-validation", "never", *options),
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return net_file


def merge_network(
    folder, *, lanes=2, ramp_lanes=1, signal=True, ramp_m=400, acceleration_m=250, options=()
):
    """Mainline `up` (800 m), `mg`, `dn` (500 m), and the ramp `r`, `ra` with the signal `meter`.

    The two ramp edges share `ramp_m` as 2 to 1. With `acceleration_m` 0, `mg` is 250 m of
    ordinary road.
    """
    added = ramp_lanes if acceleration_m else 0
    end_of_merge = 800 + (acceleration_m or 250)
    nodes = [
        node("a", 0),
        node("b", 800),
        node("c", end_of_merge),
        node("d", end_of_merge + 500),
        node("foot", 800 - ramp_m, -0.3 * ramp_m - 10),
        node(
            "meter",
            800 - ramp_m / 3,
            -0.1 * ramp_m - 10,
            type="traffic_light" if signal else "priority",
        ),
    ]
    edges = [
        edge("up", "a", "b", lanes, priority=3),
        edge("mg", "b", "c", lanes + added, priority=3),
        edge("dn", "c", "d", lanes, priority=3),
        edge("r", "foot", "meter", ramp_lanes, 17, length=round(ramp_m * 2 / 3, 2)),
        edge("ra", "meter", "b", ramp_lanes, 22, length=round(ramp_m / 3, 2)),
    ]
    connections = [
        *connect("up", "mg", *((i, i + added) for i in range(lanes))),
        *connect("ra", "mg", *((i, i if added else 0) for i in range(ramp_lanes))),
        *connect("mg", "dn", *((i + added, i) for i in range(lanes))),
    ]
    return build_network(folder, nodes, edges, connections, options)


def write_scenario(net_file, flows, *, end_s=300, truck_share=0.1, flow=None, options=None):
    """Write Poisson demand and a .sumocfg beside a network, and return the .sumocfg.

    `flows` maps a route ("up mg dn") to veh/h. Demand stops at `end_s`, and the run goes on until
    the road is empty. `flow` adds attributes to every flow, `options` adds SUMO options.
    """
    fleet = [
        ("vType", {"id": "car", "probability": 1 - truck_share}),
        ("vType", {"id": "truck", "vClass": "truck", "length": 12, "probability": truck_share}),
    ]
    common = {"type": "mix", "begin": 0, "end": end_s, "departLane": "best", "departSpeed": "avg"}
    demand = [
        (
            "flow",
            {"id": f"f{i}", "period": f"exp({rate_veh_h / 3600})", **common, **(flow or {})},
            [("route", {"edges": route})],
        )
        for i, (route, rate_veh_h) in enumerate(flows.items())
    ]
    folder = net_file.parent
    write_xml(
        folder / "test.rou.xml", "routes", [("vTypeDistribution", {"id": "mix"}, fleet), *demand]
    )
    values = {"net-file": net_file.name, "route-files": "test.rou.xml", **(options or {})}
    return write_xml(
        folder / "test.sumocfg", "configuration", [(k, {"value": v}) for k, v in values.items()]
    )


def streets_scenario(folder, **options):
    """A one-lane motorway that jams, and a slower street which the ramp's drivers can take instead.

    They set out on `in` and end on `out`, with no fixed route. Others only ever use the street.
    """
    places = {"a": (0, 0), "b": (500, 0), "c": (650, 0), "d": (1000, 0), "e": (1100, 0)}
    places |= {"home": (200, -200), "foot": (300, -100), "side": (700, -250)}
    nodes = [node(id_, *place) for id_, place in places.items()]
    nodes.append(node("meter", 430, -35, type="traffic_light"))
    fast, link, slow = (
        {"type": f"highway.{kind}", "priority": rank}
        for kind, rank in (("motorway", 3), ("motorway_link", 2), ("secondary", 1))
    )
    edges = [
        edge("up", "a", "b", **fast),
        edge("mg", "b", "c", 2, **fast),
        edge("dn", "c", "d", **fast),
        edge("out", "d", "e", 2, **slow),
        edge("in", "home", "foot", 1, 14, **slow),
        edge("r", "foot", "meter", 1, 17, **link),
        edge("ra", "meter", "b", 1, 22, **link),
        edge("street", "foot", "side", 1, 14, **slow),
        edge("street2", "side", "d", 1, 14, **slow),
    ]
    joins = (("up", "mg", 0, 1), ("ra", "mg", 0, 0), ("mg", "dn", 1, 0), ("dn", "out", 0, 1))
    connections = [x for a, b, *lanes in joins for x in connect(a, b, lanes)]
    net_file = build_network(folder, nodes, edges, connections + connect("street2", "out", (0, 0)))
    flows = {"main": ("up", 0.5), "town": ("in", 0.25), "local": ("street", 0.03)}
    common = {"to": "out", "end": 600, "departSpeed": "avg", "type": "car"}
    demand = [
        ("flow", {"id": id_, "from": start, "period": f"exp({rate})", **common})
        for id_, (start, rate) in flows.items()
    ]
    car = ("vType", {"id": "car", "accel": 1, "sigma": 0.8})
    write_xml(folder / "test.rou.xml", "routes", [car, *demand])
    values = {"net-file": net_file.name, "route-files": "test.rou.xml", "end": 300}
    values |= {"device.rerouting.adaptation-steps": 20, **options}
    return write_xml(
        folder / "test.sumocfg", "configuration", [(k, {"value": v}) for k, v in values.items()]
    )


def road_ahead(folder, *, lanes=(2, 1), speeds=(25, 25), flows=(1200, 900), end_s=420, leave=0):
    """A ramp `ra`, its merge `mg`, an exit `off`, then `mid`, `near` and the edge `neck`.

    `lanes` and `speeds` are those before `neck` and on it. The share `leave` takes the exit.
    """
    wide, narrow = lanes
    xs = {"a": 0, "b": 400, "c": 550, "d": 800, "e": 1300, "f": 1800, "g": 2000}
    nodes = [node(id_, x) for id_, x in xs.items()]
    nodes += [node("foot", 0, -130), node("meter", 300, -40, type="traffic_light")]
    nodes.append(node("out", 950, -60))
    ways = zip(("up", "mg", "dn", "mid", "near"), xs, list(xs)[1:], strict=False)
    edges = [edge(id_, a, b, wide + (id_ == "mg"), speeds[0], priority=3) for id_, a, b in ways]
    edges += [edge("neck", "f", "g", narrow, speeds[1], priority=3), edge("off", "d", "out")]
    edges += [edge("r", "foot", "meter", 1, 17), edge("ra", "meter", "b", 1, 22)]
    connections = [
        *connect("up", "mg", *((i, i + 1) for i in range(wide))),
        *connect("ra", "mg", (0, 0)),
        *connect("mg", "dn", *((i + 1, i) for i in range(wide))),
        *connect("dn", "mid", *((i, i) for i in range(wide))),
        *connect("dn", "off", (0, 0)),
    ]
    ends = {"mid near neck": 1 - leave, "off": leave}
    demand = {
        f"{start} mg dn {end}": veh_h * share
        for start, veh_h in zip(("up", "r ra"), flows, strict=True)
        for end, share in ends.items()
        if share
    }
    net_file = build_network(folder, nodes, edges, connections)
    return write_scenario(net_file, demand, end_s=end_s, options={"time-to-teleport": -1})
