import numpy as np
import pytest

from sumo_eb.config.load import load_scenario
from sumo_eb.errors import InputError
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.replicate import Contest, draw_run, replicate, tally
from sumo_eb.study.fluid_batch import Lineup, admit_by_name, run_lineups
from tests.support.fluid import paper_link


@pytest.fixture
def scenario(tmp_path):
    return load_scenario(paper_link(tmp_path, 2400, end_s=900))


def test_counts_are_poisson_and_independent_between_steps(scenario):
    network = build_network(scenario)
    marks = [draw_run(network, 1, run)[0].marks_veh for run in range(2000)]
    counts = np.diff([each.searchsorted([0, 7.5, 600]) for each in marks])

    assert counts.mean(axis=0) == pytest.approx([7.5, 592.5], rel=0.03)
    assert counts.var(axis=0) == pytest.approx([7.5, 592.5], rel=0.1)
    assert abs(np.corrcoef(counts.T)[0, 1]) < 0.07


def test_batches_add_up_to_one_pass_over_all_the_runs(scenario):
    network = build_network(scenario)
    case = Contest(network, network.demand_veh[None])
    (merged,) = replicate([case], seed=3, runs=450)
    whole = tally(case, [draw_run(network, 3, run) for run in range(450)])
    for key, value in vars(whole).items():
        np.testing.assert_allclose(getattr(merged, key), value, atol=1e-9, err_msg=key)


def test_any_number_of_workers_gives_the_same_bits(scenario):
    network = build_network(scenario)
    lineup = Lineup(network, (admit_by_name(scenario, network, "none"),), per_link=True)
    (alone,), (shared,) = (run_lineups([lineup], seed=3, runs=1500, jobs=jobs) for jobs in (1, 2))
    for key, value in vars(alone).items():
        np.testing.assert_array_equal(getattr(shared, key), value, err_msg=key)


@pytest.mark.parametrize("runs", [0, 10**9])
def test_impossible_numbers_of_runs_are_refused(scenario, runs):
    network = build_network(scenario)
    with pytest.raises(InputError, match="runs"):
        replicate([Contest(network, network.demand_veh[None])], seed=1, runs=runs)
