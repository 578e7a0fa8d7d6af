"""Measure each bottleneck in pilot runs without metering, and say what metering could win."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from sumo_eb.config.keys import spell
from sumo_eb.config.load import AnyPath, as_scenario, load_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.estimation.capacity import (
    LEAST_BREAKDOWNS,
    BreakdownDrop,
    Capacity,
    Evidence,
    RunFlows,
    breakdown_drop,
    gather_runs,
    jackknife,
    measured_capacity,
    pooled,
)
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.records.run import Progress, Summary
from sumo_eb.records.store import as_record, read_intervals
from sumo_eb.study.cases import Case, checked_seeds
from sumo_eb.study.compare.compare import save_comparison
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import basis, seeds_text
from sumo_eb.study.execution.outcomes import (
    CALIBRATED_FILE,
    STUDY_FILE,
    add_to_study,
    read_outcomes,
    read_study,
)
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.variants import Variant, with_own_end, write_scenario

PILOT = "none"
_LITTLE_DROP = 0.05
_LITTLE_CONGESTION = 0.02
_GUESSED = (
    "The scenario has moved or changed, and this study did not store its layout. Queues from "
    f"downstream count as breakdowns here, so the capacities may differ from {CALIBRATED_FILE}."
)


@dataclass(frozen=True)
class Bottleneck:
    """What the pilot showed of one bottleneck. There is no `capacity` from too few breakdowns."""

    id: str
    metered: bool
    """Whether any meter lies upstream of it."""
    congested_share: float
    evidence: Evidence
    capacity: Capacity | None
    drop: Estimate | None
    """From the capacity to the mean discharge. It has no interval if that is a lower bound."""
    breakdown_drop: BreakdownDrop | None = None
    """From the flow just before each breakdown to the discharge just after it."""

    @property
    def finding(self) -> str:
        """What this means for metering, and what could not be measured."""
        text = self._meaning()
        if self.capacity and self.capacity.lower_bound:
            text += (
                f" Its capacity of {self.capacity.capacity_pce_h:.0f} pce/h is only a lower bound: "
                "the highest flow seen."
            )
        if self.evidence.incidents:
            text += f" {len(self.evidence.incidents)} slowdown(s) at low flow are left out."
        return text

    def _meaning(self) -> str:
        breakdowns = len(self.evidence.broke_down)
        drop = self.breakdown_drop.share if self.breakdown_drop else self.drop
        if not self.metered:
            return "no meter lies upstream, so metering has nothing to win here."
        if drop is None and self.congested_share < _LITTLE_CONGESTION:
            return "it was hardly ever congested, so metering has little to win at this demand."
        if drop is None and len(self.evidence.spillbacks) >= max(breakdowns, 1):
            return "many of its queues came from downstream, leaving too few breakdowns to say."
        if drop is None or drop.half_width is None:
            return (
                f"too few breakdowns to say ({breakdowns}; it takes {LEAST_BREAKDOWNS} that follow "
                "ten minutes of free flow, over three runs or more). Let demand rise from free "
                "flow into congestion, or add seeds."
            )
        size = f"{drop.text(scale=100)}%"
        if drop.mean + drop.half_width < _LITTLE_DROP:
            return (
                f"a jam discharges about as much as unmetered traffic carries before it (a drop "
                f"of {size}). That leaves open what metering can win, since it can raise the flow "
                "that a merge carries and keep queues off exits: run compare."
            )
        if drop.clear:
            return f"a breakdown costs {size} of capacity, which metering can win by preventing it."
        return f"the capacity drop of {size} is too uncertain to say. Add seeds."


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`."""

    pilot: Comparison
    bottlenecks: tuple[Bottleneck, ...]
    """Empty if a pilot run failed."""
    file: Path | None
    """The scenario with the capacities that could be measured; None if a pilot run failed."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Site:
    """What the estimates need to know of a section. It is stored with the study."""

    bottleneck: bool
    successors: tuple[str, ...]
    metered: bool
    limit_m_s: float


def calibrate(
    scenario: Scenario | AnyPath,
    seeds: Iterable[int],
    *,
    out: AnyPath,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Calibration:
    """Measure each bottleneck's capacity in runs without control, and write `calibrated.toml`.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        seeds: One run is made on each. A capacity takes five breakdowns in all.
        out: The folder for the results.
        jobs, scheduler, overwrite, progress: As for `compare`.

    Returns:
        The calibration. Each of its `bottlenecks` has a `capacity`, or None, and a `finding`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> (merge,) = sumo_eb.calibrate(road, seeds=[1], out="calibration").bottlenecks
        >>> merge.id, merge.capacity  # Nothing breaks down in the first minute.
        ('mg', None)
    """
    scenario, seeds = as_scenario(scenario), checked_seeds(seeds)
    sites = _sites(scenario)
    if not any(site.bottleneck for site in sites.values()):
        raise InputError(f"{scenario.path}: its motorway has no merge or lane drop to calibrate")
    total, saved = len(seeds), with_own_end(scenario)
    with Runner(scenario, "calibrate", out, total, jobs, scheduler, overwrite, progress) as runner:
        variant = Variant(PILOT, PILOT)
        requests = [Request(variant, Case(seed)) for seed in seeds]
        pilot = save_comparison(runner.folder, runner.run(requests))
        return _calibrated(runner.folder, saved, pilot, sites)


def _calibrated(
    folder: Path, scenario: Scenario, pilot: Comparison, sites: dict[str, Site]
) -> Calibration:
    add_to_study(folder, sections=sites)
    if pilot.failures:
        return Calibration(pilot, (), None)
    bottlenecks = _bottlenecks(pilot, sites)
    changes = {
        spell(("links", bottleneck.id, key)): round(flow)
        for bottleneck in bottlenecks
        for key in ("capacity_pce_h", "discharge_pce_h")
        if bottleneck.capacity and (flow := getattr(bottleneck.capacity, key))
    }
    comment = f"Capacities measured on {scenario.path.name}, seeds {seeds_text(pilot.seeds)}"
    comment += "".join(f"\nBottleneck {b.id}: {b.finding}" for b in bottlenecks)
    write_scenario(folder / CALIBRATED_FILE, scenario, changes, comment)
    return Calibration(pilot, bottlenecks, folder / CALIBRATED_FILE, tuple(basis(pilot)))


def read_calibration(folder: Path) -> Calibration:
    """Work a calibration out again from its saved runs."""
    pilot = Comparison(read_outcomes(folder))
    if pilot.failures:
        return Calibration(pilot, (), None)
    stored, summary = read_study(folder).get("sections", {}), pilot.summaries[PILOT][0]
    sites = {id_: as_record(Site, site, folder / STUDY_FILE) for id_, site in stored.items()}
    with suppress(InputError):
        sites = sites or _sites(load_scenario(folder / CALIBRATED_FILE))
    known = sites.keys() == {link.id for link in summary.links}
    sites = sites if known else _guessed_sites(summary, pilot.outcomes[0].folder)
    notes = *basis(pilot), *(() if known else (_GUESSED,))
    return Calibration(pilot, _bottlenecks(pilot, sites), folder / CALIBRATED_FILE, notes)


def _sites(scenario: Scenario) -> dict[str, Site]:
    from sumo_eb.sumo.discovery.overview import scenario_layout

    layout = scenario_layout(scenario)
    meters = {ramp.id for ramp in layout.on_ramps if ramp.metered}
    metered = {id_ for route in layout.routes if route.entry in meters for id_ in route.sections}
    return {
        section.id: Site(
            section.bottleneck is not None,
            section.successors,
            section.id in metered,
            section.speed_m_s,
        )
        for section in layout.sections
    }


def _guessed_sites(summary: Summary, folder: Path) -> dict[str, Site]:
    """A run starts on an empty road, where the speed that is recorded is the limit."""
    rows = reversed(read_intervals(folder))
    first_m_s = {row.id: row.speed_m_s for row in rows if row.kind == "link" and row.speed_m_s}
    return {
        link.id: Site(link.bottleneck, (), bool(summary.ramps), first_m_s.get(link.id, 0.0))
        for link in summary.links
    }


def _bottlenecks(pilot: Comparison, sites: Mapping[str, Site]) -> tuple[Bottleneck, ...]:
    seen = pilot.outcomes[:1] if pilot.identical_runs else pilot.outcomes
    runs = [dict(_flows(o.folder, o.summary, sites)) for o in seen if o.summary]
    return tuple(_bottleneck(id_, [run[id_] for run in runs], pilot, sites[id_]) for id_ in runs[0])


def _flows(
    folder: Path, summary: Summary, sites: Mapping[str, Site]
) -> Iterator[tuple[str, RunFlows]]:
    """Yield what one run measured at each bottleneck."""
    measure = summary.settings["measure"]
    readings: dict[str, list[tuple[float | None, ...]]] = {id_: [] for id_ in sites}
    for row in read_intervals(folder):
        if row.kind == "link" and row.time_s > summary.begin_s + measure["warmup_s"]:
            limit_m_s = row.limit_m_s or sites[row.id].limit_m_s
            congested = row.congested
            if congested is None and row.speed_m_s is not None:  # Older runs did not record it.
                congested = row.speed_m_s < measure["congested_fraction"] * limit_m_s
            readings[row.id].append((row.flow_pce_h, congested))
    flows, slow = {}, {}
    for id_, rows in readings.items():
        flows[id_], flags = np.array(rows, dtype=float).reshape(-1, 2).T
        slow[id_] = flags == 1
    for id_, site in sites.items():
        if site.bottleneck:
            ahead = np.any([np.zeros_like(slow[id_]), *(slow[x] for x in site.successors)], axis=0)
            yield id_, RunFlows(flows[id_], slow[id_], np.asarray(ahead))


def _bottleneck(id_: str, flows: Sequence[RunFlows], pilot: Comparison, site: Site) -> Bottleneck:
    runs = gather_runs(flows, pilot.summaries[PILOT][0].settings["control"]["interval_s"])
    links = (link for run in pilot.summaries[PILOT] for link in run.links if link.id == id_)
    congested_share = fmean(link.congested_share or 0.0 for link in links)
    evidence = pooled(runs)
    capacity = measured_capacity(evidence)
    drop = jackknife(runs, capacity)[1] if capacity else None
    return Bottleneck(
        id_, site.metered, congested_share, evidence, capacity, drop, breakdown_drop(runs)
    )
