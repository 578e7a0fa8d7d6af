"""A detector that is out is not an empty road, and an empty road is no outage."""

import numpy as np
import pytest

from tests.support.detectors import MONDAY, at, by_clock, lines, warning

DAY = 96
"""Quarters of an hour."""


def quarters(counts, steps):
    def row(n):
        time = at(n, step_s=900, start=MONDAY)
        return "\n".join(f"{time},{lane},{count}" for lane, count in enumerate(counts(n), 1))

    return lines("time,lane,count", row, steps)


@pytest.mark.parametrize(
    ("out", "days"),
    [(range(28, 36), 1), (range(80, DAY), 1), (range(DAY, 2 * DAY), 2), (range(30, 4 * DAY), 5)],
)
@pytest.mark.parametrize("lanes_out", [1, 2])
def test_an_outage_of_the_station_or_of_one_lane_is_left_out(fit, out, days, lanes_out):
    text = quarters(
        lambda n: [400 * (n not in out or k >= lanes_out) for k in (0, 1)], range(days * DAY)
    )
    found = fit(text)
    assert (found["rate_veh_h"], found["files"][0]["skipped"]) == (3200, {"outage": 2 * len(out)})
    lost_veh_h = 1600 * lanes_out * len(out) / (days * DAY)
    assert fit(text, "--keep-zeros")["rate_veh_h"] == pytest.approx(3200 - lost_veh_h)


def test_a_day_of_zeros_in_a_file_of_its_own_is_an_outage(fit):
    files = {
        f"{day}.csv": quarters(lambda n: [400 * (n < DAY)], range(day * DAY, (day + 1) * DAY))
        for day in (0, 1)
    }
    found = fit(files)
    assert found["rate_veh_h"] == 1600 and warning(found, "96 intervals with no count")


def test_the_zeros_of_a_quiet_night_stay(fit):
    hours = np.arange(2 * 2880) / 120 % 24
    means = 0.01 + 12 * np.exp(-(((hours - 13) / 4) ** 2))
    counts = np.random.default_rng(0).poisson([means, means**2 / 12]).T

    def row(n):
        return f"{at(n, step_s=30, start=MONDAY)},{counts[n, 0]},{counts[n, 1]}"

    found = fit(lines("time,lane 1 count,lane 2 count", row, range(len(counts))))
    assert (found["duration_s"], found["vehicles"]) == (2 * 86400, counts.sum())


def test_a_lane_that_opens_only_at_the_peak_is_a_through_lane_and_no_outage(fit):
    def counts(n):
        peak = 28 <= n % DAY < 36 and n < 5 * DAY
        return [450, 440, 400] if peak else [200, 190, 0]

    found = fit(quarters(counts, range(7 * DAY)))
    (station,) = found["stations"]
    assert (station["through_lanes"], found["duration_s"]) == (3, 7 * 86400)
    assert by_clock(station["profile"])["03:00"] == 1560 and warning(found, "taken for closed")


def test_single_vehicles_show_a_lane_that_falls_silent(fit):
    seconds = [n for n in range(1800) if n % 2 or not 600 <= n < 1200]
    found = fit(lines("time,lane,length,speed", lambda n: f"{n},{n % 2},5,25", seconds))
    assert warning(found, "silent for 10 minutes")


def test_standing_traffic_is_no_outage(fit):
    text = lines(
        "time,count,occupancy", lambda n: f"{at(n)},{'0,0.9' if n in (9, 10) else '150,0.1'}"
    )
    assert fit(text)["rate_veh_h"] == 1800 * 22 / 24


@pytest.mark.parametrize(("value", "words"), [(0, "never counted"), (-1, "no record that can be")])
def test_dead_lanes_are_named(fit, value, words):
    found = fit(quarters(lambda n: [350, 400, 400, value, value], range(8)))
    assert warning(found, words).startswith("lane 4, 5 ")
    assert found["stations"][0]["through_lanes"] == 3


def test_a_dead_station_leaves_a_ramp_no_rate(fit):
    found = fit(quarters(lambda n: [0, 0], range(8)))
    assert (found["admissible"], found["stations"][0]["profile"]) == (None, [])
    assert warning(found, "may be dead")
