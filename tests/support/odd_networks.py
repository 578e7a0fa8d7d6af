"""Motorways in the forms that users draw them, each with the ramps that are on its map."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tests.support.networks import build_network, connect, edge, merge_network, node

MOTORWAY, LINK, STREET = "highway.motorway", "highway.motorway_link", "highway.secondary"


@dataclass(frozen=True)
class Case:
    """`ramps` maps each on-ramp's edges to its signal; `sections` each section to its start."""

    build: Callable
    sections: dict
    ramps: dict
    routes: tuple
    """The first carries mainline traffic."""
    off_ramps: tuple = ()
    unmetered: tuple = ()
    lanes: dict = field(default_factory=dict)
    """Through lanes of the sections that don't have two."""
    notes: tuple = ()
    """A telling phrase of each note, besides those on unmetered ramps."""


def plain(nodes, edges, connections=(), options=()):
    return lambda folder: build_network(folder, nodes, edges, connections, options)


def merge(signal="meter", **keywords):
    return Case(
        lambda folder: merge_network(folder, signal=signal is not None, **keywords),
        {"up": "entry", "mg dn": "merge"},
        {"r ra": signal},
        ("up mg dn", "r ra mg dn"),
    )


def line(**xs):
    return [node(name, x) for name, x in xs.items()]


def acceleration_lane(up, mg, dn, ramp):
    through = connect(up, mg, (0, 1), (1, 2)) + connect(mg, dn, (1, 0), (2, 1))
    return through + connect(ramp, mg, (0, 0))


NODES = line(a=0, b=800, c=1050, d=1500)
ROAD = [edge("up", "a", "b", 2), edge("mg", "b", "c", 3), edge("dn", "c", "d", 2)]
JOINS = acceleration_lane("up", "mg", "dn", "ra")
SECTIONS = {"up": "entry", "mg dn": "merge"}
FOOT, RAMP = node("foot", 400, -100), edge("ra", "foot", "b", 1, 20)


def one_ramp(nodes=(FOOT,), edges=(RAMP,), ramp="ra", signal=None, start="", road=ROAD, joins=()):
    build = plain([*NODES, *nodes], [*road, *edges], [*JOINS, *joins])
    return Case(build, SECTIONS, {ramp: signal}, ("up mg dn", f"{start} {ramp} mg dn".strip()))


def typed(edges, kind):
    return [(tag, attributes | {"type": kind}, rest) for tag, attributes, rest in edges]


def no_acceleration_lane(kind, signal=None):
    nodes = [*line(a=0, d=1400), node("b", 800, type=kind), FOOT]
    edges = [edge("up", "a", "b", 2, priority=2), edge("dn", "b", "d", 2, priority=2), RAMP]
    joins = connect("up", "dn", (0, 0), (1, 1)) + connect("ra", "dn", (0, 0))
    sections = {"up": "entry", "dn": "merge"}
    return Case(plain(nodes, edges, joins), sections, {"ra": signal}, ("up dn", "ra dn"))


def both_carriageways():
    """The two directions share their junctions, and netconvert guesses every connection."""
    nodes = [*line(a=0, b=700, c=1400), node("south", 400, -200), node("north", 1000, 200)]
    edges = [
        edge(a + b, a, b, 2, priority=2)
        for a, b in (("a", "b"), ("b", "c"), ("c", "b"), ("b", "a"))
    ]
    edges += [edge("s", "south", "b", 1, 20), edge("n", "north", "b", 1, 20)]
    sections = {"ab": "entry", "bc": "merge", "cb": "entry", "ba": "merge"}
    routes = ("ab bc", "cb ba", "s bc", "n ba")
    return Case(plain(nodes, edges), sections, {"s": None, "n": None}, routes)


def left_hand():
    nodes = [*NODES, node("foot", 400, 100)]
    build = plain(nodes, [*ROAD, RAMP], JOINS, ["--lefthand"])
    return Case(build, SECTIONS, {"ra": None}, ("up mg dn", "ra mg dn"))


def ring():
    corners = [(300, 0), (700, 0), (1000, 300), (1000, 700), (700, 1000), (300, 1000), (0, 700)]
    nodes = [node(f"n{i}", *xy) for i, xy in enumerate([*corners, (0, 300)])]
    nodes += [node("foot", 400, -150), node("exit", 0, 1050)]
    edges = [edge(f"e{i}", f"n{i}", f"n{(i + 1) % 8}", 2, priority=2) for i in range(8)]
    edges += [edge("on", "foot", "n1", 1, 20), edge("off", "n5", "exit", 1, 20)]
    sections = {"e1 e2 e3 e4": "merge", "e5 e6 e7 e0": "diverge"}
    routes = ("e5 e6 e7 e0 e1 e2 e3 e4 off", "on e1 e2 e3 e4 off", "on e1 e2 e3 e4 e5 e6")
    return Case(plain(nodes, edges), sections, {"on": None}, routes, ("off",), notes=("on a ring",))


