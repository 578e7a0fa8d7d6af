"""Counts through a piece of road whose every vehicle is known."""

import numpy as np
import pytest

from sumo_eb.estimation.balance import Balance, Cell

LENGTH_M, INTERVAL_S = 1500, 30


def balance_of(entries_s, exits_s, speed_at=lambda time_s: 25.0):
    balance = Balance(Cell((0,), {1: 1}, (), LENGTH_M, slack_veh=10))
    edges_s = np.arange(0, 4200, INTERVAL_S)
    counts = zip(
        *(np.histogram(times_s, edges_s)[0] for times_s in (entries_s, exits_s)), strict=True
    )
    for end_s, both in zip(edges_s[1:], counts, strict=True):
        speeds_m_s = {0: 25.0, 1: speed_at(end_s)}
        balance.update(INTERVAL_S, both, {at: speeds_m_s[at] for at in (0, 1) if both[at]}, ())
    return balance


@pytest.fixture(params=range(3))
def trips(request):
    rng = np.random.default_rng(request.param)
    entries_s = np.sort(rng.uniform(0, 3600, 3000))
    return entries_s, entries_s + LENGTH_M / rng.uniform(20, 30, 3000)


def test_travel_time_is_neither_source_nor_sink(trips):
    balance = balance_of(*trips)
    assert (balance.appeared_veh, balance.vanished_veh) == (0, 0)


def test_nor_is_a_jam(trips):
    entries_s, exits_s = trips
    for k in range(1, len(exits_s)):
        if exits_s[k] > 600:
            exits_s[k] = max(exits_s[k], exits_s[k - 1] + (2.0 if exits_s[k - 1] < 1200 else 0.9))
    balance = balance_of(entries_s, exits_s, lambda time_s: 3.0 if 600 < time_s < 2100 else 25.0)
    assert (balance.appeared_veh, balance.vanished_veh) == (0, 0)


def test_trips_that_start_or_end_on_the_way_are_found(trips):
    entries_s, exits_s = trips
    through = np.arange(3000) % 3 > 0
    assert balance_of(entries_s[through], exits_s).appeared_veh == pytest.approx(1000, abs=15)
    assert balance_of(entries_s, exits_s[through]).vanished_veh == pytest.approx(1000, abs=40)
