import pytest

from sumo_eb.config.road import implausible
from tests.support.runs import merge_scenario, summary_of


@pytest.mark.parametrize(
    ("capacity_pce_h", "lanes", "odd"), [(4200, 2, False), (6300, 2, True), (4200, 3, True)]
)
def test_a_capacity_from_a_road_with_other_lanes_is_implausible(capacity_pce_h, lanes, odd):
    assert bool(implausible(capacity_pce_h, lanes)) == odd


@pytest.mark.sumo
@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("links.mg.capacity_pce_h=8800", ["section mg", "4400 a lane"]),
        ("control.lane_capacity_pce_h=900", ["900 a lane", "so is that for"]),
        ("links.mg.capacity_pce_h=4200", []),
    ],
)
def test_a_run_warns_once_of_capacities_that_do_not_suit_their_sections(tmp_path, setting, words):
    summary = summary_of(merge_scenario(tmp_path / "in"), tmp_path / "out", setting)
    warnings = [text for text in summary.warnings if "implausible" in text]
    assert len(warnings) == bool(words)
    assert all(own in warnings[0] for own in words)
