"""sumo-eb calibrate"""

from sumo_eb.cli import options
from sumo_eb.cli.display import print_table, progress_bar, say
from sumo_eb.cli.studies import Scheduler, finish, show_warnings


def command(
    scenario: options.ScenarioPath,
    out: options.Out,
    seeds: options.Seeds = "1-10",
    end: options.End = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Measure each bottleneck's capacity and capacity drop in pilot runs."""
    from sumo_eb.report.calibration import calibration_page, capacity_table, findings
    from sumo_eb.study.calibrate import calibrate

    with progress_bar("pilot runs") as progress:
        calibration = calibrate(
            options.load(scenario, settings_files, overrides, end),
            options.parse_seeds(seeds),
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
    show_warnings(calibration.pilot)
    if calibration.bottlenecks:
        table = capacity_table(calibration)
        print_table(table.header, table.rows, table.caption)
        say("\n".join(["", *findings(calibration)]))
        say(f"Settings: {calibration.file}")
        say(f"Report: {calibration_page(calibration).write(out)}")
    finish(calibration.pilot)
