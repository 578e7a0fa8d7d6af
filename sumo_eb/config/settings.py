"""Every setting, as it is spelt in a TOML file and after `--set`."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from sumo_eb.config.fluid import FluidSettings
from sumo_eb.config.layout import LayoutOverrides
from sumo_eb.config.schema import SettingsTable
from sumo_eb.config.sensors import SensorSettings
from sumo_eb.config.traffic import TrafficSettings
from sumo_eb.estimation.congestion import CONGESTED_FRACTION

QueueLimit = PositiveFloat | Literal["storage"] | None
_USUAL_LANE_CAPACITY_PCE_H = 2200.0
LONGEST_FIELD_WAIT_S = 240.0
_FIELD: dict[str, dict[str, object]] = {
    "control": {
        "max_wait_s": LONGEST_FIELD_WAIT_S,
        "max_queue_veh": "storage",
        "min_rate_veh_h": 240.0,
        "flush": True,
        "rules_bind_all": True,
    },
    "sensors": {
        "miss_share": (0.0, 0.04),
        "double_count_share": (0.0, 0.01),
        "speed_bias": (-0.05, 0.05),
        "length_bias": (-0.05, 0.05),
        "speed_noise": 0.1,
        "length_noise": 0.1,
        "delay_s": 1.0,
        "queues": "estimated",
        "demand_loop_m": 8.0,
    },
}
"""The defaults under `control.conditions = "field"`."""


class Control(SettingsTable):
    """Settings that all policies share."""

    policy: str = Field(
        default="eb-lookahead",
        description="A name or `module:Class`; on a fluid network the default is `eb`.",
    )
    conditions: Literal["ideal", "field"] = Field(
        default="ideal",
        description='"field" presets erring detectors, estimated queues and operating rules.',
    )
    gamma: PositiveFloat = Field(
        default=4.0,
        description="Overloads, or under eb-lookahead jams, should have a share of at most e^−γ.",
    )
    window_s: PositiveFloat = Field(
        default=60.0, description="The window over which load is set against capacity, in s."
    )
    interval_s: PositiveFloat = Field(
        default=30.0, description="Time between two decisions of the policy, in s."
    )
    lane_capacity_pce_h: PositiveFloat | None = Field(
        default=None, description="Capacity of one through lane in SUMO, in pce/h."
    )
    max_queue_veh: QueueLimit = Field(
        default=None,
        description='Longest queue at any meter, in vehicles; "storage" is what fits on its ramp.',
    )
    max_wait_s: PositiveFloat | None = Field(
        default=None, description="Longest wait at any meter, in s."
    )
    min_rate_veh_h: NonNegativeFloat = Field(
        default=0.0, description="Least that a meter in SUMO releases while anyone waits, in veh/h."
    )
    flush: bool = Field(
        default=False, description="Release the queue at the meter's top rate before it goes dark."
    )
    rules_bind_all: bool = Field(
        default=False, description="The operating rules also bind a policy of your own."
    )

    def capacity_pce_h(self, lanes: int) -> float:
        """The capacity of this many through lanes."""
        return lanes * (self.lane_capacity_pce_h or _USUAL_LANE_CAPACITY_PCE_H)


class Sumo(SettingsTable):
    """How SUMO is started."""

    backend: Literal["libsumo", "traci"] = Field(
        default="libsumo", description="libsumo runs SUMO in this process; traci starts a program."
    )
    binary: str | None = Field(
        default=None,
        description="Your own SUMO: a program, by name or path, or its folder. It runs over traci.",
    )
    gui: bool = Field(default=False, description="Watch the run in sumo-gui, over traci.")
    options: tuple[str, ...] = Field(
        default=(), description='Further arguments for SUMO, such as ["--begin", "600"].'
    )


class MeasureSettings(SettingsTable):
    """How a run is measured."""

    end_s: PositiveFloat | None = Field(
        default=None, description="Simulation time at which to stop, in s; else the scenario's own."
    )
    warmup_s: NonNegativeFloat = Field(
        default=0.0, description="Time after the start that the results leave out, in s."
    )
    congested_fraction: float = Field(
        default=CONGESTED_FRACTION,
        gt=0,
        lt=1,
        description="A bottleneck is congested below this fraction of its drivers' chosen speed.",
    )
    co2: bool = Field(default=False, description="Measure CO₂ in SUMO, which slows the run.")
    empty_within_s: NonNegativeFloat | None = Field(
        default=None,
        description="Stop the demand at the end, and give the road this long to empty, in s.",
    )


class LinkSettings(SettingsTable):
    """Overrides for one link."""

    capacity_pce_h: PositiveFloat | None = Field(
        default=None, description="Capacity over all lanes, in pce/h."
    )
    discharge_pce_h: PositiveFloat | None = Field(
        default=None, description="Flow out of a jam, in pce/h; only the fluid model uses it."
    )
    gamma: PositiveFloat | None = Field(default=None, description="γ for this link.")


class MeterSettings(SettingsTable):
    """Overrides for one meter."""

    weight: PositiveFloat | None = Field(
        default=None, description="Its weight when spare capacity is shared; 1 if not set."
    )
    max_queue_veh: QueueLimit = Field(
        default=None, description='Longest queue, in vehicles, or "storage".'
    )
    max_wait_s: PositiveFloat | None = Field(default=None, description="Longest wait, in s.")


class Settings(SettingsTable):
    """The settings of a scenario."""

    control: Control = Control()
    traffic: TrafficSettings = TrafficSettings()
    sumo: Sumo = Sumo()
    measure: MeasureSettings = MeasureSettings()
    sensors: SensorSettings = SensorSettings()
    policy: dict[str, dict[str, Any]] = Field(
        default_factory=dict, description="Parameters, by policy name."
    )
    links: dict[str, LinkSettings] = Field(default_factory=dict)
    meters: dict[str, MeterSettings] = Field(default_factory=dict)
    layout: LayoutOverrides = LayoutOverrides()
    fluid: FluidSettings | None = None

    @model_validator(mode="after")
    def _refuse_sumo_tables_on_fluid(self) -> Self:
        if self.fluid is not None and self.control.conditions == "field":
            raise ValueError("a fluid network has no detectors, and so no field conditions")
        if self.fluid is not None and (self.traffic.types or self.traffic.weather != "dry"):
            raise ValueError("a fluid network has no weather or vehicle types, only traffic.demand")
        if self.fluid is not None and self.measure.empty_within_s:
            raise ValueError("a fluid network takes no measure.empty_within_s; let its demand fall")
        for name in ("sumo", "layout", "sensors"):
            if (
                self.fluid is not None
                and getattr(self, name) != Settings.model_fields[name].default
            ):
                raise ValueError(f"a fluid network takes no [{name}] settings")
        return self

    @model_validator(mode="after")
    def _apply_preset(self) -> Self:
        """The preset's values stay unset, so that they go if the conditions are changed again."""
        for name, preset in _FIELD.items() if self.control.conditions == "field" else ():
            table: SettingsTable = getattr(self, name)
            given = table.model_fields_set
            values = {**dict(table), **{key: preset[key] for key in preset.keys() - given}}
            self.__dict__[name] = table.model_construct(set(given), **values)
        return self
