"""The travel-time index of every trip: the time that it took, over its free-flow time.

That is its time at its driver's desired speed from end to end, which SUMO takes as the limit times
the driver's speed factor, up to the vehicle's top speed. Speeding up, dawdling, red lights and ice
all count as delay, so a car that is alone on the road has an index above 1.
"""

from collections import Counter, defaultdict


class TravelTimeIndices:
    """Counts the vehicles at each index, to a hundredth, so that memory stays flat."""

    def __init__(self) -> None:
        self._hundredths: Counter[int] = Counter()
        self._finished: Counter[str | None] = Counter()
        self._free_s: defaultdict[str | None, float] = defaultdict(float)
        self._unfinished: Counter[tuple[str | None, int, int]] = Counter()

    def add(self, origin: str | None, delay_s: float, free_s: float, finished: bool) -> None:
        """Take a trip's delay, and the free-flow time of as much of it as was driven."""
        if finished and free_s > 0:
            self._finished[origin] += 1
            self._free_s[origin] += free_s
            self._hundredths[round(100 * (1 + delay_s / free_s))] += 1
        else:
            self._unfinished[origin, round(delay_s), round(free_s)] += 1

    def histogram(self) -> tuple[tuple[float, int], ...]:
        """Return each index with its number of vehicles, the lowest first.

        An unfinished trip has its delay so far. Its free-flow time is at least the mean of the
        finished trips from the same entry, or from all entries if that one has none.
        """
        counts = self._hundredths.copy()
        overall_s = sum(self._free_s.values()) / max(self._finished.total(), 1)
        for (origin, delay_s, driven_s), vehicles in self._unfinished.items():
            finished = self._finished[origin]
            usual_s = self._free_s[origin] / finished if finished else overall_s
            if free_s := max(usual_s, driven_s):
                counts[round(100 * (1 + delay_s / free_s))] += vehicles
        return tuple((index / 100, vehicles) for index, vehicles in sorted(counts.items()))
