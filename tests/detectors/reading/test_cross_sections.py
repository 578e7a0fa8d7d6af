"""Only the lanes of one road are added up, and no vehicle counts twice."""

import datetime

import pytest

from tests.support.detectors import STEPS, at, hint, lines, rates, warning


def table(header, rows, steps=STEPS, **when):
    """`rows` are the cells after the time, or a function of the step that gives them."""

    def row(n):
        return "\n".join(f"{at(n, **when)},{own}" for own in (rows(n) if callable(rows) else rows))

    return lines(header, row, steps)


@pytest.mark.parametrize(
    "ids",
    [
        ["north_main", "south_off"],
        ["100100", "100101"],
        ["288.0", "288.1"],
        ["3", "7"],
        [f"det_{n}" for n in range(1, 13)],
        [str(n) for n in range(1, 13)],
    ],
)
def test_detectors_whose_ids_are_no_lane_numbers_stay_apart(fit, ids):
    text = table("time,detector,count", [f"{name},100" for name in ids])
    found = fit(text)
    assert rates(found) == dict.fromkeys(ids, 1200)
    assert found["admissible"] is None  # One detector may span any number of lanes.
    assert rates(fit(text, *hint(warning(found, "a station of its own")))) == {"": 1200 * len(ids)}
    assert rates(fit(text, "--stations", ids[1])) == {ids[1]: 1200}


@pytest.mark.parametrize("ids", [["1", "2"], ["L1", "L2"], ["A_0", "A_1"]])
def test_detectors_numbered_like_lanes_are_added_up_with_a_warning(fit, ids):
    text = table("time,detector,count", [f"{name},100" for name in ids])
    found = fit(text)
    assert found["rate_veh_h"] == 2400
    assert rates(fit(text, *hint(warning(found, "added up as lanes")))) == dict.fromkeys(ids, 1200)


@pytest.mark.parametrize(
    ("lanes", "words"), [(range(1, 13), "too many"), (["NB1", "NB2", "SB1"], "opposite directions")]
)
def test_lanes_that_cannot_be_one_road_raise_a_question(fit, lanes, words):
    text = table("time,station,lane,count", [f"A,{lane},100" for lane in lanes])
    assert words in fit(text)
    assert set(rates(fit(text, *hint(fit(text)))).values()) == {1200}
    assert fit(text, "--lanes", f"{lanes[0]},{lanes[1]}")["rate_veh_h"] == 2400


def test_an_unused_column_may_show_that_lanes_are_not_side_by_side(fit):
    text = table("time,Richtung,lane,count", ["Nord,1,100", "Nord,2,100", "Süd,3,50"])
    assert rates(fit(text, *hint(fit(text)))) == {"Nord": 2400, "Süd": 600}
    text = table("time,location,count", lambda n: ["A,100" if n < 12 else "B,50"])
    assert rates(fit(text, *hint(warning(fit(text), "differ in location")))) == {
        "A": 1200,
        "B": 600,
    }


def test_single_vehicles_on_many_detectors_are_not_one_road(fit):
    text = lines("time,detector,length,speed", lambda n: f"{n / 2},{700 + n % 10},5,25", range(400))
    assert set(rates(fit(text, *hint(fit(text)))).values()) == {720}


@pytest.mark.parametrize("total", ["Total", "all lanes", "", "0", "3"])
def test_a_row_with_the_total_of_the_lanes_counts_once(fit, total):
    text = table(
        "time,lane,count", lambda n: [f"1,{200 + n}", f"2,{200 - 2 * n}", f"{total},{400 - n}"]
    )
    found = fit(text)
    assert (found["rate_veh_h"], len(found["lanes"])) == (12 * (400 - 11.5), 2)
    assert warning(found, "totals of the other lanes")


def test_a_lane_that_may_equal_the_others_by_accident_stays_with_a_warning(fit):
    found = fit(table("time,lane,count", ["1,100", "2,50", "3,50"]))
    assert found["rate_veh_h"] == 2400 and warning(found, "equals the sum")


def test_a_total_beside_columns_for_both_directions_gets_a_warning(fit):
    text = table("time,NB,SB,Total", ["100,50,150"])
    assert fit(text, *hint(warning(fit(text), "both directions")))["rate_veh_h"] == 1200


def test_both_directions_together_are_no_station(fit):
    found = fit(table("time,direction,count", ["N,100", "S,50", "Both,150"]))
    assert rates(found) == {"N": 1200, "S": 600}


@pytest.mark.parametrize("total", [["any,150,90"], ["0,150,90"], []])
@pytest.mark.parametrize(
    "night", [datetime.datetime(2024, 3, 18), datetime.datetime(2024, 10, 27, 2)]
)
def test_classes_raise_a_question_and_then_count_once(fit, total, night):
    rows = ["light,120,100", "heavy,30,60", *total]
    text = table("time,category,count,speed_km_h", rows, range(12), start=night)
    assert "several rows for one time" in fit(text)
    (station,) = fit(text, *hint(fit(text)))["stations"]
    assert (station["rate_veh_h"], station["heavy_share"]) == (1800, 0.2)
    speed_km_h = 90 if total else 150 / (120 / 100 + 30 / 60)
    assert station["congested_below_m_s"] == pytest.approx(speed_km_h / 7.2)
    assert fit(text, "--rows", "category=hea*")["rate_veh_h"] == 360


def test_the_row_for_all_vehicles_may_be_spelt_in_two_ways(fit):
    text = table("time,class,count", lambda n: ["Total,150" if n else "TOTAL,150"])
    assert fit(text, "--columns", "class=class")["vehicles"] == 24 * 150


def test_rows_that_choose_nothing_are_refused(fit):
    text = table("time,category,count", ["light,120", "heavy,30"])
    assert "it has light, heavy" in fit(text, "--rows", "category=bus")
    assert "did you mean 'category'" in fit(text, "--rows", "categry=bus")


def test_files_that_overlap_count_once_or_are_not_of_one_place(fit):
    first, later = (table("time,lane,count", ["1,150"], range(n, n + 24)) for n in (0, 12))
    found = fit({"a.csv": first, "b.csv": later})
    assert (found["vehicles"], found["lanes"][0]["vehicles"]) == (36 * 150, 36 * 150)
    assert "fit them apart" in fit({"a.csv": first, "b.csv": later.replace("150", "90")})


def test_a_vehicle_that_is_listed_twice_counts_once(fit):
    rows = [n for n in range(601) for _ in range(1 + n % 2)]
    found = fit(lines("time,lane,length,speed", lambda n: f"{2 * n},1,5,{20 + n % 7}", rows))
    assert (found["rate_veh_h"], found["files"][0]["skipped"]) == (1800, {"repeated": 300})


@pytest.mark.parametrize(
    ("named", "ids"), [("A/1", ["A/1"]), ("A/*", ["A/1", "A/2"]), ("1", ["1"])]
)
@pytest.mark.parametrize("single", [False, True])
def test_a_lane_has_the_id_by_which_the_user_names_it(fit, named, ids, single):
    text = table("time,site,detector,count", ["A,1,100", "A,2,90", "B,1,80"])
    if single:
        places = "A,1", "A,2", "A,1", "B,1"
        text = lines("time,site,detector,length,speed", lambda n: f"{n},{places[n % 4]},5,25")
    assert [lane["id"] for lane in fit(text, "--lanes", named)["lanes"]] == ids
