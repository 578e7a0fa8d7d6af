"""A year: the kinds of day that a road has, each with its share of all days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

from sumo_eb.config.keys import folded, leaves, spell
from sumo_eb.config.layers import absolute_path, make_layer, settings_from
from sumo_eb.config.load import AnyPath, load_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.traffic import WEATHERS, TrafficSettings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.stored import check_format
from sumo_eb.files.text import fold
from sumo_eb.files.toml import read_toml

FORMAT = 1
TYPICAL = "typical"
_DEMAND_SPREAD = 0.1
"""The coefficient of variation of working days' demand on urban roads, as in FREEVAL."""
_RAIN_SHARES = {"rain": 0.007, "heavy-rain": 0.006}
"""Of the time, at the median airport in FREEVAL's table of weather."""
_DEMAND_NAMES = ("very light", "light", "mean", "heavy", "very heavy")
_KEYS = ("name", "weight", "traffic", "sumocfg")


@dataclass(frozen=True)
class Day:
    """One kind of day. The weights of a year add up to 1."""

    name: str
    weight: float
    traffic: TrafficSettings = field(default_factory=TrafficSettings)
    sumocfg: Path | None = None

    @property
    def load(self) -> float:
        """Its demand over its capacity, against the scenario's own, as far as its settings tell."""
        return self.traffic.demand / WEATHERS[self.traffic.weather].capacity

    def apply(self, scenario: Scenario) -> Scenario:
        """Return the scenario on this day. The day's demand is a factor on the scenario's."""
        given = self.traffic.model_dump(exclude_unset=True)
        given["demand"] = self.traffic.demand * scenario.settings.traffic.demand
        changes = {spell(place): value for place, value in leaves(given, ("traffic",))}
        if self.sumocfg and not scenario.sumocfg:
            raise InputError("a day of a fluid network cannot have a sumocfg")
        return replace(with_overrides(scenario, changes), sumocfg=self.sumocfg or scenario.sumocfg)


def read_year(year: AnyPath, *, weather: bool = True) -> tuple[Day, ...]:
    """Return the days of a year file, or for "typical" those of a usual year of working days."""
    if isinstance(year, str) and fold(year) == TYPICAL:
        return _typical(_RAIN_SHARES if weather else {})
    path = Path(year)
    if not path.is_file():
        raise InputError(f"year {path}: no such file; give {TYPICAL} or a TOML file of [[days]]")
    values = folded(read_toml(path), f"{path}: ")
    check_format(path, values.pop("format", FORMAT), FORMAT)
    tables = values.pop("days", None)
    for key in values:
        raise InputError(f"{path}: {key}: unknown key; a year file has only format and [[days]]")
    if not (tables and isinstance(tables, list) and all(isinstance(x, dict) for x in tables)):
        raise InputError(f"{path}: write a [[days]] table for each day, with a name and a weight")
    days: dict[str, Day] = {}
    for number, table in enumerate(tables, 1):
        try:
            day = _day(table, path.absolute().parent)
            if days.setdefault(day.name, day) is not day:
                raise InputError(f"an earlier day has the name {day.name!r} too")
        except InputError as error:
            raise InputError(f"{path}: day {number}: {error}") from None
    largest = max(day.weight for day in days.values())
    total = sum(day.weight / largest for day in days.values())
    return tuple(replace(day, weight=day.weight / largest / total) for day in days.values())


def _typical(rain_shares: Mapping[str, float]) -> tuple[Day, ...]:
    """Five levels of demand, a standard deviation apart, and rain at the mean demand."""
    below = [0.0, *(NormalDist().cdf(edge) for edge in (-1.5, -0.5, 0.5, 1.5)), 1.0]
    dry = 1 - sum(rain_shares.values())
    days = []
    for at, name in enumerate(_DEMAND_NAMES):
        traffic = TrafficSettings(demand=round(1 + _DEMAND_SPREAD * (at - 2), 6))
        days.append(Day(name, dry * (below[at + 1] - below[at]), traffic))
    wet = (
        (name, share, TrafficSettings.model_validate({"weather": name}))
        for name, share in rain_shares.items()
    )
    return (*days, *(Day(name.replace("-", " "), share, traffic) for name, share, traffic in wet))


def _day(table: Mapping[str, Any], folder: Path) -> Day:
    values = folded(table)
    for key in values.keys() - set(_KEYS):
        inner = f"; write traffic.{key}" if key in TrafficSettings.model_fields else ""
        hint = inner or suggestion(key, _KEYS) or f"; a day has {', '.join(_KEYS)}"
        raise InputError(f"{key}: unknown key{hint}")
    name, weight, sumocfg = values.get("name"), values.get("weight"), values.get("sumocfg")
    if name is None or isinstance(name, dict | list) or not str(name).strip():
        raise InputError('it needs a name, as in name = "holiday"')
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not 0 < weight < 1e300:
        found = "missing" if weight is None else repr(weight)[:40]
        raise InputError(f"its weight is {found}; give a number above 0, such as its days a year")
    traffic = settings_from(
        [make_layer("", {"traffic": values.get("traffic", {})}, folder)]
    ).traffic
    if sumocfg is not None:
        if not isinstance(sumocfg, str) or not sumocfg.strip():
            raise InputError("sumocfg: should be a path in quotes")
        sumocfg = absolute_path(sumocfg, folder)
        if load_scenario(sumocfg).sumocfg != sumocfg:
            raise InputError(f"sumocfg: {sumocfg} is not a SUMO configuration")
    return Day(str(name), float(weight), traffic, sumocfg)
