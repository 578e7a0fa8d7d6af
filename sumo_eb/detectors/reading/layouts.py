"""The layouts of detector files that are recognised, as data.

A pattern is matched against a column's folded title, as in `speed_km_h`, and may be followed by
one of its role's units. Its groups `lane` and `direction` make a column one of several alike.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from sumo_eb.detectors.reading.options import TimeMarks
from sumo_eb.files.times import DateOrder


@dataclass(frozen=True)
class FileLayout:
    """One kind of file."""

    name: str
    kind: Literal["vehicles", "totals"]
    patterns: Mapping[str, str]
    """By role. Of alternatives that are set apart by a space, the first that is there counts."""
    needs: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    """By role: the unit of a column whose title names none."""
    date_order: DateOrder | None = None
    time_marks: TimeMarks | None = None
    """Which end of its interval a time is; None if the layout does not say."""
    interval_s: float | None = None
    """The length of its intervals, for a file with a single time."""
    on_grid: bool = False
    """Its intervals start at multiples of `interval_s`, though its times may lie inside them."""
    agency: bool = False
    """Its times are local ones, and much of a sound file may be marked as not measured."""
    simulated: bool = False
    """Its times are a simulation's, which never turn back at midnight, and its loops never fail."""
    several: tuple[str, ...] = ()
    """The roles that more than one column has: the parts of a count."""
    flag_prefix: str = ""
    """Put before the title of a column, it gives the title of that column's flag."""
    measured_flags: tuple[str, ...] = ("", "0", "0.0", "false", "no", "n", "-")


DETECTOR_TITLES = ("detector", "detector_id")
"""Such a column may hold the lanes of one road, or detectors on many."""
_NAMED = "(?:_(?:id|name|no|nr|number|code))?"
OTHER_PLACE_TITLES = {
    "direction": "(?:travel_|traffic_|lane_)?"
    f"(?:direction|dir|(?:fahrt)?richtung|(?:rij)?richting|way){_NAMED}",
    "station": "(?:road|route|freeway|fwy|highway|strasse|location|site|station|junction|"
    f"intersection|ort|standort|locatie|count_point|segment|link|(?:lane|road)_type){_NAMED}",
}
"""A column with such a title and no role may show that rows are not of one cross-section."""
_LANE = r"(?:lane_?(?P<lane>\d+)_)?"
_PLACE = {
    "time": "time timestamp time_stamp datetime date_time instantout_time t start_time begin start "
    r"interval_start sample_time epoch \d+_minutes hour starttime local_time "
    "(?:time|timestamp|datetime|date_time)_(?:utc|gmt) utc_time(?:stamp)?",
    "date": "date day local_date",
    "station": "station station_id site site_id vds vds_id",
    "direction": "direction dir direction_of_travel carriageway bound",
    "lane": f"lane lane_id lane_no lane_number {' '.join(DETECTOR_TITLES)} instantout_id",
}
_SPEED = "speed velocity vehicle_speed instantout_speed v avg_speed mean_speed average_speed"
_TOTALS = {
    **_PLACE,
    "end": "end end_time interval_end endtime period_end (?:time_period|period|time|hour)_ending",
    "count": " ".join(
        _LANE + stem for stem in ("count", "volume", "vehicles", "total_volume", "vol")
    ),
    "flow": " ".join(_LANE + stem for stem in ("flow", "total_flow", "flow_rate", "q")),
    "heavy": "heavy trucks heavy_vehicles hgv heavy_count truck_count heavy_volume truck_volume",
    "heavy_share": "heavy_share truck_share (?:heavy|trucks?|hgv)(?=_pct|_percent)",
    "speed": " ".join(_LANE + stem for stem in _SPEED.split()),
    "occupancy": _LANE + "(?:avg_)?occ(?:upancy)?",
    "observed": "pct_observed observed",
    "flag": "(?:is_)?imputed (?:count|volume|flow)_imputed",
    "speed_flag": "speed_imputed",
    "heavy_flag": "(?:heavy|trucks)_imputed",
}
_QUALIFIER = "(?:total|all|motor|traffic|n|no|nr|num|number|of|hourly)"
_COUNTED = "(?:vehicles|vehs?|traffic|counts?|cnt|volumes?|vol|total)"
EVERYDAY_COUNT = (
    f"(?:{_QUALIFIER}_)*(?:vehicle_|car_)?{_COUNTED}(?:_{_COUNTED})? "
    "(?:vehicle|traffic|total|veh|n|num)(?:count|volume|vehicles|veh) anzahl aantal kfz"
)
_EVERYDAY_FLOW = (
    "(?:traffic|vehicle|hourly|avg|mean|average)_flow intensity intensiteit "
    "(?:vph|veh_h|veh_hr|(?:veh|vehicles)_per_hour)"
)
_SUMO = {
    "time": "begin",
    "end": "end",
    "loop": "id",
    "count": "nvehcontrib",
    "occupancy": "occupancy",
}

