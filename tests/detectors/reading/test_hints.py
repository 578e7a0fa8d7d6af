"""Where several readings of a file are plausible, `fit` offers none of them."""

import re

import pytest

from tests.support.detectors import at, lines, warning

TWO_ROWS = ",east,,,west,,\n,VAN,CAR,LORRY,VAN,CAR,LORRY"


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        (TWO_ROWS, lambda n: f"{5 * n},20,100,15,10,80,10", "among east VAN, east CAR"),
        (",east,,west,\ntime,cars,trucks,cars,trucks", lambda n: f"{at(n)},90,9,80,8", "west cars"),
        ("time,count,\n,left,right", lambda n: f"{at(n)},100,50", "a second row"),
        ("time,A,B", lambda n: f"{at(n)},100,50", "not clear which column is the count"),
        ("", lambda n: f"{at(n)},100,50", "not clear which column is the count"),
        ("time,lorries", lambda n: f"{at(n)},15", "not clear"),
        ("time,Geschwindigkeit", lambda n: f"{at(n)},95", "not clear"),
        ("Nr,Menge", lambda n: f"{n},150", "not clear which column is the time"),
        ("bis,von,count", lambda n: f"{at(n + 1)},{at(n)},150", "which column is the time"),
        ("time,Count,count", lambda n: f"{at(n)},100,50", "2: Count, 3: count"),
        ("time,x,count", lambda n: f"{at(n)},7,100\n{at(n)},8,50", "not clear what that is"),
        ("time,site,sensor,count", lambda n: f"{at(n)},A,7,90\n{at(n)},A,8,50", "not clear what"),
        ("time,lane,A,B,length,speed", lambda n: f"{at(n)},1,7,150,5,20", "count=COLUMN"),
    ],
)
def test_an_unclear_file_gets_no_guess(fit, header, row, words):
    refusal = fit(lines(header, row))
    assert words in refusal
    assert not re.search('--columns "', refusal)


def test_one_class_that_the_user_names_is_shown_for_what_it_is(fit):
    text = lines(TWO_ROWS, lambda n: f"{5 * n},20,100,15,10,80,10")
    found = fit(text, "--columns", "time=1:min,count=3")
    (file,) = found["files"]
    assert [column["title"] for column in file["columns"]] == ["column 1", "east CAR"]
    assert (len(file["unused"]), file["skipped"]) == (5, {})
    assert warning(found, "one class of vehicles").startswith("east CAR")


def test_lanes_over_their_quantities_are_added_up(fit):
    header = ",Lane 1,,Lane 2,\ntime,count,speed_km_h,count,speed_km_h"
    assert fit(lines(header, lambda n: f"{at(n)},100,90,50,90"))["rate_veh_h"] == 1800


def test_a_directions_speed_is_not_offered_as_its_count(fit):
    found = fit(lines("time,count,north speed,south speed", lambda n: f"{at(n)},150,90,95"))
    assert warning(found, "both directions").endswith("count=COLUMN")
