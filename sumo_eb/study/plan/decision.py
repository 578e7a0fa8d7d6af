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
_EARLY_STRICTNESS = 10
"""An early look goes by a 99.5% interval, as after Haybittle and Peto, and the last by 95%."""


def looks(most: int, days: int, sure: int) -> list[int]:
    """Return after how many cases a check looks at its savings, if `sure` were set aside for it."""
    first = max(_FIRST_LOOK, 2 * days, sure // 3)
    batch = max(_LEAST_BATCH, math.ceil((most - first) / _EARLY_LOOKS))
    return [*range(first, most - batch // 2, batch), most]


def ends_early(savings: Sequence[float], delays: Sequence[float], sample: Sample) -> bool:
    """Tell whether the answer is so clear that the check's other cases can be spared."""
    strict, usual = (_answer(savings, delays, sample, x) for x in (_EARLY_STRICTNESS, 1))
    return strict == usual != "unclear"


def decide(
    savings: Sequence[float], delays: Sequence[float] | None = None, sample: Sample | None = None
) -> tuple[Recommendation, int | None]:
    """Return the answer and, if more runs would settle an unclear one, about how many.

    Each case has a saving, and a delay without control. By default that is 1.
    """
    delays = delays or [1.0] * len(savings)
    answer = _answer(savings, delays, sample, 1)
    saving, delay = (estimate(x, 1, sample) for x in (savings, delays))
    if answer != "unclear" or saving.half_width is None:
        return answer, None
    if not any(savings) and not (sample and sample.missed):
        return "do-not-meter", None
    # It is settled once the interval leaves out either no saving or a worthwhile one.
    effect = max(saving.mean, WORTHWHILE_SHARE * delay.mean - saving.mean)
    return answer, 2 * seeds_needed(savings, effect, 1, sample)


def _answer(
    savings: Sequence[float], delays: Sequence[float], sample: Sample | None, strictness: int
) -> Recommendation:
    saving, delay = estimate(savings, strictness, sample), estimate(delays, 1, sample).mean
    beyond = paired(savings, [WORTHWHILE_SHARE * x for x in delays], strictness, sample)
    if saving.half_width is None or beyond.half_width is None:
        return "unclear"
    if saving.clear and saving.mean >= NEGLIGIBLE_SHARE * delay:
        return "meter"
    return "do-not-meter" if beyond.mean + beyond.half_width < 0 else "unclear"
