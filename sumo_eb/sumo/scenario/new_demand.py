"""Copy a scenario with random flows in place of some of its own vehicles."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from sumo_eb.files.source import may_mention
from sumo_eb.files.xml import Element
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.inputs import traffic_files
from sumo_eb.sumo.scenario.own_traffic import VEHICLE_TAGS, is_calibrator
from sumo_eb.sumo.scenario.roster import drop_namespace
from sumo_eb.sumo.scenario.staging import Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import Sumocfg

_DEMAND_FILE = "demand.rou.xml"
_LEAST_VEH_H = 0.05


class RouteFlow(NamedTuple):
    """The traffic of one route."""

    edges: tuple[str, ...]
    types: Mapping[str, float]
    """The share of each vehicle type."""
    flow_veh_h: Sequence[float]
    """In each period."""


def copy_with_flows(
    config: Sumocfg,
    folder: Path,
    flows: Sequence[RouteFlow],
    times_s: Sequence[float],
    kept: Collection[str],
    new_types: Sequence[Element],
) -> Path:
    """Write a copy that runs over `times_s`, the edges of the periods, and return its `.sumocfg`.

    Of its own vehicles, trips and flows, it has only those whose ids are `kept`.
    """
    folder.mkdir(parents=True)
    options = Stage(config, folder, portable=True, change=_WithoutVehicles(kept)).options
    root = _routes(flows, times_s, _free_prefix(config), new_types)
    (folder / _DEMAND_FILE).write_bytes(etree.tostring(root, encoding="utf-8", pretty_print=True))
    for option in ("scale", "max-num-vehicles", "max-depart-delay", "load-state"):
        options.pop(option, None)  # They would add to the counted traffic, or take from it.
    options |= {
        "route-files": ",".join([*paths.split(options.get("route-files", "")), _DEMAND_FILE]),
        "begin": f"{times_s[0]:.10g}",
        "end": f"{times_s[-1]:.10g}",
    }
    return write_sumocfg(options, folder / "scenario.sumocfg")


@dataclass(frozen=True)
class _WithoutVehicles:
    kept: Collection[str]

    def bears_on(self, file: Path) -> bool:
        return may_mention(file, rb"<(?:%s)\b" % "|".join(VEHICLE_TAGS).encode())

    def apply(self, root: Element, file: Path) -> bool:
        for element in list(drop_namespace(root).iter(*VEHICLE_TAGS)):
            parent = element.getparent()
            if (
                parent is not None
                and not is_calibrator(parent)
                and element.get("id") not in self.kept
            ):
                parent.remove(element)
        return True


def _free_prefix(config: Sumocfg) -> str:
    """Return a start for ids that the scenario does not use, though it was matched before."""
    files = traffic_files(config)
    prefixes = (f"matched{number if number > 1 else ''}-" for number in count(1))
    return next(x for x in prefixes if not any(may_mention(file, x.encode()) for file in files))


def _routes(
    flows: Sequence[RouteFlow], times_s: Sequence[float], prefix: str, new_types: Sequence[Element]
) -> Element:
    root = etree.Element("routes")
    root.extend(new_types)
    mixes: dict[tuple[str, str], str] = {}
    uses = []
    for number, flow in enumerate(flows):
        mix = " ".join(flow.types), " ".join(f"{share:.4g}" for share in flow.types.values())
        if mix not in mixes:
            mixes[mix] = f"{prefix}mix{len(mixes)}"
            etree.SubElement(
                root, "vTypeDistribution", id=mixes[mix], vTypes=mix[0], probabilities=mix[1]
            )
        route = f"{prefix}route{number}"
        etree.SubElement(root, "route", id=route, edges=" ".join(flow.edges))
        uses.append({"route": route, "type": mixes[mix]})
    for period, (begin_s, end_s) in enumerate(pairwise(times_s)):
        for flow, use in zip(flows, uses, strict=True):
            if (flow_veh_h := flow.flow_veh_h[period]) >= _LEAST_VEH_H:
                when = {"begin": f"{begin_s:.10g}", "end": f"{end_s:.10g}"}
                when["period"] = f"exp({flow_veh_h / 3600:.6f})"
                attributes = {"id": f"{use['route']}-{period}", **use, **when}
                etree.SubElement(root, "flow", attributes, departLane="best", departSpeed="avg")
    return root
