"""What a column can hold, and which is which: by a layout's patterns, or by `--columns`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from sumo_eb.detectors.reading.layouts import FileLayout
from sumo_eb.detectors.reading.options import Mapped
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.text import fold

PER_INTERVAL = 0.0
"""As the unit of a count. Any other is the seconds that it is stated for."""
_PLAIN_TITLE = re.compile(r"[\w ./()+-]+")
"""Such a title means nothing to a shell inside quotes, or to `--columns`."""
_IN_THE_NAME = {
    ("time", "hour"): "h",
    ("end", "hour_ending"): "h",
    ("observed", "pct_observed"): "pct",
}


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


@dataclass(frozen=True)
class Column:
    """A column that is used."""

    role: str
    index: int
    title: str
    unit: str | None
    """As spelt in `UNITS`; None if nothing names it."""
    direction: str = ""
    lane: str = ""


def parse_mapping(text: str) -> Mapped:
    """Read `time=Zeit,speed=V:km/h`."""
    mapped: dict[str, tuple[str, str | None]] = {}
    for entry in filter(None, map(str.strip, text.split(","))):
        name, equals, place = map(str.strip, entry.partition("="))
        role = fold(name)
        if not equals or role not in ROLES:
            hint = suggestion(name, ROLES) or f"; the roles are {', '.join(ROLES)}"
            raise InputError(f"--columns {entry}: write ROLE=COLUMN or ROLE=COLUMN:UNIT{hint}")
        title, _, unit = (
            place.rpartition(":") if ":" in place and role in UNITS else (place, "", "")
        )
        if unit and folded(unit) not in UNITS[role]:
            known = ", ".join(
                {size: name for name, size in reversed([*UNITS[role].items()])}.values()
            )
            raise InputError(f"--columns {entry}: unknown unit {unit!r}; choose from {known}")
        mapped[role] = title.strip(), folded(unit) or None
    return mapped


def columns_option(mapped: Mapped, titles: Sequence[str], added: Mapped) -> str:
    """Return the `--columns` that says all that the user's does, and what is `added`."""
    entries = []
    for role, (title, unit) in {**mapped, **added}.items():
        index = index_of(title, titles)
        name = title if index is None or _PLAIN_TITLE.fullmatch(title) else index + 1
        entries.append(f"{role}={name}" + (f":{unit.replace('_', '/', 1)}" if unit else ""))
    return f'--columns "{",".join(entries)}"'


def column_name(index: int, titles: Sequence[str]) -> str:
    """Return what `--columns` can call a column: its title if that is safe, or else its number."""
    title = titles[index]
    alone = list(map(folded, titles)).count(folded(title)) == 1
    safe = alone and _PLAIN_TITLE.fullmatch(title) and title != f"column {index + 1}"
    return title if safe else str(index + 1)


def index_of(name: str, titles: Sequence[str]) -> int | None:
    """Find a column by its title, or else by its number from 1."""
    known = list(map(folded, titles))
    if folded(name) in known:
        return known.index(folded(name))
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(titles) else None


def shows(layout: FileLayout, titles: Sequence[str]) -> bool:
    """Say whether these titles alone have all that a layout needs."""
    return all(
        any(
            any(_matches(layout, role, pattern, titles))
            for pattern in layout.patterns[role].split()
        )
        for role in layout.needs
    )


def match(layout: FileLayout, titles: Sequence[str], mapped: Mapped) -> list[Column]:
    """Return the columns that have a role. The user's word comes before the layout's patterns."""
    found = []
    for role, (title, unit) in mapped.items():
        if (index := index_of(title, titles)) is not None:
            named = (u for u in UNITS.get(role, ()) if folded(titles[index]).endswith(f"_{u}"))
            unit = unit or max(named, key=len, default=None)
            found.append(
                Column(role, index, titles[index], unit or _unit(layout, role, titles[index]))
            )
    settled = {*mapped, *(AMOUNTS if not mapped.keys().isdisjoint(AMOUNTS) else ())}
    for role, patterns in layout.patterns.items():
        taken = {column.index for column in found}
        for pattern in () if role in settled else patterns.split():
            if free := [c for c in _matches(layout, role, pattern, titles) if c.index not in taken]:
                found += free
                break
    # What is said of a lane applies only if that lane's count is used.
    lanes = {column.lane for column in found if column.role in AMOUNTS}
    found = [column for column in found if column.role != "lane_observed" or column.lane in lanes]
    return found + [flag for flag in _own_flags(layout, titles, found) if flag.role not in mapped]


def _own_flags(layout: FileLayout, titles: Sequence[str], used: list[Column]) -> Iterator[Column]:
    """Yield the flag that is named after each column of counts, whichever the user has chosen."""
    roles = {**dict.fromkeys(AMOUNTS, "flag"), "heavy": "heavy_flag"}
    for column in used if layout.flag_prefix else ():
        index = index_of(layout.flag_prefix + column.title, titles)
        if index is not None and column.role in roles:
            yield Column(roles[column.role], index, titles[index], None, column.direction)


def missing(layout: FileLayout, columns: Sequence[Column], mapped: Mapped) -> list[str]:
    """Return the roles that the user has named, or that any such file needs, without a column."""
    roles = {column.role for column in columns}
    lacking = [role for role in mapped if role not in roles]
    if layout.kind == "vehicles":
        return lacking + [role for role in layout.needs if role not in roles]
    needs = {"time": ("time", "end"), "count": AMOUNTS}
    return lacking + [role for role, either in needs.items() if roles.isdisjoint(either)]


@lru_cache(maxsize=2**12)
def folded(title: str) -> str:
    """Return a title as patterns see it: "% Observed" gives "pct_observed"."""
    return fold(title.replace("%", " pct "))


def _matches(
    layout: FileLayout, role: str, pattern: str, titles: Sequence[str]
) -> Iterator[Column]:
    for index, title in enumerate(titles):
        if found := _compiled(role, pattern).fullmatch(folded(title)):
            parts = found.groupdict(default="")
            unit = parts["unit"] or _unit(layout, role, title)
            direction = parts.get("direction", "").upper()
            yield Column(role, index, title, unit, direction, parts.get("lane", ""))


def _unit(layout: FileLayout, role: str, title: str) -> str | None:
    """Return the unit of a column whose title ends in none, though it may be one, as "vph" is."""
    name = folded(title).replace("vehicles_", "veh_")
    is_rate = role in AMOUNTS and name in UNITS[role]
    return layout.units.get(role) or _IN_THE_NAME.get((role, name), name if is_rate else None)


@cache
def _compiled(role: str, pattern: str) -> re.Pattern[str]:
    return re.compile(f"{pattern}(?:_(?P<unit>{'|'.join(UNITS.get(role, ())) or '(?!)'}))?")
