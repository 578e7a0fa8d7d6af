import math

import numpy as np
import pytest

from sumo_eb.estimation.capacity import (
    Evidence,
    RunFlows,
    breakdown_drop,
    fit_capacity,
    gather,
    gather_runs,
    jackknife,
    pooled,
    product_limit,
)
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.study.calibrate import Bottleneck

SHAPE, SCALE_PCE_H = 14.0, 4500.0
MEDIAN_PCE_H = SCALE_PCE_H * math.log(2) ** (1 / SHAPE)


def synthetic_run(rng, windows, drop):
    """Each window's flow is its demand, unless a Weibull capacity is lower and it breaks down."""
    flow, slow = [], []
    for _ in range(windows):
        demand, capacity = rng.uniform(3000, 4700), SCALE_PCE_H * rng.weibull(SHAPE)
        flow += [min(demand, capacity)] * 10
        slow += [False] * 10
        if capacity < demand:
            flow += list(rng.normal((1 - drop) * MEDIAN_PCE_H, 300, 20))
            slow += [True] * 20
    return gather(np.array(flow), np.array(slow), np.zeros(len(slow), dtype=bool), 30.0)


@pytest.mark.parametrize("drop", [0.0, 0.12])
def test_a_known_weibull_and_a_known_drop_are_recovered(drop):
    rng = np.random.default_rng(2)
    runs = [synthetic_run(rng, 400, drop) for _ in range(5)]
    evidence = pooled(runs)
    fit = fit_capacity(evidence)
    assert fit.shape == pytest.approx(SHAPE, rel=0.08)
    assert fit.capacity_pce_h == pytest.approx(MEDIAN_PCE_H, rel=0.008)
    assert np.median(evidence.broke_down) < 0.95 * MEDIAN_PCE_H  # Why censoring matters.
    flows, probabilities = product_limit(evidence)
    truth = 1 - np.exp(-((flows / SCALE_PCE_H) ** SHAPE))
    assert np.abs(probabilities - truth)[flows < 4500].max() < 0.05
    assert np.abs(fit.probability(flows) - truth).max() < 0.04
    _, found = jackknife(runs, fit)
    assert abs(found.mean - drop) < found.half_width < 0.02


def test_capacity_is_not_extrapolated_past_the_flows_seen():
    fit = fit_capacity(Evidence(survived=[4000.0] * 200, broke_down=[3800.0, 3900.0, 3950.0]))
    assert fit.median_pce_h > 4000 == fit.capacity_pce_h


def gathered(own, ahead=""):
    """One character a minute, `x` where it is slow; the flow is the number of the minute."""
    slow, slow_ahead = (np.array([c == "x" for c in text.ljust(len(own))]) for text in (own, ahead))
    return gather(np.arange(1.0, len(own) + 1), slow, slow_ahead, 60.0)


def test_windows_end_where_the_breakdown_begins():
    evidence = gathered("............xxx.xxx.....")
    assert (evidence.broke_down, sorted(evidence.survived)) == ([10.0], [5.0, 22.0])
    assert evidence.discharge == [14.0, 15.0, 16.0, 17.0, 18.0]


def test_congestion_that_clears_soon_or_is_cut_short_is_no_breakdown():
    assert gathered("......xx.......") == Evidence(survived=[13.0, 8.0, 3.0])
    assert gathered("..........xx") == Evidence(survived=[3.0])


def test_a_queue_from_downstream_is_left_out():
    evidence = gathered("..........xxxxxx", ahead=".......xxxxxxx")
    assert evidence == Evidence(survived=[3.0], spillbacks=[10])


def test_discharge_stops_counting_when_the_road_ahead_blocks():
    evidence = gathered(".....xxxxxxxxxx", ahead=".........xxxxxx")
    assert (evidence.broke_down, evidence.discharge) == ([3.0], [7.0, 8.0, 9.0])


def test_windows_with_a_faulty_detector_are_left_out():
    flow = np.array([1.0, math.nan, 1, 1, 1, 2, 2, 2, 2, 2])
    free = np.zeros(10, dtype=bool)
    assert gather(flow, free, free, 60.0) == Evidence(survived=[2.0])


@pytest.mark.parametrize(
    ("metered", "congested_share", "drop", "words"),
    [
        (False, 0.4, Estimate(0.1, 0.02), "nothing to win"),
        (True, 0.0, None, "hardly ever congested, so metering has little to win"),
        (True, 0.4, None, "too few breakdowns"),
        (True, 0.4, Estimate(0.1, None), "too few breakdowns"),
        (True, 0.4, Estimate(0.1, 0.02), "costs 10.0 ± 2.0% of capacity"),
        (True, 0.4, Estimate(0.0, 0.03), "leaves open what metering can win"),
        (True, 0.4, Estimate(0.01, 0.005), "leaves open what metering can win"),
        (True, 0.4, Estimate(0.04, 0.08), "too uncertain"),
    ],
)
def test_the_finding_follows_the_evidence(metered, congested_share, drop, words):
    assert words in Bottleneck("mg", metered, congested_share, Evidence(), None, drop).finding


def day(before, after, free=(3000, 4000, 4000)):
    """Intervals of 5 minutes: free traffic, then `before`, then a queue that lets `after` pass."""
    flow = np.array([*free, before, *after, 2000], float)
    slow = np.array([False] * (len(free) + 1) + [True] * len(after) + [False])
    return RunFlows(flow, slow, np.zeros_like(slow))


def test_a_capacity_that_is_only_the_highest_flow_is_a_lower_bound_with_no_interval():
    runs = gather_runs([day(3700 + 10 * n, [3400] * 4, [4000] * 9) for n in range(6)], 300)
    fit = fit_capacity(pooled(runs))
    capacity, drop = jackknife(runs, fit)
    assert (fit.lower_bound, capacity, drop.half_width) == (True, Estimate(4000, None), None)
    found = Bottleneck("mg", True, 0.4, pooled(runs), fit, drop, breakdown_drop(runs))
    assert "a breakdown costs 8.7 ±" in found.finding  # 1 − 3400 / 3725
    assert "4000 pce/h is only a lower bound" in found.finding


def test_the_drop_sets_the_flow_before_against_the_first_half_hour_after():
    days = [day(4000 + 100 * n, [3900, *[3600] * 6, *[2500] * 9]) for n in range(-2, 3)]
    drop = breakdown_drop(gather_runs(days, 300))
    assert (drop.before_pce_h, drop.after_pce_h) == (4000, 3600)
    # Each day's drop is about 0.9 × 100 / 4000 from the next; Student's t for 4 degrees is 2.776.
    half_width = 2.776 * 0.0225 * math.sqrt(2.5 / 5)
    assert (drop.share.mean, drop.share.half_width) == pytest.approx((0.1, half_width), rel=0.01)
    assert breakdown_drop(gather_runs(days[:4], 300)) is None


def test_a_queue_that_returns_after_a_short_lull_gives_no_drop():
    assert gather(*day(3700, [3600] * 4, free=()), 300).before_and_after == []


def test_slowdowns_at_low_flow_count_neither_as_breakdowns_nor_as_discharge():
    jammed_from_the_start = RunFlows(np.full(6, 500.0), np.ones(6, bool), np.zeros(6, bool))
    days = [day(4100, [3600] * 3), day(900, [800] * 3, [900] * 3), jammed_from_the_start]
    found = pooled(gather_runs(days, 300))
    assert (found.broke_down, found.discharge, len(found.incidents)) == ([4100], [3600], 2)
