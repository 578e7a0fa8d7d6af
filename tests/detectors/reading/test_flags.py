"""A flag applies to the value that it is about, and to no other."""

import pytest

from tests.support.detectors import at, by_clock, lines, warning

NDW = (
    "id_meetlocatie,start_meetperiode,gebruikte_minuten_intensiteit,gebruikte_minuten_snelheid,"
    "data_error_snelheid,data_error_intensiteit,technical_exclusion,gem_intensiteit,gem_snelheid,"
    "rijstrook_rijbaan,voertuigcategorie"
)


def bast(unclassed_days):
    def row(n):
        heavy = "0;a" if n // 24 in unclassed_days else "200;-"
        count = "9000;s" if n == 5 else "1000;-"
        return f"7;24030{4 + n // 24};{n % 24 + 1};{count};500;-;{heavy};50;-"

    header = "Zst;Datum;Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;K_KFZ_R2;Lkw_R1;K_Lkw_R1;Lkw_R2;K_Lkw_R2"
    return lines(header, row, range(72))


def test_basts_missing_truck_counts_are_unknown_and_not_zero(fit):
    some, none = fit(bast({0, 1})), fit(bast({0, 1, 2}))
    assert [own["heavy_share"] for own in some["stations"]] == pytest.approx([0.2, 0.1])
    assert [own["heavy_share"] for own in none["stations"]] == [None, pytest.approx(0.1)]
    assert some["vehicles"] == none["vehicles"] == 71_000
    assert warning(some, "marked as faulty").startswith("47 value(s) of heavy")
    assert warning(none, "10% are assumed").startswith("station 7 R1")


def test_a_column_that_the_user_names_keeps_its_own_flag(fit):
    found = fit(bast({0}), "--columns", "count=KFZ_R1,heavy=Lkw_R1")
    assert (found["rate_veh_h"], found["stations"][0]["heavy_share"]) == pytest.approx((1000, 0.2))


@pytest.mark.parametrize(
    ("marks", "veh_h", "km_h", "heavy"),
    [
        ("5,5,0,0,", 1500, 70, 0.4),
        ("5,5,0,0,i", 1200, 100, 0.1),
        ("5,5,0,1,", 1200, 100, 0.1),
        ("1,5,0,0,", 1200, 100, 0.1),
        ("5,5,0,0,v", 1500, 100, 0.4),
        ("5,5,1,0,", 1500, 100, 0.4),
        ("5,1,0,0,", 1500, 100, 0.4),
        ("5,5,0,0,cat", 1500, 70, 0.1),
        ('5,5,0,0,"v,cat"', 1500, 100, 0.1),
        ('5,5,0,0,"cat,i"', 1200, 100, 0.1),
    ],
)
def test_each_of_ndws_marks_drops_its_own_value(fit, marks, veh_h, km_h, heavy):
    """The second hour is marked, and has more flow, less speed and more trucks."""

    def row(n):
        own, flow, trucks, speed = (
            (marks, 1800, 1080, 50) if n > 11 else ("5,5,0,0,", 1200, 120, 100)
        )
        classes = {"anyVehicle": flow, "> 12.2": trucks}
        return "\n".join(f"X,{at(n)},{own},{q},{speed},lane1,{c}" for c, q in classes.items())

    (station,) = fit(lines(NDW, row))["stations"]
    found = station["rate_veh_h"], 3.6 * station["lanes"][0]["speed_m_s"], station["heavy_share"]
    assert found == pytest.approx((veh_h, km_h, heavy))


def test_a_speed_from_few_minutes_stays_if_few_vehicles_came(fit):
    found = fit(lines(NDW, lambda n: f"X,{at(n)},5,1,0,0,,12,108,lane1,anyVehicle"))
    assert found["lanes"][0]["speed_m_s"] == pytest.approx(30)


def test_one_heavy_class_that_is_never_sound_leaves_the_share_unknown(fit):
    rows = [
        "0,,1200,99,lane1,anyVehicle",
        "0,,60,99,lane1,> 5.6 and <= 12.2",
        "1,,0,0,lane1,> 12.2",
    ]
    found = fit(lines(NDW, lambda n: "\n".join(f"X,{at(n)},5,5,0,{own}" for own in rows)))
    assert (found["rate_veh_h"], found["stations"][0]["heavy_share"]) == (1200, None)


def test_a_speed_that_is_not_known_neither_ends_a_jam_nor_shows_a_free_road(fit):
    def row(n):
        return f"{at(n)},150,{20 if 6 <= n < 18 else 100},{int(n in (10, 11, 21, 22, 23))}"

    (station,) = fit(lines("time,count,speed_km_h,speed_imputed", row))["stations"]
    jammed = by_clock(station["profile"], "congested_share")
    assert (station["breakdowns"], station["vehicles"]) == (1, 3600)
    assert [jammed[clock] for clock in ("07:15", "07:45", "08:45")] == [0, 1, None]


def test_cars_without_their_trucks_are_no_count(fit):
    def row(n):
        return f"{at(n)},130," + {3: "0,1", 4: "-1,0"}.get(n, "20,0")

    found = fit(lines("time,cars,trucks,trucks_imputed", row))
    assert (found["rate_veh_h"], found["duration_s"]) == (1800, 22 * 300)


def test_an_imputed_pems_lane_is_named_and_gives_no_speed_or_occupancy(fit):
    def row(n):
        lanes = "10,100,.08,65,1," * 2 + "0,100,.5,10,0" + ",,,,,0" * 5
        return f"{at(n, '%m/%d/%Y %H:%M:%S')},1,4,101,N,ML,.5,20,67,300,.2,40,{lanes}"

    found = fit(lines("", row))
    assert [lane["imputed_share"] for lane in found["lanes"]] == [0, 0, 1]
    assert (found["rate_veh_h"], found["lanes"][2]["speed_m_s"]) == (3600, None)
    assert found["stations"][0]["occupancy_pct"] == pytest.approx(8)
    assert warning(found, "is imputed").startswith("lane 3 ")
    assert not any("partly observed" in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("time,count," + title, "150,0") for title in ("Valid", "QC", "status", "speed_flag")),
        ("time,count,Number of readings", "150,4"),
        ("time,lane,length,speed,quality", "1,5,25,bad"),
        ("start_meetperiode,id_meetlocatie,gem_intensiteit,waarnemingen_intensiteit", "X,900,3"),
    ],
)
def test_an_unused_column_like_a_flag_is_named(fit, header, cells):
    title, value = header.rpartition(",")[2], cells.rpartition(",")[2]
    text = lines(header, lambda n: f"{at(n, step_s=2 if 'length' in header else 300)},{cells}")
    assert warning(fit(text), "may hold flags").startswith(f"column {title!r} ({value})")
    assert "may hold flags" not in str(fit(text, "--rows", f"{title}={value}")["warnings"])


def test_an_empty_flag_and_other_columns_get_no_warning(fit):
    found = fit(lines("time,count,flag,weather,default", lambda n: f"{at(n)},150,,dry,1"))
    assert "may hold flags" not in str(found["warnings"])
