"""A sweep gives, in each cell, what a comparison with those settings gives."""

import pytest

import sumo_eb
from sumo_eb.cli import main
from tests.support.studies import fluid_scenario, rows


def test_each_cell_is_a_comparison_of_its_own_and_the_sweep_resumes(tmp_path):
    path, out = fluid_scenario(tmp_path), tmp_path / "out"
    (tmp_path / "mine.toml").write_text("[policy.fixed]\nrate_veh_h = 500\n", "utf-8")
    vary = ["--vary", "fixed.rate_veh_h=2000,2500", "--vary", "traffic.demand=1, 1.2"]
    arguments = ["--policies", f"none,{tmp_path / 'mine.toml'}", "--seeds", "1-2", "--jobs", "1"]
    assert main(["compare", str(path), *arguments, *vary, "--out", str(out)]) == 0
    scenario = sumo_eb.load_scenario(
        path, overrides=["fixed.rate_veh_h=2500", "traffic.demand=1.2"]
    )
    alone = sumo_eb.compare(scenario, ["none", "fixed"], [1, 2], out=tmp_path / "alone", jobs=1)
    last, gap = rows(out / "sweep.csv")[-1], alone.difference("fixed", "none").estimate
    assert list(last.values())[:3] == ["2500", "1.2", "mine"]
    assert (float(last["difference"]), float(last["difference_ci95"])) == pytest.approx(
        (gap.mean, gap.half_width)
    )
    assert len(list((out / "runs").iterdir())) == 12  # `none` has no rate, so cells share its runs.

    sweep = sumo_eb.load_results(out)
    assert sweep.table().groupby(["fixed.rate_veh_h", "traffic.demand"]).size().tolist() == [4] * 4
    assert sweep.means().mean_delay_s.iloc[-1] == alone.mean("fixed").mean
    panels = sweep.figures()["sweep"].axes
    assert [x.get_title("left") for x in panels] == ["traffic.demand = 1", "traffic.demand = 1.2"]
    again = sumo_eb.compare(path, ["none"], [1, 2], out=out, vary={"traffic.demand": [1, 1.2]})
    assert all(outcome.reused for outcome in again.outcomes)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (["gama=1,2"], "did you mean 'gamma'"),
        (["gamma=1,-2"], "gamma = -2: control.gamma: should be greater than 0"),
        (["gamma=1,1.0"], "each once"),
        (["gamma=[[1]],2"], "no value of a single setting"),
        (["gamma"], "write KEY=A,B,C"),
        (["gamma=1", "control.gamma=2"], "varied twice"),
        (["fixed.rate_veh_h=1,2"], "would change nothing"),
        (
            [f"{x}={','.join(map(str, range(1, 99)))}" for x in ("gamma", "end_s")],
            "limit of 100,000",
        ),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(tmp_path, vary, words):
    with pytest.raises(sumo_eb.InputError, match=words):
        sumo_eb.compare(
            fluid_scenario(tmp_path), ["eb", "none"], range(9), out=tmp_path / "out", vary=vary
        )
    assert not (tmp_path / "out").exists()
