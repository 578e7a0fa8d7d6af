"""Whatever form the traffic takes, plain SUMO loads from the copy what the settings ask for."""

import gzip
import math
import random
import re
from collections import Counter

import pytest

from sumo_eb import load_scenario
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from tests.support.runs import ROUTES, merge_scenario, plain_trips

pytestmark = pytest.mark.sumo

END_S = 240
CAR, TRUCK = '<vType id="car"/>', '<vType id="truck" vClass="truck"/>'
FLEETS = (
    (f'{CAR}{TRUCK}<vTypeDistribution id="mix" vTypes="car truck" probabilities="9 1"/>',),
    (CAR + TRUCK, '<vTypeDistribution id="mix" vTypes="car truck" probabilities=".9 .1"/>'),
    (
        '<vTypeDistribution id="mix"><vType id="car" probability="90"/>'
        '<vType id="truck" probability="10"><carFollowing-IDM tau="1.5"/></vType>'
        "</vTypeDistribution>",
    ),
    (
        CAR + TRUCK,
        '<vTypeDistribution id="mix"><vType refId="car" probability="9"/>'
        '<vType refId="truck" probability="1"/></vTypeDistribution>',
    ),
    (
        f'<vType id="base" speedFactor="normc(1,0.1,0.2,2)"/><vType id="car" refId="base"/>{TRUCK}',
        '<vTypeDistribution id="cars" vTypes="car"/>',
        '<vTypeDistribution id="mix" vTypes="cars truck" probabilities="9 1"/>',
    ),
)
"""Each has a tenth of trucks, in one file or in several."""
EVEN = (
    '<flow {0} end="{2}" vehsPerHour="1300"/>',
    '<flow {0} end="{2}" period="2.5"/>',
    '<flow {0} end="{2}" number="45"/>',
    '<flow {0} period="3" number="30"/>',
    '<flow {0} perHour="900"/>',
    '<flow {0} number="60"/>',
    '<interval begin="{1}" end="{2}"><flow {3} period="2" number="500"/></interval>',
    '<interval begin="{1}" end="{2}"><flow {3} number="35"/></interval>',
)
RANDOM = (
    '<flow {0} end="{2}" probability="0.85"/>',
    '<flow {0} probability="0.7" number="90"/>',
    '<flow {0} end="{2}" period="exp(1.5)"/>',
    '<interval begin="{1}" end="{2}"><flow {3} period="exp(2)" number="300"/></interval>',
)
LISTED = (
    '<vehicle id="{0}" type="mix" depart="{1}" route="main"/>',
    '<trip id="{0}" type="mix" depart="{1}" from="up" to="dn"/>',
    '<vehicle id="{0}" type="mix" depart="{1}"><route edges="r ra mg dn"/></vehicle>',
)
INCIDENTS = (
    '<vehicle id="incident" depart="{}" route="main"><stop lane="dn_0" duration="20"/></vehicle>',
    '<trip id="incident" depart="{}" from="up" to="dn"><stop edge="dn" until="200"/></trip>',
    '<flow id="incident" begin="{}" number="1" route="main"><stop edge="dn" duration="90"/></flow>',
    '<vehicle id="incident" depart="{}" route="blocking"/>',
    '<vehicle id="incident" depart="{}" route="main" type="tractor"/>',
)
OTHERS = (
    '<route id="blocking" edges="dn"><stop lane="dn_0" endPos="99" duration="30"/></route>'
    '<vType id="tractor" maxSpeed="6"/>'
)


