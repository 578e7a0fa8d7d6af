"""From measured days and some runs to the answer: agrees, differs, or the data cannot tell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sumo_eb.detectors.comparing.agreement import GEH_LIMIT, GEH_SHARE, SideBySide, StationFigures
from sumo_eb.detectors.comparing.clocks import clock_shift_s
from sumo_eb.detectors.comparing.days import LoopDays, StationDays, known_mean
from sumo_eb.detectors.comparing.fhwa import fhwa_checks
from sumo_eb.detectors.comparing.figures import JamPlace, jammed, jamming_places
from sumo_eb.detectors.comparing.period import day_profile
from sumo_eb.errors import some
from sumo_eb.files.times import DAY_S, clock_text
from sumo_eb.records.loops import LoopRun
from sumo_eb.records.run import Marker
from sumo_eb.records.validation import LoopAgreement, StationCheck, StationTraffic, ValidationDetail
from sumo_eb.study.validation.simulated import simulated_days
from sumo_eb.study.validation.survey import RoadData
from sumo_eb.sumo.measures.detail import road_map
from sumo_eb.sumo.sites.geometry import point_on

LEAST_DAYS = 3
_MOST_POINTS = 1500
_FAR_OFF = 0.3


class Judged(NamedTuple):
    """The answer, and the simulated table that it rests on."""

    agreement: LoopAgreement
    simulated: LoopDays


def judge(
    data: RoadData, measured: LoopDays, runs: Sequence[LoopRun], seeds: Sequence[int]
) -> Judged:
    """Compare runs with some days of the data, over the times that `measured` has."""
    distinct = {repr(run.readings): (run, seed) for run, seed in zip(runs, seeds, strict=True)}
    simulated = simulated_days(data, [run for run, _ in distinct.values()], measured.begin_s)
    both, below_m_s = SideBySide(measured, simulated), data.below_m_s
    places = jam_places(data, measured, simulated)
    bottlenecks = tuple(both.bottlenecks(places, below_m_s))
    figures = both.stations(data.mainline)
    stations = tuple(_station_checks(data, figures))
    gehs = [period.geh for station in stations for period in station.periods]
    geh_share = float(np.mean(np.less(gehs, GEH_LIMIT))) if gehs else 0.0
    doubt = None if both.differences else _doubt(data, both, geh_share)
    day, criteria = fhwa_checks(measured, simulated, places, below_m_s)
    agreement = LoopAgreement(
        agrees=None if doubt else not both.differences,
        differences=tuple(both.differences),
        doubt=doubt,
        geh_under_5_share=geh_share,
        stations=stations,
        bottlenecks=bottlenecks,
        representative_day=day,
        fhwa=tuple(criteria),
        begin_s=measured.begin_s,
        end_s=measured.end_s,
        days=measured.days,
        seeds=tuple(seed for _, seed in distinct.values()),
        collisions=sum(run.collisions for run in runs),
        teleports=sum(run.teleports for run in runs),
    )
    return Judged(agreement, simulated)


def jam_places(data: RoadData, *tables: LoopDays) -> list[JamPlace]:
    """Return the network's bottlenecks, and the other places where jams begin in these tables."""
    others, below_m_s = data.places(bottlenecks=False), data.below_m_s
    found = {place for table in tables for place in jamming_places(table, others, below_m_s)}
    order = {id_: at for at, id_ in enumerate(data.mainline)}
    return sorted([*data.places(bottlenecks=True), *found], key=lambda x: order[x.queue_station])


def never_jams(data: RoadData) -> bool:
    """Tell whether the mainline has speeds, and they show no lasting queue on any day."""
    below_m_s, stations = data.below_m_s, data.table.stations
    jams = [jammed(stations[id_], below_m_s[id_]).any() for id_ in data.mainline]
    return bool(jams) and not any(jams)


def cautions(data: RoadData, judged: Judged, start_s: float) -> Iterator[str]:
    """Say what limits the answer. The scenario's road is empty at `start_s`."""
    found, below_m_s = judged.agreement, data.below_m_s
    early = [
        id_
        for id_ in data.mainline
        if jammed(data.table.stations[id_], below_m_s[id_])[:, 0].mean() >= 0.5
    ]
    if early and start_s > data.table.begin_s - 1800:
        yield (
            f"The period begins in a jam at station {some(early, 3)}, while the scenario begins "
            "on an empty road. Begin both before the jam does."
        )
    for chain in data.chains:
        first_m = min(chain.stations_m.values())
        if unseen := [id_ for id_, at_m in chain.bottlenecks_m.items() if at_m <= first_m]:
            yield f"No station lies before the bottleneck {some(unseen, 3)}: its jams are unseen."
    if len(found.seeds) == 1:
        yield "There is one distinct run, so the simulated figures have no interval."
    if found.teleports:
        yield f"SUMO moved a vehicle on by teleport {found.teleports} time(s), which no road does."
    yield from _clock_caution(data, judged)


