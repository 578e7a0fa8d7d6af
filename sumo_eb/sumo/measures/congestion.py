"""Whether a link is congested, how often a bottleneck is, and how often it breaks down.

Slow is not congested. Traffic is judged against the speed that its drivers would choose there,
which ice, their speed factors or their vehicles' top speed may put far below the limit.
"""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from statistics import median

import numpy as np

from sumo_eb.estimation.congestion import JamTrials, count_breakdowns
from sumo_eb.model.observation import Readings
from sumo_eb.model.road import Road
from sumo_eb.sumo.connection import Sim, expectations, getter
from sumo_eb.sumo.layout import Layout
from sumo_eb.theory.arrays import Flags

_OF_A_DRIVER = ("getAllowedSpeed", "getSpeedFactor", "getTypeID", "getLaneID")
_HAS_FRICTION = "has.friction.device"
_FRICTION_POLYNOMIAL = (-0.3491, 0.8922, 0.4493)
"""The factor on a driver's speed, from SUMO's page on its friction device."""
_DRAWN_WITHIN = 3.0
"""Deviations from its type's mean. A speed factor that is further off is the vehicle's own."""
_ORDINARY_MIX = 0.85
"""Trucks leave the mean of the chosen speeds above this share of their median."""


class Drivers:
    """Tells which links are congested. It asks the vehicles, so no policy sees its answers."""

    def __init__(self, sim: Sim, layout: Layout, road: Road, fraction: float) -> None:
        """Traffic is congested below this `fraction` of the speed that its drivers would choose."""
        self._sim, self._layout, self._road, self._fraction = sim, layout, road, fraction
        self._getters = [getter(sim, "vehicle", name) for name in _OF_A_DRIVER]
        self._speed_factors = lru_cache(maxsize=1024)(self._read_speed_factors)
        self._shares = np.ones(len(road.links))
        """Per link: the chosen speed over the limit, when there last was a driver to ask."""

    def congested(self, readings: Readings, passed: Mapping[int, Collection[str]]) -> Flags:
        """Judge an interval's true readings, given the vehicles that `passed` each station."""
        assert readings.limit_m_s is not None
        below_m_s = self._fraction * readings.limit_m_s
        # No chosen speed counts as above the limit, so only slow links need a closer look.
        if slow := np.flatnonzero(readings.speed_m_s < below_m_s).tolist():
            running = set(self._sim.vehicle.getIDList())
            drivers = {link: self._drivers_at(link, passed, running) for link in slow}
            if expect := expectations(self._sim):
                everyone = [name for names in drivers.values() for name in names]
                expect(_OF_A_DRIVER, everyone)
                expect(["getParameter"], ((name, _HAS_FRICTION) for name in everyone))
            for link, names in drivers.items():
                if shares := [share for name in names if (share := self._chosen_share(name))]:
                    usual, mean = median(shares), len(shares) / sum(1 / x for x in shares)
                    self._shares[link] = min(usual if mean > _ORDINARY_MIX * usual else mean, 1.0)
        return readings.speed_m_s < self._shares * below_m_s

    def _drivers_at(
        self, link: int, passed: Mapping[int, Collection[str]], running: Collection[str]
    ) -> list[str]:
        """Those whose speed was measured; if they have all left, those on the station's lanes."""
        station = self._road.links[link].speed_station
        assert station is not None
        return [name for name in passed[station] if name in running] or [
            name
            for loop in self._layout.stations[station].loops
            for name in self._sim.lane.getLastStepVehicleIDs(loop.lane)
        ]

    def _chosen_share(self, name: str) -> float | None:
        """The share of the limit at which a driver of this kind goes when alone on the road."""
        allowed_m_s, factor, vehicle_type, lane = (read(name) for read in self._getters)
        if not lane or not (limit_m_s := self._sim.lane.getMaxSpeed(lane)):
            return None
        share: float = allowed_m_s / limit_m_s
        mean, deviation = self._speed_factors(vehicle_type)
        # The type's mean stands for a drawn factor, or the line would move with chance.
        if math.isclose(share, factor) and abs(factor - mean) < _DRAWN_WITHIN * deviation:
            share = mean
        if self._sim.vehicle.getParameter(name, _HAS_FRICTION) == "true":
            offset = float(self._sim.vehicle.getParameter(name, "device.friction.offset"))
            felt = self._sim.lane.getFriction(lane) + offset
            share *= min(float(np.polyval(_FRICTION_POLYNOMIAL, felt)), 1.0)
        return max(share, 0.0)

    def _read_speed_factors(self, vehicle_type: str) -> tuple[float, float]:
        types = self._sim.vehicletype
        return types.getSpeedFactor(vehicle_type), types.getSpeedDeviation(vehicle_type)


class Congestion:
    """The record of one bottleneck."""

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._slow = bytearray()
        self.jam_trials = JamTrials(interval_s)
        self.intervals = 0
        self.congested_intervals = 0

    def add(self, congested: bool, known: bool, free_to_act: bool) -> None:
        """Take an interval, whose speed is not `known` if the station was faulty.

        `free_to_act` says that a meter there had a rate, and that no rule overrode it.
        """
        self._slow.append(congested)
        self.intervals += known
        self.congested_intervals += congested
        self.jam_trials.add(congested, free_to_act and known)

    @property
    def breakdowns(self) -> int:
        """So far."""
        return count_breakdowns(np.array(self._slow, dtype=bool), self._interval_s)
