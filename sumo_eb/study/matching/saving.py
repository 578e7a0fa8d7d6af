"""The files that `match` writes for other commands: the scenario, its settings and its year."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumo_eb.config.load import MATCH_TABLE
from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.analysis.options import FitOptions
from sumo_eb.detectors.analysis.output import YEAR_FILE, year_toml
from sumo_eb.detectors.analysis.station import fit_station
from sumo_eb.detectors.analysis.year import LEAST_YEAR_DAYS, measured_year
from sumo_eb.errors import InputError
from sumo_eb.files.atomic import write_bytes, write_text
from sumo_eb.files.folders import in_use
from sumo_eb.files.text import fold
from sumo_eb.files.times import clock_text, parse_time
from sumo_eb.files.toml import read_toml, toml_comment, toml_key, toml_value
from sumo_eb.records.validation import Validation, has_speeds
from sumo_eb.study.execution.outcomes import MATCHED_SETTINGS_FILE, MATCHED_SUMOCFG
from sumo_eb.study.validation.survey import RoadData
from sumo_eb.study.variants import scenario_toml
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from sumo_eb.sumo.scenario.fleet import TypeChanges


def write_matched(scenario: Scenario, folder: Path) -> Path:
    """Put a copy of the scenario into the folder, with its traffic settings written into it."""
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        copy, _ = copy_with_traffic(scenario, Path(name, "copy"))
        copy.rename(copy.with_name(MATCHED_SUMOCFG))
        for path in sorted(copy.parent.rglob("*")):
            target = folder / path.relative_to(copy.parent)
            if path.is_dir():
                target.mkdir(exist_ok=True)
            else:
                write_bytes(target, path.read_bytes())
    return folder / MATCHED_SUMOCFG


def write_matched_settings(
    matched: Scenario, found: Validation, alternatives: Sequence[TypeChanges]
) -> None:
    """Write `matched.toml`: a scenario file, with what is known of the match in a last table."""
    assert matched.sumocfg
    path = matched.sumocfg.with_name(MATCHED_SETTINGS_FILE)
    values: Mapping[str, object] = {
        "clock": clock_text(found.clock_s),
        "agrees": found.agrees,
        "files_digest": found.files_digest,
        "has_speeds": has_speeds(found),
    }
    lines = ["", f"[{MATCH_TABLE}]"]
    lines += [f"{key} = {toml_value(value)}" for key, value in values.items() if value is not None]
    if alternatives:
        lines += ["", *toml_comment("Other drivers that fit as well, as for [traffic.types].")]
    for types in alternatives:
        lines.append(f"[[{MATCH_TABLE}.drivers]]")
        lines += [*(f"{toml_key(id_)} = {toml_value(own)}" for id_, own in types.items()), ""]
    comment = f"{found.scenario}, matched to loop data\n{found.verdict[0]}"
    text = scenario_toml(path, replace(matched, path=path), {}, comment)
    write_text(path, text + "\n".join(lines).rstrip() + "\n")


def match_table(scenario: Scenario) -> dict[str, Any]:
    """Return what is known of a scenario's match; nothing unless its file is a `matched.toml`."""
    if scenario.path == scenario.sumocfg:
        return {}
    table = {fold(key): value for key, value in read_toml(scenario.path).items()}.get(MATCH_TABLE)
    return table if isinstance(table, dict) else {}


def matched_clock_s(scenario: Scenario) -> float | None:
    """Return the clock that a scenario was matched on, if its file is a `matched.toml`."""
    table = match_table(scenario)
    try:
        return parse_time(table["clock"]) if "clock" in table else None
    except InputError as error:
        raise InputError(f"{scenario.path}: {MATCH_TABLE}.clock: {error}") from None


def write_year(data: RoadData, folder: Path) -> str | None:
    """Write the year file as `fit` does, and return its name; or else remove an earlier one."""
    year = None
    if len(data.table.days) >= LEAST_YEAR_DAYS:
        on_chains = [id_ for chain in data.chains for id_ in chain.stations_m]
        busiest = sorted(on_chains, key=lambda id_: -data.recorded[id_].vehicles.sum())[:3]
        options = FitOptions(days=data.options.days)
        stations = [fit_station(data.recorded[id_], options) for id_ in busiest]
        year = measured_year(stations, options.days) if stations else None
    if year is None or isinstance(year, str):
        with in_use(folder) as guard:
            if YEAR_FILE in guard.written.digests:
                guard.clear([YEAR_FILE])
        return None
    write_text(folder / YEAR_FILE, year_toml(year))
    return YEAR_FILE
