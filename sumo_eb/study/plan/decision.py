"""From the savings on the check's seeds to an answer."""

from collections.abc import Sequence

from sumo_eb.estimation.statistics import estimate, seeds_needed
from sumo_eb.study.plan.record import Recommendation

NEGLIGIBLE_SHARE = 0.01
"""A saving under this share of the delay is no reason to meter, however sure it is."""
WORTHWHILE_SHARE = 0.05
"""Without a clear saving, the answer is no once a saving of this share is ruled out."""


def decide(saving_shares: Sequence[float]) -> tuple[Recommendation, int | None]:
    """Return the answer and, if that is unclear, about how many runs would settle it.

    Each value is one seed's saving, as a share of the mean delay without control.
    """
    saving = estimate(saving_shares)
    assert saving.half_width is not None  # A check has two seeds or more.
    if saving.clear and saving.mean >= NEGLIGIBLE_SHARE:
        return "meter", None
    if saving.mean + saving.half_width < WORTHWHILE_SHARE:
        return "do-not-meter", None
    # It is settled once the interval leaves out either no saving or a worthwhile one.
    seeds = seeds_needed(saving_shares, max(saving.mean, WORTHWHILE_SHARE - saving.mean))
    return "unclear", 2 * seeds
