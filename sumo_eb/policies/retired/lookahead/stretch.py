"""How long a bottleneck's window may be, learnt from breakdowns and from their absence."""

from .evidence import FULL, Evidence, pace

_SERIOUS = 0.2
"""A breakdown starts the metering once its shortfall in speed adds up to this share of the
breakdown speed. A slighter one clears by itself."""
_CARRIED_STEP = 0.3
_STEP = 0.04
_PROBE_GROWTH = 0.001
_RANGE = (0.97, 2.0)
_OVERFULL = 1.2
_ONSET_S = 90.0
"""A breakdown speaks against the bound only as it sets in, and at a load near what it admits."""
_FUTILE_S = 240.0
"""A breakdown that has lasted this long is one that holding the ramp does not cure."""
_JAM = 0.85
"""Of the breakdown speed. Just under that speed, traffic may be dense and yet flow."""
_RELIEF_STEP = 0.08
_MOST_RELIEF = 4.0


class Stretch:
    """A factor on the window, and so on the load that the bound admits."""

    def __init__(self, interval_s: float, metered: bool) -> None:
        self.metered = metered
        """False while the bottleneck has carried all that came, so that nobody need wait."""
        self._interval_s, self._pace = interval_s, pace(interval_s)
        self._stretch = self._relief = 1.0
        self._probe = _STEP
        self._jammed = False
        self._carried = self._shortfall = self._broken_s = 0.0

    @property
    def factor(self) -> float:
        """1 at the start."""
        return self._stretch * self._relief

    def learn(self, seen: Evidence, speed: float) -> None:
        """Take an interval, and its speed as a share of the breakdown speed."""
        if speed < 1:
            self._broken_s += self._interval_s
            self._shortfall += self._pace * (1 - speed)
            self.metered |= self._shortfall >= _SERIOUS and not seen.ramp_saturated
            self._jammed |= speed < _JAM
            if self.metered:
                self._retreat(seen)
            return
        self._broken_s, self._shortfall, self._jammed = 0.0, 0.0, False
        if self.metered:
            self._advance(seen)
        else:
            self._fit(seen)

    def _fit(self, seen: Evidence) -> None:
        """Before metering starts, make room for the loads that the road is seen to carry."""
        self._carried += self._pace * _CARRIED_STEP * (seen.fill * self._stretch - self._carried)
        self._stretch = min(max(self._stretch, self._carried), _RANGE[1])

    def _advance(self, seen: Evidence) -> None:
        """Vehicles waited for a road that flowed: admit more, the faster the longer this lasts."""
        self._relief = max(self._relief * (1 - self._pace * _RELIEF_STEP), 1.0)
        self._scale(self._probe * seen.held)
        self._probe = min(self._probe + self._pace * _PROBE_GROWTH * seen.held, _STEP)

    def _retreat(self, seen: Evidence) -> None:
        """The road broke down: admit fewer, unless that has been tried and has not helped.

        A jam that can block an exit is better kept on the ramp, until it has cleared.
        """
        if self._broken_s > _FUTILE_S and not (self._jammed and seen.exits_upstream):
            relief = self._relief * (1 + self._pace * _RELIEF_STEP * seen.held)
            self._relief = min(relief, _MOST_RELIEF)
        elif seen.fill > FULL:
            self._probe = 0.0
            if seen.fill < _OVERFULL and self._broken_s <= max(_ONSET_S, self._interval_s):
                self._scale(-_STEP)

    def _scale(self, step: float) -> None:
        least, most = _RANGE
        self._stretch = min(max(self._stretch * (1 + self._pace * step), least), most)
