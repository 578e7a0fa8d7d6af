"""A plan's words claim no more than its check has measured."""

from dataclasses import replace
from pathlib import Path

from sumo_eb.config.settings import Settings
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.stored import read_json
from sumo_eb.records.store import as_record
from sumo_eb.report.plan import money_lines
from sumo_eb.study.plan.appraisal import money_of
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.plan.wording import worded

STORED = Path(__file__).parents[2] / "records" / "format-1" / "plan.json"


def reasons(plan):
    tried = [ramp.id for ramp in plan.ramps]
    return [ramp.reason for ramp in worded(plan, Settings(), tried, ()).ramps if ramp.meter]


def test_a_ramp_is_credited_with_the_saving_only_if_it_is_the_only_one_metered():
    one = as_record(Plan, read_json(STORED, Plan.format), STORED)
    two = replace(one, ramps=tuple(replace(x, meter=True, threshold=1.0) for x in one.ramps))
    assert ["its traffic lowers total delay" in text for text in reasons(one)] == [True]
    assert ["all meters together" in text for text in reasons(two)] == [True, True]


def test_only_a_clear_loss_rules_out_breaking_even():
    plan = as_record(Plan, read_json(STORED, Plan.format), STORED)
    for half_width, ruled_out in ((0.5, True), (2.0, False)):
        priced = replace(plan, money=money_of(Estimate(-1.0, half_width), 20, 250))
        assert ("at any cost" in " ".join(money_lines(priced))) == ruled_out
