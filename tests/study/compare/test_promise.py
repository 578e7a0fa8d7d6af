"""A comparison says when a policy had clearly more jams than γ asks for."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from sumo_eb.records.store import read_run
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import cautions
from sumo_eb.study.execution.outcomes import Outcome

STORED = read_run(Path(__file__).parents[2] / "records" / "format-1").summary
SHARE = math.exp(-4)


def warnings(counts, promises=True):
    outcomes = []
    for seed, (jams, trials) in enumerate(counts):
        link = replace(STORED.links[0], jams=jams, jam_trials=trials, promised_overload_share=SHARE)
        run = replace(STORED, links=(link,), promises=promises, promised_event="jam")
        outcomes.append(Outcome("mine", seed, Path(), run))
    return [line for line in cautions(Comparison(outcomes)) if "began a jam" in line]


@pytest.mark.parametrize("jams", range(10))
def test_it_warns_once_chance_would_give_so_many_jams_under_once_in_a_hundred(jams):
    fewer = sum(math.comb(100, k) * SHARE**k * (1 - SHARE) ** (100 - k) for k in range(jams))
    assert bool(warnings([(jams, 100)])) == (1 - fewer < 0.01)


def test_short_runs_are_pooled():
    assert not warnings([(1, 2)])
    (line,) = warnings([(1, 2), (0, 1), (1, 1), (0, 0)])
    assert "(2 of 4, where γ asks for 1.8%)" in line


def test_a_policy_that_promises_nothing_breaks_nothing():
    assert not warnings([(9, 9)], promises=False)
