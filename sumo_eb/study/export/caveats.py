"""What the reader of an export must know: what it leaves out, and what makes its figures unsafe."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import some
from sumo_eb.model.road import Road
from sumo_eb.policies.lookahead.policy import EbLookahead
from sumo_eb.records.export import EXPORT, NONE, PLAN
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.verdict import cautions, run_warnings
from sumo_eb.study.idle import idle_notes
from sumo_eb.sumo.layout import OnRamp, Section
from sumo_eb.sumo.plain.folder import Acceleration, MeteredCopy

_HARMLESS_LINE_GAP_M = 3.0
"""Up to this, a lane of cars still releases about 1500 an hour. At 10 m it releases 1000."""


def left_out(
    scenario: Scenario,
    policy: EbLookahead,
    unmetered: Sequence[str],
    copy: MeteredCopy,
    has_exits: bool,
) -> Iterator[str]:
    """Yield what this plan does and its export does not."""
    sensors = scenario.settings.sensors
    if policy.learn:
        yield (
            "Learning. The threshold and the bandwidths stay fixed in other weather or with other "
            "drivers, and nothing holds jams to the share that γ promises."
        )
    else:
        yield "The estimates of needs. The bandwidths stay fixed with other drivers."
    yield (
        "Counting from loops. Lane-area detectors count the merge and the queue without error"
        + ("." if sensors.perfect else ", while the plan's loops err. That favours the export.")
    )
    if sensors.demand_loop_m is None:
        yield "Releasing a vehicle before it has to brake. While the meter is on, each one slows."
    if policy.check_payoff:
        yield "The check that holding pays. A meter holds whenever its merge is full."
    if unmetered:
        yield f"The ramps that the policy never held in the pilot runs: {some(unmetered)}."
    if policy.protect_exits and has_exits:
        yield "Keeping a queue on a ramp so that an exit upstream stays clear."
    if policy.coordinate:
        yield "Keeping a queue on one ramp for the sake of another."
    if copy.own_programs:
        yield (
            "Resting on green at unmetered ramps whose signals also serve other traffic. These "
            f"keep their own programs: {', '.join(copy.own_programs)}."
        )


def fixed_shares(road: Road, policy: EbLookahead, ramps: Collection[str]) -> Iterator[str]:
    """Say where traffic joins or leaves between a meter and a bottleneck that it guards."""
    places = []
    for zone in road.zones_ahead:
        id_, way = road.links[zone.bottleneck].id, (zone.link, *zone.onward[:-1])
        is_guarded = any(road.streams[x.stream].id in ramps for x in zone.ramps)
        joins = any(stream.link in zone.onward for stream in road.streams)
        leaves = any(road.links[x].exit_stations or road.links[x].successors[1:] for x in way)
        if id_ in policy.bottlenecks_pce_h and is_guarded and (joins or leaves):
            places.append(id_)
    if places:
        yield (
            f"Following the traffic that joins and leaves before {some([*dict.fromkeys(places)])}. "
            "Each meter's limit on its count suits the shares and flows of the pilot runs."
        )


def comparison_warnings(comparison: Comparison, said: Sequence[str]) -> Iterator[str]:
    """Yield the cautions of `compare`, but for those `said`, and where the export does worse."""
    runs, weights = comparison.summaries, comparison.weights
    yield from unfit_scenario({label: runs[label] for label in (NONE, PLAN)}, weights)
    yield from cautions(comparison)
    yield from run_warnings(comparison, without=said)
    costs = [
        x for label in (PLAN, EXPORT) for x in ramp_costs(f"the {label}", runs[label], weights)
    ]
    yield from reversed(dict.fromkeys(reversed(costs)))  # Their advice comes once, and last.
    yield from idle_notes("The plan", runs[PLAN], weights)

    left = (
        export.vehicles.running + export.vehicles.waiting
        for plan, export in zip(runs[PLAN], runs[EXPORT], strict=True)
        if not (plan.vehicles.running or plan.vehicles.waiting)
    )
    if unfinished := sum(left):
        yield (
            f"{unfinished} vehicles had not arrived under the export, where all had under the "
            "plan. Their delay is counted only until the end, which flatters the export."
        )
    for measure in ("collisions", "emergency_stops"):
        plan, export = (sum(getattr(run, measure) for run in runs[x]) for x in (PLAN, EXPORT))
        if export > plan:
            name = measure.replace("_", " ")
            yield f"The export had more {name} than the plan: {export} against {plan}."


def unmeasured_threshold(ramps: Sequence[str]) -> Iterator[str]:
    """Say that these ramps have the policy's own threshold."""
    if ramps:
        yield (
            f"In the pilot runs, the meter of {some(ramps)} released too few held vehicles "
            "into gaps in the merge. So its threshold is not measured, and may be too high."
        )


def slow_greens(type_: str, gap_m: float) -> Iterator[str]:
    """Say if this type waits so far from a red light that a meter can release fewer vehicles."""
    if gap_m > _HARMLESS_LINE_GAP_M:
        yield (
            f"Drivers of the type {type_!r} wait {gap_m:g} m before a red light, by their "
            "jmStoplineGap, where the plan holds them at the line. So each green lasts longer in "
            "the export, and its highest rate is lower."
        )


def short_run_up(
    ramp: OnRamp,
    section: Section,
    types: Collection[str],
    accelerations: Mapping[str, Acceleration],
) -> Iterator[str]:
    """Say if a type of the ramp's vehicles cannot get from rest to the motorway's speed in time.

    The second half of an acceleration lane is left for finding a gap.
    """
    needs = []
    for name in sorted(accelerations.keys() & types):
        accel_m_s2, top_m_s, factor = accelerations[name]
        speed_m_s = min(section.speed_m_s * min(factor, 1.0), top_m_s)
        needs.append((speed_m_s**2 / (2 * accel_m_s2), speed_m_s, name))
    room_m = ramp.to_merge_m + section.acceleration_m / 2
    if needs and max(needs)[0] > room_m:
        need_m, speed_m_s, name = max(needs)
        room = f"{ramp.to_merge_m:.0f} m to the merge"
        if section.acceleration_m:
            room += f", and {room_m:.0f} m to the middle of the acceleration lane"
        yield (
            f"The stop line of ramp {ramp.id} is too near the merge for vehicles of the type "
            f"{name!r} to reach the motorway's speed. From rest they need at least {need_m:.0f} m "
            f"for {3.6 * speed_m_s:.0f} km/h, and they have {room}. A stop line further back, by "
            f"the settings under layout.ramps.{ramp.id}, gives them more room and the queue less."
        )
