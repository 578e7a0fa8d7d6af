"""A plan's words claim no more than its check has measured."""

from dataclasses import replace
from pathlib import Path

import pytest

from sumo_eb.config.settings import Settings
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.stored import read_json
from sumo_eb.records.store import as_record
from sumo_eb.report.plan import money_lines
from sumo_eb.report.plan_tables import storage_lines
from sumo_eb.study.plan.appraisal import money_of
from sumo_eb.study.plan.record import DayResult, Plan
from sumo_eb.study.plan.wording import tried_reason, verdict

STORED = Path(__file__).parents[2] / "records" / "format-1" / "plan.json"


def test_a_ramp_is_credited_with_the_saving_only_if_it_is_the_only_one_metered():
    assert "its traffic lowers total delay" in tried_reason("meter", "", True, 1, diverted=False)
    assert "all meters together" in tried_reason("meter", "", True, 2, diverted=False)
    assert "sending some elsewhere" in tried_reason("meter", "", True, 1, diverted=True)


def test_a_percentage_that_says_nothing_is_left_out():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    total = replace(plan.total_delay_veh_h, saving=Estimate(3.0, 28.0))
    for half_width, shown in ((0.45, True), (3.07, False)):
        unclear = replace(plan, total_delay_veh_h=total, saving_share=Estimate(0.33, half_width))
        assert ("or 33.0 ±" in verdict(unclear, Settings(), searched=True)[1]) == shown


def test_an_interval_is_named_at_the_level_that_it_has():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    for early, level in ((False, " 95% interval"), (True, " 99.5% interval")):
        checked = replace(plan, basis=replace(plan.basis, ended_early=early))
        assert level in verdict(checked, Settings(), searched=True)[1]


def test_only_a_clear_gain_has_a_break_even_cost():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    for half_width, priced in ((0.5, True), (2.0, False), (None, False)):
        money = money_of(Estimate(1.0, half_width), 20, 250)
        assert ("break even if" in " ".join(money_lines(replace(plan, money=money)))) == priced


def test_only_a_clear_loss_rules_out_breaking_even():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    for half_width, ruled_out in ((0.5, True), (2.0, False)):
        priced = replace(plan, money=money_of(Estimate(-1.0, half_width), 20, 250))
        assert ("at any cost" in " ".join(money_lines(priced))) == ruled_out


@pytest.mark.parametrize(
    ("mean", "half_width", "words"),
    [
        (0.007, 0.143, "cannot tell"),
        (0.007, 0.02, "would save under 5%"),
        (0.2, None, "cannot tell"),
    ],
)
def test_advice_on_storage_is_not_drawn_from_noise(mean, half_width, words):
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    saving = Estimate(mean, half_width).times(plan.total_delay_veh_h.none)
    ramps = [
        replace(x, storage=x.storage and replace(x.storage, advised=False)) for x in plan.ramps
    ]
    *_, last = storage_lines(replace(plan, ramps=ramps, storage_saving_veh_h=saving))
    assert words in last


def test_the_answer_names_a_day_with_a_clear_loss_and_no_other():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    days = [
        DayResult(name, 0.24, 0.9, "dry", 3, 7.7, Estimate(-0.8, half_width), 1.0)
        for name, half_width in (("light", 0.5), ("lighter", 0.9))
    ]
    text = " ".join(verdict(replace(plan, days=days), Settings(), searched=True))
    assert (
        "adds 0.8 ± 0.5 to the 7.7 vehicle-hours of delay on light days, 24% of the year." in text
    )
