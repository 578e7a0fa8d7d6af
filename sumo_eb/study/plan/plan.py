"""Pilot runs, a search, and a check of its choice on other seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from sumo_eb.config.load import AnyPath, as_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.model.road import Road
from sumo_eb.records.run import CONTRADICTED_CAPACITY, Progress
from sumo_eb.records.store import as_record
from sumo_eb.study.compare.compare import save_comparison
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.verdict import cautions, run_warnings
from sumo_eb.study.execution.outcomes import (
    PLAN_FILE,
    PLAN_SETTINGS_FILE,
    TRIALS_FILE,
    Outcome,
    add_to_study,
    all_finished,
    read_outcomes,
)
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.plan import pilot as piloting
from sumo_eb.study.plan.appraisal import appraised, money_of
from sumo_eb.study.plan.budget import DEFAULT_RUNS, PEAKS_PER_YEAR, Stages, stages_of
from sumo_eb.study.plan.choice import NONE, PLAN, PLANNED_PARAMETERS, POLICY, Choice, MergeSearch
from sumo_eb.study.plan.record import Basis, Plan, RampPlan
from sumo_eb.study.plan.storage import limits_queue, room_for_any_queue
from sumo_eb.study.plan.wording import worded
from sumo_eb.study.variants import Variant, write_scenario
from sumo_eb.sumo.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Planning(Plan):
    """The result of `plan`: the fields of `plan.json`, the runs behind them, and `plan.toml`."""

    check: Comparison
    """The best candidate against no control; the pilot runs if there was no candidate."""
    file: Path


def plan(
    scenario: Scenario | AnyPath,
    *,
    out: AnyPath,
    budget: int = DEFAULT_RUNS,
    first_seed: int = 1,
    value_of_time: float | None = None,
    peaks_per_year: float = PEAKS_PER_YEAR,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Planning:
    """Find out whether metering pays on a road, at which ramps and with what settings.

    It plans for field conditions unless the scenario sets others. Repeating a call resumes it.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        out: The folder for `plan.toml`, `plan.json` and the runs.
        budget: The most runs to make.
        first_seed: Where the seeds begin. Change it for a study that shares none with the last.
        value_of_time: The price of one vehicle-hour. Without it, no money is reported.
        peaks_per_year: How often in a year the scenario's traffic occurs.
        jobs, scheduler, overwrite, progress: As for `compare`.

    Returns:
        The `recommendation`, the `ramps` and the other fields of `plan.json`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=120"])
        >>> sumo_eb.plan(road, out="quiet").recommendation  # Nothing congests so early.
        'do-not-meter'
    """
    stages = stages_of(budget, first_seed)
    _check_price("value of time", value_of_time)
    _check_price("peaks per year", peaks_per_year)
    scenario = as_scenario(scenario)
    given = "conditions" in scenario.settings.control.model_fields_set
    scenario = _unplanned(scenario if given else _in_the_field(scenario))
    layout, road = _road_of(scenario)
    with Runner(scenario, "plan", out, budget, jobs, scheduler, overwrite, progress) as runner:
        check = pilot = _pilot(runner, layout, stages)
        stages = stages.after_pilot(len(pilot.seeds))
        merges = piloting.congested_merges(layout, pilot.summaries[NONE])
        exits = piloting.has_exit_before(layout, list(merges))
        search = MergeSearch(runner, list(merges.values()), exits, stages.search_seeds)
        choice = search.best(pilot.outcomes, stages.search_runs) if merges else None
        roomy: Sequence[Outcome] = ()
        if choice:
            check, roomy = _check(runner, scenario, road, choice, stages)
        runner.expect(0)
    check = save_comparison(runner.folder, check.outcomes)
    if merges:
        search.save(runner.folder / TRIALS_FILE)
    congested = piloting.congested_shares(check.summaries[NONE])
    unmetered = zip(*(run.ramps for run in check.summaries[NONE]), strict=True)
    found = Plan(
        recommendation="do-not-meter",
        conditions=scenario.settings.control.conditions,
        conditions_given=given,
        ramps=tuple(
            RampPlan(
                by_seed[0].id, False, "", congested[by_seed[0].section or ""], vehicles=vehicles
            )
            for by_seed in unmetered
            for vehicles in [fmean(ramp.vehicles for ramp in by_seed)]
        ),
        basis=_basis(scenario, stages, search.outcomes, check, roomy),
        warnings=_warnings(layout, search.outcomes, check),
    )
    if choice:
        found = appraised(found, choice, road, check, roomy)
    if value_of_time is not None and found.total_delay_veh_h:
        money = money_of(found.total_delay_veh_h.saving, value_of_time, peaks_per_year)
        found = replace(found, money=money)
    tried = [ramp for ramps in merges.values() for ramp in ramps]
    fixed = [ramp.id for ramp in layout.on_ramps if not ramp.metered]
    found = worded(found, scenario.settings, tried, fixed)
    advised = choice if choice and found.recommendation != "do-not-meter" else Choice()
    return _save(runner.folder, scenario, found, advised.variant(), check)


def read_planning(folder: Path) -> Planning:
    """Read a plan's folder."""
    check, path = Comparison(read_outcomes(folder)), folder / PLAN_FILE
    found = as_record(Plan, read_json(path, Plan.format), path)
    return Planning(**vars(found), check=check, file=folder / PLAN_SETTINGS_FILE)


