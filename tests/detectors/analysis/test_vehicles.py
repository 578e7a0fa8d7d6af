import json
import subprocess

import numpy as np
import pytest
import sumolib
from lxml import etree
from scipy import optimize

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.detectors.analysis.counts import fit_counts
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.detectors.reading.recording import read_recording
from sumo_eb.detectors.reading.vehicles import station_vehicles
from sumo_eb.errors import InputError
from tests.support.networks import merge_network, write_scenario, write_xml

pytestmark = pytest.mark.sumo

HOURS_S = 4 * 3600


def poisson_times(rng, rate_per_s=0.5):
    return np.sort(rng.uniform(0, HOURS_S, rng.poisson(rate_per_s * HOURS_S)))


def write_records(path, times_s, lengths_m=5.0):
    rows = np.column_stack(np.broadcast_arrays(times_s, 1, lengths_m, 25))
    np.savetxt(path, rows, "%.10g", ",", header="time,lane,length,speed", comments="")
    return path


def test_the_poisson_test_keeps_its_level_through_a_rush_hour():
    rng = np.random.default_rng(1)
    p_values = []
    for _ in range(200):
        times_s = poisson_times(rng, 1.0)
        rush = 0.2 + 0.8 * np.sin(np.pi * times_s / HOURS_S) ** 2
        fit = fit_counts([times_s[rng.random(len(times_s)) < rush]], 60)
        assert fit.overall_dispersion > 5
        p_values.append(fit.p_value)
    assert np.mean(np.array(p_values) < 0.1) == pytest.approx(0.1, abs=0.05)


