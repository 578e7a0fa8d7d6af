"""What tuning may change: a policy's parameters, or any setting of control, each with a range."""

import inspect
import math
from collections.abc import Iterator, Mapping
from typing import Any

from sumo_eb.config.keys import find_setting, spell
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.policies.base import Policy
from sumo_eb.policies.registry import holding, make_policy, policy_class
from sumo_eb.study.search.search import Point, Range
from sumo_eb.study.variants import Variant

_EDGE = 0.05


class Space:
    """The ranges that the user gives, or else the policy's `search_space`.

    A name with a dot is a setting, such as `control.gamma`; any other is a parameter.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: str | type[Policy],
        given: Mapping[str, tuple[float, float]] | None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        with holding(policy) as self.name:
            self._kind = kind = policy_class(self.name)
        limits = given or getattr(kind, "search_space", None)
        if not limits:
            raise InputError(
                f"policy {self.name!r} has no search_space; give --range NAME=LOW:HIGH"
            )
        parameters = inspect.signature(kind).parameters
        self._scenario, self._policy, self._fixed = scenario, policy, dict(fixed or {})
        self.names = tuple(limits)
        self.ranges = tuple(_range(name, limits[name], parameters.get(name)) for name in limits)
        for position in (0, 1):  # Refuse a wrong name, or a range past what is allowed, at once.
            point = tuple(range_.value(position) for range_ in self.ranges)
            self.variant(self.values(point)).apply(scenario)

    def defaults(self) -> Point | None:
        """The values that the policy has untuned, if all are numbers."""
        settings = self._scenario.settings.model_dump()
        found: list[Any] = []
        with holding(self._policy):
            policy_object = make_policy(self.name, settings["policy"].get(self.name))
        for name in self.names:
            value: Any = settings
            for key in find_setting(name) if "." in name else ():
                value = value.get(key) if isinstance(value, dict) else None
            found.append(value if "." in name else getattr(policy_object, name, None))
        return tuple(found) if all(isinstance(value, int | float) for value in found) else None

    def by_ramp(self, common: Mapping[str, float]) -> tuple["Space", Point]:
        """The space of each ramp's own target, with all else as in `common`; and its start."""
        from sumo_eb.sumo.discovery.overview import scenario_layout

        tables = getattr(self._kind, "per_ramp", {})
        ramps = [ramp.id for ramp in scenario_layout(self._scenario).on_ramps if ramp.metered]
        values = common or self.values(self.defaults() or ())
        starts = {
            spell(("policy", self.name, tables[name], ramp)): (values[name], range_)
            for name, range_ in zip(self.names, self.ranges, strict=True)
            if name in tables and name in values
            for ramp in ramps
        }
        if not starts:
            raise InputError(
                f"--per-ramp: no searched parameter of {self.name} has a value by ramp"
            )
        limits = {name: (range_.low, range_.high) for name, (_, range_) in starts.items()}
        space = Space(self._scenario, self._policy, limits, fixed=common)
        return space, tuple(start for start, _ in starts.values())

    def values(self, point: Point) -> dict[str, float]:
        """Name a point's values. The empty point stands for the defaults."""
        return self._fixed | dict(zip(self.names, point, strict=False))

    def variant(self, values: Mapping[str, float]) -> Variant:
        """Return the policy with these values."""
        settings = {
            name if "." in name else spell(("policy", self.name, name)): value
            for name, value in values.items()
        }
        return Variant(values_text(values), self._policy, settings)

    def edge_notes(self, values: Mapping[str, float]) -> Iterator[str]:
        """Yield a note for each value so near an end of its range that better may lie beyond."""
        for name, range_ in zip(self.names, self.ranges, strict=True):
            value = values.get(name)
            if value is not None and not range_.value(_EDGE) < value < range_.value(1 - _EDGE):
                yield (
                    f"{name} = {value:g} is at the end of its range, {range_.low:g} to "
                    f"{range_.high:g}; a wider --range may do better"
                )


def values_text(values: Mapping[str, float]) -> str:
    """Return a candidate's values as people read them."""
    return ", ".join(f"{name} = {value:g}" for name, value in values.items()) or "the defaults"


def _range(name: str, limits: tuple[float, float], parameter: inspect.Parameter | None) -> Range:
    try:
        low, high = map(float, limits)
    except (TypeError, ValueError):
        raise InputError(f"range of {name}: give two numbers, not {limits!r}") from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"range of {name}: it must rise and be finite, not {low:g} to {high:g}")
    whole = parameter is not None and parameter.annotation in (int, "int")
    # An interval of whole seconds is a whole number of steps.
    return Range(low, high, whole or (name == "control.interval_s" and high - low >= 2))