def _check_price(name: str, value: float | None) -> None:
    if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
        raise InputError(f"{name} is {value!r}; give a number above 0")


def _in_the_field(scenario: Scenario) -> Scenario:
    return with_overrides(scenario, {"control.conditions": "field"} if scenario.sumocfg else {})


def _unplanned(scenario: Scenario) -> Scenario:
    """Leave out what an earlier plan settled. The user's other parameters stay."""
    settings = scenario.settings
    kept = {k: v for k, v in settings.policy.get(POLICY, {}).items() if k not in PLANNED_PARAMETERS}
    return replace(scenario, settings=settings.model_copy(update={"policy": {POLICY: kept}}))


def _road_of(scenario: Scenario) -> tuple[Layout, Road]:
    """Refuse, before any run, a scenario for which there can be no plan."""
    from sumo_eb.sumo.discovery.overview import scenario_layout
    from sumo_eb.sumo.road import build_road

    if scenario.sumocfg is None:
        raise InputError(f"{scenario.path}: plan needs a SUMO scenario, not a fluid network")
    layout = scenario_layout(scenario)
    if not any(ramp.metered for ramp in layout.on_ramps):
        raise InputError(
            f"{scenario.path}: it has no on-ramp that can be metered; `sumo-eb inspect` shows "
            "what was found"
        )
    Variant(PLAN, POLICY).apply(scenario)
    return layout, build_road(layout, scenario.settings)


def _pilot(runner: Runner, layout: Layout, stages: Stages) -> Comparison:
    """Run without control, round by round, until a merge congests or the rounds are used up."""
    outcomes: list[Outcome] = []
    for seeds in stages.pilot_rounds:
        outcomes += all_finished(runner.run([Variant(NONE, NONE)], seeds))
        if piloting.congested_merges(layout, Comparison(outcomes).summaries[NONE]):
            break
    return Comparison(outcomes)


def _check(
    runner: Runner, scenario: Scenario, road: Road, choice: Choice, stages: Stages
) -> tuple[Comparison, Sequence[Outcome]]:
    """Run the choice against no control, and then with room for any queue if it lacks that."""
    runner.expect(stages.runs_after_search)
    pair = [Variant(NONE, NONE), choice.variant()]
    check = all_finished(runner.run(pair, stages.check_seeds, True, {"measure.co2": True}))
    meters = (
        stream.meter for stream in road.streams if stream.id in choice.thresholds and stream.meter
    )
    seeds = stages.storage_seeds if any(map(limits_queue, meters)) else ()
    roomy = runner.run(pair[1:], seeds, common=room_for_any_queue(scenario.settings))
    return Comparison(check), all_finished(roomy)


def _basis(
    scenario: Scenario,
    stages: Stages,
    searched: Sequence[Outcome],
    check: Comparison,
    roomy: Sequence[Outcome],
) -> Basis:
    runs, checked = check.summaries[NONE], PLAN in check.summaries
    every = (*searched, *check.outcomes, *roomy)
    return Basis(
        scenario=(scenario.sumocfg or scenario.path).name,
        begin_s=runs[0].begin_s,
        end_s=max(run.end_s for run in runs),
        vehicles=fmean(run.vehicles.due for run in runs),
        gamma=scenario.settings.control.gamma,
        runs=len({outcome.folder for outcome in every}),
        pilot_seeds=tuple(stages.pilot_seeds),
        search_seeds=tuple(sorted({outcome.seed for outcome in searched})),
        check_seeds=check.seeds if checked else (),
        storage_seeds=tuple(outcome.seed for outcome in roomy),
    )


def _warnings(layout: Layout, searched: Sequence[Outcome], check: Comparison) -> tuple[str, ...]:
    failures = [outcome.failure for outcome in searched if outcome.error]
    left_out = CONTRADICTED_CAPACITY, *layout.notes  # A plan does not use that capacity.
    return (
        *unfit_scenario(check.summaries),
        *piloting.out_of_reach(layout, check.summaries[NONE]),
        *(ramp_costs("the plan", check.summaries[PLAN]) if PLAN in check.summaries else ()),
        *(f"The search dropped a candidate: {failure}" for failure in failures[:3]),
        *cautions(check),
        *run_warnings(check, left_out),
        *layout.notes,
    )


def _save(
    folder: Path, scenario: Scenario, found: Plan, advised: Variant, check: Comparison
) -> Planning:
    changes = {**advised.settings, "control.policy": advised.policy}
    comment = f"A plan for {found.basis.scenario}\n{found.verdict[0]}"
    if advised.policy == POLICY:
        comment += '\nThe ramps under "thresholds" are metered. The "off" is for all others.'
    write_scenario(folder / PLAN_SETTINGS_FILE, scenario, changes, comment)
    add_to_study(folder, search_seeds=found.basis.search_seeds)
    write_json(folder / PLAN_FILE, found)
    return Planning(**vars(found), check=check, file=folder / PLAN_SETTINGS_FILE)
