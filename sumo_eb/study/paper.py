"""Rerun both experiments of the paper on the demand reconstruction."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumo_eb.bundled import configs_folder
from sumo_eb.config.fluid import FluidLink
from sumo_eb.config.load import load_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.csv_out import stored_table, write_csv
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.replicate import Tally
from sumo_eb.fluid.simulate import DEFAULT_SEED
from sumo_eb.records.run import Progress
from sumo_eb.study.fluid_batch import Lineup, admit_by_name, run_lineups
from sumo_eb.study.risk.gamma import GammaPoint, gamma_lineup, gamma_points, read_gamma, write_gamma
from sumo_eb.theory.arrays import Floats

PRINTED_MIN = {
    1: {"none": 49.43, "en": 49.41, "rn": 66.57, "eb": 41.97},
    5: {"none": 49.36, "en": 48.99, "rn": 68.49, "eb": 45.01},
    10: {"none": 49.98, "en": 49.73, "rn": 70.84, "eb": 48.73},
    20: {"none": 55.43, "en": 56.52, "rn": 75.30, "eb": 54.81},
    30: {"none": 62.23, "en": 61.82, "rn": 79.49, "eb": 60.43},
}
"""Delay in minutes by number of links and policy: the paper's Table 1, then its Table 2."""

FITTED_LINKS = (1, 5, 20)
FITTED_POLICIES = ("none", "en", "eb")
"""The cells to which the demand reconstruction is fitted."""

DEMAND_FILE = "paper-demand-reconstruction.csv"
FITTED_LIMIT_FILE = "paper-fitted-limit.toml"

_WIDE_LINK = FluidLink(capacity_pce_h=100 * 60, discharge_pce_h=10 * 60)
FITTED_LIMIT = "rn-fitted-limit"
"""The constant limit that would explain the printed RN column. It is not the RN rule."""
POLICIES = ("none", "en", "rn", "eb", "eb-exact", FITTED_LIMIT)

TABLES_FILE = "tables.csv"
SERIES_FILE = "series.csv"
METHOD_FILE = "paper.json"


def experiment(links: int) -> Scenario:
    """Experiment 1 for one link; Experiment 2, with wide links before that one, for more."""
    folder = configs_folder()
    scenario = load_scenario(folder / "paper-experiment-1.toml", [folder / FITTED_LIMIT_FILE])
    fluid = scenario.settings.fluid
    assert fluid is not None
    chain = {f"link {number}": _WIDE_LINK for number in range(1, links)} | fluid.links
    routes = {
        name: route.model_copy(update={"links": tuple(chain)})
        for name, route in fluid.routes.items()
    }
    fluid = fluid.model_copy(update={"links": chain, "routes": routes})
    return replace(scenario, settings=scenario.settings.model_copy(update={"fluid": fluid}))


@dataclass(frozen=True)
class TableCell:
    """One cell of the paper's tables."""

    links: int
    policy: str
    delay_min: Estimate

    @property
    def paper_min(self) -> float | None:
        """The printed value that it stands beside."""
        return PRINTED_MIN[self.links].get("rn" if self.policy == FITTED_LIMIT else self.policy)

    @property
    def difference(self) -> float | None:
        """From the printed value, as a share of that value."""
        return self.paper_min and self.delay_min.mean / self.paper_min - 1

    @property
    def basis(self) -> str:
        """Whether a fit saw the printed value: "fitted", "predicted", or "new" if there is none."""
        if self.paper_min is None:
            return "new"
        seen = self.links in FITTED_LINKS and self.policy in (*FITTED_POLICIES, FITTED_LIMIT)
        return "fitted" if seen else "predicted"


class MinuteSeries(NamedTuple):
    """Experiment 1 under one policy, minute by minute: the columns of `series.csv`."""

    time_min: Floats
    reconstructed_demand_veh_min: Floats
    limit_veh_min: Floats
    violation_probability: Floats
    buffer_veh: Floats
    queue_veh: Floats


