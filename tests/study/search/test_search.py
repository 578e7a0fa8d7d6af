"""The search, on made-up delays whose best setting is known."""

import math
from collections import Counter
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import numpy as np
import pytest

from sumo_eb.study.cases import Case
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.plan.budget import DEFAULT_RUNS, stages_of
from sumo_eb.study.search.search import SEARCH_RUNS, Range, Search
from sumo_eb.study.search.trials import NO_CONTROL, Judge
from tests.support.studies import summary

NARROW = (1.1, 0.8, 0.67, 0.85, 1.12, 1.2, 1.27, 1.25, 1.0)
SHALLOW = (1.2, 1.1, 1.02, 0.97, 0.92, 0.88, 0.92, 0.98, 1.0)
HARMFUL = (3.0, 2.4, 2.0, 1.8, 1.7, 1.6, 1.4, 1.3, 1.0)


def noisy_search(curves, draw, budget=60):
    """Each setting scales the delay of its own merge. Seeds differ by 30%, and runs by 12%."""
    random = np.random.default_rng(draw)
    levels_s = 50 * random.lognormal(0, 0.3, (budget, len(curves)))

    def measure(attempts):
        shares = [[own[int(x)] for own, x in zip(curves, p, strict=True)] for p, _ in attempts]
        noisy = shares * random.lognormal(0, 0.12, np.shape(shares))
        return (noisy * levels_s[[seed for _, seed in attempts]]).sum(axis=1).tolist()

    search = Search([Range(0, 8, whole=True)] * len(curves), range(budget), measure)
    search.run(budget)
    return search


def test_it_closes_in_on_a_known_minimum_within_its_budget():
    asked = []

    def measure(attempts):
        asked.extend(attempts)
        return [10 + 10 * distance(point) ** 2 for point, _ in attempts]

    def distance(point):
        return math.hypot((point[0] - 17) / 20, math.log(point[1] / 40) / math.log(100))

    search = Search([Range(8, 28), Range(5, 500)], [1], measure)
    search.run(30)
    assert len(asked) == len(set(asked)) <= 30
    assert all(8 <= x <= 28 and 5 <= y <= 500 for (x, y), _ in asked)
    assert distance(search.ranking()[0]) < 0.07  # 30 random points get there in 1 search of 3.


def test_it_finds_a_shallow_optimum_under_noise_and_spends_its_runs_near_it():
    searches = [noisy_search([SHALLOW], draw) for draw in range(8)]
    assert fmean(SHALLOW[search.ranking()[0][0]] for search in searches) < 0.91
    runs = Counter(point[0] for search in searches for point, _ in search.delays_s)
    assert min(runs[4], runs[5], runs[6]) > 1.5 * max(runs[0], runs[1])


def test_it_tells_a_setting_that_gains_from_one_that_loses_in_the_same_runs():
    found = [noisy_search([NARROW, HARMFUL], draw, 84).ranking()[0] for draw in range(4)]
    assert all(first in (1, 2, 3) and second == 8 for first, second in found)


def test_a_candidate_gains_nothing_from_having_met_an_easy_seed():
    search = Search([Range(0, 2, whole=True)], [1, 2], None)
    search.delays_s = {((0,), 1): 100, ((2,), 1): 80, ((0,), 2): 20, ((1,), 2): 19}
    assert search.ranking()[0] == (2,)


def test_no_run_is_made_twice_and_a_failed_candidate_is_dropped():
    asked = []

    def measure(attempts):
        asked.extend(attempts)
        return [math.inf if x == 1 else x for (x,), _ in attempts]

    search = Search([Range(1, 3, whole=True)], [1, 2], measure)
    search.run(40)
    assert len(asked) == len(set(asked)) <= 6
    assert search.ranking() == [(2,), (3,)]


def test_a_trial_that_skipped_a_seed_gets_a_mean_that_can_be_compared():
    cases = [Case(0), Case(1)]

    def runs(*delays_s):
        return [Outcome("", s, Path(), summary("", s, x)) for s, x in enumerate(delays_s)]

    judge = Judge(SimpleNamespace(run=lambda asked: runs(20, 100)[: len(asked)]), cases)
    first = judge.run([Request(NO_CONTROL, case) for case in cases])
    whole, part = judge.trials([({}, first), ({"x": 1}, runs(30))])
    assert whole.mean_delay_s == 60
    assert part.mean_delay_s == pytest.approx((30 + 100 * 30 / 25) / 2)


def test_a_tuned_baseline_gets_the_runs_of_a_plans_search():
    assert stages_of(DEFAULT_RUNS, 1).search_runs == SEARCH_RUNS
