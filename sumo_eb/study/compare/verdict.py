"""A comparison in words: which policy is best, how sure that is, and what makes it unsafe."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from sumo_eb.errors import some
from sumo_eb.estimation.statistics import estimate, seeds_needed
from sumo_eb.records.run import Summary
from sumo_eb.study.compare.comparison import Comparison, Difference, sample_of
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.measures import DELAY, old_kinds
from sumo_eb.study.idle import idle_notes

_CHANCE = 0.01
"""A promise counts as broken if so many jams would come by chance less often than this."""
_UNFINISHED_SHARE = 0.01
_SMALLEST_SHARE = 0.02
"""No study is sized for a difference under this share of the delay."""
UNCOUNTED = "Some delay may have gone uncounted: read the warnings before relying on this."
IDENTICAL_RUNS = (
    "The seed changes nothing in this traffic, so the repeated runs are one observation. That "
    "gives no interval and no firm answer: a flow that begins a second later can reverse it. To "
    'make the runs differ, give flows random gaps, as with period="exp(0.5)", and drivers a sigma '
    "or speedDev above 0."
)


class JamCount(NamedTuple):
    """The jams at one link.

    A trial is an interval that starts in flowing traffic, with a meter on and not overridden.
    """

    link: str
    trials: int
    jams: int
    """Those that began in a trial."""
    promised_share: float
    all_jams: int | None
    """None if the runs were saved without this count."""


def promises(summary: Summary) -> bool:
    """Tell whether the run's policy makes a promise. One saved without that goes by its name."""
    named = summary.policy in ("eb", "eb-exact", "eb-lookahead")
    return named if summary.promises is None else summary.promises


def jam_counts(runs: Sequence[Summary]) -> Iterator[JamCount]:
    """Yield each link's totals over the runs, if their policy makes a promise on jams."""
    if promises(runs[0]) and runs[0].promised_event == "jam":
        for by_seed in zip(*(run.links for run in runs), strict=True):
            first = by_seed[0]
            trials = sum(link.jam_trials or 0 for link in by_seed)
            jams = sum(link.jams or 0 for link in by_seed)
            every = None if first.all_jams is None else sum(link.all_jams or 0 for link in by_seed)
            yield JamCount(first.id, trials, jams, first.promised_overload_share, every)


def broken_promise(runs: Sequence[Summary]) -> Iterator[str]:
    """Say where clearly more of the trials began a jam than the policy aims at."""
    from scipy.special import bdtrc

    places = [
        f"{x.link} ({x.jams} of {x.trials}, where γ asks for {x.promised_share:.1%})"
        for x in jam_counts(runs)
        if x.jams and bdtrc(x.jams - 1, x.trials, x.promised_share) < _CHANCE
    ]
    if places:
        yield (
            "too many of the intervals with a working meter began a jam at "
            f"{some(places, 3)}. The policy needs more such intervals in one run to learn from, "
            "or a lower threshold. The delays stand as measured."
        )


