"""A ramp meter: a stop line, its signal if it has one, and the pacing of a rate into releases."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import iter_elements
from sumo_eb.policies.pacing import Pacer
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout, OnRamp
from sumo_eb.sumo.meters.signal import Signal
from sumo_eb.sumo.meters.stop_line import StopLine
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


@dataclass(slots=True)
class MeterLog:
    """What a meter has done over some time."""

    was_on: bool = False
    was_off: bool = False
    released: int = 0
    """The vehicles that it was told to let go."""
    forced: bool = False
    """It has also let one go to save it from being teleported."""


class RampMeter:
    """Holds and releases one ramp's vehicles. Every step, call `ready` and then `release`."""

    def __init__(
        self, ramp: OnRamp, line: StopLine, signal: Signal | None, longest_hold_s: float
    ) -> None:
        self._id, self._line, self._signal = ramp.id, line, signal
        self._longest_hold_s = longest_hold_s
        self._lanes = len(ramp.stop_lanes)
        self._pacer = Pacer(self._lanes)
        self._now_s = 0.0
        self._on = False
        self._log = MeterLog()

    def expect(self) -> None:
        """Tell a connection that reads in batches what this step will ask for."""
        if self._on:
            self._line.expect()

    def ready(self, now_s: float) -> int:
        """How many vehicles a release would set off now. None is ready while the meter is off."""
        self._now_s = now_s
        if not self._on:
            return 0
        self._line.look(now_s)
        return len(self._line.ready)

    def paced(self, rate_veh_h: float) -> int | None:
        """How many ready vehicles go in this step to keep to a rate; None if it is infinite."""
        if rate_veh_h == math.inf:
            return None
        self._pacer.owe(self._line.runners)
        self._line.runners = 0
        return min(self._pacer.earn(rate_veh_h, self._line.step_s), len(self._line.ready))

    def release(self, count: int | None) -> None:
        """Let `count` of the ready vehicles go and hold the rest. None switches the meter off."""
        line = self._line
        if count is None:
            self._log.was_off = True
            if self._on:
                self._on, self._pacer = False, Pacer(self._lanes)
                line.open()
                self._show_red([])
            return
        self._pacer.spend(count)
        if not self._on:
            self._on = True
            line.look(self._now_s)
        ready = line.ready
        self._log.was_on = True
        self._log.released += min(count, len(ready))
        if ready and not count and self._now_s - ready[0].ready_since_s >= self._longest_hold_s:
            count, self._log.forced = 1, True
        if count and ready:
            line.release(count)
        line.hold()
        self._show_red(line.red_lanes())

    def take_log(self) -> MeterLog:
        """Return what it has done since the last call."""
        log, self._log = self._log, MeterLog()
        return log

    def free(self) -> None:
        """Let go of the held vehicles, and leave the signal to whoever restores it."""
        self._line.open()

    def _show_red(self, lanes: list[str]) -> None:
        if self._signal:
            self._signal.set_red(self._id, lanes)


def take_signals(sim: Sim, layout: Layout) -> dict[str, Signal]:
    """Take over the signals of the metered ramps, by id."""
    lanes: dict[str, list[str]] = {}
    for ramp in layout.on_ramps:
        if ramp.metered and ramp.signal is not None:
            lanes.setdefault(ramp.signal, []).extend(ramp.stop_lanes)
    mainline = {edge for section in layout.sections for edge in section.edges}
    signals = {}
    with ExitStack() as on_failure:
        for name, ramp_lanes in lanes.items():
            signals[name] = Signal(sim, name, ramp_lanes, mainline)
            on_failure.callback(signals[name].restore)
        on_failure.pop_all()
    return signals
