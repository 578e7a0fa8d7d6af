"""Apply the settings for links and meters to a road, and warn of an implausible capacity."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from sumo_eb.config.settings import LinkSettings, MeterSettings, Settings
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.model.road import Link, Road, Stream

USUAL_LANE_PCE_H = 1500.0, 2600.0
"""Wide enough for real roads, and narrow enough to show one lane too many or too few."""
_IDS_SHOWN = 8


def implausible(capacity_pce_h: float, lanes: int) -> str | None:
    """Say what is odd about a capacity on this many through lanes; None if nothing is.

    >>> implausible(6600, 2)
    '6600 pce/h on 2 lane(s) is 3300 a lane, outside the usual 1500 to 2600'
    """
    least, most = USUAL_LANE_PCE_H
    if least <= capacity_pce_h / lanes <= most:
        return None
    return (
        f"{capacity_pce_h:.0f} pce/h on {lanes} lane(s) is {capacity_pce_h / lanes:.0f} a lane, "
        f"outside the usual {least:.0f} to {most:.0f}"
    )


def capacity_warnings(links: Iterable[Link]) -> Iterator[str]:
    """Warn, once for all, of the sections whose capacity was set and does not suit their lanes."""
    given = (link for link in links if link.capacity_given and link.lanes)
    odd = {link.id: why for link in given if (why := implausible(link.capacity_pce_h, link.lanes))}
    if odd:
        first, *others = odd
        more = f"; so is that for {some(others, 4)}" if others else ""
        yield (
            f"the capacity set for section {first} is implausible: {odd[first]}{more}. "
            "Check that it was measured on a road with as many lanes"
        )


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
            shown = ", ".join(list(known)[:_IDS_SHOWN])
            if len(known) > _IDS_SHOWN:
                shown += ", ..."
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
