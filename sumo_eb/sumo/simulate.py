"""One run of one policy on a SUMO scenario."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lxml import etree

from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import DiskFull, InputError, SumoEbError
from sumo_eb.policies.base import Policy
from sumo_eb.records.run import IntervalRow, Measuring, Progress, Run
from sumo_eb.records.trips import Routes, write_trips
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.controller import Controller
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.runtime.gridlock import GridlockWatch
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.paths import OUTPUT_FOLDER
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.workspace import Workspace, seed_of, working_folder
from sumo_eb.sumo.summary import read_course, summarise
from sumo_eb.sumo.trips.accounts import Accounts
from sumo_eb.sumo.trips.journeys import Journeys

_PROGRESS_STEPS = 20
_HOUSEKEEPING_S = 300.0

Watch = Callable[[Accounts, float], None]
"""Gets a run's accounts and its end time, before the first step."""


def simulate(
    scenario: Scenario,
    policy: Policy,
    *,
    name: str,
    seed: int | None,
    folder: Path,
    record: Callable[[IntervalRow], None] | None,
    progress: Progress | None = None,
    measuring: Measuring = "usual",
    watch: Watch | None = None,
    kept: Routes | None = None,
) -> Run:
    """Run to the end time, or else until every vehicle has left.

    The scenario's own outputs land in `folder`. `progress` gets the simulated seconds done and in
    all. Under the `name` "as-is" the policy is not asked and the scenario is only measured.
    Unless `kept` is None, each trip is saved too, and the vehicles in it are held to those routes.
    """
    settings = scenario.settings
    config = scenario_config(scenario)
    seed = seed_of(config) if seed is None else seed
    layout = discover_for(settings, config.net_file, config.additional_files)
    with working_folder(folder / OUTPUT_FOLDER) as work:
        workspace = Workspace(config, settings, layout, seed, work, routes=kept is not None)
        try:
            with workspace.simulator.running() as sim:
                begin_s, end_s = _span_s(sim, settings, workspace.traffic.demand_end_s)
                active = None if name == "as-is" else policy
                controller = Controller(sim, layout, settings, active, record, measuring)
                from_s = begin_s + settings.measure.warmup_s
                removes = config.is_on("time-to-teleport.remove")
                journeys = None if kept is None else Journeys(sim, kept)
                accounts = Accounts(
                    sim,
                    layout,
                    workspace.tripinfo,
                    from_s,
                    teleports_remove=removes,
                    journeys=journeys,
                )
                if watch:
                    watch(accounts, end_s)
                standstill_s = _drive(sim, config, workspace, controller, accounts, end_s, progress)
                course = read_course(sim, seed, begin_s, standstill_s)
                measured = controller.measurements()
                accounts.before_close()
                if settings.measure.co2:
                    accounts.emissions.note_types(sim)
            workspace.check_disk()
            accounts.after_close()
            if journeys:
                write_trips(journeys.trips(workspace.vehroutes), folder)
        except BaseException as error:
            with suppress(OSError, SumoEbError):
                workspace.hand_over()
            if isinstance(error, etree.XMLSyntaxError):
                raise DiskFull.at(folder.parent, "SUMO's trip records are cut short") from None
            raise
        workspace.hand_over()
    seen = replace(measured.detail, travel_time_indices=accounts.travel_time_indices.histogram())
    notes = *workspace.traffic.warnings(), *(journeys.warnings if journeys else ())
    return Run(summarise(scenario, name, layout, course, accounts, measured, notes), seen)


def _span_s(sim: Sim, settings: Settings, demand_end_s: float) -> tuple[float, float]:
    """Return when the run begins and ends; the end is infinite if the scenario has none."""
    begin_s, end_s = sim.simulation.getTime(), sim.simulation.getEndTime()
    if end_s < 0:
        return begin_s, math.inf
    warmup_s = settings.measure.warmup_s
    if (last_s := min(end_s, demand_end_s)) <= begin_s + warmup_s:
        raise InputError(
            f"nothing is left to measure: the run begins at {begin_s:g} s, "
            f"measure.warmup_s is {warmup_s:g} s and it ends at {last_s:g} s"
        )
    return begin_s, end_s


def _drive(
    sim: Sim,
    config: Sumocfg,
    workspace: Workspace,
    controller: Controller,
    accounts: Accounts,
    end_s: float,
    progress: Progress | None,
) -> float | None:
    """Step to the end. If gridlock ends the run, return for how many seconds nothing has moved."""
    simulation = sim.simulation
    time_s = begin_s = simulation.getTime()
    open_ended, demand_end_s = math.isinf(end_s), workspace.traffic.demand_end_s
    may_empty_from_s = begin_s if open_ended else demand_end_s
    gridlock = GridlockWatch(sim, config.seconds("time-to-teleport", 300.0))
    housekeeping_s = begin_s + _HOUSEKEEPING_S
    steps, span_s = 0, min(end_s, demand_end_s) - begin_s
    while time_s < end_s:
        sim.simulationStep()
        workspace.simulator.has_stepped = True
        time_s = simulation.getTime()
        accounts.step(time_s)
        controller.step()
        steps += 1
        if progress and (steps % _PROGRESS_STEPS == 0 or time_s >= end_s):
            progress(time_s - begin_s, None if time_s > may_empty_from_s else span_s)
        if time_s >= may_empty_from_s and simulation.getMinExpectedNumber() == 0:
            break
        if time_s >= housekeeping_s:
            housekeeping_s += _HOUSEKEEPING_S
            workspace.check_disk()
            accounts.settle()
            if time_s >= may_empty_from_s and gridlock.is_locked(time_s):
                return gridlock.limit_s
    return None
