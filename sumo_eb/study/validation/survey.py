"""The data of a road, placed on a scenario's network and on its clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.analysis.profile import Days
from sumo_eb.detectors.comparing import period as periods
from sumo_eb.detectors.comparing.days import LoopDays, loop_days, with_speeds_from_occupancy
from sumo_eb.detectors.comparing.figures import JamPlace, slow_below_m_s
from sumo_eb.detectors.comparing.period import Span, span_text
from sumo_eb.detectors.reading.files import read_stations, shared_notes
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.errors import InputError, some
from sumo_eb.files.times import DAY_S, clock_text
from sumo_eb.study.validation.suspects import Suspects
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.discovery.network import Network
from sumo_eb.sumo.discovery.reading import read_network
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.scenario.inputs import end_time_s, scenario_config, traffic_files
from sumo_eb.sumo.scenario.own_traffic import OwnTraffic, own_traffic
from sumo_eb.sumo.sites.carriageways import StationChain, station_chains
from sumo_eb.sumo.sites.placing import SitePlacer, StationSite

SpeedMean = Literal["arithmetic", "harmonic"]
_FILLING_M_S = 22.0
"""How fast traffic spreads over a road that starts empty."""


@dataclass(frozen=True)
class DataOptions:
    """What the user says of the data."""

    files: Sequence[Path]
    reading: ReadOptions
    sites: Path | None = None
    clock_s: float = 0.0
    period: Span | None = None
    days: Days | None = None
    speed_mean: SpeedMean | None = None


@dataclass(frozen=True)
class RoadData:
    """The stations that can be used, and what is wrong with the others."""

    options: DataOptions
    network: Network
    layout: Layout
    own: OwnTraffic
    recorded: dict[str, StationTotals]
    """Every station of the files, on the chosen days and at all times."""
    sites: dict[str, StationSite]
    """Of every station that could be placed."""
    table: LoopDays
    """The stations that are used, over the period."""
    chains: list[StationChain]
    problems: dict[str, str]
    notes: tuple[str, ...]

    @property
    def mainline(self) -> list[str]:
        """The stations on a carriageway that have speeds."""
        on_chains = (id_ for chain in self.chains for id_ in chain.stations_m)
        return [id_ for id_ in on_chains if self.table.stations[id_].has_speeds]

    @property
    def below_m_s(self) -> dict[str, float]:
        """By station, the speed below which it is in a jam."""
        stations = self.table.stations.items()
        return {id_: slow_below_m_s(own, self.sites[id_].edge.speed_m_s) for id_, own in stations}

    def places(self, *, bottlenecks: bool) -> list[JamPlace]:
        """Return the stretches after a station with speeds that have a bottleneck, or have none."""
        found, mainline = [], set(self.mainline)
        for chain in self.chains:
            for station, following, between in chain.stretches():
                unnamed = f"the road after station {station}"
                if station in mainline and bool(between) == bottlenecks:
                    name = " and ".join(between) or unnamed
                    found.append(JamPlace(name, station, following or station))
        return found

    def filled_from_s(self, start_s: float) -> float:
        """Return the first interval of the period by which a road that starts empty has filled."""
        longest_m = max((max(chain.stations_m.values()) for chain in self.chains), default=0.0)
        table = self.table
        step_s = max(own.interval_s for own in table.stations.values())
        steps = math.ceil((start_s + longest_m / _FILLING_M_S - table.begin_s) / step_s)
        if (from_s := table.begin_s + max(steps, 0) * step_s) >= table.end_s:
            raise InputError(
                f"the period {span_text((table.begin_s, table.end_s))} is over before traffic has "
                f"reached every station, since the scenario's road is empty at "
                f"{clock_text(start_s)}; give a longer --period"
            )
        return from_s


def scenario_span(scenario: Scenario, own: OwnTraffic, clock_s: float) -> Span:
    """Return the times of day at which a scenario has demand; without any, the whole day."""
    if own.first_s > own.last_s:
        return clock_s, clock_s + DAY_S
    begin_s = max(scenario_config(scenario).seconds("begin", 0.0), own.first_s)
    end_s = min(end_time_s(scenario) or math.inf, own.last_s, begin_s + DAY_S)
    # The last of some listed vehicles is due a moment before the end of its period.
    return clock_s + begin_s - begin_s % 60, clock_s + 60 * math.ceil(end_s / 60)


def road_data(scenario: Scenario, options: DataOptions) -> RoadData:
    """Read the data, place its stations, choose the period, and set aside what cannot be right."""
    config = scenario_config(scenario)
    layout = discover_for(scenario.settings, config.net_file, config.additional_files)
    network, own = read_network(config.net_file), own_traffic(config)
    stations, notes = read_stations(options.files, options.reading)
    recorded = {totals.id: totals for totals in periods.on_chosen_days(stations, options.days)}
    placer = SitePlacer(network, layout)
    lanes = {id_: [lane.id for lane in totals.lanes] for id_, totals in recorded.items()}
    sites = placer.place(lanes, options.sites, traffic_files(config))
    if not sites:
        station, cause = next(iter(placer.unplaced.items()))
        raise InputError(f"no station of the data can be placed. Station {station!r}: {cause}")
    for id_, site in sites.items():
        recorded[id_] = _with_speeds(recorded[id_], site, options.speed_mean)
    placed = [recorded[id_] for id_ in sites]
    period = _period(placed, scenario_span(scenario, own, options.clock_s), options)
    table = loop_days(placed, *period)
    if len(usual := periods.usual_days(table)) < len(table.days):
        odd = [day for at, day in enumerate(table.days) if at not in usual]
        notes.append(f"Left out, as mostly missing or far lighter than the rest: {some(odd)}.")
    suspects = Suspects(network, layout, sites, recorded, table.on_days(usual))
    table = suspects.sound_table()
    used = {id_: sites[id_] for id_ in table.stations}
    notes += shared_notes("station ", {id_: recorded[id_].notes for id_ in used})
    problems = {id_: f"it cannot be placed: {cause}" for id_, cause in placer.unplaced.items()}
    problems |= placer.doubts | suspects.problems
    chains = station_chains(network, layout, used)
    return RoadData(
        options, network, layout, own, recorded, sites, table, chains, problems, tuple(notes)
    )


def has_only_occupancy(totals: StationTotals) -> bool:
    """Tell whether a station's speeds are worked out from its occupancy."""
    return _FROM_OCCUPANCY in totals.notes


