"""The figure by which a user chooses γ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.estimation.statistics import Estimate
from sumo_eb.report.page import PageSection, Plot, Table
from sumo_eb.report.style import GREY, line, marker
from sumo_eb.study.risk.gamma import GAMMAS, POLICIES, GammaPoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOWEST_SHOWN = 1e-7


def gamma_section(points: Sequence[GammaPoint], demand: str) -> PageSection:
    """The plot and its numbers. `demand` says what the network was loaded with."""
    caption = (
        f"Delay and violation probability against γ for all links, on {demand}. "
        "Delay is simulated, and bands are 95% intervals. "
        "The probability is computed for the worst link at its peak."
    )
    by_gamma = {(point.policy, point.gamma): point for point in points}
    header = ["γ", "e^−γ"]
    for policy in POLICIES:
        header += [f"{policy} delay (min)", f"{policy} violation"]
    rows = [[f"{gamma:g}", f"{np.exp(-gamma):.2g}"] for gamma in GAMMAS]
    for row, gamma in zip(rows, GAMMAS, strict=True):
        for point in (by_gamma[policy, gamma] for policy in POLICIES):
            delay = Estimate(point.delay_min, point.ci95_min)
            row += [delay.text(2), f"{point.violation_probability:.2g}"]
    plot = Plot("gamma", caption, lambda figure: _draw(figure, points))
    return PageSection("Choosing γ", [plot, Table("The points of the figure.", header, rows)])


def _draw(figure: Figure, points: Sequence[GammaPoint]) -> None:
    delay_axes, risk_axes = figure.subplots(1, 2)
    for index, policy in enumerate(POLICIES):
        curve = [point for point in points if point.policy == policy]
        delay = np.array([point.delay_min for point in curve])
        width = np.array([point.ci95_min or 0.0 for point in curve])
        risk = [max(point.violation_probability, _LOWEST_SHOWN) for point in curve]
        look = line(index) | {"marker": marker(index)}
        delay_axes.plot(GAMMAS, delay, **look)
        delay_axes.fill_between(
            GAMMAS, delay - width, delay + width, color=look["color"], alpha=0.2, linewidth=0
        )
        risk_axes.semilogy(GAMMAS, risk, label=policy, **look)
    free = next(point for point in points if point.gamma is None)
    delay_axes.axhline(free.delay_min, color=GREY)
    risk_axes.axhline(max(free.violation_probability, _LOWEST_SHOWN), color=GREY, label="none")
    risk_axes.plot(GAMMAS, np.exp(np.negative(GAMMAS)), ":", color="black", label=r"$e^{-\gamma}$")
    delay_axes.set(xlabel="γ", ylabel="Mean delay (min)", ylim=(0, 1.05 * delay_axes.get_ylim()[1]))
    risk_axes.set(xlabel="γ", ylabel="Violation probability")
    figure.legend(loc="outside upper center", ncols=4)
