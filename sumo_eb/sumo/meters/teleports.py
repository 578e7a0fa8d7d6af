"""How long a vehicle may be held before SUMO would teleport it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import iter_elements
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.scenario.inputs import running_inputs, with_includes

_SHARE_OF_TIME_TO_TELEPORT = 0.5
_ATTRIBUTE = "timeToTeleport"


def longest_hold_s(sim: Sim) -> float:
    """Half the shortest time to teleport, of the simulation or of any vehicle type in its files.

    The shortest counts for all, since SUMO also takes a vehicle that waits further back. TraCI
    cannot tell a type's time, so this one attribute is read from the files.
    """
    files = running_inputs(sim, "route-files", "additional-files")
    times_s = [parse_time(sim.simulation.getOption("time-to-teleport")), *_of_types(files)]
    return _SHARE_OF_TIME_TO_TELEPORT * min((t for t in times_s if t > 0), default=math.inf)


def _of_types(files: Iterable[Path]) -> Iterator[float]:
    for top in files:
        with suppress(InputError):  # A SUMO that was started elsewhere may name files out of reach.
            for file in with_includes(top, Path.cwd()):
                if may_mention(file, _ATTRIBUTE.encode()):
                    times = (element.get(_ATTRIBUTE) for element in iter_elements(file, "vType"))
                    yield from map(parse_time, filter(None, times))
