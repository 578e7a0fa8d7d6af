"""The budget and the answer of a plan, against closed forms and simulated savings."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from sumo_eb.estimation.statistics import seeds_needed
from sumo_eb.study.plan.budget import stages_of, time_left
from sumo_eb.study.plan.decision import decide


def savings(mean, spread, seeds=26):
    """Values with exactly this mean and standard deviation."""
    return (mean + spread * stats.zscore(np.arange(seeds), ddof=1)).tolist()


@pytest.mark.parametrize("budget", [*range(10, 45), 150, 1000, 30_000])
def test_the_stages_use_the_budget_and_the_check_has_seeds_of_its_own(budget):
    first, piloted = stages_of(budget, 7), []
    for seeds in first.pilot_rounds:
        piloted += seeds
        stages = first.after_pilot(len(piloted))
        assert list(stages.pilot_seeds) == piloted
        assert len(piloted) + stages.search_runs + stages.runs_after_search == budget
        assert set(stages.check_seeds).isdisjoint({*piloted, *stages.search_seeds})
        assert len(stages.storage_seeds) >= 2 and stages.search_runs >= 3
    assert piloted[0] == 7


def test_emissions_are_measured_on_two_cases_for_each_day_of_a_year():
    assert [len(stages_of(150, 1, days).detail_seeds) for days in (0, 7)] == [8, 14]


@pytest.mark.parametrize(
    ("mean", "spread", "answer"),
    [
        (0.10, 0.2, "meter"),  # The interval is ± 0.404 spreads.
        (0.03, 0.05, "meter"),
        (0.07, 0.2, "unclear"),
        (-0.02, 0.2, "unclear"),
        (-0.04, 0.2, "do-not-meter"),
        (0.02, 0.06, "do-not-meter"),
        (0.005, 0.001, "do-not-meter"),
        (0.0, 0.0, "do-not-meter"),
    ],
)
def test_the_answer_follows_the_interval(mean, spread, answer):
    recommendation, runs = decide(savings(mean, spread))
    assert recommendation == answer
    assert (runs is not None) == (answer == "unclear")


def test_with_nothing_to_gain_it_answers_meter_in_under_one_study_of_twenty():
    random = np.random.default_rng(0)
    days = random.lognormal(0, 0.4, (1000, 26))
    gaps = days * np.subtract(*random.lognormal(0, 0.15, (2, 1000, 26)))
    answers = Counter(decide(own.tolist())[0] for own in gaps)
    assert 0 < answers["meter"] < 50


def test_the_runs_that_it_asks_for_settle_most_studies():
    _, runs = decide(savings(0.06, 0.2))
    again = np.random.default_rng(0).normal(0.06, 0.2, (300, runs // 2))
    assert 0.7 < np.mean([decide(own.tolist())[0] == "meter" for own in again]) < 0.9


@pytest.mark.parametrize(("effect", "family"), [(0.3, 1), (0.8, 1), (0.5, 6)])
def test_seeds_needed_gives_the_power_of_the_noncentral_t(effect, family):
    def power(seeds):
        limit = stats.t.ppf(1 - 0.025 / family, seeds - 1)
        return stats.nct.sf(limit, seeds - 1, effect * seeds**0.5)

    exact = next(seeds for seeds in range(2, 500) if power(seeds) >= 0.8)
    assert abs(seeds_needed(savings(0, 1, seeds=5), effect, family) - exact) <= 1


def test_only_a_long_plan_says_how_long_it_will_take():
    assert not list(time_left(3, 146, 2))
    assert "144 more runs will take about 1.8 hours" in next(time_left(180, 144, 4))
