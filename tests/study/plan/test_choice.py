"""Which merges a plan's search meters, on made-up delays whose best plan is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sumo_eb.records.run import RampSummary
from sumo_eb.study.cases import Case
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.plan.choice import Choice, ZoneSearch
from sumo_eb.study.plan.targets import Ahead, Targets
from sumo_eb.study.search.trials import NO_CONTROL, Judge
from tests.support.studies import summary

SHARES = {
    "gains": lambda threshold: 0.7 + 3 * (threshold - 0.85) ** 2,
    "loses": lambda threshold: 2.4 - threshold,
    "neither": lambda threshold: 1.0,
}


class KnownRoad:
    """Stands where the runs would be made. Each ramp adds its own delay."""

    def __init__(self, ramps, draw, unplanned_share=None):
        self.ramps, self.random, self.runs = ramps, np.random.default_rng(draw), 0
        self.unplanned_share = unplanned_share

    def run(self, requests):
        self.runs += len(requests)
        return [self.outcome(x.variant.settings, x.case.seed) for x in requests]

    def outcome(self, settings, seed):
        own = {id_: settings.get(f"policy.eb-lookahead.thresholds.{id_}") for id_ in self.ramps}
        shares = [1.0 if x is None else SHARES[id_](x) for id_, x in own.items()]
        if settings.get("policy.eb-lookahead.check_payoff"):
            shares = [self.unplanned_share or 1.0] * len(own)
            own = {self.ramps[0]: self.unplanned_share}
        delay_s = (40 + 7 * (seed % 5)) * sum(shares * self.random.lognormal(0, 0.05, len(shares)))
        ramps = [RampSummary(id_, 1, 0, 0, 0, 0.5 * bool(x), 0) for id_, x in own.items()]
        return Outcome("", seed, Path(str(delay_s)), summary("", seed, delay_s, ramps=ramps))

    def best(self, budget=84):
        judge = Judge(self, [Case(seed) for seed in range(1, budget)])
        pilot, self.runs = judge.run([Request(NO_CONTROL, Case(x)) for x in (1, 2, 3, 4)]), 0
        return ZoneSearch(judge, pilot, self.targets()).best(budget)

    def targets(self):
        merges = {id_: (id_,) for id_ in self.ramps}
        return Targets(merges, congested=list(merges.values()))


@pytest.mark.parametrize("draw", range(3))
def test_it_meters_only_the_ramp_that_gains(draw):
    road = KnownRoad(list(SHARES), draw)
    choice = road.best()
    assert list(choice.thresholds) == ["gains"] and 0.78 <= choice.thresholds["gains"] <= 0.92
    assert road.runs <= 84


@pytest.mark.parametrize("draw", range(3))
def test_a_clear_gain_at_one_merge_ends_the_search_early(draw):
    road = KnownRoad(["gains"], draw)
    assert 0.78 <= road.best().thresholds["gains"] <= 0.92
    assert road.runs <= 30


@pytest.mark.parametrize("ramps", [["loses"], ["neither"], ["gains", "neither"]])
def test_with_no_gain_or_with_several_merges_it_has_half_its_runs_or_more(ramps):
    road = KnownRoad(ramps, 0)
    road.best()
    assert road.runs >= 42


def test_a_gain_of_the_unplanned_policy_alone_does_not_end_the_search_early():
    road = KnownRoad(["loses"], 0, unplanned_share=0.7)
    assert road.best().check_payoff and road.runs >= 42


class SometimesJammed(KnownRoad):
    """On a seed with no jam, a meter only adds delay."""

    def __init__(self, calm_seeds, draw):
        super().__init__(["gains"], draw)
        self.calm_seeds = calm_seeds

    def outcome(self, settings, seed):
        jammed = super().outcome(settings, seed)
        if seed not in self.calm_seeds:
            return jammed
        threshold = settings.get("policy.eb-lookahead.thresholds.gains")
        held = threshold and not settings["policy.eb-lookahead.check_payoff"]
        delay_s = 20 * (1 + 0.2 * (1.3 - threshold) if held else 1)
        return replace(jammed, summary=summary("", seed, delay_s, ramps=jammed.summary.ramps))


@pytest.mark.parametrize("calm_seeds", [{1, 2}, {1, 2, 4}, {1, 2, 3, 4}])
@pytest.mark.parametrize("draw", range(2))
def test_first_seeds_with_no_jam_do_not_hide_the_gain(calm_seeds, draw):
    assert 0.78 <= SometimesJammed(calm_seeds, draw).best().thresholds["gains"] <= 0.92


def test_where_every_setting_loses_the_least_harmful_is_checked():
    assert KnownRoad(["loses"], 0).best(30).thresholds["loses"] >= 1.1


def test_the_unplanned_policy_can_win_and_keeps_the_ramps_where_it_held():
    choice = KnownRoad(["loses", "neither"], 0, unplanned_share=0.8).best(30)
    assert choice == Choice({"loses": 1.0}, protect_exits=False, check_payoff=True)


class KnownDrop(KnownRoad):
    """Its delay is least at 3720 pce/h. Only the meter of "gains" helps, and "loses" does harm."""

    def outcome(self, settings, seed):
        pce_h = settings.get("policy.eb-lookahead.bottlenecks_pce_h.drop")
        on = [id_ for id_ in self.ramps if f"policy.eb-lookahead.thresholds.{id_}" in settings]
        share = 0.7 + 25 * (pce_h / 3720 - 1) ** 2 if "gains" in on else 1.0
        delay_s = (40 + seed % 5) * (share + 0.2 * ("loses" in on)) * self.random.lognormal(0, 0.04)
        ramps = [RampSummary(id_, 1, 0, 0, 0, 0.5 * (id_ in on), 0) for id_ in self.ramps]
        return Outcome("", seed, Path(str(delay_s)), summary("", seed, delay_s, ramps=ramps))

    def targets(self):
        drop = Ahead("drop", 4000, tuple((id_,) for id_ in self.ramps))
        return Targets(ahead=[drop], layout={"layout.bottlenecks": ["drop"]})


@pytest.mark.parametrize("ramps", [["gains"], ["loses", "gains"]])
def test_it_finds_the_flow_for_a_bottleneck_ahead_and_the_ramp_that_keeps_to_it(ramps):
    choice = KnownDrop(ramps, 0).best()
    assert list(choice.thresholds) == ["gains"] and not choice.check_payoff
    assert choice.bottlenecks_pce_h["drop"] == pytest.approx(3720, rel=0.045)
    assert choice.variant().settings["layout.bottlenecks"] == ["drop"]
