"""The map and the fitted needs, for figures."""

import numpy as np

from sumo_eb.estimation.needs import ClassNeeds
from sumo_eb.records.run import ClassNeed, Detail, FittedNeed, Marker, Shape
from sumo_eb.sumo.layout import BOTTLENECK_STARTS, Layout, edge_of
from sumo_eb.theory.needs import Need

_BOTTLENECK_M = 300.0
"""How much of a section that starts at a bottleneck is drawn as one: whole edges, at least one."""


def road_map(layout: Layout) -> Detail:
    """The part of a run's detail that needs no run."""
    return Detail(shapes=_shapes(layout), markers=_markers(layout))


def _shapes(layout: Layout) -> tuple[Shape, ...]:
    """A line for every section and ramp, and one over the start of every bottleneck."""

    def points(edges: tuple[str, ...]) -> tuple[tuple[float, float], ...]:
        return tuple(point for edge in edges for point in layout.edge_shapes[edge])

    shapes = [Shape(s.id, "mainline", points(s.edges)) for s in layout.sections]
    for section in layout.sections:
        if section.starts_at in BOTTLENECK_STARTS:
            ends_m = np.cumsum([layout.edge_lengths_m[edge] for edge in section.edges])
            count = max(int(np.searchsorted(ends_m, _BOTTLENECK_M)), 1)
            shapes.append(Shape(section.id, "bottleneck", points(section.edges[:count])))
    shapes += [Shape(r.id, "on-ramp", points(r.edges + r.onward_edges)) for r in layout.on_ramps]
    shapes += [Shape(ramp.id, "off-ramp", points(ramp.edges)) for ramp in layout.off_ramps]
    return tuple(shapes)


def _markers(layout: Layout) -> tuple[Marker, ...]:
    def point(lane: str, position_m: float) -> tuple[float, float]:
        shape = np.array(layout.edge_shapes[edge_of(lane)])
        along_m = np.insert(np.hypot(*np.diff(shape, axis=0).T).cumsum(), 0, 0.0)
        at_m = along_m[-1] * position_m / layout.edge_lengths_m[edge_of(lane)]
        x, y = (round(float(np.interp(at_m, along_m, axis)), 2) for axis in shape.T)
        return x, y

    markers = [
        Marker(ramp.id, "meter", point(ramp.stop_lanes[0], ramp.stop_position_m))
        for ramp in layout.on_ramps
        if ramp.metered
    ]
    for station in layout.stations:
        loop = station.loops[0]
        markers.append(Marker(station.id, "station", point(loop.lane, loop.position_m)))
    return tuple(markers)


def class_needs(needs: ClassNeeds) -> tuple[ClassNeed, ClassNeed]:
    """The needs of cars and of trucks, in seconds."""

    def in_seconds(need: Need) -> tuple[tuple[float, ...], tuple[float, ...]]:
        fitted = fitted_need("", need)
        values_s = (round(pce * needs.car_headway_s, 3) for pce in fitted.values_pce)
        return tuple(values_s), fitted.probabilities

    return ClassNeed("car", *in_seconds(needs.light)), ClassNeed("truck", *in_seconds(needs.heavy))


def fitted_need(stream: str, need: Need) -> FittedNeed:
    """The histogram of a need that is made of point masses."""
    probabilities, values_pce = need.terms[:, :2].T
    values, index = np.unique(values_pce, return_inverse=True)
    return FittedNeed(
        stream, tuple(values.tolist()), tuple(np.bincount(index, probabilities).tolist())
    )
