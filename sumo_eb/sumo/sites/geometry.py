"""From coordinates to the edges that lie near them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.xml import iter_elements
from sumo_eb.sumo.discovery.network import Edge, Network


class Nearby(NamedTuple):
    """The point of an edge that is nearest to some place."""

    distance_m: float
    edge: Edge
    position_m: float
    heading: complex
    """Of length 1; 1 is east, and 1j north."""

    def faces(self, heading: complex) -> float:
        """Return 1 if its traffic goes that way, and −1 if it goes the opposite way."""
        return (self.heading * heading.conjugate()).real


class EdgeFinder:
    """Finds the edges around a point, which is x + yj in the network's metres."""

    def __init__(self, network: Network) -> None:
        self._edges = list(network.edges.values())
        lines = [_line(edge) for edge in self._edges]
        self._starts = np.concatenate([line[:-1] for line in lines])
        self._steps = np.concatenate([np.diff(line) for line in lines])
        self._owners = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])

    def near(self, point: complex, within_m: float) -> list[Nearby]:
        """Return each edge within this distance, the nearest first."""
        lengths_m = np.maximum(np.abs(self._steps), 1e-9)
        along = ((point - self._starts) * self._steps.conjugate()).real / lengths_m**2
        along = np.clip(along, 0, 1)
        distances_m = np.abs(self._starts + along * self._steps - point)
        close = np.flatnonzero(distances_m <= within_m)
        found: dict[int, Nearby] = {}
        for at in close[np.argsort(distances_m[close], kind="stable")].tolist():
            if (owner := int(self._owners[at])) not in found:
                first, stop = np.searchsorted(self._owners, [owner, owner + 1])
                before_m = lengths_m[first:at].sum() + along[at] * lengths_m[at]
                edge, share = self._edges[owner], float(before_m / lengths_m[first:stop].sum())
                heading = complex(self._steps[at] / lengths_m[at])
                found[owner] = Nearby(float(distances_m[at]), edge, share * edge.length_m, heading)
        return list(found.values())


def point_on(edge: Edge, position_m: float) -> complex:
    """Return where a position on an edge lies."""
    line = _line(edge)
    along_m = np.append(0.0, np.abs(np.diff(line)).cumsum())
    return complex(np.interp(along_m[-1] * position_m / edge.length_m, along_m, line))


def projection(network: Network) -> Callable[[float, float], complex]:
    """Return the function that turns a longitude and a latitude into a point of the network."""
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    location = next(iter_elements(network.path, "location"), etree.Element("location"))
    try:
        project = Proj(location.get("projParameter", "!"))
        offset = complex(*map(float, location.get("netOffset", "0,0").split(",")[:2]))
    except (ProjError, ValueError):
        raise InputError(
            f"{network.path} has no geographic projection, so lon and lat mean nothing in it; "
            "give the sites as edge,pos, or as x,y in the network's metres"
        ) from None

    def point(longitude: float, latitude: float) -> complex:
        x, y = project(longitude, latitude)
        return complex(x, y) + offset if math.isfinite(x + y) else complex(1e12)

    return point


def _line(edge: Edge) -> np.ndarray:
    return np.array([complex(*point) for point in edge.shape()])
