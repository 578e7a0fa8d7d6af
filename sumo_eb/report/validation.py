"""The page of `sumo-eb validate` and of `sumo-eb match`."""

from collections.abc import Iterator

from sumo_eb.detectors.comparing import fhwa
from sumo_eb.detectors.comparing.agreement import GEH_LIMIT, JAM_MEASURES, share_range
from sumo_eb.detectors.comparing.period import span_text
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.times import clock_text
from sumo_eb.records.validation import (
    BottleneckCheck,
    LoopAgreement,
    StationCheck,
    Validation,
    ValidationDetail,
)
from sumo_eb.report.loop_plots import loop_speed_plots, speed_flow_plots
from sumo_eb.report.matching import demand_section, drivers_section
from sumo_eb.report.page import Block, Caution, Page, PageSection, Table
from sumo_eb.report.road_map import stations_plot
from sumo_eb.study.compare.verdict import seeds_text

_JAM_ROWS = {
    "jam_share": ("Days or runs with a jam", 1, 0),
    "jam_start_s": ("Start of the jam", 1 / 60, 0),
    "jam_minutes": ("Time in a jam (min)", 1, 0),
    "flow_before_veh_h": ("Flow before the jam (veh/h)", 1, 0),
    "flow_during_veh_h": ("Flow during the jam (veh/h)", 1, 0),
    "highest_flow_veh_h": ("Highest flow (veh/h)", 1, 0),
    "drop": ("Drop from the highest flow (%)", 100, 1),
    "jam_speed_km_h": ("Speed in the jam (km/h)", 1, 0),
}
"""The name of each figure, the factor to its unit, and its decimals."""
_CRITERIA = ("I: outliers", "II: inliers", "III: absolute error", "IV: signed error")


def validation_page(found: Validation, detail: ValidationDetail) -> Page:
    """Return the report: the answer, the pictures, and then what a reviewer asks for."""
    left_out = {station.id for station in found.stations if not station.used}
    pictures: list[Block] = [stations_plot(detail.road, left_out)]
    pictures += [*loop_speed_plots(found, detail), *speed_flow_plots(found, detail)]
    has_more = not set(found.differences) <= set(found.verdict)
    sections = [
        PageSection("The road and its traffic", pictures),
        PageSection("Cautions", [Caution(found.warnings)] if found.warnings else []),
        PageSection("Before and after", _before_and_after(found)),
        PageSection("Bottlenecks", list(_bottleneck_blocks(found))),
        PageSection("Every difference", [_differences_table(found)] if has_more else []),
    ]
    if found.match:
        sections += [demand_section(found.match), drivers_section(found.match)]
    sections += [
        PageSection("Stations", [station_table(found), _periods_table(found)]),
        PageSection("FHWA's criteria", _fhwa_blocks(found)),
        PageSection("Basis", list(_basis(found))),
    ]
    title = "Match" if found.match else "Validation"
    return Page(f"{title} of {found.scenario.rpartition('/')[2]}", found.verdict, sections)


def station_table(found: LoopAgreement) -> Table:
    """Return each station that was used, over the whole period."""
    header = "Station", "Differs in", "Road (veh/h)", "Scenario (veh/h)", "Highest GEH"
    rows = [
        [
            station.id,
            _differing(station),
            _figure(station.flow_veh_h.measured),
            _figure(station.flow_veh_h.simulated),
            f"{max(period.geh for period in station.periods):.1f}" if station.periods else "-",
            _figure(station.speed_km_h.measured if station.speed_km_h else None),
            _figure(station.speed_km_h.simulated if station.speed_km_h else None),
        ]
        for station in found.stations
        if station.flow_veh_h
    ]
    caption = "Mean flow and speed at each station, with 95% intervals."
    return Table(caption, (*header, "Road (km/h)", "Scenario (km/h)"), rows, text_columns=2)


def _differing(station: StationCheck) -> str:
    figures = {"flow": station.flow_veh_h, "speed": station.speed_km_h}
    differing = (name for name, figure in figures.items() if figure and figure.differs)
    return " and ".join(differing) or "-"


def _figure(value: Estimate | None, decimals: int = 0, scale: float = 1.0) -> str:
    return value.text(decimals, scale) if value else "-"


def _before_and_after(found: Validation) -> list[Block]:
    if not found.match:
        return []
    answers = {True: "agrees", False: "differs", None: "cannot tell"}
    rows = [
        [
            name,
            answers[side.agrees],
            str(len(side.differences)),
            f"{side.geh_under_5_share:.0%}",
            _speed_error(side),
        ]
        for name, side in (("before", found.match.before), ("after", found))
    ]
    header = "Scenario", "Answer", "Differences", "GEH under 5", "Mean speed error (km/h)"
    caption = "Both are judged on the same days."
    if found.match.from_network:
        caption += " The network had no demand, so “before” has the new one, with unfitted drivers."
    return [Table(caption, header, rows, text_columns=2)]


def _speed_error(found: LoopAgreement) -> str:
    errors = [
        abs(period.simulated_km_h - period.measured_km_h)
        for station in found.stations
        for period in station.periods
        if period.simulated_km_h and period.measured_km_h
    ]
    return f"{sum(errors) / len(errors):.1f}" if errors else "-"


