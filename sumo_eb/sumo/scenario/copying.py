"""A copy of a scenario that has its settings' traffic written into its files."""

from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.staging import Stage, write_sumocfg
from sumo_eb.sumo.scenario.traffic import TrafficChange
from sumo_eb.sumo.scenario.traffic_check import TrafficCheck

_TYPE_FILE = "default-type.add.xml"


def copy_with_traffic(scenario: Scenario, folder: Path) -> tuple[Path, list[str]]:
    """Copy a scenario, with the traffic and the end of its settings written into its files.

    Return the copy's `.sumocfg`, and what has stayed as it was.
    """
    TrafficCheck().check(scenario)
    config = scenario_config(scenario)
    change = TrafficChange(config, scenario.settings)
    folder.mkdir(parents=True)
    stage = Stage(config, folder, portable=True, change=change)
    for outputs in stage.output_folders:
        (folder / outputs).mkdir(parents=True, exist_ok=True)
    change.complete(stage.options, folder / _TYPE_FILE, _TYPE_FILE)
    return write_sumocfg(stage.options, folder / "scenario.sumocfg"), list(change.warnings())
