"""`eb-lookahead`: admit each vehicle if the bound holds, for as long as holding pays."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from sumo_eb.model.observation import Observation, Passage, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.corridor import meters_by_merge
from sumo_eb.policies.lookahead.merge import Merge
from sumo_eb.policies.lookahead.storage import Storage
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
        self._merges = []
        for link, meters in meters_by_merge(road).items():
            given = {n: self.thresholds.get(road.streams[n].id, self.threshold) for n in meters}
            if thresholds := {n: value for n, value in given.items() if value != OFF}:
                self._merges.append(Merge(road, link, meters, thresholds, self))
        self._storage = Storage(road, self._merges, self.protect_exits, self.coordinate)
        self._merges_at: dict[int | None, list[int]] = defaultdict(list)
        for place, merge in enumerate(self._merges):
            for station in merge.count.stations:
                self._merges_at[station].append(place)

    def decide(self, observation: Observation) -> Decision:
        """Learn from the interval that has ended, and store the budgets for the next."""
        readings = observation.readings
        assert readings is not None  # `needs_detectors` keeps it off the fluid back end
        demand_veh_h = observation.incidence.link_totals(observation.demand_veh_h).tolist()
        for merge in self._merges:
            merge.decide(observation, readings, demand_veh_h)
        self._storage.decide(observation, readings)
        return self._decision(observation, demand_veh_h)

    def admit(self, step: Step) -> list[int | None]:
        """Count the vehicles that passed a station, and release those that fit."""
        passages: list[list[Passage]] = [[] for _ in self._merges]
        for passage in step.passages:
            for place in self._merges_at[passage.station]:
                passages[place].append(passage)
        counts: list[int | None] = [None] * len(step.ready)
        for merge, at_merge in zip(self._merges, passages, strict=True):
            for stream, count in merge.admit(step, at_merge):
                counts[stream] = count
        return counts

    def why_idle(self, ramp: str) -> str:
        """After a run, say why this ramp's meter would have stayed off."""
        for merge in self._merges:
            if any(self._road.streams[gate.stream].id == ramp for gate in merge.gates):
                return merge.why_idle()
        return "its settings leave that ramp unmetered"

    def _decision(self, seen: Observation, demand_veh_h: list[float]) -> Decision:
        """What the records show. A rate is what the merge's capacity leaves on average."""
        links, streams = self._road.links, len(self._road.streams)
        rate_veh_h, bandwidth_pce = np.full(streams, np.inf), np.full(streams, np.nan)
        capacity_pce_h, s = np.full(len(links), np.nan), np.full(len(links), np.nan)
        allowance_pce = np.zeros(len(links))
        for merge in self._merges:
            link = merge.number
            capacity_pce_h[link], s[link] = merge.capacity_pce_h, merge.budget.s
            allowance_pce[link] = merge.allowance_pce
            for gate in merge.gates:
                stream = gate.stream
                bandwidth_pce[stream] = merge.budget.ramp_pce
                if gate.on and (merge.pays or gate.keep_veh):
                    others_veh_h = demand_veh_h[link] - seen.demand_veh_h[stream]
                    left_veh_h = merge.capacity_pce_h / seen.needs[stream].mean - others_veh_h
                    if seen.queue_veh[stream] < gate.keep_veh:
                        left_veh_h = gate.filling_veh_h
                    elif not merge.pays:
                        left_veh_h = seen.demand_veh_h[stream]
                    rate_veh_h[stream] = gate.minimum.floor(left_veh_h)
        tests = {merge.number: merge.last_load for merge in self._merges if merge.last_load}
        return Decision(rate_veh_h, s, bandwidth_pce, capacity_pce_h, allowance_pce, None, tests)
