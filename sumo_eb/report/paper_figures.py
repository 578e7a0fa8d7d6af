"""The figures of the paper, redrawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sumo_eb.report.style import GREY, colour, line
from sumo_eb.study.paper.paper import FITTED_LIMIT, POLICIES, Reproduction
from sumo_eb.theory.bandwidths import road_bandwidth
from sumo_eb.theory.chernoff import acceptance_edge
from sumo_eb.theory.load import Load
from sumo_eb.theory.needs import Exponential
from sumo_eb.theory.network import Incidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sumo_eb.theory.arrays import Floats

LABELS = {
    "none": "NC (none)",
    "en": "EN",
    "rn": "RN, by its formula",
    "eb": "EB",
    "eb-exact": "Exact tail (eb-exact)",
    FITTED_LIMIT: "Limit fitted to printed RN",
}

_CAR_PCE, _TRUCK_PCE = 2 / 3, 16 / 9
_CAPACITY_PCE, _GAMMA = 50.0, 4.0
_CARS_A_TRUCK = 7 / 3


def draw_region(figure: Figure) -> None:
    """The acceptance region for the paper's cars and trucks as two streams."""
    needs = (Exponential(_CAR_PCE), Exponential(_TRUCK_PCE))
    load = Load(Incidence.from_dense([[1.0], [1.0]]), needs)

    def edge(cars: float, trucks: float) -> tuple[float, float, float]:
        s, scale = acceptance_edge(load, np.array([cars, trucks]), _CAPACITY_PCE, _GAMMA)
        return cars * scale[0], trucks * scale[0], s[0]

    def half_space(s: float) -> tuple[list[float], list[float]]:
        cars, trucks = ((_CAPACITY_PCE - _GAMMA / s) / road_bandwidth(need, s) for need in needs)
        return [0.0, cars], [trucks, 0.0]

    cars, trucks, _ = np.transpose([edge(1 - share, share) for share in np.linspace(0, 1, 61) ** 3])
    family, chosen = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes in (family, chosen):
        axes.fill_between(cars, trucks, color="#dcdcdc", linewidth=0, label="Acceptance region")
    for index, s in enumerate((0.12, 0.2, 0.3, 0.42)):
        family.plot(*half_space(s), label=f"s = {s}", **line(index))
    *point, s = edge(_CARS_A_TRUCK, 1.0)
    chosen.plot(*half_space(s), color=colour(0), label=f"Half-space of s = {s:.3f}")
    chosen.plot(*point, "o", color="black", label=f"30% trucks: {sum(point):.1f} veh/min")
    family.set(title="Half-spaces, whose union is the region", ylabel="Trucks (veh/min)")
    chosen.set(title="The half-space for the present mix")
    for axes in (family, chosen):
        axes.set(xlabel="Cars (veh/min)", xlim=(0, None), ylim=(0, 1.25 * trucks.max()))
        axes.legend(loc="upper right")


def draw_demand(figure: Figure, result: Reproduction) -> None:
    """The demand reconstruction, with each policy's limit."""
    axes, minutes = figure.subplots(), result.courses["none"].time_min
    demand = result.courses["none"].reconstructed_demand_veh_min
    axes.plot(minutes, demand, color="black", label="Demand (a reconstruction)")
    for index, course in enumerate(result.courses.values()):
        if np.isfinite(limits := course.limit_veh_min).all():
            axes.plot(minutes, limits, **_look(index, f": {limits.max():.1f}"))
    _finish(figure, {axes: "Vehicles a minute"}, minutes)


def draw_violations(figure: Figure, result: Reproduction) -> None:
    """The simulated probability that a minute's needs pass capacity."""
    whole, low = figure.subplots(1, 2)
    minutes, aim = result.courses["none"].time_min, np.exp(-_GAMMA)
    for axes in (whole, low):
        for index, course in enumerate(result.courses.values()):
            axes.plot(minutes, course.violation_probability, **_look(index))
        axes.axhline(aim, color=GREY, linewidth=0.8, label=r"The aim, $e^{-4}$")
    whole.set_title("All policies")
    low.set(title="Near the aim", ylim=(0, 2.5 * aim))
    _finish(figure, dict.fromkeys((whole, low), "Violation probability"), minutes)


def draw_sizes(figure: Figure, result: Reproduction) -> None:
    """The buffer, and the mean queue on the link."""
    buffer, queue = figure.subplots(1, 2, sharey=True)
    minutes = result.courses["none"].time_min
    for index, course in enumerate(result.courses.values()):
        buffer.plot(minutes, course.buffer_veh, **_look(index))
        queue.plot(minutes, course.queue_veh, **_look(index))
    buffer.set_title("In the buffer")
    queue.set_title("In the link's queue")
    _finish(figure, {buffer: "Vehicles", queue: ""}, minutes)


def _look(index: int, suffix: str = "") -> dict[str, Any]:
    return line(index) | {"label": LABELS[POLICIES[index]] + suffix}


def _finish(figure: Figure, labels: dict[Axes, str], minutes: Floats) -> None:
    for axes, label in labels.items():
        axes.set(xlabel="Time (min)", ylabel=label, xlim=(0, minutes[-1]), ylim=(0, None))
    handles, names = next(iter(labels)).get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=3 + len(names) % 2)
