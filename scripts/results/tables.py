"""The tables of docs/results.md, as Markdown, and its figure."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from scripts.results import roads, roads_ahead
from scripts.results.main_study import CAP, CLASSIC, FOR_A_DAY, PAPER
from sumo_eb.estimation.statistics import Estimate, paired, ratio
from sumo_eb.files.atomic import write_bytes, write_text
from sumo_eb.records.export import EXPORT
from sumo_eb.report.drawing import draw, image
from sumo_eb.report.style import GREY, line, marker
from sumo_eb.study.compare.comparison import Comparison, sample_of
from sumo_eb.study.compare.measures import CONGESTION, DELAY, SPILL, TRAVEL, WAIT, Measure
from sumo_eb.study.plan.choice import NONE, PLAN, POLICY
from sumo_eb.study.plan.record import Plan

Results = Mapping[str, Comparison]


def classic(road: str, result: Comparison) -> str:
    """Return the best of a road's classic baselines, on the reported cases."""
    return next(x for x in result.ranking if x.removesuffix(FOR_A_DAY) in CLASSIC[road])


def delays(results: Results) -> str:
    """Each policy's mean delay over the year."""
    rows = []
    for road, result in results.items():
        best = classic(road, result)
        means = (_mean(result, label) for label in (NONE, best, CAP, PAPER, PLAN, EXPORT))
        rows.append((road, re.sub("^[^,]+", r"`\g<0>`", best), *means))
    header = "`none`", "classic", f"`{CAP}`", f"`{PAPER}`", PLAN, EXPORT
    return markdown_table(("road", "classic baseline", *header), rows)


def changes(results: Results) -> str:
    """The plan against each of the others, and its export against no control."""
    rows = [
        (
            road,
            *(_change(x, PLAN, other) for other in (NONE, classic(road, x), CAP, PAPER)),
            _change(x, EXPORT, NONE),
        )
        for road, x in results.items()
    ]
    others = "`none`", "classic", f"`{CAP}`", f"`{PAPER}`"
    return markdown_table(
        ("road", *(f"plan against {x}" for x in others), "export against `none`"), rows
    )


def costs(results: Results) -> str:
    """What the plan does to congestion, and what the ramps pay for it."""
    rows = [
        (
            road,
            *(_mean(x, label, CONGESTION, 0) for label in (NONE, PLAN)),
            *(f"{max(x.values(label, WAIT)):.0f}" for label in (NONE, PLAN)),
            *(_mean(x, label, SPILL) for label in (NONE, PLAN)),
            *(str(sum(run.collisions for run in x.summaries[label])) for label in (NONE, PLAN)),
        )
        for road, x in results.items()
    ]
    kinds = "congested (%)", "longest wait (s)", "past storage (%)", "collisions"
    return markdown_table(
        ("road", *(f"{x}, {who}" for x in kinds for who in ("`none`", PLAN))), rows
    )


def streets(found: Plan, result: Comparison) -> str:
    """Travel time from door to door, and how much of the saving needs drivers to divert."""
    change = result.difference(PLAN, NONE, TRAVEL)
    kept = found.diversion.kept_routes_saving_veh_h
    header = "`none` (s)", "plan (s)", "change (s)", "drivers who divert"
    row = (
        *(_mean(result, label, TRAVEL) for label in (NONE, PLAN)),
        _marked(change.estimate),
        f"{result.diverted_veh(PLAN):.0f}",
        *(_marked(x.times(-1)) for x in (found.total_travel_time_veh_h.saving, kept)),
    )
    own = "the plan's check (veh·h)", "with routes kept (veh·h)"
    return markdown_table(("road", *header, *own), [("streets", *row)])


def unseen(results: Mapping[int, tuple[Plan, Comparison]]) -> str:
    """Each plan beside the best of a grid of thresholds, which includes no control."""
    rows = []
    for number, (found, x) in results.items():
        own = PLAN if PLAN in x.summaries else NONE
        best = next(label for label in x.ranking if label not in (POLICY, PLAN))
        pairs = (own, NONE), (own, best), (POLICY, NONE)
        cells = ("0" if a == b else _change(x, a, b) for a, b in pairs)
        name = f"{number}: {roads.draw(number).kind}"
        rows.append((name, f"`{found.recommendation}`", _mean(x, NONE), *cells))
    against = "plan against `none`", "plan against the grid's best", "unplanned against `none`"
    return markdown_table(("road", "answer", "`none` (s)", *against), rows)


def ahead(results: Results) -> str:
    """The road with a far lane drop, under each of the conditions."""
    rows = [
        (
            conditions,
            label if label in (PLAN, EXPORT) else f"`{label}`",
            _mean(x, label),
            *("" if label == other else _change(x, label, other) for other in (NONE, PLAN)),
            f"{max(x.values(label, WAIT)):.0f}",
            _mean(x, label, SPILL),
        )
        for conditions, x in results.items()
        for label in x.summaries
    ]
    header = "against `none`", "against the plan", "longest wait (s)", "past storage (%)"
    return markdown_table(("conditions", "policy", "delay (s)", *header), rows)


