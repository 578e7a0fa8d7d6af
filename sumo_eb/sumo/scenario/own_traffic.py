"""What a scenario's files say of its own vehicles: when they are due, and of which types."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import Element, iter_elements
from sumo_eb.sumo.scenario.inputs import traffic_files
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.type_tree import DEFAULT_TYPE

VEHICLE_TAGS = ("vehicle", "trip", "flow")


@dataclass
class OwnTraffic:
    """A scenario's vehicles, trips and flows, by id."""

    first_s: float = math.inf
    last_s: float = -math.inf
    """When the first and the last are due. It is infinite for a flow with no end."""
    types: dict[str, str] = field(default_factory=dict)
    stopping: set[str] = field(default_factory=set)
    """Those with a stop, such as a bus or a broken-down car."""
    calibrators: set[str] = field(default_factory=set)
    """Those that force a flow or a speed."""

    def source_of(self, vehicle: str) -> str | None:
        """Return the id of the entry that a vehicle of a run comes from."""
        names = vehicle, *(vehicle.rpartition(mark)[0] for mark in (".", "+", ".+"))
        return next((name for name in names if name in self.types), None)


def own_traffic(config: Sumocfg) -> OwnTraffic:
    """Read the route and additional files."""
    found = OwnTraffic()
    for element in defined(config, *VEHICLE_TAGS):
        parent = element.getparent()
        if parent is not None and is_calibrator(parent):
            if element.get("vehsPerHour") or element.get("period") or element.get("speed"):
                found.calibrators.add(parent.get("id", ""))
            if not element.get("vehsPerHour"):
                continue
        else:
            found.types[element.get("id", "")] = element.get("type", DEFAULT_TYPE)
            if next(element.iter("{*}stop"), None) is not None:
                found.stopping.add(element.get("id", ""))
        with suppress(InputError):  # A word such as "triggered" is no time.
            first_s, last_s = _due_s(element, parent)
            found.first_s, found.last_s = min(found.first_s, first_s), max(found.last_s, last_s)
    return found


def defined(config: Sumocfg, *tags: str) -> Iterator[Element]:
    """Yield the elements with these tags, from the additional files and then the route files."""
    for file in traffic_files(config):
        if may_mention(file, rb"<(?:%s)\b" % "|".join(tags).encode()):
            yield from iter_elements(file, *(f"{{*}}{tag}" for tag in tags))


def is_calibrator(element: Element) -> bool:
    """Tell whether the flows in an element are a calibrator's aims, and no demand."""
    return etree.QName(element).localname == "calibrator"


def _due_s(element: Element, parent: Element | None) -> tuple[float, float]:
    if depart := element.get("depart"):
        return parse_time(depart), parse_time(depart)
    around = element if parent is None else parent
    begin, end = (element.get(name) or around.get(name) for name in ("begin", "end"))
    return parse_time(begin or 0), parse_time(end) if end else math.inf
