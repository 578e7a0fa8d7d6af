"""Whether a policy's runs kept its promise on jams."""

from collections.abc import Iterator, Sequence

from sumo_eb.errors import some
from sumo_eb.records.run import Summary

_CHANCE = 0.01
"""A promise counts as broken if so many jams would come by chance less often than this."""


def promises(summary: Summary) -> bool:
    """Tell whether the run's policy makes a promise. One saved without that goes by its name."""
    named = summary.policy in ("eb", "eb-exact", "eb-lookahead")
    return named if summary.promises is None else summary.promises


def broken_promise(runs: Sequence[Summary]) -> Iterator[str]:
    """Say where clearly more of the trials began a jam than the policy aims at."""
    if not (promises(runs[0]) and runs[0].promised_event == "jam"):
        return
    from scipy.special import bdtrc

    places = []
    for by_seed in zip(*(run.links for run in runs), strict=True):
        trials = sum(link.jam_trials or 0 for link in by_seed)
        jams = sum(link.jams or 0 for link in by_seed)
        share = by_seed[0].promised_overload_share
        if jams and bdtrc(jams - 1, trials, share) < _CHANCE:
            places.append(f"{by_seed[0].id} ({jams} of {trials}, where γ asks for {share:.1%})")
    if places:
        yield (
            "too many of the intervals with a working meter began a jam at "
            f"{some(places, 3)}. The policy needs more such intervals in one run to learn from, "
            "or a lower threshold. The delays stand as measured."
        )
