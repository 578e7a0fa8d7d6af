"""The queue that a ramp keeps for the sake of an exit upstream, or of a merge downstream."""

from collections.abc import Sequence

from sumo_eb.estimation.congestion import congested_below_m_s
from sumo_eb.estimation.discharge import FULL_WITHIN
from sumo_eb.model.observation import Observation, Readings
from sumo_eb.model.road import Meter, Road, limits_m_s
from sumo_eb.policies.corridor import ramps_downstream
from sumo_eb.policies.rules import usable_queue_veh

from .merge import Merge

_SHARED_FROM = 0.35
"""A ramp gets help once its queue has filled this share of its room."""
_REACH_M = 4000.0
_ORDINARY_SHARE = 0.85
"""Of the limit. Drivers who leave a merge at less when unhindered are slow everywhere."""
_FILLING = 0.6
"""While it fills for an exit, a ramp releases this share of its demand: the mainline must be able
to take its place."""


class Storage:
    """Sets the queue that each gate keeps."""

    def __init__(self, road: Road, merges: Sequence[Merge], exits: bool, shares: bool) -> None:
        """It looks after `exits`, and `shares` queues among ramps, if told to."""
        self._road, self._exits = road, exits
        self._ramps = {gate.stream: (gate, merge) for merge in merges for gate in merge.gates}
        self._helped = {
            stream: [i for i, m in ramps_downstream(road, stream).items() if 0 < m < _REACH_M]
            for stream in self._ramps
            if shares
        }
        widest_last = sorted(enumerate(road.links), key=lambda item: item[1].lanes)
        self._before = {after: i for i, link in widest_last for after in link.successors}

    def decide(self, seen: Observation, readings: Readings) -> None:
        """Set the queues to keep in the next interval, once the merges have decided."""
        streams, incidence = self._road.streams, seen.incidence
        rooms_veh = {
            stream: _room_veh(gate.meter, seen.demand_veh_h[stream])
            for stream, (gate, _) in self._ramps.items()
        }
        needs = {}
        for stream, (_, merge) in self._ramps.items():
            if merge.pays and merge.fill > 1 - FULL_WITHIN:
                filled = seen.queue_veh[stream] / rooms_veh[stream]
                if filled > _SHARED_FROM:
                    needs[stream] = min((filled - _SHARED_FROM) / (1 - _SHARED_FROM), 1.0)
        for stream, (gate, merge) in self._ramps.items():
            wanted = gate.filling_veh_h = 0.0
            for other in needs.keys() & self._helped.get(stream, ()):
                there = (incidence.stream == stream) & (incidence.link == streams[other].link)
                weight = streams[other].weight / streams[stream].weight
                wanted = max(wanted, needs[other] * incidence.share[there].sum() * weight)
            if self._exits and merge.overfull and self._blocks_exit(gate.meter, merge, readings):
                wanted, gate.filling_veh_h = 1.0, _FILLING * float(seen.demand_veh_h[stream])
            gate.keep_veh = int(min(wanted, 1.0) * rooms_veh[stream])

    def _blocks_exit(self, meter: Meter, merge: Merge, readings: Readings) -> bool:
        """Whether congestion runs unbroken from the merge back to a diverge."""
        limits = limits_m_s(self._road, readings.limit_m_s)
        share = min(merge.free_speed.share / _ORDINARY_SHARE, 1.0)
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


def _room_veh(meter: Meter, demand_veh_h: float) -> float:
    """The longest queue that fits on the ramp and that the operating rules allow."""
    return max(min(usable_queue_veh(meter, demand_veh_h), meter.storage_veh), 1.0)
