"""What the traffic light shows, on the ramp's link and on the links that share it."""

import math

import libsumo
import pytest
import sumolib
import traci

import sumo_eb
from tests.support.control import Rate, bench
from tests.support.networks import (
    build_network,
    connect,
    edge,
    merge_network,
    node,
    write_scenario,
    write_xml,
)

pytestmark = pytest.mark.sumo


def shared_network(folder):
    """One light, `light`, with a link on the ramp, two on the mainline and one on a far street."""
    lit = {"type": "traffic_light", "tl": "light"}
    nodes = [node("a", 0), node("m", 600, **lit), node("b", 800), node("c", 1050), node("d", 1500)]
    nodes += [node("foot", 400, -130), node("meter", 660, -50, **lit)]
    nodes += [node("s0", 0, 300), node("s1", 200, 300, **lit), node("s2", 400, 300)]
    edges = [
        edge("up", "a", "m", 2, priority=3),
        edge("up2", "m", "b", 2, priority=3),
        edge("mg", "b", "c", 3, priority=3),
        edge("dn", "c", "d", 2, priority=3),
        edge("r", "foot", "meter", 1, 17),
        edge("ra", "meter", "b", 1, 22),
        edge("street", "s0", "s1", 1, 10),
        edge("street2", "s1", "s2", 1, 10),
    ]
    links = [
        *connect("up2", "mg", (0, 1), (1, 2)),
        *connect("ra", "mg", (0, 0)),
        *connect("mg", "dn", (1, 0), (2, 1)),
    ]
    return build_network(folder, nodes, edges, links)


def link_edges(net_file):
    libsumo.start(["sumo", "-n", str(net_file), "-W"])
    links = libsumo.trafficlight.getControlledLinks("light")
    libsumo.close()
    return [link[0][0].rpartition("_")[0] for link in links]


def program(folder, name, phases, kind="static"):
    logic = {"id": name, "type": kind, "programID": "own", "offset": 0}
    steps = [("phase", {"duration": duration_s, "state": state}) for duration_s, state in phases]
    return write_xml(folder / "program.add.xml", "additional", [("tlLogic", logic, steps)])


def shown(folder, sumocfg, policy, program_file, name, detach_s=math.inf):
    states = []

    def note():
        states.append(libsumo.trafficlight.getRedYellowGreenState(name))
        if libsumo.simulation.getTime() == detach_s:
            run.controller.detach()

    with bench(sumocfg, policy, folder, additional=[program_file]) as run:
        run.run_to(300, note)
    assert run.incidents() == {}
    return states


def shown_over_traci(sumocfg, policy, program_file, name, detach_s):
    traci.start([sumolib.checkBinary("sumo"), "-c", str(sumocfg), "-a", str(program_file), "-W"])
    states = []
    with sumo_eb.attach(traci, policy) as control:
        for time_s in range(1, 301):
            traci.simulationStep()
            states.append(traci.trafficlight.getRedYellowGreenState(name))
            if time_s == detach_s:
                control.detach()
        traci.close()
    return states


def test_none_replaces_the_ramps_program_and_detach_brings_it_back(tmp_path):
    sumocfg = write_scenario(merge_network(tmp_path), {"r ra mg dn": 600})
    own = program(tmp_path, "meter", [(20, "G"), (5, "y"), (25, "r")])
    plain = shown(tmp_path, sumocfg, None, own, "meter")
    opened = shown(tmp_path, sumocfg, Rate(math.inf), own, "meter", detach_s=155)
    assert set(plain) == {"G", "y", "r"}
    assert set(opened[:155]) == {"G"}
    assert opened[155:] == plain[155:]


def test_one_car_goes_on_each_green(tmp_path):
    sumocfg = write_scenario(merge_network(tmp_path), {"r ra mg dn": 2000})
    own = program(tmp_path, "meter", [(1000, "G")])
    states = "".join(shown(tmp_path, sumocfg, Rate(400), own, "meter"))
    assert states[120:].count("rG") == pytest.approx(400 * 180 / 3600, abs=1)


