"""Change the vehicle types of a route or additional file, for weather or as the user asks."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from sumo_eb.bundled import networks_folder
from sumo_eb.config.keys import spell
from sumo_eb.config.traffic import WEATHERS, TrafficSettings
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.xml import Element
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.runtime.process import reported_errors

DEFAULT_TYPE = "DEFAULT_VEHTYPE"
_SHARE = "probability"
_TIME_GAPS = {"rain": (1.14, 1.2), "heavy-rain": (1.32, 1.4)}
"""The factor on the time gap that costs the weather's share of a merge's capacity: for most
drivers, and for those of the IDM family, who respond less. docs/how-to/year.md has the method."""
_W99_GAP_S = "1.3"
_NESTED = "carFollowing-"
_NUMBER = re.compile(r"\d*\.?\d+(?:[eE][-+]?\d+)?")


class VehicleTypes:
    """The changes to the types of one scenario. It refuses one that would have no effect."""

    def __init__(
        self,
        traffic: TrafficSettings,
        types: Mapping[str, Element],
        distributions: list[Element],
        default_model: str,
    ) -> None:
        """`types` and `distributions` are all those of the scenario, whichever file has them."""
        self._traffic, self._default_model = traffic, default_model
        self._weights = {id_: float(x.get(_SHARE, 1)) for id_, x in types.items()}
        drawn = {id_ for distribution in distributions for id_ in self._members(distribution)}
        for id_, values in traffic.types.items():
            place = spell(("traffic", "types", id_))
            if id_ not in (*types, DEFAULT_TYPE):
                hint = suggestion(id_, types) or f"; it has {some([*types] or [DEFAULT_TYPE])}"
                raise InputError(f"{place}: the scenario has no vehicle type {id_!r}{hint}")
            for name, value in values.items():
                _check_attribute(f"{place}.{name}", name, _text(value))
            if _SHARE in values and id_ not in drawn:
                raise InputError(
                    f"{place}.{_SHARE}: this type is in no vTypeDistribution, so it has no share; "
                    "put it in one, and let the flows use that"
                )
        for distribution in distributions:
            self._shares(distribution)
        defined = {*types, *(distribution.get("id") for distribution in distributions)}
        changes_default = traffic.weather != "dry" or DEFAULT_TYPE in traffic.types
        self.needs_default = changes_default and DEFAULT_TYPE not in defined
        """Whether SUMO's default type has to be written out, so that it can be changed."""

    def change(self, root: Element) -> None:
        """Change the types under `root`, and the speeds that its vehicles are given."""
        for distribution in root.iter("vTypeDistribution"):
            if shares := self._shares(distribution):
                if named := distribution.get("vTypes", "").split():
                    distribution.set("probabilities", " ".join(repr(shares[x]) for x in named))
                for member in distribution.iter("vType"):
                    member.set(_SHARE, repr(shares[_id(member)]))
        for type_ in root.iter("vType"):
            for name, value in self._traffic.types.get(type_.get("id", ""), {}).items():
                if name != _SHARE:
                    _holder(type_, name).set(name, _text(value))
        if self._traffic.weather != "dry":
            self._rain_on(root)

    def _rain_on(self, root: Element) -> None:
        speed = WEATHERS[self._traffic.weather].speed
        for type_ in root.iter("vType"):
            if type_.get("vClass") == "pedestrian":
                continue
            nested = (x.tag.removeprefix(_NESTED) for x in _nested(type_))
            model = next(nested, type_.get("carFollowModel", self._default_model))
            factor = _TIME_GAPS[self._traffic.weather]["IDM" in model]
            usual = {
                "tau": "1",
                "speedFactor": "1",
                **({"cc1": _W99_GAP_S} if model == "W99" else {}),
            }
            if "refId" in type_.attrib:  # What it does not set comes from a type that is changed.
                usual = {}
            for name, by in {
                "tau": factor,
                "cc1": factor,
                "speedFactor": speed,
                "maxSpeed": speed,
            }.items():
                holder = _holder(type_, name)
                if value := holder.get(name, usual.get(name, "")):
                    holder.set(name, _times(value, by))
        for vehicle in root.iter("vehicle", "trip", "flow"):
            for name in ("speedFactor", "departSpeed"):
                if _NUMBER.fullmatch(value := vehicle.get(name, "")):
                    vehicle.set(name, _times(value, speed))

    def _members(self, distribution: Element) -> dict[str, float]:
        named = distribution.get("vTypes", "").split()
        weights = {id_: self._weights.get(id_, 1.0) for id_ in named}
        given = map(float, distribution.get("probabilities", "").split())
        inner = {_id(x): float(x.get(_SHARE, 1)) for x in distribution.iter("vType")}
        return weights | dict(zip(named, given, strict=False)) | inner

    def _shares(self, distribution: Element) -> dict[str, float]:
        """Give the named types their shares. The others divide the rest as they did the whole."""
        weights, types = self._members(distribution), self._traffic.types
        given = {id_: float(types[id_][_SHARE]) for id_ in weights if _SHARE in types.get(id_, ())}
        if not given:
            return {}
        rest, others = 1 - sum(given.values()), {x: w for x, w in weights.items() if x not in given}
        if (others and rest < -1e-9) or (not others and rest == 1):
            raise InputError(
                f"traffic.types: the shares of {some(list(given))} in {distribution.get('id')!r} "
                f"add up to {1 - rest:g}; a {_SHARE} is a share from 0 to 1"
            )
        whole = sum(others.values())
        parts = {id_: w / whole if whole else 1 / len(others) for id_, w in others.items()}
        return given | {id_: max(rest, 0.0) * part for id_, part in parts.items()}