def seeds_text(seeds: Iterable[int]) -> str:
    """Return seeds as they are typed: "1-4, 9"."""
    runs = groupby(enumerate(seeds), key=lambda pair: pair[1] - pair[0])
    spans = ([seed for _, seed in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def verdict(comparison: Comparison) -> list[str]:
    """Return the answer to "which is best, and is it clearly better than each other one?"."""
    lines = ["No policy finished all its runs."]
    if comparison.summaries:
        best = comparison.ranking[0]
        lines = [
            *unfit_scenario(comparison.summaries, comparison.weights),
            *_standing(comparison),
            *_losing_days(comparison),
            *basis(comparison),
        ]
        lines += ramp_costs(best, comparison.summaries[best], comparison.weights)
        lines += _idle(comparison)
    if is_unsafe(comparison):
        lines.append(UNCOUNTED)
    if failed := dict.fromkeys(outcome.label for outcome in comparison.failures):
        lines.append(f"Left out, because of failed runs: {', '.join(failed)}.")
    return lines


def is_unsafe(comparison: Comparison) -> bool:
    """Tell whether trips were cut short under any policy."""
    return any(any(_unsafe(runs, comparison.weights)) for runs in comparison.summaries.values())


def basis(comparison: Comparison) -> Iterator[str]:
    """Say if the seeds were no separate observations, and if travel time stands in for delay."""
    if comparison.identical_runs:
        yield IDENTICAL_RUNS
    if comparison.judged_by != DELAY:
        vehicles, label = max((comparison.diverted_veh(x), x) for x in comparison.summaries)
        yield (
            f"Drivers change route: under {label}, {vehicles:,.{int(vehicles < 10)}f} in a run "
            f"take another way than under {comparison.reference}. Delay leaves out the time "
            "for a detour, so this goes by travel time from door to door, for the same vehicles."
        )


def _losing_days(comparison: Comparison) -> Iterator[str]:
    """Say on which days of a year the first in the ranking is clearly worse than the reference."""
    best, reference, losses = comparison.ranking[0], comparison.reference, []
    for name in comparison.days if best != reference else ():
        own = [at for at, case in enumerate(comparison.cases) if case.day == name]
        values, others = (
            comparison.values(x, comparison.judged_by) or [] for x in (best, reference)
        )
        gap = estimate([values[at] - others[at] for at in own])
        if gap.clear and gap.mean > 0 and not comparison.identical_runs:
            losses.append(f"{name} days ({gap.text()} s)")
    if losses:
        yield f"{best} loses time against {reference} on {some(losses, 3)}."


def _idle(comparison: Comparison) -> list[str]:
    """The notes of every policy that held nobody in congestion, with their advice once, last."""
    notes = [
        line
        for x, runs in comparison.summaries.items()
        for line in idle_notes(x, runs, comparison.weights)
    ]
    return list(dict.fromkeys(reversed(notes)))[::-1]


def tuning_verdict(check: Comparison) -> str:
    """Say how the tuned policy, the second in `check`, did against the defaults."""
    labels = list(check.summaries)
    gap = check.difference(labels[1], labels[0], check.judged_by) if len(labels) == 2 else None
    if gap is None:
        return "A run on the test seeds failed, so the tuned values are unchecked."
    advice = " Keep the defaults." if gap.estimate.clear and gap.estimate.mean > 0 else ""
    answer = (
        f"{gap.measure.title} on seeds {seeds_text(check.seeds)}, tuned against the defaults: "
        f"{gap_text(check, gap)}.{advice}"
    )
    return "\n".join((answer, *basis(check)))


def gap_text(comparison: Comparison, difference: Difference) -> str:
    """Say how far one policy's mean delay or travel time lies below or above another's."""
    gap = difference.estimate
    base_s = fmean(
        comparison.values(difference.reference, difference.measure) or [], comparison.weights
    )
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
    pair = difference.label, difference.reference
    sample = sample_of(comparison, difference.measure)
    values, other = (comparison.values(x, difference.measure) or [] for x in pair)
    gaps_s, family = [a - b for a, b in zip(values, other, strict=True)], difference.family
    if not any(gaps_s):
        return ". The two had the same delay on every seed"
    text, plain = "", estimate(gaps_s, family, comparison.sample)
    if estimate(gaps_s, 1, sample).clear:
        text = f". It is unclear only because the intervals are widened for {family} comparisons"
    elif plain.clear or 2 * (plain.half_width or 0.0) < (difference.estimate.half_width or 0.0):
        text = ". The interval is wide because so few seeds can miss the days that jam"
    least_s = _SMALLEST_SHARE * fmean(comparison.values(pair[1]) or [], comparison.weights)
    gap_s = abs(difference.estimate.mean)
    size = "this size" if gap_s >= least_s else f"{_SMALLEST_SHARE:.0%} of the delay"
    seeds = seeds_needed(gaps_s, max(gap_s, least_s) or max(map(abs, gaps_s)), family, sample)
    return f"{text}. A new study would need about {seeds} seeds to show a difference of {size}"


def _standing(comparison: Comparison) -> list[str]:
    (best, *others), measure = comparison.ranking, comparison.judged_by
    name, size = measure.title.lower(), f"{comparison.cell(best, measure)} s a vehicle"
    gaps = [gap for gap in comparison.all_pairs(measure) if gap.label == best]
    tied = [gap.reference for gap in gaps if not gap.estimate.clear]
    if len(comparison.seeds) == 1 or comparison.identical_runs:
        claim = f"had the least {name}," if others else f"had a {name} of"
        one = "peak" if comparison.identical_runs else "seed"
        head = f"{best} {claim} {size}, but one {one} gives no interval: this may be chance."
    elif not others:
        head = f"{best} has a {name} of {size}."
    elif not tied:
        head = f"{best} has the least {name}, {size}, and is clearly the best."
    else:
        head = (
            f"{best} does not clearly differ from {' or '.join(tied)} in {name}, so no policy is "
            f"clearly the best. It has {size}."
        )
    return [head, *(f"Against {gap.reference}: {gap_text(comparison, gap)}." for gap in gaps)]


def cautions(comparison: Comparison) -> list[str]:
    """Return the failed runs, what makes the comparison unsafe, and any broken promise."""
    lines = [outcome.failure for outcome in comparison.failures]
    for label, runs in comparison.summaries.items():
        lines += [
            f"{label}: {line}"
            for line in (*_unsafe(runs, comparison.weights), *broken_promise(runs))
        ]
    lines += old_kinds(run for runs in comparison.summaries.values() for run in runs)
    by_seed = zip(*comparison.summaries.values(), strict=True)
    if any(len({run.vehicles.due for run in runs}) > 1 for runs in by_seed):
        lines.append("On one seed, different numbers of vehicles were due: the demand differs.")
    firsts = [runs[0] for runs in comparison.summaries.values()]
    if len({tuple(link.id for link in run.links) for run in firsts}) > 1:
        lines.append(
            "The policies have different sections, so their shares of congestion are for different "
            "places. Delay is not affected. Give them one [layout] to compare those too."
        )
    elif len({tuple(link.road_capacity_pce_h for link in run.links) for run in firsts}) > 1:
        lines.append("The policies were given different capacities, so their overloads differ too.")
    return lines


def run_warnings(comparison: Comparison, without: Sequence[str] = ()) -> list[str]:
    """Return the runs' own warnings, one example of those that differ in their numbers alone.

    A warning that contains any of the texts in `without` is left out.
    """
    placed = (
        (f"{outcome.label}, {outcome.case}", warning)
        for outcome in comparison.outcomes
        for warning in (outcome.summary.warnings if outcome.summary else ())
        if not any(text in warning for text in without)
    )
    return [f"{place}: {warning}" for place, warning in one_of_each_kind(placed)]


def one_of_each_kind(placed: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Take places and warnings. Of those that differ in their numbers alone, yield the first."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for place, warning in placed:
        kinds.setdefault(re.sub(r"\d+", "", warning), []).append((place, warning))
    for (place, warning), *others in kinds.values():
        yield f"{place} (and {len(others)} more like it)" if others else place, warning


def _unsafe(runs: Sequence[Summary], weights: Sequence[float]) -> Iterator[str]:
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
    counts_veh = (run.vehicles for run in runs)
    left = fmean([(x.running + x.waiting) / max(x.due, 1) for x in counts_veh], weights)
    if left > _UNFINISHED_SHARE:
        yield (
            f"{left:.0%} of the vehicles had not arrived at the end. Their delay counts only up "
            "to then; a later end would count the rest."
        )
