"""The queues on the links, advanced for many runs at once.

The state is cumulative work: the total need, in pce, that has passed each point. Queues are first
come, first served, so that is enough to tell which vehicles have left. The last axis of every
array is the run.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.theory.arrays import Floats

ROUNDING_PCE = 1e-7
"""Two sums of needs that differ by less than this are equal."""


class LinkQueue:
    """The work that arrives in one step forms a cohort, whose routes are served in proportion.

    The history holds cumulative arrivals after each cohort: of each route, of the work bound for
    each successor, and of all work. A position in the queue is a fractional number of cohorts.
    """

    def __init__(self, onward_by_row: Mapping[int, int | None], steps: int, runs: int) -> None:
        """Take, for each row of the cumulative work that enters here, the link it goes on to."""
        self._rows = np.array(list(onward_by_row), dtype=np.intp)
        onward = list(onward_by_row.values())
        self.successors = sorted({link for link in onward if link is not None})
        turns = [[link == successor for link in onward] for successor in self.successors]
        self._sums = np.array([*turns, [True] * len(onward)], dtype=float)
        self._turns = slice(len(onward), -1)
        self._history = np.zeros((steps + 2, len(onward) + len(self._sums), runs))
        self._runs = np.arange(runs)
        self._cohorts = 0
        self._head = self._goal = np.zeros(runs)
        self._sent = self._offered = self._history[0]

    def receive(self, passed_pce: Floats) -> Floats:
        """Add a cohort, and return all the work that has arrived so far."""
        self._cohorts += 1
        latest, by_route = self._history[self._cohorts], passed_pce[self._rows]
        latest[: len(by_route)] = by_route
        latest[len(by_route) :] = self._sums @ by_route
        return np.asarray(latest[-1])

    def offer(self, reach_pce: Floats) -> Floats:
        """Return what each successor would get if all work up to `reach_pce` were served."""
        self._goal = self._position(-1, reach_pce)
        self._offered = self._work_up_to(self._goal)
        return np.asarray(self._offered[self._turns] - self._sent[self._turns])

    def send(self, grants_pce: Sequence[Floats], passed_pce: Floats) -> Floats:
        """Serve until a successor has had its grant, and return all the work served so far."""
        goal = self._goal
        for turn, grant in enumerate(grants_pce, self._turns.start):
            reach = self._sent[turn] + grant
            if (reach < self._offered[turn]).any():
                goal = np.minimum(goal, self._position(turn, reach))
        self._sent = self._offered if goal is self._goal else self._work_up_to(goal)
        self._head = goal
        passed_pce[self._rows + 1] = self._sent[: len(self._rows)]
        return np.asarray(self._sent[-1])

    def _position(self, series: int, reach_pce: Floats) -> Floats:
        """The furthest position at which a series of the history is at most `reach_pce`."""
        history = self._history[:, series]
        cohort = self._head.astype(np.intp)
        while True:
            high = history[cohort + 1, self._runs]
            inside = cohort < self._cohorts
            whole = inside & (high <= reach_pce + ROUNDING_PCE)
            if not whole.any():
                break
            cohort += whole
        low = history[cohort, self._runs]
        part = (reach_pce - low) / np.maximum(high - low, ROUNDING_PCE)
        return np.maximum(cohort + inside * np.clip(part, 0.0, 1.0), self._head)

    def _work_up_to(self, position: Floats) -> Floats:
        cohort = position.astype(np.intp)
        low, high = (self._history[cohort + ahead, :, self._runs].T for ahead in (0, 1))
        return np.asarray(low + (position - cohort) * (high - low))


class Service(NamedTuple):
    """One step. The arrays are only valid until the next step is taken."""

    queue_pce: Floats
    """Per link, after arrivals and before service."""
    served_pce: Floats
    """Per link, since the start."""
    exited_pce: Floats
    """Per route, since the start."""


def serve(network: FluidNetwork, entered_pce: Floats) -> Iterator[Service]:
    """Take every step, given the work that has entered so far as steps × routes × runs."""
    return (_serve_chain if network.is_chain else _serve_routes)(network, entered_pce)


def _service_limit(network: FluidNetwork, queue_pce: Floats) -> Floats:
    """The capacity drop: each pce queued above capacity takes 1 pce off the service."""
    limit = 2 * network.capacity_pce[:, None] - queue_pce
    return np.maximum(limit, network.discharge_pce[:, None], out=limit)


def _serve_chain(network: FluidNetwork, entered_pce: Floats) -> Iterator[Service]:
    """One route along all the links: the queues' order needs no keeping, which is much faster."""
    links, runs = len(network.road.links), entered_pce.shape[2]
    passed = np.zeros((links + 1, runs))
    arrived, served = passed[:-1], passed[1:]
    storage = network.storage_pce.tolist()
    for entered in entered_pce:
        passed[0] = entered[0]
        queue = arrived - served
        reach = _service_limit(network, queue)
        reach += served
        served[:] = np.minimum(reach, arrived, out=reach)
        for link in range(links - 1, 0, -1):
            np.minimum(passed[link], served[link] + storage[link], out=passed[link])
        yield Service(queue, served, passed[-1:])


