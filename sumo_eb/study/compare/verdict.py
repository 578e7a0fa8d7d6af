"""A comparison in words: which policy is best, how sure that is, and what makes it unsafe."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import fmean

from sumo_eb.estimation.statistics import Estimate, estimate, seeds_needed
from sumo_eb.records.run import Summary
from sumo_eb.study.compare.comparison import Comparison, Difference
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.measures import old_kinds
from sumo_eb.study.compare.promise import broken_promise
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.idle import idle_notes

_UNFINISHED_SHARE = 0.01
_SMALLEST_SHARE = 0.02
"""No study is sized for a difference under this share of the delay."""


def seeds_text(seeds: Iterable[int]) -> str:
    """Return seeds as they are typed: "1-4, 9"."""
    runs = groupby(enumerate(seeds), key=lambda pair: pair[1] - pair[0])
    spans = ([seed for _, seed in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def verdict(comparison: Comparison) -> list[str]:
    """Return the answer to "which is best, and is it clearly better than each other one?"."""
    lines = ["No policy finished all its runs."]
    if comparison.summaries:
        head, *gaps = _standing(comparison)
        best = comparison.ranking[0]
        costs = ramp_costs(best, comparison.summaries[best])
        lines = [*unfit_scenario(comparison.summaries), " ".join((head, *costs)), *gaps]
        lines += _idle(comparison)
    if any(any(_unsafe(runs)) for runs in comparison.summaries.values()):
        lines.append(
            "Some delay may have gone uncounted: read the warnings before relying on this."
        )
    if failed := dict.fromkeys(outcome.label for outcome in comparison.failures):
        lines.append(f"Left out, because of failed runs: {', '.join(failed)}.")
    return lines


def _idle(comparison: Comparison) -> list[str]:
    """The notes of every policy that held nobody in congestion, with their advice once, last."""
    notes = [line for x, runs in comparison.summaries.items() for line in idle_notes(x, runs)]
    return list(dict.fromkeys(reversed(notes)))[::-1]


def tuning_verdict(check: Comparison) -> str:
    """Say how the tuned policy, the second in `check`, did against the defaults."""
    labels = list(check.summaries)
    gap = check.difference(labels[1], labels[0]) if len(labels) == 2 else None
    if gap is None:
        return "A run on the test seeds failed, so the tuned values are unchecked."
    advice = " Keep the defaults." if gap.estimate.clear and gap.estimate.mean > 0 else ""
    return (
        f"Mean delay on seeds {seeds_text(check.seeds)}, tuned against the defaults: "
        f"{_gap_text(check, gap)}.{advice}"
    )


def _gap_text(comparison: Comparison, difference: Difference) -> str:
    """Say how far one policy's mean delay lies below or above another's."""
    gap = difference.estimate
    base_s = _delay(comparison, difference.reference).mean
    share = f" ({abs(gap.mean) / base_s:.0%})" if base_s > 0 else ""
    size = f"{replace(gap, mean=abs(gap.mean)).text()} s{share}"
    side = "more" if gap.mean > 0 else "less"
    if gap.half_width is None:
        return f"{size} {side}"
    if gap.clear:
        return f"{size} {side}, a clear difference"
    return f"no clear difference ({gap.text(signed=True)} s){_why_unclear(comparison, difference)}"


def _why_unclear(comparison: Comparison, difference: Difference) -> str:
    """Say what kept a difference from being clear, and how many seeds would show it."""
    values, other = (comparison.values(x) or [] for x in (difference.label, difference.reference))
    gaps_s, family = [a - b for a, b in zip(values, other, strict=True)], difference.family
    if not any(gaps_s):
        return ". The two had the same delay on every seed"
    text = ""
    if estimate(gaps_s).clear:
        text = f". It is unclear only because the intervals are widened for {family} comparisons"
    least_s = _SMALLEST_SHARE * fmean(other)
    size = "this size" if abs(fmean(gaps_s)) >= least_s else f"{_SMALLEST_SHARE:.0%}"
    seeds = seeds_needed(gaps_s, max(abs(fmean(gaps_s)), least_s) or max(map(abs, gaps_s)), family)
    return f"{text}. A new study would need about {seeds} seeds to show a difference of {size}"


def _standing(comparison: Comparison) -> list[str]:
    best, *others = comparison.ranking
    delay = f"{_delay(comparison, best).text()} s a vehicle"
    gaps = [gap for gap in comparison.delay_differences() if gap.label == best]
    tied = [gap.reference for gap in gaps if not gap.estimate.clear]
    if len(comparison.seeds) == 1:
        claim = "had the least mean delay," if others else "had a mean delay of"
        head = f"{best} {claim} {delay}, but one seed gives no interval: this may be chance."
    elif not others:
        head = f"{best} has a mean delay of {delay}."
    elif not tied:
        head = f"{best} has the least mean delay, {delay}, and is clearly the best."
    else:
        head = (
            f"{best} has the least mean delay, {delay}, "
            f"but there is no clear difference from {' or '.join(tied)}."
        )
    return [head, *(f"Against {gap.reference}: {_gap_text(comparison, gap)}." for gap in gaps)]


def _delay(comparison: Comparison, label: str) -> Estimate:
    return estimate([summary.mean_delay_s for summary in comparison.summaries[label]])


def cautions(comparison: Comparison) -> list[str]:
    """Return the failed runs, what makes the comparison unsafe, and any broken promise."""
    lines = [outcome.failure for outcome in comparison.failures]
    for label, runs in comparison.summaries.items():
        lines += [f"{label}: {line}" for line in (*_unsafe(runs), *broken_promise(runs))]
    lines += old_kinds(run for runs in comparison.summaries.values() for run in runs)
    by_seed = zip(*comparison.summaries.values(), strict=True)
    if any(len({run.vehicles.due for run in runs}) > 1 for runs in by_seed):
        lines.append("On one seed, different numbers of vehicles were due: the demand differs.")
    firsts = (runs[0] for runs in comparison.summaries.values())
    if len({tuple(link.road_capacity_pce_h for link in run.links) for run in firsts}) > 1:
        lines.append("The policies were given different capacities, so their overloads differ too.")
    return lines


def run_warnings(comparison: Comparison, without: Sequence[str] = ()) -> list[str]:
    """Return the runs' own warnings, one example of those that differ in their numbers alone.

    A warning that contains any of the texts in `without` is left out.
    """
    kinds: dict[str, list[tuple[Outcome, str]]] = {}
    for outcome in comparison.outcomes:
        for warning in outcome.summary.warnings if outcome.summary else ():
            if not any(text in warning for text in without):
                kinds.setdefault(re.sub(r"\d+", "", warning), []).append((outcome, warning))
    lines = []
    for (outcome, warning), *others in kinds.values():
        more = f" (and {len(others)} more like it)" if others else ""
        lines.append(f"{outcome.label}, seed {outcome.seed}{more}: {warning}")
    return lines


def _unsafe(runs: Sequence[Summary]) -> Iterator[str]:
    events = {
        "teleports": [run.teleports for run in runs],
        "collisions": [run.collisions for run in runs],
        "dropped vehicles": [run.vehicles.dropped for run in runs],
    }
    for name, counts in events.items():
        if any(counts):
            yield (
                f"{name}: {sum(counts)}, in {sum(map(bool, counts))} of {len(runs)} runs. "
                "They cut trips short and can hide delay, so the comparison is unsafe."
            )
    left = fmean((r.vehicles.running + r.vehicles.waiting) / max(r.vehicles.due, 1) for r in runs)
    if left > _UNFINISHED_SHARE:
        yield (
            f"{left:.0%} of the vehicles had not arrived at the end. Their delay counts only up "
            "to then; a later end would count the rest."
        )
