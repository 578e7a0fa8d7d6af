"""Files in the layouts of PeMS, WebTRIS and NDW, with made-up values, and plain ones."""

import pytest

from tests.support.detectors import at, by_clock, lines, rates, warning

MPH = 0.44704


def pems(n, station=400001, kind="ML", observed=100, lanes=(100, 110, 120), total=None):
    cells = "".join(f",10,{count},.05,65,1" for count in lanes) + ",,,,,0" * (8 - len(lanes))
    start = f"{at(n, '%m/%d/%Y %H:%M:%S')},{station},4,101,N,{kind},.4,30,{observed}"
    return f"{start},{sum(lanes) if total is None else total},.05,65{cells}"


@pytest.mark.parametrize("options", [[], ["--columns", "time=1,station=2,count=10,speed=12:mph"]])
def test_a_pems_station_file_gives_its_lanes_from_the_start_of_each_interval(fit, options):
    found = fit(lines("", pems), *options)
    assert (found["files"][0]["layout"], rates(found)) == (
        "PeMS, station 5-minute",
        {"400001": 3960},
    )
    lanes = [(own["rate_veh_h"], own["speed_m_s"]) for own in found["lanes"]]
    assert lanes == [pytest.approx((12 * count, 65 * MPH)) for count in (100, 110, 120)]
    assert found["stations"][0]["profile"][0]["time_s"] == 7 * 3600


def test_a_pems_district_has_ramps_and_imputed_and_silent_stations(fit):
    def row(n):
        imputed = [pems(n, station, observed=0) for station in (2, 3, 4)]
        ramp, silent = pems(n, 5, "OR", lanes=(), total=40), pems(n, 6, "FR", 0, (), "")
        return "\n".join([silent, pems(n, 1, observed=67), *imputed, ramp])

    found = fit(lines("", row))
    assert rates(found) == {"1": 3960, "5": 480}
    assert [own["admissible"] is None for own in found["stations"]] == [False, True]
    assert "station 2, 3, 4, 6 " in warning(found, "no record that can be used")
    assert warning(found, "partly observed").startswith("72 records")
    assert warning(found, "lies on a ramp").startswith("station 5")


def test_pems_hours_are_told_from_five_minutes_of_six_lanes_though_both_have_42_cells(fit):
    start = "03/14/2024 07:00:00,1,3,50,E,ML,.9,240,100,2100,.02,67"
    hour = fit(f"{start},0,0,0,0,.2,.3,900,.01,70,1200,.03,65{',' * 18}")
    assert (hour["files"][0]["layout"], hour["rate_veh_h"]) == ("PeMS, station hour", 2100)
    assert [lane["rate_veh_h"] for lane in hour["lanes"]] == [900, 1200]
    six = fit(lines("", lambda n: pems(n, lanes=[100] * 6).removesuffix(",,,,,0" * 2)))
    assert (len(six["lanes"]), six["rate_veh_h"]) == (6, 7200)


def test_a_pems_file_that_was_cut_to_its_totals_or_saved_by_a_spreadsheet(fit):
    text = lines("", lambda n: f"3/4/2024 {at(n, '%H:%M')};1;4;101;N;ML;0,4;30;100;330;0,05;65")
    found = fit(text)
    assert (found["rate_veh_h"], found["files"][0]["period"][0]) == (3960, "2024-03-04 07:00:00")


def test_dates_that_show_their_order_overrule_the_agencys(fit):
    found = fit(lines("", pems).replace("03/14/", "14/03/"))
    assert found["files"][0]["period"][0] == "2024-03-14 07:00:00"


def test_pems_rows_at_uneven_times_are_refused(fit):
    assert "not those of even intervals" in fit(lines("", lambda n: pems(n / 100)))


def site_report(site, clocks, peak=900):
    titles = (
        "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Total Flow vehicles less "
        "than 5.2m, Total Flow vehicles 5.21m - 6.6m, Total Flow vehicles 6.61m - 11.6m, Total "
        "Flow vehicles above 11.6m, Speed Value, Quality Index, Network Link Id"
    )
    counts = ["600,500,40,30,30,99,15", f"{peak},750,60,45,45,99,15", "80,80,0,0,0,99,2", ",,,,,,0"]
    rows = [f"04/03/2024,{c},0,{own},1" for c, own in zip(clocks, counts, strict=True)]
    return "\n".join(
        [f"MIDAS ID, Legacy MIDAS ID, Site Name\nAB12,{site},M0 north\n", titles, *rows]
    )


