"""A plan's answer in words, for someone who has not read the manual."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sumo_eb.config.settings import Settings
from sumo_eb.errors import counted, some
from sumo_eb.estimation.statistics import LEVEL, Estimate
from sumo_eb.policies._ahead import LEAST_SHARE
from sumo_eb.study.compare.verdict import IDENTICAL_RUNS
from sumo_eb.study.plan.decision import EARLY_STRICTNESS, NEGLIGIBLE_SHARE, WORTHWHILE_SHARE
from sumo_eb.study.plan.record import BottleneckPlan, Plan, Recommendation, Street

_SCOPE = "This is for "
_WIDEST_SHARE = 0.5
"""A percentage whose interval is wider than this says nothing."""


def verdict(plan: Plan, settings: Settings, searched: bool) -> tuple[str, ...]:
    """Return the answer first, then its figures and what they hold for."""
    return (
        _answer(plan, searched),
        *_gain(plan),
        _drivers(plan),
        *_jams(plan),
        *_losing_days(plan),
        *_diversion(plan),
        *_doubts(plan, searched),
        _days(plan),
        _conditions(plan, settings),
    )


def is_scope(line: str) -> bool:
    """Tell whether a line of a verdict only says what it holds for, so that it can stand lower."""
    return line.startswith(_SCOPE)


def saving_text(saving: Estimate, unit: str, decimals: int = 1) -> str:
    """Return, for instance, "saves 12.3 ± 0.4 kg" or "adds 2.0 ± 3.1 kg"."""
    size = replace(saving, mean=abs(saving.mean)).text(decimals)
    return f"{'saves' if saving.mean >= 0 else 'adds'} {size}{unit}"


def untried_reason(
    can_be_metered: bool, vehicles: float, congested_share: float, feeds: BottleneckPlan | None
) -> str:
    """Say why the search gave a ramp no meter to try, though it `feeds` a jam in the pilot."""
    if not can_be_metered:
        return "It cannot be metered, or the settings say that it must not be."
    if not vehicles:
        return "No vehicle uses it."
    if round(100 * congested_share) == 0:
        jam = f" It brings less traffic to {feeds.name} than the ramp there." if feeds else ""
        return f"Its merge did not congest in the pilot runs.{jam}"
    return (
        f"{_congestion(congested_share)}. No meter was tried, as no pilot run had two minutes of "
        "congestion there."
    )


def cause_text(
    ramp: str,
    merge: str,
    bottlenecks: Sequence[BottleneckPlan],
    congested: Mapping[str, float],
    metered: Mapping[str, float],
) -> str:
    """Say which jam a ramp was tried for, given each link's congested share without and with it."""
    place = main_jam(ramp, merge, bottlenecks)
    if place is None or place.id == merge:
        text, id_ = _congestion(congested[merge]), merge
    else:
        text, id_ = f"It feeds {place.name}, where jams begin", place.id
        if id_ in congested:
            text += f". Without meters that is congested {congested[id_]:.0%} of the time"
    return f"{text} ({metered[id_]:.0%} with them)" if id_ in metered else text


def main_jam(ramp: str, merge: str, bottlenecks: Iterable[BottleneckPlan]) -> BottleneckPlan | None:
    """Return the place on a ramp's way at which most jams begin, if any do."""
    fed = [x for x in bottlenecks if x.jams and _feeds(ramp, x)]
    return max(fed, key=lambda x: (x.jams / x.runs, x.id == merge), default=None)


def _feeds(ramp: str, place: BottleneckPlan) -> bool:
    return any(x.id == ramp and x.share >= LEAST_SHARE for x in place.ramps)


def tried_reason(
    answer: Recommendation, start: str, metered: bool, meters: int, diverted: bool
) -> str:
    """Say why a ramp is `metered` by the best candidate or not, after its `cause_text`."""
    if not metered:
        return f"{start}, but the search found no gain from holding its traffic."
    if answer == "meter" and meters > 1:
        return f"{start}. The saving was measured for all meters together, not for this one alone."
    if answer == "meter" and diverted:
        return f"{start}. A meter saves time, by holding its traffic or by sending some elsewhere."
    if answer == "meter":
        return f"{start}, and holding its traffic lowers total delay."
    if answer == "unclear":
        return f"{start}. The runs cannot tell whether holding its traffic saves time."
    return f"{start}, but holding its traffic does not save enough."


