"""The `[sensors]` table: how the detectors err, and what they can see of a queue."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, model_validator

from sumo_eb.config.schema import SettingsTable


def _rising(value: float | tuple[float, float]) -> float | tuple[float, float]:
    if isinstance(value, tuple) and value[0] > value[1]:
        raise ValueError("write the range as [lowest, highest]")
    return value


_Share = Annotated[float, Field(ge=0, le=1)]
_Bias = Annotated[float, Field(gt=-1, le=1)]
DrawnShare = Annotated[_Share | tuple[_Share, _Share], AfterValidator(_rising)]
DrawnBias = Annotated[_Bias | tuple[_Bias, _Bias], AfterValidator(_rising)]
"""A value, or a range from which each loop or station draws its own."""


class Errors(SettingsTable):
    """The errors that can be set for all stations and for one."""

    miss_share: DrawnShare | None = Field(
        default=None, description="The share of vehicles that a loop misses."
    )
    double_count_share: DrawnShare | None = Field(
        default=None, description="The share of vehicles that a loop counts twice."
    )
    speed_bias: DrawnBias | None = Field(
        default=None, description="A station's steady error in speed, as a share."
    )
    length_bias: DrawnBias | None = Field(
        default=None, description="A station's steady error in length, as a share."
    )
    speed_noise: _Share | None = Field(
        default=None, description="Standard deviation of each speed's error, as a share."
    )
    length_noise: _Share | None = Field(
        default=None, description="Standard deviation of each length's error, as a share."
    )


class StationErrors(Errors):
    """Errors of one station, in place of the common ones."""

    outage_from_s: NonNegativeFloat | None = Field(
        default=None, description="Simulation time from which it reports nothing, in s."
    )
    outage_to_s: NonNegativeFloat | None = Field(
        default=None, description="When it comes back, in s; else never."
    )

    @model_validator(mode="after")
    def _outage_in_order(self) -> Self:
        if self.outage_to_s is not None and self.outage_to_s <= (self.outage_from_s or 0.0):
            raise ValueError("outage_to_s must come after outage_from_s")
        return self


class SensorSettings(Errors):
    """What comes between the loops and the estimates. Measures never pass through it."""

    delay_s: NonNegativeFloat = Field(default=0.0, description="How late all data arrive, in s.")
    queues: Literal["exact", "estimated"] = Field(
        default="exact", description="Whether policies know queues, or estimate them from loops."
    )
    demand_loop_m: Annotated[float, Field(ge=2)] | None = Field(
        default=None,
        description="A meter sees a vehicle only this near its stop line, in m; else from afar.",
    )
    stations: dict[str, StationErrors] = Field(default_factory=dict)

    @property
    def perfect(self) -> bool:
        """Whether the stations report just what is measured."""
        at_meter = {"demand_loop_m"}
        return self.model_dump(exclude=at_meter) == SensorSettings().model_dump(exclude=at_meter)
