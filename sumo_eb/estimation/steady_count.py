"""A count of the vehicles on a piece of road that does not drift.

Counting in and out is exact from moment to moment, but every missed vehicle stays in it. A
measure from occupancy or travel time is noisy, but forgets. So the count is pulled towards that
measure, and a second, slower loop learns the steady error of the counting.
"""


class SteadyCount:
    """A count of vehicles that is pulled towards a second measure of the same number.

    Add to `value` what goes in, take from it what goes out, and call `correct` often.
    """

    def __init__(self, pull_s: float, learning_s: float) -> None:
        """With `learning_s` at four times `pull_s` or more, the two loops do not overshoot."""
        self._pull_s, self._learning_s = pull_s, learning_s
        self._drift_per_s = 0.0
        self.value = 0.0

    def correct(self, measured: float, duration_s: float) -> None:
        """Take the other measure, and the time since the last call."""
        pull = (measured - self.value) * duration_s / self._pull_s
        self.value += pull + self._drift_per_s * duration_s
        self._drift_per_s += pull / self._learning_s
