"""Joining a user's own TraCI or libsumo loop."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Self

from sumo_eb.config.keys import policy_name
from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.policies.base import Policy
from sumo_eb.policies.registry import make_policy
from sumo_eb.records.run import IntervalRow
from sumo_eb.sumo.connection import Sim, batched, expectations
from sumo_eb.sumo.controller import Controller
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.measures.recorder import Measurements
from sumo_eb.sumo.runtime.installation import check_version
from sumo_eb.sumo.scenario.inputs import running_inputs

if TYPE_CHECKING:
    StepListener = object
else:
    from traci.step import StepListener


def attach(
    sim: Sim,
    policy: str | Policy | None = None,
    *,
    settings: Settings | Mapping[str, object] | None = None,
    record: Callable[[IntervalRow], None] | None = None,
) -> "Attachment":
    """Meter the ramps of a simulation that has been started, from its next step on.

    `sim` is the `traci` or `libsumo` module, or a TraCI connection. `policy` is a name,
    `module:Class` or an object. `settings` maps keys as after `--set` to values, or is the
    `settings` of a loaded scenario. `record` gets each row that `intervals.csv` would hold.
    """
    if hasattr(sim, "isLoaded") and not sim.isLoaded():
        raise InputError("no simulation is running: call attach() after start()")
    if hasattr(sim, "getConnection"):
        sim = sim.getConnection(sim.getLabel())  # traci.switch must not take the controller along
    check_version(sim.getVersion()[1])
    if sim.simulation.getOption("mesosim") == "true":
        raise InputError("a mesoscopic simulation has no lanes to meter: run it without --mesosim")
    net_file = running_inputs(sim, "net-file")[0]
    if not isinstance(settings, Settings):
        settings = with_overrides(Scenario(net_file, net_file, Settings()), settings or {}).settings
    active = policy
    if active is None or isinstance(active, str):
        name = settings.control.policy if active is None else policy_name(active)
        active = None if name == "as-is" else make_policy(name, settings.policy.get(name))
    layout = discover_for(settings, net_file, running_inputs(sim, "additional-files"))
    sim = batched(sim)
    with _turn(sim):
        return Attachment(sim, Controller(sim, layout, settings, active, record=record))


@contextmanager
def _turn(sim: Sim) -> Iterator[None]:
    """Our turn on a connection on which the user's code may have changed anything."""
    if expectations(sim) is None:
        yield
        return
    sim.next_step()
    yield
    sim.flush()


class Attachment:
    """A controller that steps along with the simulation. As a context manager, it detaches."""

    def __init__(self, sim: Sim, controller: Controller) -> None:
        self._sim, self._controller = sim, controller
        self._listener = _Listener(sim, controller)
        sim.addStepListener(self._listener)

    def measurements(self) -> Measurements:
        """What the detectors have seen so far. It also works after the simulation has closed."""
        return self._controller.measurements()

    def detach(self) -> None:
        """Stop metering: free the held vehicles and give the signals their programs back."""
        active, self._listener.active = self._listener.active, False
        if active and (not hasattr(self._sim, "isLoaded") or self._sim.isLoaded()):
            with _turn(self._sim):
                self._controller.detach()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        # If SUMO has died, a failure to reach it must not hide the error that says why.
        with suppress(*([Exception] if error_type else [])):
            self.detach()


class _Listener(StepListener):
    def __init__(self, sim: Sim, controller: Controller) -> None:
        self._sim, self._controller = sim, controller
        self._time_s = sim.simulation.getTime
        self._last_s = self._time_s()
        self.active = True

    def step(self, t: Any = 0) -> bool:
        if self.active:
            with _turn(self._sim):
                self._step()
        return self.active

    def _step(self) -> None:
        before_s, self._last_s = self._last_s, self._time_s()
        try:
            # libsumo keeps its listeners, so this may also be another simulation.
            if self._last_s < before_s:
                self._stop()
                warnings.warn(
                    f"the simulation's clock went back from {before_s:g} s to {self._last_s:g} s, "
                    "so sumo_eb has stopped metering and given the signals their programs back; "
                    "call attach() again to go on",
                    RuntimeWarning,
                    stacklevel=3,
                )
            else:
                self._controller.step()
        except BaseException:
            self._stop()
            raise

    def _stop(self) -> None:
        """A controller that cannot go on must not leave a ramp on red."""
        self.active = False
        with suppress(Exception), _turn(self._sim):  # SUMO may have died, or hold another network.
            self._controller.detach()

    def cleanUp(self) -> None:
        self.active = False
