"""Each link's risk of overload at its own busiest time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.model.road import Link
from sumo_eb.theory.arrays import Floats, Indices
from sumo_eb.theory.load import Load
from sumo_eb.theory.needs import Need
from sumo_eb.theory.network import Incidence
from sumo_eb.theory.risk import LinkRisks, link_risks

_TINY = 1e-12


@dataclass(frozen=True)
class Traffic:
    """Routes over links, with their rates over time."""

    links: tuple[Link, ...]
    route_ids: tuple[str, ...]
    incidence: Incidence
    needs: tuple[Need, ...]
    window_s: float
    times_s: Floats
    rates_veh: Floats
    """Times × routes, in vehicles a window."""

    @classmethod
    def of_fluid(cls, network: FluidNetwork, rates_veh: Floats) -> Traffic:
        """Take steps × routes of a fluid network, and leave out its warm-up."""
        road, steps = network.road, network.measured
        routes = tuple(stream.id for stream in road.streams), network.incidence, network.needs
        return cls(road.links, *routes, road.window_s, network.times_s[steps], rates_veh[steps])


@dataclass(frozen=True)
class LinkPeaks:
    """What holds on each link at its peak."""

    step: Indices
    """Per link."""
    entry_rates: Floats
    """Per entry of the incidence: the vehicles a window that the route sends over the link."""
    risks: LinkRisks


def find_peaks(traffic: Traffic) -> LinkPeaks:
    """A link peaks when its capacity is the fewest standard deviations above its load."""
    incidence, rates = traffic.incidence, traffic.rates_veh
    capacity = np.array([link.capacity_pce_h for link in traffic.links]) * traffic.window_s / 3600
    gamma = np.array([link.gamma for link in traffic.links])
    load = Load(incidence, traffic.needs)
    margins = [(capacity - load.mean(row)) / np.sqrt(load.variance(row) + _TINY) for row in rates]
    step = np.argmin(margins, axis=0)
    entry_rates = incidence.share * rates[step[incidence.link], incidence.stream]
    # As shares of each route's highest rate, all the links' peaks fit into one load.
    highest = np.maximum(rates.max(axis=0), _TINY)
    shares = entry_rates / highest[incidence.stream]
    at_peaks = Incidence.from_entries(incidence.stream, incidence.link, shares, incidence.shape)
    risks = link_risks(Load(at_peaks, traffic.needs), highest, capacity, gamma)
    return LinkPeaks(step, entry_rates, risks)