@pytest.mark.parametrize(
    ("arrivals", "model", "dispersion"),
    [
        (poisson_times, "poisson", 1),
        (lambda rng: np.flatnonzero(rng.random(HOURS_S * 5 // 7) < 0.7) * 1.4, "binomial", 0.3),
        (lambda rng: np.arange(0, HOURS_S, 2.0), "binomial", 0),
        (lambda rng: poisson_times(rng, 0.5 / 3).repeat(3), "negative-binomial", 3),
    ],
    ids=["poisson", "thinned", "regular", "in threes"],
)
def test_count_models(tmp_path, arrivals, model, dispersion):
    times_s = arrivals(np.random.default_rng(2))
    fit = sumo_eb.fit(write_records(tmp_path / "a.csv", times_s))
    assert fit.rate_veh_h == pytest.approx(1800, rel=0.05)
    assert (fit.counts.model, fit.counts.dispersion) == (model, pytest.approx(dispersion, rel=0.2))
    gain = fit.admissible.rate_veh_h - fit.admissible.poisson_rate_veh_h
    assert np.sign(round(gain)) == np.sign(1 - dispersion)


def test_gamma_needs_and_their_admissible_rate_are_recovered(tmp_path):
    rng = np.random.default_rng(3)
    heavy = rng.random(4000) < 0.2
    lengths_m = np.where(heavy, 15.0, 5.0)
    rears_s = np.cumsum(np.where(heavy, 2.1, 1.4) * rng.gamma(25, 1 / 25, 4000))
    path = write_records(tmp_path / "a.csv", rears_s - lengths_m / 25, lengths_m)
    fit = sumo_eb.fit(path, capacity_pce_h=3000, gamma=4)
    assert fit.need.car_headway_s == pytest.approx(1.4, rel=0.02)
    assert fit.need.heavy.mean_pce == pytest.approx(1.5, rel=0.02)
    assert fit.need.light.gamma_fit.shape == pytest.approx(25, rel=0.1)
    assert fit.need.light.gamma_fit.p_value > 0.05

    def rate(s):
        mgf = 0.8 * (1 - s / 25) ** -25 + 0.2 * (1 - 1.5 * s / 25) ** -25
        return 60 * (50 * s - 4) / (mgf - 1)

    best = optimize.minimize_scalar(lambda s: -rate(s), bounds=(0.01, 3))
    assert fit.admissible.poisson_rate_veh_h == pytest.approx(-best.fun, rel=0.01)


def test_needs_that_are_not_gamma_fail_the_test(tmp_path):
    rng = np.random.default_rng(4)
    times_s = np.cumsum(rng.choice([1.0, 2.5], 500) + rng.normal(0, 0.05, 500))
    law = sumo_eb.fit(write_records(tmp_path / "a.csv", times_s)).need.light.gamma_fit
    assert law.p_value < 0.01 and law.ks_distance > 0.2


def test_a_break_in_the_recording_is_left_out(tmp_path):
    morning = np.arange(0.5, 1800, 2)
    fit = sumo_eb.fit(write_records(tmp_path / "a.csv", [*morning, *(morning + 86400)]))
    assert (fit.rate_veh_h, fit.peak_rate_veh_h, fit.counts.mean) == (1800, 1800, 30)
    assert "break" in fit.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "time,lane,length,speed\n86401,1,12,20\n86399.5,2,4.5,25\n",
        "time,lane,length_m,speed\ns,-,m,[km/h]\n86401,1,12,72\n86399.5,2,4.5,90\nTotal,2,,\n",
        "Time;Lane;Length (cm);Speed [km/h]\n23:59:59,5;2;450;90\n00:00:01;1;1200;72\n",
        "date,time,lane,length,speed\n2024-02-29,23:59:59.5,2,4.5,25\n2024-03-01,0:00:01,1,12,20",
        "timestamp\tlane\tlen\tv\n29.02.2024 23:59:59.5\t2\t4.5\t25\n01.03.2024 0:00:01\t1\t12\t20",
    ],
)
def test_exports_give_the_same_records(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    (found,) = station_vehicles(read_recording(tmp_path / "a.csv", ReadOptions()))
    lanes = (found.lanes[lane] for lane in found.lane)
    records = list(zip(found.time_s, lanes, found.length_m, found.speed_m_s, strict=True))
    assert records == [(86399.5, "2", 4.5, 25), (86401, "1", 12, 20)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,lane,length,speed\n1,1,4,100\n3,1,4,110", "speed_km_h"),
        ("time,lane,length,speed\n1,1,4,20\n3,1,-1,20", "line 3: a length must be above 0"),
        ("time,lane,length,speed\n1,1,4,20", "two different times"),
        ("time,lane,length,speed\n45365.29167,1,4,20\n45365.29170,1,4,20", "day numbers"),
        ("time,lane,speed\n1,1,20", "no column 'length'"),
        ("time,lane,length,speed_mph\n1,1,15,56\n3,1,16,56\n4,1,50,56", "length=length:ft"),
        (
            "time,lane,Anzahl,length,speed\n" + "".join(f"{30 * n},1,9,5,20\n" for n in range(20)),
            "totals and not single vehicles",
        ),
        ("<detector><interval begin='0'/></detector>", "instantInductionLoop"),
        (
            "<a>\n<instantOut time='1' speed='x' length='4'/></a>",
            "line 2: speed: 'x' is not a number",
        ),
    ],
)
def test_bad_records(tmp_path, text, cause):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=cause):
        sumo_eb.fit(tmp_path / "a")


def clock(time_s):
    return f"{time_s // 3600 % 24:02.0f}:{time_s // 60 % 60:02.0f}:{time_s % 60:05.2f}"


@pytest.mark.parametrize("order", ["by time", "by lane", "backwards", "shuffled"])
@pytest.mark.parametrize(
    "spell",
    [
        clock,
        lambda s: f"{14 + s // 86400:.0f} Mar 2024 {clock(s)}",
        lambda s: f"{1710374400 + s:.2f}",
        lambda s: f"{1000 * (1710374400 + s):.0f}",
    ],
    ids=["clock", "named month", "epoch", "epoch ms"],
)
def test_thirteen_hours_across_midnight_in_any_order_and_spelling(tmp_path, order, spell):
    rng = np.random.default_rng(5)
    times_s = np.sort(rng.uniform(17 * 3600, 30 * 3600, 600)).round(1)
    rows = list(zip(times_s, rng.integers(1, 3, 600), strict=True))
    rows = {
        "by time": rows,
        "by lane": sorted(rows, key=lambda row: row[1]),
        "backwards": rows[::-1],
        "shuffled": [rows[at] for at in rng.permutation(600)],
    }[order]
    lines = (f"{spell(time_s)},{lane},5,90\n" for time_s, lane in rows)
    (tmp_path / "a.csv").write_text("time,lane,length,speed_km_h\n" + "".join(lines))
    fit = sumo_eb.fit(tmp_path / "a.csv")
    assert fit.rate_veh_h == pytest.approx(599 * 3600 / np.ptp(times_s))
    assert fit.stations[0].profile[0].time_s == 17 * 3600


