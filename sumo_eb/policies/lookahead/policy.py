"""`eb-lookahead`: admit each vehicle if the bound holds, for as long as holding pays."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Road
from sumo_eb.policies._admission import Guard, ZoneAdmission
from sumo_eb.policies._ahead import check_bottlenecks
from sumo_eb.policies.base import Decision
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._guard import BandwidthGuard
from sumo_eb.policies.lookahead._guard_ahead import GuardAhead
from sumo_eb.policies.lookahead._storage import Storage
from sumo_eb.policies.meters import check_ramps
from sumo_eb.policies.pacing import USUAL_MIN_RATE_VEH_H
from sumo_eb.policies.parameters import NonNegative, Positive

OFF: Literal["off"] = "off"


@dataclass(kw_only=True)
class EbLookahead:
    """Effective-bandwidth admission, vehicle by vehicle, with a threshold that it learns.

    Attributes:
        threshold: The load that a merge may carry, as a multiple of the policy's own estimate.
            "off" leaves the ramps unmetered.
        thresholds: The same for single ramps, by id. `sumo-eb plan` finds these.
        bottlenecks_pce_h: The flow that a bottleneck further on may carry, by its id. The metered
            ramps before it then guard it too. `sumo-eb plan` finds these as well.
        allowance: How far a window's load may pass its threshold C, in units of √C.
        min_rate_veh_h: A ramp releases at least this, so that it never stays red.
        coordinate: Keep queues on the ramps upstream of one that runs out of room. It is off
            unless asked for, as it has not been seen to lower delay.
        look_ahead: If false, the mainline is all unseen: Poisson at its estimated rate.
        learn: If false, capacity stays as the settings give it.
        mean_needs: If true, admit on mean needs, with no margin and no promise.
        check_payoff: If false, hold whenever the bound says so, whether or not that pays.
        protect_exits: Fill a ramp's storage while a jam reaches back from it to an exit.
    """

    threshold: Positive | Literal["off"] = 1.0
    thresholds: dict[str, Positive | Literal["off"]] = field(default_factory=dict)
    bottlenecks_pce_h: dict[str, Positive] = field(default_factory=dict)
    allowance: NonNegative = 1.0
    min_rate_veh_h: Positive = USUAL_MIN_RATE_VEH_H
    coordinate: bool = False
    look_ahead: bool = True
    learn: bool = True
    mean_needs: bool = False
    check_payoff: bool = True
    protect_exits: bool = True

    needs_detectors: ClassVar[bool] = True
    follows_rules: ClassVar[bool] = True
    promises_jams: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[float, float]]] = {
        "allowance": (0.3, 2.0),
        "control.gamma": (1.0, 8.0),
    }

    @property
    def promises(self) -> bool:
        """Whether it aims at e^−γ."""
        return not self.mean_needs

    @property
    def uses_capacity(self) -> bool:
        """Whether it takes a capacity that nobody has set from the road, and not from headways."""
        return not self.learn

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        self._road = road
        check_ramps(road, self.thresholds, "thresholds")
        given = [self.thresholds.get(stream.id, self.threshold) for stream in road.streams]
        held = {stream: value for stream, value in enumerate(given) if value != OFF}
        self._merges: dict[int, BandwidthGuard] = {}
        """By link."""
        for zone in road.zones:
            thresholds = {x.stream: held[x.stream] for x in zone.ramps if x.stream in held}
            if thresholds:
                self._merges[zone.link] = BandwidthGuard(road, zone, thresholds, self)
        check_bottlenecks(road, self.bottlenecks_pce_h, "bottlenecks_pce_h")
        self._ahead = [
            GuardAhead(road, zone, self._merges[zone.link], pce_h, held, self)
            for zone in (road.zones_ahead if self.bottlenecks_pce_h else ())
            if zone.link in self._merges
            and (pce_h := self.bottlenecks_pce_h.get(road.links[zone.bottleneck].id))
        ]
        guards: list[Guard] = [*self._merges.values(), *self._ahead]
        self._admission = ZoneAdmission(road, guards, self.min_rate_veh_h)
        self._own = {stream: x for x in self._merges.values() for stream in x.streams}
        """By stream: the guard of its own merge."""
        self._storage = Storage(
            road, self._admission.gates, self._own, self.protect_exits, self.coordinate
        )

    def decide(self, observation: Observation) -> Decision:
        """Learn from the interval that has ended, and store the budgets for the next."""
        readings = observation.readings
        assert readings is not None  # `needs_detectors` keeps it off the fluid back end
        demand_veh_h = observation.incidence.link_totals(observation.demand_veh_h).tolist()
        gates = self._admission.gates
        for guard in self._merges.values():
            guard.decide(observation, readings, demand_veh_h, [gates[i] for i in guard.streams])
        if self._ahead:
            shares = observation.incidence.dense()
            for ahead in self._ahead:
                ahead.decide(observation, readings, shares, [gates[i] for i in ahead.streams])
        for gate in gates.values():
            gate.unasked = 0
        self._storage.decide(observation, readings)
        return self._decision(observation, demand_veh_h)

    def admit(self, step: Step) -> list[int | None]:
        """Count the vehicles that passed a station, and release those that fit."""
        return self._admission.admit(step)

    def why_idle(self, ramp: str) -> str:
        """After a run, say why this ramp's meter would have stayed off."""
        for stream, guard in self._own.items():
            if self._road.streams[stream].id == ramp:
                return guard.why_idle()
        return "its settings leave that ramp unmetered"

    def _blind_spots(self) -> list[str]:
        """A run puts these among its warnings."""
        return [line for guard in self._ahead for line in guard.way.warnings()]

    def _room_ahead_pce(self, stream: int) -> float:
        """What the bottlenecks further on now let the vehicles around a ramp's merge be charged."""
        return min((x.room_pce for x in self._ahead if stream in x.streams), default=np.inf)

    def _decision(self, seen: Observation, demand_veh_h: list[float]) -> Decision:
        """What the records show. A link that several merges guard shows the nearest one's test."""
        links, streams = self._road.links, len(self._road.streams)
        rate_veh_h, bandwidth_pce = np.full(streams, np.inf), np.full(streams, np.nan)
        capacity_pce_h, s = np.full(len(links), np.nan), np.full(len(links), np.nan)
        allowance_pce = np.zeros(len(links))
        tests = {}
        guards: list[BandwidthGuard | GuardAhead] = [*self._ahead, *self._merges.values()]
        for guard in sorted(guards, key=lambda guard: -len(guard.zone.onward)):
            link = guard.zone.bottleneck
            capacity_pce_h[link], s[link] = guard.capacity_pce_h, guard.budget.s
            allowance_pce[link] = guard.allowance_pce
            if guard.last_load:
                tests[link] = guard.last_load
        ahead_veh_h: dict[int, float] = {}
        for ahead in self._ahead:
            for stream in ahead.streams:
                left_veh_h = ahead.left_veh_h(stream, seen, demand_veh_h)
                ahead_veh_h[stream] = min(ahead_veh_h.get(stream, np.inf), left_veh_h)
        for stream, gate in self._admission.gates.items():
            bandwidth_pce[stream] = self._own[stream].budget.ramp_pce
            if gate.on:
                left_veh_h = self._left_veh_h(gate, seen, demand_veh_h)
                rate_veh_h[stream] = gate.minimum.floor(
                    min(left_veh_h, ahead_veh_h.get(stream, np.inf))
                )
        return Decision(rate_veh_h, s, bandwidth_pce, capacity_pce_h, allowance_pce, None, tests)

    def _left_veh_h(self, gate: Gate, seen: Observation, demand_veh_h: list[float]) -> float:
        """What a ramp's own merge leaves for it on average."""
        stream, guard = gate.stream, self._own[gate.stream]
        if seen.queue_veh[stream] < gate.keep_veh:
            return gate.filling_veh_h
        if guard.pays:
            return guard.left_veh_h(stream, seen, demand_veh_h)
        return float(seen.demand_veh_h[stream]) if gate.keep_veh else np.inf
