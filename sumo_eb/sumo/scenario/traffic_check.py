"""Check a scenario's changed copy against its original, by what SUMO loads from each."""

import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.sumo.scenario.due_traffic import DueTraffic, changed_due_traffic, own_due_traffic
from sumo_eb.sumo.scenario.entries import LISTED, PERSONS
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.roster import RouteEntry
from sumo_eb.sumo.scenario.staging import Stage
from sumo_eb.sumo.scenario.sumocfg import Sumocfg
from sumo_eb.sumo.scenario.traffic import TrafficChange
from sumo_eb.sumo.scenario.type_schema import ignores
from sumo_eb.sumo.scenario.type_tree import NUMBER

_DEVIATIONS = 6
"""So many that none of thousands of random flows is refused by chance."""
_LISTED, _RANDOM = "the listed vehicles", "the random flows"


class TrafficCheck:
    """Checks each change once, and loads each original once."""

    def __init__(self) -> None:
        self._originals: dict[str, DueTraffic | None] = {}
        self._checked: set[str] = set()

    def check(self, scenario: Scenario) -> None:
        """Raise `InputError` if the copy that a run would get is not what the settings ask for."""
        config, settings = scenario_config(scenario), scenario.settings
        measure = settings.measure
        key = repr((config, settings.sumo, settings.traffic, measure.end_s, measure.empty_within_s))
        if key not in self._checked:
            change = TrafficChange(config, settings)
            if change.types:
                change.types.try_in_sumo()
            if change.roster:
                self._compare(scenario, config, change)
            self._checked.add(key)

    def _compare(self, scenario: Scenario, config: Sumocfg, change: TrafficChange) -> None:
        settings = scenario.settings
        with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
            folder = Path(name)
            stage = Stage(config, folder, change=change)
            if not (change.is_asked or change.has_stopped):
                return
            if (before := self._original(scenario, config, change.end_s)) is None:
                return
            try:
                after = changed_due_traffic(
                    config, stage, change, folder, settings.sumo, before.until_s
                )
            except InputError as error:
                raise InputError(
                    f"{error}\nIt loads the scenario as it is, but not with {_named(scenario)}"
                ) from None
        for fault in _Differences(change, settings.traffic.demand, before, after).faults():
            raise InputError(
                f"{config.path}: {_named(scenario)} cannot be applied to this scenario: {fault}. "
                "Make the change in the scenario's own files instead"
            )

    def _original(self, scenario: Scenario, config: Sumocfg, end_s: float) -> DueTraffic | None:
        """Return None if SUMO cannot load it, which the first run will report."""
        sumo = scenario.settings.sumo
        key = repr((config, sumo, end_s))
        if key not in self._originals:
            self._originals[key] = own_due_traffic(config, sumo, end_s)
        return self._originals[key]


