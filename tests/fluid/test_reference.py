"""The fast model against the plain one, vehicle for vehicle, on the same draws."""

import math

import numpy as np
import pytest

from sumo_eb.config.load import load_scenario
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.queues import serve
from sumo_eb.fluid.replicate import Contest, draw_run, tally
from sumo_eb.study.paper import experiment
from tests.support.fluid import PAPER_NEED, write_fluid
from tests.support.fluid_reference import admit_plainly, any_network, paper_chain

NEEDS = {
    "mix": PAPER_NEED,
    "one": {"kind": "constant", "value": 1.0},
    "smooth": {"kind": "gamma", "shape": 3.0, "scale": 0.4},
}


@pytest.mark.parametrize("links", [1, 2, 5, 20])
def test_the_papers_chains(links):
    network = build_network(experiment(links))
    demand = network.demand_veh[:, 0].tolist()
    plans = [admit_plainly(demand, limit)[0] for limit in (math.inf, 33.0, 22.4438)]
    draws = [draw_run(network, 7, run) for run in range(2)]

    result = tally(Contest(network, np.array(plans)[..., None]), draws)

    counts = np.array([[paper_chain(draw[0], plan, links) for draw in draws] for plan in plans])
    assert counts[0].max() > 1000  # the jam has spilt back
    np.testing.assert_array_equal(result.inside_veh[..., 0], counts.mean(axis=1))
    delays_s = 60 * counts.mean(axis=2) / np.mean(demand)
    np.testing.assert_allclose(result.inside_delay_s, delays_s.mean(axis=1))
    np.testing.assert_allclose(result.inside_delay_variance_s2, delays_s.var(axis=1))


def random_network(folder, seed):
    rng = np.random.default_rng(seed)
    names = list("abcdef")
    links = {name: {"capacity_pce_h": int(rng.integers(900, 3000))} for name in names}
    rng.shuffle(names)
    routes = {
        f"r{number}": {
            "links": [names[i] for i in sorted(rng.choice(6, rng.integers(1, 5), replace=False))],
            "need": str(rng.choice(list(NEEDS))),
            "demand_veh_h": [[0, 100], [600, int(rng.integers(400, 1300))], [1200, 0]],
        }
        for number in range(4)
    }
    step_s = int(rng.choice([30, 60]))
    return build_network(
        load_scenario(write_fluid(folder, links, routes, needs=NEEDS, step_s=step_s))
    )


@pytest.mark.parametrize("seed", range(25))
def test_networks_with_merges_and_diverges(tmp_path, seed):
    network = random_network(tmp_path, seed)
    draws = [draw_run(network, seed, run) for run in range(3)]
    limits = np.transpose([network.capacity_pce, network.discharge_pce, network.storage_pce])

    result = tally(Contest(network, network.demand_veh[None]), draws)

    plan = network.demand_veh.tolist()
    counts = [any_network(network.routes, limits.tolist(), draw, plan) for draw in draws]
    np.testing.assert_allclose(result.inside_veh[0], np.mean(counts, axis=0), atol=1e-9)


def test_a_ring_loses_no_work_and_fills_no_link_past_its_storage(tmp_path):
    links = {name: {"capacity_pce_h": 1800} for name in ("a", "b", "c", "in1", "in2")}
    routes = {
        "one": {"links": ["in1", "a", "b", "c"], "demand_veh_h": 0},
        "two": {"links": ["in2", "c", "a"], "demand_veh_h": 0},
    }
    network = build_network(load_scenario(write_fluid(tmp_path, links, routes)))
    entered = np.random.default_rng(1).uniform(0, 40, (60, 2, 20)).cumsum(axis=0)
    exited, fullest = 0.0, 0.0
    for step, service in enumerate(serve(network, entered)):
        inside = entered[step].sum(axis=0) - exited
        np.testing.assert_allclose(service.queue_pce.sum(axis=0), inside, atol=1e-5)
        exited, fullest = service.exited_pce.sum(axis=0), max(fullest, service.queue_pce[:3].max())
    assert fullest == pytest.approx(2 * 30 - 6)