@dataclass(frozen=True)
class Reproduction:
    """Both tables; and Experiment 1 in full, with its policies in the order of `POLICIES`."""

    seed: int | None
    runs: int | None
    """None, as is the seed, in results that did not store it."""
    cells: tuple[TableCell, ...]
    courses: dict[str, MinuteSeries]
    gamma: tuple[GammaPoint, ...]


def reproduce(
    runs: int, *, seed: int = DEFAULT_SEED, jobs: int = 1, progress: Progress | None = None
) -> Reproduction:
    """Run every cell `runs` times. All cells meet the same vehicles."""
    lineups = [_lineup(links) for links in PRINTED_MIN]
    sweep = gamma_lineup(experiment(1))
    *tallies, swept = run_lineups(
        [*lineups, sweep], seed=seed, runs=runs, jobs=jobs, progress=progress
    )
    cells = tuple(
        TableCell(links, policy, lineup.delay_min(tally, position))
        for links, lineup, tally in zip(PRINTED_MIN, lineups, tallies, strict=True)
        for position, policy in enumerate(POLICIES)
    )
    courses = dict(_courses(lineups[0], tallies[0]))
    return Reproduction(seed, runs, cells, courses, gamma_points(sweep, swept))


def _lineup(links: int) -> Lineup:
    scenario = experiment(links)
    network = build_network(scenario)
    names = ("fixed" if policy == FITTED_LIMIT else policy for policy in POLICIES)
    admissions = tuple(admit_by_name(scenario, network, name) for name in names)
    return Lineup(network, admissions, per_link=links == 1)


def write_reproduction(result: Reproduction, folder: Path) -> None:
    """Write the tables, and the numbers behind the figures, as CSV."""
    write_gamma(result.gamma, folder)
    write_json(folder / METHOD_FILE, {"format": 1, "seed": result.seed, "runs": result.runs})
    rows = (
        (policy, *row)
        for policy, course in result.courses.items()
        for row in zip(*course, strict=True)
    )
    write_csv(folder / SERIES_FILE, ["policy", *MinuteSeries._fields], rows)
    write_csv(
        folder / TABLES_FILE,
        ["links", "policy", "delay_min", "ci95_min", "paper_min", "basis", "demand"],
        (
            (c.links, c.policy, *vars(c.delay_min).values(), c.paper_min, c.basis, "reconstruction")
            for c in result.cells
        ),
    )


def read_reproduction(folder: Path) -> Reproduction:
    """Read what `write_reproduction` wrote."""
    method = read_json(folder / METHOD_FILE) if (folder / METHOD_FILE).exists() else {}
    with stored_table(folder / TABLES_FILE) as rows:
        cells = tuple(map(_read_cell, rows))
    with stored_table(folder / SERIES_FILE) as rows:
        courses = {
            policy: MinuteSeries(
                *np.transpose(
                    [[float(r[c] or "inf") for c in MinuteSeries._fields] for r in minutes]
                )
            )
            for policy, minutes in groupby(rows, itemgetter("policy"))
        }
    return Reproduction(method.get("seed"), method.get("runs"), cells, courses, read_gamma(folder))


def _courses(lineup: Lineup, tally: Tally) -> Iterator[tuple[str, MinuteSeries]]:
    for position, admissions in enumerate(lineup.admissions):
        yield (
            POLICIES[position],
            MinuteSeries(
                lineup.network.times_s / 60,
                lineup.network.demand_veh[:, 0],
                admissions.allowed_veh_h[:, 0] / 60,
                tally.overloaded[position, :, 0],
                admissions.queue_veh[:, 0],
                tally.inside_veh[position, :, 0],
            ),
        )


def _read_cell(row: dict[str, str]) -> TableCell:
    half_width = float(row["ci95_min"]) if row["ci95_min"] else None
    return TableCell(
        int(row["links"]), row["policy"], Estimate(float(row["delay_min"]), half_width)
    )
