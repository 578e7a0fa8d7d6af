"""Whether a plan that is made on a matched scenario holds on the road that gave the data."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from scripts.results.known_roads import RoadFiles, known_road
from scripts.results.roads import FIELD
from scripts.results.tables import relative_change
from sumo_eb import Variant, compare, load_scenario, match, plan
from sumo_eb.detectors.comparing.days import LoopDays
from sumo_eb.detectors.comparing.figures import FitFigure, JamPlace
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.records.validation import Validation
from sumo_eb.study.execution.outcomes import MATCHED_SETTINGS_FILE
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.matching.match import DEMAND, DRIVERS, Matching
from sumo_eb.study.plan.budget import DEFAULT_MATCH_RUNS
from sumo_eb.study.plan.choice import NONE
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.validation.survey import DataOptions, road_data
from sumo_eb.study.variants import variant_from_file

SEEDS = range(3001, 3049)
STATES, MEANS, TRUTH = "match", "fit to means", "known road"


class CarryOver(NamedTuple):
    """One way to a plan, and what became of it."""

    matched: Validation | None
    plan: Plan
    true_saving: Estimate | None
    """Of the plan's best candidate on the known road, as a share; None if it had none."""


def measure(name: str, out: Path, ways: Sequence[str] = (STATES, MEANS)) -> dict[str, CarryOver]:
    """Plan in each of these ways, and run the plans on the known road."""
    folder = out / re.sub(r"\W+", "-", name)
    files = known_road(name, folder)
    truth = load_scenario(files.truth, overrides=[FIELD])
    found = {}
    for way in ways:
        home, matched, scenario = folder / way.replace(" ", "-"), None, truth
        if way != TRUTH:
            matched = (_match if way == STATES else _fit_to_means)(files, home / "matched")
            scenario = load_scenario(home / "matched" / MATCHED_SETTINGS_FILE, overrides=[FIELD])
        planned, saving = plan(scenario, out=home / "plan"), None
        if planned.recommendation != "do-not-meter":
            policies: list[str | Variant] = [NONE, variant_from_file(way, planned.file, truth)]
            study = compare(truth, policies, SEEDS, out=folder / "on-the-road", detail=False)
            saving = relative_change(study, way, NONE).times(-1)
        found[way] = CarryOver(matched, planned, saving)
        answers = matched and matched.agrees, planned.recommendation
        print(name, way, *answers, planned.saving_share, saving, sep=" | ", flush=True)
    if STATES in found and found[STATES].true_saving is None:
        found |= measure(name, out, [TRUTH])  # It shows what that advice forgoes.
    return found


def _match(files: RoadFiles, out: Path) -> Validation:
    return match(files.network, files.loops, sites=files.sites, out=out)


def _fit_to_means(files: RoadFiles, out: Path) -> Validation:
    """The same demand, search and runs, with the usual calibration's figures."""
    network = load_scenario(files.network)
    data = road_data(network, DataOptions([files.loops], ReadOptions(), files.sites))
    with Runner(network, "match", out, DEFAULT_MATCH_RUNS, None, None, False, None) as runner:
        parts = DEMAND, DRIVERS
        return Matching(runner, network, data, parts, DEFAULT_MATCH_RUNS, figures=_means).run()[0]


def _means(table: LoopDays, mainline: Sequence[str], _: Sequence[JamPlace]) -> Iterator[FitFigure]:
    """The flow and the speed at each station, in each five minutes."""
    for id_ in mainline:
        for is_speed, values in enumerate(table.stations[id_].over(table.blocks_s(300))):
            yield from (FitFigure(id_, bool(is_speed), column) for column in values.T)