class _Differences:
    """The ways in which the vehicles of a copy differ from the original's, other than as asked."""

    def __init__(
        self, change: TrafficChange, factor: float, before: DueTraffic, after: DueTraffic
    ) -> None:
        assert change.roster
        self._roster, self._types, self._end_s = change.roster, change.types, change.end_s
        self._tree = change.types.tree if change.types else change.roster.types
        self._factor, self._before, self._after = factor, before, after
        entries = [x for each in self._roster.files.values() for x in each if x.tag not in PERSONS]
        self._listed = {x.id: x for x in entries if x.tag in LISTED}
        self._flows = {x.id: x for x in entries if x.tag == "flow" and x.role != "calibrator"}

    def faults(self) -> Iterator[str]:
        """Describe each difference."""
        values = self._types.values.values() if self._types else ()
        if not any("scale" in changed for changed in values):  # That one adds vehicles.
            yield from self._of_counts()
            yield from self._of_shares()
        yield from self._of_attributes()

    def _of_counts(self) -> Iterator[str]:
        tree = self._tree
        by_quota = any(tree.text(id_, "scale") for id_ in tree.types)
        counts: defaultdict[tuple[str, float, float, bool], list[int]] = defaultdict(lambda: [0, 0])
        for side, due in enumerate((self._before, self._after)):
            for entry, _ in self._by_entry(due):
                for group in self._groups(entry):
                    counts[group][side] += 1
        for (name, factor, rounding, is_random), (before, after) in counts.items():
            allowed = rounding + 0.01 * factor * before
            if is_random or by_quota:
                allowed += _DEVIATIONS * math.sqrt(factor * (before + after))
            if abs(after - factor * before) > allowed:
                yield (
                    f"SUMO loads {after} vehicles for {name}, where it has {before} as it is and "
                    f"should have about {factor * before:.0f}"
                )

    def _groups(self, entry: RouteEntry) -> Iterator[tuple[str, float, float, bool]]:
        """Yield the counts that a vehicle is in: name, factor, rounding, and whether by chance."""
        factor = 1.0 if entry.role == "kept" else self._factor
        if entry.tag not in LISTED:
            yield f"the flow {entry.id!r}", factor, factor + 2, entry.is_random
            if entry.is_random and entry.role != "kept":
                yield _RANDOM, factor, factor + 2, True
        elif entry.role == "demand":
            rounding = factor + 1 + len(self._roster.files)
            yield _LISTED, factor, rounding, self._before.is_cut_short
        else:
            yield repr(entry.id), factor, 0, False

    def _of_shares(self) -> Iterator[str]:
        tree, drawn = self._tree, [self._drawn(x) for x in (self._before, self._after)]
        for name in sorted(drawn[0].keys() & drawn[1].keys()):
            before, after = drawn[0][name], drawn[1][name]
            is_set = self._types and self._types.reweighted & tree.within(name).keys()
            shares = tree.shares(name) if is_set else {}
            for type_ in sorted({*before, *after, *shares}):
                found, fewest = after[type_] / after.total(), min(before.total(), after.total())
                wanted = shares.get(type_, 0.0) if is_set else before[type_] / before.total()
                middle = (found + wanted) / 2
                spread = math.sqrt(middle * (1 - middle) * (1 if is_set else 2) / fewest)
                if abs(found - wanted) > _DEVIATIONS * spread + 1 / fewest:
                    yield (
                        f"SUMO gives {found:.0%} of the vehicles of {name!r} the type {type_!r}, "
                        f"and should give {wanted:.0%}"
                    )

    def _of_attributes(self) -> Iterator[str]:
        tree, changes = self._tree, self._types.values if self._types else {}
        for type_, loaded in self._after.types.items():
            wanted = self._before.types.get(type_, {})
            if any(map(changes.get, tree.lineage(type_))):
                texts = changes[type_].items()
                wanted = {k: float(v) for k, v in texts if k in loaded and NUMBER.fullmatch(v)}
            for name, value in wanted.items():
                differs = not math.isclose(loaded[name], value, rel_tol=1e-4)
                if differs and not ignores(tree.model(type_), name):
                    yield f"SUMO gives {type_!r} {name} = {loaded[name]:g}, and not {value:g}"

    def _drawn(self, due: DueTraffic) -> dict[str, Counter[str]]:
        """Count the types that vehicles get, by the type or distribution that they name."""
        drawn: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for entry, type_ in self._by_entry(due):
            drawn[entry.type][type_] += 1
        return drawn

    def _by_entry(self, due: DueTraffic) -> Iterator[tuple[RouteEntry, str]]:
        for vehicle, type_ in due.vehicles.items():
            entry = self._source(vehicle) or RouteEntry(vehicle, "vehicle", type_)
            if entry.due_s < self._end_s:
                yield entry, type_

    def _source(self, vehicle: str) -> RouteEntry | None:
        """A flow's vehicles end in ".N", and the vehicles and flows that we add in "+N"."""
        flow, _, number = vehicle.rpartition(".")
        if vehicle in self._listed or not number.isdecimal():
            return self._listed.get(vehicle) or self._listed.get(vehicle.rpartition("+")[0])
        return self._flows.get(flow) or self._flows.get(flow.rpartition(".+")[0])


def _named(scenario: Scenario) -> str:
    changed = scenario.settings.traffic.model_dump(exclude_defaults=True)
    return " and ".join(f"traffic.{name}" for name in changed) or "measure.empty_within_s"