def _bottleneck_blocks(found: Validation) -> Iterator[Block]:
    """A bottleneck that jams on neither side has no table."""
    earlier = {x.id: x for x in found.match.before.bottlenecks} if found.match else {}
    calm = []
    for check in found.bottlenecks:
        sides = check.jam_share.measured, check.jam_share.simulated
        if any(share and share.mean for share in sides):
            yield _bottleneck_table(check, earlier.get(check.id))
        else:
            calm.append(check.id)
    if calm:
        yield f"Neither the road nor the scenario jams at {', '.join(calm)}."
    if len(calm) < len(found.bottlenecks):
        yield (
            "These figures decide what a meter is worth, since it gains by keeping the flow above "
            "that of a jam. The highest flow is the 95th percentile of a day's intervals, and the "
            "flow before a jam is that of ten minutes. Intervals are 95%, over days or runs."
        )


def _bottleneck_table(check: BottleneckCheck, before: BottleneckCheck | None) -> Table:
    rows = []
    for name in JAM_MEASURES:
        figure, earlier = getattr(check, name), [getattr(before, name)] if before else []
        values = [(x.simulated, x.runs) for x in (*earlier, figure)]
        cells = [_jam_figure(name, *value) for value in ((figure.measured, figure.days), *values)]
        rows.append([_JAM_ROWS[name][0], *cells, "differs" if figure.differs else ""])
    caption = (
        f"At {check.id}. A jam is a lasting speed below {check.jam_below_km_h:.0f} km/h at station "
        f"{check.queue_station}, and flows are those of station {check.flow_station}."
    )
    sides = ("Before", "After") if before else ("Scenario",)
    return Table(caption, ("Figure", "Road", *sides, ""), rows)


def _jam_figure(name: str, value: Estimate | None, count: int) -> str:
    _, scale, decimals = _JAM_ROWS[name]
    if value and name == "jam_share":
        lowest, highest = share_range(value.mean, count)
        return f"{value.mean * count:.0f} of {count} ({100 * lowest:.0f} to {highest:.0%})"
    if value and name == "jam_start_s":
        spread = "" if value.half_width is None else f" ± {value.half_width / 60:.0f} min"
        return clock_text(60 * round(value.mean / 60) % 86400) + spread
    return _figure(value, decimals, scale)


def _differences_table(found: Validation) -> Table:
    caption = "Each is more than chance explains, and more than sound loops get wrong."
    return Table(caption, ["Difference"], [[text] for text in found.differences])


def _periods_table(found: Validation) -> Table:
    rows = []
    for station in found.stations:
        for period in station.periods:
            speeds = period.measured_km_h, period.simulated_km_h
            error = (
                Estimate(speeds[1] - speeds[0], None).text(0, signed=True)
                if speeds[0] and speeds[1]
                else "-"
            )
            rows.append(
                [
                    station.id,
                    span_text((period.begin_s, period.end_s)),
                    f"{period.measured_veh_h:.0f}",
                    f"{period.simulated_veh_h:.0f}",
                    f"{period.geh:.1f}",
                    *(f"{speed:.0f}" if speed else "-" for speed in speeds),
                    error,
                ]
            )
    flows = "Road (veh/h)", "Scenario (veh/h)", "GEH"
    header = "Station", "Period", *flows, "Road (km/h)", "Scenario (km/h)", "Error (km/h)"
    caption = (
        "The mean day and the mean run, by periods of about an hour. The GEH is of hourly flows, "
        f"and is usually asked to be under {GEH_LIMIT:g}."
    )
    return Table(caption, header, rows, text_columns=2)


def _fhwa_blocks(found: Validation) -> list[Block]:
    if not found.fhwa:
        return [
            f"They need {fhwa.LEAST_DAYS} days or more, and speeds at a bottleneck. This is "
            f"judged on {len(found.days)}."
        ]
    rows = [
        [
            check.station,
            check.measure,
            *(
                f"{runs:.0%} ({days:.0%})"
                for runs, days in zip(check.runs_meeting, check.days_meeting, strict=True)
            ),
        ]
        for check in found.fhwa
    ]
    caption = (
        f"The share of the runs that meet each criterion, against {found.representative_day}, the "
        "representative day. In brackets is the share of the road's own other days that do."
    )
    return [
        Table(caption, ("Station", "Measure", *_CRITERIA), rows, text_columns=2),
        "The criteria are those of FHWA's Traffic Analysis Toolbox, volume III (2019), chapter 5. "
        "A run of a true model often misses them, as the road's own days do. So they do not "
        "decide the answer above; look for shares well below those in brackets.",
    ]


def _basis(found: Validation) -> Iterator[str]:
    yield (
        f"The scenario is {found.scenario}, and its second 0 is at {clock_text(found.clock_s)}. "
        f"The data are {', '.join(found.data)}."
    )
    yield f"It is judged on {', '.join(found.days)}, with seeds {seeds_text(found.seeds)}."
    if found.match and found.match.held_out:
        yield f"It was fitted to {', '.join(found.match.fit_days)}."
