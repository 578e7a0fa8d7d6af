"""sumoITScontrol's own TraCI loop. It runs in the peer's environment, which has no sumo_eb."""

import itertools
import subprocess
import sys

CYCLE_S = 30
MERGE_LANES, RAMP_LANE, SIGNAL = ("mg_1", "mg_2"), "r_0", "r1"


def drive(target: str, gain: str, *sumo: str) -> None:
    """Start SUMO with the command `sumo`, and meter the merge until the road is empty."""
    import traci
    from sumoITScontrol import RampMeter
    from sumoITScontrol.control import ALINEA
    from sumolib.miscutils import getFreeSocketPort

    port = getFreeSocketPort()
    process = subprocess.Popen([*sumo, "--remote-port", str(port)])
    # traci.start would sleep for a second, which is no cost of the peer's.
    traci.connect(port, 500, proc=process, waitBetweenRetries=0.02, label="default")
    traci.switch("default")
    law = {"target_occupancy": float(target), "K_P": float(gain), "K_I": 0}
    timing = {"cycle_duration": CYCLE_S, "measurement_period": CYCLE_S}
    meter = RampMeter(tl_id=SIGNAL, mainline_sensors=MERGE_LANES, queue_sensors=[RAMP_LANE])
    controller = ALINEA({**law, **timing, "min_rate": 10, "max_rate": 100}, meter)
    for time_s in itertools.count(1):
        traci.simulationStep()
        controller.execute_control(time_s)
        if time_s % CYCLE_S == 0 and not traci.simulation.getMinExpectedNumber():
            break
    traci.close()


if __name__ == "__main__":
    drive(*sys.argv[1:])