def added_reason(start: str, adds_veh_h: Estimate) -> str:
    """Say what one of several meters adds, after its `cause_text`."""
    doubt = "" if adds_veh_h.clear else ", which may be chance"
    return (
        f"{start}. Beside the others, its meter {saving_text(adds_veh_h, ' vehicle-hours')}{doubt}."
    )


def _congestion(share: float) -> str:
    return f"Without meters its merge is congested {share:.0%} of the time"


def _ramps_text(plan: Plan) -> str:
    ids = [ramp.id for ramp in plan.ramps if ramp.threshold is not None]
    return f"ramps {some(ids, 6)}" if len(ids) > 1 else f"ramp {some(ids)}"


def _answer(plan: Plan, searched: bool) -> str:
    if plan.judged is None:
        why = "nothing that a metered ramp feeds gets congested at this demand"
        why = "no setting that was tried held any vehicle back" if searched else why
        if plan.recommendation == "unclear":
            return f"It is unclear whether metering pays. In the one peak that was seen, {why}."
        return f"Do not meter: {why}."
    saving, share = plan.judged
    if plan.recommendation == "unclear":
        return f"It is unclear whether metering pays. The best candidate is {_ramps_text(plan)}."
    if plan.recommendation == "meter" and plan.diversion:
        kept = plan.diversion.kept_routes_saving_veh_h
        relies = "" if kept and kept.clear and kept.mean > 0 else ", if drivers change route"
        return (
            f"Meter {_ramps_text(plan)}: that cuts the time lost to delay and detours by about "
            f"{share.mean:.0%}{relies}."
        )
    if plan.recommendation == "meter":
        return f"Meter {_ramps_text(plan)}: that cuts total delay by about {share.mean:.0%}."
    if saving.clear and saving.mean < 0:
        lost = "travel time" if plan.diversion else "delay"
        return f"Do not meter: even the best setting that was found adds {lost}."
    limit = NEGLIGIBLE_SHARE if saving.clear else WORTHWHILE_SHARE
    return f"Do not meter: the best setting that was found saves under {limit:.0%} of the delay."


def _gain(plan: Plan) -> Iterator[str]:
    if plan.judged is None or plan.total_delay_veh_h is None:
        yield f"That rests on {counted(plan.basis.runs, 'run')}. No saving was measured."
        return
    saving, share = plan.judged
    subject = "The plan" if plan.recommendation == "meter" else f"Metering {_ramps_text(plan)}"
    unit = " vehicle-hours from door to door" if plan.diversion else " vehicle-hours"
    part = "against"
    telling = share.half_width is not None and share.half_width < _WIDEST_SHARE
    if telling and share.clear == saving.clear:
        part = f"or {replace(share, mean=abs(share.mean)).text(1, 100)}% of"
    text = (
        f"{subject} {saving_text(saving, unit)} {'a day on average' if plan.days else 'in a run'}, "
        f"{part} the {plan.total_delay_veh_h.none:.1f} that drivers lose without meters."
    )
    if saving.half_width is not None:
        text += (
            f" That is from {len(plan.basis.check_seeds)} random seeds that played no part in "
            f"choosing it. {_intervals(plan)}"
        )
    yield text


def _intervals(plan: Plan) -> str:
    if not plan.basis.ended_early:
        return f"Each ± is a {LEVEL:.0%} interval."
    level = 1 - (1 - LEVEL) / EARLY_STRICTNESS
    return f"The check ended early, so this saving has a {level:.1%} interval."


def _drivers(plan: Plan) -> str:
    drivers = plan.drivers
    if drivers.checked_by is None:
        state = "they were never checked against the road"
        if drivers.lapsed:
            state = f"they count as unchecked, since {drivers.lapsed}"
        return (
            f"This answer depends on the scenario's drivers, and {state}. "
            "`sumo-eb validate` checks them against loop data."
        )
    verb = "matched to" if drivers.checked_by == "match" else "checked against"
    outcomes = {
        True: "and the scenario agrees with them",
        False: "but the scenario differs from them, so the answer may not hold on the road",
        None: "but those cannot tell whether the scenario is right",
    }
    text = f"The drivers were {verb} the road's loop data, {outcomes[drivers.agrees]}."
    if len(drivers.sets) > 1:
        text += f" The interval covers {len(drivers.sets)} sets of drivers that fit equally well."
    if drivers.sets_differ:
        means = [x.saving_veh_h.mean for x in drivers.sets]
        low, high = (Estimate(end(means), None).text() for end in (min, max))
        text += f" Their savings clearly differ, from {low} to {high} vehicle-hours."
    return text


