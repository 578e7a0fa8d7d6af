"""Measure each bottleneck in pilot runs without metering, and say what metering could win."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from sumo_eb.config.keys import spell
from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.records.run import Progress, Summary
from sumo_eb.records.store import read_intervals
from sumo_eb.study.calibrate.breakdowns import Evidence, gather
from sumo_eb.study.calibrate.capacity import (
    LEAST_BREAKDOWNS,
    Capacity,
    drop_interval,
    measured_capacity,
    pooled,
)
from sumo_eb.study.compare.compare import save_comparison
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.execution.outcomes import CALIBRATED_FILE
from sumo_eb.study.execution.runner import Runner, checked_seeds
from sumo_eb.study.statistics import Estimate
from sumo_eb.study.variants import Variant, write_scenario
from sumo_eb.sumo.layout import BOTTLENECK_STARTS, Layout

PILOT = "none"
_LITTLE_DROP = 0.05
_LITTLE_CONGESTION = 0.02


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

    @property
    def finding(self) -> str:
        """What this means for metering."""
        breakdowns, drop = len(self.evidence.broke_down), self.drop
        if not self.metered:
            return "no meter lies upstream, so metering has nothing to win here."
        if drop is None and self.congested_share < _LITTLE_CONGESTION:
            return "it was hardly ever congested, so metering has little to win at this demand."
        if drop is None and len(self.evidence.spillbacks) >= max(breakdowns, 1):
            return "many of its queues came from downstream, leaving too few breakdowns to say."
        if drop is None or drop.half_width is None:
            return (
                f"too few breakdowns to say ({breakdowns}; it takes {LEAST_BREAKDOWNS}, over "
                "three runs or more). Add seeds, or let demand rise from free flow into congestion."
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
    """Run the pilot, and write `calibrated.toml`. The arguments are those of `compare`."""
    from sumo_eb.sumo.discovery.overview import scenario_layout

    scenario, seeds = as_scenario(scenario), checked_seeds(seeds)
    layout = scenario_layout(scenario)
    if not any(section.starts_at in BOTTLENECK_STARTS for section in layout.sections):
        raise InputError(f"{scenario.path}: its motorway has no merge or lane drop to calibrate")
    total = len(seeds)
    with Runner(scenario, "calibrate", out, total, jobs, scheduler, overwrite, progress) as runner:
        pilot = save_comparison(runner.folder, runner.run([Variant(PILOT, PILOT)], seeds))
    if pilot.failures:
        return Calibration(pilot, (), None)
    runs = [
        dict(_evidence(o.folder, o.summary, scenario, layout)) for o in pilot.outcomes if o.summary
    ]
    bottlenecks = tuple(
        _bottleneck(id_, [run[id_] for run in runs], pilot, layout) for id_ in runs[0]
    )
    changes = {
        spell(("links", bottleneck.id, key)): round(flow)
        for bottleneck in bottlenecks
        for key in ("capacity_pce_h", "discharge_pce_h")
        if bottleneck.capacity and (flow := getattr(bottleneck.capacity, key))
    }
    comment = f"Capacities measured on {scenario.path.name}, seeds {seeds_text(seeds)}"
    comment += "".join(f"\nBottleneck {b.id}: {b.finding}" for b in bottlenecks)
    write_scenario(runner.folder / CALIBRATED_FILE, scenario, changes, comment)
    return Calibration(pilot, bottlenecks, runner.folder / CALIBRATED_FILE)


def _evidence(
    folder: Path, summary: Summary, scenario: Scenario, layout: Layout
) -> Iterator[tuple[str, Evidence]]:
    """Yield what one run shows of each bottleneck."""
    measure = scenario.settings.measure
    readings: dict[str, list[tuple[float | None, ...]]] = {s.id: [] for s in layout.sections}
    for row in read_intervals(folder):
        if row.kind == "link" and row.time_s > summary.begin_s + measure.warmup_s:
            readings[row.id].append((row.flow_pce_h, row.speed_m_s, row.limit_m_s))
    flows, slow = {}, {}
    for section in layout.sections:
        table = np.array(readings[section.id], dtype=float).reshape(-1, 3)
        flows[section.id], speeds, limits = table.T
        slow[section.id] = speeds < measure.congested_fraction * limits
    for section in layout.sections:
        if section.starts_at in BOTTLENECK_STARTS:
            own = slow[section.id]
            ahead = np.any([np.zeros_like(own), *(slow[id_] for id_ in section.successors)], axis=0)
            interval_s = scenario.settings.control.interval_s
            yield section.id, gather(flows[section.id], own, np.asarray(ahead), interval_s)


def _bottleneck(
    id_: str, runs: Sequence[Evidence], pilot: Comparison, layout: Layout
) -> Bottleneck:
    meters = {ramp.id for ramp in layout.on_ramps if ramp.metered}
    metered = any(route.entry in meters and id_ in route.sections for route in layout.routes)
    links = (link for run in pilot.summaries[PILOT] for link in run.links if link.id == id_)
    congested_share = fmean(link.congested_share or 0.0 for link in links)
    evidence = pooled(runs)
    capacity = measured_capacity(evidence)
    drop = drop_interval(runs, capacity) if capacity else None
    return Bottleneck(id_, metered, congested_share, evidence, capacity, drop)
