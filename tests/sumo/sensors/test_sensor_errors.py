"""The errors that are put on perfect passages, against their settings."""

from statistics import fmean, stdev

import pytest

from sumo_eb.config.sensors import SensorSettings
from sumo_eb.model.observation import Passage
from sumo_eb.sumo.layout import Loop, Station
from sumo_eb.sumo.sensors.errors import SensorErrors

STATIONS = [Station(name, (Loop(name, "lane_0", 1.0),)) for name in "ab"]
STEPS = 10_000


def reported(seed=1, **settings):
    """What becomes of one vehicle a second at each station: the reports, and occupied times."""
    errors = SensorErrors(STATIONS, SensorSettings.model_validate(settings), seed, 0.0)
    reports = [[], []]
    for now in range(1, STEPS + 1):
        true = [Passage(at, 0, now, 5.0, 20.0) for at in (0, 1)]
        for passage in errors.step(now, true, dict.fromkeys((0, 1), now / 4)):
            reports[passage.station].append((now, passage))
    return reports, errors.occupied_s


def test_shares_are_as_set_and_a_station_may_have_its_own():
    (a, b), occupied_s = reported(
        miss_share=0.1, stations={"b": {"miss_share": 0, "double_count_share": 0.2}}
    )
    assert (len(a), len(b)) == pytest.approx((9000, 12000), abs=120)
    assert occupied_s == pytest.approx([0.9 * STEPS / 4, STEPS / 4])


def test_speeds_and_lengths_have_their_bias_and_noise():
    (a, _), _ = reported(speed_bias=0.05, speed_noise=0.1, length_bias=-0.04)
    speeds = [passage.speed_m_s for _, passage in a]
    assert (fmean(speeds), stdev(speeds)) == pytest.approx((21, 2.1), abs=0.07)
    assert [passage.length_m for _, passage in a] == pytest.approx([4.8] * STEPS)


def test_a_range_is_drawn_for_each_loop_from_the_seed():
    first, again, other = (reported(seed, miss_share=[0.1, 0.4]) for seed in (1, 1, 2))
    assert first == again
    shares = [1 - 4 * seconds / STEPS for seconds in (*first[1], *other[1])]
    assert len(set(shares)) == 4
    assert all(0.1 < share < 0.4 for share in shares)


def test_data_come_late_and_not_at_all_in_an_outage():
    (a, b), occupied_s = reported(
        delay_s=2, stations={"b": {"outage_from_s": 100, "outage_to_s": 400}}
    )
    assert {now - passage.time_s for now, passage in a} == {2}
    assert len(a) - len(b) == 300
    assert occupied_s[0] - occupied_s[1] == 75
