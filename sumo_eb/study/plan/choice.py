"""Search for the ramps to meter, and for the threshold of each zone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sumo_eb.config.keys import spell
from sumo_eb.policies.lookahead.policy import OFF
from sumo_eb.study.execution.outcomes import Outcome, all_finished
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.plan.targets import Ramps, Targets
from sumo_eb.study.search.search import Attempt, Point, Range, Search, by_chance
from sumo_eb.study.search.trials import NO_CONTROL, Judge, save_trials
from sumo_eb.study.variants import Variant

POLICY, NONE, PLAN = "eb-lookahead", "none", "plan"
PLANNED_PARAMETERS = (
    "threshold",
    "thresholds",
    "bottlenecks_pce_h",
    "check_payoff",
    "protect_exits",
)

THRESHOLDS = (0.6, 0.7, 0.78, 0.85, 0.92, 1.0, 1.1, 1.25)
"""What a merge may get. The search takes "off" for the next step up, a threshold never reached."""
SHARES_OF_CARRIED = (0.86, 0.9, 0.94, 0.97, 1.0, 1.04, 1.08, 1.14)
"""The same for a bottleneck further on, of what the pilot saw it carry. Its optimum is narrower."""
_OFF = len(THRESHOLDS)
_FIRST = (5, 3, 6, 1, 4, 7, 2, 0)
"""The search begins with one step for all zones, in this order."""


@dataclass(frozen=True)
class Choice:
    """The parameters of `eb-lookahead` that a plan settles. Ramps not named stay unmetered."""

    thresholds: Mapping[str, float] = field(default_factory=dict)
    protect_exits: bool = True
    check_payoff: bool = False
    bottlenecks_pce_h: Mapping[str, float] = field(default_factory=dict)
    layout: Mapping[str, object] = field(default_factory=dict)
    """The setting that names those bottlenecks, if discovery does not."""

    def variant(self) -> Variant:
        """Return the policy that runs it."""
        if not self.thresholds:
            return NO_CONTROL
        values: dict[tuple[str, ...], object] = {
            ("threshold",): OFF,
            ("check_payoff",): self.check_payoff,
            ("protect_exits",): self.protect_exits,
            **{("thresholds", ramp): value for ramp, value in self.thresholds.items()},
            **{("bottlenecks_pce_h", id_): value for id_, value in self.bottlenecks_pce_h.items()},
        }
        settings = {spell(("policy", POLICY, *key)): value for key, value in values.items()}
        return Variant(PLAN, POLICY, {**settings, **self.layout})

    def __str__(self) -> str:
        ramps = (f"{ramp} at {value:g}" for ramp, value in self.thresholds.items())
        ahead = (f"{id_} at {value:g} pce/h" for id_, value in self.bottlenecks_pce_h.items())
        return ", ".join((*ramps, *ahead))


class _Candidates:
    """The candidates. A point has a step for each zone, the merges first, and then its switches.

    A merge without a zone of its own has a switch for its meter, unless a bottleneck depends on it
    alone. The last switch is for protecting exits. The point with no steps is the policy as it
    runs without a plan.
    """

    def __init__(self, targets: Targets) -> None:
        self._targets, self._merges = targets, list(targets.merges.values())
        self.zones = len(self._merges) + len(targets.ahead)
        alone = {place.feeders[0] for place in targets.ahead if len(place.feeders) == 1}
        feeders = dict.fromkeys(x for place in targets.ahead for x in place.feeders)
        self._helpers = [x for x in feeders if x not in self._merges]
        self._switched = [x for x in self._helpers if x not in alone]
        switches = len(self._switched) + targets.exits
        self.ranges = [Range(0, _OFF, whole=True)] * self.zones + [
            Range(0, 1, whole=True)
        ] * switches

    def everywhere(self, step: int) -> Point:
        return (step,) * self.zones + (1,) * (len(self.ranges) - self.zones)

    def with_one_less(self, point: Point) -> list[Point]:
        """Return the points that leave out one zone, or one merge's meter, and still meter."""
        off = [*[_OFF] * self.zones, *[0] * len(self._switched)]
        others = [(*point[:at], x, *point[at + 1 :]) for at, x in enumerate(off)]
        own = self.choice(point)
        return [x for x in others if (choice := self.choice(x)).thresholds and choice != own]

    def choice(self, point: Point) -> Choice:
        targets, steps = self._targets, iter(map(int, point))
        if not point:
            return self.unplanned([ramp for ramps in targets.congested for ramp in ramps])
        own = {ramps: THRESHOLDS[at] for ramps in self._merges if (at := next(steps)) != _OFF}
        ahead = {place: at for place in targets.ahead if (at := next(steps)) != _OFF}
        off = {ramps for ramps in self._switched if not next(steps)}
        feeders = {ramps for place in ahead for ramps in place.feeders} - off
        # Such a merge does not jam of itself, so it is guarded as loosely as any.
        held: dict[Ramps, float] = own | {x: THRESHOLDS[-1] for x in self._helpers if x in feeders}
        flows_pce_h = {
            place.id: round(SHARES_OF_CARRIED[at] * place.carried_pce_h, -1)
            for place, at in ahead.items()
            if not held.keys().isdisjoint(place.feeders)
        }
        thresholds = {ramp: value for ramps, value in held.items() for ramp in ramps}
        protect_exits = targets.exits and bool(point[-1])
        layout = targets.layout if flows_pce_h else {}
        return Choice(thresholds, protect_exits, False, flows_pce_h, layout)

    def unplanned(self, ramps: Sequence[str]) -> Choice:
        return Choice(dict.fromkeys(ramps, 1.0), self._targets.exits, check_payoff=True)


