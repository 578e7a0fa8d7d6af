"""Networks and demand as users write them, and as they get them wrong."""

import pytest

from sumo_eb.config.load import load_scenario
from sumo_eb.errors import InputError
from sumo_eb.fluid.build import build_network
from sumo_eb.study.execution.fingerprint import input_files
from tests.support.fluid import write_fluid

ROUTES = {"North": {"links": ["a"]}, "-7#1": {"links": ["a"]}}


def demand_of(folder, text, encoding="utf-8", **keys):
    (folder / "demand.csv").write_bytes(text.encode(encoding))
    keys = {"end_s": None, "demand_file": "demand.csv"} | keys
    return build_network(load_scenario(write_fluid(folder, routes=ROUTES, **keys)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_s,North,-7#1\n0,0,90.5\n120,1200,90.5\n", "utf-8"),
        ("Morning counts\r\n\r\nTime;-7#1;NORTH\r\n0;90,5;0\r\n120;90,5;1200\r\n", "utf-16"),
        ("time,North (veh/h),'-7#1\n7:00,0,90.5\n7:02,1200,90.5\n", "utf-8-sig"),
        ("time_s,North,-7#1,Remarks\n0,0,90.5,lane 2 shut\n120,1200,90.5,\n", "utf-8"),
        ("Time (min)\tnorth\t-7#1\n0\t0\t90.5\n2\t1200\t90.5\n", "utf-8"),
        ("time_s,route,demand_veh_h\n0,North,0\n0,-7#1,90.5\n120,North,1200\n", "utf-8"),
    ],
)
def test_demand_is_the_area_under_the_curve_however_it_was_saved(tmp_path, text, encoding):
    network = demand_of(tmp_path, text, encoding)
    assert network.demand_veh.T.tolist() == [pytest.approx([5, 15]), pytest.approx([90.5 / 60] * 2)]


def test_a_held_rate_lasts_until_the_next_and_the_last_as_long_as_the_one_before(tmp_path):
    text = "time,North,-7#1\n7:00:00,600,0\n7:01:30,1200,0\n"
    network = demand_of(tmp_path, text, interpolation="hold")
    assert network.demand_veh[:, 0] == pytest.approx([10, 15, 20])
    assert network.times_s.tolist() == [25260, 25320, 25380]


def test_demand_stops_at_an_end_within_a_step(tmp_path):
    network = build_network(load_scenario(write_fluid(tmp_path), overrides=["measure.end_s=90"]))
    assert network.demand_veh[:, 0] == pytest.approx([20, 10])


def test_the_demand_file_is_an_input(tmp_path):
    path = write_fluid(tmp_path, demand_file="demand.csv")
    assert input_files(load_scenario(path)) == (tmp_path / "demand.csv",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,North,-7#1\n0,1,1\n60,-5,1\n", "line 3: route 'North' has the negative rate -5"),
        ("time_s,North,-7#1\n60,1,1\n60,1,1\n", "line 3: times must rise"),
        ("time_s,Nroth,-7#1\n0,1,1\n60,1,1\n", "no route 'Nroth'; did you mean 'North'"),
        ("time_s,North,north\n0,1,1\n60,1,1\n", "route 'North' has two columns"),
        ("time_s,North\n0,1\n60,1\n", "route '-7#1' has no demand"),
    ],
)
def test_a_bad_demand_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as error:
        demand_of(tmp_path, text)
    assert "demand.csv" in str(error.value)


def route(**keys):
    return {"routes": {"r": {"links": ["a"], "demand_veh_h": 600} | keys}}


def link(**keys):
    return {"links": {"a": {"capacity_pce_h": 3000} | keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (route(demand_veh_h=-1), r"routes\.r\.demand_veh_h.*negative"),
        (route(demand_veh_h=[[0, 5], [60, -5]]), r"routes\.r\.demand_veh_h.*negative"),
        (route(demand_veh_h=[[60, 5], [0, 5]]), "times must rise"),
        (route(demand_veh_h=1e12), "vehicles in a run are more than the limit"),
        (route(links=["a", "aa"]), "route 'r' passes the missing link 'aa'; did you mean 'a'"),
        (route(links=["a", "a"]), "passes link 'a' twice"),
        (route(need="lorry"), "unknown need 'lorry'"),
        (link(capacity_pce_h=0), r"links\.a\.capacity_pce_h"),
        (link(discharge_pce_h=4000), "link 'a': discharge_pce_h is above its capacity"),
        (link(storage_pce=10), "link 'a': storage_pce is below"),
        ({"needs": {"x": {"kind": "lognormal", "sigma": 1}}}, r"needs\.x.*infinite moment"),
        ({"needs": {"x": {"kind": "Pareto"}}}, r"needs\.x.*infinite moment"),
        ({"needs": {"x": {"kind": "gamma", "mean": 1}}}, "takes shape and scale"),
        (
            {"needs": {"x": {"kind": "hyperexponential", "probabilities": [0.5], "rates": [1]}}},
            "need 'x'.* add up to 0.5",
        ),
        ({"end_s": None}, "set fluid.end_s or --end"),
        ({"step_s": 1e-6}, "time steps are more than the limit"),
        ({"runs": 10**9}, r"fluid\.runs"),
    ],
)
def test_impossible_input_is_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message) as error:
        build_network(load_scenario(write_fluid(tmp_path, **keys)))
    assert "fluid.toml" in str(error.value)


def test_another_window_than_the_step_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"set fluid\.step_s"):
        build_network(load_scenario(write_fluid(tmp_path), overrides=["control.window_s=300"]))
