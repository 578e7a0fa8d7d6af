"""The `[fluid]` table: a network for the fluid back end."""

from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from sumo_eb.config.schema import SettingsTable
from sumo_eb.errors import suggestion
from sumo_eb.files.limits import MAX_FLUID_RUNS, MAX_LINKS, MAX_ROUTES

_NEED_KEYS = {
    "constant": ("value",),
    "exponential": ("mean",),
    "hyperexponential": ("probabilities", "rates"),
    "gamma": ("shape", "scale"),
    "empirical": ("values", "weights"),
}
_HEAVY_TAILED = ("lognormal", "pareto", "lomax", "cauchy", "loglogistic", "levy", "frechet")


class FluidNeed(SettingsTable):
    """The distribution of one vehicle's need, in pce. Each kind takes its own keys."""

    kind: Literal["constant", "exponential", "hyperexponential", "gamma", "empirical"] = Field(
        description="The family of the distribution."
    )
    value: PositiveFloat | None = Field(default=None, description="constant: the need, in pce.")
    mean: PositiveFloat | None = Field(default=None, description="exponential: the mean, in pce.")
    probabilities: tuple[NonNegativeFloat, ...] | None = Field(
        default=None, description="hyperexponential: the probability of each rate."
    )
    rates: tuple[PositiveFloat, ...] | None = Field(
        default=None, description="hyperexponential: the rates, in 1/pce."
    )
    shape: PositiveFloat | None = Field(default=None, description="gamma: the shape.")
    scale: PositiveFloat | None = Field(default=None, description="gamma: the scale, in pce.")
    values: tuple[PositiveFloat, ...] | None = Field(
        default=None, description="empirical: the needs, in pce."
    )
    weights: tuple[NonNegativeFloat, ...] | None = Field(
        default=None, description="empirical: their weights; equal by default."
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_heavy_tails(cls, table: Any) -> Any:
        kind = table.get("kind") if isinstance(table, dict) else None
        if "".join(filter(str.isalpha, str(kind).casefold())) in _HEAVY_TAILED:
            raise ValueError(
                f"a {kind} need has an infinite moment-generating function (MGF), and so no "
                "effective bandwidth; use a gamma or an empirical need"
            )
        return table

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        keys, given = set(_NEED_KEYS[self.kind]), set(self.parameters())
        if not keys - {"weights"} <= given <= keys:
            raise ValueError(f"kind {self.kind!r} takes {' and '.join(_NEED_KEYS[self.kind])}")
        return self

    def parameters(self) -> dict[str, Any]:
        """The keys that were given, other than `kind`."""
        return self.model_dump(exclude={"kind"}, exclude_none=True)


class FluidLink(SettingsTable):
    """A link: a first-come-first-served queue whose service drops once it is overloaded."""

    capacity_pce_h: PositiveFloat = Field(description="The most that it serves, in pce/h.")
    discharge_pce_h: PositiveFloat | None = Field(
        default=None, description="What it serves when jammed; a fifth of capacity by default."
    )
    storage_pce: PositiveFloat | None = Field(
        default=None, description="What it holds before it blocks the links that feed it."
    )
    gamma: PositiveFloat | None = Field(
        default=None, description="Its own γ, in place of control.gamma."
    )


class FluidRoute(SettingsTable):
    """A route: its links in order, its vehicles' needs and its demand."""

    links: tuple[str, ...] = Field(min_length=1, description="The ids of its links, in order.")
    need: str | dict[str, NonNegativeFloat] | None = Field(
        default=None, description="A name in [fluid.needs], or weights by name; 1 pce by default."
    )
    demand_veh_h: tuple[tuple[NonNegativeFloat, float], ...] | float | None = Field(
        default=None, description="A constant, or points [time_s, veh/h]; else from the CSV file."
    )
    metered: bool = Field(default=True, description="False if no policy may hold it back.")

    @field_validator("demand_veh_h")
    @classmethod
    def _check_demand(cls, demand: Any) -> Any:
        points = ((0.0, demand),) if isinstance(demand, float) else demand
        if points == ():
            raise ValueError("give at least one point [time_s, veh/h]")
        for _, rate in points or ():
            if rate < 0:
                raise ValueError(f"a rate cannot be negative, and {rate:g} veh/h is")
        for (earlier, _), (later, _) in pairwise(points or ()):
            if later <= earlier:
                raise ValueError(f"times must rise, and {later:g} s follows {earlier:g} s")
        return demand


class FluidSettings(SettingsTable):
    """Links, routes and demand."""

    links: dict[str, FluidLink] = Field(
        min_length=1, max_length=MAX_LINKS, description="The links, by id."
    )
    routes: dict[str, FluidRoute] = Field(
        min_length=1, max_length=MAX_ROUTES, description="The routes, by id."
    )
    needs: dict[str, FluidNeed] = Field(
        default_factory=dict, description="Need distributions, by name."
    )
    demand_file: Path | None = Field(
        default=None, description="A CSV file of demand per route, in veh/h."
    )
    interpolation: Literal["linear", "hold"] = Field(
        default="linear", description="How demand goes from one given time to the next."
    )
    step_s: PositiveFloat = Field(
        default=60.0, description="The time step; also the window and the control interval."
    )
    end_s: PositiveFloat | None = Field(
        default=None, description="The horizon; by default the last time in the demand."
    )
    runs: int = Field(
        default=100, ge=1, le=MAX_FLUID_RUNS, description="Independent runs averaged for one seed."
    )

    @model_validator(mode="after")
    def _check_routes(self) -> Self:
        for name, route in self.routes.items():
            for link in route.links:
                if link not in self.links:
                    hint = suggestion(link, self.links)
                    raise ValueError(f"route {name!r} passes the missing link {link!r}{hint}")
            if len(set(route.links)) < len(route.links):
                twice = max(route.links, key=route.links.count)
                raise ValueError(f"route {name!r} passes link {twice!r} twice")
            for need in [route.need] if isinstance(route.need, str) else route.need or ():
                if need not in self.needs:
                    hint = suggestion(need, self.needs)
                    raise ValueError(f"route {name!r} has the unknown need {need!r}{hint}")
        return self
