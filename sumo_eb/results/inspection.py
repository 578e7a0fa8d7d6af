"""`inspect`, and its result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.report.layout import layout_page
from sumo_eb.report.page import Page
from sumo_eb.results.frames import frame
from sumo_eb.results.result import Result
from sumo_eb.sumo.inspecting import inspection
from sumo_eb.sumo.measures.detail import road_map

if TYPE_CHECKING:
    from pandas import DataFrame


class Inspection(dict[str, Any], Result):
    """The fields of `sumo-eb inspect --json`."""

    def __init__(self, scenario: Scenario) -> None:
        found, layout = inspection(scenario)
        super().__init__(found)
        self._name, self._map = scenario.path.name, road_map(layout)

    def table(self) -> DataFrame:
        """Return a row for each on-ramp."""
        return frame(self["ramps"])

    def _page(self) -> Page:
        return layout_page(self._name, self, self._map)


def inspect(scenario: Scenario | AnyPath) -> Inspection:
    """Find the ramps, meters, bottlenecks and detectors of a SUMO scenario, without running it.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.

    Returns:
        A dictionary with the fields of `sumo-eb inspect --json`.

    Example:
        >>> found = sumo_eb.inspect("networks/motorway/motorway.sumocfg")
        >>> [ramp["id"] for ramp in found["ramps"]]
        ['town', 'village']
    """
    return Inspection(as_scenario(scenario))
