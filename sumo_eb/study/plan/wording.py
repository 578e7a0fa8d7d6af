"""A plan's answer in words, for someone who has not read the manual."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from sumo_eb.config.settings import Settings
from sumo_eb.errors import some
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.study.plan.decision import NEGLIGIBLE_SHARE, WORTHWHILE_SHARE
from sumo_eb.study.plan.record import Plan, RampPlan


def worded(plan: Plan, settings: Settings, tried: Collection[str], fixed: Collection[str]) -> Plan:
    """Return the plan with its verdict and each ramp's reason.

    The search `tried` some ramps, and those that are `fixed` cannot be metered.
    """
    ramps = tuple(replace(x, reason=_reason(plan, x, tried, fixed)) for x in plan.ramps)
    doubts = _next_step(plan) if tried else [_rare_jams(len(plan.basis.pilot_seeds))]
    lines = _answer(plan, bool(tried)), *_gain(plan), *doubts, _conditions(plan, settings)
    return replace(plan, ramps=ramps, verdict=lines)


def saving_text(saving: Estimate, unit: str) -> str:
    """Return, for instance, "saves 12.3 ± 0.4 kg" or "adds 2.0 ± 3.1 kg"."""
    size = replace(saving, mean=abs(saving.mean)).text()
    return f"{'saves' if saving.mean >= 0 else 'adds'} {size}{unit}"


def _ramps_text(plan: Plan) -> str:
    ids = [ramp.id for ramp in plan.ramps if ramp.threshold is not None]
    return f"ramp{'s' * (len(ids) > 1)} {some(ids, 6)}"


def _answer(plan: Plan, searched: bool) -> str:
    saving = plan.saving_share
    if saving is None:
        if searched:
            return "Do not meter: no setting that was tried held any vehicle back."
        return "Do not meter: at this demand, no merge that could be metered gets congested."
    if plan.recommendation == "meter":
        return f"Meter {_ramps_text(plan)}: that cuts total delay by about {saving.mean:.0%}."
    if plan.recommendation == "unclear":
        return f"It is unclear whether metering pays. The best candidate is {_ramps_text(plan)}."
    if saving.clear and saving.mean < 0:
        return "Do not meter: even the best setting that was found adds delay."
    share = NEGLIGIBLE_SHARE if saving.clear else WORTHWHILE_SHARE
    return f"Do not meter: the best setting that was found saves under {share:.0%} of the delay."


def _gain(plan: Plan) -> Iterator[str]:
    if plan.total_delay_veh_h is None or plan.saving_share is None:
        yield f"That rests on {plan.basis.runs} runs. No saving was measured."
        return
    subject = "The plan" if plan.recommendation == "meter" else f"Metering {_ramps_text(plan)}"
    share = replace(plan.saving_share, mean=abs(plan.saving_share.mean)).text(1, 100)
    yield (
        f"{subject} {saving_text(plan.total_delay_veh_h.saving, ' vehicle-hours')} in a run, or "
        f"{share}% of the {plan.total_delay_veh_h.none:.1f} that drivers lose without meters. "
        f"Those are 95% intervals, from {len(plan.basis.check_seeds)} random seeds that played no "
        "part in choosing it."
    )


def _next_step(plan: Plan) -> Iterator[str]:
    if plan.runs_to_settle:
        yield (
            f"About {plan.runs_to_settle} more runs would settle it: compare plan.toml with none "
            f"on {plan.runs_to_settle // 2} new seeds."
        )


def _rare_jams(runs: int) -> str:
    """Say how rare a jam must be for all the runs to miss it one time in twenty."""
    share = 1 - 0.05 ** (1 / runs)
    return f"A jam that comes in fewer than {share:.0%} of peaks could have been missed."


def _conditions(plan: Plan, settings: Settings) -> str:
    control = settings.control
    rules = ["detectors are perfect" if settings.sensors.perfect else "detectors make errors"]
    if control.max_wait_s:
        rules.append(f"waits are limited to {control.max_wait_s:g} s")
    if control.max_queue_veh == "storage":
        rules.append("meters give way when their ramps are full")
    elif control.max_queue_veh:
        rules.append(f"queues are limited to {control.max_queue_veh:g} vehicles")
    elif not any(meter.max_queue_veh for meter in settings.meters.values()):
        rules.append("queues have no limit")
    chosen = "" if plan.conditions_given else ", as the scenario sets no others"
    return f"This is for {plan.conditions} conditions{chosen}: {', '.join(rules)}."


def _reason(plan: Plan, ramp: RampPlan, tried: Collection[str], fixed: Collection[str]) -> str:
    if ramp.id in fixed:
        return "It cannot be metered, or the settings say that it must not be."
    if not ramp.vehicles:
        return "No vehicle uses it."
    start = f"Without meters its merge is congested {ramp.congested_share:.0%} of the time"
    if ramp.id not in tried:
        if round(100 * ramp.congested_share) == 0:
            return "Its merge did not congest in the pilot runs."
        return f"{start}. No meter was tried, as no pilot run had two minutes of congestion there."
    if ramp.threshold is None:
        return f"{start}, but the search found no gain from holding its traffic."
    if ramp.metered_congested_share is not None:
        start += f" ({ramp.metered_congested_share:.0%} with them)"
    if plan.recommendation == "meter" and sum(other.meter for other in plan.ramps) > 1:
        return f"{start}. The saving was measured for all meters together, not for this one alone."
    if plan.recommendation == "meter":
        return f"{start}, and holding its traffic lowers total delay."
    if plan.recommendation == "unclear":
        return f"{start}. Holding its traffic may lower total delay."
    return f"{start}, but holding its traffic does not save enough."
