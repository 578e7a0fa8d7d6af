"""A plan's inputs, for a reviewer: its files, and the demand and drivers that SUMO loads."""

import math
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.folders import seen_from
from sumo_eb.files.written import file_digest
from sumo_eb.records.run import Summary
from sumo_eb.study.plan.record import PlanInputs
from sumo_eb.sumo.scenario.due_traffic import DueTraffic, changed_due_traffic
from sumo_eb.sumo.scenario.inputs import input_files, scenario_config
from sumo_eb.sumo.scenario.roster import roster_of
from sumo_eb.sumo.scenario.staging import Stage
from sumo_eb.sumo.scenario.traffic import TrafficChange

_PERIODS_S = (300, 600, 900, 1800, 3600, 7200)
_MOST_PERIODS = 12
_OF_LANE_CHANGES = ("lcAssertive", "lcCooperative", "lcSpeedGain", "lcStrategic")


def inputs_of(scenario: Scenario, run: Summary) -> PlanInputs:
    """Describe a scenario, given any of its runs. SUMO loads it again, and no vehicle drives."""
    config, settings = scenario_config(scenario), scenario.settings
    change = TrafficChange(config, settings)
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        stage = Stage(config, Path(name), change=change)
        due = changed_due_traffic(
            config, stage, change, Path(name), settings.sumo, change.end_s, True
        )
    files = dict.fromkeys((scenario.path, *input_files(scenario)))
    times_s = _period_edges_s(run.begin_s, max((at_s for _, at_s in due.starts), default=run.end_s))
    return PlanInputs(
        versions=run.versions,
        files={
            seen_from(scenario.path.parent, x).as_posix(): file_digest(x)
            for x in files
            if x.is_file()
        },
        warmup_s=settings.measure.warmup_s,
        times_s=times_s,
        demand_veh_h=_demand_veh_h(due, times_s),
        vehicle_types=_vehicle_types(scenario, due),
    )


def _period_edges_s(begin_s: float, end_s: float) -> tuple[float, ...]:
    period_s = next((x for x in _PERIODS_S if end_s - begin_s <= _MOST_PERIODS * x), _PERIODS_S[-1])
    count = max(math.ceil((end_s - begin_s) / period_s), 1)
    return (*(begin_s + at * period_s for at in range(count)), end_s)


def _demand_veh_h(due: DueTraffic, times_s: tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """The busiest entry comes first."""
    counts: dict[str, list[int]] = defaultdict(lambda: [0] * (len(times_s) - 1))
    for (edge, at_s), vehicles in due.starts.items():
        counts[edge][sum(at_s > edge_s for edge_s in times_s[1:-1])] += vehicles
    return {
        edge: tuple(3600 * n / (b - a) for n, a, b in zip(own, times_s, times_s[1:], strict=False))
        for edge, own in sorted(counts.items(), key=lambda item: -sum(item[1]))
    }


def _vehicle_types(scenario: Scenario, due: DueTraffic) -> dict[str, dict[str, float | str]]:
    """SUMO does not report the model, nor how drivers change lanes, so those are read."""
    tree, found = roster_of(scenario_config(scenario)).types, {}
    for id_, vehicles in Counter(due.vehicles.values()).most_common():
        own: dict[str, float | str] = {"vehicles": vehicles, "carFollowModel": tree.model(id_)}
        own |= due.types[id_]
        own |= {x: tree.text(id_, x) for x in ("sigma", *_OF_LANE_CHANGES) if tree.text(id_, x)}
        for name, changes in scenario.settings.traffic.types.items():
            if name == "*" or id_ in tree.within(name):
                own |= {x: y for x, y in changes.items() if x not in due.types[id_]}
        found[id_] = own
    return found
