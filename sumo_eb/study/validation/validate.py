"""Run a scenario as it is, and set its loops against the road's."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.comparing.period import demand_factors
from sumo_eb.errors import InputError
from sumo_eb.files.folders import seen_from
from sumo_eb.records.loops import LoopRun
from sumo_eb.records.validation import (
    MatchRecord,
    Validation,
    ValidationDetail,
    write_validation,
)
from sumo_eb.study.execution.fingerprint import drivers_digest
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.validation import wording
from sumo_eb.study.validation.judging import (
    Judged,
    cautions,
    figure_detail,
    judge,
    never_jams,
    station_warnings,
)
from sumo_eb.study.validation.simulated import LoopCase, run_cases
from sumo_eb.study.validation.survey import RoadData, scenario_span
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.traffic_check import TrafficCheck

DEFAULT_SEEDS = tuple(range(1, 21))


def check_runnable(scenario: Scenario, data: RoadData) -> None:
    """Refuse, before any run, a scenario that has no traffic or whose settings SUMO refuses."""
    config = scenario_config(scenario)
    TrafficCheck().check(scenario)
    if data.own.first_s > data.own.last_s:
        raise InputError(f"{config.path} has no vehicles; `sumo-eb match` makes them from the data")


def validate(
    runner: Runner, scenario: Scenario, data: RoadData, seeds: Sequence[int]
) -> tuple[Validation, ValidationDetail]:
    """Make the runs, judge them, and save the answer in the runner's folder."""
    start_s = scenario_span(scenario, data.own, data.options.clock_s)[0]
    measured = data.table.since(data.filled_from_s(start_s))
    factors = demand_factors(data.table, len(seeds))
    runs = run_cases(runner, scenario, data, list(map(LoopCase, seeds, factors)))
    judged = judge(data, measured, runs, seeds)
    notes = *cautions(data, judged, start_s), *run_notes(runs, factors)
    found = validation_record(runner.folder, scenario.path, scenario, data, judged, notes)
    detail = figure_detail(data, {"measured": measured, "simulated": judged.simulated})
    write_validation(found, detail, runner.folder)
    return found, detail


def run_notes(runs: Sequence[LoopRun], factors: Sequence[float]) -> list[str]:
    """Say how the runs' demand was varied, if it was, and what stayed as it was."""
    notes = list(dict.fromkeys(note for run in runs for note in run.notes))
    if min(factors) < max(factors):
        notes.append(
            f"The road's days differ in demand, so the runs have {min(factors):.0%} to "
            f"{max(factors):.0%} of the scenario's, which is taken for the mean day."
        )
    return notes


def validation_record(
    folder: Path,
    given: Path,
    scenario: Scenario,
    data: RoadData,
    judged: Judged,
    notes: Iterable[str],
    match: MatchRecord | None = None,
) -> Validation:
    """Put the answer together with its words, its warnings and the names of its inputs.

    `scenario` is the one that was run, which a match has made from the `given` file.
    """
    agreement = judged.agreement
    return Validation(
        **vars(agreement),
        verdict=tuple(wording.verdict(agreement, match, never_jams=never_jams(data))),
        scenario=seen_from(folder, given).as_posix(),
        data=tuple(seen_from(folder, file).as_posix() for file in data.options.files),
        clock_s=data.options.clock_s,
        warnings=(*station_warnings(agreement.stations), *notes, *data.notes),
        match=match,
        files_digest=drivers_digest(scenario),
    )