class ZoneSearch:
    """The search over the zones in which jams begin. Each run tries all of them at once."""

    def __init__(
        self, judge: Judge, pilot: Sequence[Outcome], targets: Targets, diversion_runs: int = 0
    ) -> None:
        """If drivers divert, it spares `diversion_runs`."""
        self._judge, self._targets, self._space = judge, targets, _Candidates(targets)
        self._diversion_runs, self._nowhere = diversion_runs, self._space.everywhere(_OFF)
        piloted_s = {run.seed: judge.score_s(run) for run in pilot}
        seeds = [seed for seed, case in judge.cases.items() if case not in judge.left_out]
        # A seed with no jam makes every meter look harmful, so begin with the worst of the pilot.
        seeds.sort(key=lambda seed: -piloted_s.get(seed, 0.0))
        self._search = Search(self._space.ranges, seeds, self._measure)
        self._search.delays_s |= {(self._nowhere, seed): x for seed, x in piloted_s.items()}
        self._runs: dict[Point, list[Outcome]] = {self._nowhere: list(pilot)}

    def best(self, budget: int) -> Choice | None:
        """Return the best choice that meters any ramp, even if no control did better.

        There is none if no candidate held anyone. If that may be because runs failed, it raises.
        """
        first = list(map(self._space.everywhere, _FIRST))
        if self._targets.congested:
            first.insert(2, ())
        # An early end needs one flat optimum, as at a single merge. In a year, it would miss days.
        one_setting = len(self._space.ranges) == 1 and not self._targets.ahead
        one_day = not any(case.day for case in self._judge.cases.values())
        to_beat = self._nowhere if one_setting and one_day else None
        self._search.run(budget, first, to_beat)
        best = next(filter(self._held_at, self._search.ranking()), None)
        if best == ():
            return self._space.unplanned(self._held_at(()))
        if best is None:
            all_finished(self.outcomes)
            return None
        return self._space.choice(self._without_weak_parts(best))

    @property
    def outcomes(self) -> list[Outcome]:
        """Every run, the pilot's too, but for those of cases that were left out."""
        return [
            x for runs in self._runs.values() for x in runs if x.case not in self._judge.left_out
        ]

    def failures(self) -> list[str]:
        """Name each candidate that was dropped for a failure of its own."""
        return [
            f"{self._space.choice(point)}, {failed[0].case}: {failed[0].error}"
            for point, runs in self._runs.items()
            if (failed := [x for x in runs if x.error and x.case not in self._judge.left_out])
        ]

    def save(self, path: Path) -> None:
        """Write the table of candidates. A ramp with no threshold in it was left unmetered."""
        candidates = []
        for point, runs in self._runs.items():
            choice = self._space.choice(point)
            values = {"check_payoff": choice.check_payoff, "protect_exits": choice.protect_exits}
            thresholds = {f"threshold:{ramp}": x for ramp, x in choice.thresholds.items()}
            flows = {f"threshold_pce_h:{id_}": x for id_, x in choice.bottlenecks_pce_h.items()}
            candidates.append((values | thresholds | flows, runs))
        save_trials(path, self._judge.trials(candidates))

    def _without_weak_parts(self, point: Point) -> Point:
        """Switch off, one by one, the parts that add neither a clear gain nor a fair part of it.

        A meter costs money and patience, so one that may be doing nothing is left out.
        """
        while others := self._space.with_one_less(point):
            means, covariance = self._search.estimates([point, self._nowhere, *others])
            weakest = 2 + int(means[2:].argmin())
            half_a_share = (means[1] - means[0]) / (2 * len(others))
            clear = by_chance(covariance, 0, weakest)
            if means[weakest] - means[0] > max(min(clear, half_a_share), 0):
                break
            point = others[weakest - 2]
        return point

    def _held_at(self, point: Point) -> list[str]:
        ramps = (ramp for run in self._runs[point] if run.summary for ramp in run.summary.ramps)
        return list(dict.fromkeys(ramp.id for ramp in ramps if ramp.metered_share))

    def _measure(self, attempts: Sequence[Attempt]) -> list[float]:
        judge = self._judge
        outcomes = judge.run(
            [
                Request(self._space.choice(x).variant(), judge.cases[seed], "lean")
                for x, seed in attempts
            ]
        )
        for (point, _), outcome in zip(attempts, outcomes, strict=True):
            self._runs.setdefault(point, []).append(outcome)
        scores_s = list(map(judge.score_s, outcomes))
        self._search.set_aside = judge.extra_runs + self._diversion_runs * judge.diverted
        return scores_s
