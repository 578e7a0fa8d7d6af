"""Whole checks, drawn from banks of real paired runs whose means are known."""

import pytest

from scripts.results.banks import mirrored, rates, read, with_saving

CHECKS = 400


def test_the_motorways_year_is_decided_and_covered():
    found = rates(read("often"), 51, CHECKS)
    assert found.meter >= 0.9 and found.cases < 45
    assert min(found.covered, found.covered_after_early_end) >= 0.92


def test_a_year_with_one_case_a_day_is_covered():
    assert rates(read("often"), 7, CHECKS).covered >= 0.92


@pytest.mark.parametrize("most", [26, 57])
def test_rare_jams_are_allowed_for(most):
    rare = read("rare")
    assert rates(rare, most, CHECKS).covered >= 0.92
    assert rates(with_saving(rare, 0.08), most, CHECKS).do_not_meter <= 0.05


@pytest.mark.parametrize(
    "bank", [lambda: read("no-gain"), lambda: with_saving(mirrored(read("rare")), 0)]
)
def test_meters_are_seldom_advised_where_they_gain_nothing(bank):
    assert rates(bank(), 26, CHECKS).meter <= 0.03
