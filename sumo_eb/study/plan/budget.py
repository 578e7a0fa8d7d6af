"""A plan's defaults, how it divides its runs, and which seeds each stage gets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_RUNS, MAX_SEED, check_limit

DEFAULT_RUNS = 150
DEFAULT_YEAR_RUNS = 200
"""A year's cases differ more, so the further runs are all for its check."""
DEFAULT_MATCH_RUNS = 150
PEAKS_PER_YEAR = 250.0
_LEAST_RUNS, _LEAST_SEARCH = 10, 3
_LONG_PLAN_S = 900
_MOST_PILOTS = 4
_PILOT_ROUNDS = 3
"""Twelve runs find 97% of the roads that jam in one peak in four. Four runs find 68%."""
_CHECK_SHARE, _STORAGE_SHARE = 0.35, 1 / 15
_DETAILED_SEEDS = 8


@dataclass(frozen=True)
class Stages:
    """The runs of a plan. The check also gets any that the search leaves."""

    budget: int
    pilot_seeds: range
    search_runs: int
    search_seeds: range
    """They begin with the pilot's. A search uses only as many as it needs."""
    check_seeds: range
    """Those for which runs are reserved, one with the plan and one without control."""
    storage_seeds: range
    """The first few of `check_seeds`, which are judged with room for any queue too."""
    detail_seeds: range
    """The check's first few, whose runs also measure emissions and speed maps."""

    @property
    def pilot_rounds(self) -> list[range]:
        """The pilot's seeds, then more for as long as nothing congests.

        The further runs come out of the search's, of which they take at most a quarter.
        """
        size = len(self.pilot_seeds)
        most = max(_PILOT_ROUNDS * _MOST_PILOTS // size, 1)
        rounds = min(_PILOT_ROUNDS, most, 1 + self.search_runs // (4 * size))
        return [self.search_seeds[at * size : (at + 1) * size] for at in range(rounds)]

    @property
    def most_pilots(self) -> int:
        """The pilot's runs if nothing congests."""
        return sum(map(len, self.pilot_rounds))

    @property
    def runs_after_search(self) -> int:
        """Those of the check and of the storage study."""
        return 2 * len(self.check_seeds) + len(self.storage_seeds)

    def check_seeds_for(self, runs: int, runs_a_case: int) -> range:
        """Return the most seeds that the check can have, if the plan has made so many runs."""
        cases = (self.budget - runs - len(self.storage_seeds)) // runs_a_case
        first = self.check_seeds.start
        return range(first, first + max(cases, len(self.check_seeds)))

    def after_pilot(self, runs: int) -> "Stages":
        """Return the stages once the pilot has made this many runs."""
        left = self.search_runs + len(self.pilot_seeds) - runs
        return replace(self, pilot_seeds=self.search_seeds[:runs], search_runs=left)


def stages_of(budget: int | None, first_seed: int, days: int = 0) -> Stages:
    """Divide `budget` runs. The check's seeds begin 10,000 after `first_seed`, or later.

    The check and the storage study cover all `days` of a year. So does the pilot, if it can.
    """
    if budget is None:
        budget = DEFAULT_YEAR_RUNS if days else DEFAULT_RUNS
    if isinstance(budget, bool) or not isinstance(budget, int) or budget < _LEAST_RUNS:
        raise InputError(f"budget is {budget!r}; a plan takes {_LEAST_RUNS} runs or more")
    check_limit(budget, MAX_RUNS, "runs")
    least, divided = max(math.ceil(4.5 * days) + 1, 13), budget
    if days:  # A year's runs past the usual budget are left for the check.
        divided = min(budget, max(budget - (DEFAULT_YEAR_RUNS - DEFAULT_RUNS), DEFAULT_RUNS, least))
    pilots = min(max(divided // 20, 1), _MOST_PILOTS)
    checks = max(round(_CHECK_SHARE * divided / 2), 2, days)
    storages = max(round(_STORAGE_SHARE * divided), 2, days)
    free = divided - 2 * checks - storages
    pilots = max(pilots, min(days, free // 3))
    if (searches := free - pilots) < max(_LEAST_SEARCH, days):
        raise InputError(
            f"a budget of {budget} runs is too few to cover the year's {days} days; give "
            f"{least} or more, or fewer days"
        )
    offset = max(10_000, searches)
    last = MAX_SEED - offset - budget // 2
    if not isinstance(first_seed, int) or not 0 <= first_seed <= last:
        raise InputError(f"first seed: give a whole number from 0 to {last}")
    check_seeds = range(first_seed + offset, first_seed + offset + checks)
    details = max(_DETAILED_SEEDS, checks // 3, 2 * days)
    return Stages(
        budget=budget,
        pilot_seeds=range(first_seed, first_seed + pilots),
        search_runs=searches,
        search_seeds=range(first_seed, first_seed + searches),
        check_seeds=check_seeds,
        storage_seeds=check_seeds[:storages],
        detail_seeds=range(check_seeds.start, check_seeds.start + details),
    )


def time_left(run_s: float, runs: int, processes: int) -> Iterator[str]:
    """Say how long the rest of a plan will take and how to shorten it, if that is long."""
    if (left_s := run_s * math.ceil(runs / processes)) >= _LONG_PLAN_S:
        span = duration_text(left_s)
        yield (
            f"At the pilot's pace, up to {runs} more runs will take about {span}. To shorten "
            "that, use more cores or --scheduler, an --end just after the peak, or a smaller "
            "--budget. If you stop it, the same command goes on from there."
        )


def duration_text(time_s: float) -> str:
    """Return a rough length of time, such as "12 minutes"."""
    if time_s >= 5400:
        return f"{time_s / 3600:.1f} hours"
    return (
        f"{time_s / 60:.0f} minutes" if time_s >= 90 else f"{math.ceil(time_s / 10) * 10} seconds"
    )
