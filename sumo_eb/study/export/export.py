"""Turn a plan into a folder for plain SUMO: pilot runs give the constants, and a check follows."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, cycle, islice
from pathlib import Path

from sumo_eb.config.load import AnyPath, as_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import InputError
from sumo_eb.files.atomic import write_bytes
from sumo_eb.files.folders import prepare_output
from sumo_eb.files.stored import write_json
from sumo_eb.model.road import Road
from sumo_eb.policies.lookahead.policy import OFF, EbLookahead
from sumo_eb.policies.registry import make_policy
from sumo_eb.records.export import (
    COPY_FOLDER,
    EXPORT_FILE,
    METERS_FILE,
    NONE,
    PLAN,
    SHEET_FILE,
    SUMOCFG_FILE,
    Export,
    ExportedMeter,
    GuardedAhead,
)
from sumo_eb.records.run import Progress
from sumo_eb.study.cases import cases_of, checked_seeds, days_of
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import is_unsafe
from sumo_eb.study.execution.fingerprint import Inputs, digest
from sumo_eb.study.execution.outcomes import Outcome, add_to_study, all_finished, read_study
from sumo_eb.study.execution.packed_policy import PackedPolicy
from sumo_eb.study.execution.runner import ProbeRequest, Request, Runner
from sumo_eb.study.export import caveats
from sumo_eb.study.export.dark import DarkCheck, check_dark
from sumo_eb.study.export.pilot import Pilot, RampNotes, fixed_rates, rule_of, shows_threshold
from sumo_eb.study.export.trial import check_runs, run_export
from sumo_eb.study.preflight import Preflight
from sumo_eb.study.variants import Variant
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.plain.anywhere import failure_elsewhere
from sumo_eb.sumo.plain.folder import MeteredCopy
from sumo_eb.sumo.road import build_road

_POLICY = "eb-lookahead"
_MOST_PILOTS = 4
_WRITTEN = (EXPORT_FILE, SUMOCFG_FILE, METERS_FILE, COPY_FOLDER, SHEET_FILE, "figures")
_NO_CONTROL, _THE_PLAN = Variant(NONE, NONE), Variant(PLAN, _POLICY)


def export_plan(
    plan: Scenario | AnyPath,
    out: AnyPath,
    seeds: Iterable[int],
    year: AnyPath | None,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress | None,
) -> tuple[Export, int]:
    """Make the folder, all but its sheet. Also return how many runs were found saved.

    `sumo_eb.export` describes the arguments.
    """
    scenario, out = as_scenario(plan), Path(out)
    study = _ExportStudy(scenario, checked_seeds(seeds), days_of(year, scenario))
    source = digest(Inputs(scenario).fingerprint(scenario, PackedPolicy()), study.days)
    _check_room(out, source, overwrite)
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        draft = study.make_copies(Path(name))
        how = jobs, scheduler, overwrite, progress
        with Runner(scenario, "export", out, study.runs, *how, days=study.days) as runner:
            add_to_study(runner.folder, source=source)
            found = study.run(runner)
            shutil.copytree(draft, out, dirs_exist_ok=True, copy_function=_copy)
            write_json(out / EXPORT_FILE, found)
    return found, runner.reused


class _ExportStudy:
    """The runs of one export. Building it refuses a plan that cannot be exported."""

    def __init__(self, scenario: Scenario, seeds: Sequence[int], days: Sequence[Day]) -> None:
        self._scenario, self.days = scenario, days
        self._policy = _policy_of(scenario)
        self._road = build_road(scenario_layout(scenario), scenario.settings)
        self._ramps = _planned_ramps(scenario, self._policy, self._road)
        self._cases = cases_of(seeds, days)
        Preflight().check(scenario, (_NO_CONTROL, _THE_PLAN), days)
        unused = (seed for seed in count(1) if seed not in seeds)
        self._pilot_seeds = tuple(islice(unused, min(len(seeds), _MOST_PILOTS)))
        self._copies: dict[str | None, MeteredCopy] = {}
        """By day. The export itself is of the scenario's own day, which has no name."""
        self._own_files = [None, *(day.name for day in days if day.sumocfg)]
        self.runs = len(self._pilot_seeds) + 3 * len(seeds) + 2 * len(self._own_files)
        """How many it makes, unless the dark export's trips differ from the original's."""

    def make_copies(self, work: Path) -> Path:
        """Give the scenario and each day their signals, and return the folder of the first."""
        self._layout = layout = scenario_layout(_with_queue_loops(self._scenario))
        self._copies[None] = MeteredCopy(self._scenario, layout, self._ramps, work / "export")
        for number, day in enumerate(self.days):
            changed, folder = day.apply(self._scenario), work / f"day-{number}"
            try:
                its = scenario_layout(_with_queue_loops(changed)) if day.sumocfg else layout
                self._copies[day.name] = MeteredCopy(changed, its, self._ramps, folder)
            except InputError as error:
                raise InputError(f"day {day.name!r}: {error}") from None
        return work / "export"

    def run(self, runner: Runner) -> Export:
        """Check the copies, give them their meters, and compare."""
        scenario, copy = self._scenario, self._copies[None]
        requests = [Request(x, case) for x in (_NO_CONTROL, _THE_PLAN) for case in self._cases]
        first = all_finished(runner.run(requests[:1]))[0]
        dark = [self._check_dark(runner, day, first) for day in self._own_files]
        runner.expect(len(self._pilot_seeds) + 3 * len(self._cases) - 1)

        pilots = self._run_pilots(runner)
        meters = [_meter(ramp, pilots[ramp], scenario, self._road, copy) for ramp in pilots]
        meters = [replace(x, bottlenecks=tuple(self._guarded_by(x.ramp))) for x in meters]
        rules = {meter.ramp: meter.rule for meter in meters}
        written = {day: its.write(rules) for day, its in self._copies.items()}
        if cause := failure_elsewhere(written[None], scenario.settings.sumo):
            raise InputError(
                f"{scenario.sumocfg} cannot be exported: once the folder is moved, plain SUMO "
                f"stops: {cause}"
            )

        outcomes = [first, *all_finished(runner.run(requests[1:]))]
        in_python = Comparison(outcomes)
        exports = {
            day: (its.as_scenario(written[day]), [x for x in its.queues() if x.ramp in rules])
            for day, its in self._copies.items()
        }
        every = Comparison([*outcomes, *run_export(runner, in_python.runs(PLAN), exports)])

        warnings = [*copy.warnings, *(doubt for check in dark for doubt in check.doubts)]
        warnings += caveats.unmeasured_threshold(
            [x for x in pilots if not shows_threshold(pilots[x])]
        )
        warnings += caveats.slow_greens(*copy.widest_line_gap)
        sections = {section.id: section for section in self._layout.sections}
        for ramp in (copy.ramps[name] for name in rules):
            types = dark[0].ramp_types[ramp.id]
            warnings += caveats.short_run_up(
                ramp, sections[ramp.section], types, copy.accelerations
            )
        warnings += caveats.comparison_warnings(every, copy.warnings)
        unmetered, has_exits = [x for x in self._ramps if x not in rules], self._layout.off_ramps
        left_out = [*caveats.left_out(scenario, self._policy, unmetered, copy, bool(has_exits))]
        left_out += caveats.fixed_shares(self._road, self._policy, rules)
        return Export(
            scenario=(scenario.sumocfg or scenario.path).name,
            traffic=scenario.settings.traffic.text(),
            begin_s=in_python.summaries[PLAN][0].begin_s,
            meters=tuple(meters),
            pilot_seeds=self._pilot_seeds,
            runs=tuple(check_runs(every)),
            diverted_veh=in_python.diverted_veh(PLAN),
            left_out=tuple(left_out),
            warnings=tuple(warnings),
            identical_runs=in_python.identical_runs,
            unsafe=is_unsafe(every),
            dark_seeds=dark[0].seeds,
        )

    def _guarded_by(self, ramp: str) -> Iterator[GuardedAhead]:
        road, flows_pce_h = self._road, self._policy.bottlenecks_pce_h
        for zone in road.zones_ahead:
            section = self._layout.sections[zone.bottleneck]
            if section.id in flows_pce_h and any(
                road.streams[x.stream].id == ramp for x in zone.ramps
            ):
                distance_m = sum(road.links[x].length_m for x in (zone.link, *zone.onward[:-1]))
                kind = str(section.bottleneck)
                yield GuardedAhead(section.id, kind, round(distance_m), flows_pce_h[section.id])

    def _check_dark(self, runner: Runner, name: str | None, unmetered: Outcome) -> DarkCheck:
        """A run with no control tells how long the traffic lasts."""
        assert unmetered.summary
        on_day = (day.apply(self._scenario) for day in self.days if day.name == name)
        original, end_s = next(on_day, self._scenario), unmetered.summary.end_s
        return check_dark(runner, original, self._copies[name], unmetered.seed, end_s)

    def _run_pilots(self, runner: Runner) -> dict[str, list[RampNotes]]:
        """Return the notes of each run, by each ramp that is to get a meter.

        In a year, the runs are of those days that differ from the scenario's own by more demand.
        """
        scenario = self._scenario
        busy = (day for day in self.days if day.traffic.demand >= 1 and _is_like_own(day))
        heaviest_first = sorted(busy, key=lambda day: -day.load)
        on_days = cycle([day.apply(scenario) for day in heaviest_first] or [scenario])
        requests = [ProbeRequest(next(on_days), seed, Pilot()) for seed in self._pilot_seeds]
        runs = runner.run_probes(requests)
        notes = {ramp: [run.ramps[ramp] for run in runs] for ramp in self._ramps}
        # Without its check that holding pays, a meter would hold where the policy chose not to.
        if self._policy.check_payoff:
            notes = {ramp: own for ramp, own in notes.items() if any(x.was_on for x in own)}
        if not notes:
            raise InputError(
                f"{scenario.path}: there is nothing to export: the policy left every meter off in "
                "its pilot runs; `sumo-eb plan` finds out whether metering pays"
            )
        return notes


