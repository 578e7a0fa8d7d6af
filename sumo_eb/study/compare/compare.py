"""Compare policies on the same seeds, and save the tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import policy_name
from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.csv_out import write_csv
from sumo_eb.files.limits import MAX_RUNS, check_limit
from sumo_eb.policies.registry import AnyPolicy
from sumo_eb.records.run import Measuring, Progress
from sumo_eb.study.cases import cases_of, checked_seeds, days_of
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.sweep import (
    Sweep,
    Vary,
    axes_of,
    cell_text,
    cells_of,
    count_cells,
    in_cell,
)
from sumo_eb.study.execution.outcomes import (
    DIFFERENCES_FILE,
    RUNS_FILE,
    RUNS_FOLDER,
    SWEEP_FILE,
    Outcome,
    save_outcomes,
)
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.preflight import Preflight
from sumo_eb.study.variants import Variant

_DIFFERENCE_COLUMNS = ("measure", "policy", "reference", "difference", "ci95", "family", "finding")


def compare(
    scenario: Scenario | AnyPath,
    policies: Sequence[AnyPolicy | Variant],
    seeds: Iterable[int],
    *,
    out: AnyPath,
    jobs: int | None = None,
    scheduler: str | None = None,
    detail: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    year: AnyPath | None = None,
    vary: Vary | None = None,
) -> Comparison | Sweep:
    """Run every policy on every seed, and write `runs.csv` and `differences.csv`.

    Runs that `out` already holds are used again. A failed run raises nothing: it is listed in the
    result's `failures`, and its policy gets no figures.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        policies: Names, classes, objects or `Variant`s. Each run gets its own copy of an object.
        seeds: The seeds. Every policy meets the same traffic on each.
        out: The folder for the results.
        detail: Whether to gather the speed maps for a report.
        jobs: How many runs to make at once. By default, one for each core.
        scheduler: The address of a Dask scheduler, to make the runs there.
        overwrite: Whether to replace another study that is in `out`.
        progress: A function that gets the runs done and the runs in all.
        year: `"typical"` or a year file. Each seed is then one case, on one of its days.
        vary: The values of each setting to sweep, as in `{"gamma": [2, 4, 8]}`.

    Returns:
        The comparison, with the `ranking` by mean delay and the `differences()` with intervals.
        With `vary` it is a sweep, whose `cells` are such comparisons.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=120"])
        >>> slow = sumo_eb.Variant("slow meter", "fixed", {"fixed.rate_veh_h": 100})
        >>> list(sumo_eb.compare(road, [slow, "none"], seeds=[1, 2], out="study").ranking)
        ['none', 'slow meter']
    """
    scenario, seeds, axes = as_scenario(scenario), checked_seeds(seeds), axes_of(vary)
    variants, days = _labelled(policies), days_of(year, scenario)
    cases, total = cases_of(seeds, days), len(variants) * len(seeds) * count_cells(axes)
    check_limit(total, MAX_RUNS, "runs")
    measuring: Measuring = "detail" if detail else "usual"
    requests, cells, preflight = [], [], Preflight()
    for cell in cells_of(axes):
        try:
            changed, its_variants = in_cell(scenario, variants, days, cell)
            preflight.check(changed, its_variants, days)
        except InputError as error:
            raise InputError(f"--vary {cell_text(cell)}: {error}" if cell else str(error)) from None
        common = dict(cell)
        for variant in its_variants:
            requests += [Request(variant, x, measuring, common) for x in cases]
            cells += [cell] * len(cases)
    sent = [variant.policy for variant in variants]
    with Runner(
        scenario, "compare", out, total, jobs, scheduler, overwrite, progress, sent, days
    ) as runner:
        outcomes = runner.run(requests)
        if not axes:
            return save_comparison(runner.folder, outcomes)
        outcomes = [replace(x, cell=cell) for x, cell in zip(outcomes, cells, strict=True)]
        sweep = Sweep(outcomes, save_outcomes(runner.folder, outcomes))
        _write_tables(runner.folder, list(sweep.cells.values()))
        if rows := list(sweep.rows()):
            write_csv(runner.folder / SWEEP_FILE, list(rows[0]), (row.values() for row in rows))
        return sweep


def save_comparison(folder: Path, outcomes: Sequence[Outcome]) -> Comparison:
    """Make these runs the result of the study in `folder`, and write their tables."""
    comparison = Comparison(outcomes, save_outcomes(folder, outcomes))
    _write_tables(folder, [comparison])
    return comparison


def run_rows(cells: Sequence[Comparison]) -> Iterator[dict[str, Any]]:
    """Yield the rows of `runs.csv`, for one comparison or for those of a sweep."""
    measures = {measure.key: measure for cell in cells for measure in cell.measures}
    for cell in cells:
        weights = dict(zip(cell.cases, cell.weights, strict=True))
        for run in cell.outcomes:
            yield {
                **dict(run.cell),
                **{"policy": run.label, "seed": run.seed},
                **{key: run.summary and x.read(run.summary) for key, x in measures.items()},
                **{"folder": f"{RUNS_FOLDER}/{run.folder.name}", "error": run.error},
                **{"day": run.day, "weight": weights[run.case]},
            }


def _write_tables(folder: Path, cells: Sequence[Comparison]) -> None:
    runs = list(run_rows(cells))
    write_csv(folder / RUNS_FILE, list(runs[0]), (row.values() for row in runs))
    rows = (
        (
            *dict(cell.outcomes[0].cell).values(),
            d.measure.key,
            d.label,
            d.reference,
            *astuple(d.estimate),
            d.family,
            d.finding,
        )
        for cell in cells
        for d in cell.differences()
    )
    header = *dict(cells[0].outcomes[0].cell), *_DIFFERENCE_COLUMNS
    write_csv(folder / DIFFERENCES_FILE, header, rows)


def _labelled(policies: Sequence[AnyPolicy | Variant]) -> list[Variant]:
    variants = list(map(_as_variant, policies))
    if not variants:
        raise InputError("name at least one policy")
    label, times = Counter(variant.label for variant in variants).most_common(1)[0]
    if times > 1:
        named = all(
            isinstance(variant.policy, str) for variant in variants if variant.label == label
        )
        way = f"other={label}" if named else 'Variant("other", policy)'
        raise InputError(f"policy {label!r} is there twice; give one a label, as in {way}")
    return variants


def _as_variant(policy: AnyPolicy | Variant) -> Variant:
    if isinstance(policy, Variant):
        return policy
    if isinstance(policy, str):
        return Variant(policy_name(policy), policy)
    return Variant((policy if isinstance(policy, type) else type(policy)).__name__, policy)
