"""Calling a policy, which may be a user's, so that a mistake in it gives a clear error."""

import operator
import traceback
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sumo_eb.errors import InputError, RunError, SumoEbError
from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision, MergeLoad, Policy, VehiclePolicy
from sumo_eb.theory.arrays import Floats

_PER_STREAM = ("rate_veh_h", "bandwidth_pce", "overridden")
_PER_LINK = ("s", "capacity_pce_h", "allowance_pce")


def refuse_without_detectors(policy: Policy, name: str) -> None:
    """Raise InputError if the policy cannot run on a fluid network."""
    if getattr(policy, "needs_detectors", False) or isinstance(policy, VehiclePolicy):
        raise InputError(
            f"policy {name!r} needs detectors, which a fluid network does not have; "
            "use none, en, rn, eb, eb-exact or fixed, or a SUMO scenario"
        )


class CheckedPolicy:
    """A policy that has been started on a road, and whose answers are checked."""

    def __init__(self, policy: Policy, road: Road) -> None:
        self._policy, self._road = policy, road
        self._admit = policy.admit if isinstance(policy, VehiclePolicy) else None
        self.per_vehicle = self._admit is not None
        ours = type(policy).__module__.startswith(f"{__package__}.")
        self.uses_capacity = bool(getattr(policy, "uses_capacity", not ours))
        """A user's policy is taken to, unless it says otherwise."""
        self._metered = [i for i, stream in enumerate(road.streams) if stream.meter]
        self._call("start", "at the start", road)

    def decide(self, observation: Observation, ignored: Collection[int] = ()) -> Decision:
        """The policy's decision, with an infinite rate for unmetered and `ignored` streams."""
        when = f"at {observation.time_s:g} s"
        decision = self._call("decide", when, observation)
        if not isinstance(decision, Decision):
            raise self._error("decide", when, f"returned {type(decision).__name__}, not a Decision")
        tests: object = decision.merge_loads or {}
        if not isinstance(tests, Mapping) or not all(type(x) is MergeLoad for x in tests.values()):
            raise self._error("decide", when, "gave merge_loads that are not a MergeLoad by link")
        fields: dict[str, Any] = {
            field: self._array(field, getattr(decision, field), when)
            for field in (*_PER_STREAM, *_PER_LINK)
            if field == "rate_veh_h" or getattr(decision, field) is not None
        }
        rates = np.full(len(self._road.streams), np.inf)
        for stream in self._metered:
            if stream not in ignored:
                rates[stream] = rate = fields["rate_veh_h"][stream]
                if not rate >= 0:
                    name = self._road.streams[stream].id
                    raise self._error("decide", when, f"gave ramp {name!r} the rate {rate}")
        if "overridden" in fields:
            fields["overridden"] = tuple(map(bool, fields["overridden"]))
        fields["rate_veh_h"] = rates
        return replace(decision, **fields)

    def admit(self, step: Step) -> list[int | None]:
        """Per stream, how many ready vehicles go, or None to have the meter off."""
        assert self._admit is not None
        try:
            answer = self._admit(step)
        except Exception as error:
            raise self._raised("admit", f"at {step.time_s:g} s", error) from error
        try:
            counts = [count if count is None else operator.index(count) for count in answer]
            if len(counts) == len(step.ready) and min(filter(None, counts), default=0) >= 0:
                return counts
        except TypeError:
            pass
        wanted = f"a whole number from 0, or None, for each of the {len(step.ready)} streams"
        raise self._error(
            "admit", f"at {step.time_s:g} s", f"returned {answer!r:.80}, not {wanted}"
        )

    def blind_spots(self) -> list[str]:
        """Say where faults have kept one of our own policies from guarding a bottleneck."""
        return list(getattr(self._policy, "_blind_spots", list)())

    def _array(self, field: str, values: Any, when: str) -> Floats:
        kind = "links" if field in _PER_LINK else "streams"
        size = len(getattr(self._road, kind))
        try:
            array = np.array(values, dtype=float)
            if array.shape == (size,):
                return array
        except (TypeError, ValueError):
            pass
        cause = f"gave {field} as {values!r:.80}, not one number for each of the {size} {kind}"
        raise self._error("decide", when, cause)

    def _call(self, method: str, when: str, argument: object) -> object:
        try:
            return getattr(self._policy, method)(argument)
        except SumoEbError:
            raise
        except Exception as error:
            raise self._raised(method, when, error) from error

    def _raised(self, method: str, when: str, error: Exception) -> RunError:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return self._error(method, when, f"raised {type(error).__name__}: {error} ({place})")

    def _error(self, method: str, when: str, cause: str) -> RunError:
        return RunError(f"policy {type(self._policy).__name__}: {method}() {when} {cause}")
