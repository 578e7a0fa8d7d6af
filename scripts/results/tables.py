"""The tables of docs/results.md, as Markdown."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean

import numpy as np

from scripts.results.baselines import CAP, OURS
from scripts.results.plans import PLANNED
from sumo_eb.estimation.statistics import estimate, paired
from sumo_eb.files.atomic import write_text
from sumo_eb.records.store import read_intervals
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.measures import CONGESTION, DELAY, SPILL, WAIT, Measure

Results = Mapping[str, Comparison]


def best_classic(result: Comparison) -> str:
    """The classic baseline with the least delay on the reported seeds."""
    return next(label for label in result.ranking if label not in ("none", CAP, OURS, PLANNED))


def delays(results: Results) -> str:
    """Mean delay without control, under the best tuned baselines, and under ours."""
    rows = [
        (name, *(result.cell(x, DELAY) for x in ("none", best_classic(result), CAP, OURS, PLANNED)))
        for name, result in results.items()
    ]
    return _table(("scenario", "`none`", "best classic", f"`{CAP}`", "unplanned", PLANNED), rows)


def differences(results: Results) -> str:
    """The plan against each of the others, and the policy with no plan against no control."""
    rows = [
        (
            name,
            *(_change(result, PLANNED, x) for x in ("none", best_classic(result), CAP, OURS)),
            _change(result, OURS, "none"),
        )
        for name, result in results.items()
    ]
    others = ("`none`", "best classic", f"`{CAP}`", "unplanned")
    header = ("scenario", *(f"plan against {x}" for x in others), "unplanned against `none`")
    return _table(header, rows)


def against_grid(results: Results) -> str:
    """A plan's answer, and its delay beside the best of a grid that includes no control."""
    rows = []
    for name, result in results.items():
        plan = next(label for label in result.summaries if label.startswith(PLANNED))
        best = next(label for label in result.ranking if label not in (OURS, plan))
        rows.append(
            (
                name,
                plan.removeprefix(PLANNED).strip(),
                _mean(result, "none"),
                *(_change(result, label, "none") for label in (OURS, plan)),
                "off" if best == "none" else best,
                _change(result, plan, best),
            )
        )
    header = ("scenario", "answer", "`none`", "unplanned against it", "plan against it")
    return _table((*header, "best of grid", "plan against that"), rows)


def answers(results: Results) -> str:
    """What the plans for a road answered, beside the best that any threshold of the grid does."""
    kinds = ("`meter`", "`unclear`", "`do-not-meter`")
    rows = []
    for name, result in results.items():
        plans = [label for label in result.summaries if label.startswith(PLANNED)]
        best = next(label for label in result.ranking if label not in ("none", OURS, *plans))
        congested = f"{100 * _average(result, 'none', CONGESTION):.0f}"
        counts = (str(sum(kind in label for label in plans)) for kind in kinds)
        rows.append((name, congested, f"{best}: {_change(result, best, 'none')}", *counts))
    return _table(("scenario", "congested, %", "best threshold against `none`", *kinds), rows)


def each_against_none(results: Results) -> str:
    """Every policy of a case against no control."""
    rows = [
        (name, label, _mean(result, label), _change(result, label, "none"))
        for name, result in results.items()
        for label in result.summaries
        if label != "none"
    ]
    return _table(("scenario", "metered", "delay, s", "against `none`"), rows)


def against_hero(results: Results) -> str:
    """Every policy of a case against no control and against HERO."""
    rows = [
        (
            label if label.startswith(PLANNED) else f"`{label}`",
            result.cell(label, DELAY),
            *("" if label == x else _change(result, label, x) for x in ("none", "hero")),
            f"{_average(result, label, WAIT):.0f}",
        )
        for result in results.values()
        for label in result.ranking[::-1]
    ]
    header = ("policy", "delay, s", "against `none`", "against `hero`", "longest wait, s")
    return _table(header, rows)


def parameters(results: Results) -> str:
    """The best classic baseline's parameters, and the delay of the others."""
    rows = []
    for name, result in results.items():
        best = best_classic(result)
        settings = result.summaries[best][0].settings
        values = {
            **settings["policy"].get(best, {}),
            "interval_s": settings["control"]["interval_s"],
        }
        others = (x for x in result.ranking if x not in ("none", CAP, OURS, PLANNED, best))
        cap = result.summaries[CAP][0].settings["policy"].get(CAP, {}).get("cap_veh_km", "default")
        rows.append(
            (
                name,
                f"`{best}`: " + ", ".join(f"{key} {value:g}" for key, value in values.items()),
                ", ".join(f"{label} {result.cell(label, DELAY)}" for label in others),
                str(cap),
            )
        )
    return _table(("scenario", "best classic", "delay of the others", "`cap_veh_km`"), rows)


