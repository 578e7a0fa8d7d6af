"""Joining a user's own TraCI or libsumo loop."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from sumo_eb.config.keys import policy_name
from sumo_eb.config.load import AnyPath, load_settings, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.text import starts_as_xml
from sumo_eb.policies.base import Policy
from sumo_eb.policies.registry import make_policy
from sumo_eb.records.run import IntervalRow
from sumo_eb.sumo.connection import Sim, batched, expectations
from sumo_eb.sumo.controller import Controller
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.measures.recorder import Measurements
from sumo_eb.sumo.road import build_road
from sumo_eb.sumo.runtime.installation import check_version
from sumo_eb.sumo.scenario.inputs import running_inputs
from sumo_eb.sumo.scenario.sumocfg import is_true

if TYPE_CHECKING:
    StepListener = object
else:
    from traci.step import StepListener


_attached: list["_Listener"] = []
"""Those that are at work, on any simulation."""


def attach(
    sim: Sim,
    policy: str | Policy | None = None,
    *,
    settings: Settings | Mapping[str, object] | AnyPath | None = None,
    record: Callable[[IntervalRow], None] | None = None,
) -> "Attachment":
    """Meter the ramps of a simulation that you have started, from its next step on.

    An earlier attachment that meters the same ramps is detached.

    Args:
        sim: The `traci` or `libsumo` module, or a TraCI connection.
        policy: A name, `"module:Class"` or an object. By default, that of the settings.
        settings: The path of a settings or scenario file, such as a `plan.toml`; a mapping with
            keys as after `--set`; or the `settings` of a loaded scenario.
        record: A function that gets each row that `intervals.csv` would hold.

    Returns:
        The attachment, with `measurements()` and `detach()`. A `with` block detaches it too.

    Example:
        >>> import libsumo
        >>> _ = libsumo.start(["sumo", "-c", "networks/merge/krauss.sumocfg"])
        >>> with sumo_eb.attach(libsumo, "alinea", settings={"conditions": "field"}) as control:
        ...     for _ in range(90):
        ...         libsumo.simulationStep()
        >>> libsumo.close()
        >>> control.measurements().congested_share
        0.0
    """
    if hasattr(sim, "isLoaded") and not sim.isLoaded():
        raise InputError("no simulation is running: call attach() after start()")
    if hasattr(sim, "getConnection"):
        sim = sim.getConnection(sim.getLabel())  # traci.switch must not take the controller along
    check_version(sim.getVersion()[1])
    if is_true(sim.simulation.getOption("mesosim")):
        raise InputError("a mesoscopic simulation has no lanes to meter: run it without --mesosim")
    net_file = running_inputs(sim, "net-file")[0]
    settings = _settings_of(settings, net_file)
    if traffic := settings.traffic.text():
        raise InputError(
            f"attach joins a simulation that is running, so it cannot give it {traffic}; remove "
            "the [traffic] settings, or use run"
        )
    active = policy
    if active is None or isinstance(active, str):
        name = settings.control.policy if active is None else policy_name(active)
        active = None if name == "as-is" else make_policy(name, settings.policy.get(name))
    layout = discover_for(settings, net_file, running_inputs(sim, "additional-files"))
    build_road(layout, settings)  # A wrong id in the settings must not end an earlier attachment.
    claim = _Metered(sim, frozenset() if active is None else _metered_parts(layout))
    _make_way(claim)
    sim = batched(sim)
    with _turn(sim):
        return Attachment(sim, Controller(sim, layout, settings, active, record=record), claim)


def _settings_of(given: object, net_file: Path) -> Settings:
    if isinstance(given, Settings):
        return given
    if given is None or isinstance(given, Mapping):
        return with_overrides(Scenario(net_file, net_file, Settings()), given or {}).settings
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            "settings: give the path of a TOML file, a dictionary or a scenario's settings, "
            f"not a {type(given).__name__}"
        )
    if starts_as_xml(Path(given)):
        raise InputError(f"{given}: settings are a TOML file; give SUMO's files to start()")
    settings = load_settings(given)
    if settings.fluid is not None:
        raise InputError(f"{given}: these are the settings of a fluid network, not of SUMO")
    return settings


class _Metered(NamedTuple):
    """A simulation, and the signals and lanes in it that one controller needs to itself."""

    connection: Sim
    parts: frozenset[tuple[str, str]]


def _metered_parts(layout: Layout) -> frozenset[tuple[str, str]]:
    ramps = [ramp for ramp in layout.on_ramps if ramp.metered]
    signals = {("signal", ramp.signal) for ramp in ramps if ramp.signal is not None}
    return frozenset(signals | {("edge", edge) for ramp in ramps for edge in ramp.edges})


def _make_way(claim: _Metered) -> None:
    """Detach whatever is in the way. Two controllers at one meter would hold its vehicles twice."""
    for earlier in [
        listener for listener in _attached if listener.claim.connection is claim.connection
    ]:
        if earlier.is_outdated():
            earlier.stop()
        elif earlier.claim.parts & claim.parts:
            earlier.stop()
            _warn("an earlier attach() was still metering these ramps; this one replaces it")
        elif earlier.claim.parts and not claim.parts:
            _warn("an earlier attach() goes on metering this simulation until you detach() it")


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)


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

    def __init__(self, sim: Sim, controller: Controller, claim: _Metered | None = None) -> None:
        self._sim, self._controller = sim, controller
        self._listener = _Listener(sim, controller, claim or _Metered(sim, frozenset()))
        sim.addStepListener(self._listener)

    def measurements(self) -> Measurements:
        """What the detectors have seen so far. It also works after the simulation has closed."""
        return self._controller.measurements()

    def detach(self) -> None:
        """Stop metering: free the held vehicles and give the signals their programs back."""
        active = self._listener.active
        self._listener.cleanUp()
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
    def __init__(self, sim: Sim, controller: Controller, claim: _Metered) -> None:
        self._sim, self._controller, self.claim = sim, controller, claim
        self._time_s = sim.simulation.getTime
        self._last_s = self._time_s()
        _attached.append(self)

    @property
    def active(self) -> bool:
        return self in _attached

    def step(self, t: Any = 0) -> bool:
        if self.active:
            with _turn(self._sim):
                self._step()
        return self.active

    def is_outdated(self) -> bool:
        """libsumo keeps its listeners, so one may find itself in another simulation."""
        return bool(self.claim.connection.simulation.getTime() < self._last_s)

    def _step(self) -> None:
        before_s, self._last_s = self._last_s, self._time_s()
        try:
            if self._last_s < before_s:
                self.stop()
                _warn(
                    f"the simulation's clock went back from {before_s:g} s to {self._last_s:g} s, "
                    "so sumo_eb has stopped metering and given the signals their programs back; "
                    "call attach() again to go on"
                )
            else:
                self._controller.step()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """A controller that cannot go on must not leave a ramp on red."""
        self.cleanUp()
        with suppress(Exception), _turn(self._sim):  # SUMO may have died, or hold another network.
            self._controller.detach()

    def cleanUp(self) -> None:
        if self.active:
            _attached.remove(self)
