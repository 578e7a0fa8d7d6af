"""Falls in the limit, places that users name, and the ramps that feed each bottleneck."""

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.sumo.discovery.overview import scenario_layout
from tests.support.networks import road_ahead

pytestmark = pytest.mark.sumo


@pytest.fixture(scope="module")
def slowed(tmp_path_factory):
    """The limit falls at `neck`, and a quarter of the traffic leaves before that."""
    folder = tmp_path_factory.mktemp("slowed")
    return road_ahead(folder, lanes=(2, 2), speeds=(25, 14), leave=0.25, end_s=3600)


def kinds(sumocfg, *named):
    road = sumo_eb.load_scenario(sumocfg, overrides=[f"layout.bottlenecks={list(named)}"])
    return {x.id: x.bottleneck for x in scenario_layout(road).sections if x.bottleneck}


def test_inspect_lists_a_fall_in_the_limit_with_the_ramp_that_feeds_it(slowed, capsys):
    found = sumo_eb.inspect(slowed)
    assert found["bottlenecks"] == ["mg", "neck"]
    merge, fall = found["zones"]
    assert (merge["kind"], fall["kind"]) == ("merge", "limit-fall")
    (own,), (ramp,) = merge["ramps"], fall["ramps"]
    assert (ramp["id"], own["share"]) == ("ra", 1)
    assert ramp["share"] == pytest.approx(0.75, abs=0.04)
    assert ramp["travel_s"] - own["travel_s"] == pytest.approx(1400 / 25, abs=2.5)
    assert main(["inspect", str(slowed.with_name("test.net.xml"))]) == 0
    assert "neck limit-fall ra unknown" in " ".join(capsys.readouterr().out.split())


def test_the_share_of_trips_that_have_no_route_yet_is_that_of_their_ends(slowed, tmp_path):
    flows = [f'<flow id="{to}" from="r" to="{to}" end="60" number="{n}"/>' for to, n in ENDS]
    (tmp_path / "t.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    files = (
        f'<net-file value="{slowed.with_name("test.net.xml")}"/><route-files value="t.rou.xml"/>'
    )
    (tmp_path / "t.sumocfg").write_text(f"<configuration>{files}</configuration>")
    named = sumo_eb.load_scenario(tmp_path / "t.sumocfg", overrides=["layout.bottlenecks=['near']"])
    shares = {x["id"]: x["ramps"][0]["share"] for x in sumo_eb.inspect(named)["zones"]}
    assert shares == {"mg": 1, "near": 0.6, "neck": 0.6}


ENDS = ("neck", 6), ("off", 4)


def test_a_run_has_only_the_places_that_its_settings_name(slowed):
    assert kinds(slowed) == kinds(slowed, "mg") == {"mg": "merge"}
    named = kinds(slowed, "mid", "near", "neck")
    assert named == {"mg": "merge", "mid": "named", "near": "named", "neck": "limit-fall"}


@pytest.mark.parametrize(
    ("edge", "words"),
    [
        ("dn", "part of the bottleneck at 'mg'"),
        ("up", "where the mainline begins"),
        ("off", "not on the mainline"),
        ("nekc", "did you mean 'neck'"),
    ],
)
def test_a_place_that_cannot_be_a_bottleneck_is_refused(slowed, edge, words):
    with pytest.raises(sumo_eb.InputError, match=f"layout.bottlenecks.*{words}"):
        kinds(slowed, edge)
