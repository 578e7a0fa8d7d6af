"""sumo-eb validate"""

from sumo_eb.cli import detector_data as data
from sumo_eb.cli import options
from sumo_eb.cli.display import progress_bar
from sumo_eb.cli.studies import Scheduler


def command(
    scenario: options.ScenarioPath,
    detector_files: data.DetectorFiles,
    out: options.Out,
    sites: data.Sites = None,
    clock: data.Clock = None,
    period: data.Period = None,
    days: data.WeekDays = None,
    seeds: options.Seeds = "1-20",
    speed_mean: data.SpeedMean = None,
    stations: data.Stations = "",
    lanes: data.Lanes = "",
    columns: data.Columns = None,
    rows: data.Rows = "",
    time_marks: data.TimeMarks = None,
    keep_zeros: data.KeepZeros = False,
    interval: data.Interval = None,
    dates: data.Dates = None,
    timezone: data.Timezone = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find out whether a scenario behaves like the road whose loop data you have."""
    from sumo_eb.results.validating import validate

    with progress_bar("runs") as progress:
        found = validate(
            options.load(scenario, settings_files, overrides),
            detector_files,
            out=out,
            sites=sites,
            clock=clock,
            period=period,
            days=days,
            seeds=options.parse_seeds(seeds),
            speed_mean=speed_mean,
            stations=stations,
            lanes=lanes,
            columns=",".join(columns or ()),
            rows=rows,
            time_marks=time_marks,
            keep_zeros=keep_zeros,
            interval_s=data.interval_seconds(interval),
            dates=dates,
            timezone=timezone,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
            on_status=data.status_printer(),
        )
    data.show_validation(found, out)
