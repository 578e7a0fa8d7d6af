"""Policies on the same seeds: their means, and the paired differences between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from sumo_eb.estimation.statistics import Estimate, estimate, paired
from sumo_eb.records.run import Summary
from sumo_eb.study.compare.measures import DELAY, Measure, measures_of
from sumo_eb.study.execution.outcomes import Outcome


@dataclass(frozen=True)
class Difference:
    """`label` minus `reference`, with an interval that is one of `family` that hold together."""

    measure: Measure
    label: str
    reference: str
    estimate: Estimate
    family: int

    @property
    def finding(self) -> str:
        """What the interval allows one to say of `label`."""
        if self.estimate.half_width is None:
            return "one seed: no interval"
        if not self.estimate.clear:
            return "no clear difference"
        return "clearly lower" if self.estimate.mean < 0 else "clearly higher"


class Comparison:
    """The result of `compare`. A policy with a failed run has no means and no differences."""

    def __init__(self, outcomes: Sequence[Outcome], earlier: Path | None = None) -> None:
        self.outcomes = tuple(outcomes)
        self.earlier = earlier
        """Where the tables of an earlier study in the same folder went, if they had to."""
        self.seeds = tuple(dict.fromkeys(outcome.seed for outcome in outcomes))
        self.failures = tuple(outcome for outcome in outcomes if outcome.summary is None)
        self.summaries: dict[str, list[Summary]] = {}
        """By label, in the order given; each list follows `seeds`."""
        failed = {outcome.label for outcome in self.failures}
        for outcome in outcomes:
            if outcome.summary and outcome.label not in failed:
                self.summaries.setdefault(outcome.label, []).append(outcome.summary)
        self.measures = measures_of([outcome.summary for outcome in outcomes if outcome.summary])

    def runs(self, label: str) -> list[Outcome]:
        """Return one policy's runs, in the order of `seeds`."""
        return [outcome for outcome in self.outcomes if outcome.label == label]

    def values(self, label: str, measure: Measure = DELAY) -> list[float] | None:
        """Return a measure seed by seed, or None unless every run has it."""
        values = [measure.read(summary) for summary in self.summaries[label]]
        return None if None in values else [value for value in values if value is not None]

    def mean(self, label: str, measure: Measure = DELAY) -> Estimate | None:
        """Return the mean over seeds, with its own 95% interval."""
        values = self.values(label, measure)
        return None if values is None else estimate(values)

    def cell(self, label: str, measure: Measure) -> str:
        """Return a mean as text in the measure's unit, or a dash if it was not measured."""
        mean = self.mean(label, measure)
        return "-" if mean is None else mean.text(measure.decimals, measure.scale)

    def difference(self, label: str, reference: str, measure: Measure = DELAY) -> Difference | None:
        """Return `label` minus `reference`, paired by seed.

        Mean delay is corrected for all pairs of policies; any other measure, for the comparisons
        of one policy with each of the others.
        """
        values, references = self.values(label, measure), self.values(reference, measure)
        if values is None or references is None:
            return None
        others = len(self.summaries) - 1
        family = others * (others + 1) // 2 if measure == DELAY else others
        return Difference(measure, label, reference, paired(values, references, family), family)

    @property
    def ranking(self) -> list[str]:
        """The labels, from the least mean delay to the most."""
        return sorted(self.summaries, key=lambda x: sum(map(_delay_s, self.summaries[x])))

    def delay_differences(self) -> list[Difference]:
        """Return mean delay for all pairs, the better one first."""
        return [*filter(None, (self.difference(*pair) for pair in combinations(self.ranking, 2)))]

    def differences(self) -> Iterator[Difference]:
        """Yield mean delay for all pairs, then each other measure against the first policy."""
        yield from self.delay_differences()
        labels = list(self.summaries)
        for measure in self.measures:
            if measure != DELAY:
                yield from filter(
                    None, (self.difference(x, labels[0], measure) for x in labels[1:])
                )


def _delay_s(summary: Summary) -> float:
    return summary.mean_delay_s
