"""Interval totals in each agency's layout, all made from the same known traffic."""

import datetime
import math

import numpy as np
import pytest
from scipy import optimize

from sumo_eb import load_scenario, run
from sumo_eb.estimation.needs import NeedEstimator
from tests.support.detectors import STEPS, at, hint, lines
from tests.support.runs import merge_scenario

PERIODS = "," + ",".join(f"{at(n, '%H:%M')}-{at(n + 1, '%H:%M')}" for n in STEPS)
LAYOUTS = {
    "PeMS, 30 s": lines(
        "", lambda n: f"{at(n, '%m/%d/%Y %H:%M:%S', 30)},400001,10,.1,60,5,.05,60" + "," * 18
    ),
    "PeMS, web export": lines(
        "5 Minutes,Lane 1 Flow (Veh/5 Minutes),Lane 1 Speed (mph),Lane 2 Flow (Veh/5 Minutes),"
        "Lane 2 Speed (mph),Flow (Veh/5 Minutes),Speed (mph),# Lane Points,% Observed",
        lambda n: f"{at(n, '%m/%d/%Y %H:%M')},100,60,50,60,150,60,2,100",
    ),
    "station by time": {
        "Flow(vehPerHour).csv": f"{PERIODS}\nMain 1{',1800.0' * 24}\nMain 2{',900.0' * 24}",
        "Speed(kmPerHour).csv": f"{PERIODS}\nMain 2{',50' * 24}\nMain 1{',96.56' * 24}",
    },
    "SUMO's flowrouter": lines(
        "Detector;Time;qPKW;qLKW;vPKW;vLKW",
        lambda n: f"d_0;{420 + 5 * n};85;15;96.56;96.56\nd_1;{420 + 5 * n};50;0;96.56;0",
    ),
    "SUMO's induction loops": lines(
        "interval_begin;interval_end;interval_id;interval_nVehContrib;interval_flow;interval_speed",
        lambda n: "\n".join(
            f"{25200 + 300 * n};{25500 + 300 * n};d_{k};{c};{12 * c};26.82"
            for k, c in enumerate((100, 50))
        ),
    ),
    "interval totals": lines(
        "Counts at the bridge\n\nDate;Time;Lane;Flow [veh/h];Speed [km/h]",
        lambda n: f"{at(n, '%d.%m.%Y;%H:%M')};2;600;96,56\n{at(n, '%d.%m.%Y;%H:%M')};1;1200;96,56",
        STEPS[::-1],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_recognised_and_gives_the_traffic(fit, layout):
    found = fit(LAYOUTS[layout])
    station = found["stations"][0]
    assert {file["layout"] for file in found["files"]} == {layout}
    assert (found["rate_veh_h"], found["files"][0]["skipped"]) == (pytest.approx(1800), {})
    assert [round(lane["rate_veh_h"]) for lane in found["lanes"]] in ([1200, 600], [])
    assert station["congested_below_m_s"] == pytest.approx(60 * 0.44704 / 2, abs=0.01)
    assert (station["profile"][0]["time_s"], station["profile"][0]["demand_veh_h"]) == (25200, 1800)
    assert station["heavy_share"] == (pytest.approx(0.1) if "flowrouter" in layout else None)


@pytest.mark.parametrize("dated", [False, True])
def test_bast_has_two_directions_and_hours_named_by_their_end(fit, dated):
    def row(n):
        day, flag = n // 24, "a" if n == 30 else "-"
        counts = f"{9999 if n == 30 else 2000 if n % 24 == 7 else 500};{flag};300;50;30"
        return f"2014;{f'2103{day + 10};' * dated}{day % 7 + 1};{n % 24 + 1:02};{counts}"

    header = f"Zst;{'Datum;' * dated}Wotag;Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;Lkw_R1;Lkw_R2"
    found = fit(lines(header, row, range(24 * 15)))
    first, second = found["stations"]
    assert (first["id"], second["id"], second["rate_veh_h"]) == ("2014 R1", "2014 R2", 300)
    assert (second["duration_s"], second["heavy_share"]) == (15 * 86400, pytest.approx(0.1))
    assert [p["time_s"] for p in first["profile"] if p["demand_veh_h"] != 500] == [7 * 3600]
    assert found["files"][0]["skipped"] == {"imputed": 1}


def test_columns_maps_any_other_file_by_name_or_by_number(fit):
    def row(n):
        return f"{420 + 5 * n};A;150;96,56"

    named = fit(
        lines("Minute;Ort;Anzahl;V", row),
        "--columns",
        "time=Minute:min,count=Anzahl,speed=V:km/h,station=Ort",
    )
    numbered = fit(lines("", row), "--columns", "time=1:min,count=3,speed=4:km/h,station=2")
    assert named["stations"] == numbered["stations"]
    assert (named["station"], named["vehicles"], named["rate_veh_h"]) == ("A", 3600, 1800)


DAYS = [datetime.datetime(2024, 3, day, 7) for day in (1, 2)]


@pytest.mark.parametrize(
    ("text", "words", "remedy"),
    [
        (
            lines("time,count", lambda n: f"{at(n // 2, '%m/%d/%Y %H:%M', start=DAYS[n % 2])},150"),
            "--dates",
            ["--dates", "month-first"],
        ),
        (
            {"flow.csv": f",0,1,2,3\nA{',1800' * 4}"},
            "--interval",
            ["--interval", "5 min", "--columns", "flow=cells:veh/h"],
        ),
        (f"{PERIODS}\nA{',150' * 24}", "what the cells hold", ["--columns", "count=cells"]),
    ],
)
def test_an_unclear_file_is_refused_with_the_option_that_settles_it(fit, text, words, remedy):
    assert words in fit(text)
    assert fit(text, *remedy)["rate_veh_h"] == pytest.approx(1800)


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("time,flow", lambda n: f"{at(n)},150", "a count or an hourly rate"),
        ("time,count,speed", lambda n: f"{at(n)},150,60", "speed=speed:mph"),
        ("time,count,speed_m_s", lambda n: f"{at(n)},150,95", "too high for road traffic"),
        ("time,count", lambda n: f"{5 * n},150", "time=time:min"),
        ("time,way,count", lambda n: f"{at(n)},N,150\n{at(n)},S,90", "direction=way"),
        ("time,Spur,count", lambda n: f"{at(n)},1,75\n{at(n)},2,75", "lane=Spur"),
        ("ID,time,Ort,count", lambda n: f"{n},{at(n)},7,150\n{n + 50},{at(n)},8,9", "station=Ort"),
        ("time,lane,count", lambda n: f"{at(n)},1,1800", "21600 veh/h is impossible"),
        ("Zeit,Anzahl", lambda n: f"{at(n)},150", '"time=Zeit"'),
        ("Zeit,cars,trucks", lambda n: f"{at(n)},130,20", '"time=Zeit"'),
        ("Zeit,Lane 1,Lane 2", lambda n: f"{at(n)},100,50", '"time=Zeit"'),
        ("Tag,Uhr,Nr,Menge", lambda n: f"{at(n, '%d.%m.%Y,%H:%M')},{n},150", "date=Tag"),
        ("Zeit,Menge,speed", lambda n: f"{at(n)},150,60", "no column 'time'"),
        ('time,"$(x), a=b"', lambda n: f"{at(n)},150", '"count=2"'),
        ("time,lane,Menge,length,speed", lambda n: f"{at(n)},1,150,5,20", "count=Menge"),
        ("", lambda n: f"{at(n)},400001,150", "no header"),
        (
            "Vehicle count by time of day\n\nWhen counted,Sum of all lanes",
            lambda n: f"{at(n)},150",
            "among When counted, Sum of all lanes",
        ),
    ],
)
def test_a_hint_works_when_it_is_followed_to_the_letter(fit, header, row, words):
    found = fit(lines(header, row))
    assert words in found
    for _ in range(2):
        found = fit(lines(header, row), *hint(found)) if isinstance(found, str) else found
    assert found["rate_veh_h"] == pytest.approx(1800)


