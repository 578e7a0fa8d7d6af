"""What tuning may change: a policy's parameters, or any setting of control, each with a range."""

import inspect
import math
from collections.abc import Iterator, Mapping

from sumo_eb.config.keys import spell
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.policies.registry import policy_class
from sumo_eb.study.tune.search import Point, Range
from sumo_eb.study.variants import Variant

_EDGE = 0.05


class Space:
    """The ranges that the user gives, or else the policy's `search_space`.

    A name with a dot is a setting, such as `control.gamma`; any other is a parameter.
    """

    def __init__(
        self, scenario: Scenario, policy: str, given: Mapping[str, tuple[float, float]] | None
    ) -> None:
        kind = policy_class(policy)
        limits = given or getattr(kind, "search_space", None)
        if not limits:
            raise InputError(f"policy {policy!r} has no search_space; give --range NAME=LOW:HIGH")
        parameters = inspect.signature(kind).parameters
        self._policy = policy
        self.names = tuple(limits)
        self.ranges = tuple(_range(name, limits[name], parameters.get(name)) for name in limits)
        for position in (0, 1):  # Refuse a wrong name, or a range past what is allowed, at once.
            self.variant(tuple(range_.value(position) for range_ in self.ranges)).apply(scenario)

    def values(self, point: Point) -> dict[str, float]:
        """Name a point's values. The empty point stands for the defaults."""
        return dict(zip(self.names, point, strict=False))

    def variant(self, point: Point) -> Variant:
        """Return the policy at a point."""
        values = self.values(point)
        settings = {
            name if "." in name else spell(("policy", self._policy, name)): value
            for name, value in values.items()
        }
        return Variant(values_text(values), self._policy, settings)

    def edge_notes(self, values: Mapping[str, float]) -> Iterator[str]:
        """Yield a note for each value so near an end of its range that better may lie beyond."""
        for (name, value), range_ in zip(values.items(), self.ranges, strict=False):
            if not range_.value(_EDGE) < value < range_.value(1 - _EDGE):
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
    return Range(low, high, whole=parameter is not None and parameter.annotation in (int, "int"))
