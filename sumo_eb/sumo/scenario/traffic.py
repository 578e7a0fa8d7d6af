"""A run's traffic: the scenario's own, changed as the settings ask while its files are copied."""

import math
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from sumo_eb.config.keys import spell
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.demand import TAGS, Demand
from sumo_eb.sumo.scenario.inputs import with_includes
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.vehicle_types import DEFAULT_TYPE, VehicleTypes, refusal

_TELLTALE = rb"<(?:vType|%s)\b" % "|".join(TAGS).encode()


class TrafficChange:
    """What the settings change in one run's route and additional files. Bad ones are refused."""

    def __init__(self, config: Sumocfg, settings: Settings) -> None:
        self._config, self._traffic = config, (traffic := settings.traffic)
        self._measure = settings.measure
        end_s = settings.measure.end_s or config.seconds("end", -1)
        self.demand_end_s = end_s if settings.measure.empty_within_s and end_s >= 0 else math.inf
        """When the demand is stopped so that the road can empty; infinite if it is not."""
        types: dict[str, Element] = {}
        distributions, first_edges = [], {}
        self._retyped = bool(traffic.types) or traffic.weather != "dry"
        for element in self._definitions() if self._retyped or traffic.demand != 1 else ():
            id_ = element.get("id", "")
            if element.tag == "vType":
                types[id_] = element
            elif element.tag == "vTypeDistribution":
                distributions.append(element)
            elif id_ and (edges := next(element.iter("route"), element).get("edges", "").split()):
                first_edges[id_] = edges[0]
        model = config.options.get("default.carfollowmodel", "Krauss")
        try:
            self._types = VehicleTypes(traffic, types, distributions, model)
        except ValueError as error:
            raise InputError(f"{config.path}: {error}") from None
        self._demand = Demand(config.seconds("begin", 0.0), self.demand_end_s, first_edges)

    def bears_on(self, file: Path) -> bool:
        """Tell, without parsing it, whether a file may have to change."""
        active = self._retyped or self._traffic.demand != 1 or self.demand_end_s < math.inf
        return active and may_mention(file, _TELLTALE)

    def apply(self, root: Element, file: Path) -> bool:
        """Change the content of a file, and return whether anything in it is now different."""
        _drop_namespace(root)
        try:
            if self._retyped:
                self._types.change(root)
            if self._traffic.demand != 1:
                self._demand.scale(root, self._traffic.demand)
            stopped = self.demand_end_s < math.inf and self._demand.stop_at_end(root)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"{file}: its traffic cannot be changed: {error}") from None
        return stopped or self._retyped or self._traffic.demand != 1

    def complete(self, options: dict[str, str], type_file: Path, spelt: str) -> None:
        """Give the copied scenario's options their end time, and SUMO's default type if it changes.

        That type is written to `type_file`, which the options call `spelt`, and is loaded first.
        """
        if self._types.needs_default:
            root = etree.Element("additional")
            etree.SubElement(root, "vType", id=DEFAULT_TYPE)
            self._types.change(root)
            type_file.write_bytes(etree.tostring(root, encoding="utf-8"))
            others = paths.split(options.get("additional-files", ""))
            options["additional-files"] = ",".join([spelt, *others])
        if self.demand_end_s < math.inf:
            options["end"] = str(self.demand_end_s + (self._measure.empty_within_s or 0))
        elif self._measure.end_s is not None:
            options["end"] = str(self._measure.end_s)

    def try_types(self) -> None:
        """Raise `InputError` if SUMO itself would refuse a changed type, as its schema may not."""
        for id_, values in self._traffic.types.items():
            if cause := refusal(tuple(values.items())):
                raise InputError(f"{spell(('traffic', 'types', id_))}: SUMO refuses it: {cause}")

    def warnings(self) -> Iterator[str]:
        """Once the files are copied, say which traffic has stayed as it was."""
        if left := [f"{kind} ({count})" for kind, count in self._demand.unscaled.items()]:
            yield f"traffic.demand leaves these as they are: {', '.join(left)}"
        if self._config.options.get("load-state") and (self._retyped or self._traffic.demand != 1):
            yield "the [traffic] settings do not change the vehicles of the state that is loaded"

    def _definitions(self) -> Iterator[Element]:
        home = self._config.path.parent
        named = (*self._config.additional_files, *self._config.files("route-files"))
        tags = "vType", "vTypeDistribution", "route", "routeDistribution"
        for file in dict.fromkeys(part for each in named for part in with_includes(each, home)):
            if may_mention(file, rb"<(?:vType|route\b)"):
                yield from _drop_namespace(parse_xml(file)).iter(*tags)


def _drop_namespace(root: Element) -> Element:
    """SUMO ignores a default namespace, which would hide every element from us."""
    for element in root.iter("*") if root.tag.startswith("{") else ():
        element.tag = etree.QName(element).localname
    return root