@pytest.mark.parametrize(
    "clocks",
    [
        ("06:45:00", "07:00:00", "07:15:00", "07:30:00"),
        ("06:59:00", "07:12:00", "07:29:59", "07:44:00"),
    ],
)
def test_webtris_site_reports_stay_apart_and_their_times_lie_within_the_quarter(fit, clocks):
    found = fit({"a.csv": site_report(301, clocks), "b.csv": site_report(302, clocks, 300)})
    station = found["stations"][0]
    assert rates(found) == {"301": 3000, "302": 1800}
    assert by_clock(station["profile"]) == {"06:45": 2400, "07:00": 3600}
    assert (station["heavy_share"], station["congested_below_m_s"]) == pytest.approx((0.1, 13.75))
    assert found["files"][0]["period"][0].startswith("2024-03-04")


@pytest.mark.parametrize("last_s", [840, 900])
@pytest.mark.parametrize("columns", ["", "time=Time Period Ending", "end=Time Period Ending"])
def test_a_webtris_daily_report_names_each_quarter_by_its_end(fit, columns, last_s):
    header = (
        "Site Name,Report Date,Time Period Ending,Time Interval,0 - 520 cm,521 - 660 cm,"
        "661 - 1160 cm,1160+ cm,0 - 10 mph,80+ mph,Avg mph,Total Volume"
    )

    def row(n):
        end = at(900 * n + last_s, "%H:%M:%S", 1)
        return f"M0/1A,2024-03-14T00:00:00,{end},{28 + n},1,1,25,25,,,64,{900 if n == 0 else 600}"

    (station,) = fit(lines(header, row, range(-1, 2)), "--columns", columns)["stations"]
    assert by_clock(station["profile"]) == {"06:45": 2400, "07:00": 3600, "07:15": 2400}
    assert station["congested_below_m_s"] == pytest.approx(32 * MPH)
    assert station["heavy_share"] == pytest.approx(150 / 2100)


def test_ndw_counts_each_vehicle_once_and_leaves_out_what_it_marks(fit):
    header = (
        "id_meetlocatie,ndw_index,start_meetperiode,eind_meetperiode,gebruikte_minuten_intensiteit,"
        "data_error_intensiteit,gem_intensiteit,gem_snelheid,rijstrook_rijbaan,voertuigcategorie,"
        "technical_exclusion"
    )
    classes = {"<= 5.6": 1080, "> 5.6 and <= 12.2": 120, "> 12.2": 120, "anyVehicle": 1320}

    def row(n):
        minutes, error, exclusion = 1 if n == 0 else 5, int(n == 1), "works" * (n == 2)
        return "\n".join(
            f"X,F1,{at(n)},{at(n + 1)},{minutes},{error},{flow * size if n > 2 else 12},100,"
            f"{lane},{name},{exclusion}"
            for lane, size in (("lane1", 1), ("lane2", 1), ("allLanesCompleteCarriageway", 2))
            for name, flow in classes.items()
        )

    found = fit(lines(header, row))
    assert (found["files"][0]["layout"], rates(found)) == ("NDW", {"X": 2640})
    assert [lane["id"] for lane in found["lanes"]] == ["lane1", "lane2"]
    assert found["stations"][0]["heavy_share"] == pytest.approx(240 / 1320)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            (f"time,{title}", "150")
            for title in ("traffic_volume", "Vehicle Count", "Total", "cars")
        ),
        *(
            (f"date,{title}", "150")
            for title in ("count", "Number of vehicles", "all_motor_vehicles")
        ),
        ("time,veh/h", "1800"),
        ("time,Vehicles per hour", "1800"),
        ("time,cars,trucks", "130,20"),
        ("time,Lane 1,Lane 2", "100,50"),
        ("time,total,flow_veh_h", "7,1800"),
    ],
)
def test_a_count_may_have_an_everyday_name(fit, header, cells):
    assert fit(lines(header, lambda n: f"{at(n)},{cells}"))["rate_veh_h"] == pytest.approx(1800)


def test_cells_may_be_parted_by_spaces(fit):
    text = lines("time count speed_km_h", lambda n: f"{at(n, '%H:%M')} 150 96,5")
    assert fit(text)["stations"][0]["congested_below_m_s"] == pytest.approx(96.5 / 7.2)
