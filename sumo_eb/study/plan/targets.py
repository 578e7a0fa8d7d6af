"""From the pilot's jams to what a search tries: the zones to guard, and the ramps for each."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.estimation.congestion import JAM_S
from sumo_eb.model.road import Road
from sumo_eb.policies._ahead import LEAST_SHARE
from sumo_eb.records.run import Summary
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.plan.jams import JamSurvey
from sumo_eb.study.plan.record import BottleneckPlan
from sumo_eb.study.plan.unwatched import jammed_edges
from sumo_eb.sumo.discovery.overview import naming, scenario_layout
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.road import build_road

Ramps = tuple[str, ...]
"""The ramps of one merge that have a meter and any traffic."""


@dataclass(frozen=True)
class Ahead:
    """A bottleneck at which jams begin, to be guarded from the merges before it."""

    id: str
    carried_pce_h: float
    """The most that it carried over five minutes, in a pilot run with a jam."""
    feeders: tuple[Ramps, ...]


@dataclass(frozen=True)
class Targets:
    """What a search has to settle. It is false if there is nothing to try."""

    merges: Mapping[str, Ramps] = field(default_factory=dict)
    """By section: the merges that get a threshold of their own."""
    ahead: Sequence[Ahead] = ()
    congested: Sequence[Ramps] = ()
    """The merges that congest for any reason. The policy would meter these without a plan."""
    exits: bool = False
    """Whether a queue from any of those could reach back to an exit."""
    layout: Mapping[str, object] = field(default_factory=dict)
    """The setting that names those of `ahead` which the scenario does not yet watch."""

    def __bool__(self) -> bool:
        return bool(self.merges or self.ahead)

    @property
    def ramps(self) -> set[str]:
        """All that may get a meter."""
        feeders = (ramps for place in self.ahead for ramps in place.feeders)
        return {ramp for ramps in (*self.merges.values(), *feeders) for ramp in ramps}


def congested_links(runs: Sequence[Summary]) -> set[str]:
    """Return the links that were congested for two minutes or more, in all, in any of the runs."""
    found = set()
    for run in runs:
        measured_s = run.end_s - run.begin_s - run.settings["measure"]["warmup_s"]
        found |= {x.id for x in run.links if (x.congested_share or 0.0) * measured_s >= JAM_S}
    return found


def find_targets(
    scenario: Scenario, layout: Layout, pilot: Comparison
) -> tuple[Targets, dict[str, BottleneckPlan]]:
    """Return what to try, and each bottleneck as the pilot saw it.

    `layout` is the pilot's, in which each fall of the limit is a bottleneck.
    """
    road, (runs,) = build_road(layout, scenario.settings), pilot.summaries.values()
    survey = JamSurvey(layout, road, pilot.outcomes, pilot.weights)
    places, used = dict(survey.bottlenecks), {x.id for run in runs for x in run.ramps if x.vehicles}
    merges, congested = _used_merges(road, used), congested_links(runs)
    targets = _targets(places, merges, congested)
    for place in () if targets else _unwatched(scenario, layout, survey, pilot):
        places[place.id] = place
        targets = _targets(places, merges, congested)
    watched = {section.id for section in scenario_layout(scenario).sections if section.bottleneck}
    named = naming(scenario, (x.id for x in targets.ahead if x.id not in watched))
    exits = _has_exit_before(layout, [x for x in merges if x in congested])
    return replace(targets, exits=exits, layout=named), places


def _used_merges(road: Road, used: set[str]) -> dict[str, Ramps]:
    merges = {}
    for zone in road.zones:
        ids = (road.streams[ramp.stream].id for ramp in zone.ramps)
        if ramps := tuple(id_ for id_ in ids if id_ in used):
            merges[road.links[zone.link].id] = ramps
    return merges


def _targets(
    places: Mapping[str, BottleneckPlan], merges: Mapping[str, Ramps], congested: set[str]
) -> Targets:
    """A merge that only takes a queue from further on needs no threshold of its own."""
    ahead = [x for place in places.values() if (x := _ahead(place, merges))]
    feeders = {ramps for place in ahead for ramps in place.feeders}
    own = {
        id_: ramps
        for id_, ramps in merges.items()
        if places[id_].jams or (id_ in congested and ramps not in feeders)
    }
    return Targets(own, ahead, [ramps for id_, ramps in merges.items() if id_ in congested])


def _ahead(place: BottleneckPlan, merges: Mapping[str, Ramps]) -> Ahead | None:
    """A merge's own meters act at once, so another is tried only if it brings more traffic."""
    flows_veh_h = {x.id: x.flow_veh_h for x in place.ramps if x.share >= LEAST_SHARE}
    own_veh_h = sum(flows_veh_h.get(ramp, 0.0) for ramp in merges.get(place.id, ()))
    feeders = tuple(
        ramps
        for id_, ramps in merges.items()
        if id_ != place.id and sum(flows_veh_h.get(ramp, 0.0) for ramp in ramps) > own_veh_h
    )
    if place.jams and place.highest_flow_pce_h and feeders:
        return Ahead(place.id, place.highest_flow_pce_h, feeders)
    return None


def _unwatched(
    scenario: Scenario, layout: Layout, survey: JamSurvey, pilot: Comparison
) -> Iterator[BottleneckPlan]:
    """Yield the places at which the speed maps have the head of a jam."""
    for edge, jams in Counter(jammed_edges(layout, pilot.outcomes)).items():
        section = next(section for section in layout.sections if edge in section.edges)
        carried_pce_h, place = survey.highest_pce_h(edge), survey.bottlenecks.get(section.id)
        if not place or edge != section.id:
            # An edge that cannot be named is part of its section's bottleneck, or the road's start.
            with suppress(InputError):
                named = with_overrides(scenario, naming(scenario, [edge]))
                ramps = tuple(
                    survey.feeders(build_road(scenario_layout(named), named.settings), edge)
                )
                place = BottleneckPlan(edge, "named", len(pilot.cases), jams, ramps)
        if place:
            yield replace(place, jams=jams, highest_flow_pce_h=carried_pce_h)


def _has_exit_before(layout: Layout, merges: Sequence[str]) -> bool:
    exits = {section.id for section in layout.sections if section.starts_at == "diverge"}
    return any(
        exits.intersection(route.sections[: route.sections.index(merge)])
        for route in layout.routes
        for merge in merges
        if merge in route.sections
    )
