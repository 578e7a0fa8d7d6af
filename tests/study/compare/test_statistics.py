import numpy as np
import pytest
from scipy import stats

from sumo_eb.records.run import Vehicles
from sumo_eb.study.compare.measures import MEASURES
from sumo_eb.study.compare.verdict import (
    cautions,
    run_warnings,
    seeds_text,
    tuning_verdict,
    verdict,
)
from tests.support.studies import comparison_of

# Seeds differ far more than policies do, so only a paired test can tell the policies apart.
DELAYS_S = {
    "slow": [54.0, 103.0, 155.0, 204.5, 83.0],
    "good": [50.0, 100.0, 150.0, 200.0, 80.0],
    "close": [51.0, 99.0, 152.0, 199.5, 80.5],
}


def test_intervals_are_scipys_at_the_corrected_level():
    comparison = comparison_of(DELAYS_S)
    inside = next(measure for measure in MEASURES if measure.key == "inside_delay_s")
    test = stats.ttest_rel(DELAYS_S["good"], DELAYS_S["slow"])
    for difference, family in (
        (comparison.difference("good", "slow"), 3),
        (comparison.difference("good", "slow", inside), 2),
    ):
        mean, half = difference.estimate.mean, difference.estimate.half_width
        assert (mean - half, mean + half) == pytest.approx(
            test.confidence_interval(1 - 0.05 / family)
        )
    low, high = stats.ttest_1samp(DELAYS_S["good"], 0).confidence_interval()
    assert comparison.mean("good").half_width == pytest.approx((high - low) / 2)


def test_a_road_that_congests_and_never_breaks_down_gets_room_for_a_missed_jam():
    two = {label: DELAYS_S[label] for label in ("slow", "good")}
    low, high = stats.ttest_rel(*two.values()).confidence_interval()
    missed_s = stats.t.ppf(0.975, 4) * np.mean(two["good"]) / 5
    for breakdowns, expected in ((0, np.hypot((high - low) / 2, missed_s)), (1, (high - low) / 2)):
        comparison = comparison_of(two, congested_share=0.1, breakdowns=breakdowns)
        assert comparison.difference("good", "slow").estimate.half_width == pytest.approx(expected)
        assert ("can miss the days that jam" in verdict(comparison)[1]) == (not breakdowns)


def test_equal_policies_are_told_apart_in_at_most_one_study_of_twenty():
    rng = np.random.default_rng(1)
    false_findings = 0
    for _ in range(600):
        delays_s = rng.normal(60, 20, 6) + rng.normal(0, 3, (4, 6))
        comparison = comparison_of(dict(zip("abcd", delays_s.tolist(), strict=True)))
        false_findings += any(d.estimate.clear for d in comparison.delay_differences())
    assert 0.015 < false_findings / 600 < 0.065  # Without the correction it is about 0.2.


def test_the_verdict_separates_clear_from_unclear():
    head, close, slow = verdict(comparison_of(DELAYS_S))
    assert head.startswith("good does not clearly differ from close") and "least" not in head
    assert close.startswith("Against close: no clear difference")
    assert slow.startswith("Against slow: 3.9 ± ") and slow.endswith("less, a clear difference.")
    two = {label: DELAYS_S[label] for label in ("slow", "good")}
    assert verdict(comparison_of(two))[0].endswith("is clearly the best.")


def test_identical_results_are_no_difference():
    comparison = comparison_of({"a": [1.0, 2.0], "b": [1.0, 2.0]})
    assert comparison.difference("a", "b").finding == "no clear difference"


def test_one_seed_gives_no_interval_and_says_so():
    comparison = comparison_of({"a": [10.0], "b": [90.0]})
    assert comparison.difference("a", "b").estimate.half_width is None
    assert "one seed gives no interval" in verdict(comparison)[0]
    assert "clear" not in " ".join(verdict(comparison))


def test_a_policy_with_a_failed_run_cannot_win_on_its_other_runs():
    comparison = comparison_of({"fragile": [1.0, None, 1.0], "sound": [50.0, 60.0, 70.0]})
    assert comparison.ranking == ["sound"]
    assert verdict(comparison)[-1] == "Left out, because of failed runs: fragile."
    assert cautions(comparison) == ["fragile, seed 2, failed: it crashed"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"teleports": 2}, "teleports: 4, in 2 of 2 runs"),
        ({"collisions": 1}, "collisions: 2"),
        ({"vehicles": Vehicles(100, 97, 0, 0, 3)}, "dropped vehicles: 6"),
        ({"vehicles": Vehicles(100, 80, 5, 15, 0)}, "20% of the vehicles had not arrived"),
    ],
)
def test_what_makes_a_comparison_unsafe_is_named(change, words):
    assert cautions(comparison_of({"a": [1.0, 2.0]})) == []
    (caution,) = cautions(comparison_of({"a": [1.0, 2.0]}, **change))
    assert words in caution
    assert "read the warnings" in verdict(comparison_of({"a": [1.0, 2.0]}, **change))[-1]


def test_a_warning_of_many_runs_is_given_once():
    comparison = comparison_of({"a": [1.0, 2.0, 3.0]}, warnings=("loop 7 is silent",))
    assert run_warnings(comparison) == ["a, seed 1 (and 2 more like it): loop 7 is silent"]


def test_tuning_that_loses_on_new_seeds_says_so():
    lost = comparison_of({"defaults": DELAYS_S["good"], "tuned": DELAYS_S["slow"]})
    assert tuning_verdict(lost).endswith("more, a clear difference. Keep the defaults.")


def test_seeds_are_written_as_typed():
    assert seeds_text([1, 2, 3, 9, 5, 6]) == "1-3, 9, 5-6"


def test_no_clear_difference_comes_with_the_seeds_needed_and_owns_up_to_the_correction():
    """Gaps of 3, 4, 5 and 8 s give t = 4.63: above 3.18 for one test, under 4.86 for three."""
    delays_s = {"a": [50, 60, 70, 80], "b": [53, 64, 75, 88], "c": [150, 160, 171, 180]}
    _, close, _ = verdict(comparison_of(delays_s))
    assert "unclear only because the intervals are widened for 3 comparisons" in close
    assert close.endswith("would need about 10 seeds to show a difference of this size.")
    _, same = verdict(comparison_of({"a": [1.0, 2.0], "b": [1.0, 2.0]}))
    assert same.endswith("the same delay on every seed.")
