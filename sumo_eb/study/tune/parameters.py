"""Run the shared search over a policy's parameters, and then over each ramp's own target."""

from collections.abc import Mapping, Sequence
from functools import partial

from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.search.ranges import Point
from sumo_eb.study.search.search import Attempt, Search
from sumo_eb.study.search.trials import Judge, Trial
from sumo_eb.study.tune.space import Space

_Values = tuple[tuple[str, float], ...]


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