def weave():
    nodes = [*NODES, FOOT, node("exit", 1400, -100)]
    edges = [*ROAD, RAMP, edge("off", "c", "exit", 1, 20)]
    build = plain(nodes, edges, JOINS + connect("mg", "off", (0, 0)))
    sections = {"up": "entry", "mg": "merge", "dn": "diverge"}
    return Case(build, sections, {"ra": None}, ("up mg dn", "up mg off", "ra mg dn"), ("off",))


def interchange(with_types):
    """A link from a northbound motorway to an eastbound one, which has an ordinary ramp too."""
    nodes = [*NODES, node("s", 500, -900), node("t", 500, -400), node("u", 500, 500)]
    nodes += [node("e", 2000), node("foot", 1150, -100)]
    main = [*ROAD, edge("end", "d", "e", 2), edge("n1", "s", "t", 2), edge("n2", "t", "u", 2)]
    links = [edge("ra", "t", "b", 1, 22, shape="540,-150 650,-40"), edge("on", "foot", "d", 1, 20)]
    edges = typed(main, MOTORWAY) + typed(links, LINK) if with_types else main + links
    sections = SECTIONS | {"end": "merge", "n1": "entry", "n2": "diverge"}
    routes = ("up mg dn end", "n1 n2", "n1 ra mg dn end", "on end")
    ramps = {"ra": None, "on": None}
    return Case(plain(nodes, edges, JOINS), sections, ramps, routes, ("ra",), ("ra",))


def two_motorways_merge():
    nodes = [*line(a=-1000, b=800, c=1600, d=2200), node("s", -900, -500), node("foot", 1200, -100)]
    edges = [edge("up", "a", "b", 2), edge("side", "s", "b", 2), edge("both", "b", "c", 4)]
    edges += [edge("dn", "c", "d", 4), edge("on", "foot", "c", 1, 20)]
    sections = {"up": "entry", "side": "entry", "both": "merge", "dn": "merge"}
    routes = ("up both dn", "side both dn", "on dn")
    return Case(plain(nodes, edges), sections, {"on": None}, routes, lanes={"both": 4, "dn": 4})


def twin_of_the_mainline():
    """Only its side and its angle tell the ramp from the mainline."""
    edges = [ROAD[0], edge("mg", "b", "c", 4), ROAD[2], edge("ra", "foot", "b", 2)]
    joins = connect("up", "mg", (0, 2), (1, 3)) + connect("ra", "mg", (0, 0), (1, 1))
    joins += connect("mg", "dn", (2, 0), (3, 1))
    build = plain([*NODES, FOOT], edges, joins)
    routes = ("up mg dn", "ra mg dn")
    return Case(build, SECTIONS, {"ra": None}, routes, notes=("may be a motorway connector",))


def short_edges():
    """Edges of 3 m before the merge, after the acceleration lane and at the ramp's end."""
    nodes = [*NODES, FOOT, node("p", 700), node("q", 1150), node("tip", 700, -30)]
    edges = [edge("up0", "a", "p", 2), edge("up", "p", "b", 2, length=3), ROAD[1]]
    edges += [edge("dn", "c", "q", 2, length=3), edge("dn1", "q", "d", 2)]
    edges += [edge("r", "foot", "tip", 1, 20), edge("ra", "tip", "b", 1, 20, length=3)]
    sections = {"up0 up": "entry", "mg dn dn1": "merge"}
    routes = ("up0 up mg dn dn1", "r ra mg dn dn1")
    return Case(plain(nodes, edges, JOINS), sections, {"r ra": None}, routes)


def several_edges():
    nodes = [node(f"r{i}", 300 + 100 * i, 25 * i - 130) for i in range(5)]
    nodes[3][1]["type"] = "traffic_light"
    edges = [edge(f"s{i}", f"r{i}", f"r{i + 1}", 1, 17) for i in range(4)]
    return one_ramp(nodes, [*edges, edge("ra", "r4", "b", 1, 20)], "s0 s1 s2 s3 ra", "r3")


