"""Ramp metering for SUMO by effective bandwidths.

A public name is imported when first used, so `import sumo_eb` loads neither SUMO nor SciPy.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "load_scenario": "config.load",
    "validate": "results.validating",
    "match": "results.validating",
    "plan": "results.runs",
    "export": "results.exporting",
    "run": "results.runs",
    "compare": "results.runs",
    "tune": "results.runs",
    "calibrate": "results.runs",
    "inspect": "results.inspection",
    "fit": "results.fitting",
    "bottlenecks": "results.ranking",
    "load_results": "results.loading",
    "agent_policy": "policies.agent",
    "Variant": "study.variants",
    "attach": "sumo.attach",
    "Policy": "policies.base",
    "VehiclePolicy": "policies.base",
    "Decision": "policies.base",
    "Road": "model.road",
    "Observation": "model.observation",
    "Step": "model.observation",
    "SumoEbError": "errors",
    "InputError": "errors",
    "RunError": "errors",
}

__all__ = [
    "Decision",
    "InputError",
    "Observation",
    "Policy",
    "Road",
    "RunError",
    "Step",
    "SumoEbError",
    "Variant",
    "VehiclePolicy",
    "__version__",
    "agent_policy",
    "attach",
    "bottlenecks",
    "calibrate",
    "compare",
    "export",
    "fit",
    "inspect",
    "load_results",
    "load_scenario",
    "match",
    "plan",
    "run",
    "tune",
    "validate",
]

if TYPE_CHECKING:
    from sumo_eb.config.load import load_scenario
    from sumo_eb.errors import InputError, RunError, SumoEbError
    from sumo_eb.model.observation import Observation, Step
    from sumo_eb.model.road import Road
    from sumo_eb.policies.agent import agent_policy
    from sumo_eb.policies.base import Decision, Policy, VehiclePolicy
    from sumo_eb.results.exporting import export
    from sumo_eb.results.fitting import fit
    from sumo_eb.results.inspection import inspect
    from sumo_eb.results.loading import load_results
    from sumo_eb.results.ranking import bottlenecks
    from sumo_eb.results.runs import calibrate, compare, plan, run, tune
    from sumo_eb.results.validating import match, validate
    from sumo_eb.study.variants import Variant
    from sumo_eb.sumo.attach import attach
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


if "gymnasium" in sys.modules:  # Loading it unasked would slow every command down.
    import_module(f"{__name__}.rl")
