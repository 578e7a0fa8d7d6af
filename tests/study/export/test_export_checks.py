"""What an export checks against plain SUMO, and what it warns of."""

import subprocess

import pytest
import sumolib
from lxml import etree, html

import sumo_eb
from sumo_eb.sumo.plain import cut_places
from tests.support.cut_road import cut_road, cut_road_network
from tests.support.runs import mean_delay_s, plain_trips

pytestmark = pytest.mark.sumo

RAMP = '<flow id="f" route="ramp" end="60" period="exp(0.5)" departLane="free"/>'
LEAVING = (
    '<rerouter id="x" edges="r" probability="0.5"><interval begin="0" end="999">'
    '<destProbReroute id="mg"/></interval></rerouter>'
)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return cut_road_network(tmp_path_factory.mktemp("network"))


def export(scenario, folder, seeds=(1,), **more):
    return sumo_eb.export(scenario, out=folder / "out", seeds=seeds, jobs=1, **more)


def test_a_start_that_the_copy_has_moved_is_refused_by_name(tmp_path, network):
    """SUMO matches a point to an edge, and this one lies beside the rest of the cut edge."""
    end = etree.parse(network).xpath("//lane[@id='r_0']/@shape")[0].split()[-1]
    x_m, y_m = map(float, end.split(","))
    trip = f'<trip id="by_map" depart="0" fromXY="{x_m - 30},{y_m - 9}" to="dn"/>'
    refusal = r"0 vehicles start on edge 'r' at 5 m in 8 runs, against 8 .* 'by_map' is one"
    with pytest.raises(sumo_eb.InputError, match=refusal):
        export(cut_road(tmp_path, network, "", trip), tmp_path)
    assert not (tmp_path / "out" / "metered.sumocfg").exists()


def test_the_check_finds_a_rerouter_that_draws_twice(tmp_path, network, monkeypatch):
    monkeypatch.setitem(cut_places._RULES, "rerouter", cut_places._both_parts)
    with pytest.raises(
        sumo_eb.InputError, match=r"meters dark, \d+ vehicles end on edge '(dn|mg)'"
    ):
        export(cut_road(tmp_path, network, LEAVING, RAMP.replace("60", "150")), tmp_path)


def test_vehicles_that_sumo_drops_count_in_the_plain_runs_too(tmp_path, network):
    """Some give up waiting to enter, and others are removed. The meter never comes on."""
    crowd = '<flow id="f" route="ramp" end="40" period="1"/>'
    vaporizer = '<vaporizer id="dn" begin="0" end="60"/>'
    scenario = cut_road(tmp_path, network, vaporizer, crowd, options={"max-depart-delay": 5})
    found = export(scenario, tmp_path)
    none, _, plain = found.runs
    trips = plain_trips(found.sumocfg, tmp_path)
    removed = sum(bool(trip["vaporized"]) for trip in trips)
    assert 0 < removed < len(trips) < 40 == plain.vehicles
    assert plain.dropped_veh == 40 - len(trips) + removed
    assert plain.mean_delay_s == pytest.approx(none.mean_delay_s, abs=0.5)
    assert f"export: dropped vehicles: {plain.dropped_veh}," in " ".join(found.warnings)
    assert "Some delay may have gone uncounted" in str(found)


@pytest.fixture(scope="module")
def exported(tmp_path_factory, network):
    """SUMO takes `output` and `edgesFile` from the directory in which it starts."""
    folder = tmp_path_factory.mktemp("exported")
    (folder / "edges.txt").write_text("edge:r\nedge:dn\n", "utf-8")
    additional = (
        '<calibrator id="c" edge="dn" pos="10" output="logs/c.xml">'
        '<flow begin="0" end="90" speed="28"/></calibrator>'
        '<edgeData id="e" file="deep/edges.xml" edgesFile="edges.txt"/>'
    )
    prefix = {"output-prefix": "a/b"}
    return export(cut_road(folder, network, additional + LEAVING, RAMP, options=prefix), folder)


def test_routes_that_differ_by_chance_pass(exported):
    """A cut changes the random numbers that the rerouter draws."""
    assert len(exported.dark_seeds) > 1
    assert not any("dark" in line for line in exported.warnings)


def test_cars_with_room_to_gather_speed_get_no_warning(exported):
    assert exported.meters[0].to_merge_m > 30**2 / (2 * 2.6)
    assert not any("too near the merge" in line for line in exported.warnings)


def test_the_folder_runs_from_any_directory(tmp_path, exported):
    subprocess.run([sumolib.checkBinary("sumo"), "-c", exported.sumocfg], cwd=tmp_path, check=True)
    assert [file.name for file in tmp_path.iterdir()] == ["a-blogs-c.xml"]
    edges = etree.parse(exported.folder / "scenario-copy" / "deep" / "a-bedges.xml")
    assert sorted(edges.xpath("//edge/@id")) == ["dn", "r", "r.metered"]


def test_a_year_is_weighted_and_resumes(tmp_path, network):
    year = tmp_path / "year.toml"
    days = '[[days]]\nname = "usual"\nweight = 3\n[[days]]\nname = "busy"\nweight = 1\n'
    year.write_text(f"{days}traffic.demand = 2\n", "utf-8")
    flow = '<flow id="f" type="slow" route="ramp" end="60" number="10"/>'
    types = '<vType id="slow" accel="1" maxSpeed="28" jmStoplineGap="9"/>'
    types += '<vType id="unused" accel="0.1"/>'
    scenario = cut_road(tmp_path, network, "", flow, "demand=1.5", types=types)
    found = export(scenario, tmp_path, [1, 2], year=year)
    busy, usual = (run for run in found.runs if run.policy == "export")
    assert [(x.day, x.weight, x.vehicles) for x in (busy, usual)] == [
        ("busy", 0.25, 30),
        ("usual", 0.75, 15),
    ]
    own_day = plain_trips(found.sumocfg, tmp_path, "--seed", usual.seed)
    assert usual.mean_delay_s == pytest.approx(mean_delay_s(own_day))
    sheet = html.parse(tmp_path / "out" / "sheet.html").getroot().text_content()
    assert f"{0.25 * busy.mean_delay_s + 0.75 * usual.mean_delay_s:.1f} ±" in sheet
    assert "type 'slow' to reach the motorway's speed" in sheet
    assert "'slow' wait 9 m before a red light" in sheet
    assert f"at least {28**2 / 2:.0f} m" in sheet

    runs = sorted((tmp_path / "out" / "runs").iterdir())
    (tmp_path / "out" / "export.json").unlink()
    next(runs[-1].iterdir()).unlink()
    with pytest.raises(sumo_eb.InputError, match="unfinished; repeat its command"):
        sumo_eb.load_results(tmp_path / "out")
    again = export(scenario, tmp_path, [1, 2], year=year)
    assert again.reused_runs == len(runs) - 1
    assert sumo_eb.load_results(tmp_path / "out").runs == again.runs == found.runs
