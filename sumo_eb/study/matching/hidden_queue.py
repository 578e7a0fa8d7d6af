"""The queue before a road's first station, which no loop sees.

While a jam covers that station, its flow is what the jam lets through. All who were due have been
counted once it has cleared, so the total is known, and only their times are not. Demand is taken to
pass smoothly from the flow before the jam to the flow after it, with that total.
"""

import numpy as np

from sumo_eb.detectors.comparing.days import known_mean
from sumo_eb.estimation.congestion import spells
from sumo_eb.theory.arrays import Flags, Floats

_FREE_S = 300.0
"""The flows before and after a jam are those of so long a time."""


def hidden_queue_veh(vehicles: Floats, in_jam: Flags, interval_s: float) -> Floats:
    """Return the vehicles that wait unseen at each edge of one day's intervals."""
    queue_veh = np.zeros(len(vehicles) + 1)
    span = max(round(_FREE_S / interval_s), 1)
    for start, stop in spells(in_jam):
        through = float(known_mean(vehicles[start:stop]))
        first, last = (
            float(np.nan_to_num(known_mean(free) - through))
            for free in (vehicles[max(start - span, 0) : start], vehicles[stop : stop + span])
        )
        part = np.linspace(0, 1, stop - start + 1)
        if stop < len(vehicles):
            shape = first * part * (1 - part) ** 2 - last * part**2 * (1 - part)
        else:  # The data end in the jam. Demand is taken to fall to the jam's flow by then.
            shape = first * (part - part**2 / 2)
        # Who passes the station early, by chance, does not wait; who passes it late does.
        ahead = np.append(0.0, np.nancumsum(vehicles[start:stop] - through))
        queue_veh[start : stop + 1] = np.maximum((stop - start) * shape - ahead, 0)
    return queue_veh
