"""Apply the settings for links and meters to the road of either back end."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from sumo_eb.config.settings import LinkSettings, MeterSettings, Settings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.model.road import Link, Road, Stream

_IDS_SHOWN = 8


def apply_settings(road: Road, settings: Settings) -> Road:
    """Return the road with the user's capacities, γ, weights and limits; refuse unknown ids."""
    _check_ids("links", settings.links, dict.fromkeys(link.id for link in road.links))
    _check_ids("sensors.stations", settings.sensors.stations, road.stations)
    _check_ids("meters", settings.meters, dict.fromkeys(s.id for s in road.streams if s.meter))
    return replace(
        road,
        links=tuple(_link(link, settings) for link in road.links),
        streams=tuple(_stream(stream, settings) for stream in road.streams),
    )


def _check_ids(table: str, named: Iterable[str], known: Collection[str]) -> None:
    for name in named:
        if name not in known:
            shown = ", ".join(list(known)[:_IDS_SHOWN]) + ", ..." * (len(known) > _IDS_SHOWN)
            hint = suggestion(name, known) or f"; it has {shown or 'none'}"
            kind = table.rpartition(".")[2][:-1]
            raise InputError(f"{table}: the scenario has no {kind} {name!r}{hint}")


_NO_LINK_SETTINGS = LinkSettings()
_NO_METER_SETTINGS = MeterSettings()


def _link(link: Link, settings: Settings) -> Link:
    given = settings.links.get(link.id, _NO_LINK_SETTINGS)
    per_lane = settings.control.lane_capacity_pce_h is not None
    return replace(
        link,
        capacity_pce_h=given.capacity_pce_h or link.capacity_pce_h,
        capacity_given=link.capacity_given or per_lane or given.capacity_pce_h is not None,
        gamma=given.gamma or link.gamma,
    )


def _stream(stream: Stream, settings: Settings) -> Stream:
    if stream.meter is None:
        return stream
    given, shared = settings.meters.get(stream.id, _NO_METER_SETTINGS), settings.control
    max_queue = given.max_queue_veh or shared.max_queue_veh or math.inf
    meter = replace(
        stream.meter,
        max_queue_veh=stream.meter.storage_veh if max_queue == "storage" else float(max_queue),
        max_wait_s=given.max_wait_s or shared.max_wait_s or math.inf,
        min_rate_veh_h=shared.min_rate_veh_h,
    )
    return replace(stream, meter=meter, weight=given.weight or stream.weight)
