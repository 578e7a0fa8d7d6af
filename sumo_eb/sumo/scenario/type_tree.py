"""A scenario's vehicle types as SUMO reads them, through `refId` and nested distributions."""

import re
from collections.abc import Iterable, Iterator, Mapping

from lxml import etree

from sumo_eb.files.xml import Element

DEFAULT_TYPE = "DEFAULT_VEHTYPE"
SHARE = "probability"
NUMBER = re.compile(r"\d*\.?\d+(?:[eE][-+]?\d+)?")
_BUILT_IN: dict[str, dict[str, str]] = {
    DEFAULT_TYPE: {},
    "DEFAULT_TAXITYPE": {"vClass": "taxi"},
    "DEFAULT_BIKETYPE": {"vClass": "bicycle"},
}
_NESTED = "carFollowing-"


class TypeTree:
    """The types and the distributions of a scenario, whichever file has them."""

    def __init__(self, definitions: Iterable[Element], default_model: str) -> None:
        self._default_model = default_model
        own = {element.get("id", ""): element for element in definitions}
        self.built_in = [id_ for id_ in _BUILT_IN if id_ not in own]
        """The types of SUMO's own that the scenario does not define anew."""
        self.types = {id_: element for id_, element in own.items() if element.tag == "vType"}
        self.types |= {id_: built_in_type(id_) for id_ in self.built_in}
        weights = {id_: self.number(id_, SHARE, 1.0) for id_ in self.types}
        self.mixes = {id_: members_of(x, weights) for id_, x in own.items() if x.tag != "vType"}
        """The weights of the members of each distribution."""

    def lineage(self, id_: str) -> list[str]:
        """Return a type, and those from which it takes what it does not set."""
        line: list[str] = []
        while id_ in self.types and id_ not in line:
            line.append(id_)
            id_ = self.types[id_].get("refId", "")
        return line

    def source(self, id_: str, name: str) -> str | None:
        """Return the type whose value of an attribute this type has; None for SUMO's default."""
        setters = (x for x in self.lineage(id_) if name in holder_of(self.types[x], name).attrib)
        return next(setters, None)

    def text(self, id_: str, name: str) -> str:
        """Return a type's attribute, or nothing if it has SUMO's default."""
        source = self.source(id_, name)
        return holder_of(self.types[source], name).get(name, "") if source else ""

    def number(self, id_: str, name: str, default: float = 0.0) -> float:
        """Return a type's attribute; of a distribution of values, the mean."""
        number = NUMBER.search(self.text(id_, name))
        return float(number[0]) if number else default

    def model(self, id_: str) -> str:
        """Return a type's car-following model."""
        models = (model_of(self.types[each], "") for each in self.lineage(id_))
        return next(filter(None, models), self._default_model)

    def within(self, id_: str) -> dict[str, int]:
        """Return an id with all that it holds, each with how many distributions deep it lies."""
        depths, waiting = {id_: 0}, [id_]
        for holder in waiting:
            for member in self.mixes.get(holder, ()):
                if member not in depths:
                    depths[member] = depths[holder] + 1
                    waiting.append(member)
        return depths

    def shares(self, id_: str, outer: tuple[str, ...] = ()) -> dict[str, float]:
        """Return the types that a type or a distribution stands for, with their shares."""
        if id_ not in self.mixes or id_ in outer:
            return {id_: 1.0}
        shares: dict[str, float] = {}
        whole = sum(self.mixes[id_].values())
        for member, weight in self.mixes[id_].items():
            for type_, share in self.shares(member, (*outer, id_)).items() if weight else ():
                shares[type_] = shares.get(type_, 0.0) + share * weight / whole
        return shares


def built_in_type(id_: str) -> Element:
    """Return the definition of one of SUMO's own types."""
    return etree.Element("vType", {"id": id_, **_BUILT_IN[id_]})


def model_of(type_: Element, default: str) -> str:
    """Return the car-following model that a type names."""
    models = (x.tag.removeprefix(_NESTED) for x in nested_models(type_))
    return next(models, type_.get("carFollowModel", default))


def members_of(distribution: Element, weights: Mapping[str, float]) -> dict[str, float]:
    """Return the weight of each type in a distribution, given the types' own."""
    named = distribution.get("vTypes", "").split()
    given = map(float, distribution.get("probabilities", "").split())
    inner = {
        member_id(x): float(x.get(SHARE, weights.get(x.get("id", ""), 1)))
        for x in distribution.iter("vType")
    }
    own = {id_: weights.get(id_, 1.0) for id_ in named}
    return own | dict(zip(named, given, strict=False)) | inner


def member_id(type_: Element) -> str:
    """Return the id of a type in a distribution, which may only refer to one."""
    return type_.get("id") or type_.get("refId", "")


def nested_models(type_: Element) -> Iterator[Element]:
    """Yield the element inside a type in which an older file gives a driver's parameters."""
    return (child for child in type_ if str(child.tag).startswith(_NESTED))


def holder_of(type_: Element, attribute: str) -> Element:
    """Return the element whose value of an attribute counts: the type, or one inside it."""
    return next((child for child in nested_models(type_) if attribute in child.attrib), type_)


def scaled_numbers(numbers: str, factor: float) -> str:
    """Scale a number, or every parameter of a distribution such as "normc(1,0.1,0.2,2)"."""
    return NUMBER.sub(lambda number: f"{float(number[0]) * factor:.6g}", numbers)
