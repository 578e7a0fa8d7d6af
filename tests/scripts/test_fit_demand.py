import runpy
from pathlib import Path

import numpy as np
import pytest

from sumo_eb.fluid.build import demand_curves
from sumo_eb.study.paper import FITTED_POLICIES, experiment

SCRIPT = Path(__file__).parents[2] / "scripts" / "fit_demand.py"


def test_the_stored_reconstruction_and_limit_are_what_the_script_fits():
    trial, scenario = runpy.run_path(str(SCRIPT))["Trial"](runs=100), experiment(1)
    (stored,) = demand_curves(scenario.settings.fluid, scenario.path)

    errors = trial.errors(stored, trial.limits_veh, FITTED_POLICIES)

    assert len(errors) == 9 and np.abs(errors).max() < 0.06
    stored_veh_h = scenario.settings.policy["fixed"]["rate_veh_h"]
    assert trial.fit_limit(stored) == pytest.approx(stored_veh_h, abs=3)
