"""Turning shares per vehicle class, and from them the share of a stream on every link."""

from collections.abc import Sequence
from dataclasses import dataclass

ByClass = tuple[float, float]
"""A figure for light vehicles and one for heavy vehicles."""

_PRIOR_VEHICLES = 3.0
_PRIOR_EXIT_WEIGHT = 0.1
"""Before any vehicle is counted, an exit takes this much for each 1 that a mainline takes."""
_NEGLIGIBLE_SHARE = 1e-3


@dataclass(frozen=True)
class Branch:
    """One way on from the end of a link. Its flow is one station's less those of some others."""

    id: str
    link: int | None
    """The link that it leads to, or None if it leaves the road."""
    station: int
    less_stations: tuple[int, ...] = ()


class TurningShares:
    """How the vehicles on each link divide between its branches."""

    def __init__(self, branches: Sequence[Sequence[Branch]]) -> None:
        self._branches = branches
        self._orders: dict[int, list[int]] = {}
        self.shares: list[dict[str, ByClass]] = [
            {branch.id: (1.0, 1.0) for branch in ways} for ways in branches
        ]
        """Per link and branch id."""

    def update(self, counts: Sequence[ByClass]) -> None:
        """Estimate the shares from each station's counts over one and the same time."""
        for link, ways in enumerate(self._branches):
            if len(ways) < 2:
                continue
            light, heavy = ([_net(way, counts, kind) for way in ways] for kind in (0, 1))
            prior = [_PRIOR_EXIT_WEIGHT if way.link is None else 1.0 for way in ways]
            pooled = _posterior([a + b for a, b in zip(light, heavy, strict=True)], prior)
            by_class = zip(_posterior(light, pooled), _posterior(heavy, pooled), strict=True)
            self.shares[link] = dict(zip((way.id for way in ways), by_class, strict=True))

    def downstream(self, first: int, kept: Sequence[float] | None = None) -> dict[int, ByClass]:
        """The share of the vehicles on link `first` that pass each link.

        `kept` is, per link, the share that does not vanish on the way to it.
        On a ring road a vehicle is followed for one lap.
        """
        if first not in self._orders:
            self._orders[first] = self._driving_order(first)
        ahead, passed = {first: (1.0, 1.0)}, {}
        for link in self._orders[first]:
            light, heavy = ahead.pop(link, (0.0, 0.0))
            if kept:
                light, heavy = light * kept[link], heavy * kept[link]
            if max(light, heavy) >= _NEGLIGIBLE_SHARE:
                passed[link] = light, heavy
                for way in self._branches[link]:
                    if way.link is not None and way.link not in passed:
                        share, other = self.shares[link][way.id], ahead.get(way.link, (0.0, 0.0))
                        ahead[way.link] = other[0] + light * share[0], other[1] + heavy * share[1]
            if not ahead:
                break
        return passed

    def _driving_order(self, first: int) -> list[int]:
        """The links that `first` leads to, each after all that feed it (reverse postorder)."""
        seen, finished = {first}, []
        path = [(first, iter(self._branches[first]))]
        while path:
            way = next(path[-1][1], None)
            if way is None:
                finished.append(path.pop()[0])
            elif way.link is not None and way.link not in seen:
                seen.add(way.link)
                path.append((way.link, iter(self._branches[way.link])))
        return finished[::-1]


def _net(branch: Branch, counts: Sequence[ByClass], kind: int) -> float:
    others = sum(counts[station][kind] for station in branch.less_stations)
    return max(counts[branch.station][kind] - others, 0.0)


def _posterior(counts: Sequence[float], prior: Sequence[float]) -> list[float]:
    scale, total = _PRIOR_VEHICLES / sum(prior), sum(counts) + _PRIOR_VEHICLES
    return [(count + scale * weight) / total for count, weight in zip(counts, prior, strict=True)]
