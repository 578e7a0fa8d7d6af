"""The year that `fit` writes, from days whose demand is known."""

import datetime
import tomllib

import numpy as np
import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.config.year import read_year
from tests.support.detectors import MONDAY

HOURS = np.arange(96) / 4
DEMAND = 200 + 750 * np.exp(-(((HOURS - 8) / 1.2) ** 2)) + 400 * np.exp(-(((HOURS - 17) / 2) ** 2))
"""Vehicles a quarter of an hour, on a road that carries 900, and 780 in a jam."""
FACTORS = [0.9] * 6 + [1.0] * 12 + [1.05] * 6 + [1.3]


def day(factor):
    """Yield each quarter's count and speed, where a queue stores what cannot pass."""
    queue = 0
    for due in DEMAND * factor:
        waiting = queue + due
        count = min(waiting, 780) if queue or due > 900 else due
        queue = waiting - count
        yield round(count), 20 if queue else 100


def road(tmp_path, factors=FACTORS, edit=lambda number, hour, row: row, header=""):
    """Working days with these factors, and light weekends between them."""
    rows, working = [header or "time,count,speed_km_h"], 0
    for days in range(7 * (len(factors) // 5) + len(factors) % 5):
        weekend = days % 7 > 4
        for hour, (count, speed) in zip(
            HOURS, day(0.5 if weekend else factors[working]), strict=True
        ):
            time = MONDAY + datetime.timedelta(days, hours=hour)
            rows.append(edit(None if weekend else working, hour, f"{time},{count},{speed}"))
        working += not weekend
    (tmp_path / "road.csv").write_text("\n".join(filter(None, rows)))
    return tmp_path / "road.csv"


def demands(year):
    return [kind.demand for kind in year.classes for _ in range(kind.days)]


def relative(factors):
    return pytest.approx(np.sort(factors) / np.mean(factors), abs=0.005)


def test_a_heavy_day_shows_its_demand_though_its_flow_is_lower(tmp_path, capsys):
    assert max(day(1.3)) < max(day(0.9))
    assert main(["fit", str(road(tmp_path)), "--out", str(tmp_path / "out")]) == 0
    assert f"Year file, for --year: {tmp_path / 'out' / 'year.toml'}" in capsys.readouterr().out
    year = tomllib.loads((tmp_path / "out" / "year.toml").read_text())
    assert (year["format"], [own["weight"] for own in year["days"]]) == (1, [6, 12, 6, 1])
    found = [own["traffic"]["demand"] for own in year["days"] for _ in range(own["weight"])]
    assert found == relative(FACTORS)
    assert len({own["name"] for own in year["days"]}) == 4
    assert sumo_eb.load_results(tmp_path / "out").year.classes[-1].days == 1


@pytest.mark.parametrize(
    ("gap", "header"),
    [
        (lambda row: None, ""),
        (lambda row: row[:19] + ",0,", ""),
        (lambda row: row[:19] + ",500,100,60", "time,count,speed_km_h,% observed"),
    ],
    ids=["missing", "outage", "partly observed"],
)
def test_a_day_with_a_gap_in_its_peak_is_left_out(tmp_path, gap, header):
    def edit(number, hour, row):
        spoilt = (number == 7 and 7 <= hour < 9) or (number == 8 and 1 <= hour < 3)
        return gap(row) if spoilt else row + ",100" * bool(header)

    year = sumo_eb.fit(road(tmp_path, edit=edit, header=header)).year
    assert (year.days_with_gaps, demands(year)) == (1, relative(FACTORS[:7] + FACTORS[8:]))


def test_a_short_gap_does_not_make_a_day_lighter(tmp_path):
    path = road(tmp_path, edit=lambda n, hour, row: None if (n, hour) == (7, 6.25) else row)
    assert demands(sumo_eb.fit(path).year) == relative(FACTORS)


def test_a_file_that_lacks_a_lane_is_no_light_day(tmp_path):
    for number in range(29):
        times = (MONDAY + datetime.timedelta(number, hours=hour) for hour in range(6, 10))
        rows = (f"{time},{lane},900" for time in times for lane in range(1, 3 + bool(number)))
        (tmp_path / f"{number}.csv").write_text("\n".join(["time,lane,count", *rows]))
    year = sumo_eb.fit(tmp_path.glob("*.csv")).year
    assert (year.days_with_gaps, demands(year)) == (1, [1] * 20)


def test_many_days_fall_into_seven_classes_that_keep_the_spread_and_the_heavy_days(tmp_path):
    factors = np.append(np.random.default_rng(0).normal(1, 0.06, 98), [1.3, 1.31])
    year = sumo_eb.fit(road(tmp_path, factors)).year
    assert (len(year.classes), year.classes[-1].days) == (7, 2)
    assert np.mean(demands(year)) == pytest.approx(1, abs=0.001)
    assert np.std(demands(year)) == pytest.approx(factors.std() / factors.mean(), rel=0.04)


@pytest.mark.parametrize(
    ("options", "edit", "why"),
    [
        ({}, lambda n, hour, row: row if (n or 0) < 19 else None, "the data have 19"),
        ({}, lambda n, hour, row: None if n in range(8) and 7 <= hour < 8 else row, "17 of 25"),
        ({}, lambda n, hour, row: row if 5 <= hour < 8.5 else None, "ends in a jam"),
        ({"days": "weekend"}, lambda n, hour, row: row, "no working day"),
    ],
)
def test_it_says_why_there_is_no_year(tmp_path, options, edit, why):
    found = sumo_eb.fit(road(tmp_path, edit=edit), out=tmp_path / "out", **options)
    assert why in found.why_no_year
    assert found.year is None and not (tmp_path / "out" / "year.toml").exists()


def test_a_fit_with_no_year_removes_an_earlier_fits_but_not_the_users(tmp_path):
    year = tmp_path / "out" / "year.toml"
    sumo_eb.fit(road(tmp_path), out=year.parent)
    assert year.exists()
    sumo_eb.fit(road(tmp_path, [1]), out=year.parent, overwrite=True)
    assert not year.exists()
    year.write_text("# mine")
    sumo_eb.fit(road(tmp_path, [1]), out=year.parent, overwrite=True)
    assert year.read_text() == "# mine"


def test_a_study_can_read_the_year(tmp_path):
    sumo_eb.fit(road(tmp_path), out=tmp_path / "out")
    days = read_year(tmp_path / "out" / "year.toml")
    assert [25 * day.weight for day in days] == pytest.approx([6, 12, 6, 1])
    assert [day.traffic.demand for day in days] == pytest.approx(
        np.array([0.9, 1, 1.05, 1.3]) / np.mean(FACTORS), abs=0.005
    )
