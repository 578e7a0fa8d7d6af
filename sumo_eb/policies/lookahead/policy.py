"""`eb-lookahead`: admit each vehicle if the bound holds, for as long as holding pays."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Road
from sumo_eb.policies._admission import ZoneAdmission
from sumo_eb.policies.base import Decision
from sumo_eb.policies.lookahead._guard import BandwidthGuard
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
        guards = []
        for zone in road.zones:
            thresholds = {x.stream: held[x.stream] for x in zone.ramps if x.stream in held}
            if thresholds:
                guards.append(BandwidthGuard(road, zone, thresholds, self))
        self._admission = admission = ZoneAdmission(road, guards, self.min_rate_veh_h)
        self._storage = Storage(
            road, admission.gates, admission.nearest, self.protect_exits, self.coordinate
        )

    def decide(self, observation: Observation) -> Decision:
        """Learn from the interval that has ended, and store the budgets for the next."""
        readings = observation.readings
        assert readings is not None  # `needs_detectors` keeps it off the fluid back end
        demand_veh_h = observation.incidence.link_totals(observation.demand_veh_h).tolist()
        gates = self._admission.gates
        for guard in self._admission.guards:
            guard.decide(observation, readings, demand_veh_h, [gates[i] for i in guard.streams])
        for gate in gates.values():
            gate.unasked = 0
        self._storage.decide(observation, readings)
        return self._decision(observation, demand_veh_h)

    def admit(self, step: Step) -> list[int | None]:
        """Count the vehicles that passed a station, and release those that fit."""
        return self._admission.admit(step)

    def why_idle(self, ramp: str) -> str:
        """After a run, say why this ramp's meter would have stayed off."""
        for stream, guard in self._admission.nearest.items():
            if self._road.streams[stream].id == ramp:
                return guard.why_idle()
        return "its settings leave that ramp unmetered"

    def _decision(self, seen: Observation, demand_veh_h: list[float]) -> Decision:
        """What the records show. A rate is what the merge's capacity leaves on average."""
        links, streams = self._road.links, len(self._road.streams)
        rate_veh_h, bandwidth_pce = np.full(streams, np.inf), np.full(streams, np.nan)
        capacity_pce_h, s = np.full(len(links), np.nan), np.full(len(links), np.nan)
        allowance_pce = np.zeros(len(links))
        tests = {}
        for guard in self._admission.guards:
            link = guard.zone.link
            capacity_pce_h[link], s[link] = guard.capacity_pce_h, guard.budget.s
            allowance_pce[link] = guard.allowance_pce
            if guard.last_load:
                tests[link] = guard.last_load
        for stream, gate in self._admission.gates.items():
            guard = self._admission.nearest[stream]
            bandwidth_pce[stream] = guard.budget.ramp_pce
            if gate.on and (guard.pays or gate.keep_veh):
                others_veh_h = demand_veh_h[guard.zone.link] - seen.demand_veh_h[stream]
                left_veh_h = guard.capacity_pce_h / seen.needs[stream].mean - others_veh_h
                if seen.queue_veh[stream] < gate.keep_veh:
                    left_veh_h = gate.filling_veh_h
                elif not guard.pays:
                    left_veh_h = seen.demand_veh_h[stream]
                rate_veh_h[stream] = gate.minimum.floor(left_veh_h)
        return Decision(rate_veh_h, s, bandwidth_pce, capacity_pce_h, allowance_pce, None, tests)