def station_warnings(stations: Sequence[StationCheck]) -> Iterator[str]:
    """Name each station that is left out or in doubt; those with one cause stand together."""
    by_cause: dict[tuple[bool, str], list[str]] = {}
    for station in stations:
        if station.problem:
            by_cause.setdefault((station.used, station.problem), []).append(station.id)
    for (used, cause), ids in by_cause.items():
        which = "Station" if len(ids) == 1 else "Each of the stations"
        yield f"{which} {some(ids)} is {'in doubt' if used else 'left out'}: {cause}."


def figure_detail(data: RoadData, tables: dict[str, LoopDays]) -> ValidationDetail:
    """Keep what the map, the speed maps and the speed-flow diagrams need."""
    points = {id_: point_on(site.edge, site.position_m) for id_, site in data.sites.items()}
    marks = (Marker(id_, "station", (at.real, at.imag)) for id_, at in points.items())
    mainline = data.mainline
    return ValidationDetail(
        replace(road_map(data.layout), markers=tuple(marks)),
        [{id_: m for id_, m in x.stations_m.items() if id_ in mainline} for x in data.chains],
        {
            name: {id_: _traffic(table.stations[id_]) for id_ in mainline}
            for name, table in tables.items()
        },
    )


def _doubt(data: RoadData, both: SideBySide, geh_share: float) -> str | None:
    days = len(both.measured.days)
    if not data.mainline:
        return "no station on the mainline has speeds or occupancies, so jams cannot be seen"
    if days < LEAST_DAYS:
        few = f"it takes {LEAST_DAYS} days to tell chance from a fault, and it is judged on {days}"
        gap = both.largest_gap
        return f"{few}. {gap[:-1]}, which is the largest gap" if gap else few
    if both.suspicions:
        gap = both.suspicions[0].removesuffix(".")
        return f"a{gap[1:]}, but with so few days and runs that may be chance"
    if geh_share < GEH_SHARE:
        return (
            f"only {geh_share:.0%} of the flows have a GEH under {GEH_LIMIT:g}, but the days vary "
            "so much that this may be chance"
        )
    return None


def _station_checks(data: RoadData, figures: dict[str, StationFigures]) -> Iterator[StationCheck]:
    far_off = [
        id_ for id_, own in figures.items() if _gap(own) > _FAR_OFF and own.flow_veh_h.differs
    ]
    for id_ in data.recorded:
        site, problem = data.sites.get(id_), data.problems.get(id_)
        if site and id_ in far_off and not problem:
            simulated = figures[id_].flow_veh_h.simulated
            if simulated and not simulated.mean:
                problem = f"the scenario has no traffic on {site.edge.id}"
                problem += (
                    f"; it may lie on {site.opposite}, the other carriageway"
                    if site.opposite
                    else ""
                )
            elif site.opposite and 3 * len(far_off) <= len(figures):
                problem = (
                    "its flow is far from the scenario's while most stations' are not, so it may "
                    f"lie on {site.opposite}, the other carriageway"
                )
        place = (site.edge.id, site.position_m) if site else (None, None)
        yield StationCheck(id_, id_ in figures, problem, *place, *figures.get(id_, ()))


def _gap(figures: StationFigures) -> float:
    real, simulated = figures.flow_veh_h.measured, figures.flow_veh_h.simulated
    return abs(simulated.mean / real.mean - 1) if real and simulated and real.mean else 0.0


def _clock_caution(data: RoadData, judged: Judged) -> Iterator[str]:
    """See whether the busiest station's traffic would fit the data at another time of day."""
    table = judged.simulated
    id_, busiest = max(table.stations.items(), key=lambda item: np.nansum(item[1].vehicles))
    counts = np.repeat(known_mean(busiest.vehicles), round(busiest.interval_s / 60))
    profile = np.full(DAY_S // 60, np.nan)
    profile[(round(table.begin_s / 60) + np.arange(len(counts))) % len(profile)] = counts
    shift_s = clock_shift_s(day_profile(data.recorded[id_]), profile)
    if shift_s and judged.agreement.agrees is False:
        yield (
            f"The scenario's traffic looks like the data's of {abs(shift_s) / 60:.0f} minutes "
            f"{'later' if shift_s > 0 else 'earlier'}. If one of them is on another clock, try "
            f"--clock {clock_text((data.options.clock_s + shift_s) % DAY_S)}."
        )


def _traffic(station: StationDays) -> StationTraffic:
    known = np.flatnonzero(np.isfinite(station.speed_m_s + station.vehicles))
    shown = known[:: len(known) // _MOST_POINTS + 1]
    means_km_h = (3.6 * known_mean(station.speed_m_s)).round(1).tolist()
    return StationTraffic(
        station.interval_s,
        [speed if speed > 0 else None for speed in means_km_h],
        station.flow_veh_h.ravel()[shown].round().tolist(),
        (3.6 * station.speed_m_s.ravel()[shown]).round(1).tolist(),
    )
