"""Fuel and CO₂ are those of SUMO's own records, or unknown with the reason."""

import shutil
from pathlib import Path

import pytest
from lxml import etree

from sumo_eb.sumo.runtime.installation import find_program
from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

# The first vehicle cannot move, so the second waits outside for as long as the first stands.
PAIR = """<vehicle id="in" type="t" route="ramp" depart="0" departPos="20" departSpeed="0">{}
    </vehicle><vehicle id="out" type="t" route="ramp" depart="0" departPos="20"/>"""
CLOSED = """<variableSpeedSign id="v" lanes="r_0"><step time="0" speed="0"/></variableSpeedSign>"""
PHEM5 = 'emissionClass="PHEMlight5/PC_EU4_G"'
COOLING = '<param key="constantPowerIntake" value="5000"/>'


def standing_pair(folder, types, options="", own=""):
    options += '<end value="40"/><tripinfo-output value="t.xml"/>'
    options += '<tripinfo-output.write-undeparted value="true"/>'
    sumocfg = merge_scenario(folder, options, demand=types + PAIR.format(own), additional=CLOSED)
    return summary_of(sumocfg, folder / "out", "measure.co2=true")


def assert_both_emit_alike(summary, folder):
    records = etree.parse(str(folder / "out/sumo-output/t.xml"))
    assert summary.vehicles.waiting == 1 and summary.co2_kg > 0
    for name, total_kg in (("CO2", summary.total_co2_kg), ("fuel", summary.total_fuel_kg)):
        inside_mg = records.xpath(f"sum(//tripinfo[@id='in']/emissions/@{name}_abs)")
        # The two may differ by the step in which the first one enters.
        assert total_kg == pytest.approx(2 * inside_mg / 1e6, rel=0.02)


@pytest.mark.parametrize(
    "types",
    [
        '<vType id="t"><param key="shutOffAutoDuration" value="30"/></vType>',
        f'<vType id="t" {PHEM5}>{COOLING}</vType>',
        f'<vType id="base" {PHEM5}>{COOLING}</vType><vType id="t" refId="base"/>',
    ],
)
def test_a_vehicle_outside_emits_what_one_that_stands_inside_does(tmp_path, types):
    assert_both_emit_alike(standing_pair(tmp_path, types), tmp_path)


def test_idling_follows_the_scenarios_own_tables(tmp_path):
    tables = tmp_path / "my tables"
    tables.mkdir()
    for file in (Path(find_program(None)[0]).parents[1] / "data/emissions/PHEMlight").glob("PC_G*"):
        shutil.copyfile(file, tables / file.name.replace("EU4", "EU6"))
    types = '<vType id="t" emissionClass="PHEMlight/PC_G_EU6"/>'
    summary = standing_pair(tmp_path, types, '<phemlight-path value="my tables/"/>')
    assert_both_emit_alike(summary, tmp_path)


@pytest.mark.parametrize(
    ("of_type", "own"),
    [
        ('<param key="device.emissions.probability" value="0"/>', ""),
        ("", '<param key="has.emissions.device" value="false"/>'),
        ("", '<param key="has.tripinfo.device" value="false"/>'),
    ],
)
def test_a_missing_record_is_not_zero(tmp_path, of_type, own):
    summary = standing_pair(tmp_path, f'<vType id="t">{of_type}</vType>', own=own)
    assert summary.co2_kg is summary.total_co2_kg is summary.total_fuel_kg is None
    assert any("unknown" in line for line in summary.warnings)


def test_fuel_by_volume_is_not_taken_for_a_mass_however_it_is_spelt(tmp_path):
    summary = standing_pair(tmp_path, '<vType id="t"/>', '<emissions.volumetric-fuel value="On"/>')
    assert summary.total_fuel_kg is None and summary.total_co2_kg > summary.co2_kg > 0
