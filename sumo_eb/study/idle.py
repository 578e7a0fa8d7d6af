"""Notice a policy that held nobody at a ramp while its merge was congested, and say why."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from sumo_eb.errors import some
from sumo_eb.records.run import RampSummary, Summary

AS_IS = "as-is"
OPEN_POLICIES = ("none", AS_IS)
_CONGESTED_SHARE = 0.05
_HARDLY_ON = 0.1
"""A meter was idle if it was on for less than this share of the time that its merge was slow."""


def with_idle_reasons(summary: Summary, policy: object) -> tuple[RampSummary, ...]:
    """Return a run's ramps, with the policy's own reason at each idle one if it can give one."""
    why_idle = getattr(policy, "why_idle", None)
    return tuple(
        replace(ramp, idle_reason=why_idle(ramp.id))
        if why_idle and _idle_congestion([summary], at)
        else ramp
        for at, ramp in enumerate(summary.ramps)
    )


def idle_notes(
    label: str, runs: Sequence[Summary], weights: Sequence[float] | None = None
) -> Iterator[str]:
    """Say where a policy held nobody in congestion, and point to `sumo-eb plan`."""
    if runs[0].policy in OPEN_POLICIES:
        return
    by_reason: dict[tuple[str, str | None], list[str]] = {}
    for at, ramp in enumerate(runs[0].ramps):
        if congested := _idle_congestion(runs, at, weights):
            by_seed = [run.ramps[at] for run in runs]
            held = "next to nobody" if any(x.metered_share for x in by_seed) else "nobody"
            reason = next(filter(None, (x.idle_reason for x in by_seed)), None)
            place = f"{ramp.id} (its merge was congested {congested:.0%} of the time)"
            by_reason.setdefault((held, reason), []).append(place)
    for (held, reason), places in by_reason.items():
        yield f"{label} held {held} at ramp {some(places, 3)}" + (f": {reason}." if reason else ".")
    if by_reason:
        yield "`sumo-eb plan` measures whether metering pays there, and sets it up if it does."


def _idle_congestion(
    runs: Sequence[Summary], at: int, weights: Sequence[float] | None = None
) -> float:
    """Return how often the merge of ramp number `at` was congested, or 0 unless it was idle."""
    ramps = [run.ramps[at] for run in runs]
    links = [link for run in runs for link in run.links if link.id == ramps[0].section]
    if not links or not any(ramp.vehicles for ramp in ramps):
        return 0.0
    congested = fmean([link.congested_share or 0.0 for link in links], weights)
    on = fmean([ramp.metered_share for ramp in ramps], weights)
    return congested if congested >= _CONGESTED_SHARE and on < _HARDLY_ON * congested else 0.0
