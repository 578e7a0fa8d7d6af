"""Search a policy's parameters on some seeds, and judge the result on others."""

import inspect
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import find_setting, policy_name, spell
from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError, RunError
from sumo_eb.policies.base import Policy
from sumo_eb.policies.registry import holding, make_policy, policy_class
from sumo_eb.records.run import Progress
from sumo_eb.study.cases import cases_of, checked_seeds, days_of
from sumo_eb.study.compare.compare import save_comparison
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.execution.outcomes import TRIALS_FILE, TUNED_FILE, Outcome, add_to_study
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.preflight import Preflight
from sumo_eb.study.search.search import SEARCH_RUNS, Attempt, Point, Range, Search
from sumo_eb.study.search.trials import Judge, Trial, save_trials
from sumo_eb.study.variants import Variant, with_own_end, write_scenario

_EDGE = 0.05
_Values = tuple[tuple[str, float], ...]
DEFAULTS, TUNED = "defaults", "tuned"
_RUNS_A_SEED, _LEAST_A_SEED = 20, 4
_TEST_SEEDS = 6


class Space:
    """The ranges that the user gives, or else the policy's `search_space`.

    A name with a dot is a setting, such as `control.gamma`; any other is a parameter.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: str | type[Policy],
        given: Mapping[str, tuple[float, float]] | None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        with holding(policy) as self.name:
            self._kind = kind = policy_class(self.name)
        limits = given or {**getattr(kind, "search_space", {}), **self._by_bottleneck(scenario)}
        if not limits:
            raise InputError(
                f"policy {self.name!r} has no search_space; give --range NAME=LOW:HIGH"
            )
        parameters = inspect.signature(kind).parameters
        self._scenario, self._policy, self._fixed = scenario, policy, dict(fixed or {})
        self.names = tuple(limits)
        self.ranges = tuple(_range(name, limits[name], parameters.get(name)) for name in limits)
        for position in (0, 1):  # Refuse a wrong name, or a range past what is allowed, at once.
            point = tuple(range_.value(position) for range_ in self.ranges)
            self.variant(self.values(point)).apply(scenario)

    def _by_bottleneck(self, scenario: Scenario) -> dict[str, tuple[float, float]]:
        """The ranges for the bottlenecks that the policy can guard from the ramps before them."""
        from sumo_eb.sumo.discovery.overview import scenario_layout
        from sumo_eb.sumo.road import build_road

        if not (tables := getattr(self._kind, "_per_bottleneck", {})) or not scenario.sumocfg:
            return {}
        road = build_road(scenario_layout(scenario), scenario.settings)
        merges = {zone.link for zone in road.zones}
        links = [road.links[x.bottleneck] for x in road.zones_ahead if x.bottleneck not in merges]
        return {
            spell(("policy", self.name, table, link.id)): (low * link.lanes, high * link.lanes)
            for table, (low, high) in tables.items()
            for link in links
        }

    def defaults(self) -> Point | None:
        """The values that the policy has untuned, if all are numbers."""
        settings = self._scenario.settings.model_dump()
        found: list[Any] = []
        with holding(self._policy):
            policy_object = make_policy(self.name, settings["policy"].get(self.name))
        for name in self.names:
            value: Any = settings
            for key in find_setting(name) if "." in name else ():
                value = value.get(key) if isinstance(value, dict) else None
            found.append(value if "." in name else getattr(policy_object, name, None))
        return tuple(found) if all(isinstance(value, int | float) for value in found) else None

    def by_ramp(self, common: Mapping[str, float]) -> tuple["Space", Point]:
        """The space of each ramp's own target, with all else as in `common`; and its start."""
        from sumo_eb.sumo.discovery.overview import scenario_layout

        tables = getattr(self._kind, "per_ramp", {})
        ramps = [ramp.id for ramp in scenario_layout(self._scenario).on_ramps if ramp.metered]
        values = common or self.values(self.defaults() or ())
        starts = {
            spell(("policy", self.name, tables[name], ramp)): (values[name], range_)
            for name, range_ in zip(self.names, self.ranges, strict=True)
            if name in tables and name in values
            for ramp in ramps
        }
        if not starts:
            raise InputError(
                f"--per-ramp: no searched parameter of {self.name} has a value by ramp"
            )
        limits = {name: (range_.low, range_.high) for name, (_, range_) in starts.items()}
        space = Space(self._scenario, self._policy, limits, fixed=common)
        return space, tuple(start for start, _ in starts.values())

    def values(self, point: Point) -> dict[str, float]:
        """Name a point's values. The empty point stands for the defaults."""
        return self._fixed | dict(zip(self.names, point, strict=False))

    def variant(self, values: Mapping[str, float]) -> Variant:
        """Return the policy with these values."""
        settings = {
            name if "." in name else spell(("policy", self.name, name)): value
            for name, value in values.items()
        }
        return Variant(values_text(values), self._policy, settings)

    def edge_notes(self, values: Mapping[str, float]) -> Iterator[str]:
        """Yield a note for each value so near an end of its range that better may lie beyond."""
        for name, range_ in zip(self.names, self.ranges, strict=True):
            value = values.get(name)
            if value is not None and not range_.value(_EDGE) < value < range_.value(1 - _EDGE):
                yield (
                    f"{name} = {value:g} is at the end of its range, {range_.low:g} to "
                    f"{range_.high:g}; a wider --range may do better"
                )


