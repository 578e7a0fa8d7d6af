"""Run an exported folder with the `sumo` program alone, and book its trips."""

import math
import subprocess
import tempfile
from pathlib import Path

from sumo_eb.config.settings import Settings
from sumo_eb.errors import RunError
from sumo_eb.files.xml import parse_xml
from sumo_eb.records.export import EXPORT, CheckRun
from sumo_eb.records.run import Summary
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.runtime.process import MAX_CAUSE_LINES, cause_of_death, reported_errors
from sumo_eb.sumo.scenario.staging import Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import read_sumocfg
from sumo_eb.sumo.trips.tripinfo import TripReader

_SPARE_S = 900.0


def run_plain(sumocfg: Path, settings: Settings, plan: Summary) -> tuple[CheckRun, int]:
    """Run the export on the seed of a run of the plan. Also return the trips that were cut short.

    If the plan's road emptied, this one gets only so much longer, so that gridlock cannot hang it.
    """
    config = read_sumocfg(sumocfg)
    end_s = config.seconds("end", -1.0)
    emptied = not 0 <= end_s <= plan.end_s
    end_s = min(plan.end_s + _SPARE_S, end_s if end_s >= 0 else math.inf)
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        folder = Path(name)
        trips, statistics = folder / "check.tripinfo.xml", folder / "check.statistics.xml"
        options = Stage(config, folder).options  # Its own outputs must not land in the export.
        options.pop("output.format", None)
        options |= {
            "seed": str(plan.seed),
            "random": "false",
            "end": str(end_s),
            "tripinfo-output": str(trips),
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            "statistic-output": str(statistics),
            "no-step-log": "true",
            "no-warnings": "true",
        }
        if any(option.startswith("device.tripinfo.") for option in options):
            options["device.tripinfo.probability"] = "1"
        _call_sumo(write_sumocfg(options, folder / "check.sumocfg"), settings)

        from_s = plan.begin_s + settings.measure.warmup_s
        vehicles = unfinished = 0
        delay_s = travel_s = 0.0
        for trip in TripReader(trips).new_trips():
            due_s = (end_s if trip.depart_s is None else trip.depart_s) - trip.boundary_delay_s
            if round(due_s, 3) >= from_s or not settings.measure.warmup_s:
                vehicles += 1
                unfinished += emptied and trip.arrival_s is None
                delay_s += trip.boundary_delay_s + trip.inside_delay_s
                travel_s += trip.boundary_delay_s + trip.duration_s
        counts = {
            (element.tag, key): value
            for element in parse_xml(statistics)
            for key, value in element.items()
        }
    run = CheckRun(
        EXPORT,
        plan.seed,
        vehicles,
        delay_s / max(vehicles, 1),
        travel_s / 3600,
        int(counts["safety", "collisions"]),
        int(counts["safety", "emergencyStops"]),
        int(counts["teleports", "total"]),
    )
    return run, unfinished


def _call_sumo(sumocfg: Path, settings: Settings) -> None:
    program, environment = find_program(settings.sumo.binary)
    done = subprocess.run(
        [program, "-c", str(sumocfg)],
        cwd=sumocfg.parent,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        console = done.stderr.decode(errors="replace")
        cause = "\n".join(reported_errors(console)[:MAX_CAUSE_LINES])
        raise RunError(f"plain SUMO stopped: {cause or cause_of_death(done.returncode, console)}")
