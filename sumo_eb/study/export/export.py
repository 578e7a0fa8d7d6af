"""Turn a plan into a folder for plain SUMO: pilot runs give the constants, and a check follows."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from statistics import fmean
from typing import TypeVar

from sumo_eb.config.load import AnyPath, as_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError, RunError, some
from sumo_eb.files.atomic import write_bytes
from sumo_eb.files.folders import prepare_output
from sumo_eb.files.stored import write_json
from sumo_eb.model.road import Road
from sumo_eb.policies.lookahead.policy import OFF, EbLookahead
from sumo_eb.policies.registry import make_policy
from sumo_eb.records.export import (
    COPY_FOLDER,
    EXPORT,
    EXPORT_FILE,
    METERS_FILE,
    NONE,
    PLAN,
    SHEET_FILE,
    SUMOCFG_FILE,
    CheckRun,
    Export,
    ExportedMeter,
)
from sumo_eb.records.run import Progress, Summary
from sumo_eb.study.cases import checked_seeds
from sumo_eb.study.compare.compare import compare
from sumo_eb.study.compare.comparison import Comparison, detours
from sumo_eb.study.compare.costs import ramp_costs
from sumo_eb.study.execution.jobs import LocalExecutor
from sumo_eb.study.execution.pool import usable_cores
from sumo_eb.study.export.pilot import RampNotes, fixed_rates, pilot, rule_of, shows_threshold
from sumo_eb.study.variants import Variant
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.plain.folder import MeteredCopy
from sumo_eb.sumo.plain.running import run_plain
from sumo_eb.sumo.road import build_road
from sumo_eb.sumo.scenario.inputs import input_files

T = TypeVar("T")

_POLICY = "eb-lookahead"
_MOST_PILOTS = 4
_WRITTEN = (EXPORT_FILE, SUMOCFG_FILE, METERS_FILE, COPY_FOLDER, SHEET_FILE, "figures")


def export_plan(
    plan: Scenario | AnyPath,
    out: AnyPath,
    seeds: Iterable[int],
    jobs: int | None,
    overwrite: bool,
    progress: Progress | None,
) -> Export:
    """Make the folder, all but its sheet. `sumo_eb.export` describes the arguments."""
    scenario, seeds, out = as_scenario(plan), checked_seeds(seeds), Path(out)
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; give 1 or more")
    policy = _policy_of(scenario)
    layout = scenario_layout(with_overrides(scenario, {"sensors.queues": "estimated"}))
    road = build_road(scenario_layout(scenario), scenario.settings)
    ramps = _planned_ramps(scenario, policy, road)
    _check_room(scenario, out, overwrite)
    pilot_seeds = tuple(
        islice((s for s in count(1) if s not in seeds), min(len(seeds), _MOST_PILOTS))
    )
    total = len(pilot_seeds) + 3 * len(seeds)

    def report(before: int, done: float, _: object = None) -> None:
        if progress:
            progress(before + done, total)

    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        draft, work = Path(name) / "export", Path(name)
        copy = MeteredCopy(scenario, layout, ramps, draft)
        pilots = [partial(pilot, scenario, policy, x, work / f"pilot-{x}") for x in pilot_seeds]
        notes = _in_workers(pilots, jobs, partial(report, 0))
        held = [ramp for ramp in ramps if any(by_ramp[ramp].was_on for by_ramp in notes)]
        # Without its check that holding pays, a meter would hold where the policy chose not to.
        kept = held if policy.check_payoff else ramps
        if not kept:
            raise InputError(
                f"{scenario.path}: there is nothing to export: the policy left every meter off in "
                "its pilot runs; `sumo-eb plan` finds out whether metering pays"
            )
        meters = [
            _meter(ramp, [by_ramp[ramp] for by_ramp in notes], scenario, road, copy)
            for ramp in kept
        ]
        sumocfg = copy.write({meter.ramp: meter.rule for meter in meters})

        check = _in_python(scenario, seeds, work / "check", jobs, partial(report, len(pilots)))
        pairs = zip(check.runs(PLAN), check.runs(NONE), strict=True)
        plans = check.summaries[PLAN]
        calls = [partial(run_plain, sumocfg, scenario.settings, summary) for summary in plans]
        plain = _in_workers(calls, jobs, partial(report, total - len(seeds)))
        unmetered = [ramp for ramp in ramps if ramp not in kept]
        left_out = _left_out(scenario, policy, unmetered, copy, bool(layout.off_ramps))
        found = Export(
            scenario=(scenario.sumocfg or scenario.path).name,
            traffic=scenario.settings.traffic.text(),
            begin_s=plans[0].begin_s,
            meters=tuple(meters),
            pilot_seeds=pilot_seeds,
            runs=(
                *(_check_run(x, summary) for x in (NONE, PLAN) for summary in check.summaries[x]),
                *(result for result, _ in plain),
            ),
            diverted_veh=fmean(detours([run], none)[0].diverted_veh for run, none in pairs),
            left_out=tuple(left_out),
            warnings=(),
            identical_runs=check.identical_runs,
        )
        unmeasured = [ramp for ramp in kept if not shows_threshold([x[ramp] for x in notes])]
        warnings = _warnings(found, unmeasured, sum(unfinished for _, unfinished in plain))
        found = replace(found, warnings=(*copy.warnings, *warnings, *ramp_costs("the plan", plans)))
        prepare_output(out, _WRITTEN, overwrite)
        shutil.copytree(draft, out, dirs_exist_ok=True, copy_function=_copy)
    write_json(out / EXPORT_FILE, found)
    return found


def _copy(source: str, target: str) -> None:
    """Write it as our own, so that a later export can tell whether its constants were edited."""
    write_bytes(Path(target), Path(source).read_bytes())


def _policy_of(scenario: Scenario) -> EbLookahead:
    """Return the plan's policy, or refuse one that cannot be exported."""
    settings, name = scenario.settings, scenario.settings.control.policy
    if scenario.sumocfg is None:
        raise InputError(f"{scenario.path}: export needs a SUMO scenario, not a fluid network")
    if name == NONE:
        raise InputError(
            f"{scenario.path}: there is nothing to export: its policy is 'none', as in a plan "
            "whose answer is not to meter"
        )
    if name != _POLICY:
        raise InputError(f"{scenario.path}: policy {name!r} cannot be exported; only {_POLICY} can")
    if settings.sumo.gui:
        raise InputError("export makes many runs and opens no window; unset sumo.gui")
    policy = make_policy(name, settings.policy.get(name))
    assert isinstance(policy, EbLookahead)
    if not policy.look_ahead:
        raise InputError(
            f"{scenario.path}: policy.{name}.look_ahead = false cannot be exported, as the "
            "exported meter always counts the mainline"
        )
    return policy