def test_a_few_bad_rows_are_counted_and_mostly_bad_ones_refused(fit):
    def row(n, bad):
        first = {3: "", 4: "-1", 5: "99999"}.get(n, 100) if n < bad else 100
        return f"{at(n)},1,{first},{0 if 5 < n < bad else 100}\n{at(n)},2,50,100"

    header = "time,lane,volume,% Observed"
    found = fit(lines(header, lambda n: row(n, 7), [*STEPS, 23]))
    assert (found["rate_veh_h"], found["duration_s"]) == (1800, 20 * 300)
    assert found["files"][0]["skipped"] == {
        "unreadable count": 1,
        "marked as missing": 1,
        "imputed": 1,
        "impossible flow": 1,
        "repeated": 2,
        "another lane missing": 4,
    }
    assert "of its 48 records cannot be used" in fit(lines(header, lambda n: row(n, 20)))


def test_a_row_of_units_wide_digits_and_an_unreadable_speed(fit):
    speeds = {0: "\uff19\uff10\uff0e\uff10", 1: "err"}
    header = "time,count,Speed (km/h),Occupancy (%)\n,-,-,%"
    found = fit(lines(header, lambda n: f"{at(n)},150,{speeds.get(n, 90.0)},8"))
    assert (found["rate_veh_h"], found["stations"][0]["occupancy_pct"]) == pytest.approx((1800, 8))
    assert "1 value(s) of speed are left out, as at line 4" in found["warnings"][-1]


