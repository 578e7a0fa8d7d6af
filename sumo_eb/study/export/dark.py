"""Check that a copy with new signals, while those rest on green, gives the original's trips.

Both are run in plain SUMO. Where they differ, further seeds tell a fault from chance: a fault
pushes the same count the same way on every seed.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError, RunError
from sumo_eb.estimation.statistics import paired
from sumo_eb.records.plain import EdgePlace, Fate, TripWays
from sumo_eb.study.execution.probes import Probe
from sumo_eb.study.execution.runner import ProbeRequest, Runner
from sumo_eb.sumo.plain.cut import WAY_ROUND, EdgeCut
from sumo_eb.sumo.plain.folder import MeteredCopy
from sumo_eb.sumo.plain.trips import trip_ways

_MOST_SEEDS = 8
_STRICTNESS = 5
"""Turns the usual 5% chance of a false alarm into 1%."""
_SUMO_STOPPED = "plain SUMO stopped: "
_OUTSIDE = "are still waiting to enter at the end"
_OUTSIDE_SHARE = 0.05
"""A jam at an entry is a little longer or shorter after any change, even with no chance in it."""


@dataclass(frozen=True)
class _DarkRun(Probe[TripWays]):
    end_s: float
    resting: Mapping[str, str]
    file = "ways.json"
    record = TripWays

    def take(self, scenario: Scenario, seed: int) -> TripWays:
        return trip_ways(scenario, seed, self.end_s, self.resting)


class _Gap(NamedTuple):
    """How many vehicles do something in the original and in the copy, and one that differs."""

    original: int
    copy: int
    example: str


class DarkCheck(NamedTuple):
    """A check that refused nothing."""

    seeds: tuple[int, ...]
    doubts: tuple[str, ...]
    ramp_types: dict[str, set[str]]
    """By ramp: the types of the vehicles that passed its stop line."""


def check_dark(
    runner: Runner, scenario: Scenario, copy: MeteredCopy, first_seed: int, end_s: float
) -> DarkCheck:
    """Raise `InputError`, naming a vehicle, if the copy's trips differ by more than chance."""
    added = {copy.ramps[ramp].signal for ramp in copy.given_signals}
    own = {signal: state for signal, state in copy.resting.items() if signal not in added}
    sides = (scenario, own), (copy.as_scenario(copy.unmetered), copy.resting)
    suspects: dict[str, list[_Gap]] = {}
    seeds, looked_at = list[int](), 0
    while not seeds or (suspects and len(seeds) < _MOST_SEEDS):
        seeds.append(next(x for x in (first_seed, *range(1, _MOST_SEEDS + 1)) if x not in seeds))
        requests = [ProbeRequest(x, seeds[-1], _DarkRun(end_s, states)) for x, states in sides]
        try:
            original, dark = runner.run_probes(requests)
        except RunError as error:
            cause = str(error).partition(_SUMO_STOPPED)[2]
            if not cause or cause.startswith("SUMO "):  # It died, and named no fault in its input.
                raise
            raise _refusal(scenario, copy, f"plain SUMO stops: {cause.rstrip('.')}") from None
        gaps = _gaps(original, dark, copy.cuts)
        if len(seeds) == 1:
            suspects, looked_at = {deed: [gap] for deed, gap in gaps.items()}, len(gaps)
            ramp_types = _ramp_types(original, copy)
        else:
            suspects = {
                deed: [*earlier, gaps[deed]]
                for deed, earlier in suspects.items()
                if deed in gaps and _is_more(gaps[deed]) == _is_more(earlier[0])
            }
    for deed, seen in suspects.items():
        counts = [x.copy for x in seen], [x.original for x in seen]
        if paired(*counts, _STRICTNESS * looked_at).clear:
            raise _refusal(scenario, copy, _in_words(deed, seen))
    doubts = [
        f"The export may change the traffic, though this may be chance: {_in_words(deed, seen)}."
        for deed, seen in list(suspects.items())[:1]
    ]
    return DarkCheck(tuple(seeds), tuple(doubts), ramp_types)