def values_text(values: Mapping[str, float]) -> str:
    """Return a candidate's values as people read them."""
    return ", ".join(f"{name} = {value:g}" for name, value in values.items()) or "the defaults"


def _range(name: str, limits: tuple[float, float], parameter: inspect.Parameter | None) -> Range:
    try:
        low, high = map(float, limits)
    except (TypeError, ValueError):
        raise InputError(f"range of {name}: give two numbers, not {limits!r}") from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"range of {name}: it must rise and be finite, not {low:g} to {high:g}")
    whole = parameter is not None and parameter.annotation in (int, "int")
    # An interval of whole seconds is a whole number of steps.
    return Range(low, high, whole or (name == "control.interval_s" and high - low >= 2))


def best_parameters(
    judge: Judge, space: Space, budget: int, per_ramp: bool
) -> tuple[list[Trial], Trial]:
    """Return every candidate, the defaults first, and the best one.

    The defaults and the search's winner run on every seed, and the defaults stay unless it beats
    them there.
    """
    runs: dict[_Values, dict[int, Outcome]] = {(): {}}
    seeds = list(judge.cases)

    def run(pairs: Sequence[tuple[Mapping[str, float], int]]) -> list[Outcome]:
        new = [(values, seed) for values, seed in pairs if seed not in runs.get(_key(values), ())]
        outcomes = judge.run([Request(space.variant(x), judge.cases[seed]) for x, seed in new])
        for (values, seed), outcome in zip(new, outcomes, strict=True):
            runs.setdefault(_key(values), {})[seed] = outcome
        return [runs[_key(values)][seed] for values, seed in pairs]

    def measure(searched: Space, attempts: Sequence[Attempt]) -> list[float]:
        pairs = [(searched.values(point), seed) for point, seed in attempts]
        return list(map(judge.score_s, run(pairs)))

    def winner(
        searched: Space, start: Point | None, known: Mapping[str, float], size: int
    ) -> Point:
        """The empty point stands for the `known` values, which lie at `start`."""
        search = Search(searched.ranges, seeds, partial(measure, searched), start)
        search.delays_s |= {
            ((), x): judge.score_s(o) for x, o in runs[_key(known)].items() if x in seeds
        }
        search.run(size, search.around((), size) if searched is not space else None)
        return next(iter(search.ranking()), ())

    run([({}, seed) for seed in seeds])
    seeds = [seed for seed, case in judge.cases.items() if case not in judge.left_out]
    if not seeds or judge.misses_days(runs[()].values(), judge.left_out):
        raise judge.too_many_failures()
    free = budget - len(judge.left_out) - 2 * len(seeds) + 1
    by_ramp = free // 3 if per_ramp else 0
    best = space.values(winner(space, space.defaults(), {}, free - by_ramp))
    if by_ramp:
        ramps, start = space.by_ramp(best)
        best = ramps.values(winner(ramps, start, best, by_ramp))
    run([(best, seed) for seed in seeds])
    trials = judge.trials(
        [
            (dict(key), [by_seed[seed] for seed in seeds if seed in by_seed])
            for key, by_seed in runs.items()
        ]
    )
    finalists = trials[0], trials[list(runs).index(_key(best))]
    return trials, min(finalists, key=lambda trial: trial.delay_and_detour_s)


def _key(values: Mapping[str, float]) -> _Values:
    return tuple(values.items())


@dataclass(frozen=True)
class Tuning:
    """The result of `tune`."""

    variant: Variant
    """The policy with the best values, ready for `compare`."""
    best: Trial
    trials: tuple[Trial, ...]
    """In the order tried, the defaults first."""
    check: Comparison
    """Defaults against tuned, on the test seeds; with none, on the tuning seeds."""
    file: Path
    notes: tuple[str, ...]
    """Failed runs in the search, and best values at the end of their range."""


