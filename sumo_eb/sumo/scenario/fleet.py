"""A scenario's vehicle types: which are heavy, how they drive, and how to change that."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.xml import Element
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.sumo.layout import MOTOR_CLASSES
from sumo_eb.sumo.scenario.own_traffic import VEHICLE_TAGS, defined
from sumo_eb.sumo.scenario.roster import Roster
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.type_tree import DEFAULT_TYPE, TypeTree, scaled_numbers
from sumo_eb.sumo.scenario.weather import W99_GAP_S

TypeChanges = dict[str, dict[str, float | str]]
"""As in the setting `traffic.types`."""

_HEAVY_CLASSES = ("truck", "trailer", "bus", "coach")
_USUAL = {"tau": 1.0, "cc1": float(W99_GAP_S), "security": 0.5, "sigma": 0.5, "accel": 2.6}
_USUAL |= {"lcAssertive": 1.0, "speedFactor": 1.0}
_USUAL_ACCEL = {"truck": 1.3, "trailer": 1.1, "bus": 1.2, "coach": 2.0, "motorcycle": 6.0}
"""SUMO's defaults."""


class DriverRange(NamedTuple):
    """An attribute of a vehicle type, and the values that a real car's driver may have."""

    name: str
    lowest: float
    highest: float


_TAU, _ACCEL = DriverRange("tau", 0.8, 2.0), DriverRange("accel", 1.0, 3.0)
_FOLLOWING = {
    "W99": (DriverRange("cc1", 0.7, 2.0),),
    "Wiedemann": (DriverRange("security", 0.2, 1.0), _ACCEL),
}
_DAWDLING = DriverRange("sigma", 0.15, 0.9)
_OF_ANY_MODEL = DriverRange("lcAssertive", 0.6, 2.5), DriverRange("speedFactor", 0.75, 1.3)


class Fleet:
    """The vehicle types of a configuration, and those that are added to it."""

    def __init__(self, config: Sumocfg) -> None:
        self._config = config
        default_model = config.options.get("default.carfollowmodel", "Krauss")
        self._tree = tree = TypeTree(Roster(config).definitions, default_model)
        self._types, self._mixes = tree.types, tree.mixes
        self.added: list[Element] = []

    def shares(self, id_: str) -> dict[str, float]:
        """Return the types that a type or a distribution stands for, with their shares."""
        return self._tree.shares(id_)

    def usual_mix(self) -> dict[str, float]:
        """Return the first distribution, or else all the scenario's own cars and trucks alike."""
        own = [id_ for id_ in self._types if id_ != DEFAULT_TYPE]
        on_road = [id_ for id_ in own if self.vehicle_class(id_) in ("passenger", "truck")]
        return self.shares(next(iter(self._mixes))) if self._mixes else dict.fromkeys(on_road, 1.0)

    def add(self, name: str, like: str | None = None, **attributes: str) -> str:
        """Add a type, which follows as the type `like` does. Return the free id that it gets."""
        while name in self._types or name in self._mixes:
            name += "_"
        self._types[name] = type_ = etree.Element("vType", {"id": name, **attributes})
        if like:
            type_.set("carFollowModel", self.model(like))
            for attribute in ("tau", "cc1", "sigma"):
                if text := self._tree.text(like, attribute):
                    type_.set(attribute, text)
        self.added.append(type_)
        return name

    def vehicle_class(self, id_: str) -> str:
        """Return a type's class."""
        return self._tree.text(id_, "vClass") or "passenger"

    def is_heavy(self, id_: str) -> bool:
        """Tell whether a loop would count a type as heavy."""
        if length := self._tree.text(id_, "length"):
            return float(length) >= HEAVY_LENGTH_M
        return self.vehicle_class(id_) in _HEAVY_CLASSES

    def model(self, id_: str) -> str:
        """Return a type's car-following model."""
        return self._tree.model(id_)

    def value(self, id_: str, name: str) -> float:
        """Return a parameter of a type's drivers; of a distribution, its mean."""
        usual = _USUAL_ACCEL.get(self.vehicle_class(id_)) if name == "accel" else None
        return self._tree.number(id_, name, usual or _USUAL[name])

    def ranges(self, id_: str) -> list[DriverRange]:
        """Return the parameters to fit for a type's model. No time gap is shorter than a step."""
        model = self.model(id_)
        following = _FOLLOWING.get(model) or (_TAU._replace(lowest=self._least_tau), _ACCEL)
        dawdles = "Krauss" in model and self.value(id_, "sigma") > 0
        return [*following, *([_DAWDLING] if dawdles else []), *_OF_ANY_MODEL]

    def changes(self, id_: str, values: Mapping[str, float]) -> TypeChanges:
        """Give one type these values, and change each other motor vehicle by the same factors."""
        found: TypeChanges = {}
        for name, value in values.items():
            if not (before := self.value(id_, name)):
                raise InputError(f"{self._config.path}: the type {id_!r} has {name} = 0")
            for other, type_ in self._types.items():
                inherits = "refId" in type_.attrib and self._tree.source(other, name) != other
                is_idle = other != id_ and other in self._unused
                if self.vehicle_class(other) in MOTOR_CLASSES and not (inherits or is_idle):
                    found.setdefault(other, {})[name] = self._scaled(other, name, value / before)
        return found

    @cached_property
    def _unused(self) -> set[str]:
        """Those of SUMO's own types to which nothing refers."""
        types = {x.get("type", DEFAULT_TYPE) for x in defined(self._config, *VEHICLE_TAGS)}
        types |= {x.get("refId", "") for x in self._types.values()}
        return {DEFAULT_TYPE, *self._tree.built_in} - types.union(*self._mixes.values())

    @property
    def _least_tau(self) -> float:
        return min(max(_TAU.lowest, self._config.seconds("step-length", 1.0)), 1.5)

    def _scaled(self, id_: str, name: str, factor: float) -> float | str:
        if "(" in (text := self._tree.text(id_, name)):
            return scaled_numbers(text, factor)
        before = self.value(id_, name)
        value = round(before * factor, 3)
        if name == "tau":
            return max(value, min(before, self._least_tau))
        return min(value, 1.0) if name in ("sigma", "security") else value