def from_a_crossing(with_types):
    """The signal at the ramp's foot belongs to the streets."""
    nodes = [node("foot", 400, -150, type="traffic_light"), node("w", 150, -150)]
    nodes += [node("s", 400, -400), node("e", 700, -300)]
    streets = [edge(f"{n}-in", n, "foot", 1, 13.89) for n in "wse"]
    streets += [edge(f"{n}-out", "foot", n, 1, 13.89) for n in "wse"]
    if not with_types:
        return one_ramp(nodes, [RAMP, *streets], start="w-in")
    edges = typed([RAMP], LINK) + typed(streets, STREET)
    return one_ramp(nodes, edges, start="w-in", road=typed(ROAD, MOTORWAY))


def sidewalks():
    lanes = [
        ("lane", {"index": 0, "allow": "pedestrian"}),
        ("lane", {"index": 1, "allow": "bicycle"}),
    ]
    shoulder = [("lane", {"index": 0, "allow": "emergency"})]
    nodes = [*NODES, FOOT, node("meter", 650, -40, type="traffic_light"), node("path", 400, -300)]
    edges = [*ROAD[:2], edge("dn", "c", "d", 3, children=shoulder), edge("ra", "meter", "b", 1, 20)]
    edges += [
        edge("r", "foot", "meter", 3, 14, lanes),
        edge("path", "path", "meter", allow="bicycle"),
    ]
    joins = connect("up", "mg", (0, 1), (1, 2)) + connect("mg", "dn", (1, 1), (2, 2))
    joins += connect("ra", "mg", (0, 0)) + connect("r", "ra", (2, 0))
    return Case(plain(nodes, edges, joins), SECTIONS, {"r ra": "meter"}, ("up mg dn", "r ra mg dn"))


def joined_signal():
    """One traffic light stands on the ramp and, apart from that, across the mainline."""
    light = {"type": "traffic_light", "tl": "both"}
    nodes = [*NODES, FOOT, node("meter", 650, -40, **light), node("gantry", 650, **light)]
    edges = [edge("up0", "a", "gantry", 2), edge("up", "gantry", "b", 2), *ROAD[1:]]
    edges += [edge("r", "foot", "meter", 1, 17), edge("ra", "meter", "b", 1, 20)]
    sections = {"up0 up": "entry", "mg dn": "merge"}
    routes = ("up0 up mg dn", "r ra mg dn")
    return Case(plain(nodes, edges, JOINS), sections, {"r ra": "both"}, routes)


def odd_ids():
    up, mg, dn, r, ra = "-12#0", "1.5e3", "a_b_0", "=é$x$", "-7#1-AddedOnRampEdge"
    nodes = [*NODES, FOOT, node("-m.1#", 650, -40, type="traffic_light")]
    edges = [edge(up, "a", "b", 2), edge(mg, "b", "c", 3), edge(dn, "c", "d", 2)]
    edges += [edge(r, "foot", "-m.1#", 1, 17), edge(ra, "-m.1#", "b", 1, 20)]
    build = plain(nodes, edges, acceleration_lane(up, mg, dn, ra))
    routes = (f"{up} {mg} {dn}", f"{r} {ra} {mg} {dn}")
    return Case(build, {up: "entry", f"{mg} {dn}": "merge"}, {f"{r} {ra}": "-m.1#"}, routes)


def markup_in_ids():
    """netconvert refuses & and < in an id, so they are put into the finished network."""

    def build(folder):
        net_file = merge_network(folder)
        text = net_file.read_text(encoding="utf-8")
        for old, new in (("ra", "r&amp;a"), ("mg", "m&lt;g")):
            text = re.sub(rf'(?<=[" ]){old}(?=["_])', new, text)
        net_file.write_text(text, encoding="utf-8")
        return net_file

    sections = {"up": "entry", "m<g dn": "merge"}
    return Case(build, sections, {"r r&a": "meter"}, ("up m<g dn", "r r&a m<g dn"))


def narrow_and_slow():
    """One lane each at netconvert's default speed, as in a first tutorial."""
    edges = [edge("up", "a", "b", 1, 13.89), edge("dn", "b", "d", 1, 13.89)]
    build = plain([*line(a=0, b=800, d=1200), FOOT], [*edges, edge("ra", "foot", "b", 1, 13.89)])
    sections = {"up": "entry", "dn": "merge"}
    return Case(build, sections, {"ra": None}, ("up dn", "ra dn"), lanes={"up": 1, "dn": 1})


def guessed_ramps():
    nodes = [*line(a=0, b=600, c=1200, d=1800), node("foot", 200, -100), node("exit", 1500, -100)]
    edges = [edge("up", "a", "b", 2), edge("mid", "b", "c", 2), edge("dn", "c", "d", 2)]
    edges += [edge("on", "foot", "b", 1, 20), edge("off", "c", "exit", 1, 20)]
    middle = "mid-AddedOnRampEdge mid mid-AddedOffRampEdge"
    sections = {"up": "entry", middle: "merge", "dn": "diverge"}
    routes = (f"up {middle} dn", f"up {middle} off", f"on {middle} dn")
    return Case(
        plain(nodes, edges, (), ["--ramps.guess"]), sections, {"on": None}, routes, ("off",)
    )