def _planned_ramps(scenario: Scenario, policy: EbLookahead, road: Road) -> list[str]:
    policy.start(road)  # It refuses a threshold for a ramp that is not there.
    ramps = [stream.id for stream in road.streams if stream.meter]
    if on := [ramp for ramp in ramps if policy.thresholds.get(ramp, policy.threshold) != OFF]:
        return on
    raise InputError(f"{scenario.path}: there is nothing to export: it meters no ramp")


def _check_room(scenario: Scenario, out: Path, overwrite: bool) -> None:
    """Refuse a folder before the runs, and without changing it."""
    for file in (scenario.path, *input_files(scenario)):
        if any(file.resolve().is_relative_to(out.resolve() / name) for name in _WRITTEN):
            raise InputError(
                f"{out}: the export would replace its input {file}; choose another --out"
            )
    if not overwrite:
        prepare_output(out, _WRITTEN)


def _in_python(
    scenario: Scenario, seeds: Sequence[int], folder: Path, jobs: int | None, progress: Progress
) -> Comparison:
    pair = [Variant(NONE, NONE), Variant(PLAN, _POLICY)]
    check = compare(scenario, pair, seeds, out=folder, jobs=jobs, progress=progress)
    assert isinstance(check, Comparison)
    if check.failures:
        raise RunError(check.failures[0].failure)
    return check


def _in_workers(
    calls: Sequence[Callable[[], T]], jobs: int | None, report: Callable[[int], None]
) -> list[T]:
    results: list[T] = []
    with closing(LocalExecutor(jobs or usable_cores())) as workers:
        for result in workers.results(calls):
            results.append(result)
            report(len(results))
    return results