def unseen_ahead(results: Mapping[int, tuple[Plan, Comparison | None]]) -> str:
    """Each generated road's answer, and what its plan did on other seeds."""
    rows = []
    for number, (found, x) in results.items():
        jams = max(found.bottlenecks, key=lambda place: place.jams / place.runs)
        figures = (_mean(x, NONE), _change(x, PLAN, NONE)) if x else ("", "0")
        answer = f"{jams.jams} of {jams.runs}", f"`{found.recommendation}`"
        rows.append((f"{number}: {roads_ahead.draw(number)}", *answer, *figures))
    header = "runs with a jam", "answer", "`none` (s)", "plan against `none`"
    return markdown_table(("road", *header), rows)


def parts(results: Results) -> str:
    """The policy with one part taken out."""
    rows = [
        (
            road,
            label if " " in label else f"`{label}`",
            _mean(x, label),
            "" if label == POLICY else _change(x, label, POLICY),
            _mean(x, label, CONGESTION, 0),
        )
        for road, x in results.items()
        for label in x.summaries
    ]
    return markdown_table(
        ("road", "policy", "delay (s)", f"against `{POLICY}`", "congested (%)"), rows
    )


def i210(result: Comparison) -> str:
    """Every policy against no control and against HERO, in seconds."""
    rows = [
        (
            label if label == PLAN else f"`{label}`",
            _mean(result, label),
            *("" if label == x else _seconds(result, label, x) for x in (NONE, "hero")),
        )
        for label in result.ranking[::-1]
    ]
    return markdown_table(("policy", "delay (s)", "against `none` (s)", "against `hero` (s)"), rows)


def save_demand_figure(results: Results, path: Path) -> None:
    """Draw each road's delay on the dry days against their demand, and each policy's change."""

    def fill(figure: Figure) -> None:
        panels = figure.subplots(2, len(results), sharex=True, sharey="row")
        for (above, below), (road, result) in zip(panels.T, results.items(), strict=True):
            demands, none_s = _delay_by_demand(result, NONE)
            above.plot(demands, none_s, color=GREY, linestyle=":", label="no control")
            above.plot(*_delay_by_demand(result, PLAN), **line(0))
            above.set(title=road, xticks=(80, 100, 120))
            below.axhline(0, color=GREY, linestyle=":")
            labels = {PLAN: PLAN, CAP: CAP, "classic": classic(road, result), PAPER: PAPER}
            for at, (name, label) in enumerate(labels.items()):
                change_s = _delay_by_demand(result, label)[1] - none_s
                below.plot(demands, change_s, label=name, marker=marker(at), ms=3, **line(at))
        panels[0, 0].set_ylabel("Mean delay (s)")
        panels[1, 0].set_ylabel("Against no control (s)")
        panels[1, len(results) // 2].set_xlabel("Demand (% of the mean day's)")
        keys = [*above.get_legend_handles_labels()[0], *below.get_legend_handles_labels()[0]]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))

    write_bytes(path, image(draw(fill, height_in=4.4), "png", dpi=130))


def update(page: Path, **tables: str) -> None:
    """Replace the table after each marker, such as <!-- delays -->."""
    text = page.read_text(encoding="utf-8")
    for name, table in tables.items():
        before, after = text.split(marker := f"<!-- {name} -->\n")
        text = before + marker + table + re.sub(r"\A(\|.*\n)*", "", after)
    write_text(page, text)


def _delay_by_demand(result: Comparison, label: str) -> np.ndarray:
    delays_s: dict[float, list[float]] = {}
    for run in result.summaries[label]:
        if (traffic := run.settings["traffic"])["weather"] == "dry":
            delays_s.setdefault(100 * traffic["demand"], []).append(run.mean_delay_s)
    return np.transpose(sorted((demand, fmean(own)) for demand, own in delays_s.items()))


def relative_change(result: Comparison, label: str, reference: str) -> Estimate:
    """Return the paired difference in delay, as a share of the reference's."""
    own, base = result.values(label), result.values(reference)
    return ratio([a - b for a, b in zip(own, base, strict=True)], base, sample_of(result, DELAY))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return the lines of a table."""
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _mean(result: Comparison, label: str, measure: Measure = DELAY, decimals: int = 1) -> str:
    if label not in result.summaries:
        return ""
    return f"{measure.scale * result.mean(label, measure).mean:.{decimals}f}"


def _change(result: Comparison, label: str, reference: str) -> str:
    """The paired difference in delay, as a percentage of the reference's."""
    if label not in result.summaries:
        return ""
    return _marked(relative_change(result, label, reference).times(100), "%")


def _seconds(result: Comparison, label: str, reference: str) -> str:
    own, base = result.values(label), result.values(reference)
    return _marked(paired(own, base, 1, sample_of(result, DELAY)))


def _marked(change: Estimate, unit: str = "") -> str:
    text = change.text(signed=True) + unit
    return f"**{text}**" if change.clear else text
