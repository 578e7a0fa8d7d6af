"""Traffic that is easily changed wrongly, and what the user is told when it cannot be changed."""

from collections import Counter
from statistics import pvariance

import pytest

from sumo_eb import InputError, compare, load_scenario, run
from sumo_eb.sumo.runtime.installation import import_libsumo
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from sumo_eb.sumo.scenario.demand import Demand
from sumo_eb.sumo.scenario.vehicle_types import VehicleTypes
from tests.support.runs import merge_scenario, plain_trips

pytestmark = pytest.mark.sumo

FLEET = """<vType id="spare"/><vType id="bus" vClass="bus"/>
<vTypeDistribution id="cars"><vType id="car"/><vType id="van" carFollowModel="IDM"/>
</vTypeDistribution><vTypeDistribution id="mix" vTypes="cars bus" probabilities="9 1"/>"""
FLOW = '<flow id="f" type="mix" route="main" end="100" number="400"/>'


def copied(folder, demand, *settings, end_s=100, **files):
    sumocfg = merge_scenario(folder / "in", f'<end value="{end_s}"/>', demand=demand, **files)
    return copy_with_traffic(load_scenario(sumocfg, overrides=settings), folder / "copy")


def due(sumocfg):
    return plain_trips(sumocfg, sumocfg.parent, "--max-num-vehicles", 0)


def loaded(sumocfg, getter):
    """What SUMO has for each type."""
    sumo = import_libsumo()
    sumo.start(["sumo", "-c", str(sumocfg), "--no-warnings"])
    try:
        return {id_: getattr(sumo.vehicletype, getter)(id_) for id_ in sumo.vehicletype.getIDList()}
    finally:
        sumo.close()


def test_a_flow_stays_random_past_a_probability_of_one(tmp_path):
    flow = '<flow id="f" route="main" end="1000" probability="0.85"/>'
    trips = due(copied(tmp_path, flow, "traffic.demand=1.2", end_s=1000)[0])
    in_a_second = Counter(trip["departDelay"] for trip in trips)
    counts = [*in_a_second.values(), *[0] * (1000 - len(in_a_second))]
    assert len(trips) == pytest.approx(1020, abs=50)
    assert pvariance(counts) == pytest.approx(0.85 * 0.15 + 0.17 * 0.83, abs=0.05)


def test_an_interval_cuts_a_counted_flow_short_at_any_demand(tmp_path):
    flow = '<flow id="f" route="main" period="2" number="100"/>'
    demand = f'<interval begin="0" end="100">{flow}</interval>'
    assert len(due(copied(tmp_path, demand, "traffic.demand=0.8", end_s=300)[0])) == 41


def test_many_thin_flows_that_outlast_the_run_are_scaled_within_it(tmp_path):
    flows = "".join(f'<flow id="f{n}" route="main" end="9000" period="600"/>' for n in range(50))
    assert len(due(copied(tmp_path, flows, "traffic.demand=0.8")[0])) == 40


def test_a_file_that_was_edited_since_the_last_run_is_read_again(tmp_path):
    vehicles = '<vehicle id="a" route="main" depart="{}"/><vehicle id="b" route="main" depart="5"/>'
    for first_s, count in ((9, 2), (1, 4)):
        sumocfg = merge_scenario(tmp_path, '<end value="99"/>', demand=vehicles.format(first_s))
        road = load_scenario(sumocfg, overrides=["traffic.demand=2"])
        assert len(due(copy_with_traffic(road, tmp_path / str(first_s))[0])) == count


def test_stops_that_many_make_are_demand(tmp_path):
    flow = '<flow id="f" route="ramp" end="90" number="30"><stop edge="r" duration="3"/></flow>'
    copy, warnings = copied(tmp_path, flow, "traffic.demand=2")
    assert len(due(copy)) == 60 and not warnings


def test_a_calibrators_flow_with_no_end_lasts_until_the_next(tmp_path):
    calibrator = """<route id="c" edges="up mg dn"/><calibrator id="c" edge="up" pos="100">
    <flow begin="0" route="c" vehsPerHour="360"/><flow begin="50" route="c" vehsPerHour="1080"/>
    <flow begin="150" route="c" vehsPerHour="1800"/></calibrator>"""
    copy, (warning,) = copied(tmp_path, "", "empty_within_s=100", additional=calibrator)
    assert len(plain_trips(copy, tmp_path)) == pytest.approx(5 + 15, abs=1)
    assert "a calibrator's flow is ended with the demand, at 100 s" in warning


def test_a_named_type_wins_over_its_distribution_and_that_over_every_type(tmp_path):
    taus = {"car": 1.1, "cars": 1.2, "mix": 1.3, "*": 1.4}
    settings = [f"traffic.types.{id_}.tau={tau}" for id_, tau in taus.items()]
    found = loaded(copied(tmp_path, FLEET + FLOW, *settings)[0], "getTau")
    wanted = {"car": 1.1, "van": 1.2, "bus": 1.3, "spare": 1.4, "DEFAULT_VEHTYPE": 1.4}
    assert {id_: found[id_] for id_ in wanted} == wanted and found["DEFAULT_PEDTYPE"] == 1