def _serve_routes(network: FluidNetwork, entered_pce: Floats) -> Iterator[Service]:
    """Any routes. Links are served from downstream up, since service makes room."""
    steps, _, runs = entered_pce.shape
    # Each route has a row of `passed` for the start of each of its links, and one for its end.
    ends = np.cumsum([len(route) + 1 for route in network.routes]) - 1
    starts = ends - [len(route) for route in network.routes]
    passed = np.zeros((ends[-1] + 1, runs))
    visits: list[dict[int, int | None]] = [{} for _ in network.road.links]
    for start, route in zip(starts.tolist(), network.routes, strict=True):
        for place, (link, after) in enumerate(zip(route, (*route[1:], None), strict=True)):
            visits[link][start + place] = after
    queues = [LinkQueue(onward_by_row, steps, runs) for onward_by_row in visits]
    order = _downstream_first(network)
    served = np.zeros((len(queues), runs))
    for entered in entered_pce:
        passed[starts] = entered
        queue = np.maximum([each.receive(passed) for each in queues] - served, 0.0)
        reach = served + _service_limit(network, queue)
        offers: list[dict[int, Floats]] = [{} for _ in queues]
        for link, each in enumerate(queues):
            for onward, offer in zip(each.successors, each.offer(reach[link]), strict=True):
                offers[onward][link] = offer
        room = network.storage_pce[:, None] - queue
        for link in order:
            grants = [
                network.capacity_pce[link] * _fair_level(network, room[onward], offers[onward])
                for onward in queues[link].successors
            ]
            total = queues[link].send(grants, passed)
            room[link] += total - served[link]
            served[link] = total
        yield Service(queue, served, passed[ends])


def _fair_level(network: FluidNetwork, room_pce: Floats, offers: dict[int, Floats]) -> Floats:
    """Share a link's room among its feeders; return what each may send per pce of its capacity.

    What one leaves unused goes to the others. Shares in proportion to the offers would not do:
    the last vehicle of a light feeder would get part of what it needs in every step, and never go.
    """
    weights, offered = network.capacity_pce[list(offers)], np.array(list(offers.values()))
    level = np.maximum(room_pce, 0.0) / weights.sum()
    for _ in weights[1:]:
        met = offered <= weights[:, None] * level
        left = room_pce - (offered * met).sum(axis=0)
        level = np.maximum(level, left / np.maximum(weights @ ~met, weights.min()))
    return np.asarray(level)


def _downstream_first(network: FluidNetwork) -> list[int]:
    """Order the links so that each follows its successors, as far as loops allow."""
    links = network.road.links
    order: list[int] = []
    seen: set[int] = set()
    stack = [(-1, iter(range(len(links))))]
    while stack:
        onward = next((link for link in stack[-1][1] if link not in seen), None)
        if onward is None:
            order.append(stack.pop()[0])
        else:
            seen.add(onward)
            stack.append((onward, iter(links[onward].successors)))
    return order[:-1]