def test_directions_stay_apart_and_a_bad_row_is_skipped(tmp_path):
    rows = [f"{3 * n + 0.5},N,1,5,25,1" for n in range(201)] + [
        f"{6 * n + 0.2},S,1,5,25,1" for n in range(101)
    ]
    text = "\n".join(["time,direction,lane,length,speed_m_s,count", *rows, "7,S,1,,25,1"])
    (tmp_path / "a.csv").write_text(text)
    fit = sumo_eb.fit(tmp_path / "a.csv")
    assert {own.id: round(own.rate_veh_h) for own in fit.stations} == {"N": 1200, "S": 600}
    assert (fit.station, fit.files[0].skipped) == ("N", {"unreadable length": 1})
    assert "line 304: length: the value is missing" in fit.warnings[-1]


def test_the_hour_that_is_there_twice_is_not_one_of_twice_the_traffic(tmp_path):
    clocks_s = [*range(0, 3 * 3600, 7), *range(2 * 3600, 4 * 3600, 7)]
    lines = (f"2024-10-27 {clock(time_s + 0.5)},1,5,25\n" for time_s in clocks_s)
    (tmp_path / "a.csv").write_text("time,lane,length,speed\n" + "".join(lines))
    assert sumo_eb.fit(tmp_path / "a.csv").rate_veh_h == pytest.approx(3600 / 7, rel=0.002)


@pytest.fixture(scope="module")
def sumo_output(tmp_path_factory):
    """Loops on the merge, where vehicles change lane, and on the road after it."""
    folder = tmp_path_factory.mktemp("loops")
    places = [("mg_0", 40), ("mg_1", 40), ("mg_2", 40), ("dn_0", 300), ("dn_1", 300)]
    loops = [
        ("instantInductionLoop", {"id": lane, "lane": lane, "pos": pos, "file": "loops.xml"})
        for lane, pos in places
    ]
    write_xml(folder / "loops.add.xml", "additional", loops)
    sumocfg = write_scenario(
        merge_network(folder, signal=False),
        {"up mg dn": 2000, "r ra mg dn": 600},
        end_s=900,
        truck_share=0.2,
        options={"additional-files": "loops.add.xml", "tripinfo-output": "trips.xml"},
    )
    subprocess.run([sumolib.checkBinary("sumo"), "-c", sumocfg], check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("lanes", ["mg_*", "dn_0,dn_1"])
def test_sumo_loops_give_the_trips_that_sumo_reports(sumo_output, capsys, lanes):
    assert main(["fit", str(sumo_output / "loops.xml"), "--lanes", lanes, "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    types = [trip.get("vType") for trip in etree.parse(sumo_output / "trips.xml").iter("tripinfo")]
    assert fit["vehicles"] == len(types)
    assert fit["need"]["heavy_share"] == pytest.approx(types.count("truck") / len(types))
    assert fit["rate_veh_h"] == pytest.approx(4 * len(types), rel=0.05)
    assert fit["need"]["heavy"]["mean_pce"] > 1.1


def test_the_command_prints_its_findings_and_refuses_two_cross_sections(sumo_output, capsys):
    path = str(sumo_output / "loops.xml")
    assert main(["fit", path, "--lanes", "dn_*", "--capacity", "4000", "--window", "0:00:30"]) == 0
    printed = capsys.readouterr().out
    assert "Counts per 30 s" in printed and "Admissible at 4000 pce/h and γ = 4" in printed
    assert main(["fit", path]) == 2
    assert "more than one cross-section" in capsys.readouterr().err
