"""What a column of a detector file can hold, and the units that it may be in."""

from collections.abc import Mapping

PER_INTERVAL = 0.0
"""As the unit of a count. Any other is the seconds that it is stated for."""


def _spelt(units: Mapping[str, float]) -> dict[str, float]:
    return {spelling: size for names, size in units.items() for spelling in names.split()}


_SECONDS = _spelt({"s sec seconds": 1, "ms": 1e-3, "min minutes": 60, "h hours": 3600, "d": 86400})
_COUNTS = _spelt(
    {
        "veh vehicles veh_interval": PER_INTERVAL,
        "veh_h vph veh_hr veh_hour veh_per_hour veh_per_h vehperhour per_hour kfz_h": 3600,
        "veh_min veh_minute veh_per_min": 60,
        "veh_20_s veh_20s veh_20_seconds": 20,
        "veh_30_s veh_30s veh_30_seconds": 30,
        **{f"veh_{n}_minutes veh_{n}_min veh_{n}min": 60 * n for n in (1, 5, 10, 15, 30)},
    }
)
_SPEEDS = _spelt({"m_s ms mps": 1, "km_h kmh kph kmph kmperhour": 1 / 3.6, "mph mi_h": 0.44704})
_SHARES = _spelt({"share fraction": 1, "pct percent": 0.01})
UNITS: Mapping[str, Mapping[str, float]] = {
    **dict.fromkeys(("time", "end"), _SECONDS),
    **dict.fromkeys(("count", "flow", "light", "heavy"), _COUNTS),
    **dict.fromkeys(("speed", "heavy_speed"), _SPEEDS),
    **dict.fromkeys(("occupancy", "observed", "lane_observed", "heavy_share"), _SHARES),
    **dict.fromkeys(("minutes", "speed_minutes"), _spelt({"min": 60})),
    "length": _spelt({"m": 1, "dm": 0.1, "cm": 0.01, "ft feet": 0.3048}),
}
"""By role and spelling, what turns a value into seconds, metres or a share."""
PLACE_ROLES = ("station", "direction", "lane", "loop", "class", "lane_type")
"""A `loop` is a station and a lane in one id. A `class` is a kind of vehicle."""
FLAG_ROLES = ("flag", "speed_flag", "heavy_flag", "exclusions")
"""A `flag` marks a count that was not measured. `exclusions` list which of the values were not."""
TEXT_ROLES = ("date", "weekday", *PLACE_ROLES, "vehicle", "state", *FLAG_ROLES)
ROLES = (*UNITS, *TEXT_ROLES)
AMOUNTS = ("count", "flow", "light")
"""Any of these makes a file one of totals. A `flow` may be a count or a rate."""


def usual_spelling(role: str, unit: str) -> str:
    """Return the first of a unit's spellings, as `km_h` for `kph`."""
    return next(name for name, size in UNITS[role].items() if size == UNITS[role][unit])