@cache
def refusal(attributes: tuple[tuple[str, bool | float | str], ...]) -> str:
    """Return why SUMO will not load a type with these attributes; nothing if it will."""
    root = etree.Element("additional")
    etree.SubElement(root, "vType", {"id": "changed"} | {k: _text(v) for k, v in attributes})
    program, environment = find_program(None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "type.xml").write_bytes(etree.tostring(root))
        shutil.copyfile(networks_folder() / "merge" / "merge.net.xml", Path(folder, "net.xml"))
        command = [program, "-n", "net.xml", "-a", "type.xml", "--end", "0"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    return next(iter(reported_errors(done.stderr.decode(errors="replace"))), "")


def _id(type_: Element) -> str:
    return type_.get("id") or type_.get("refId", "")


def _nested(type_: Element) -> Iterator[Element]:
    return (child for child in type_ if str(child.tag).startswith(_NESTED))


def _holder(type_: Element, attribute: str) -> Element:
    """An older file gives a driver's parameters in an element inside the type."""
    return next((child for child in _nested(type_) if attribute in child.attrib), type_)


def _times(numbers: str, factor: float) -> str:
    """Scale a number, or every parameter of a distribution such as "normc(1,0.1,0.2,2)"."""
    return _NUMBER.sub(lambda number: f"{float(number[0]) * factor:.6g}", numbers)


def _text(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.12g}"


def _check_attribute(place: str, name: str, value: str) -> None:
    """SUMO ignores an attribute that it does not know, so ask its schema."""
    names, schema = _schema()
    if name not in names:
        raise InputError(f"{place}: a vehicle type has no such attribute{suggestion(name, names)}")
    routes = etree.Element("routes")
    try:
        etree.SubElement(routes, "vType", {"id": "type", name: value})
    except ValueError:
        raise InputError(f"{place}: {value!r} cannot stand in an XML file") from None
    if not schema.validate(routes):
        raise InputError(f"{place}: SUMO does not allow the value {value!r} here")


@cache
def _schema() -> tuple[list[str], etree.XMLSchema]:
    package = find_spec("sumo")
    assert package and package.origin
    folder = Path(package.origin).with_name("data") / "xsd"
    types = etree.parse(str(next(folder.rglob("route.xsd"), folder / "routeTypes.xsd")))
    kinds = (x for x in types.iter("{*}complexType") if x.get("name", "").startswith("vType"))
    own = (x for kind in kinds if "Distribution" not in kind.get("name", "") for x in kind.iter())
    names = {x.get("name", "") for x in own if str(x.tag).endswith("attribute")} - {"id", "refId"}
    return sorted(names), etree.XMLSchema(etree.parse(str(folder / "routes_file.xsd")))
