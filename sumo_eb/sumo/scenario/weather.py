"""What rain does to a scenario's drivers. docs/reference/traffic.md has the method."""

from collections.abc import Iterable, Iterator

from sumo_eb.config.traffic import WEATHERS
from sumo_eb.errors import some
from sumo_eb.files.xml import Element
from sumo_eb.sumo.layout import MOTOR_CLASSES
from sumo_eb.sumo.scenario.entries import LISTED
from sumo_eb.sumo.scenario.type_tree import NUMBER, TypeTree, scaled_numbers

W99_GAP_S = "1.3"
_TIME_GAPS = {"rain": (1.14, 1.2), "heavy-rain": (1.32, 1.4)}
"""The factor on the time gap that costs the weather's share of a merge's capacity: for most
drivers, and for those of the IDM family, who respond less."""
_MEASURED_MODELS = ("Krauss", "IDM")
_TOP_SPEEDS_KM_H = dict.fromkeys((*MOTOR_CLASSES, "emergency", "authority", "army", "vip"), 200)
_TOP_SPEEDS_KM_H |= {"bus": 100, "coach": 100, "truck": 130, "trailer": 130, "moped": 60}
"""SUMO's defaults."""


def wet_values(tree: TypeTree, id_: str, weather: str) -> dict[str, str]:
    """Return the attributes that the weather changes in a type, with their new values."""
    if weather == "dry" or tree.text(id_, "vClass") == "pedestrian":
        return {}
    model, speed = tree.model(id_), WEATHERS[weather].speed
    gap = _TIME_GAPS[weather]["IDM" in model]
    usual = {"tau": "1", "speedFactor": "1", "cc1": W99_GAP_S if model == "W99" else ""}
    if top_km_h := _TOP_SPEEDS_KM_H.get(tree.text(tree.lineage(id_)[-1], "vClass") or "passenger"):
        usual["maxSpeed"] = repr(top_km_h / 3.6)
    factors = {"tau": gap, "cc1": gap, "speedFactor": speed, "maxSpeed": speed}
    dry = {name: tree.text(id_, name) or usual.get(name) for name in factors}
    return {name: scaled_numbers(text, factors[name]) for name, text in dry.items() if text}


def slow_vehicles(root: Element, weather: str) -> None:
    """Lower the speeds that the vehicles under `root` are given in place of their type's."""
    for vehicle in root.iter("flow", *LISTED) if weather != "dry" else ():
        for name in ("speedFactor", "departSpeed"):
            if NUMBER.fullmatch(value := vehicle.get(name, "").strip()):
                vehicle.set(name, scaled_numbers(value, WEATHERS[weather].speed))


def weather_warnings(tree: TypeTree, used: Iterable[str], weather: str) -> Iterator[str]:
    """Name the car-following models for which the weather's loss of capacity does not hold."""
    models = {tree.model(id_) for id_ in used if wet_values(tree, id_, weather)}
    if "Wiedemann" in models:
        yield (
            "traffic.weather does not work on Wiedemann drivers: it slows them, but they have no "
            "time gap to lengthen, so the road keeps about its dry capacity"
        )
    if others := sorted(models - {"Wiedemann", *_MEASURED_MODELS}):
        yield (
            f"traffic.weather slows {some(others)} drivers and lengthens their time gaps, but by "
            "factors that were measured for Krauss and IDM, so the road may lose more or less "
            f"than {1 - WEATHERS[weather].capacity:.0%} of its capacity"
        )