def _is_more(gap: _Gap) -> bool:
    return gap.copy > gap.original


def _in_words(deed: str, seen: Sequence[_Gap]) -> str:
    original, copy = sum(x.original for x in seen), sum(x.copy for x in seen)
    return (
        f"with the meters dark, {copy} vehicles {deed} in {len(seen)} runs, against {original} in "
        f"the scenario; {seen[0].example!r} is one that differs"
    )


def _refusal(scenario: Scenario, copy: MeteredCopy, cause: str) -> InputError:
    message = f"{scenario.sumocfg} cannot be exported: {cause}."
    if copy.cuts:
        message += f" In the export, {' and '.join(map(str, copy.cuts))}; {WAY_ROUND}"
    return InputError(message)


def _gaps(original: TripWays, copy: TripWays, cuts: Sequence[EdgeCut]) -> dict[str, _Gap]:
    """Return the deeds that the runs have in different numbers."""
    counts, examples = (Counter[str](), Counter[str]()), dict[str, str]()
    vehicles = dict.fromkeys((*original.vehicles, *copy.vehicles))
    for vehicle in vehicles:
        fates = {run.vehicles[vehicle].fate for run in (original, copy) if vehicle in run.vehicles}
        before = list(_deeds(original, vehicle, fates, cuts))
        after = list(_deeds(copy, vehicle, fates, cuts))
        counts[0].update(before)
        counts[1].update(after)
        for deed in (*before, *after) if before != after else ():
            if before.count(deed) != after.count(deed):
                examples.setdefault(deed, vehicle)
    gaps = {deed: _Gap(counts[0][deed], counts[1][deed], x) for deed, x in examples.items()}
    slack = {_OUTSIDE: _OUTSIDE_SHARE * len(vehicles)}
    return {deed: x for deed, x in gaps.items() if abs(x.copy - x.original) > slack.get(deed, 0)}


def _deeds(run: TripWays, vehicle: str, fates: set[Fate], cuts: Sequence[EdgeCut]) -> Iterator[str]:
    """Say what a vehicle does, as far as both runs have seen it: it had these `fates` in them."""
    if (way := run.vehicles.get(vehicle)) is None:
        return
    rests = {cut.rest: cut for cut in cuts}

    def uncut(place: EdgePlace) -> str:
        edge, at_m = place
        if cut := rests.get(edge):
            edge, at_m = cut.edge, at_m + cut.at_m
        return f"on edge {edge!r} at {round(at_m, 2):.0f} m"

    yield f"of the type {way.type!r} are due"
    if way.fate == "waiting":
        yield _OUTSIDE
    if way.start and "waiting" not in fates:
        yield f"start {uncut(way.start)}"
        if cut := next((x for x in cuts if _is_past(way.start, x)), None):
            yield f"start past the new stop line on edge {cut.edge!r}"
    if fates.isdisjoint(("waiting", "running")):
        yield f"end {uncut(way.end)}" if way.end else "are removed on their way"
        yield from (f"stop {uncut(place)}" for place in way.stops)
        edges = () if way.route is None else run.routes[way.route]
        whole = dict.fromkeys(rests[edge].edge if edge in rests else edge for edge in edges)
        yield from (f"drive on edge {edge!r}" for edge in whole)


def _is_past(place: EdgePlace, cut: EdgeCut) -> bool:
    return place[0] == cut.rest or (place[0] == cut.edge and place[1] > cut.at_m)


def _ramp_types(run: TripWays, copy: MeteredCopy) -> dict[str, set[str]]:
    driven = {(way.type, way.route) for way in run.vehicles.values() if way.route is not None}
    return {
        queue.ramp: {type_ for type_, route in driven if queue.edges[0] in run.routes[route]}
        for queue in copy.queues()
    }
