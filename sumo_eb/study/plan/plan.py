"""Pilot runs, a search, and a check of its choice on other cases."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sumo_eb.config.load import AnyPath, as_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.records.run import Progress
from sumo_eb.records.store import as_record
from sumo_eb.study.cases import days_of
from sumo_eb.study.compare.compare import save_comparison
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import (
    PLAN_FILE,
    PLAN_SETTINGS_FILE,
    TRIALS_FILE,
    add_to_study,
    read_outcomes,
)
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.plan.budget import PEAKS_PER_YEAR, stages_of
from sumo_eb.study.plan.choice import PLAN, PLANNED_PARAMETERS, POLICY, Choice
from sumo_eb.study.plan.drivers import known_drivers
from sumo_eb.study.plan.findings import findings_of
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.plan.stages import Study
from sumo_eb.study.preflight import Preflight
from sumo_eb.study.variants import Variant, with_own_end, with_time_to_empty, write_scenario

_MOST_PRICE = 1e12


def plan(
    scenario: Scenario | AnyPath,
    *,
    out: AnyPath,
    budget: int | None = None,
    first_seed: int = 1,
    value_of_time: float | None = None,
    peaks_per_year: float = PEAKS_PER_YEAR,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    year: AnyPath | None = None,
    announce: Callable[[str], None] | None = None,
    each_meter: bool = False,
    validation: AnyPath | None = None,
) -> tuple[Plan, Comparison]:
    """Find out whether metering pays on a road, at which ramps and with what settings.

    It plans for field conditions unless the scenario sets others. Repeating a call resumes it.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        out: The folder for `plan.toml`, `plan.json` and the runs.
        budget: The most runs to make: by default 150, or 200 for a `year`.
        first_seed: Where the seeds begin. Change it for a study that shares none with the last.
        value_of_time: The price of one vehicle-hour. Without it, no money is reported.
        peaks_per_year: How often in a year the scenario's traffic occurs; or the days of `year`.
        year: `"typical"` or a year file, to plan for days that differ.
        announce: A function that is told, after the pilot, how long a long plan will take.
        each_meter: Whether to measure what each meter adds too, in runs beyond the `budget`.
        validation: The folder in which `validate` checked this scenario against the road.
        jobs, scheduler, overwrite, progress: As for `compare`.

    Returns:
        The `recommendation`, the `ramps` and the other fields of `plan.json`, and the runs of
        the `check`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=120"])
        >>> sumo_eb.plan(road, out="quiet").recommendation  # Nothing congests so early.
        'do-not-meter'
    """
    from sumo_eb.sumo.scenario.inputs import end_time_s

    _check_price("value of time", value_of_time)
    _check_price("peaks per year", peaks_per_year)
    scenario = as_scenario(scenario)
    given = "conditions" in scenario.settings.control.model_fields_set
    scenario = _unplanned(scenario if given else _in_the_field(scenario))
    _check_road(scenario)
    days = days_of(year, scenario)
    stages = stages_of(budget, first_seed, len(days))
    if scenario.settings.measure.co2:
        stages = replace(stages, detail_seeds=stages.check_seeds_for(0, 2))
    emptied, saved = with_time_to_empty(scenario), with_own_end(scenario)
    if end_time_s(saved) is not None:  # Later runs then empty the road as these do.
        saved = with_time_to_empty(saved)
    drivers = known_drivers(scenario, None if validation is None else Path(validation))
    preflight = Preflight()
    preflight.check(emptied, [Variant(PLAN, POLICY)], days)
    for settings in drivers.settings()[1:]:
        preflight.check(with_overrides(emptied, settings), [], [])
    with Runner(
        emptied, "plan", out, stages.budget, jobs, scheduler, overwrite, progress, days=days
    ) as runner:
        study = Study(runner, emptied, stages, days, drivers)
        study.run(announce or (lambda line: None))
        if each_meter:
            study.run_without_each_meter()
        found = findings_of(study, given, value_of_time, peaks_per_year)
        check = save_comparison(runner.folder, study.appraisal.check.outcomes)
        if study.targets:
            study.search.save(runner.folder / TRIALS_FILE)
        advised = study.choice if found.recommendation != "do-not-meter" else None
        _save(runner.folder, saved, found, (advised or Choice()).variant())
    return found, check


def read_plan(folder: Path) -> tuple[Plan, Comparison]:
    """Read a plan's folder: its record, and the runs of its check."""
    check, path = Comparison(read_outcomes(folder)), folder / PLAN_FILE
    return as_record(Plan, read_json(path, Plan.format), path), check


def _check_price(name: str, value: float | None) -> None:
    if value is not None and not (isinstance(value, int | float) and 0 < value < _MOST_PRICE):
        raise InputError(f"{name} is {value!r}; give a number above 0 and below {_MOST_PRICE:g}")


def _in_the_field(scenario: Scenario) -> Scenario:
    return with_overrides(scenario, {"control.conditions": "field"} if scenario.sumocfg else {})


def _unplanned(scenario: Scenario) -> Scenario:
    """Leave out what an earlier plan settled. The user's other parameters stay."""
    settings = scenario.settings
    kept = {k: v for k, v in settings.policy.get(POLICY, {}).items() if k not in PLANNED_PARAMETERS}
    return replace(scenario, settings=settings.model_copy(update={"policy": {POLICY: kept}}))


def _check_road(scenario: Scenario) -> None:
    """Refuse, before any run, a scenario for which there can be no plan."""
    from sumo_eb.sumo.discovery.overview import scenario_layout

    if scenario.sumocfg is None:
        raise InputError(f"{scenario.path}: plan needs a SUMO scenario, not a fluid network")
    layout = scenario_layout(scenario)
    if not any(ramp.metered for ramp in layout.on_ramps):
        raise InputError(
            f"{scenario.path}: it has no on-ramp that can be metered; `sumo-eb inspect` shows "
            "what was found"
        )


def _save(folder: Path, scenario: Scenario, found: Plan, advised: Variant) -> None:
    changes = {**advised.settings, "control.policy": advised.policy}
    comment = f"A plan for {found.basis.scenario}\n{found.verdict[0]}"
    if advised.policy == POLICY:
        comment += '\nThe ramps under "thresholds" are metered. The "off" is for all others.'
    if any(place.threshold_pce_h for place in found.bottlenecks) and advised.policy == POLICY:
        comment += '\nThey also keep the flow at each of "bottlenecks_pce_h" under its value.'
    write_scenario(folder / PLAN_SETTINGS_FILE, scenario, changes, comment)
    add_to_study(folder, search_seeds=found.basis.search_seeds)
    write_json(folder / PLAN_FILE, found)