def expressway_with_a_crossing():
    """Two stretches with a ramp each, and between them a signalled crossing."""
    nodes = [*line(a=0, b=500, d=1600, e=2000), node("c", 1000, type="traffic_light")]
    nodes += [
        node("s", 1000, -300),
        node("n", 1000, 300),
        node("f1", 200, -80),
        node("f2", 1300, -80),
    ]
    edges = [edge(a + b, a, b, 2, 25, priority=2) for a, b in ("ab", "bc", "cd", "de")]
    edges += [edge(a + b, a, b, 1, 13.89) for a, b in ("sc", "cn", "nc", "cs")]
    edges += [edge("on1", "f1", "b", 1, 17), edge("on2", "f2", "d", 1, 17)]
    sections = {"ab": "entry", "bc": "merge", "cd": "entry", "de": "merge"}
    routes = ("ab bc cd de", "on1 bc cn", "sc cd de", "on2 de")
    return Case(plain(nodes, edges), sections, {"on1": None, "on2": None}, routes)


def no_on_ramp():
    edges = [edge("wide", "a", "b", 3), edge("narrow", "b", "c", 2)]
    sections = {"wide": "entry", "narrow": "lane-drop"}
    build = plain(line(a=0, b=600, c=1000), edges)
    return Case(build, sections, {}, ("wide narrow",), lanes={"wide": 3})


def two_signals_one_merge(at_the_join=False):
    """Two ramps join before the merge. Each has a light, or one light stands where they join."""
    own, common = ("priority", "traffic_light") if at_the_join else ("traffic_light", "zipper")
    nodes = [*NODES, node("p", 300, -60), node("q", 300, -200), node("j", 700, -25, type=common)]
    nodes += [node("s1", 550, -40, type=own), node("s2", 550, -100, type=own)]
    ways = {"r1": ("p", "s1"), "r1b": ("s1", "j"), "r2": ("q", "s2"), "r2b": ("s2", "j")}
    edges = [edge(id_, *ends, 1, 17) for id_, ends in (ways | {"ra": ("j", "b")}).items()]
    ramps = {"r1 r1b": "j" if at_the_join else "s1", "r2 r2b": "j" if at_the_join else "s2"}
    routes = ("up mg dn", "r1 r1b ra mg dn", "r2 r2b ra mg dn")
    return Case(plain(nodes, [*ROAD, *edges], JOINS), SECTIONS, ramps, routes)


def collector_road(with_types):
    """A road beside the motorway takes its exit and its on-ramp, and then comes back."""
    nodes = [*NODES, node("z", -600), node("k", 200, -30), node("j", 550, -30)]
    nodes += [node("x", 350, -250), node("p", 400, -300)]
    main = [edge("in", "z", "a", 2), *ROAD]
    ways = {"cd1": "ak", "exit": "kx", "cd2": "kj", "on": "pj", "ra": "jb"}
    links = [edge(id_, *ends, 1, 20) for id_, ends in ways.items()]
    edges = typed(main, MOTORWAY) + typed(links, LINK) if with_types else main + links
    sections = {"in": "entry", "up": "diverge", "mg dn": "merge"}
    routes = ("in up mg dn", "on ra mg dn", "in cd1 cd2 ra mg dn")
    ramps = {"cd2": None, "on": None}
    return Case(plain(nodes, edges, JOINS), sections, ramps, routes, ("cd1",), ("cd2",))


def express_lane():
    """One lane leaves the carriageway on its inner side, and comes back before the merge."""
    nodes = [*NODES, FOOT, node("z", -1500), node("y", -900)]
    edges = [edge("in", "z", "y", 3), edge("slow", "y", "a", 2), edge("up", "a", "b", 3)]
    edges += [edge("fast", "y", "a", shape="-900,4 -860,12 -40,12 0,4"), RAMP]
    edges += [edge("mg", "b", "c", 4), edge("dn", "c", "d", 3)]
    joins = connect("in", "slow", (0, 0), (1, 1)) + connect("in", "fast", (2, 0))
    joins += connect("slow", "up", (0, 0), (1, 1)) + connect("fast", "up", (0, 2))
    joins += connect("up", "mg", (0, 1), (1, 2), (2, 3)) + connect("ra", "mg", (0, 0))
    joins += connect("mg", "dn", (1, 0), (2, 1), (3, 2))
    sections = {"in": "entry", "slow": "diverge", "fast": "diverge", "up": "merge"}
    return Case(
        plain(nodes, edges, joins),
        sections | {"mg dn": "merge"},
        {"ra": None},
        ("in slow up mg dn", "in fast up mg dn", "ra mg dn"),
        lanes={"in": 3, "fast": 1, "up": 3, "mg": 3},
        notes=("managed lanes, and so for mainline: the roads that start with fast",),
    )


