"""Policies that no worker could import: classes and objects from a script or a notebook."""

import subprocess
import sys
import threading

import numpy as np
import pytest

from sumo_eb import Decision, InputError, Variant, compare, load_scenario, run, tune
from tests.support.studies import fluid_scenario, users_policy

SCRIPT = """
import numpy as np, sumo_eb
from rates import rate_veh_h

class Mine:
    def start(self, road): pass
    def decide(self, observation): return sumo_eb.Decision(np.array([rate_veh_h()]))

result = sumo_eb.compare("fluid.toml", [Mine(), "__main__:Mine"], [1], out="out", jobs=1)
print(*(f"{o.reused}:{o.summary.mean_delay_s!r}" for o in result.outcomes))
"""


def local_class():
    class Constant:
        def __init__(self, rate_veh_h: float = 600.0):
            self.rate_veh_h = rate_veh_h

        def start(self, road):
            self.rate_veh_h, self.rates = 0.0, np.array([self.rate_veh_h])

        def decide(self, observation):
            return Decision(self.rates)

    return Constant


def fixed_delay_s(scenario, rate_veh_h, out, seed=1):
    variant = Variant("fixed", "fixed", {"fixed.rate_veh_h": rate_veh_h})
    fixed = variant.apply(load_scenario(scenario))
    return run(fixed, seed=seed, out=out, overwrite=True).summary.mean_delay_s


def test_each_run_gets_a_fresh_copy_and_a_changed_object_is_run_again(tmp_path):
    scenario, kind = fluid_scenario(tmp_path), local_class()
    policy = kind(1500)

    def outcomes():
        return compare(
            scenario, [policy, Variant("class", kind)], [1, 2], out=tmp_path / "out", jobs=1
        ).outcomes

    expected = [
        fixed_delay_s(scenario, r, tmp_path / "one", s) for r in (1500, 600) for s in (1, 2)
    ]
    assert [o.summary.mean_delay_s for o in outcomes()] == pytest.approx(expected)
    assert [o.reused for o in outcomes()] == [True] * 4
    policy.rate_veh_h = 600
    changed = outcomes()
    assert [o.reused for o in changed] == [False, False, True, True]
    assert changed[0].summary.mean_delay_s == pytest.approx(expected[2])


def test_a_script_resumes_until_it_or_a_module_that_it_uses_changes(tmp_path):
    scenario = fluid_scenario(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT, "utf-8")

    def printed(rate_veh_h):
        (tmp_path / "rates.py").write_text(f"def rate_veh_h(): return {rate_veh_h}", "utf-8")
        command = [sys.executable, "-B", "script.py"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return [(reused, float(s)) for reused, s in (x.split(":") for x in done.stdout.split())]

    low, high = (pytest.approx(fixed_delay_s(scenario, r, tmp_path / "one")) for r in (900, 1500))
    assert printed(900.0) == [("False", low)] * 2
    assert printed(900.0) == [("True", low)] * 2
    assert printed(1500.0) == [("False", high)] * 2


def test_an_object_follows_the_source_of_its_module(tmp_path, monkeypatch):
    scenario = fluid_scenario(tmp_path)
    users_policy(tmp_path, monkeypatch)
    policy = __import__("steady").Steady(2.0)
    compare(scenario, [policy], [1], out="out")
    (tmp_path / "steady_rate.py").write_text("RATE_VEH_H = 1000.0\n", "utf-8")
    (outcome,) = compare(scenario, [policy], [1], out="out").outcomes
    assert outcome.summary.mean_delay_s == pytest.approx(fixed_delay_s(scenario, 2000, "one"))


def test_a_class_is_tuned_and_its_variant_compared(tmp_path):
    scenario, ranges = fluid_scenario(tmp_path), {"rate_veh_h": (600, 2400)}
    tuning = tune(
        scenario, local_class(), [1], out=tmp_path / "a", budget=4, ranges=ranges, test_seeds=[]
    )
    best_veh_h = tuning.best.values["rate_veh_h"]
    (outcome,) = compare(scenario, [tuning.variant], [1], out=tmp_path / "b").outcomes
    assert best_veh_h > 600
    expected_s = fixed_delay_s(scenario, best_veh_h, tmp_path / "one")
    assert outcome.summary.mean_delay_s == pytest.approx(expected_s)


def test_what_cannot_work_is_refused_before_anything_is_written(tmp_path):
    scenario, kind, out = fluid_scenario(tmp_path), local_class(), tmp_path / "out"
    for policies, words in (
        ([kind(threading.Lock())], "cannot be sent to a worker"),
        ([kind(1), kind(2)], "Variant"),
        ([object()], "needs the methods"),
    ):
        with pytest.raises(InputError, match=words):
            compare(scenario, policies, [1], out=out)
    with pytest.raises(InputError, match="give the class Constant"):
        tune(scenario, kind(), [1], out=out)
    assert not out.exists()
