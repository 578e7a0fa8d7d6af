"""What `fit` claims of capacity, drop and a ramp's rate, and what it does not."""

import json
import shutil
from dataclasses import asdict, fields
from pathlib import Path

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.detectors.analysis.output import read_fit
from sumo_eb.detectors.analysis.records import DetectorFit
from tests.records.test_stored_formats import restricted
from tests.support.detectors import MONDAY, at, by_clock, lines, warning

STORED = Path(__file__).parents[2] / "records" / "format-1" / "fit"


def mornings(days, lanes=2):
    """Each day is a list of (veh/h, km/h) for every 5 minutes from 07:00, from a Monday on."""
    rows = [
        f"{at(288 * day + 84 + n, start=MONDAY)},{lane},{flow / lanes},0,{speed}"
        for day, own in enumerate(days)
        for n, (flow, speed) in enumerate(own)
        for lane in range(1, lanes + 1)
    ]
    return lines("time,lane,flow_veh_h,trucks,speed_km_h", str, rows)


def free(*flows):
    return [(flow, 100) for flow in flows]


def jam(flow, intervals=4):
    return [(flow, 30)] * intervals


@pytest.mark.parametrize(
    "day",
    [
        lambda n: free(900, 900, 800 + n) + jam(700) + free(900, 3500, 3600),
        lambda n: free(1500, 1500, 1500 + n) + jam(1400) + free(1500),
        lambda n: free(3500, 3500, 3500 + n) + jam(1200) + free(3000),
    ],
    ids=["far below the peak", "on a road that is never busy", "with a lane blocked"],
)
def test_incidents_give_no_capacity(fit, day):
    found = fit(mornings(map(day, range(7))))
    (station,) = found["stations"]
    assert (station["breakdowns"], station["incidents"], station["capacity"]) == (0, 7, None)
    assert found["admissible"]["capacity_source"] == "default" and warning(found, "incidents")


def test_the_highest_flow_is_a_lower_bound_that_is_not_carried_into_a_run(fit, tmp_path):
    days = [free(*[4200] * 9, 3900 + 20 * n) + jam(3555) + free(3000) for n in range(6)]
    found = fit(mornings(days), "--out", tmp_path / "out")
    measured = found["stations"][0]["capacity"]
    assert (measured["lower_bound"], found["admissible"]["capacity_source"]) == (
        True,
        "lower-bound",
    )
    assert (measured["capacity_ci95_pce_h"], measured["drop_ci95"]) == (None, None)
    assert measured["capacity_veh_h"] == pytest.approx(4200)
    assert measured["drop"] == pytest.approx(1 - 3555 / 4200)
    assert measured["breakdown_drop"] == pytest.approx(1 - 3555 / 3950)
    assert "capacity_pce_h" not in (tmp_path / "out" / "settings.toml").read_text("utf-8")
    assert "4200 or more" in (tmp_path / "out" / "report.html").read_text("utf-8")


WEEK = mornings([free(*[flow] * 3) for flow in (3000, 3300, 3300, 3300, 3600, 900, 600)])


@pytest.mark.parametrize(
    ("days", "name", "demand", "weekend"),
    [
        ([], "working", 3300, [750]),
        (["--days", "weekend"], "weekend", 750, []),
        (["--days", "Fri-Mon"], "mon,fri,sat,sun", 2025, []),
        (["--days", "all"], "all", 18000 / 7, []),
    ],
)
def test_a_profile_is_for_a_kind_of_day(fit, days, name, demand, weekend):
    (station,) = fit(WEEK, *days)["stations"]
    (period,) = station["profile"]
    assert (station["days"], period["demand_veh_h"]) == (name, pytest.approx(demand))
    room = max(station["admissible"]["rate_veh_h"] - demand, 0)
    assert period["ramp_rate_veh_h"] == pytest.approx(room)
    assert [own["demand_veh_h"] for own in station["weekend_profile"]] == weekend
    assert station["rate_veh_h"] == pytest.approx(18000 / 7)