def entries(draw):
    """Return the text of a route file's entries, in the order of time but for the `ignored`."""
    timed = [(time_s := draw.randrange(60, 150), draw.choice(INCIDENTS).format(time_s))]
    for name, forms in (("even", EVEN), ("random", RANDOM)):
        for number, form in enumerate(draw.sample(forms, 2)):
            begin_s = draw.choice([0, 20, 65])
            end_s = begin_s + draw.choice([100, 150, 400])
            own = f'id="{name}{number}" type="mix" route="main"'
            begin = draw.choice([begin_s, f"0:{begin_s // 60:02}:{begin_s % 60:02}"])
            timed.append((begin_s, form.format(f'{own} begin="{begin}"', begin_s, end_s, own)))
    for number in range(80):
        id_, time_s = f"listed{number // 2}{'+1' if number % 2 else ''}", draw.randrange(280)
        timed.append((time_s, draw.choice(LISTED).format(id_, time_s)))
    texts = [text for _, text in sorted(timed)]
    texts.insert(draw.randrange(60, 80), LISTED[0].format("ignored", 45))
    texts.append('<flow id="ignored.flow" route="main" begin="50" end="90" number="9"/>')
    return texts


def write_case(folder, draw):
    texts, inputs = entries(draw), '<net-file value="merge.net.xml"/>'
    fleet = {f"type{n}.add.xml": text for n, text in enumerate((*draw.choice(FLEETS), OTHERS))}
    options = f'<additional-files value="{",".join(fleet)}"/><end value="{END_S}"/>'
    options += f'<begin value="{draw.choice([0, 0, 30])}"/>'
    options += f'<step-length value="{draw.choice([1, 0.5])}"/>'
    name = draw.choice(["own.rou.xml", "own.rou.xml.gz"])
    sumocfg = merge_scenario(folder, options, inputs=f'{inputs}<route-files value="{name}"/>')
    for file, text in fleet.items():
        (folder / file).write_text(f"<additional>{text}</additional>", "utf-8")
    if draw.random() < 0.5:
        part = slice(first := draw.randrange(40), first + 30)
        (folder / "part.xml").write_text(f"<routes>{''.join(texts[part])}</routes>", "utf-8")
        texts[part] = ['<include href="part.xml"/>']
    root = draw.choice(["<routes>", '<routes xmlns="urn:own">'])
    content = f"{root}{ROUTES}{''.join(texts)}</routes>".encode()
    (folder / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    return sumocfg


def due(sumocfg, folder):
    """No vehicle is let in, so SUMO lists all that were due as undeparted."""
    return plain_trips(sumocfg, folder, "--max-num-vehicles", 0, "--end", END_S)


def by_source(trips):
    return Counter(re.match(r"(even|random)\d|[a-z]+", trip["id"])[0] for trip in trips)


@pytest.mark.parametrize("seed", range(12))
def test_a_setting_changes_what_it_names_and_nothing_else(tmp_path, seed):
    draw = random.Random(seed)
    sumocfg = write_case(tmp_path / "in", draw)
    factor, trucks = draw.choice([0.5, 0.8, 1, 1.2, 2.5]), draw.choice([0.1, 0.5])
    weather, speed = draw.choice([("dry", 1), ("rain", 0.94)])
    settings = [f"traffic.demand={factor}", f"weather={weather}", "traffic.types.*.speedDev=0"]
    if trucks != 0.1:
        settings.append(f"traffic.types.truck.probability={trucks}")
    if draw.random() < 0.5:
        settings.append("empty_within_s=100")
    copy, warnings = copy_with_traffic(load_scenario(sumocfg, overrides=settings), tmp_path / "out")

    before, trips = by_source(due(sumocfg, tmp_path)), due(copy, tmp_path)
    after = by_source(trips)
    assert before["ignored"] == after["ignored"] == 0 and "ignores ignored" in warnings[0]
    assert before.pop("incident") == after.pop("incident") == 1
    assert len(warnings) == 1 if factor == 1 else warnings[1].endswith("their ids: incident")
    assert before.keys() == after.keys()
    for source, count in before.items():
        chance = 4 * math.sqrt(factor * (1 + factor) * count) if "random" in source else 0
        assert after[source] == pytest.approx(factor * count, abs=factor + 1.5 + chance), source
    types = [trip["vType"] for trip in trips if not trip["id"].startswith("incident")]
    assert types.count("truck") / len(types) == pytest.approx(trucks, abs=2 / len(types) ** 0.5)
    assert {float(trip["speedFactor"]) for trip in trips} == {speed}