@pytest.mark.parametrize("kind", ["static", "actuated"])
@pytest.mark.parametrize("alternating", [True, False])
def test_a_shared_light_keeps_its_other_links(tmp_path, alternating, kind):
    net_file = shared_network(tmp_path)
    edges = link_edges(net_file)
    columns = {"street": "GyrrG", "r": "rrGyr" if alternating else "GGGGG", "up": "Gyrrr"}
    phases = [
        (duration_s, "".join(columns[own][phase] for own in edges))
        for phase, duration_s in enumerate([30, 6, 11, 6, 7])
    ]
    flows = {"r ra mg dn": 1500, "up up2 mg dn": 600, "street street2": 200}
    sumocfg, own = write_scenario(net_file, flows), program(tmp_path, "light", phases, kind)
    plain = shown(tmp_path, sumocfg, None, own, "light")
    metered = shown(tmp_path, sumocfg, Rate(400), own, "light", detach_s=245)

    def column(states, name):
        return "".join(state[edges.index(name)] for state in states)

    assert column(metered, "street") == column(plain, "street")
    assert column(metered[:245], "up") == ("G" * 245 if alternating else column(plain[:245], "up"))
    if kind == "static":
        assert column(metered[60:240], "r").count("rG") == pytest.approx(20, abs=1)
    assert metered[245:] == plain[245:]
    if alternating and kind == "static":
        assert shown_over_traci(sumocfg, Rate(400), own, "light", detach_s=245) == metered


def two_roads(tmp_path):
    """The shared light with traffic on the ramp and the street, and a way to write its states."""
    net_file = shared_network(tmp_path)
    edges = link_edges(net_file)

    def state(street, ramp):
        return "".join({"street": street, "r": ramp, "up": "G"}[own] for own in edges)

    return write_scenario(net_file, {"r ra mg dn": 900, "street street2": 200}), edges, state


@pytest.mark.parametrize("rate_veh_h", [math.inf, 400])
def test_a_scheduled_switch_of_program_is_followed(tmp_path, rate_veh_h):
    sumocfg, edges, state = two_roads(tmp_path)
    children = [
        (
            "tlLogic",
            {"id": "light", "type": "static", "programID": name, "offset": 0},
            [
                ("phase", {"duration": s, "state": state(c, c)})
                for s, c in zip(times_s, "Gyr", strict=True)
            ],
        )
        for name, times_s in (("day", (20, 4, 10)), ("peak", (10, 4, 47)))
    ]
    switch = [("wautSwitch", {"time": 100, "to": "peak"})]
    children += [("WAUT", {"id": "w", "refTime": 0, "startProg": "day"}, switch)]
    children += [("wautJunction", {"wautID": "w", "junctionID": "light"})]
    own = write_xml(tmp_path / "waut.add.xml", "additional", children)

    def columns(policy):
        states = []
        with bench(sumocfg, policy, tmp_path, additional=[own]) as run:
            for end_s in (250, 300):
                run.run_to(
                    end_s,
                    lambda: states.append(libsumo.trafficlight.getRedYellowGreenState("light")),
                )
                assert run.controller.measurements().warnings == ()
                run.controller.detach()
        return ("".join(own[edges.index(name)] for own in states) for name in ("street", "r"))

    (plain_street, plain_ramp), (street, ramp) = columns(None), columns(Rate(rate_veh_h))
    assert street == plain_street
    assert ramp[250:] == plain_ramp[250:]
    if rate_veh_h == math.inf:
        assert set(ramp[:250]) == {"G"}
    else:
        assert ramp[115:250].count("rG") == pytest.approx(15, abs=1)


def test_a_shared_nema_controller_is_left_running_with_a_warning(tmp_path):
    sumocfg, _, state = two_roads(tmp_path)
    rings = {
        "ring1": "0,2,0,4",
        "ring2": "0,2,0,4",
        "barrierPhases": "4,4",
        "barrier2Phases": "2,2",
    }
    children = [
        ("param", {"key": k, "value": v}) for k, v in (rings | {"minRecall": "2,4"}).items()
    ]
    times = {"duration": 99, "minDur": 5, "maxDur": 25, "vehext": 2, "yellow": 3, "red": 2}
    children += [("phase", times | {"name": 2, "state": state("G", "r")})]
    children += [("phase", times | {"name": 4, "state": state("r", "G")})]
    logic = {"id": "light", "type": "NEMA", "programID": "nema", "offset": 0}
    own = write_xml(tmp_path / "nema.add.xml", "additional", [("tlLogic", logic, children)])
    with bench(sumocfg, Rate(400), tmp_path, additional=[own]) as run:
        run.run_to(120)
        assert libsumo.trafficlight.getProgram("light") == "nema"
        (warning,) = run.controller.measurements().warnings
    assert "'light' was not taken over" in warning
