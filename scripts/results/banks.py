"""Banks of real paired runs, from which whole checks are drawn to measure their error rates."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from scripts.results.roads import FIELD, ROOT, bundled
from scripts.results.tables import markdown_table
from sumo_eb import Variant, compare, load_scenario
from sumo_eb.config.year import read_year
from sumo_eb.estimation.statistics import Sample, ratio, with_missed_jam
from sumo_eb.files.csv_out import read_csv, write_csv
from sumo_eb.study.cases import Case, cases_of, weights_of
from sumo_eb.study.compare.measures import TOTAL_DELAY
from sumo_eb.study.plan.choice import NONE, PLAN, Choice
from sumo_eb.study.plan.decision import EARLY_STRICTNESS, decide, looks

FOLDER = ROOT / "tests" / "study" / "plan" / "banks"
BANKS = {
    "often": (1.0, 1.1, 210, "typical"),
    "rare": (0.93, 1.0, 200, None),
    "no-gain": (0.85, 1.0, 100, None),
}
"""Each one's demand on the motorway, its threshold, the number of pairs, and the year."""
_RAMP, _FIRST_SEED, _SURE_CASES = "town", 5001, 26


class Pair(NamedTuple):
    """One case of a bank."""

    day: str | None
    none_veh_h: float
    plan_veh_h: float
    calm: bool
    """Whether neither run broke down."""


class Rates(NamedTuple):
    """What became of many checks. All but the last are shares."""

    saving: float
    covered: float
    covered_after_early_end: float | None
    early: float
    meter: float
    do_not_meter: float
    cases: float


def make(name: str, out: Path) -> None:
    """Run a bank, and store each case's total delay without control and with the meter."""
    demand, threshold, pairs, year = BANKS[name]
    road = load_scenario(bundled("motorway"), overrides=[FIELD, f"traffic.demand={demand}"])
    both: list[str | Variant] = [NONE, Choice({_RAMP: threshold}, protect_exits=False).variant()]
    seeds = range(_FIRST_SEED, _FIRST_SEED + pairs)
    study = compare(road, both, seeds, out=out / name, year=year, detail=False)
    columns = (
        study.seeds,
        [case.day for case in study.cases],
        *([round(x, 3) for x in study.values(label, TOTAL_DELAY)] for label in (NONE, PLAN)),
        [a.breakdowns + b.breakdowns for a, b in zip(*study.summaries.values(), strict=True)],
    )
    FOLDER.mkdir(exist_ok=True)
    header = "seed", "day", "none_veh_h", "plan_veh_h", "breakdowns"
    write_csv(FOLDER / f"{name}.csv", header, zip(*columns, strict=True))


def read(name: str) -> list[Pair]:
    """Return a stored bank."""
    return [
        Pair(
            x["day"] or None, float(x["none_veh_h"]), float(x["plan_veh_h"]), x["breakdowns"] == "0"
        )
        for x in read_csv(FOLDER / f"{name}.csv")
    ]


def with_saving(bank: Sequence[Pair], share: float) -> list[Pair]:
    """Return a bank of one day, with every case's saving shifted so that the mean is this share."""
    shift = fmean((1 - share) * x.none_veh_h - x.plan_veh_h for x in bank)
    return [x._replace(plan_veh_h=x.plan_veh_h + shift) for x in bank]


def mirrored(bank: Sequence[Pair]) -> list[Pair]:
    """Return a bank in which the meter causes the jams that it really prevents."""
    return [x._replace(none_veh_h=x.plan_veh_h, plan_veh_h=x.none_veh_h) for x in bank]


def rates(bank: Sequence[Pair], most: int, checks: int) -> Rates:
    """Draw so many whole checks of at most `most` cases, and judge each as a plan would."""
    by_day, draws = defaultdict(list), random.Random(0)
    for pair in bank:
        by_day[pair.day].append(pair)
    days = () if None in by_day else read_year("typical")
    weights = {day.name: day.weight for day in days} or {None: 1.0}
    none, plan = (
        sum(weight * fmean(x[at] for x in by_day[day]) for day, weight in weights.items())
        for at in (1, 2)
    )
    cases, ends = cases_of(range(most), days), []
    for _ in range(checks):
        drawn = [draws.choice(by_day[case.day]) for case in cases]
        for look in looks(most, len(days), _SURE_CASES):
            evidence = _evidence(drawn[:look], cases[:look], early=look < most)
            if (answer := decide(*evidence)[0]) != "unclear":
                break
        share = ratio(*evidence)
        covered = abs(share.mean - (1 - plan / none)) <= (share.half_width or 0.0)
        ends.append((covered, answer, look))
    early = [covered for covered, _, look in ends if look < most]
    answers = Counter(answer for _, answer, _ in ends)
    return Rates(
        saving=1 - plan / none,
        covered=fmean(covered for covered, _, _ in ends),
        covered_after_early_end=fmean(early) if early else None,
        early=len(early) / checks,
        meter=answers["meter"] / checks,
        do_not_meter=answers["do-not-meter"] / checks,
        cases=fmean(look for _, _, look in ends),
    )


def trials() -> Iterator[tuple[str, list[Pair], int]]:
    """Yield each bank with the most cases of a check. One day has 26 to 57, and a year 51."""
    often, rare = read("often"), read("rare")
    yield "often, a year", often, 51
    yield "often, one case a day", often, 7
    yield "often, its mean day", [x._replace(day=None) for x in often if x.day == "mean"], 57
    yield "rare", rare, 26
    yield "rare", rare, 57
    yield "rare, shifted to a gain", with_saving(rare, 0.08), 26
    yield "rare losses, shifted to no gain", with_saving(mirrored(rare), 0), 57
    yield "no gain", read("no-gain"), 57


def table(checks: int = 2000) -> str:
    """The rates of every trial, in percent."""
    rows = []
    for name, bank, most in trials():
        saving, *shares, cases = rates(bank, most, checks)
        percents = ("" if x is None else f"{100 * x:.1f}" for x in shares)
        rows.append((name, f"{100 * saving:z.0f}", str(most), f"{cases:.0f}", *percents))
    header = "bank", "saving", "most cases", "mean cases", "covered", "covered after an early end"
    return markdown_table((*header, "ended early", "`meter`", "`do-not-meter`"), rows)


def _evidence(
    pairs: Sequence[Pair], cases: Sequence[Case], early: bool
) -> tuple[list, list, Sample]:
    weights, strictness = weights_of(cases), EARLY_STRICTNESS if early else 1
    delay = min(fmean([x[at] for x in pairs], weights) for at in (1, 2))
    sample = Sample([case.day for case in cases], weights, strictness=strictness)
    savings, delays = [x.none_veh_h - x.plan_veh_h for x in pairs], [x.none_veh_h for x in pairs]
    return savings, delays, with_missed_jam(sample, delay, [x.calm for x in pairs])
