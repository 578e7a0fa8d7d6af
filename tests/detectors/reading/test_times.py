"""The peak of 07:00 must come out at 07:00, however a file names its intervals."""

import pytest

from tests.support.detectors import MONDAY, at, by_clock, lines, warning


def peaks(found):
    profile = by_clock(found["stations"][0]["profile"])
    return [clock for clock, flow in profile.items() if flow == max(profile.values())]


def quarters(header, *shifts_s):
    def row(n):
        times = ",".join(at(900 * n + shift_s, step_s=1) for shift_s in shifts_s)
        return f"{times},A,{900 if n == 0 else 300}"

    return lines(f"{header},Ort,count", row, range(-4, 4))


@pytest.mark.parametrize(
    ("text", "options", "marks"),
    [
        (quarters("Zeit", 0), ["--columns", "time=Zeit,station=Ort,count=count"], "start"),
        (quarters("time", 900), ["--time-marks", "end"], "end"),
        (quarters("Zeit", 900), ["--columns", "end=Zeit"], "end"),
        (quarters("end_time", 900), [], "end"),
        (quarters("Period Ends At End", 900), ["--columns", "time=Period Ends At End"], "end"),
        (quarters("end_time", 0), ["--time-marks", "start"], "start"),
        (quarters("time", 840), [], "end"),
        (quarters("time", 899), [], "end"),
        (quarters("start,end", 0, 840), [], "start"),
        (lines("date,hour,count", lambda n: f"2024-03-18,{n + 1},{90 + (n == 7)}"), [], "end"),
        (lines("date,hour,count", lambda n: f"2024-03-18,{n},{90 + (n == 7)}"), [], "start"),
    ],
    ids=range(11),
)
def test_a_time_marks_the_start_or_the_end(fit, text, options, marks):
    found = fit(text, *options)
    (file,) = found["files"]
    assert (peaks(found), file["time_marks"], file["layout"]) == (
        ["07:00"],
        marks,
        "interval totals",
    )
    said = any("ends of their intervals" in text for text in found["warnings"])
    assert said == (marks == "end" and "--time-marks" not in options)


def test_columns_may_be_given_twice(fit):
    found = fit(quarters("Zeit", 0), "--columns", "time=Zeit", "--columns", "station=Ort")
    assert found["station"] == "A"


@pytest.mark.parametrize(
    ("title", "zone", "options", "peak", "words"),
    [
        ("time", "Z", [], "15:00", "times of day are in UTC"),
        ("time_utc", "", [], "15:00", "times of day are in UTC"),
        ("time", "", ["--timezone", "America/Los_Angeles"], "08:00", "takes them for UTC"),
        ("local_time", "", ["--timezone", "America/Los_Angeles"], "15:00", "does not apply"),
    ],
)
def test_utc_is_converted_or_named(fit, title, zone, options, peak, words):
    text = lines(
        f"{title},count", lambda n: f"{at(n, step_s=3600, start=MONDAY)}{zone},{9 + (n == 15)}"
    )
    found = fit(text, *options)
    assert peaks(found) == [peak] and warning(found, words)


def test_a_zone_cannot_apply_to_times_with_no_date(fit):
    found = fit("time,count\n07:00,900\n07:15,300", "--timezone", "Europe/Berlin")
    assert peaks(found) == ["07:00"] and warning(found, "no date")


def test_a_single_date_that_reads_both_ways_is_named(fit):
    text = lines("time,count", lambda n: f"02/03/2024 {at(n, '%H:%M')},150")
    found = fit(text)
    assert found["stations"][0]["days"] == "weekend" and warning(found, "with the day first")
