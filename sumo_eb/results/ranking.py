"""`bottlenecks`, and its result."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.files.folders import holding_its_folder
from sumo_eb.records.run import Progress
from sumo_eb.report.bottlenecks import bottleneck_page
from sumo_eb.report.page import Page
from sumo_eb.results.frames import frame
from sumo_eb.results.result import Result
from sumo_eb.study.risk.bottlenecks import Bottlenecks, rank_and_save
from sumo_eb.study.risk.gamma import GammaPoint

if TYPE_CHECKING:
    from pandas import DataFrame


class RankingResult(Bottlenecks, Result):
    """The fields of `sumo-eb bottlenecks --json`."""

    _gamma: tuple[GammaPoint, ...] = ()

    def table(self) -> DataFrame:
        """Return a row for each link."""
        return frame({k: v for k, v in vars(link).items() if k != "routes"} for link in self.links)

    def _page(self) -> Page:
        return bottleneck_page(self, self._gamma)


@holding_its_folder
def bottlenecks(
    scenario: Scenario | AnyPath,
    *,
    seed: int | None = None,
    out: AnyPath | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> RankingResult:
    """Rank a road's links by the probability that their load passes their capacity.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        seed: The seed of the one run without control that measures a SUMO scenario's traffic.
        out: A folder in which to save the result, if any.
        overwrite: Whether to replace a result that is in `out`.
        progress: As for `run`.

    Returns:
        The fields of `sumo-eb bottlenecks --json`. Its `links` have the riskiest first.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=400"])
        >>> sumo_eb.bottlenecks(road, seed=1).links[0].id
        'mg'
    """
    folder = None if out is None else Path(out)
    found, points = rank_and_save(as_scenario(scenario), seed, folder, overwrite, progress)
    return RankingResult._of(found, folder, _gamma=points)
