"""sumo-eb demo"""

from sumo_eb.bundled import configs_folder, networks_folder
from sumo_eb.cli import compare, options


def command(
    out: options.Out,
    seeds: options.Seeds = "1001-1008",
    end: options.End = None,
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compare no control, the best tuned baseline and eb-lookahead under field conditions."""
    from sumo_eb.study.variants import Variant, variant_from_file

    krauss = networks_folder() / "merge" / "krauss.sumocfg"
    scenario = options.load(krauss, None, ["control.conditions=field"], end)
    best = variant_from_file("", configs_folder() / "tuned" / "krauss-field.toml", scenario)
    tuned = Variant(f"tuned {best.policy}", best.policy, best.settings)
    variants = [Variant("none", "none"), tuned, Variant("eb-lookahead", "eb-lookahead")]
    compare.compare_and_report(scenario, variants, seeds, out, jobs, None, overwrite)