def test_rain_lowers_the_top_speed_that_a_class_has_by_default(tmp_path):
    classes = ("passenger", "bus", "coach", "truck", "trailer", "delivery", "motorcycle", "moped")
    types = "".join(f'<vType id="{name}" vClass="{name}"/>' for name in classes)
    types += '<vType id="heir" refId="bus"/><trip id="t" depart="0" type="DEFAULT_TAXITYPE" '
    copy, _ = copied(tmp_path, f'{types} from="up" to="dn"/>', "weather=heavy-rain")
    dry, wet = (loaded(x, "getMaxSpeed") for x in (tmp_path / "in" / "test.sumocfg", copy))
    for id_ in (*classes, "heir", "DEFAULT_TAXITYPE"):
        assert wet[id_] == pytest.approx(0.93 * dry[id_], rel=1e-5), id_


@pytest.mark.parametrize(
    ("model", "words"),
    [("Wiedemann", "does not work on Wiedemann"), ("W99", "more or less than 7%"), ("IDM", "")],
)
def test_rain_says_for_which_drivers_its_loss_of_capacity_does_not_hold(tmp_path, model, words):
    types = f'<vType id="mix" carFollowModel="{model}"/><vType id="idle" carFollowModel="ACC"/>'
    _, warnings = copied(tmp_path, types + FLOW, "weather=rain")
    assert [words in line for line in warnings] == ([True] if words else [])


@pytest.mark.parametrize(
    ("demand", "setting", "words"),
    [
        (FLOW, "traffic.types.spare.tau=2", "spare.tau has no effect, since no vehicle"),
        (FLOW, "traffic.types.*.sigma=0.1", "*.sigma has no effect on how van follows, since IDM"),
        (FLOW.replace("mix", "car"), "traffic.types.bus.probability=0.5", "has no effect"),
        (FLOW.replace("/>", ' speedFactor="1"/>'), "traffic.types.car.speedFactor=2", "own: f"),
        ('<vehicle id="v" route="main" depart="0"/>', "traffic.demand=1.1", "demand has no effect"),
    ],
)
def test_a_setting_with_no_effect_is_named(tmp_path, demand, setting, words):
    (warning,) = copied(tmp_path, FLEET + demand, setting)[1]
    assert words in warning


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["traffic.types.*.probability=0.5"], "name the type"),
        (["traffic.types.mixx.tau=1"], "did you mean 'mix'"),
        (["traffic.types.cars.tau=1", "traffic.types.vans.tau=2"], "'van' is in both"),
    ],
)
def test_a_setting_that_has_no_single_meaning_is_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        copied(tmp_path, f'{FLEET}<vTypeDistribution id="vans" vTypes="van"/>{FLOW}', *settings)


@pytest.mark.parametrize(
    ("broken", "setting", "words"),
    [
        ((Demand, "scale"), "traffic.demand=1.1", "traffic.demand .* 400 .* about 440"),
        ((VehicleTypes, "change"), "traffic.types.bus.probability=0.5", "should give 50%"),
        ((VehicleTypes, "change"), "traffic.types.cars.tau=2", "tau = 1, and not 2"),
        ((VehicleTypes, "change"), "weather=rain", "traffic.weather .* tau = 1, and not 1.[12]"),
    ],
)
def test_a_copy_that_is_not_as_asked_is_refused_before_any_run(
    tmp_path, monkeypatch, broken, setting, words
):
    monkeypatch.setattr(*broken, lambda *_: None)
    outputs = '<vehroute-output value="v.xml"/><vehroute-output.exit-times value="true"/>'
    sumocfg = merge_scenario(tmp_path, outputs, demand=FLEET + FLOW)
    road = load_scenario(sumocfg, overrides=[setting])
    with pytest.raises(InputError, match=words):
        run(road, out=tmp_path / "out")
    with pytest.raises(InputError, match=words):
        compare(road, ["none"], [1], out=tmp_path / "out")
    assert not (tmp_path / "out").exists() and not (tmp_path / "v.xml").exists()


def test_the_check_leaves_the_callers_own_simulation_running(tmp_path):
    sumo = import_libsumo()
    sumo.start(["sumo", "-c", str(merge_scenario(tmp_path / "own")), "--no-warnings"])
    try:
        sumo.simulationStep(7)
        copy, _ = copied(tmp_path, FLEET + FLOW, "traffic.demand=0.1")
        assert sumo.simulation.getTime() == 7 and len(due(copy)) == 40
    finally:
        sumo.close()


def test_too_many_copies_of_listed_vehicles_are_refused_before_they_are_made(tmp_path):
    demand = "".join(f'<vehicle id="{n}" depart="0" route="main"/>' for n in range(56_000))
    with pytest.raises(InputError, match=r"504,000 listed .*demand=10 .* limit of 500,000"):
        copied(tmp_path, demand, "traffic.demand=10")
