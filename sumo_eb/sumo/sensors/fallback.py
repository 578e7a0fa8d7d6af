"""Which meters are switched off because a station that they rely on is faulty."""

from collections.abc import Mapping

from sumo_eb.files.times import moment_text
from sumo_eb.model.road import Road


class Fallback:
    """An open meter does no worse than no control, whereas a misled one may never turn green."""

    def __init__(self, road: Road) -> None:
        self._road = road
        self._relied_on = {
            number: {meter.release_station, meter.approach_station, *meter.queue_stations}
            for number, stream in enumerate(road.streams)
            if (meter := stream.meter)
        }
        for zone in road.zones:
            for ramp in zone.ramps:
                self._relied_on[ramp.stream] |= {zone.watch_station, zone.count_station}
        self._spells: dict[int, tuple[str, float, float | None]] = {}
        """By station: its first fault, when that was found, and when it last recovered."""
        self.streams: set[int] = set()

    def update(self, now_s: float, faults: Mapping[int, str]) -> None:
        """Take what is wrong now, by station."""
        self.streams = {
            n for n, stations in self._relied_on.items() if not stations.isdisjoint(faults)
        }
        for station, fault in faults.items():
            self._spells[station] = (*self._spells.get(station, (fault, now_s))[:2], None)
        for station, (fault, found_s, recovered_s) in self._spells.items():
            if recovered_s is None and station not in faults:
                self._spells[station] = fault, found_s, now_s

    def warnings(self, metering: bool, begin_s: float) -> list[str]:
        """One line for each station that has had a fault."""
        lines = []
        for station, (fault, found_s, recovered_s) in self._spells.items():
            end = "to the end" if recovered_s is None else f"to {moment_text(recovered_s, begin_s)}"
            ramps = [
                repr(self._road.streams[number].id)
                for number, stations in self._relied_on.items()
                if metering and station in stations
            ]
            effect = f"the meter of ramp {', '.join(ramps)} fell back to open and " if ramps else ""
            lines.append(
                f"detector fault from {moment_text(found_s, begin_s)} {end}: {fault}; "
                f"{effect}its station's readings were left out"
            )
        return lines
