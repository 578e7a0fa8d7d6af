"""Days of loop data, and their figures, against sums that can be done by hand."""

import numpy as np
import pytest

from sumo_eb.detectors.comparing.days import loop_days
from sumo_eb.detectors.comparing.figures import JamPlace, jam_figures, jamming_places
from sumo_eb.detectors.comparing.period import (
    demand_factors,
    parse_clock,
    parse_period,
    shared_period,
    usual_days,
)
from sumo_eb.detectors.reading.files import read_stations
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.errors import InputError
from tests.support.detectors import MONDAY, at, lines
from tests.support.loop_data import SEVEN_S, days_of, station

PLACE = JamPlace("merge", "before", "past")


def read(folder, row, steps):
    (folder / "loops.csv").write_text(lines("time,count,speed_km_h", row, steps), "utf-8")
    return read_stations([folder / "loops.csv"], ReadOptions())[0]


def test_half_minutes_add_up_to_minutes_and_speeds_go_by_their_vehicles(tmp_path):
    stations = read(
        tmp_path, lambda n: f"{at(n, step_s=30)},{(10, 30)[n % 2]},{(72, 108)[n % 2]}", range(20)
    )
    (own,) = loop_days(stations, SEVEN_S, SEVEN_S + 600).stations.values()
    assert own.vehicles.tolist() == [[40] * 10]
    assert own.speed_m_s == pytest.approx(np.full((1, 10), (10 * 20 + 30 * 30) / 40))


def test_a_period_over_midnight_belongs_to_the_day_on_which_it_begins(tmp_path):
    stations = read(tmp_path, lambda n: f"{at(n, step_s=900, start=MONDAY)},{n + 1},90", range(192))
    table = loop_days(stations, *parse_period("23:30-0:30"))
    assert table.days[1] == "2024-03-18"
    assert next(iter(table.stations.values())).vehicles[1].tolist() == [95, 96, 97, 98]


def test_a_whole_day_is_cut_to_its_slowest_three_hours(tmp_path):
    def row(n):
        return f"{at(n, step_s=900, start=MONDAY)},{500 + n % 2},{40 if 62 <= n < 74 else 100}"

    stations = read(tmp_path, row, range(96))
    assert shared_period(stations, (0, 86400), peak=True) == (15.5 * 3600, 18.5 * 3600)
    assert shared_period(stations, (3900, 7300), peak=True) == (4500, 7200)


@pytest.mark.parametrize("text", ["7", "25:00", "soon", ""])
def test_a_clock_must_be_a_time_of_day(text):
    with pytest.raises(InputError, match="write a time of day"):
        parse_clock("--clock", text)


def test_a_holiday_and_a_day_of_gaps_are_not_usual():
    counts = np.full((5, 10), 50.0)
    counts[1] = 20
    counts[3, 2:] = np.nan
    assert usual_days(days_of(a=station(counts))) == [0, 2, 4]


def test_runs_vary_as_the_days_do_but_not_for_chance():
    generator = np.random.default_rng(1)
    steady = generator.poisson(60, (200, 60))
    assert set(demand_factors(days_of(a=station(steady)), 20)) == {1.0}
    varying = generator.poisson(60 * generator.normal(1, 0.08, (200, 1)), (200, 60))
    factors = demand_factors(days_of(a=station(varying)), 40)
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, 0.08), abs=0.01)


def test_the_figures_of_a_jam():
    jam = [30] * 15 + [10] * 10 + [30] * 5
    a_moment = [30] * 10 + [10] + [30] * 19
    flows = [60] * 5 + [70] * 10 + [63] * 10 + [40] * 5
    table = days_of(before=station([flows] * 2, [jam, a_moment]), past=station([flows] * 2, 30))
    found = jam_figures(table, PLACE, below_m_s=20)
    assert found.jam_share.tolist() == [1, 0]
    first = [values[0] for values in found[1:]]
    assert first == pytest.approx([SEVEN_S + 900, 10, 4200, 3780, 4200, 0.1, 36])
    assert np.isnan(found.flow_during_veh_h[1])


def test_a_queue_from_further_on_is_no_jam_of_this_place():
    slow, below_m_s = station([[50] * 20], 10), {"before": 20, "past": 20}
    assert jamming_places(days_of(before=slow, past=slow), [PLACE], below_m_s) == []
    free = station([[50] * 20], 30)
    assert jamming_places(days_of(before=slow, past=free), [PLACE], below_m_s) == [PLACE]