def side_effects(results: Results) -> str:
    """Congestion, waits, spills and accidents, each as none / best classic / plan."""
    rows = [
        (
            name,
            " / ".join(f"{100 * _average(result, x, CONGESTION):.0f}" for x in labels),
            " / ".join(f"{_average(result, x, WAIT):.0f}" for x in labels),
            " / ".join(f"{100 * _average(result, x, SPILL):.1f}" for x in labels),
            " / ".join(str(_accidents(result, x)) for x in labels),
            _jams(result, PLANNED),
        )
        for name, result in results.items()
        for labels in [("none", best_classic(result), PLANNED)]
    ]
    header = (
        "congested, %",
        "longest wait, s",
        "over storage, % of time",
        "collisions",
        "plan: jams in trials, all jams",
    )
    return _table(("scenario", *header), rows)


def rules_kept(results: Results) -> str:
    """The worst wait and queue under any metering policy, and the runs that broke a limit."""
    rows = []
    for name, result in results.items():
        runs = [
            run for label, by_seed in result.summaries.items() if label != "none" for run in by_seed
        ]
        waits_s = [max(ramp.longest_wait_s for ramp in run.ramps) for run in runs]
        fills = [max(r.longest_queue_veh / r.storage_veh for r in run.ramps) for run in runs]
        limit_s = runs[0].settings["control"]["max_wait_s"]
        broken = sum(w > limit_s for w in waits_s), sum(fill > 1 for fill in fills)
        worst = f"{max(waits_s):.0f}", f"{100 * max(fills):.0f}"
        rows.append((name, str(len(runs)), *worst, *map(str, broken)))
    header = (
        "longest wait, s",
        "longest queue, % of storage",
        "runs over 240 s",
        "runs over storage",
    )
    return _table(("scenario", "runs", *header), rows)


def queue_errors(results: Results) -> str:
    """Estimated minus true queue and wait, in the intervals in which vehicles waited."""
    rows = []
    for name, result in results.items():
        errors = np.array(
            [
                (row.estimated_queue_veh - row.queue_veh, row.estimated_wait_s - row.wait_s)
                for outcome in result.outcomes
                for row in read_intervals(outcome.folder)
                if row.estimated_queue_veh is not None and row.wait_s > 10
            ]
        )
        cells = (errors.mean(axis=0), np.sqrt((errors**2).mean(axis=0)), abs(errors).max(axis=0))
        rows.append(
            (name, *(f"{cell[kind]:z.1f}".replace("-", "−") for kind in (0, 1) for cell in cells))
        )
    header = (f"{of}: {kind}" for of in ("queue", "wait") for kind in ("mean", "RMS", "worst"))
    return _table(("scenario", *header), rows)


def against_cap(results: Results) -> str:
    """Our policy against no control and against the tuned cap."""
    rows = [
        (
            name,
            *(result.cell(label, DELAY) for label in ("none", CAP, OURS)),
            *(_change(result, OURS, label) for label in ("none", CAP)),
            f"{_average(result, OURS, WAIT):.0f}",
        )
        for name, result in results.items()
    ]
    policies = ("`none`", f"`{CAP}`")
    against = (f"against {policy}" for policy in policies)
    return _table(("scenario", *policies, f"`{OURS}`", *against, "longest wait, s"), rows)


def by_seed(results: Results) -> str:
    """Each run's delay and longest wait, where seeds are too few for an interval."""
    rows = []
    for name, result in results.items():
        none_s = _average(result, "none")
        for label in result.summaries:
            delays = ", ".join(f"{delay_s:.1f}" for delay_s in result.values(label))
            change = _percent(_average(result, label) / none_s - 1)
            rows.append(
                (name, f"`{label}`", delays, change, f"{max(result.values(label, WAIT)):.0f}")
            )
    return _table(
        ("scenario", "policy", "delay by seed, s", "against `none`", "longest wait, s"), rows
    )


def against_none(results: Results) -> str:
    """Our policy against no control."""
    rows = [
        (name, _mean(result, "none"), _mean(result, OURS), _change(result, OURS, "none"))
        for name, result in results.items()
    ]
    return _table(("scenario", "`none`", f"`{OURS}`", "against `none`"), rows)


def by_conditions(results: Results) -> str:
    """Our policy against no control, on which conditions have no effect."""
    rows = [
        (
            name,
            _mean(result, "none"),
            *(
                _difference(case.values(OURS), result.values("none"))
                for case in (result, results[f"{name}, field"])
            ),
        )
        for name, result in results.items()
        if "none" in result.summaries
    ]
    return _table(("scenario", "`none`", f"`{OURS}` against it, ideal", "field"), rows)