def _is_like_own(day: Day) -> bool:
    """Whether it has the scenario's own files and drivers, so that the same constants serve."""
    return not day.sumocfg and day.traffic.weather == "dry" and not day.traffic.types


def _with_queue_loops(scenario: Scenario) -> Scenario:
    return with_overrides(scenario, {"sensors.queues": "estimated"})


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


def _check_room(out: Path, source: str, overwrite: bool) -> None:
    """Refuse a folder before the runs, and without changing it. The same `source` resumes."""
    with suppress(InputError):
        if read_study(out).get("source") == source:
            return
    if not overwrite and any((out / name).exists() for name in _WRITTEN):
        prepare_output(out, _WRITTEN)


def _meter(
    ramp: str, pilots: Sequence[RampNotes], scenario: Scenario, road: Road, copy: MeteredCopy
) -> ExportedMeter:
    stream = next(stream for stream in road.streams if stream.id == ramp)
    meter, signal = stream.meter, copy.ramps[ramp].signal
    assert meter and signal
    if not any(note.room_pce is not None for notes in pilots for note in notes.intervals):
        raise InputError(
            f"{scenario.path}: ramp {ramp!r} cannot be exported: the policy never counted its "
            "merge in the pilot runs, which were too short or had a faulty station there"
        )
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