@pytest.mark.parametrize("form", ["naive", "offset", "epoch"])
def test_the_night_on_which_the_clocks_go_back_has_all_its_hours(fit, form):
    def row(n):
        utc = datetime.datetime(2024, 10, 26, 22, tzinfo=datetime.UTC) + datetime.timedelta(
            minutes=5 * n
        )
        local = utc.astimezone(datetime.timezone(datetime.timedelta(hours=2 if n < 36 else 1)))
        times = {
            "naive": f"{local:%Y-%m-%d %H:%M}",
            "offset": local.isoformat(),
            "epoch": utc.timestamp(),
        }
        return f"{times[form]},{200 if local.hour == 4 else 100 + n % 2}"

    found = fit(
        lines("time,count", row, range(84)), *["--timezone", "Europe/Berlin"] * (form == "epoch")
    )
    assert (found["duration_s"], found["files"][0]["skipped"]) == (7 * 3600, {})
    busy = [p["time_s"] for p in found["stations"][0]["profile"] if p["demand_veh_h"] == 2400]
    assert busy == [4 * 3600 + 900 * n for n in range(4)]


def rush_hours(days=30):
    """Each 5 minutes have a capacity of their own, with a median of 4000 veh/h. The first that
    is below the demand lets that much pass, and half an hour at 3400 veh/h follows."""
    rng, rows = np.random.default_rng(0), []
    for day in range(days):
        demand = rng.uniform(3000, 4400, 100)
        capacity = 4000 / math.log(2) ** (1 / 25) * rng.weibull(25, 100)
        flows = np.minimum(demand, capacity)[: (capacity < demand).argmax() + 1]
        speeds = [100] * len(flows) + [30] * 6 + [100] * 6
        for n, flow in enumerate([*flows, *[3400] * 6, *[2000] * 6]):
            time = at(n + 288 * day)
            rows += [f"{time},{lane},{flow / 2},0,{speeds[n]}" for lane in (1, 2)]
    return lines("time,lane,flow_veh_h,trucks,speed_km_h", str, rows)


def test_capacity_and_drop_are_recovered_and_written_for_both_back_ends(fit, tmp_path):
    out = tmp_path / "out"
    (station,) = fit(rush_hours(), "--out", out, "--gamma", 2)["stations"]
    measured = station["capacity"]
    assert station["breakdowns"] == 30
    assert abs(measured["capacity_pce_h"] - 4000) < measured["capacity_ci95_pce_h"] < 150
    assert abs(measured["drop"] - (1 - 3400 / 4000)) < measured["drop_ci95"] < 0.04

    settings = load_scenario(merge_scenario(tmp_path / "in"), [out / "settings.toml"]).settings
    assert settings.control.capacity_pce_h(2) == pytest.approx(measured["capacity_pce_h"], abs=1)
    due = run(out / "fluid.toml", "none", out=tmp_path / "fluid").summary.vehicles.due
    assert due == pytest.approx(sum(p["demand_veh_h"] for p in station["profile"]) / 4, rel=0.01)
    assert {path.stem for path in out.glob("figures/*")} == {"profile", "speed-flow", "breakdowns"}
    assert "already holds results" in fit(rush_hours(1), "--out", out)


def test_a_ramp_may_add_what_the_chernoff_bound_leaves(fit):
    counts = np.random.default_rng(1).poisson(2000, 2000)
    hourly = fit(
        lines("time,count", lambda n: f"{3600 * n},{counts[n]}", range(2000)),
        "--capacity",
        4000,
        "--heavy-share",
        0,
    )
    need = NeedEstimator().estimate().light

    def rate_veh_h(s):
        return 60 * (s * 4000 / 60 - 4) / math.expm1(need.log_mgf(s))

    most_veh_h = -optimize.minimize_scalar(lambda s: -rate_veh_h(s), bounds=(0.01, 3)).fun
    (station,) = hourly["stations"]
    assert station["dispersion"] == pytest.approx(1, abs=0.12)
    for period in station["profile"]:
        assert period["ramp_rate_veh_h"] == pytest.approx(
            most_veh_h - period["demand_veh_h"], abs=1
        )


def test_a_rush_hour_is_no_dispersion(fit):
    means = 30 + 25 * np.sin(np.arange(3000) / 50)
    counts = np.random.default_rng(2).poisson(means / 2) * 2
    (station,) = fit(lines("time,count", lambda n: f"{60 * n},{counts[n]}", range(3000)))[
        "stations"
    ]
    assert station["dispersion"] == pytest.approx(2, rel=0.12)
