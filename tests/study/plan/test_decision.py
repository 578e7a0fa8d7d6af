"""The budget and the answer of a plan, against closed forms and simulated savings."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from sumo_eb.estimation.statistics import Sample, seeds_needed
from sumo_eb.study.plan.budget import stages_of, time_left
from sumo_eb.study.plan.decision import EARLY_STRICTNESS, decide, looks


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


def test_a_years_further_runs_all_go_to_its_check():
    usual, larger = stages_of(150, 1, 7), stages_of(None, 1, 7)
    assert (larger.budget, larger.search_runs) == (200, usual.search_runs)
    searched = len(usual.pilot_seeds) + usual.search_runs
    assert [len(x.check_seeds_for(searched, 2)) for x in (usual, larger)] == [26, 51]
    assert len(larger.check_seeds_for(searched, 3)) == 34


@pytest.mark.parametrize("most", [2, 16, 19, 26, 51, 57, 5000])
def test_a_check_looks_at_most_six_times_and_last_at_all_its_cases(most):
    found = looks(most, 7, 26)
    assert found == sorted(set(found)) and found[-1] == most and len(found) <= 6


def test_an_early_end_takes_an_interval_of_995_in_a_thousand():
    early = Sample([None] * 16, [1 / 16] * 16, strictness=EARLY_STRICTNESS)
    limit = stats.t.ppf(0.9975, 15)
    for t, answer in ((limit - 0.01, "unclear"), (limit + 0.01, "meter")):
        own = savings(t * 0.2 / 4, 0.2, 16)
        assert (decide(own)[0], decide(own, None, early)[0]) == ("meter", answer)


def test_a_firm_no_needs_enough_cases_to_have_met_a_rare_jam():
    """With no spread, the half-width is t × delay / cases. That is 5% at 41 cases."""
    for cases, answer in ((38, "unclear"), (44, "do-not-meter")):
        sample = Sample([None] * cases, [1 / cases] * cases, missed=1.0)
        assert decide([0.0] * cases, None, sample)[0] == answer
    sample = Sample([None] * 26, [1 / 26] * 26, missed=1.0)
    assert 2 * 41 < decide([0.0] * 26, None, sample)[1] < 2 * 70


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
