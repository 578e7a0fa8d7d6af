"""What each group of tables runs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scripts.build_networks import drop_header
from scripts.results import baselines, plans, roads
from scripts.results.baselines import CAP, OURS
from sumo_eb import Variant, load_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.policies.registry import POLICY_NAMES

ROOT = Path(__file__).resolve().parents[2]
FLEETS = ("krauss", "sluggish", "idm")
OTHER_NETWORKS = ("lane-drop", "unsignalled")
FIELD_SEEDS = range(1001, 1009)
SEEDS = range(201, 209)
UNSEEN_ROADS = sorted({*range(110, 132), 159, 170} - {115, 126})
"""Two of each kind. Roads 115 and 126 were used in development."""
ODD_NETWORKS = {
    "weaving section": "weave",
    "ramp signal shared with a cycle path": "sidewalk, bike lane and shoulder",
    "30 m ramp": "30 m ramp",
    "zipper merge": "zipper",
    "no acceleration lane": "no acceleration lane",
}
NO_GAIN = {"zipper merge": (10, 5), "ramp signal shared with a cycle path": (5, 5)}
"""How many plans each network gets under field conditions, and under ideal ones."""
FIELD, IDEAL = "control.conditions=field", "control.conditions=ideal"
HALF_DEMAND = 'sumo.options=["--scale", "0.5"]'
STATIONS = ("approach:ra", "release:ra", "watch:mg", "count:mg")
GAMMAS = (1, 8)
SWING_S, SWING_TRUCKS = 120, (0.0, 0.4)


@dataclass(frozen=True)
class Case:
    """A scenario, and what runs on it besides our policy."""

    name: str
    path: Path
    overrides: tuple[str, ...] = ()
    seeds: Sequence[int] = SEEDS
    baselines: tuple[str, ...] = ()
    """Each is tuned for this case."""
    others: tuple[str | Variant, ...] = ("none",)
    plan: Literal["stored", "made"] | None = None
    """Whether a plan runs too, and whether that is kept in configs/plans."""
    plans: int = 1
    """How many plans are made, each from seeds of its own."""
    budget: int | None = None
    """If set, a plan gets this many runs, and all policies use the seeds on which it is checked."""

    @property
    def slug(self) -> str:
        """The name as a file name."""
        name = self.name.removesuffix(", field") + "-field" * (FIELD in self.overrides)
        return re.sub(r"\W+", "-", name)

    def scenario(self) -> Scenario:
        """The scenario with this case's settings."""
        return load_scenario(self.path, overrides=self.overrides)


def bundled(name: str) -> Path:
    """Return the configuration of a merge fleet or of another bundled network."""
    return ROOT / "networks" / ("merge" if name in FLEETS else name) / f"{name}.sumocfg"


def changed(label: str, **parameters: object) -> Variant:
    """Return our policy with these parameters."""
    return Variant(label, OURS, {f"policy.{OURS}.{k}": v for k, v in parameters.items()})


def field() -> list[Case]:
    """The bundled roads under field conditions, with a plan and against tuned baselines."""
    rows = (
        # The motorway's one busy ramp is its first, so no other can help it.
        *((x, FIELD_SEEDS, baselines.for_ramps(several=False)) for x in ("motorway", *FLEETS)),
        ("corridor", FIELD_SEEDS[:4], baselines.for_ramps(several=True)),
    )
    return [
        Case(name, bundled(name), (FIELD,), seeds, rivals, plan="stored")
        for name, seeds, rivals in rows
    ]


def planning(folder: Path) -> list[Case]:
    """Plans against a grid of thresholds, on roads that `plan` was not developed on."""
    return [
        Case(name, path, overrides, others=("none", *plans.grid()), plan="made")
        for index in plans.unseen_roads()
        for path in [roads.generate(index, folder)]
        for start in [f"{index}: {roads.describe(index)}"]
        for name, overrides in ((f"{start}, field", (FIELD,)), (f"{start}, ideal", (IDEAL,)))
    ]


def two_ramps(folder: Path) -> list[Case]:
    """A plan against metering either ramp alone."""
    others = ("none", *plans.grid(("on1", "on4")))
    return [Case("two ramps", plans.two_ramps(folder), (IDEAL,), others=others, plan="made")]


def no_gain(folder: Path) -> list[Case]:
    """Many plans for merges that congest, and at which no threshold of the grid clearly gains."""
    others = ("none", *plans.grid())
    return [
        Case(f"{name}, {word}", path, (conditions,), others=others, plan="made", plans=count)
        for name, (in_field, in_ideal) in NO_GAIN.items()
        for path in [_odd_network(name, folder)]
        for word, conditions, count in (("field", FIELD, in_field), ("ideal", IDEAL, in_ideal))
    ]


def rules() -> list[Case]:
    """Every bundled network under the policies that the field tables leave out."""
    closed = Variant("always red", baselines.AlwaysRed)
    tested = {"as-is", "none", OURS, "metaline", "hero", *baselines.for_ramps(several=False)}
    untested = tuple(name for name in POLICY_NAMES if name not in tested)
    others = tuple(name for name in POLICY_NAMES if name not in ("as-is", "none", OURS))
    return [
        Case(name, bundled(name), (FIELD,), FIELD_SEEDS[:1], others=(closed, *policies))
        for names, policies in (((*FLEETS, "corridor"), untested), (OTHER_NETWORKS, others))
        for name in names
    ]


