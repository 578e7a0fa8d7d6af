"""An estimate recovers when its cause has passed."""

from random import Random
from types import SimpleNamespace

import pytest

from sumo_eb.estimation.dead_stations import DeadStations, Witness
from sumo_eb.estimation.free_speed import FreeSpeed
from sumo_eb.estimation.traffic import Topology, TrafficEstimator
from sumo_eb.model.observation import Passage
from sumo_eb.model.road import Link, Road, Stream


def free_m_s(free, minutes, leaving_m_s, limit_m_s=30, *, merge_m_s=None, flow_veh_h=2000):
    speed_m_s = merge_m_s or leaving_m_s
    seen = SimpleNamespace(speed_m_s=[speed_m_s], flow_veh_h=[flow_veh_h], car_headway_s=1.6)
    return [free.update(leaving_m_s, limit_m_s, seen, 2) for _ in range(2 * minutes)][-1]


def test_the_free_speed_is_as_before_once_a_sign_has_gone():
    free = FreeSpeed(0, 30)
    free_m_s(free, 3, 21)
    assert free_m_s(free, 1, 20, limit_m_s=16.7) == pytest.approx(16.7)
    assert free_m_s(free, 1, 18, flow_veh_h=3900) == pytest.approx(21)


def test_the_free_speed_follows_slower_drivers_down_and_up_but_not_a_jam():
    free = FreeSpeed(0, 30)
    free_m_s(free, 3, 28)
    assert free_m_s(free, 30, 17, merge_m_s=8, flow_veh_h=3400) == pytest.approx(28)
    assert free_m_s(free, 30, 3, flow_veh_h=1800) == pytest.approx(28)
    assert free_m_s(free, 5, 18) == pytest.approx(18)
    assert free_m_s(free, 1, 27) == pytest.approx(27)


def test_the_headway_of_a_shower_is_gone_minutes_after_it():
    road = Road((Link("a", 2000, 4, count_station=0),), (Stream("a", 0),), 60, 30, ("at",))
    traffic = TrafficEstimator(road, Topology([[]], [0], [], {}), [0])
    draw, now_s, next_s = Random(1).uniform, 0, 0.0
    for minutes, headway_s in ((20, 1.5), (7, 1.8), (30, 1.8), (7, 1.5)):
        for _ in range(2 * minutes):
            now_s, passages = now_s + 30, []
            while next_s < now_s:
                passages.append(Passage(0, 0, next_s, 5.0, 25.0))
                next_s += headway_s + draw(-0.2, 0.2)
            traffic.update(30, passages, {0: 25.0}, [0])
        assert traffic.class_needs.car_headway_s == pytest.approx(headway_s, rel=0.03)


def test_a_dead_station_is_taken_back_once_it_counts():
    stations = DeadStations([Witness(0, (1,), between_veh=50)])
    assert [stations.update([0, 25], ()) for _ in range(4)] == [set(), set(), {0}, {0}]
    assert stations.update([25, 25], ()) == set()