def tune(
    scenario: Scenario | AnyPath,
    policy: str | type[Policy],
    seeds: Iterable[int],
    *,
    out: AnyPath,
    budget: int | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    test_seeds: Iterable[int] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    per_ramp: bool = False,
    year: AnyPath | None = None,
) -> Tuning:
    """Search for a policy's parameters with the least mean delay, and write `tuned.toml`.

    Poor candidates get few runs, and close ones get many. The best is then compared with the
    defaults on seeds that the search did not use.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        policy: A name or a class.
        seeds: The seeds for the search.
        out: The folder for the results.
        budget: The most runs for the search. By default 20 a seed, up to 84.
        ranges: The lowest and highest value of each parameter. By default, the policy's own.
        test_seeds: The seeds for the comparison. By default the six after `seeds`, or one for
            each day of a year that has more. `[]` skips it.
        per_ramp: Whether the last third of the search gives each ramp its own target.
        jobs, scheduler, overwrite, progress, year: As for `compare`.

    Returns:
        The tuning, with the `best` values, their `variant` for `compare`, and the `check`.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> found = sumo_eb.tune(road, "fixed", [1], budget=3, test_seeds=[], out="tuning")
        >>> found.variant.label, found.file.name
        ('fixed, tuned', 'tuned.toml')
    """
    if not isinstance(policy, str | type):
        raise InputError(f"to tune its parameters, give the class {type(policy).__name__} itself")
    policy = policy_name(policy) if isinstance(policy, str) else policy
    scenario, seeds = as_scenario(scenario), checked_seeds(seeds)
    space = Space(scenario, policy, ranges)
    if budget is None:
        budget = max(min(_RUNS_A_SEED * len(seeds), SEARCH_RUNS), _LEAST_A_SEED * len(seeds))
    if budget < 2 * len(seeds):
        raise InputError(
            f"a budget of {budget} runs is too small: the defaults and one other candidate "
            f"take {2 * len(seeds)} on these seeds"
        )
    if per_ramp:
        space.by_ramp({})  # Refuse a policy that has no such target before any run.
    days = days_of(year, scenario)
    cases, held_out = cases_of(seeds, days), _held_out(seeds, test_seeds, len(days))
    test_cases, saved = (
        cases_of(held_out, days, "test seed") if held_out else [],
        with_own_end(scenario),
    )
    defaults, total = Variant(DEFAULTS, policy), budget + 2 * len(held_out)
    Preflight().check(scenario, [defaults], days)
    with Runner(
        scenario, "tune", out, total, jobs, scheduler, overwrite, progress, [policy], days
    ) as runner:
        judge = Judge(runner, cases)
        trials, best = best_parameters(judge, space, budget, per_ramp)
        if math.isinf(best.mean_delay_s):
            raise RunError(next(f"no candidate ran: {o.failure}" for o in best.outcomes if o.error))
        variant = replace(space.variant(best.values), label=f"{space.name}, tuned")
        runner.expect(2 * len(held_out))
        pair = defaults, replace(variant, label=TUNED)
        tested = judge.run([Request(each, case) for each in pair for case in test_cases])
        notes = [*judge.notes()]
        if not (outcomes := [x for x in tested if x.case not in judge.left_out]):
            if tested:
                notes.append("no test seed is left, so the figures are too good")
            pairs = ((DEFAULTS, trials[0]), (TUNED, best))
            outcomes = [replace(o, label=label) for label, trial in pairs for o in trial.outcomes]
        notes += judge.day_notes(outcomes)
        check = save_comparison(runner.folder, outcomes)
        save_trials(runner.folder / TRIALS_FILE, trials)
        add_to_study(runner.folder, search_seeds=seeds)
        changes = {**variant.settings, "control.policy": space.name}
        comment = f"{space.name}, tuned on {scenario.path.name}, seeds {seeds_text(seeds)}"
        with holding(policy):
            write_scenario(runner.folder / TUNED_FILE, saved, changes, comment)
    notes += [o.failure for trial in trials for o in trial.outcomes if o.error]
    notes += space.edge_notes(best.values)
    return Tuning(variant, best, tuple(trials), check, runner.folder / TUNED_FILE, tuple(notes))


def _held_out(seeds: tuple[int, ...], given: Iterable[int] | None, days: int) -> tuple[int, ...]:
    if given is None:
        given = range(max(seeds) + 1, max(seeds) + 1 + max(_TEST_SEEDS, days))
    chosen = tuple(given)
    if shared := set(chosen) & set(seeds):
        raise InputError(f"seed {min(shared)} is for both tuning and testing; keep them apart")
    return chosen and checked_seeds(chosen)
