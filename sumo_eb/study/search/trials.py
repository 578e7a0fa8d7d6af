"""The runs of a search: what each one scores, whose fault a failure is, and the table of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from sumo_eb.errors import RunError, counted, some
from sumo_eb.files.csv_out import write_csv
from sumo_eb.study.cases import Case, weights_of
from sumo_eb.study.compare.comparison import Detour, detours
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.variants import Variant

NO_CONTROL = Variant("none", "none")
_ALWAYS_SPARED, _SPARED_SHARE = 2, 0.25
"""A study stops once more cases have failed than this number, and than this share of them."""
_SPARED_YEAR = 0.1
"""With no run on days that make up more than this, an answer is not for the year."""


@dataclass(frozen=True)
class Trial:
    """One candidate on the cases of a search. The defaults have no `values`."""

    values: Mapping[str, float]
    mean_delay_s: float
    """Over the search's cases; infinite if a run failed by its own fault, so that it cannot win.

    For a case that it skipped, that takes the delay which the other candidates had there, scaled by
    how it did against them on the cases that they shared.
    """
    outcomes: tuple[Outcome, ...]
    delay_and_detour_s: float = math.nan
    """The same with the time for detours, which is what the search goes by."""


class Judge:
    """Makes the runs of a plan or a tuning. It leaves out a case that fails whatever is run."""

    def __init__(self, runner: Runner, cases: Sequence[Case]) -> None:
        """`cases` are those that the search may use."""
        self._runner, self.cases = runner, {case.seed: case for case in cases}
        weights = zip(cases, weights_of(cases), strict=True)
        self._factors = {case.day: len(cases) * x if case.day else 1.0 for case, x in weights}
        self._references: dict[Case, Outcome] = {}
        self._detours: dict[Path, Detour] = {}
        self.left_out: dict[Case, Outcome] = {}
        """Each such case, with its failed run without control."""
        self.extra_runs = 0
        """Those that it has made unasked, to find out whose fault a failure was."""

    def run(self, requests: Sequence[Request]) -> list[Outcome]:
        """Return the outcome of each request. Raise `RunError` if too many cases have failed."""
        outcomes = self._runner.run(requests)
        self._note(outcomes)
        doubtful = {x.case: x for x in requests if x.case not in self._references}
        failed = {
            x.case: outcome
            for x, outcome in zip(requests, outcomes, strict=True)
            if x.case in doubtful and x.variant.policy == NO_CONTROL.policy
        }
        known = {*failed, *self.left_out}
        controls = self._runner.run([Request(NO_CONTROL, x) for x in doubtful if x not in known])
        self.extra_runs += len(controls)
        self._note(controls)
        self.left_out |= failed | {outcome.case: outcome for outcome in controls if outcome.error}
        tried = len(self.left_out) + len(self._references)
        if len(self.left_out) > max(_ALWAYS_SPARED, _SPARED_SHARE * tried):
            raise self.too_many_failures()
        return outcomes

    def too_many_failures(self) -> RunError:
        """Return the error that stops a study whose cases fail whatever the policy."""
        tried = len(self.left_out) + len(self._references)
        year = " of this year" if any(case.day for case in self.left_out) else ""
        return RunError(
            f"{len(self.left_out)} of {tried} cases fail even without control, which is too many "
            f"to leave out{year}. Mend the "
            f"scenario. {next(iter(self.left_out.values())).failure}"
        )

    def score_s(self, outcome: Outcome) -> float:
        """Return a run's delay with its detours, times the weight of its case against the mean.

        It is infinite if the run failed by its own fault, and NaN if its case is left out.
        """
        return self._factors[outcome.day] * self._lost_s(outcome)

    @property
    def diverted(self) -> bool:
        """Whether some driver has taken another route under one candidate than under another."""
        return any(detour.diverted_veh for detour in self._detours.values())

    def notes(self) -> Iterator[str]:
        """Say which cases were left out, and why."""
        if self.left_out:
            count, first = len(self.left_out), next(iter(self.left_out.values()))
            yield (
                f"{counted(count, 'case')} failed whatever the policy, and so "
                f"{'were' if count > 1 else 'was'} left out for all of them: "
                f"{some(list(map(str, self.left_out)))}. {str(first.error).splitlines()[0]}"
            )

    def misses_days(self, outcomes: Iterable[Outcome], among: Iterable[Case]) -> bool:
        """Tell whether days with no finished run make up too much of the year.

        Only the days of the cases in `among` count.
        """
        missing, days = self._missing_days(outcomes), {case.day for case in among}
        return sum(weight for day, weight in missing.items() if day in days) > _SPARED_YEAR

    def day_notes(self, outcomes: Iterable[Outcome]) -> Iterator[str]:
        """Say which days of the year these runs do not have."""
        if missing := self._missing_days(outcomes):
            yield (
                f"The figures leave out {sum(missing.values()):.1%} of the year, as no run is of "
                f"these days: {some(list(missing))}."
            )

    def trials(
        self, candidates: Sequence[tuple[Mapping[str, float], Sequence[Outcome]]]
    ) -> list[Trial]:
        """Return a trial for each candidate's values and runs."""
        kept = [tuple(x for x in runs if x.case not in self.left_out) for _, runs in candidates]
        means_s = zip(_means_s(kept, _delay_s), _means_s(kept, self._lost_s), strict=True)
        return [
            Trial(values, delay_s, runs, lost_s)
            for (values, _), runs, (delay_s, lost_s) in zip(candidates, kept, means_s, strict=True)
            if runs
        ]

    def _missing_days(self, outcomes: Iterable[Outcome]) -> dict[str, float]:
        seen = {outcome.day for outcome in outcomes if outcome.summary}
        return {x.day: x.day_weight for x in self.cases.values() if x.day and x.day not in seen}

    def _note(self, outcomes: Sequence[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.summary:
                self._references.setdefault(outcome.case, outcome)

    def _lost_s(self, outcome: Outcome) -> float:
        """Only differences on one case count, so any of its runs serves as the reference."""
        if outcome.summary is None:
            return math.nan if outcome.case in self.left_out else math.inf
        if outcome.folder not in self._detours:
            (self._detours[outcome.folder],) = detours([outcome], self._references[outcome.case])
        if (detour := self._detours[outcome.folder]).diverted_veh:
            return detour.lost_veh_h * 3600 / outcome.summary.vehicles.due
        return outcome.summary.mean_delay_s


def _delay_s(outcome: Outcome) -> float:
    return outcome.summary.mean_delay_s if outcome.summary else math.inf


def _means_s(
    candidates: Sequence[Sequence[Outcome]], read: Callable[[Outcome], float]
) -> Iterator[float]:
    by_case = defaultdict(list)
    for outcome in (x for outcomes in candidates for x in outcomes if x.summary):
        by_case[outcome.case].append(read(outcome))
    usual_s = {case: fmean(values) for case, values in by_case.items()}
    weights = dict(zip(usual_s, weights_of(list(usual_s)), strict=True))
    for outcomes in candidates:
        if not outcomes or any(outcome.error for outcome in outcomes):
            yield math.inf
            continue
        own = [weights[outcome.case] for outcome in outcomes]
        mean_s = fmean(map(read, outcomes), own)
        if mean_s > 0 and len(outcomes) < len(usual_s):
            shared_s = fmean((usual_s[outcome.case] for outcome in outcomes), own)
            mean_s *= fmean(usual_s.values(), weights.values()) / shared_s
        yield mean_s


def save_trials(path: Path, trials: Sequence[Trial]) -> None:
    """Write a row for each trial, with a column for each value that any of them has."""
    names = list(dict.fromkeys(name for trial in trials for name in trial.values))
    rows = []
    for at, trial in enumerate(trials):
        error = next((run.failure for run in trial.outcomes if run.error), None)
        figures = trial.mean_delay_s, error, len(trial.outcomes), trial.delay_and_detour_s
        rows.append((at, *map(trial.values.get, names), *figures))
    write_csv(path, ("trial", *names, "mean_delay_s", "error", "runs", "delay_and_detour_s"), rows)
