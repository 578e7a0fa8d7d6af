"""The `[layout]` table: corrections to what discovery finds."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from sumo_eb.config.schema import SettingsTable

Ids = Annotated[tuple[str, ...], Field(min_length=1)]


class SectionOverrides(SettingsTable):
    """Corrections to one section of the mainline."""

    lanes: PositiveInt | None = Field(default=None, description="Through lanes.")


class OffRampOverrides(SettingsTable):
    """Corrections to one off-ramp."""

    edges: Ids | None = Field(default=None, description="Its edges, in driving order.")


class RampOverrides(SettingsTable):
    """Corrections to one on-ramp."""

    metered: bool | None = Field(default=None, description="Whether policies may hold it back.")
    edges: Ids | None = Field(default=None, description="Its edges, in driving order.")
    signal: str | None = Field(
        default=None, description='The traffic light that meters it, or "" for a stop line.'
    )
    stop_edge: str | None = Field(default=None, description="The edge with the stop line.")
    stop_position_m: PositiveFloat | None = Field(
        default=None, description="Where on that edge vehicles wait, if there is no signal."
    )
    storage_veh: PositiveFloat | None = Field(
        default=None, description="Cars that fit behind the stop line."
    )


class StationOverrides(SettingsTable):
    """Another place for one detector station, or the user's own loops in its stead."""

    edge: str | None = Field(default=None, description="The edge that it lies on.")
    position_m: NonNegativeFloat | None = Field(default=None, description="Along that edge.")
    detectors: Ids | None = Field(
        default=None, description="Induction loops of the scenario's own, one for each lane."
    )

    @model_validator(mode="after")
    def _one_way_to_place(self) -> Self:
        if self.detectors and (self.edge is not None or self.position_m is not None):
            raise ValueError("give either detectors, or edge and position_m")
        return self


class LayoutOverrides(SettingsTable):
    """Corrections to the mainline, the ramps and the detectors."""

    mainline: Ids | None = Field(default=None, description="Every edge of the mainline.")
    lane_drops: tuple[str, ...] | None = Field(
        default=None, description="The edges that start at a lane drop, in place of those found."
    )
    bottlenecks: tuple[str, ...] = Field(
        default=(), description="Edges that start a further bottleneck, such as a hill."
    )
    sections: dict[str, SectionOverrides] = Field(default_factory=dict)
    ramps: dict[str, RampOverrides] = Field(default_factory=dict)
    off_ramps: dict[str, OffRampOverrides] = Field(default_factory=dict)
    stations: dict[str, StationOverrides] = Field(default_factory=dict)
