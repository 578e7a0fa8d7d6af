"""Whether a policy's runs kept its promise on jams."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sumo_eb.errors import some
from sumo_eb.records.run import Summary

_CHANCE = 0.01
"""A promise counts as broken if so many jams would come by chance less often than this."""


class JamCount(NamedTuple):
    """The jams at one link.

    A trial is an interval that starts in flowing traffic, with a meter on and not overridden.
    """

    link: str
    trials: int
    jams: int
    """Those that began in a trial."""
    promised_share: float
    all_jams: int | None
    """None if the runs were saved without this count."""


def promises(summary: Summary) -> bool:
    """Tell whether the run's policy makes a promise. One saved without that goes by its name."""
    named = summary.policy in ("eb", "eb-exact", "eb-lookahead")
    return named if summary.promises is None else summary.promises


def jam_counts(runs: Sequence[Summary]) -> Iterator[JamCount]:
    """Yield each link's totals over the runs, if their policy makes a promise on jams."""
    if promises(runs[0]) and runs[0].promised_event == "jam":
        for by_seed in zip(*(run.links for run in runs), strict=True):
            first = by_seed[0]
            trials = sum(link.jam_trials or 0 for link in by_seed)
            jams = sum(link.jams or 0 for link in by_seed)
            every = None if first.all_jams is None else sum(link.all_jams or 0 for link in by_seed)
            yield JamCount(first.id, trials, jams, first.promised_overload_share, every)


def broken_promise(runs: Sequence[Summary]) -> Iterator[str]:
    """Say where clearly more of the trials began a jam than the policy aims at."""
    from scipy.special import bdtrc

    places = [
        f"{x.link} ({x.jams} of {x.trials}, where γ asks for {x.promised_share:.1%})"
        for x in jam_counts(runs)
        if x.jams and bdtrc(x.jams - 1, x.trials, x.promised_share) < _CHANCE
    ]
    if places:
        yield (
            "too many of the intervals with a working meter began a jam at "
            f"{some(places, 3)}. The policy needs more such intervals in one run to learn from, "
            "or a lower threshold. The delays stand as measured."
        )