def ideal() -> list[Case]:
    """The same roads with perfect detectors and no limits, against the strongest baseline."""
    return [Case(name, bundled(name), baselines=(CAP,)) for name in (*FLEETS, "corridor")]


def i210_plan(i210: Path | None) -> list[Case]:
    """A small plan for I-210, against HERO."""
    return [Case("I-210, field", i210, (FIELD,), others=("hero",), budget=40)] if i210 else []


def outside(i210: Path | None, multiramp: Path | None) -> list[Case]:
    """Other people's corridors. A run takes minutes, so they get few."""
    cases = []
    if i210:
        lesser = (
            changed("protect_exits = false", protect_exits=False),
            changed("check_payoff = false", check_payoff=False),
        )
        cases.append(Case("I-210, ideal", i210, seeds=SEEDS[:2], others=("none", *lesser)))
    return cases + ([Case("multiramp, ideal", multiramp, seeds=SEEDS[:2])] if multiramp else [])


def unseen(folder: Path) -> list[Case]:
    """The generated roads that were kept out of development, each under both conditions."""
    cases = []
    for index in UNSEEN_ROADS:
        name, path = f"{index}: {roads.describe(index)}", roads.generate(index, folder)
        cases.append(Case(name, path, seeds=SEEDS[:4]))
        cases.append(Case(f"{name}, field", path, (FIELD,), SEEDS[:4], others=()))
    return cases


def little(folder: Path) -> list[Case]:
    """Where metering has least to win: other bundled networks, light demand and odd merges."""
    cases = [Case(name, bundled(name)) for name in OTHER_NETWORKS]
    for name in (*FLEETS, "corridor", *OTHER_NETWORKS):
        cases.append(Case(f"{name}, half demand", bundled(name), (HALF_DEMAND,), SEEDS[:2]))
    return cases + [Case(name, _odd_network(name, folder)) for name in ODD_NETWORKS]


def miscount() -> list[Case]:
    """The Krauss merge with one station that misses 3% of the vehicles."""
    return [
        Case(name, bundled("krauss"), (f'sensors.stations."{name}".miss_share=0.03',), others=())
        for name in STATIONS
    ]


def dial() -> list[Case]:
    """The Krauss merge at other values of γ, and the other fleets at the default."""
    gammas = tuple(Variant(f"γ = {gamma}", OURS, {"control.gamma": gamma}) for gamma in GAMMAS)
    return [Case(x, bundled(x), others=gammas if x == "krauss" else ()) for x in FLEETS]


def parts(folder: Path) -> list[Case]:
    """Each part of the policy taken out, on a road where it should matter."""
    means = changed("mean needs, no allowance", mean_needs=True, allowance=0.0)
    on_krauss = (
        Variant("the paper's `eb`", "eb"),
        changed("no look-ahead", look_ahead=False),
        changed("no learning", learn=False),
        changed("no check that holding pays", check_payoff=False),
        means,
    )
    shared = (changed("shared storage", coordinate=True),)
    return [
        Case("krauss", bundled("krauss"), others=on_krauss),
        Case("swinging trucks", _swinging_trucks(folder), baselines=(CAP,), others=(means,)),
        Case("corridor, field", bundled("corridor"), (FIELD,), others=shared),
    ]


def _odd_network(name: str, folder: Path) -> Path:
    """Write one of the tests' small networks, with fifteen minutes of dense traffic."""
    from tests.support.networks import write_scenario
    from tests.support.odd_networks import CASES

    drawn, home = CASES[ODD_NETWORKS[name]], folder / str([*ODD_NETWORKS].index(name))
    flows = {route: 900 if i else 3200 for i, route in enumerate(drawn.routes)}
    net_file = drawn.build(home)
    drop_header(net_file)
    return write_scenario(net_file, flows, end_s=900)


def _swinging_trucks(folder: Path) -> Path:
    """The Krauss merge near capacity for half an hour, with trucks on the mainline in bursts."""
    lines = [
        '<vType id="car"/><vType id="truck" vClass="truck" length="12" maxSpeed="25"/>',
        '<route id="main" edges="up mg dn"/><route id="ramp" edges="r ra mg dn"/>',
    ]
    flow = (
        '<flow id="{0}-{1}-{2}" route="{0}" type="{1}" begin="{2}" end="{3}" period="exp({4})" '
        'departLane="best" departSpeed="avg"/>'
    )
    for number, begin_s in enumerate(range(0, 1800, SWING_S)):
        trucks = SWING_TRUCKS[number % 2]
        rates = ("main", "car", 3100 * (1 - trucks)), ("main", "truck", 3100 * trucks)
        for route, kind, veh_h in (*rates, ("ramp", "car", 1100)):
            if veh_h:
                lines.append(flow.format(route, kind, begin_s, begin_s + SWING_S, veh_h / 3600))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "trucks.rou.xml").write_text(f"<routes>{''.join(lines)}</routes>", encoding="utf-8")
    inputs = {
        "net-file": bundled("krauss").with_name("merge.net.xml"),
        "route-files": "trucks.rou.xml",
        "time-to-teleport": -1,
    }
    body = "".join(f'<{key} value="{value}"/>' for key, value in inputs.items())
    (folder / "trucks.sumocfg").write_text(f"<configuration>{body}</configuration>", "utf-8")
    return folder / "trucks.sumocfg"
