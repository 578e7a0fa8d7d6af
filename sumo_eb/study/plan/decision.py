"""From the savings on the check's cases to an answer."""

import math
from collections.abc import Sequence

from sumo_eb.estimation.statistics import Sample, estimate, paired, seeds_needed
from sumo_eb.study.plan.record import Recommendation

NEGLIGIBLE_SHARE = 0.01
"""A saving under this share of the delay is no reason to meter, however sure it is."""
WORTHWHILE_SHARE = 0.05
"""Without a clear saving, the answer is no once a saving of this share is ruled out."""
_FIRST_LOOK, _LEAST_BATCH, _EARLY_LOOKS = 16, 8, 5
EARLY_STRICTNESS = 10
"""An early look goes by a 99.5% interval, after Haybittle and Peto, and the last by 95%.

A check that ends early reports that wider interval, since it may have ended on a run of luck.
"""


def looks(most: int, days: int, reserved: int) -> list[int]:
    """Return the numbers of cases after which a check may end, the last of which is `most`."""
    first = max(_FIRST_LOOK, 2 * days, reserved // 3)
    batch = max(_LEAST_BATCH, math.ceil((most - first) / _EARLY_LOOKS))
    return [*range(first, most - batch // 2, batch), most]


def decide(
    savings: Sequence[float], delays: Sequence[float] | None = None, sample: Sample | None = None
) -> tuple[Recommendation, int | None]:
    """Return the answer and, if more runs would settle an unclear one, about how many.

    Each case has a saving, and a delay without control. By default that is 1.
    """
    delays = delays or [1.0] * len(savings)
    saving, delay = estimate(savings, 1, sample), estimate(delays, 1, sample).mean
    beyond = paired(savings, [WORTHWHILE_SHARE * x for x in delays], 1, sample)
    if saving.half_width is None or beyond.half_width is None:
        return "unclear", None
    if saving.clear and saving.mean >= NEGLIGIBLE_SHARE * delay:
        return "meter", None
    if beyond.mean + beyond.half_width < 0 or not (saving.mean or saving.half_width):
        return "do-not-meter", None
    # It is settled once the interval leaves out either no saving or a worthwhile one.
    return "unclear", 2 * seeds_needed(savings, max(saving.mean, -beyond.mean), 1, sample)
