"""The tests that set measured days against simulated ones."""

import numpy as np
import pytest
from scipy import stats

from sumo_eb.detectors.comparing import fhwa
from sumo_eb.detectors.comparing.agreement import SideBySide, chance_of_gap, share_range
from sumo_eb.detectors.comparing.balance import contradictions
from sumo_eb.detectors.comparing.clocks import clock_shift_s
from sumo_eb.detectors.comparing.figures import JamPlace
from tests.support.loop_data import days_of, station


def traffic(generator, days, jam_share=0.7, discharge=55, jam_m_s=12):
    """Forty minutes, in which a jam may begin at a random time and last a quarter of an hour."""
    starts = np.where(generator.random(days) < jam_share, generator.integers(10, 20, days), 99)
    in_jam = abs(np.arange(40) - starts[:, None] - 7) <= 7
    counts = generator.normal(np.where(in_jam, discharge, 60), 3).round()
    speeds_m_s = generator.normal(np.where(in_jam, jam_m_s, 28), 1.5)
    return days_of(a=station(counts, speeds_m_s))


def compared(real, simulated):
    both = SideBySide(real, simulated)
    list(both.bottlenecks([JamPlace("the merge", "a", "a")], {"a": 20}))
    both.stations(["a"])
    return both


def test_the_same_traffic_seldom_differs():
    generator = np.random.default_rng(0)
    trials = [compared(traffic(generator, 12), traffic(generator, 20)) for _ in range(100)]
    assert sum(bool(both.differences) for both in trials) <= 5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"discharge": 50}, "the flow during the jam is 30"),
        ({"jam_m_s": 16}, "the speed in the jam is 5"),
        ({"jam_share": 0}, "the share of days with a jam is 0% in the scenario"),
    ],
)
def test_another_jam_is_named(change, words):
    generator = np.random.default_rng(1)
    both = compared(traffic(generator, 12), traffic(generator, 20, **change))
    assert any(words in text for text in both.differences)


def test_a_small_gap_is_tolerated_however_many_days_show_it():
    generator = np.random.default_rng(2)
    assert not compared(traffic(generator, 400), traffic(generator, 400, discharge=54)).differences


@pytest.mark.parametrize("runs", [2, 10])
def test_a_large_gap_on_few_days_is_neither_a_difference_nor_agreement(runs):
    generator = np.random.default_rng(3)
    real = traffic(generator, 4, jam_share=1)
    real.stations["a"].speed_m_s[0] = 28
    both = SideBySide(real, traffic(generator, runs, jam_share=0))
    (check,) = both.bottlenecks([JamPlace("the merge", "a", "a")], {"a": 20})
    assert not check.jam_share.differs
    assert "the share of days with a jam is 0% in the scenario and 75%" in both.suspicions[0]


@pytest.mark.parametrize("runs", [1, 2, 20])
def test_one_day_shows_missing_traffic_but_not_that_a_jam_is_missing(runs):
    generator = np.random.default_rng(4)
    real, free = traffic(generator, 1, jam_share=1), traffic(generator, runs, jam_share=0.5)
    assert not compared(real, free).differences
    free.stations["a"].vehicles[:] //= 2
    assert any("At station a, the flow is" in text for text in compared(real, free).differences)


def test_the_chance_of_a_gap_is_students_where_the_spreads_are_equal():
    real = np.array([1.0, 2, 4, 7])
    expected = stats.ttest_ind(real, real + 5).pvalue
    assert chance_of_gap(real, real + 5, tolerance=0.1) == pytest.approx(expected)


def test_no_jam_in_ten_runs_does_not_rule_one_out():
    assert share_range(0, 10) == pytest.approx((0, 1 - 0.025**0.1))


def test_fhwas_criteria():
    # The middle day is the mean; the standard deviation is 8.2, and the other days lie 10 off.
    days = np.array([[90.0] * 6, [100] * 6, [110] * 6])
    assert fhwa.representative_day([days]) == 1
    errors = {
        (1, -1, 1, -1, 1, -1): [True, True, True, True],
        (5, 5, 5, 5, 5, 5): [True, True, True, False],
        (9, 0, 0, 0, 0, 0): [True, False, True, True],
        (0, 9, 0, 0, 0, 0): [True, True, True, True],
        (0, 17, 0, -17, 0, 0): [False, True, True, True],
        (12, -12, 12, -12, 12, -12): [True, False, False, True],
    }
    met = fhwa.criteria_met(days, 1, [0, 2], 100 + np.array(list(errors), dtype=float))
    assert met.tolist() == list(errors.values())


def test_critical_intervals_are_not_adjacent():
    speeds = np.array([30.0, 12, 10, 11, 15, 30])
    assert fhwa.critical_intervals(speeds, speeds < 20) == ([2, 4], [1, 4])


def test_a_count_that_the_others_rule_out():
    # Three stations before a ramp, the ramp, and two after it.
    passes = np.array([[1.0, 0], [1, 0], [1, 0], [0, 1], [1, 1], [1, 1]])
    totals = np.array([3000.0, 3060, 2950, 800, 3850, 3770])
    assert list(contradictions(passes, totals, np.zeros(6))) == []
    totals[1] = 2000
    (wrong,) = contradictions(passes, totals, np.zeros(6))
    assert (wrong.station, wrong.share) == (1, pytest.approx(2 / 3, abs=0.02))
    queue_veh = np.array([0, 900, 900, 0, 900, 900])
    assert list(contradictions(passes, totals, queue_veh)) == []


@pytest.mark.parametrize("later_min", [-120, 0, 60])
def test_a_profile_on_another_clock(later_min):
    minutes = np.arange(1440)
    profile = 20 + 50 * np.exp(-(((minutes - 480) / 70) ** 2))
    noisy = np.random.default_rng(0).poisson(np.roll(profile, later_min)).astype(float)
    assert clock_shift_s(noisy, profile) == (60 * later_min or None)
