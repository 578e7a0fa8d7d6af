"""The tables of docs/results.md, as Markdown."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

import generated_merges
import numpy as np
from results_baselines import CAP

from sumo_eb.files.atomic import write_text
from sumo_eb.records.store import read_intervals
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.measures import CONGESTION, DELAY, SPILL, WAIT, Measure
from sumo_eb.study.statistics import paired

OURS = "eb-lookahead"
Results = Mapping[str, Comparison]


def best_classic(result: Comparison) -> str:
    """The classic baseline with the least delay on the reported seeds."""
    return next(label for label in result.ranking if label not in ("none", CAP, OURS))


def delays(results: Results) -> str:
    """Mean delay against no control and against the best tuned baselines."""
    rows = [
        (
            name,
            *(_mean(result, label) for label in ("none", best, CAP, OURS)),
            *(_change(result, OURS, label) for label in ("none", best, CAP)),
        )
        for name, result in results.items()
        for best in [best_classic(result)]
    ]
    policies = ("`none`", "best classic", f"`{CAP}`")
    return _table(("scenario", *policies, f"`{OURS}`", *(f"against {p}" for p in policies)), rows)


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
        others = (label for label in result.ranking if label not in ("none", CAP, OURS, best))
        cap = result.summaries[CAP][0].settings["policy"].get(CAP, {}).get("cap_veh_km", "default")
        rows.append(
            (
                name,
                f"`{best}`: " + ", ".join(f"{key} {value:g}" for key, value in values.items()),
                ", ".join(f"{label} {_mean(result, label)}" for label in others),
                str(cap),
            )
        )
    return _table(("scenario", "best classic", "delay of the others", "`cap_veh_km`"), rows)


def side_effects(results: Results) -> str:
    """Congestion, waits, spills and accidents, each as none / best classic / ours."""
    rows = [
        (
            name,
            " / ".join(f"{100 * _average(result, x, CONGESTION):.0f}" for x in labels),
            " / ".join(f"{_average(result, x, WAIT):.0f}" for x in labels),
            " / ".join(f"{100 * _average(result, x, SPILL):.1f}" for x in labels),
            " / ".join(str(_accidents(result, x)) for x in labels),
        )
        for name, result in results.items()
        for labels in [("none", best_classic(result), OURS)]
    ]
    header = (
        "congested, %",
        "longest wait, s",
        "over storage, % of time",
        "collisions + teleports",
    )
    return _table(("scenario", *header), rows)


def rules_kept(results: Results) -> str:
    """The worst wait and queue under any metering policy, and the runs that broke a limit."""
    rows = []
    for name, result in results.items():
        runs = [run for label, own in result.summaries.items() if label != "none" for run in own]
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


def promises(results: Results) -> str:
    """Promised against observed overloads, at each scenario's worst bottleneck."""
    rows = []
    for name, result in results.items():
        runs = result.summaries[OURS]
        by_link = zip(*(run.links for run in runs), strict=True)
        worst = max(by_link, key=lambda links: _percent(k.overload_share for k in links))
        shares = (
            _percent(link.promised_overload_share for link in worst),
            _percent(link.overload_share_with_room for link in worst),
            _percent(link.overload_share for link in worst),
        )
        rows.append((name, f"`{worst[0].id}`", *(f"{share:.1f}" for share in shares)))
    header = ("scenario", "link", "promised, %", "windows with room, %", "all windows, %")
    return _table(header, rows)


def ablation(results: Results) -> str:
    """What each part of the policy adds, on the scenarios where it was taken out."""
    known = ("none", OURS)
    rows = [
        (name, label, _mean(result, label), _change(result, label, OURS), f"{congested:.0%}")
        for name, result in results.items()
        for label in result.summaries
        if label not in known
        for congested in [_average(result, label, CONGESTION)]
    ]
    return _table(("scenario", "variant", "delay, s", f"against `{OURS}`", "congested"), rows)


def against_none(results: Results, describe: Callable[[str], str] = str) -> str:
    """Our policy against no control."""
    rows = [
        (describe(name), _mean(result, "none"), _mean(result, OURS), _change(result, OURS, "none"))
        for name, result in results.items()
    ]
    return _table(("scenario", "`none`", f"`{OURS}`", "against `none`"), rows)


def unseen(results: Results) -> str:
    """The same, for generated merges."""
    return against_none(results, lambda name: f"{name}: {generated_merges.describe(int(name))}")


TABLES: dict[str, tuple[Callable[[Results], str], ...]] = {
    "field": (delays, parameters, side_effects, rules_kept, queue_errors),
    "rules": (rules_kept,),
    "ideal": (delays, parameters, side_effects),
    "bundled": (against_none, promises, ablation),
    "multiramp": (against_none,),
    "light": (against_none,),
    "unseen": (unseen,),
    "odd": (against_none,),
}


def update(page: Path, group: str, results: Results) -> None:
    """Replace the table after each of the group's markers, such as <!-- field delays -->.

    A table with no marker on the page is printed.
    """
    text = page.read_text(encoding="utf-8")
    for table in TABLES[group]:
        marker = f"<!-- {group} {table.__name__} -->\n"
        if marker not in text:
            print(marker + table(results))
            continue
        before, after = text.split(marker)
        text = before + marker + table(results) + re.sub(r"\A(\|.*\n)*", "", after)
    write_text(page, text)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _average(result: Comparison, label: str, measure: Measure = DELAY) -> float:
    return fmean(result.values(label, measure))


def _mean(result: Comparison, label: str) -> str:
    return f"{_average(result, label):.1f}"


def _change(result: Comparison, label: str, reference: str) -> str:
    change = paired(result.values(label), result.values(reference))
    percent = f"{100 * change.mean / _average(result, reference):+z.1f}".replace("-", "−")
    return f"{change.text(signed=True)} s ({percent}%)"


def _accidents(result: Comparison, label: str) -> int:
    return sum(run.collisions + run.teleports for run in result.summaries[label])


def _percent(shares: Iterable[float | None]) -> float:
    return 100 * fmean([share for share in shares if share is not None] or [0.0])
