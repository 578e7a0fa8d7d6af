"""Compare policies on the same seeds, and save the tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from pathlib import Path

from sumo_eb.config.keys import policy_name
from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.files.csv_out import write_csv
from sumo_eb.policies.registry import AnyPolicy
from sumo_eb.records.run import Progress
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import (
    DIFFERENCES_FILE,
    RUNS_FILE,
    RUNS_FOLDER,
    Outcome,
    save_outcomes,
)
from sumo_eb.study.execution.runner import Runner, checked_seeds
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
) -> Comparison:
    """Run every policy on every seed, and write `runs.csv` and `differences.csv`.

    Runs that `out` already holds are used again. A failed run raises nothing: it is listed in the
    result's `failures`, and its policy gets no figures.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        policies: Names, classes, objects or `Variant`s. Each run gets its own copy of an object.
        seeds: The seeds. Every policy meets the same traffic on each.
        out: The folder for the results.
        detail: Whether to gather the speed maps for a report, on the first seed.
        jobs: How many runs to make at once. By default, one for each core.
        scheduler: The address of a Dask scheduler, to make the runs there.
        overwrite: Whether to replace another study that is in `out`.
        progress: A function that gets the runs done and the runs in all.

    Returns:
        The comparison, with the `ranking` by mean delay and the `differences()` with intervals.

    Example:
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=120"])
        >>> slow = sumo_eb.Variant("slow meter", "fixed", {"fixed.rate_veh_h": 100})
        >>> list(sumo_eb.compare(road, [slow, "none"], seeds=[1, 2], out="study").ranking)
        ['none', 'slow meter']
    """
    scenario, seeds = as_scenario(scenario), checked_seeds(seeds)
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
    for variant in variants:
        variant.apply(scenario)  # Refuse a bad policy before the folder is touched.
    total, sent = len(variants) * len(seeds), [variant.policy for variant in variants]
    runner = Runner(scenario, "compare", out, total, jobs, scheduler, overwrite, progress, sent)
    with runner:
        return save_comparison(runner.folder, runner.run(variants, seeds, detail))


def save_comparison(folder: Path, outcomes: Sequence[Outcome]) -> Comparison:
    """Make these runs the result of the study in `folder`, and write their tables."""
    comparison = Comparison(outcomes, save_outcomes(folder, outcomes))
    header = ["policy", "seed", *(m.key for m in comparison.measures), "folder", "error"]
    write_csv(folder / RUNS_FILE, header, _run_rows(comparison))
    rows = (
        (d.measure.key, d.label, d.reference, *astuple(d.estimate), d.family, d.finding)
        for d in comparison.differences()
    )
    write_csv(folder / DIFFERENCES_FILE, _DIFFERENCE_COLUMNS, rows)
    return comparison


def _as_variant(policy: AnyPolicy | Variant) -> Variant:
    if isinstance(policy, Variant):
        return policy
    if isinstance(policy, str):
        return Variant(policy_name(policy), policy)
    return Variant((policy if isinstance(policy, type) else type(policy)).__name__, policy)


def _run_rows(comparison: Comparison) -> Iterator[list[object]]:
    for run in comparison.outcomes:
        figures = (run.summary and measure.read(run.summary) for measure in comparison.measures)
        yield [run.label, run.seed, *figures, f"{RUNS_FOLDER}/{run.folder.name}", run.error]