@pytest.mark.parametrize(
    ("header", "day"), [("Zst,Wotag,Stunde,KFZ_R1", "1,{}"), ("day,hour,count", "{1}")]
)
def test_days_of_the_week_may_be_numbered_or_named(fit, header, day):
    days = [(5, "Fri", 2000), (6, "Saturday", 700), (7, "sun", 500), (1, "Mon", 2200)]
    rows = [f"{day.format(*own)},{n + 1},{own[2]}" for own in days for n in range(24)]
    (station,) = fit(lines(header, str, rows))["stations"]
    assert set(by_clock(station["profile"]).values()) == {2100}
    assert set(by_clock(station["weekend_profile"]).values()) == {600}


def test_days_that_cannot_be_chosen(fit):
    assert "omit --days" in fit("time,count\n07:00,9\n07:15,9", "--days", "working")
    assert "write working, weekend" in fit(WEEK, "--days", "holidays")
    assert warning(fit(mornings([free(9, 9)]), "--days", "sun"), "nothing was recorded on Sun")


def test_flow_in_a_jam_is_no_room_for_a_ramp(fit):
    days = [
        free(1200, 1200, 1200) + jam(1200, 6 if n == 0 else 3) + free(*[1200] * 6) for n in range(4)
    ]
    (station,) = fit(mornings(days), "--capacity", 4400)["stations"]
    room, most = (
        by_clock(station["profile"], "ramp_rate_veh_h"),
        station["admissible"]["rate_veh_h"],
    )
    # At 07:30 one day of four is jammed, and counts as full.
    expected = most - 1200, 0, most - (3 * 1200 + 4400) / 4
    assert (room["07:00"], room["07:15"], room["07:30"]) == pytest.approx(expected, abs=1)
    assert [own["congested_share"] for own in station["profile"][:3]] == [0, 1, 0.25]


def test_with_no_speeds_a_jam_shows_in_the_occupancy_or_not_at_all(fit):
    text = lines("time,count,occupancy", lambda n: f"{at(n)},100,{45 if 3 <= n < 6 else 6}")
    profile = fit(text, "--capacity", 4400)["stations"][0]["profile"]
    assert [own["ramp_rate_veh_h"] > 0 for own in profile[:3]] == [True, False, True]
    assert warning(fit(text.replace("occupancy", "x"), "--capacity", 4400), "a jam looks like")


def test_a_lane_that_is_busy_only_off_the_peak_is_no_through_lane(fit):
    def row(n):
        return f"{at(n)},1,{180 if n < 3 else 50}\n{at(n)},2,45"

    assert fit(lines("time,lane,count", row))["stations"][0]["through_lanes"] == 1


def test_odd_speeds_and_capacities_are_named(fit):
    text = lines("time,lane,count,speed_km_h", lambda n: f"{at(n)},1,90,25\n{at(n)},2,50,105")
    found = fit(text, "--capacity", 6600)
    assert warning(found, "speeds may be wrong").startswith("lane 1 ")
    assert warning(found, "never fast") and warning(found, "3300 a lane")


def test_a_fit_of_an_earlier_release_opens_whole_and_says_what_it_did_not_check(tmp_path):
    for name, opened in zip(("fit", "fit-detail"), read_fit(STORED), strict=True):
        stored = json.loads((STORED / f"{name}.json").read_text("utf-8"))
        assert restricted(json.loads(json.dumps(asdict(opened))), stored) == stored
    folder = shutil.copytree(STORED, tmp_path / "stored")
    assert main(["report", str(folder)]) == 0
    assert "An earlier version saved this fit" in (folder / "report.html").read_text("utf-8")


def test_a_saved_fit_opens_as_it_was(tmp_path):
    (tmp_path / "week.csv").write_text(WEEK)
    saved = sumo_eb.fit(tmp_path / "week.csv", out=tmp_path / "out")
    opened = sumo_eb.load_results(tmp_path / "out")
    names = [field.name for field in fields(DetectorFit) if field.name != "files"]
    assert [getattr(opened, name) for name in names] == [getattr(saved, name) for name in names]
    assert list(opened.series().days) == ["working"]
