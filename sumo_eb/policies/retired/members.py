"""What today's classes had in earlier releases. Each class inherits its own from here."""

import math
from operator import attrgetter
from typing import Any

from sumo_eb.estimation.congestion import JAM_S
from sumo_eb.estimation.discharge import FULL_WITHIN, OVERFULL
from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.pacing import MinimumRate
from sumo_eb.theory.needs import Need

NEAR = FULL_WITHIN
"""A load within this share of the threshold is at it."""
JAMMED = OVERFULL
"""A load above this many thresholds is a jam."""
_STAKE_VEH = 40.0
"""For each unit of γ."""
_LEAST_DROP = 0.02
_LEAST_FLOW_SHARE = 0.8


def _now(path: str) -> Any:
    """A property for an attribute that is now found along this dotted path."""
    *way, name = path.split(".")

    def store(self: object, value: object) -> None:
        setattr(attrgetter(".".join(way))(self) if way else self, name, value)

    return property(attrgetter(path), store)


class EarlierGate:
    """`released_s` is when a vehicle last went, or the meter was last off."""

    released_s = _now("minimum.released_s")


class EarlierMeters:
    """`min_rate_veh_h` is the floor under every rate."""

    @property
    def min_rate_veh_h(self: Any) -> float:
        """The least that a meter releases."""
        return float(self._minimum.floor(0.0))

    @min_rate_veh_h.setter
    def min_rate_veh_h(self: Any, rate_veh_h: float) -> None:
        self._minimum = MinimumRate(rate_veh_h)


class EarlierBudget:
    """`own_pce` is now `ramp_pce`."""

    own_pce = _now("ramp_pce")

    def spare_pce(self: Any, light: float, heavy: float, own: float) -> float:
        """What these vehicles leave. At 0 or more, P(load > capacity) ≤ e^−γ."""
        seen_pce = light * self.light_pce + heavy * self.heavy_pce + own * self.ramp_pce
        return float(self.room_pce - seen_pce)

    def _arguments(
        self,
        s: float,
        light_pce: float,
        heavy_pce: float,
        own_pce: float,
        room_pce: float,
        ramp_pce: object = None,  # `dataclasses.replace` passes it too.
    ) -> tuple[float, ...]:
        return s, light_pce, heavy_pce, own_pce, room_pce


class EarlierWindow:
    """`own` is now `ramp`. Given an `unseen` need, the class makes the first release's window."""

    own = unseen = _now("ramp")
    share = 1.0

    def __new__(cls, *args: Any, **named: Any) -> Any:
        if "unseen" in named or any(isinstance(sixth, Need) for sixth in args[5:6]):
            from sumo_eb.policies.retired.bound import SharedWindow

            return SharedWindow(*args, **named)
        return super().__new__(cls)

    def _arguments(
        self,
        capacity_pce: float,
        gamma: float,
        light: Need,
        heavy: Need,
        own: Need,
        unseen_veh: float = 0.0,
        ramp: object = None,  # `dataclasses.replace` passes it too.
    ) -> tuple[object, ...]:
        return capacity_pce, gamma, light, heavy, own, unseen_veh


class EarlierPayoff:
    """Turns the measured drop into a number of vehicles that are worth holding."""

    held = _now("discharge._full")
    jammed = _now("discharge._overfull")

    def learn(self: Any, flow_pce_h: float, fill: float, on: bool) -> None:
        """Take an interval's discharge, its mean load over the threshold, and the meter's state."""
        self.discharge.add(flow_pce_h, fill, on)

    def worth_veh(self: Any, capacity_pce_h: float) -> float:
        """What holding gains within an hour; until a jam has shown that, 40 γ at a plain merge."""
        held, jammed = self.held, self.jammed
        slow = held.seen_s >= JAM_S and held.pce_h < _LEAST_FLOW_SHARE * capacity_pce_h
        stake_veh = 0.0 if slow or self._unlike_plain else _STAKE_VEH * self._gamma
        gain_veh = (1 - _LEAST_DROP) * held.pce_h - jammed.pce_h
        known = min(held.seen_s / JAM_S, 1.0) * (jammed.seen_s >= JAM_S)
        return float(stake_veh + known * (gain_veh - stake_veh))


class EarlierMerge:
    """Built without `thresholds`, a merge holds all its ramps, up to a queue of `worth_veh`."""

    worth_veh = math.inf
    _limits_queue = False

    def _arguments(
        self, road: Road, number: int, meters: dict[int, Meter], options: object
    ) -> tuple[object, ...]:
        self._limits_queue = True
        return road, number, meters, dict.fromkeys(meters, 1.0), options

    def _pays_as_before(self: Any, seen: Observation, load_pce: float, pce_h: float) -> bool:
        if self._options.check_payoff:
            self.worth_veh = self.payoff.worth_veh(pce_h)
        queue_veh = sum(seen.queue_veh[gate.stream] for gate in self.gates)
        return bool(queue_veh + max(load_pce - self.threshold_pce, 0) < self.worth_veh)
