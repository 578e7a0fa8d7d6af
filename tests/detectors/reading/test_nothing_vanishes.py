"""Whatever is left out of a file is counted and said, wherever it stands."""

import pytest

from tests.support.detectors import at, lines, warning

STAMP = "%m/%d/%Y %H:%M:%S"
LANES = ",10,100,.05,65,1" * 3 + ",,,,,0" * 5
WITHOUT_HEADER = {
    "station": (lambda n: f"{at(n, STAMP)},4001,4,101,N,ML,.4,30,100,300,.05,65{LANES}", [], 3),
    "raw": (lambda n: f"{at(n, STAMP, 30)},4001,10,.05,65,10,.05,65", [], 2),
    "numbered": (lambda n: f"{at(n)},150", ["--columns", "time=1,count=2"], 1),
}


def accounts(found):
    (file,) = found["files"]
    return file["records"], sum(file["skipped"].values()), found["vehicles"]


@pytest.mark.parametrize("layout", WITHOUT_HEADER)
@pytest.mark.parametrize("time", ["##########", "", "#VALUE!"])
@pytest.mark.parametrize("above", ["", "Loop data, district 4, as exported\n\n"])
def test_damaged_first_rows_count_as_any_others(fit, layout, time, above):
    row, options, lanes = WITHOUT_HEADER[layout]

    def damaged(n):
        return f"{time},{row(n).partition(',')[2]}" if n < 2 else row(n)

    found = fit(above + lines("", damaged), *options)
    sound = fit(lines("", row, range(2, 24)), *options)
    assert accounts(found) == (24 * lanes, 2 * lanes, sound["vehicles"])
    assert f"as at line {1 + above.count(chr(10))}:" in warning(found, "unreadable time")


@pytest.mark.parametrize("header", ["", "time,count"])
def test_a_first_row_with_nothing_left_of_it_is_no_title_and_no_unit(fit, header):
    text = lines(header, lambda n: f"{at(n)},150" if n else "#####,#####")
    assert accounts(fit(text, "--columns", "time=1,count=2")) == (24, 1, 23 * 150)


@pytest.mark.parametrize("code", ["-1", ""])
def test_basts_unknown_trucks_are_counted_without_flags_too(fit, code):
    def row(n):
        return f"7;240304;{n + 1};1000;-;{code if n % 3 == 0 else 200}"

    found = fit(lines("Zst;Datum;Stunde;KFZ_R1;K_KFZ_R1;Lkw_R1", row))
    assert found["stations"][0]["heavy_share"] == pytest.approx(0.2)
    assert warning(found, "left out").startswith("8 value(s) of heavy ")


@pytest.mark.parametrize(
    ("title", "usual", "codes", "field", "expected"),
    [
        ("heavy", 30, ["-1", "", "999"], "heavy_share", 0.2),
        ("heavy_pct", 20, ["-1", "", "255"], "heavy_share", 0.2),
        ("occupancy_pct", 8, ["-1", "", "255"], "occupancy_pct", 8),
        ("speed_km_h", 90, ["-1", "", "0", "255"], "congested_below_m_s", 12.5),
    ],
)
def test_a_code_in_place_of_a_value_is_left_out_and_said(fit, title, usual, codes, field, expected):
    for code in codes:
        cells = [code if n % 4 == 1 else usual for n in range(24)]
        found = fit(lines(f"time,count,{title}", lambda n, cells=cells: f"{at(n)},150,{cells[n]}"))
        assert (found["vehicles"], found["stations"][0][field]) == pytest.approx((3600, expected))
        assert warning(found, "left out").startswith("6 value(s) of "), code


def test_a_code_in_one_class_of_length_is_not_added_to_the_other(fit):
    def row(n):
        return f"A,{at(n, '%d/%m/%Y,%H:%M', 900)},{10 if n % 2 else -1},30,400"

    header = "Site Name,Report Date,Time Period Ending,661 - 1160 cm,1160+ cm,Total Volume"
    assert fit(lines(header, row))["stations"][0]["heavy_share"] == pytest.approx(0.1)


def test_nothing_is_said_of_an_empty_interval_or_an_empty_column(fit):
    text = lines("time,count,speed_km_h,heavy", lambda n: f"{at(n)},{'2,90' if n % 2 else '0,-1'},")
    assert "left out" not in str(fit(text)["warnings"])