_FROM_OCCUPANCY = (
    "speeds are worked out from counts and occupancies, and free traffic is taken to keep to the "
    "limit; so they show the jams, but not the free speed"
)


def _with_speeds(totals: StationTotals, site: StationSite, mean: SpeedMean | None) -> StationTotals:
    totals = totals if mean is None else replace(totals, harmonic=mean == "harmonic")
    has_speeds = totals.speed_m_s is not None and (totals.speed_m_s > 0).any()
    if has_speeds or totals.occupancy is None or not (totals.occupancy > 0).any():
        return totals
    totals = replace(totals, notes=[*totals.notes, _FROM_OCCUPANCY], harmonic=True)
    return with_speeds_from_occupancy(totals, site.edge.speed_m_s)


def _period(stations: Sequence[StationTotals], simulated: Span, options: DataOptions) -> Span:
    within = simulated
    if options.period:
        begin_s, end_s = options.period
        if simulated[1] - simulated[0] < DAY_S:
            later_s = DAY_S * math.floor((simulated[1] - begin_s - 1) / DAY_S)
            begin_s, end_s = begin_s + later_s, end_s + later_s
            within = max(begin_s, simulated[0]), min(end_s, simulated[1])
        else:
            within = begin_s, end_s
    if found := periods.shared_period(stations, within, peak=not options.period):
        return found
    recorded = periods.recorded_span(stations)
    spans = f"The data cover {span_text(recorded)}"
    if options.period and not periods.shared_period(stations, options.period, peak=False):
        raise InputError(f"--period {span_text(options.period)} has no data. {spans}")
    start_s = (options.period or recorded)[0]
    likely_s = (start_s - simulated[0] + options.clock_s) % DAY_S
    raise InputError(
        f"the scenario's traffic runs {span_text(simulated)}, and shares no time with the "
        f"{'--period' if options.period else 'data'}. {spans}. Give the time of day at the "
        f"scenario's second 0, probably --clock {clock_text(likely_s)}"
    )
