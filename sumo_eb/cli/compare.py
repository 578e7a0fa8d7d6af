"""sumo-eb compare"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli import options
from sumo_eb.cli.display import print_table, progress_bar, say, warn
from sumo_eb.cli.studies import Scheduler, Year, finish, show_table

if TYPE_CHECKING:
    from sumo_eb.config.scenario import Scenario
    from sumo_eb.study.variants import Variant

_POLICIES = "none,alinea,eb-lookahead"
_FLUID_POLICIES = "none,en,eb"


def command(
    scenario: options.ScenarioPath,
    out: options.Out,
    policies: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Policy names, module:Class or settings files such as tuned.toml, each with an "
            f"optional LABEL= in front. By default {_POLICIES}; for a fluid network "
            f"{_FLUID_POLICIES}.",
        ),
    ] = None,
    seeds: options.Seeds = "1-10",
    year: Year = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C", help="Compare at each value of a setting; may be repeated."
        ),
    ] = None,
    end: options.End = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compare policies on the same seeds, and write a report."""
    loaded = options.load(scenario, settings_files, overrides, end)
    if policies is None:
        policies = _POLICIES if loaded.sumocfg else _FLUID_POLICIES
    entries = filter(None, map(str.strip, policies.split(",")))
    chosen_seeds = options.parse_seeds(seeds)
    variants = [_variant(entry, loaded, chosen_seeds) for entry in entries]
    compare_and_report(loaded, variants, seeds, out, jobs, scheduler, overwrite, year, vary)


def compare_and_report(
    scenario: Scenario,
    variants: list[Variant],
    seeds: str,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    year: str | None = None,
    vary: list[str] | None = None,
) -> None:
    """Run a comparison, print its table and verdict, and write its report."""
    from sumo_eb.report.comparison import comparison_page
    from sumo_eb.report.sweep import sweep_page, sweep_table, sweep_warnings
    from sumo_eb.study.compare.compare import compare
    from sumo_eb.study.compare.sweep import Sweep

    with progress_bar("runs") as progress:
        comparison = compare(
            scenario,
            variants,
            options.parse_seeds(seeds),
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            detail=not vary,
            overwrite=overwrite,
            progress=progress,
            year=year,
            vary=vary,
        )
    if isinstance(comparison, Sweep):
        table, page = sweep_table(comparison), sweep_page(comparison)
        print_table(table.header, table.rows, title=table.caption)
        say()
        for line in sweep_warnings(comparison):
            warn(line)
    else:
        page = comparison_page(comparison)
        show_table(comparison)
    say("\n".join(page.verdict))
    say(f"Report: {page.write(out)}")
    finish(comparison)


def _variant(entry: str, scenario: Scenario, seeds: Iterable[int]) -> Variant:
    from sumo_eb.config.keys import policy_name
    from sumo_eb.config.load import load_scenario
    from sumo_eb.errors import some
    from sumo_eb.study.compare.verdict import seeds_text
    from sumo_eb.study.execution.outcomes import search_seeds
    from sumo_eb.study.preflight import Preflight
    from sumo_eb.study.variants import Variant, ignored_settings, variant_from_file

    label, _, source = map(str.strip, entry.rpartition("="))
    if Path(entry).is_file():  # An equals sign in a path starts no label.
        label, source = "", entry
    if source.casefold().endswith(".toml"):
        used = scenario.settings.control.conditions
        control = load_scenario(scenario.path, [source]).settings.control
        if (its := control.conditions) != used and "conditions" in control.model_fields_set:
            warn(
                f"{source} was made for {its} conditions, but this study runs under {used} ones; "
                f"add --set conditions={its} to reproduce it"
            )
        if set(searched := search_seeds(Path(source))).intersection(seeds):
            warn(
                f"{source} was chosen on seeds {seeds_text(searched)}, so it looks too good on "
                "those; give others with --seeds"
            )
        variant = variant_from_file(label or Path(source).stem, Path(source), scenario)
        if ignored := ignored_settings(Path(source), scenario, variant.policy):
            warn(
                f"{source}: an entry of --policies brings one policy and cannot change the "
                f"traffic, so this study ignores its {some(ignored)}. To change the traffic for "
                "all policies, use --set or --settings; to try several, use --vary "
                "traffic.demand=1,1.2"
            )
        Preflight().check_policy(variant.apply(scenario), source)
        return variant
    return Variant(label or policy_name(source), source)
