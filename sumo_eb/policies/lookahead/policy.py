"""`eb-lookahead`: admit each vehicle if the bound holds, given what has been seen."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sumo_eb.model.observation import HEAVY_LENGTH_M, Observation, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.lookahead.bottleneck import Bottleneck
from sumo_eb.policies.lookahead.coordination import paces_veh_h
from sumo_eb.policies.lookahead.gate import Gate
from sumo_eb.policies.lookahead.inflow import Inflows
from sumo_eb.policies.lookahead.reach import reaches
from sumo_eb.policies.lookahead.zone import Zone
from sumo_eb.policies.parameters import NonNegative, Positive


@dataclass(kw_only=True)
class EbLookahead:
    """Effective-bandwidth admission, vehicle by vehicle, with a capacity that it learns.

    Attributes:
        allowance: How far a window's load may pass its capacity C, in units of √C.
        min_rate_veh_h: A ramp releases at least this, so that it never stays red.
        coordinate: Share long waits with the ramps upstream.
        look_ahead: If false, the mainline is all unseen: Poisson at its estimated rate.
        learn: If false, capacity stays as the settings give it.
        mean_needs: If true, admit on mean needs, with no margin and no promise.
    """

    allowance: NonNegative = 1.0
    min_rate_veh_h: Positive = 120.0
    coordinate: bool = True
    look_ahead: bool = True
    learn: bool = True
    mean_needs: bool = False

    needs_detectors: ClassVar[bool] = True
    follows_rules: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[float, float]]] = {
        "allowance": (0.3, 2.0),
        "control.gamma": (1.0, 8.0),
    }

    @property
    def promises(self) -> bool:
        """Whether it aims at e^−γ."""
        return not self.mean_needs

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        self._road = road
        self._inflows = Inflows(len(road.links))
        self._gates: dict[int, Gate] = {}
        self._gate_at: dict[int | None, Gate] = {}
        self._entered_at: dict[int | None, list[Zone]] = defaultdict(list)
        self._left_at: dict[int | None, list[Zone]] = defaultdict(list)
        for stream, (meter, found) in reaches(road).items():
            bottlenecks = [Bottleneck(road, reach, self.allowance, self.learn) for reach in found]
            lanes = road.links[road.streams[stream].link].lanes
            gate = Gate(meter, bottlenecks, lanes, self.min_rate_veh_h)
            self._gates[stream] = self._gate_at[meter.release_station] = gate
            for bottleneck in bottlenecks:
                zone = bottleneck.zone
                self._entered_at[meter.release_station].append(zone)
                if self.look_ahead:
                    self._entered_at[meter.approach_station].append(zone)
                self._left_at[road.links[bottleneck.reach.link].count_station].append(zone)

    def decide(self, observation: Observation) -> Decision:
        """Learn from the interval that has ended, and store the budgets for the next."""
        readings = observation.readings
        assert readings is not None  # `needs_detectors` keeps it off the fluid back end
        self._inflows.update(observation, readings.flow_veh_h.tolist())
        paces = (
            paces_veh_h(self._road, observation, self._inflows.shares) if self.coordinate else {}
        )
        for stream, gate in self._gates.items():
            gate.pace_veh_h = paces.get(stream, math.inf)
            saturated = gate.saturated(observation.time_s, observation.wait_s[stream])
            for bottleneck in gate.bottlenecks:
                inflow = self._inflows.towards(bottleneck.reach, stream, gate.meter)
                if self.learn:
                    bottleneck.learn(readings, inflow, saturated)
                bottleneck.refresh(readings, inflow, self.look_ahead, self.mean_needs)
        return self._decision()

    def admit(self, step: Step) -> list[int | None]:
        """Count the vehicles that passed a station, and release those that fit."""
        for station, _, time_s, length_m, speed_m_s in step.passages:
            heavy = length_m >= HEAVY_LENGTH_M
            for zone in self._entered_at.get(station, ()):
                zone.enter(time_s, heavy)
            for zone in self._left_at.get(station, ()):
                zone.leave(time_s, heavy, speed_m_s)
            if station in self._gate_at:
                self._gate_at[station].passed()
        counts: list[int | None] = [None] * len(step.ready)
        for stream, gate in self._gates.items():
            counts[stream] = gate.admit(step.time_s, step.ready[stream])
        return counts

    def _decision(self) -> Decision:
        """What the records show. A rate is what the tightest bottleneck leaves on average."""
        links, streams = self._road.links, len(self._road.streams)
        rate_veh_h, bandwidth_pce = np.full(streams, np.inf), np.full(streams, np.nan)
        capacity_pce_h = np.array([link.capacity_pce_h for link in links], dtype=float)
        s, allowance_pce = np.full(len(links), np.nan), np.zeros(len(links))
        for stream, gate in self._gates.items():
            for bottleneck in gate.bottlenecks:
                link = bottleneck.reach.link
                capacity_pce_h[link] = bottleneck.capacity.pce_h
                s[link], allowance_pce[link] = bottleneck.budget.s, bottleneck.allowance_pce
            bandwidth_pce[stream] = gate.tightest.budget.own_pce
            if gate.on:
                left_veh_h = min(gate.tightest.left_veh_h, gate.pace_veh_h)
                rate_veh_h[stream] = max(left_veh_h, self.min_rate_veh_h)
        return Decision(rate_veh_h, s, bandwidth_pce, capacity_pce_h, allowance_pce)