def _meter(
    ramp: str, pilots: Sequence[RampNotes], scenario: Scenario, road: Road, copy: MeteredCopy
) -> ExportedMeter:
    stream = next(stream for stream in road.streams if stream.id == ramp)
    meter, signal = stream.meter, copy.ramps[ramp].signal
    assert meter and signal
    least_veh_h = max(_policy_of(scenario).min_rate_veh_h, meter.min_rate_veh_h)
    # A vehicle that waits too long in one place is teleported, and the lanes take turns.
    red_s = min(3600 / least_veh_h, copy.longest_hold_s / meter.lanes)
    road_lanes, flush = road.links[stream.link].lanes, scenario.settings.control.flush
    return ExportedMeter(
        ramp=ramp,
        signal=signal,
        signal_added=ramp in copy.given_signals,
        lanes=meter.lanes,
        to_merge_m=meter.to_merge_m,
        storage_veh=meter.storage_veh,
        amber_s=copy.amber_s[ramp],
        rule=rule_of(pilots, meter, road_lanes, red_s, flush),
        sites=copy.sites[ramp],
        fixed_rates=tuple(fixed_rates(pilots, least_veh_h, meter.max_rate_veh_h)),
    )


def _check_run(label: str, summary: Summary) -> CheckRun:
    return CheckRun(
        label,
        summary.seed,
        summary.vehicles.due,
        summary.mean_delay_s,
        summary.total_travel_time_veh_h or 0.0,
        summary.collisions,
        summary.emergency_stops,
        summary.teleports,
    )


def _left_out(
    scenario: Scenario,
    policy: EbLookahead,
    unmetered: Sequence[str],
    copy: MeteredCopy,
    has_exits: bool,
) -> Iterator[str]:
    """What this plan does and its export does not."""
    sensors = scenario.settings.sensors
    if policy.learn:
        yield (
            "Learning. The threshold and the bandwidths stay fixed in other weather or with other "
            "drivers, and nothing holds jams to the share that γ promises."
        )
    else:
        yield "The estimates of needs. The bandwidths stay fixed with other drivers."
    yield (
        "Counting from loops. Lane-area detectors count the merge and the queue without error"
        + ("." if sensors.perfect else ", while the plan's loops err. That favours the export.")
    )
    if sensors.demand_loop_m is None:
        yield "Releasing a vehicle before it has to brake. While the meter is on, each one slows."
    if policy.check_payoff:
        yield "The check that holding pays. A meter holds whenever its merge is full."
    if unmetered:
        yield f"The ramps that the policy never held in the pilot runs: {some(unmetered)}."
    if policy.protect_exits and has_exits:
        yield "Keeping a queue on a ramp so that an exit upstream stays clear."
    if policy.coordinate:
        yield "Keeping a queue on one ramp for the sake of another."
    if copy.own_programs:
        yield (
            "Resting on green at unmetered ramps whose signals also serve other traffic. These "
            f"keep their own programs: {', '.join(copy.own_programs)}."
        )


def _warnings(found: Export, unmeasured: Sequence[str], unfinished: int) -> Iterator[str]:
    def totals(measure: str) -> dict[str, int]:
        return {label: int(sum(found.values(label, measure))) for label in (NONE, PLAN, EXPORT)}

    if unmeasured:
        yield (
            f"In the pilot runs, the meter of {some(unmeasured)} released too few held vehicles "
            "into gaps in the merge. So its threshold is not measured, and may be too high."
        )
    if unfinished:
        yield (
            f"{unfinished} vehicles had not arrived long after the plan's runs ended. Their delay "
            "is counted only until then, which flatters the export."
        )
    if (recorded := totals("vehicles"))[EXPORT] != recorded[PLAN]:
        yield (
            f"The export's runs recorded {recorded[EXPORT]} vehicles, and the plan's "
            f"{recorded[PLAN]}. SUMO may have dropped some, so the figures are not comparable."
        )
    if any((teleports := totals("teleports")).values()):
        counts = ", ".join(f"{label} {count}" for label, count in teleports.items())
        yield f"Teleports cut trips short, and can hide delay: {counts}."
    for measure in ("collisions", "emergency_stops"):
        if (by_label := totals(measure))[EXPORT] > by_label[PLAN]:
            yield (
                f"The export had more {measure.replace('_', ' ')} than the plan: "
                f"{by_label[EXPORT]} against {by_label[PLAN]}."
            )
