"""The mean of several runs' speed maps, against sums done by hand."""

from sumo_eb.records.run import Detail, SpeedMap
from sumo_eb.report.speed_maps import mean_maps


def detail(times_s, *rows, edges_m=(0, 50, 100)):
    return Detail(speed_maps=(SpeedMap("a", 30, edges_m, times_s, rows, {}),))


def test_a_cell_is_the_weighted_mean_of_the_runs():
    short = detail((20, 40), (30, None), (30, None))
    long = detail((20, 40), (10, 8), (22, None))
    (mean,) = mean_maps([(Detail(), 9), (short, 1), (long, 3), (detail((20,), (0, 0)), 0)])
    assert mean.speed_m_s == ((15, 8), (24, None))


def test_a_jam_that_outlasts_the_other_runs_does_not_stand_for_them():
    light = detail((20, 40), (30, 30), (30, 30))
    heavy = detail((20, 40, 45), (30, 30), (5, 30), (5, None))
    (mean,) = mean_maps([(light, 4), (heavy, 1)])
    assert mean.times_s == (20, 40, 45)
    assert mean.speed_m_s == ((30, 30), (25, 30), (25, None))


def test_runs_with_other_rows_and_cells_are_put_on_one_grid():
    fine = detail((20, 40, 60, 80), (10, 10), (20, 20), (30, 30), (30, 30))
    coarse = detail((80, 120), (30,), (6,), edges_m=(0, 100))
    (mean,) = mean_maps([(fine, 1), (coarse, 1)])
    assert mean.times_s == (40, 80, 120)
    assert mean.speed_m_s == ((22.5, 22.5), (30, 30), (18, 18))


def test_one_run_with_maps_is_its_own_mean():
    only = detail((16, 36), (1, 2), (3, None))
    assert mean_maps([(only, 0.5), (Detail(), 0.5)]) == only.speed_maps
    assert mean_maps([(Detail(), 1)]) == ()