def alone(results: Results) -> str:
    """Our policy's delay."""
    cells = [estimate(result.values(OURS)).text() for result in results.values()]
    return _table(("station that misses 3%", *(f"`{x}`" for x in results)), [("delay, s", *cells)])


def promises(results: Results) -> str:
    """Delay, congestion and the promise on jams, at each γ."""
    rows = []
    for name, result in results.items():
        links = {
            label: [link for run in runs for link in run.links if link.bottleneck]
            for label, runs in result.summaries.items()
        }
        for label, merges in sorted(links.items(), key=lambda x: -x[1][0].promised_overload_share):
            promised = merges[0].promised_overload_share
            trials, jams = sum(x.jam_trials for x in merges), sum(x.jams for x in merges)
            shares = _average(result, label, CONGESTION), jams / trials, promised
            congested, *rest = (f"{100 * share:.2f}" for share in shares)
            gamma = f"{-math.log(promised):g}"
            rows.append((name, gamma, _mean(result, label), congested, _jams(result, label), *rest))
    header = ("scenario", "γ", "delay, s", "congested, %", "jams in trials, all jams")
    return _table((*header, "observed, %", "e^−γ, %"), rows)


def ablation(results: Results) -> str:
    """What each part of the policy adds, on the scenarios where it was taken out."""
    rows = [
        (name, label, _mean(result, label), _change(result, label, OURS), congested)
        for name, result in results.items()
        for label in result.summaries
        if label != OURS
        for congested in [
            " against ".join(f"{100 * _average(result, x, CONGESTION):.0f}" for x in (label, OURS))
        ]
    ]
    return _table(("scenario", "variant", "delay, s", f"against `{OURS}`", "congested, %"), rows)


TABLES: dict[str, tuple[Callable[[Results], str], ...]] = {
    "field": (delays, differences, parameters, side_effects, rules_kept, queue_errors),
    "planning": (against_grid,),
    "two-ramps": (each_against_none,),
    "no-gain": (answers,),
    "rules": (rules_kept,),
    "ideal": (against_cap,),
    "i210-plan": (against_hero,),
    "outside": (by_seed,),
    "unseen": (by_conditions,),
    "little": (against_none,),
    "miscount": (alone,),
    "dial": (promises,),
    "parts": (ablation,),
}


def update(page: Path, group: str, results: Results, keep_others: bool = False) -> None:
    """Replace the table after each of the group's markers, such as <!-- field delays -->.

    With `keep_others`, the rows of cases that are not in `results` stay. A table with no marker on
    the page is printed.
    """
    text = page.read_text(encoding="utf-8")
    for table in TABLES[group]:
        marker, new = f"<!-- {group} {table.__name__} -->\n", table(results)
        if marker not in text:
            print(marker + new)
            continue
        before, after = text.split(marker)
        rest = re.sub(r"\A(\|.*\n)*", "", after)
        old = after.removesuffix(rest)
        text = before + marker + (_merged(old, new) if keep_others else new) + rest
    write_text(page, text)


def _merged(old: str, new: str) -> str:
    """Each case's new rows take the place of its old ones, or go last."""
    by_case: dict[str, list[str]] = {}
    for table in (old, new):
        rows: dict[str, list[str]] = {}
        for row in table.splitlines(keepends=True)[2:]:
            rows.setdefault(row.split("|")[1], []).append(row)
        by_case |= rows
    return "".join([*new.splitlines(keepends=True)[:2], *chain(*by_case.values())])


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _average(result: Comparison, label: str, measure: Measure = DELAY) -> float:
    return fmean(result.values(label, measure))


def _mean(result: Comparison, label: str) -> str:
    return f"{_average(result, label):.1f}"


def _change(result: Comparison, label: str, reference: str) -> str:
    return _difference(result.values(label), result.values(reference))


def _difference(delays_s: Sequence[float], reference_s: Sequence[float]) -> str:
    change = paired(delays_s, reference_s)
    return f"{change.text(signed=True)} s ({_percent(change.mean / fmean(reference_s))})"


def _accidents(result: Comparison, label: str) -> int:
    return sum(run.collisions for run in result.summaries[label])


def _jams(result: Comparison, label: str) -> str:
    links = [link for run in result.summaries[label] for link in run.links if link.bottleneck]
    jams, trials, every = (
        sum(getattr(link, name) for link in links) for name in ("jams", "jam_trials", "all_jams")
    )
    return f"{jams} in {trials}, {every}"


def _percent(share: float) -> str:
    return f"{100 * share:+z.1f}%".replace("-", "−")
