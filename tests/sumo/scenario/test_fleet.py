"""What is taken for a driver's parameter where a type does not give it, against SUMO's own."""

import libsumo
import pytest

from sumo_eb import load_scenario
from sumo_eb.sumo.scenario.fleet import Fleet
from sumo_eb.sumo.scenario.inputs import scenario_config
from tests.support.networks import merge_network, write_xml

CLASSES = ("passenger", "hov", "taxi", "delivery", "truck", "trailer", "bus", "coach", "motorcycle")


@pytest.mark.sumo
def test_defaults_are_sumos(tmp_path):
    types = [("vType", {"id": name, "vClass": name}) for name in CLASSES]
    types.append(("vType", {"id": "spread", "speedFactor": "normc(1.1,0.1,0.9,1.3)", "tau": 1.4}))
    write_xml(tmp_path / "types.add.xml", "additional", types)
    files = {"net-file": merge_network(tmp_path).name, "additional-files": "types.add.xml"}
    options = [(name, {"value": value}) for name, value in files.items()]
    sumocfg = write_xml(tmp_path / "test.sumocfg", "configuration", options)
    fleet, loaded = Fleet(scenario_config(load_scenario(sumocfg))), libsumo.vehicletype
    getters = {"tau": loaded.getTau, "accel": loaded.getAccel, "sigma": loaded.getImperfection}
    getters["speedFactor"] = loaded.getSpeedFactor
    libsumo.start(["sumo", "-c", str(sumocfg)])
    try:
        for id_ in (*CLASSES, "spread"):
            ours = {name: fleet.value(id_, name) for name in getters}
            assert ours == pytest.approx({name: get(id_) for name, get in getters.items()}), id_
            assert fleet.is_heavy(id_) == (loaded.getLength(id_) >= 7.1), id_
    finally:
        libsumo.close()
