"""What each part of the policy adds, under ideal conditions; and a small plan for I-210."""

from pathlib import Path

from scripts.results.roads import FIELD, bundled
from sumo_eb import Variant, compare, load_scenario, plan
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.plan.choice import POLICY
from sumo_eb.study.variants import with_time_to_empty

SEEDS = range(201, 225)
SWING_S, SWING_TRUCKS = 120, (0.0, 0.4)
_I210_RUNS = 40


def measure(out: Path) -> dict[str, Comparison]:
    """Take each part out, on a road where it should matter. The whole policy comes first."""
    means = Variant("mean needs", POLICY, {f"{POLICY}.mean_needs": True, f"{POLICY}.allowance": 0})
    blind = Variant("no look-ahead", POLICY, {f"{POLICY}.look_ahead": False})
    studies = {
        "Krauss merge": (bundled("krauss"), [POLICY, "none", means, blind, "eb"]),
        "swinging trucks": (_swinging_trucks(out / "roads"), [POLICY, means]),
    }
    return {
        name: compare(road, policies, SEEDS, out=out / f"parts-{road.stem}")
        for name, (road, policies) in studies.items()
    }


def i210(settings: Path, out: Path) -> Comparison:
    """Set the plan's own check beside HERO and the policy with no plan, on the same seeds."""
    # A plan lets the road empty, so the others must count whole trips too.
    road = with_time_to_empty(load_scenario(settings, overrides=[FIELD]))
    check = plan(road, out=out / "i210-plan", budget=_I210_RUNS).check
    others = compare(road, ["hero", POLICY], check.seeds, out=out / "i210")
    return Comparison([*check.outcomes, *others.outcomes])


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
