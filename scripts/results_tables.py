"""The tables of docs/results.md, as Markdown."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

import generated_merges

from sumo_eb.files.atomic import write_text
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.measures import CONGESTION, DELAY, WAIT, Measure
from sumo_eb.study.statistics import paired

OURS, BASELINE, ALONE = "eb-lookahead", "tuned", "no coordination"
Results = Mapping[str, Comparison]


def delays(results: Results) -> str:
    """Mean delay against no control and against the tuned baseline."""
    header = ("scenario", "baseline", "`none`", "tuned", f"`{OURS}`", "against `none`")
    rows = [
        (
            name,
            f"`{result.summaries[BASELINE][0].policy}`",
            *(_mean(result, label) for label in ("none", BASELINE, OURS)),
            _change(result, OURS, "none"),
            _change(result, OURS, BASELINE),
        )
        for name, result in results.items()
    ]
    return _table((*header, "against tuned"), rows)


def side_effects(results: Results) -> str:
    """Congestion, the longest wait and accidents, each as none / tuned / ours."""
    labels = ("none", BASELINE, OURS)
    rows = [
        (
            name,
            " / ".join(f"{100 * _average(result, x, CONGESTION):.0f}" for x in labels),
            " / ".join(f"{_average(result, x, WAIT):.0f}" for x in labels),
            " / ".join(str(_accidents(result, x)) for x in labels),
        )
        for name, result in results.items()
    ]
    return _table(("scenario", "congested, %", "longest wait, s", "collisions + teleports"), rows)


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
    known = ("none", BASELINE, OURS)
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
    "bundled": (delays, side_effects, promises, ablation),
    "multiramp": (delays, side_effects),
    "light": (against_none,),
    "unseen": (unseen,),
    "odd": (against_none,),
}


def update(page: Path, group: str, results: Results) -> None:
    """Replace the table after each of the group's markers, such as <!-- bundled delays -->."""
    text = page.read_text(encoding="utf-8")
    for table in TABLES[group]:
        marker = f"<!-- {group} {table.__name__} -->\n"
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
