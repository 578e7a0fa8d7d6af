"""Demand from the counts: random flows by route and time, with each entry's heavy share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sumo_eb.detectors.analysis.options import USUAL_HEAVY_SHARE
from sumo_eb.detectors.comparing.days import LoopDays, known_mean, share_of
from sumo_eb.detectors.comparing.figures import jammed
from sumo_eb.errors import InputError, some
from sumo_eb.records.validation import EntryDemand, MatchedDemand
from sumo_eb.study.matching.hidden_queue import hidden_queue_veh
from sumo_eb.study.matching.route_flows import CountedSection, FlowProblem
from sumo_eb.study.matching.routes import RouteChoice
from sumo_eb.study.validation.survey import RoadData
from sumo_eb.sumo.scenario.new_demand import RouteFlow
from sumo_eb.sumo.sites.ways import cross_sections, passages, passes_matrix
from sumo_eb.theory.arrays import Floats

_PERIOD_S, _FEW_DAYS = 300.0, 4
"""With fewer days than this, periods are twice as long, or chance would pass for demand."""
_NOTABLE_QUEUE_VEH = 5.0


@dataclass
class DemandFit:
    """The demand that explains the counts of some days. Call `fit`, and then read `notes`."""

    data: RoadData
    table: LoopDays
    choice: RouteChoice
    heavy_share: float | None

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self._routes = list(self.choice.routes)
        sites = {id_: self.data.sites[id_] for id_ in self.table.stations}
        sections = cross_sections(sites)
        passes = passes_matrix(self.data.network, self._routes, sections, sites)
        self._sections = [ids for ids, row in zip(sections, passes, strict=True) if row.any()]
        self._passes = passes[passes.any(axis=1)]
        self._queues_veh: dict[int, float] = {}

    def fit(self) -> tuple[list[RouteFlow], MatchedDemand]:
        """Return the flows, and their summary."""
        if not self._sections:
            raise InputError(
                "no station counts every lane of a road that the scenario's routes take, so the "
                "counts give no demand; check --sites"
            )
        days = len(self.table.days)
        edges_s = self.table.blocks_s(_PERIOD_S if days >= _FEW_DAYS else 2 * _PERIOD_S)
        sections = [self._section(at, edges_s) for at in range(len(self._sections))]
        guess_veh_h = np.array([sum(mix.values()) for mix in self.choice.routes.values()])
        flows_veh_h = FlowProblem(edges_s, sections, self._passages, guess_veh_h, days).solve()
        by_entry: dict[str, list[int]] = {}
        for number, edges in enumerate(self._routes):
            by_entry.setdefault(edges[0], []).append(number)
        flows, entries = [], []
        for entry, numbers in by_entry.items():
            means_veh_h = {self._routes[n]: float(flows_veh_h[n].mean()) for n in numbers}
            mixes = {edges: self.choice.routes[edges] for edges in means_veh_h}
            if (share := self._heavy_share(numbers)) is not None:
                mixes = self.choice.with_heavy_share(self.data, means_veh_h, share)
            for number, (edges, mix) in zip(numbers, mixes.items(), strict=True):
                shares = {id_: weight / sum(mix.values()) for id_, weight in mix.items()}
                flows.append(RouteFlow(edges, shares, flows_veh_h[number].tolist()))
            heavy = [self.choice.heavy_share(mix) for mix in mixes.values()]
            firsts = {self._passages[n][0][0] for n in numbers if self._passages[n]}
            entries.append(
                EntryDemand(
                    entry,
                    self._basis(numbers),
                    float(np.average(heavy, weights=np.add(list(means_veh_h.values()), 1e-9))),
                    tuple(flows_veh_h[numbers].sum(axis=0).round(1).tolist()),
                    max((self._queues_veh.get(at, 0.0) for at in firsts), default=0.0),
                )
            )
        times_s = tuple((self.table.begin_s + edges_s).tolist())
        found = MatchedDemand(times_s, tuple(entries), len(self._routes), len(self._fixed))
        self.notes += self._what_is_assumed(found)
        return flows, found

    @cached_property
    def _passages(self) -> list[list[tuple[int, float]]]:
        numbers = {ids[0]: number for number, ids in enumerate(self._sections)}
        sites = {id_: self.data.sites[id_] for id_ in numbers}
        found = passages(self.data.network, self._routes, sites)
        return [[(numbers[id_], time_s) for id_, time_s in route] for route in found]

    @cached_property
    def _later(self) -> set[int]:
        """The cross-sections that some vehicles reach after another."""
        return {section for route in self._passages for section, _ in route[1:]}

    @cached_property
    def _fixed(self) -> Floats:
        """An orthonormal basis of the sums of route flows that the counts determine."""
        from scipy.linalg import orth

        return orth(self._passes.T).T.astype(float)

    def _section(self, at: int, edges_s: Floats) -> CountedSection:
        ids, hours = self._sections[at], np.diff(edges_s) / 3600
        flow_veh_h = sum(known_mean(self.table.stations[id_].over(edges_s)[0]) for id_ in ids)
        edge = self.data.sites[ids[0]].edge
        kept_veh_h = sum(n for route, n in self.choice.kept_routes.items() if edge.id in route)
        id_ = max(ids, key=lambda id_: self.data.sites[id_].lane_share)
        station = self.table.stations[id_]
        slowness = known_mean(share_of(np.array(edge.speed_m_s), station.speed_m_s))
        times_s = station.interval_s * np.arange(len(slowness) + 1, dtype=np.float64)
        slowness = np.clip(np.nan_to_num(slowness, nan=1.0), 0.7, 10.0)
        wait_s = np.zeros(len(times_s)) if at in self._later else self._wait_s(at, id_, times_s)
        return CountedSection(
            np.maximum(flow_veh_h - kept_veh_h, 0) * hours,
            times_s,
            np.convolve(np.pad(slowness, 1, "edge"), [0.5, 0.5], "valid"),
            wait_s,
        )

    def _wait_s(self, at: int, id_: str, times_s: Floats) -> Floats:
        """Return the wait before a first station, on the mean day."""
        station = self.table.stations[id_]
        in_jam = jammed(station, self.data.below_m_s[id_])
        # Traffic that is always slow, as near a signal, shows no queue that comes and goes.
        if not in_jam.any() or (id_ not in self.data.mainline and in_jam.mean() > 0.8):
            return np.zeros(len(times_s))
        days = zip(station.vehicles, in_jam, strict=True)
        queue_veh = np.mean([hidden_queue_veh(*day, station.interval_s) for day in days], axis=0)
        self._queues_veh[at] = float(queue_veh.max())
        if in_jam[:, -1].mean() >= 0.25:
            self.notes.append(
                f"The period ends with a jam over the first station, {id_}, so those who still "
                "wait before it were never counted, and the demand may be too low. Use a --period "
                "that lasts until the jam has cleared."
            )
        elif queue_veh.max() >= _NOTABLE_QUEUE_VEH:
            self.notes.append(
                f"A jam covers the first station, {id_}, on {in_jam.any(axis=1).sum()} of "
                f"{len(in_jam)} days, so its flow is not the demand. The total is counted, but its "
                f"timing is assumed: up to {queue_veh.max():.0f} vehicles wait unseen."
            )
        counts = known_mean(station.vehicles)
        counts = np.nan_to_num(counts, nan=float(known_mean(counts))) + 1e-6
        passed = np.append(0.0, counts.cumsum())
        beyond_s = np.maximum(passed + queue_veh - passed[-1], 0) * times_s[-1] / passed[-1]
        wait_s: Floats = np.interp(passed + queue_veh, passed, times_s) + beyond_s - times_s
        return wait_s

    def _heavy_share(self, numbers: Sequence[int]) -> float | None:
        """Return an entry's share: counted at its own station, or else anywhere, or else given."""
        firsts = {self._passages[n][0][0] for n in numbers if self._passages[n]} - self._later
        for sections in (firsts, range(len(self._sections))):
            stations = [self.table.stations[id_] for at in sections for id_ in self._sections[at]]
            if vehicles := sum(np.nansum(x.vehicles[np.isfinite(x.heavy)]) for x in stations):
                return float(sum(np.nansum(x.heavy) for x in stations) / vehicles)
        if self.heavy_share is None and not self.choice.from_scenario:
            return USUAL_HEAVY_SHARE
        return self.heavy_share

    def _basis(self, numbers: Sequence[int]) -> str:
        """Say how well the counts give the sum of these routes' flows."""
        chosen = np.isin(np.arange(len(self._routes)), numbers)
        if (self._passes == chosen).all(axis=1).any():
            return "counted"
        return "derived" if np.sum((self._fixed @ chosen) ** 2) > len(numbers) - 1e-6 else "assumed"

    def _what_is_assumed(self, found: MatchedDemand) -> Iterator[str]:
        by_exit: dict[str, list[int]] = {}
        for number, edges in enumerate(self._routes):
            by_exit.setdefault(edges[-1], []).append(number)
        bases = {entry.id: entry.basis for entry in found.entries}
        bases |= {edge: self._basis(numbers) for edge, numbers in by_exit.items()}
        guess = "the scenario's own" if self.choice.from_scenario else "usual proportions"
        if derived := [edge for edge, basis in bases.items() if basis == "derived"]:
            yield (
                f"No station counts the traffic at {some(derived)} by itself. It is worked out "
                "from the other counts, and so has the errors of several loops."
            )
        if assumed := [edge for edge, basis in bases.items() if basis == "assumed"]:
            yield (
                f"The counts do not determine the traffic at {some(assumed)}. It follows {guess}, "
                "as far as they allow. A station there would settle it."
            )
        counting = {id_ for ids in self._sections for id_ in ids}
        if idle := [id_ for id_ in self.table.stations if id_ not in counting]:
            yield (
                f"The demand does not use station {some(idle)}, which counts only some lanes of "
                "its road, or lies on no route."
            )
        if not any(np.isfinite(x.heavy).any() for x in self.table.stations.values()):
            share = self._heavy_share([])
            taken = "the scenario's own" if share is None else f"taken to be {share:.0%}"
            yield f"The data do not count heavy vehicles; their share is {taken} (--heavy-share)."
