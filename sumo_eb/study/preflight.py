"""Refuse, before a study's first run, what would otherwise fail in one of its later runs."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import InputError, RunError, some
from sumo_eb.model.road import Road
from sumo_eb.policies.checked import CheckedPolicy
from sumo_eb.policies.registry import POLICY_NAMES, make_policy
from sumo_eb.study.variants import Variant
from sumo_eb.sumo.layout import Layout

if TYPE_CHECKING:
    from sumo_eb.sumo.scenario.traffic_check import TrafficCheck


class Preflight:
    """Checks scenarios, days and policies against the road, which it discovers only once."""

    def __init__(self) -> None:
        self._layouts: dict[str, Layout] = {}

    def check(self, scenario: Scenario, variants: Iterable[Variant], days: Sequence[Day]) -> None:
        """Raise `InputError` unless every variant can run on every day."""
        road = self._road_with_traffic(scenario)
        for variant in variants:
            self.check_policy(variant.apply(scenario), variant.label)
        for day in days:
            try:
                if _ids(self._road_with_traffic(day.apply(scenario))) != _ids(road):
                    raise InputError(
                        f"{day.sumocfg} has other ramps or sections than the scenario, and one "
                        "plan must serve every day"
                    )
            except InputError as error:
                raise InputError(f"day {day.name!r}: {error}") from None

    def check_policy(self, scenario: Scenario, source: str) -> None:
        """Start the scenario's policy on its road, unless it is a user's own code."""
        name = scenario.settings.control.policy
        try:
            road = self._road(scenario)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        if road and name in POLICY_NAMES:
            try:
                with suppress(RunError):  # Its runs will report that.
                    CheckedPolicy(make_policy(name, scenario.settings.policy.get(name)), road)
            except InputError as error:
                ramps = some([stream.id for stream in road.streams if stream.meter]) or "none"
                raise InputError(f"{source}: {error}; the road's metered ramps: {ramps}") from None

    def _road_with_traffic(self, scenario: Scenario) -> Road | None:
        if scenario.sumocfg:
            self._traffic.check(scenario)
        return self._road(scenario)

    @cached_property
    def _traffic(self) -> "TrafficCheck":
        from sumo_eb.sumo.scenario.traffic_check import TrafficCheck

        return TrafficCheck()

    def _road(self, scenario: Scenario) -> Road | None:
        if scenario.sumocfg is None:
            from sumo_eb.fluid.build import build_network

            build_network(scenario)
            return None
        from sumo_eb.sumo.discovery.overview import scenario_layout
        from sumo_eb.sumo.road import build_road

        settings = scenario.settings
        key = repr((scenario.sumocfg, settings.sumo, settings.layout, settings.sensors))
        if key not in self._layouts:
            self._layouts[key] = scenario_layout(scenario)
        return build_road(self._layouts[key], settings)


def _ids(road: Road | None) -> list[str]:
    return [*(x.id for x in road.streams), *(x.id for x in road.links)] if road else []
