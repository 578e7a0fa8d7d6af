"""The queue that a ramp keeps for the sake of an exit upstream, or of a merge downstream."""

from collections.abc import Mapping

from sumo_eb.estimation.congestion import congested_below_m_s
from sumo_eb.estimation.discharge import FULL_WITHIN
from sumo_eb.model.observation import Observation, Readings
from sumo_eb.model.road import Meter, Road, limits_m_s
from sumo_eb.policies._ahead import room_veh
from sumo_eb.policies.corridor import ramps_downstream
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._guard import BandwidthGuard

_SHARED_FROM = 0.35
"""A ramp gets help once its queue has filled this share of its room."""
_REACH_M = 4000.0
"""From further away, help comes too late."""
_ORDINARY_SHARE = 0.85
"""Of the limit. Drivers who leave a merge at less when unhindered are slow everywhere."""
_FILLING = 0.6
"""While it fills for an exit, a ramp releases this share of its demand: the mainline must be able
to take its place."""


class Storage:
    """Sets the queue that each gate keeps."""

    def __init__(
        self,
        road: Road,
        gates: Mapping[int, Gate],
        guards: Mapping[int, BandwidthGuard],
        exits: bool,
        shares: bool,
    ) -> None:
        """It looks after `exits`, and `shares` queues among ramps, if told to.

        `gates` and `guards` are by stream. A ramp's guard is that of its own merge.
        """
        self._road, self._exits = road, exits
        self._gates, self._guards = gates, guards
        self._helped = {
            stream: [i for i, m in ramps_downstream(road, stream).items() if 0 < m < _REACH_M]
            for stream in gates
            if shares
        }
        widest_last = sorted(enumerate(road.links), key=lambda item: item[1].lanes)
        self._before = {after: i for i, link in widest_last for after in link.successors}

    def decide(self, seen: Observation, readings: Readings) -> None:
        """Set the queues to keep in the next interval, once the guards have decided."""
        streams, incidence = self._road.streams, seen.incidence
        rooms_veh = {
            stream: room_veh(gate.meter, seen.demand_veh_h[stream])
            for stream, gate in self._gates.items()
        }
        needs = {}
        for stream, guard in self._guards.items():
            if guard.pays and guard.fill > 1 - FULL_WITHIN:
                filled = seen.queue_veh[stream] / rooms_veh[stream]
                if filled > _SHARED_FROM:
                    needs[stream] = min((filled - _SHARED_FROM) / (1 - _SHARED_FROM), 1.0)
        for stream, gate in self._gates.items():
            guard = self._guards[stream]
            wanted = gate.filling_veh_h = 0.0
            for other in needs.keys() & self._helped.get(stream, ()):
                there = (incidence.stream == stream) & (incidence.link == streams[other].link)
                weight = streams[other].weight / streams[stream].weight
                wanted = max(wanted, needs[other] * incidence.share[there].sum() * weight)
            if self._exits and guard.overfull and self._blocks_exit(gate.meter, guard, readings):
                wanted, gate.filling_veh_h = 1.0, _FILLING * float(seen.demand_veh_h[stream])
            gate.keep_veh = int(min(wanted, 1.0) * rooms_veh[stream])

    def _blocks_exit(self, meter: Meter, guard: BandwidthGuard, readings: Readings) -> bool:
        """Whether congestion runs unbroken from the merge back to a diverge."""
        limits = limits_m_s(self._road, readings.limit_m_s)
        share = min(guard.free_speed.share / _ORDINARY_SHARE, 1.0)
        number = meter.approach_link
        for _ in self._road.links:
            if number is None or number not in self._before:
                break
            if not readings.speed_m_s[number] < congested_below_m_s(share * limits[number]):
                break
            if not self._road.links[number].bottleneck:
                return True
            number = self._before[number]
        return False
