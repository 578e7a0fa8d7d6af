"""Time discovery on networks of 50,000 edges, against sumolib merely reading them.

One network is a single motorway with a ramp at every other junction, which is the most work for
discovery. The other is a street grid beside a short motorway. Neither has road types. Times are
CPU time. Needs a checkout, for the network builder in tests/.
"""

import gc
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path

import sumolib

from sumo_eb.sumo.discovery.discover import discover

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from tests.support.networks import build_network, edge, node

EDGES = 50_000


def motorway(junctions: int) -> tuple[list, list]:
    """Six edges a junction: a merge, its acceleration lane and a diverge."""
    nodes = [node(f"n{i}", 400 * i) for i in range(3 * junctions + 2)]
    edges = [
        edge(f"m{i}", f"n{i}", f"n{i + 1}", 3 if i % 3 == 1 else 2)
        for i in range(3 * junctions + 1)
    ]
    for i in range(1, 3 * junctions, 3):
        nodes += [node(f"foot{i}", 400 * i - 200, -250), node(f"bend{i}", 400 * i - 150, -40)]
        nodes += [node(f"exit{i}", 400 * i + 900, -40)]
        edges += [edge(f"queue{i}", f"foot{i}", f"bend{i}", 1, 17)]
        edges += [edge(f"on{i}", f"bend{i}", f"n{i}", 1, 22)]
        edges += [edge(f"off{i}", f"n{i + 2}", f"exit{i}", 1, 22)]
    return nodes, edges


def city(side: int) -> tuple[list, list]:
    nodes, edges = motorway(70)
    for x, y in product(range(side), repeat=2):
        here = f"{x}/{y}"
        nodes.append(node(here, 150 * x, 300 + 150 * y))
        for there in (f"{a}/{b}" for a, b in ((x - 1, y), (x, y - 1)) if min(a, b) >= 0):
            edges += [edge(f"{a}-{b}", a, b, 1, 13.89) for a, b in ((here, there), (there, here))]
    return nodes, edges


def cpu_s(work: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(name: str, nodes: list, edges: list) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        net_file = build_network(Path(folder), nodes, edges)
        reading_s = cpu_s(lambda: sumolib.net.readNet(str(net_file)))
        layouts = []
        ours_s = cpu_s(lambda: layouts.append(discover(net_file)))
    ramps, routes = len(layouts[0].on_ramps), len(layouts[0].routes)
    return (
        f"Discovery, {name} of {len(edges):,} edges ({ramps:,} on-ramps, {routes:,} routes)",
        f"{ours_s / reading_s:.2f} × sumolib's reading ({ours_s:.1f} s against {reading_s:.1f} s)",
    )


def measure() -> list[tuple[str, str]]:
    return [compare("motorway", *motorway(EDGES // 6 + 1)), compare("city", *city(112))]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
