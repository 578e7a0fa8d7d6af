"""Need distributions, in passenger-car equivalents, from lengths and following headways.

A vehicle's need is the time that it takes up in a lane while it follows another: the gap ahead
of it plus its own length, both in seconds. One pce is the mean of that time over light vehicles.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.model.road import QUEUED_CAR_M
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Empirical, Mixture, Need

FOLLOWING_GAP_S = 3.0
"""A vehicle follows its leader if the gap is shorter than this and their speeds are alike."""
_FOLLOWING_SPEED_DIFFERENCE_M_S = 3.0
_SLOWEST_M_S = 8.0
"""In stop-and-go traffic a headway says how long the jam took, not what the vehicle needs."""
_BIN_S = 0.1
_BINS = 60
_HEADWAYS_S = (np.arange(_BINS) + 0.5) * _BIN_S
_PRIOR_VEHICLES = 10.0
_PRIOR_CAR_HEADWAY_S = 1.7
_PRIOR_HEAVY_PCE = 1.5
_PRIOR_SHAPE = 16.0
"""The prior is gamma-shaped, with a coefficient of variation of a quarter."""
_STANDING_GAP_M = QUEUED_CAR_M - 5.0
_CLOSEST_SHARE = 0.1
_BATCH_VEH = 40
_CHANGE = 0.12
"""Flow alone moves the closest gaps by less than this share."""


@dataclass(frozen=True)
class ClassNeeds:
    """The needs of light and of heavy vehicles."""

    light: Need
    heavy: Need
    car_headway_s: float
    """The time that 1 pce takes up in a lane."""

    def mixed(self, heavy_share: float) -> Need:
        """The need of a stream with this share of heavy vehicles."""
        return Mixture((self.light, self.heavy), (1 - heavy_share, heavy_share))


class NeedEstimator:
    """Histograms of following headways, one for light vehicles and one for heavy ones."""

    def __init__(self) -> None:
        self._light = [0.0] * _BINS
        self._heavy = [0.0] * _BINS
        self._earlier = self._light.copy(), self._heavy.copy()
        self._leaders: dict[Hashable, tuple[float, float]] = {}

    def add(self, lane: Hashable, time_s: float, length_m: float, speed_m_s: float) -> float | None:
        """Take the next vehicle of a lane; `time_s` is when its front reached the detector.

        Returns the time that it took up, in seconds, or None if it was not following.
        """
        if speed_m_s < _SLOWEST_M_S:
            self._leaders.pop(lane, None)
            return None
        rear_s = time_s + length_m / speed_m_s
        leader = self._leaders.get(lane)
        self._leaders[lane] = rear_s, speed_m_s
        if (
            leader is None
            or not 0 < time_s - leader[0] < FOLLOWING_GAP_S
            or abs(speed_m_s - leader[1]) > _FOLLOWING_SPEED_DIFFERENCE_M_S
        ):
            return None
        headway_s = rear_s - leader[0]
        histogram = self._heavy if length_m >= HEAVY_LENGTH_M else self._light
        histogram[min(int(headway_s / _BIN_S), _BINS - 1)] += 1
        return headway_s

    def forget(self, kept: float) -> None:
        """Scale the weight of every vehicle seen so far by `kept`, between 0 and 1."""
        self._light = [count * kept for count in self._light]
        self._heavy = [count * kept for count in self._heavy]
        self._earlier = self._light.copy(), self._heavy.copy()

    def start_afresh(self) -> None:
        """Keep only the vehicles that have come since `forget` was last called."""
        self._light, self._heavy = (
            [now - then for now, then in zip(*pair, strict=True)]
            for pair in zip((self._light, self._heavy), self._earlier, strict=True)
        )

    def estimate(self) -> ClassNeeds:
        """The needs so far. Before the first vehicle they are the prior: 1 and 1.5 pce."""
        light = _with_prior(self._light, _PRIOR_CAR_HEADWAY_S)
        car_headway_s = float(light @ _HEADWAYS_S / light.sum())
        heavy = _with_prior(self._heavy, _PRIOR_HEAVY_PCE * car_headway_s)
        needs_pce = _HEADWAYS_S / car_headway_s
        return ClassNeeds(
            Empirical(needs_pce[light > 0], light[light > 0]),
            Empirical(needs_pce[heavy > 0], heavy[heavy > 0]),
            car_headway_s,
        )


class Habits:
    """Notices when drivers change how closely they follow, as when a shower begins or ends.

    It goes by the closest tenth of the gaps. Their mean would also move with flow and speed.
    """

    def __init__(self) -> None:
        self._gaps_s: list[float] = []
        self._usual_s = self._weight = 0.0
        self._side = 0

    def add(self, headway_s: float, length_m: float, speed_m_s: float) -> None:
        """Take a vehicle that follows another."""
        self._gaps_s.append(headway_s - (length_m + _STANDING_GAP_M) / speed_m_s)

    def have_changed(self, kept: float) -> bool:
        """Tell whether this batch and the last stray to one side. Earlier ones weigh `kept`."""
        self._weight *= kept
        if len(self._gaps_s) < _BATCH_VEH:
            return False
        gap_s = sorted(self._gaps_s)[int(_CLOSEST_SHARE * len(self._gaps_s))]
        self._gaps_s = []
        strays = self._weight and abs(gap_s - self._usual_s) > _CHANGE * self._usual_s
        side = 0 if not strays else 1 if gap_s > self._usual_s else -1
        changed = side != 0 and side == self._side
        self._side = 0 if changed else side
        if changed or not side:
            self._weight = 1.0 if changed else self._weight + 1
            self._usual_s += (gap_s - self._usual_s) / self._weight
        return changed


def _with_prior(counts: list[float], prior_mean_s: float) -> Floats:
    ratio = _HEADWAYS_S / prior_mean_s
    prior = ratio ** (_PRIOR_SHAPE - 1) * np.exp(-_PRIOR_SHAPE * ratio)
    prior[prior < 1e-3 * prior.max()] = 0
    weights: Floats = np.array(counts) + prior * (_PRIOR_VEHICLES / prior.sum())
    return weights