def _losing_days(plan: Plan) -> Iterator[str]:
    losses = [
        f"{saving_text(x.saving_veh_h, '')} to the {x.delay_veh_h:.1f} vehicle-hours of delay on "
        f"{x.name} days, {x.weight:.0%} of the year"
        for x in plan.days
        if x.saving_veh_h and x.saving_veh_h.clear and x.saving_veh_h.mean < 0
    ]
    if losses and plan.recommendation != "do-not-meter":
        yield f"Metering does not gain on every day: it {', and '.join(losses[:2])}."


def _jams(plan: Plan) -> Iterator[str]:
    """Name the place where most jams begin, and the next ones."""
    if not (
        places := sorted((x for x in plan.bottlenecks if x.jams), key=lambda x: -x.jams / x.runs)
    ):
        return
    first, *others = places
    runs = counted(first.runs, "run")
    text = f"Without meters, a jam begins at {first.name} in {first.jams} of {runs}."
    if first.flow_before_veh_h and first.flow_during_veh_h:
        before, during = (round(x, -1) for x in (first.flow_before_veh_h, first.flow_during_veh_h))
        text += f" It carries up to {before:,.0f} veh/h before one, and {during:,.0f} during it."
        if before < during:
            text += " Traffic before a jam is too light to show whether jams lower the flow."
    if others:
        text += f" Jams also begin at {some([place.name for place in others], 2)}."
    if unfed := [x.name for x in places if not any(_feeds(ramp.id, x) for ramp in x.ramps)]:
        text += f" No ramp with a meter feeds {some(unfed, 2) if others else 'it'}."
    yield text


def _diversion(plan: Plan) -> Iterator[str]:
    if not (diversion := plan.diversion):
        return
    vehicles = plan.diverted_veh or 0.0
    count = f"about {vehicles:,.0f}" if vehicles >= 1 else "under one"
    moves = ((x, _most(diversion.streets, sign)) for x, sign in (("falls", -1), ("rises", 1)))
    where = ", and ".join(f"{verb} most on {street}" for verb, street in moves if street)
    text = (
        f"Drivers change route: {count} in a run, of {plan.basis.vehicles:,.0f}, take another way "
        "than they do without meters."
    )
    yield f"{text} Traffic {where}." if where else text
    if (kept := diversion.kept_routes_saving_veh_h) is None:
        yield "What is left of the gain if they keep their routes could not be measured."
        return
    doubt = "" if kept.half_width is None or kept.clear else ", which is no clear difference"
    yield (
        "If they keep the routes that they take without meters, metering "
        f"{saving_text(kept, ' vehicle-hours')}{doubt}."
    )


def _most(streets: Sequence[Street], sign: int) -> str:
    changes = ((round(street.plan_veh - street.none_veh), street.id) for street in streets)
    return next((f"edge {id_} (by {abs(x)} vehicles)" for x, id_ in changes if sign * x > 0), "")


def _doubts(plan: Plan, searched: bool) -> Iterator[str]:
    if plan.identical_runs:
        yield f"{IDENTICAL_RUNS} The search saw that same peak." if plan.judged else IDENTICAL_RUNS
    elif plan.runs_to_settle:
        year = " and the same year" if plan.days else ""
        yield (
            f"About {plan.runs_to_settle} more runs would settle it: compare plan.toml with none "
            f"alone, on {plan.runs_to_settle // 2} new seeds{year}."
        )
    elif not searched and not plan.days:
        # So rare a jam would be missed by all the runs one time in twenty.
        share = 1 - 0.05 ** (1 / len(plan.basis.pilot_seeds))
        yield f"A jam that comes in fewer than {share:.0%} of peaks could have been missed."


def _days(plan: Plan) -> str:
    if not plan.days:
        return (
            f"{_SCOPE}one day's traffic. Heavier and lighter days can change the answer: "
            "--year typical takes them in."
        )
    low, high = (f"{100 * x(day.demand for day in plan.days):.4g}" for x in (min, max))
    text = f"{_SCOPE}a year with {counted(len(plan.days), 'kind')} of day"
    text += f", at {low} to {high}% of the scenario's demand." if low != high else "."
    if plan.yearly_saving_veh_h:
        text += (
            f" Over {plan.peaks_per_year:g} days, metering "
            f"{saving_text(plan.yearly_saving_veh_h, ' vehicle-hours', 0)}."
        )
    if plan.metered_days_share is not None:
        text += f" A meter comes on for some time on {plan.metered_days_share:.0%} of the days."
    return text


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
    return f"{_SCOPE}{plan.conditions} conditions{chosen}: {', '.join(rules)}."
