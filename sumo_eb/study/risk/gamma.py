"""Delay and violation probability against γ, on a fluid network."""

from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.csv_out import stored_table, write_csv
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.replicate import Tally
from sumo_eb.fluid.simulate import DEFAULT_SEED
from sumo_eb.records.run import Progress
from sumo_eb.records.store import as_record
from sumo_eb.study.fluid_batch import Lineup, admit_by_name, run_lineups
from sumo_eb.study.risk.peaks import Traffic, find_peaks

GAMMA_FILE = "gamma.csv"
GAMMAS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0)
POLICIES = ("eb", "eb-exact")

_SETTINGS = (("none", None), *((policy, gamma) for policy in POLICIES for gamma in GAMMAS))


@dataclass(frozen=True)
class GammaPoint:
    """A row of `gamma.csv`."""

    policy: str
    gamma: float | None
    """None for the policy `none`."""
    delay_min: float
    ci95_min: float | None
    violation_probability: float
    """Computed from the admitted rates, for the worst link at its peak."""


def sweep_gamma(
    scenario: Scenario, seed: int | None = None, progress: Progress | None = None
) -> tuple[GammaPoint, ...]:
    """Run `fluid.runs` runs of a fluid scenario for each point."""
    lineup = gamma_lineup(scenario)
    assert scenario.settings.fluid is not None
    seed, runs = DEFAULT_SEED if seed is None else seed, scenario.settings.fluid.runs
    return gamma_points(lineup, *run_lineups([lineup], seed=seed, runs=runs, progress=progress))


def gamma_lineup(scenario: Scenario) -> Lineup:
    """No control, then each policy at each γ, which holds on every link in place of its own."""
    network, admissions = build_network(scenario), []
    for policy, gamma in _SETTINGS:
        links = tuple(replace(link, gamma=gamma or link.gamma) for link in network.road.links)
        changed = replace(network, road=replace(network.road, links=links))
        admissions.append(admit_by_name(scenario, changed, policy))
    return Lineup(network, tuple(admissions))


def gamma_points(lineup: Lineup, tally: Tally) -> tuple[GammaPoint, ...]:
    """Read the points off the lineup from `gamma_lineup` and its tally."""
    network, points = lineup.network, []
    for position, (policy, gamma) in enumerate(_SETTINGS):
        peaks = find_peaks(Traffic.of_fluid(network, lineup.admissions[position].admitted_veh))
        delay, worst = lineup.delay_min(tally, position), float(peaks.risks.probability.max())
        points.append(GammaPoint(policy, gamma, delay.mean, delay.half_width, worst))
    return tuple(points)


def write_gamma(points: tuple[GammaPoint, ...], folder: Path) -> None:
    """Write `gamma.csv`."""
    header = [field.name for field in fields(GammaPoint)]
    write_csv(folder / GAMMA_FILE, header, map(astuple, points))


def read_gamma(folder: Path) -> tuple[GammaPoint, ...]:
    """Read `gamma.csv`."""
    path = folder / GAMMA_FILE
    with stored_table(path) as rows:
        return tuple(
            as_record(GammaPoint, {name: cell or None for name, cell in row.items()}, path)
            for row in rows
        )
