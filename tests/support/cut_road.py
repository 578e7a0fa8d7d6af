"""A merge whose ramp has no signal, and a stop line inside its first edge, `r`."""

import sumo_eb
from tests.support.networks import merge_network, write_xml

LINE_M = 150
STEADY = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
_SETTINGS = (
    "control.policy=eb-lookahead",
    "eb-lookahead.check_payoff=false",
    "sensors.queues=estimated",
    "layout.ramps.ra.stop_edge=r",
    f"layout.ramps.ra.stop_position_m={LINE_M}",
)


def cut_road_network(folder):
    return merge_network(folder, signal=False, ramp_lanes=2)


def cut_road(folder, network, additional, routes, *overrides, types=STEADY, options=None):
    """Return the scenario with this XML in its files. It has the route `ramp`."""
    ramp = '<route id="ramp" edges="r ra mg dn"/>'
    text = f"<additional>{types}{ramp}{additional}</additional>"
    (folder / "own.add.xml").write_text(text, "utf-8")
    (folder / "own.rou.xml").write_text(f"<routes>{routes}</routes>", "utf-8")
    values = {"net-file": network, "route-files": "own.rou.xml", "additional-files": "own.add.xml"}
    children = [(name, {"value": value}) for name, value in (values | (options or {})).items()]
    sumocfg = write_xml(folder / "own.sumocfg", "configuration", children)
    return sumo_eb.load_scenario(sumocfg, overrides=[*_SETTINGS, *overrides])
