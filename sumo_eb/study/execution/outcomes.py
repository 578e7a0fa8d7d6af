"""A study's folder: `study.json` says which of the runs under `runs/` make up its result."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from sumo_eb.errors import InputError, RunError
from sumo_eb.files.atomic import write_text
from sumo_eb.files.folders import discard, in_use, prepare_output
from sumo_eb.files.result_names import result_names
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.files.text import read_text
from sumo_eb.records.run import Summary
from sumo_eb.records.store import read_run
from sumo_eb.study.cases import Case

STUDY_FILE = "study.json"
RUNS_FOLDER = "runs"
RUNS_FILE = "runs.csv"
DIFFERENCES_FILE = "differences.csv"
TRIALS_FILE = "trials.csv"
TUNED_FILE = "tuned.toml"
CALIBRATED_FILE = "calibrated.toml"
PLAN_SETTINGS_FILE = "plan.toml"
PLAN_FILE = "plan.json"
SWEEP_FILE = "sweep.csv"
MATCHED_SETTINGS_FILE = "matched.toml"
MATCHED_SUMOCFG = "matched.sumocfg"

Cell = tuple[tuple[str, Any], ...]
"""The key and the value of each setting that a sweep varies."""

_FORMAT = 1
_DERIVED = (
    RUNS_FILE,
    DIFFERENCES_FILE,
    TRIALS_FILE,
    PLAN_FILE,
    SWEEP_FILE,
    "report.html",
    "figures",
)
_SETTINGS_FILES = {
    "tune": (TUNED_FILE,),
    "calibrate": (CALIBRATED_FILE,),
    "plan": (PLAN_SETTINGS_FILE,),
    "match": (MATCHED_SETTINGS_FILE, MATCHED_SUMOCFG),
}
"""They are input to later commands, so only the kind of study that writes one may replace it."""
_COPY = re.compile(r"\d+-")
"""Starts the name of each file in a copy of a scenario."""
_RELATIVE_PATH = re.compile(r'^((?:sumocfg|demand_file) = ")(?![/\\~]|\w:)', re.MULTILINE)


@dataclass(frozen=True)
class Outcome:
    """One run of a study: its summary, or else why it failed."""

    label: str
    seed: int
    folder: Path
    summary: Summary | None
    error: str | None = None
    reused: bool = False
    day: str | None = None
    day_weight: float = 1.0
    cell: Cell = ()

    @property
    def case(self) -> Case:
        """Its traffic."""
        return Case(self.seed, self.day, self.day_weight)

    @property
    def failure(self) -> str:
        """Name the run, and say why it failed."""
        return f"{self.label}, {self.case}, failed: {self.error}"


def all_finished(outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
    """Return the outcomes, or raise RunError if any of the runs failed."""
    if failed := [outcome for outcome in outcomes if outcome.summary is None]:
        raise RunError(
            f"{len(failed)} of {len(outcomes)} runs failed, and the same command repeats only "
            f"those. The first: {failed[0].failure}"
        )
    return outcomes


def claim_folder(folder: Path, kind: str, scenario_name: str, overwrite: bool) -> None:
    """Resume the same kind of study of the same scenario; refuse or replace other results."""
    identity = {"format": _FORMAT, "kind": kind, "scenario": scenario_name}
    marker, writes = folder / STUDY_FILE, [STUDY_FILE, *_SETTINGS_FILES.get(kind, ())]
    with in_use(folder) as guard:
        also = _also_written(folder, kind, guard.written.digests)
        guard.claim([*result_names(folder, writes), *also])
        if not overwrite and marker.exists():
            if identity.items() <= read_json(marker, _FORMAT).items():
                guard.clear_unsound_runs()
                return
            if not any(folder.glob(f"{RUNS_FOLDER}/*/*.json")):
                prepare_output(folder, [], overwrite=True)  # No run finished, so nothing is lost.
        prepare_output(folder, writes, overwrite)
        write_json(marker, identity | {"runs": []})


def _also_written(folder: Path, kind: str, written: Iterable[str]) -> list[str]:
    """Return the names that a study may write besides its tables and its settings."""
    if kind == "match":
        return ["year.toml", *filter(_COPY.match, written)]
    return result_names(folder, ["export.json"]) if kind == "export" else []


def save_outcomes(folder: Path, outcomes: Sequence[Outcome]) -> Path | None:
    """Record a study's runs, ahead of its tables and report.

    Earlier tables that rest on other runs move to a new folder, which is returned.
    """
    study = read_study(folder)
    runs = [
        {"label": o.label, "seed": o.seed, "folder": o.folder.name, "error": o.error}
        | ({"day": o.day, "day_weight": o.day_weight} if o.day else {})
        | ({"cell": o.cell} if o.cell else {})
        for o in outcomes
    ]
    earlier = None
    if not {run["folder"] for run in study["runs"]} <= {o.folder.name for o in outcomes} or (
        (folder / SWEEP_FILE).exists() and not outcomes[0].cell
    ):
        earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
        earlier.mkdir()
        names = (*_DERIVED, *_SETTINGS_FILES.get(study["kind"], ()))
        for path in filter(Path.exists, map(folder.joinpath, names)):
            if path.suffix == ".toml":  # The files that it names are now one folder further.
                write_text(earlier / path.name, _RELATIVE_PATH.sub(r"\1../", read_text(path)))
                discard(folder, path.name)
            else:
                path.rename(earlier / path.name)
    write_json(folder / STUDY_FILE, study | {"runs": runs})
    return earlier


def read_study(folder: Path) -> dict[str, Any]:
    """Return the content of `study.json`."""
    return read_json(folder / STUDY_FILE, _FORMAT)


def add_to_study(folder: Path, **values: object) -> None:
    """Store what a kind of study needs, besides its runs, to be read back."""
    write_json(folder / STUDY_FILE, read_study(folder) | values)


def search_seeds(settings_file: Path) -> list[int]:
    """Return the seeds on which a plan or a tuning was chosen, if it still lies in its study."""
    if settings_file.name in (PLAN_SETTINGS_FILE, TUNED_FILE):
        with suppress(InputError):
            return list(read_study(settings_file.parent).get("search_seeds", ()))
    return []


def read_outcomes(folder: Path) -> list[Outcome]:
    """Read what `save_outcomes` recorded."""
    runs = read_study(folder).get("runs")
    if not runs:
        raise InputError(f"{folder}: this study is unfinished; repeat its command to resume it")
    try:
        return [_outcome(folder / RUNS_FOLDER / run["folder"], run) for run in runs]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{folder / STUDY_FILE}: its list of runs is damaged") from None


def _outcome(folder: Path, run: dict[str, Any]) -> Outcome:
    summary = read_run(folder).summary if run["error"] is None else None
    cell = tuple((key, tuple(x) if isinstance(x, list) else x) for key, x in run.get("cell", ()))
    day = run.get("day"), float(run.get("day_weight", 1))
    return Outcome(run["label"], run["seed"], folder, summary, run["error"], False, *day, cell)
