"""The bound given what has been seen: against the paper, a closed form and simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from sumo_eb.policies.lookahead._bound import Window, chernoff_budget, mean_budget
from sumo_eb.theory.needs import Exponential, Gamma, Mixture
from tests.support.observations import PAPER_NEED

CAR, TRUCK = Gamma(9, 1 / 9), Gamma(6, 0.3)
MIX = Mixture((CAR, TRUCK), (0.85, 0.15))


@pytest.mark.parametrize(
    ("capacity", "gamma", "limit"),
    [(50, 1, 35.1576), (50, 2, 29.6249), (50, 4, 22.4438), (50, 8, 13.6593), (100, 4, 59.2498)],
)
def test_with_nothing_seen_it_is_the_papers_rule(capacity, gamma, limit):
    def spare(rate):
        window = Window(capacity, gamma, PAPER_NEED, PAPER_NEED, PAPER_NEED, unseen_veh=rate)
        return chernoff_budget(window, 0, 0).room_pce

    assert brentq(spare, 1, capacity) == pytest.approx(limit, abs=2e-3)


def test_with_nothing_seen_s_is_the_papers():
    window = Window(50, 4, PAPER_NEED, PAPER_NEED, PAPER_NEED, unseen_veh=22.4438)
    assert chernoff_budget(window, 0, 0).s == pytest.approx(0.234839, rel=0.01)


def test_seen_exponential_needs_match_the_closed_form():
    # For n of them the exponent is C − n − n·log(C/n).
    need, count, gamma = Exponential(1), 30, 4
    capacity = brentq(lambda c: c - count - count * math.log(c / count) - gamma, count, 200)
    budget = chernoff_budget(Window(capacity, gamma, need, need, need), count, 0)
    assert budget.room_veh(count, 0) == pytest.approx(0, abs=2e-3)


def overflow_share(rng, window, light, heavy, own, runs=20_000):
    load = np.zeros(runs)
    for need, count in ((window.light, light), (window.heavy, heavy), (window.ramp, own)):
        needs = need.sample(rng, runs * count).reshape(runs, count)
        load += needs.sum(axis=1)
    run = np.repeat(np.arange(runs), rng.poisson(window.unseen_veh, runs))
    load += np.bincount(run, window.ramp.sample(rng, len(run)), runs)
    return (load > window.capacity_pce).mean()


@pytest.mark.parametrize("seed", range(8))
def test_the_promise_holds_in_its_own_model_and_mean_needs_break_it(seed):
    rng = np.random.default_rng(seed)
    gamma, unseen = rng.uniform(2, 4), rng.choice([0, 4, 12])
    window = Window(65, gamma, CAR, TRUCK, MIX, unseen)
    light, heavy = rng.integers(10, 22), rng.integers(0, 5)

    def admitted(budget):
        return int(budget.room_veh(light, heavy))

    own = admitted(chernoff_budget(window, 45, 5))
    assert (
        math.exp(-gamma) / 200 < overflow_share(rng, window, light, heavy, own) < math.exp(-gamma)
    )
    assert overflow_share(rng, window, light, heavy, admitted(mean_budget(window))) > 0.3


def test_seeing_the_mainline_leaves_more_room_than_expecting_it():
    window = Window(60, 4, CAR, TRUCK, CAR)
    seen = chernoff_budget(window, 35, 0).room_veh(35, 0)
    expected = chernoff_budget(replace(window, unseen_veh=35), 0, 0).room_veh(0, 0)
    assert seen > expected + 9
