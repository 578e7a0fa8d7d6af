"""From where things lie in a SUMO network to the road as a policy knows it."""

from collections import defaultdict

from sumo_eb.config.road import apply_settings
from sumo_eb.config.settings import Settings
from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.sumo.layout import Layout, OnRamp, Section, Station, edge_of

_METER_LANE_RATE_VEH_H = 1500.0
"""What one lane of a meter releases from a standing queue, even with a sluggish fleet."""


def build_road(layout: Layout, settings: Settings) -> Road:
    """Links are the sections; streams are the first sections and then the on-ramps, in order."""
    link, station = link_numbers(layout), station_numbers(layout)
    exits: dict[str, list[int]] = defaultdict(list)
    for off_ramp in layout.off_ramps:
        exits[off_ramp.section].append(station[off_ramp.count_station])
    links = tuple(
        Link(
            id=section.id,
            capacity_pce_h=settings.control.capacity_pce_h(section.lanes),
            gamma=settings.control.gamma,
            bottleneck=section.bottleneck is not None,
            lanes=section.lanes,
            length_m=section.length_m,
            speed_m_s=section.speed_m_s,
            successors=tuple(link[successor] for successor in section.successors),
            count_station=station[section.count_station],
            count_m=along_m(layout, section, layout.stations[station[section.count_station]]),
            watch_station=_number(station, section.watch_station),
            acceleration_m=section.acceleration_m,
            exit_stations=tuple(exits[section.id]),
        )
        for section in layout.sections
    )
    entries = [Stream(s.id, link[s.id]) for s in layout.sections if s.starts_at == "entry"]
    ramps = [
        Stream(ramp.id, link[ramp.section], _meter(ramp, link, station) if ramp.metered else None)
        for ramp in layout.on_ramps
    ]
    control = settings.control
    road = Road(links, (*entries, *ramps), control.window_s, control.interval_s, tuple(station))
    return apply_settings(road, settings)


def link_numbers(layout: Layout) -> dict[str, int]:
    """Each section's position in `Road.links`."""
    return {section.id: number for number, section in enumerate(layout.sections)}


def station_numbers(layout: Layout) -> dict[str, int]:
    """Each station's position in `Road.stations`."""
    return {station.id: number for number, station in enumerate(layout.stations)}


def ramps_by_stream(layout: Layout) -> dict[int, OnRamp]:
    """The on-ramps, by their position in `Road.streams`."""
    entries = sum(section.starts_at == "entry" for section in layout.sections)
    return dict(enumerate(layout.on_ramps, entries))


def stream_stations(layout: Layout) -> list[int]:
    """Per stream, the station that counts what it puts on the road."""
    station = station_numbers(layout)
    entries = [s.count_station for s in layout.sections if s.starts_at == "entry"]
    return [station[name] for name in (*entries, *(r.release_station for r in layout.on_ramps))]


def _meter(ramp: OnRamp, link: dict[str, int], station: dict[str, int]) -> Meter:
    return Meter(
        lanes=len(ramp.stop_lanes),
        storage_veh=ramp.storage_veh,
        max_rate_veh_h=len(ramp.stop_lanes) * _METER_LANE_RATE_VEH_H,
        to_merge_m=ramp.to_merge_m,
        speed_m_s=ramp.speed_m_s,
        release_station=station[ramp.release_station],
        approach_station=_number(station, ramp.approach_station),
        approach_m=ramp.approach_m,
        approach_link=_number(link, ramp.approach_section),
        queue_stations=tuple(station[queued.id] for queued in ramp.queue_stations),
        shares_signal=ramp.shares_signal,
    )


def along_m(layout: Layout, section: Section, station: Station) -> float:
    """From the start of a section to a station on it; its length if the station lies elsewhere."""
    loop, before_m = station.loops[0], 0.0
    for edge in section.edges:
        length_m = layout.edge_lengths_m[edge]
        if edge == edge_of(loop.lane):
            return before_m + loop.position_m + (length_m if loop.position_m < 0 else 0.0)
        before_m += length_m
    return section.length_m


def _number(numbers: dict[str, int], name: str | None) -> int | None:
    return None if name is None else numbers[name]
