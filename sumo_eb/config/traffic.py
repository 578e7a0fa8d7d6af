"""Other traffic than the scenario's own: its demand, its weather and its vehicle types."""

from typing import Literal, NamedTuple

from pydantic import Field, StrictBool

from sumo_eb.config.schema import SettingsTable

MOST_DEMAND = 10
"""More is likely to be a percentage."""
EVERY_TYPE = "*"


class Weather(NamedTuple):
    """The shares of the capacity and of the free speed that are left."""

    capacity: float
    speed: float


WEATHERS = {"dry": Weather(1, 1), "rain": Weather(0.93, 0.94), "heavy-rain": Weather(0.86, 0.93)}
"""FREEVAL's defaults for medium and heavy rain."""


class TrafficSettings(SettingsTable):
    """Changes to the scenario's traffic. They are made in a copy of its files."""

    demand: float = Field(default=1.0, gt=0, le=MOST_DEMAND, description="A factor on all demand.")
    weather: Literal["dry", "rain", "heavy-rain"] = Field(
        default="dry", description="In rain, drivers go slower and keep longer gaps."
    )
    types: dict[str, dict[str, StrictBool | float | str]] = Field(
        default_factory=dict,
        description="Attributes of vehicle types, by the id of a type or a distribution, or by *.",
    )

    def text(self) -> str:
        """Return, for instance, "110% of the demand, rain"; nothing if there is no change."""
        parts = []
        if self.demand != 1:
            parts.append(f"{100 * self.demand:.4g}% of the demand")
        if self.weather != "dry":
            parts.append(self.weather.replace("-", " "))
        for id_, values in self.types.items():
            shown = (
                f"{k} = {format(v, 'g') if isinstance(v, float) else v}" for k, v in values.items()
            )
            name = "every type" if id_ == EVERY_TYPE else id_
            parts.append(f"{name} with {' and '.join(shown)}")
        return ", ".join(parts)
