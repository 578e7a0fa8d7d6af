"""The two experiments of Levering and Núñez-Queija (arXiv 2306.04218), and what they print."""

from dataclasses import replace

from sumo_eb.bundled import configs_folder
from sumo_eb.config.fluid import FluidLink
from sumo_eb.config.load import load_scenario
from sumo_eb.config.scenario import Scenario

PRINTED_MIN = {
    1: {"none": 49.43, "en": 49.41, "rn": 66.57, "eb": 41.97},
    5: {"none": 49.36, "en": 48.99, "rn": 68.49, "eb": 45.01},
    10: {"none": 49.98, "en": 49.73, "rn": 70.84, "eb": 48.73},
    20: {"none": 55.43, "en": 56.52, "rn": 75.30, "eb": 54.81},
    30: {"none": 62.23, "en": 61.82, "rn": 79.49, "eb": 60.43},
}
"""Delay in minutes by number of links and policy: the paper's Table 1, then its Table 2."""

FITTED_LINKS = (1, 5, 20)
FITTED_POLICIES = ("none", "en", "eb")
"""The cells to which the demand reconstruction is fitted."""

DEMAND_FILE = "paper-demand-reconstruction.csv"
FITTED_LIMIT_FILE = "paper-fitted-limit.toml"

_WIDE_LINK = FluidLink(capacity_pce_h=100 * 60, discharge_pce_h=10 * 60)


def experiment(links: int) -> Scenario:
    """Experiment 1 for one link; Experiment 2, with wide links before that one, for more."""
    folder = configs_folder()
    scenario = load_scenario(folder / "paper-experiment-1.toml", [folder / FITTED_LIMIT_FILE])
    fluid = scenario.settings.fluid
    assert fluid is not None
    chain = {f"link {number}": _WIDE_LINK for number in range(1, links)} | fluid.links
    routes = {
        name: route.model_copy(update={"links": tuple(chain)})
        for name, route in fluid.routes.items()
    }
    fluid = fluid.model_copy(update={"links": chain, "routes": routes})
    return replace(scenario, settings=scenario.settings.model_copy(update={"fluid": fluid}))