PEMS_RAW = FileLayout(
    "PeMS, 30 s",
    "totals",
    _TOTALS,
    ("time", "count"),
    {"speed": "mph", "occupancy": "share"},
    date_order="month-first",
    agency=True,
)
PEMS_5_MINUTES = replace(
    PEMS_RAW,
    name="PeMS, station 5-minute",
    patterns={
        **{role: _TOTALS[role] for role in ("time", "station", "count", "speed", "occupancy")},
        "observed": "pct_observed",
        "lane_observed": r"lane_(?P<lane>\d+)_observed",
        "lane_type": "lane_type",
    },
    time_marks="start",
    interval_s=300,
)
PEMS_HOUR = replace(PEMS_5_MINUTES, name="PeMS, station hour", interval_s=3600)
STATION_BY_TIME = FileLayout("station by time", "totals", _TOTALS, ("time",))
VEHICLES = FileLayout(
    "one row a vehicle",
    "vehicles",
    {
        **_PLACE,
        "length": "length vehicle_length len instantout_length",
        "speed": _SPEED,
        "vehicle": "instantout_vehid vehid",
        "state": "instantout_state state",
    },
    ("time", "lane", "length", "speed"),
)
SUMO_VEHICLES = FileLayout(
    "SUMO's instant induction loops",
    "vehicles",
    {**VEHICLES.patterns, "lane": "id instantout_id"},
    (*VEHICLES.needs, "vehicle", "state"),
    {"length": "m", "speed": "m_s"},
    simulated=True,
)
SUMO_TOTALS = FileLayout(
    "SUMO's induction loops",
    "totals",
    {
        **{role: f"(?:interval_)?{name}" for role, name in _SUMO.items()},
        "speed": "(?:interval_)?harmonicmeanspeed (?:interval_)?speed",
    },
    ("time", "end", "loop", "count"),
    {"speed": "m_s", "occupancy": "pct"},
    simulated=True,
)
TOTALS = FileLayout("interval totals", "totals", _TOTALS, ("time",))
_WEBTRIS = FileLayout(
    "WebTRIS",
    "totals",
    {},
    ("date", "time", "count"),
    date_order="day-first",
    interval_s=900,
    on_grid=True,
    agency=True,
    several=("heavy",),
)
WEBTRIS_SITE = replace(
    _WEBTRIS,
    name="WebTRIS, site report",
    patterns={
        "date": "local_date",
        "time": "local_time",
        "count": "total_carriageway_flow",
        "heavy": "total_flow_vehicles_(?:6_61m_11_6m|above_11_6m)",
        "speed": "speed_value",
        "minutes": "quality_index",
    },
    units={"speed": "km_h", "flow": "veh"},
    time_marks="start",
)

NAMED = (
    SUMO_TOTALS,
    SUMO_VEHICLES,
    FileLayout(
        "SUMO's flowrouter",
        "totals",
        {
            "loop": "detector",
            "time": "time",
            "light": "qpkw",
            "heavy": "qlkw",
            "speed": "vpkw",
            "heavy_speed": "vlkw",
        },
        ("loop", "time", "light"),
        {"time": "min", "speed": "km_h", "heavy_speed": "km_h"},
        simulated=True,
    ),
    FileLayout(
        "BASt, hourly",
        "totals",
        {
            "station": "zst",
            "date": "datum",
            "weekday": "wotag",
            "time": "stunde",
            "count": r"kfz_(?P<direction>r\d)",
            "heavy": r"lkw_(?P<direction>r\d)",
        },
        ("station", "time", "count"),
        {"time": "h"},
        time_marks="end",
        agency=True,
        flag_prefix="k_",
        measured_flags=("", "-", "u"),
    ),
    FileLayout(
        "PeMS, web export",
        "totals",
        {**_TOTALS, "time": r"\d+_minutes hour"},
        ("time", "flow", "observed"),
        {"observed": "pct"},
        agency=True,
    ),
    WEBTRIS_SITE,
    replace(
        _WEBTRIS,
        name="WebTRIS, daily report",
        patterns={
            "station": "site_name",
            "date": "report_date",
            "time": "time_period_ending",
            "count": "total_volume",
            "heavy": "(?:661_1160|1160)_cm",
            "speed": "avg(?=_mph)",
        },
        units={"flow": "veh"},
        time_marks="end",
    ),
    FileLayout(
        "NDW",
        "totals",
        {
            "station": "id_meetlocatie",
            "time": "start_meetperiode",
            "end": "eind_meetperiode",
            "lane": "rijstrook_rijbaan",
            "class": "voertuigcategorie",
            "flow": "gem_intensiteit",
            "speed": "gem_snelheid",
            "minutes": "gebruikte_minuten_intensiteit",
            "speed_minutes": "gebruikte_minuten_snelheid",
            "flag": "data_error_intensiteit",
            "speed_flag": "data_error_snelheid",
            "exclusions": "technical_exclusion",
        },
        ("station", "time", "flow"),
        {"flow": "veh_h", "count": "veh_h", "speed": "km_h"},
        date_order="day-first",
        time_marks="start",
        agency=True,
    ),
)
"""One of these is taken only if the file's own titles show it, whatever `--columns` says."""
PLAIN = (TOTALS, VEHICLES)
EVERYDAY = (
    replace(TOTALS, patterns={**_TOTALS, "flow": _EVERYDAY_FLOW}),
    replace(TOTALS, patterns={**_TOTALS, "count": EVERYDAY_COUNT}),
    replace(TOTALS, patterns={**_TOTALS, "count": r"lane_?(?P<lane>\d+)"}),
    replace(TOTALS, patterns={**_TOTALS, "light": "(?:n_|num_)?cars light light_vehicles"}),
)
"""Tried last, since words such as "total" have other meanings beside a column of counts."""
