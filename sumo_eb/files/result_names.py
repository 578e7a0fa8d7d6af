"""The names that results have in an output folder."""

import re
from collections.abc import Collection
from pathlib import Path

MARKS = {
    "summary.json": ("intervals.csv", "detail.json", "trips.json", "sumo-output"),
    "study.json": (
        "runs",
        "runs.csv",
        "differences.csv",
        "trials.csv",
        "plan.json",
        "sweep.csv",
        "validation.json",
        "validation-detail.json",
        "figures",
    ),
    "tables.csv": ("series.csv", "gamma.csv", "paper.json", "figures"),
    "export.json": ("metered.sumocfg", "meters.add.xml", "scenario-copy", "sheet.html", "figures"),
    "bottlenecks.json": ("gamma.csv", "figures"),
    "fit.json": ("settings.toml", "demand.csv", "fluid.toml", "fit-detail.json", "figures"),
}
"""The file that marks each kind of result, and what belongs with it."""
ALL_NAMES = frozenset(MARKS).union(*MARKS.values())
_REPORT = "report.html"
_UNIT = re.compile(r"(sumo-output|runs/(?:[^/]+-seed\d+-[0-9a-f]{12}|with-\w+-traffic))(?:/|$)")
_DRAFT = re.compile(r"(?:^|/)\.(?:(?:running|arriving)-\w{8}/|[^/]+\.[0-9a-f]{8}\.partial$)")


def result_names(folder: Path, writes: Collection[str] = ()) -> list[str]:
    """Return `writes`, the names of the folder's results, and all that belong with either."""
    marks = [mark for mark in MARKS if mark in writes or (folder / mark).exists()]
    report = (_REPORT, "figures") if (folder / _REPORT).exists() else ()
    belonging = (name for mark in marks for name in MARKS[mark])
    return list(dict.fromkeys((*marks, *writes, *report, *belonging)))


def unit_of(name: str) -> str | None:
    """Return the folder around a path that is only ever replaced whole, as that of a run is."""
    found = _UNIT.match(name)
    return found[1] if found else None


def is_draft(name: str) -> bool:
    """Say whether a path belongs to something hidden that we have not finished writing."""
    return _DRAFT.search(name) is not None
