"""What a low delay leaves unsaid: its cost on the ramps, or a scenario that tests nothing."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from sumo_eb.config.settings import LONGEST_FIELD_WAIT_S
from sumo_eb.errors import some
from sumo_eb.records.run import RampSummary, Summary
from sumo_eb.study.idle import OPEN_POLICIES

_SHUT_OUT_SHARE = 0.1
_COLLISION_SHARE = 0.01


def ramp_costs(
    label: str, runs: Sequence[Summary], weights: Sequence[float] | None = None
) -> Iterator[str]:
    """Say if a policy lets queues pass their storage, or makes drivers wait over four minutes."""
    ramps = list(zip(*(run.ramps for run in runs), strict=True))
    spills = [
        f"{by_seed[0].id} ({_percent(share)} of the time{_size(by_seed)})"
        for by_seed in ramps
        if by_seed[0].storage_veh
        and (share := fmean([ramp.over_storage_share or 0 for ramp in by_seed], weights))
    ]
    if spills:
        yield f"Under {label}, the queue reaches the street at ramp {some(spills, 3)}."
    waits = [
        f"{by_seed[0].id} (up to {wait_s / 60:.1f} minutes)"
        for by_seed in ramps
        if (wait_s := max(ramp.longest_wait_s for ramp in by_seed)) > LONGEST_FIELD_WAIT_S
    ]
    if waits:
        yield f"Under {label}, drivers wait over four minutes at ramp {some(waits, 3)}."
    if (spills or waits) and runs[0].backend != "fluid" and not _is_field(runs[0]):
        yield "To hold every policy to a road authority's rules, add --set conditions=field."


def unfit_scenario(
    runs: Mapping[str, Sequence[Summary]], weights: Sequence[float] | None = None
) -> Iterator[str]:
    """Say why these runs cannot test metering, and what to change."""
    first = next(iter(runs.values()))[0]
    if first.backend == "fluid" or not first.links:
        return
    start = "This scenario cannot test metering:"
    every = "under every policy, at least " if len(runs) > 1 else ""
    shut_out = min(
        fmean([(x.waiting + x.dropped) / max(x.due, 1) for x in counts_veh], weights)
        for counts_veh in ([run.vehicles for run in by_seed] for by_seed in runs.values())
    )
    open_runs = [run for by_seed in runs.values() for run in by_seed if run.policy in OPEN_POLICIES]
    # With no unmetered run, it may be the meters that keep vehicles out.
    if shut_out > _SHUT_OUT_SHARE and (open_runs or not _any_meter_on(runs)):
        yield (
            f"{start} {every}{shut_out:.0%} of the demand never entered the network or was "
            "dropped. Lower the demand, end the run later, or insert it better, with "
            'departLane="best" and departSpeed="avg" on a longer entry.'
        )
    collisions = min(fmean([x.collisions for x in by_seed], weights) for by_seed in runs.values())
    if collisions > _COLLISION_SHARE * first.vehicles.due:
        yield (
            f"{start} {every}{collisions:.0f} collisions a run decide its delays. Keep each "
            "vehicle type's tau above the step length, and see SUMO's warnings for the places."
        )
    if not first.ramps:
        yield f"{start} it has no on-ramp. See `sumo-eb inspect`, and correct the layout."
    elif open_runs and max(run.congested_share for run in open_runs) == 0:
        yield f"{start} with no control, no bottleneck was ever congested. {_advice(open_runs)}"


def _advice(open_runs: Sequence[Summary]) -> str:
    """Say what to change where the mainline flows. More demand is no help if a ramp queues."""
    with_long_waits = dict.fromkeys(
        ramp.id
        for run in open_runs
        for ramp in run.ramps
        if ramp.longest_wait_s > LONGEST_FIELD_WAIT_S
    )
    if not with_long_waits:
        return "Raise the demand, as with --set traffic.demand=1.2, or run for longer."
    return (
        f"Yet drivers wait over four minutes at ramp {some(list(with_long_waits), 3)}, and a "
        "meter cannot shorten that. See whether the merge lacks an acceleration lane, or a "
        "signal's own program holds them."
    )


def _size(runs: Sequence[RampSummary]) -> str:
    """A queue that moves, or has long vehicles, overflows with fewer than the cars that fit."""
    longest_veh, room_veh = max(run.longest_queue_veh for run in runs), runs[0].storage_veh or 0
    if longest_veh > room_veh:
        return f", with up to {longest_veh:.0f} vehicles where {room_veh:.0f} fit"
    return ""


def _any_meter_on(runs: Mapping[str, Sequence[Summary]]) -> bool:
    return any(
        ramp.metered_share for by_seed in runs.values() for run in by_seed for ramp in run.ramps
    )


def _is_field(run: Summary) -> bool:
    return bool(run.settings.get("control", {}).get("conditions") == "field")


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
