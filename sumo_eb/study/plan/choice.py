"""Search for the merges to meter, and for the threshold of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sumo_eb.config.keys import spell
from sumo_eb.policies.lookahead.policy import OFF
from sumo_eb.study.execution.outcomes import Outcome, all_finished
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.search.search import Attempt, Point, Range, Search, by_chance
from sumo_eb.study.search.trials import NO_CONTROL, Judge, save_trials
from sumo_eb.study.variants import Variant

POLICY, NONE, PLAN = "eb-lookahead", "none", "plan"
PLANNED_PARAMETERS = ("threshold", "thresholds", "check_payoff", "protect_exits")

THRESHOLDS = (0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25)
"""What a merge may get. The search takes "off" for the next step up, a threshold never reached."""
_OFF = len(THRESHOLDS)
_FIRST = (1.0, 0.85, 1.1, 0.7, 0.92, 1.25, 0.78, 0.6)
"""The search begins with one threshold for all merges, in this order."""


@dataclass(frozen=True)
class Choice:
    """The parameters of `eb-lookahead` that a plan settles. Ramps not named stay unmetered."""

    thresholds: Mapping[str, float] = field(default_factory=dict)
    protect_exits: bool = True
    check_payoff: bool = False

    def variant(self) -> Variant:
        """Return the policy that runs it."""
        if not self.thresholds:
            return NO_CONTROL
        values: dict[tuple[str, ...], object] = {
            ("threshold",): OFF,
            ("check_payoff",): self.check_payoff,
            ("protect_exits",): self.protect_exits,
            **{("thresholds", ramp): value for ramp, value in self.thresholds.items()},
        }
        return Variant(PLAN, POLICY, {spell(("policy", POLICY, *k)): v for k, v in values.items()})


class MergeSearch:
    """The search over the congested merges. Each run tries a threshold at all of them at once.

    A point has a step of `THRESHOLDS` for each merge, and last, if `exits`, whether to protect
    them. One candidate has no steps. It is the policy as it runs without a plan.
    """

    def __init__(
        self,
        judge: Judge,
        pilot: Sequence[Outcome],
        merges: Sequence[Sequence[str]],
        exits: bool,
        diversion_runs: int = 0,
    ) -> None:
        """`merges` has the ids of each merge's ramps. If drivers divert, it spares some runs."""
        self._judge, self._merges, self._exits = judge, merges, exits
        self._diversion_runs, self._nowhere = diversion_runs, self._everywhere(_OFF)
        ranges = [Range(0, _OFF, whole=True)] * len(merges) + [Range(0, 1, whole=True)] * exits
        piloted_s = {run.seed: judge.score_s(run) for run in pilot}
        seeds = [seed for seed, case in judge.cases.items() if case not in judge.left_out]
        # A seed with no jam makes every meter look harmful, so begin with the worst of the pilot.
        seeds.sort(key=lambda seed: -piloted_s.get(seed, 0.0))
        self._search = Search(ranges, seeds, self._measure)
        self._search.delays_s |= {(self._nowhere, seed): x for seed, x in piloted_s.items()}
        self._runs: dict[Point, list[Outcome]] = {self._nowhere: list(pilot)}

    def best(self, budget: int) -> Choice | None:
        """Return the best choice that meters any ramp, even if no control did better.

        There is none if no candidate held anyone. If that may be because runs failed, it raises.
        """
        first = [self._everywhere(THRESHOLDS.index(threshold)) for threshold in _FIRST]
        # With several settings, an early end misses good plans. In a year, it would miss days.
        one_setting = len(self._merges) == 1 and not self._exits
        one_day = not any(case.day for case in self._judge.cases.values())
        to_beat = self._nowhere if one_setting and one_day else None
        self._search.run(budget, [*first[:2], (), *first[2:]], to_beat)
        best = next(filter(self._held_at, self._search.ranking()), None)
        if best == ():
            return self._unplanned(self._held_at(()))
        if best is None:
            all_finished(self.outcomes)
            return None
        return self._choice(self._without_weak_merges(best))

    @property
    def outcomes(self) -> list[Outcome]:
        """Every run, the pilot's too, but for those of cases that were left out."""
        return [
            x for runs in self._runs.values() for x in runs if x.case not in self._judge.left_out
        ]

    def failures(self) -> list[str]:
        """Name each candidate that was dropped for a failure of its own."""
        return [
            f"{', '.join(f'{x} at {y:g}' for x, y in self._choice(point).thresholds.items())}, "
            f"{failed[0].case}: {failed[0].error}"
            for point, runs in self._runs.items()
            if (failed := [x for x in runs if x.error and x.case not in self._judge.left_out])
        ]

    def save(self, path: Path) -> None:
        """Write the table of candidates. A ramp with no threshold in it was left unmetered."""
        candidates = []
        for point, runs in self._runs.items():
            choice = self._choice(point)
            values = {"check_payoff": choice.check_payoff, "protect_exits": choice.protect_exits}
            thresholds = {f"threshold:{ramp}": x for ramp, x in choice.thresholds.items()}
            candidates.append((values | thresholds, runs))
        save_trials(path, self._judge.trials(candidates))

    def _without_weak_merges(self, point: Point) -> Point:
        """Switch off, one by one, the merges that add neither a clear gain nor a fair part of it.

        A meter costs money and patience, so one that may be doing nothing is left out.
        """
        while len(on := [at for at in range(len(self._merges)) if point[at] != _OFF]) > 1:
            others = [(*point[:at], _OFF, *point[at + 1 :]) for at in on]
            means, covariance = self._search.estimates([point, self._nowhere, *others])
            weakest = 2 + int(means[2:].argmin())
            half_a_share = (means[1] - means[0]) / (2 * len(on))
            clear = by_chance(covariance, 0, weakest)
            if means[weakest] - means[0] > max(min(clear, half_a_share), 0):
                break
            point = others[weakest - 2]
        return point

    def _held_at(self, point: Point) -> list[str]:
        ramps = (ramp for run in self._runs[point] if run.summary for ramp in run.summary.ramps)
        return list(dict.fromkeys(ramp.id for ramp in ramps if ramp.metered_share))

    def _everywhere(self, step: int) -> Point:
        return (step,) * len(self._merges) + (1,) * self._exits

    def _choice(self, point: Point) -> Choice:
        if not point:
            return self._unplanned([ramp for ramps in self._merges for ramp in ramps])
        steps = zip(self._merges, map(int, point), strict=False)
        thresholds = {ramp: THRESHOLDS[at] for ramps, at in steps if at != _OFF for ramp in ramps}
        return Choice(thresholds, protect_exits=self._exits and bool(point[-1]))

    def _unplanned(self, ramps: Sequence[str]) -> Choice:
        return Choice(dict.fromkeys(ramps, 1.0), protect_exits=self._exits, check_payoff=True)

    def _measure(self, attempts: Sequence[Attempt]) -> list[float]:
        judge = self._judge
        outcomes = judge.run(
            [Request(self._choice(x).variant(), judge.cases[seed], "lean") for x, seed in attempts]
        )
        for (point, _), outcome in zip(attempts, outcomes, strict=True):
            self._runs.setdefault(point, []).append(outcome)
        scores_s = list(map(judge.score_s, outcomes))
        self._search.set_aside = judge.extra_runs + self._diversion_runs * judge.diverted
        return scores_s