def service_road():
    works = edge("works", "yard", "c", 1, 5.5, allow="delivery pedestrian")
    case = one_ramp([FOOT, node("yard", 1000, -60)], [RAMP, works])
    return replace(case, notes=("not taken for ramps: works",))


def trumpet():
    """The ramp's feeder shares a junction with the off-ramp, which it doesn't cross."""
    nodes = [*NODES, node("z", -600), node("p", 400, -100), node("q", 400, -320)]
    nodes += [node("t", 400, -600), node("g", 650, -30, type="traffic_light")]
    ways = {"off": "ap", "out1": "pq", "out2": "qt", "feeder": "tp", "r": "pg", "ra": "gb"}
    edges = typed([edge("in", "z", "a", 2), *ROAD], MOTORWAY)
    edges += typed([edge(id_, *ends, 1, 20) for id_, ends in ways.items()], LINK)
    joins = JOINS + connect("off", "out1", (0, 0)) + connect("feeder", "r", (0, 0))
    sections = {"in": "entry", "up": "diverge", "mg dn": "merge"}
    routes = ("in up mg dn", "feeder r ra mg dn")
    build = plain(nodes, edges, joins, ["--no-turnarounds"])
    return Case(build, sections, {"feeder r ra": "g"}, routes, ("off out1 out2",))


def odd_directions():
    """The mainline's connections are labelled as turnarounds, which SUMO drives all the same."""

    def build(folder):
        net_file = merge_network(folder)
        text = net_file.read_text(encoding="utf-8")
        text, changed = re.subn(r'(from="up" to="mg".*dir=)"s"', r'\1"t"', text)
        assert changed == 2
        net_file.write_text(text, encoding="utf-8")
        return net_file

    return replace(merge(), build=build)


CASES = {
    "two signalled ramps, one merge": two_signals_one_merge(),
    "two ramps, one signal where they join": two_signals_one_merge(at_the_join=True),
    "collector road": collector_road(False),
    "collector road with types": collector_road(True),
    "express lane": express_lane(),
    "service road": service_road(),
    "trumpet": trumpet(),
    "odd directions": odd_directions(),
    "signalled": merge(),
    "unsignalled": merge(None),
    "two-lane ramp": merge(ramp_lanes=2),
    "two-lane ramp, no signal": merge(None, ramp_lanes=2),
    "30 m ramp": merge(ramp_m=30),
    "30 m ramp, no signal": merge(None, ramp_m=30),
    "no internal links": merge(options=["--no-internal-links"]),
    "long acceleration lane": merge(acceleration_m=700),
    "no acceleration lane": no_acceleration_lane("priority"),
    "zipper": no_acceleration_lane("zipper"),
    "signal at the merge": no_acceleration_lane("traffic_light", "b"),
    "signal shared with the mainline": joined_signal(),
    "both carriageways": both_carriageways(),
    "left-hand traffic": left_hand(),
    "ring road": ring(),
    "weave": weave(),
    "interchange": interchange(False),
    "interchange with types": interchange(True),
    "two motorways merge": two_motorways_merge(),
    "ramp as fast as the mainline": one_ramp(edges=[edge("ra", "foot", "b", 1, 33, priority=5)]),
    "ramp as fast and wide as the mainline": twin_of_the_mainline(),
    "ramp marked as motorway": one_ramp(edges=typed([RAMP], MOTORWAY), road=typed(ROAD, MOTORWAY)),
    "trunk road": one_ramp(
        edges=typed([RAMP], "highway.trunk_link"), road=typed(ROAD, "highway.trunk")
    ),
    "edges of 3 m": short_edges(),
    "ramp of several edges": several_edges(),
    "ramp from a crossing": from_a_crossing(False),
    "ramp from a crossing with types": from_a_crossing(True),
    "sidewalk, bike lane and shoulder": sidewalks(),
    "odd ids": odd_ids(),
    "markup in ids": markup_in_ids(),
    "narrow and slow": narrow_and_slow(),
    "ramps guessed by netconvert": guessed_ramps(),
    "expressway with a crossing": expressway_with_a_crossing(),
    "no on-ramp": no_on_ramp(),
}
