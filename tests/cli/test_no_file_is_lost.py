"""Each command spares its inputs, and what the user has edited or added."""

import shlex
import shutil

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.cli.app import COMMANDS
from sumo_eb.errors import KeptWarning
from sumo_eb.report import drawing, page
from sumo_eb.study import paper
from tests.support.detectors import at, lines
from tests.support.runs import contents, merge_scenario
from tests.support.studies import fluid_scenario, users_policy

sumo = pytest.mark.sumo
ONE = "--seeds 1 --jobs 1"
DATA = "loops.csv --sites sites.csv --clock 7:00"
TUNE = f"--policy eb {ONE} --test-seeds 2 --budget 2"
WRITERS = {
    "run": "run fluid.toml --report",
    "compare": f"compare fluid.toml --policies none {ONE}",
    "tune": f"tune fluid.toml {TUNE}",
    "bottlenecks": "bottlenecks fluid.toml",
    "fit": "fit loops.csv",
    "paper": "paper --runs 1 --jobs 1",
    "demo": f"demo --end 10 {ONE}",
    "calibrate": f"calibrate test.sumocfg --end 10 {ONE}",
    "plan": "plan test.sumocfg --end 10 --budget 10 --jobs 1",
    "validate": f"validate test.sumocfg {DATA} {ONE}",
    "match": f"match test.sumocfg {DATA} --adjust demand --budget 2 --jobs 1",
    "export": f"export test.sumocfg --settings held.toml --end 90 {ONE}",
}
FOLDERS = ("runs", "figures", "scenario-copy")
IN_SUMO = ("demo", "calibrate", "plan", "validate", "match", "export")
DEMAND = """
    <flow id="m" route="main" end="600" period="20"/>
    <flow id="r" route="ramp" end="600" period="30"/>
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """The inputs. To save time, figures are saved blank, and the paper has fewer cells."""
    monkeypatch.chdir(fluid_scenario(tmp_path).parent)
    merge_scenario(tmp_path, '<summary-output value="own/steps.xml"/>', demand=DEMAND)
    loops = lines("time,station,count", lambda n: f"{at(n, step_s=60)},a,3", range(10))
    put(tmp_path / "loops.csv", loops)
    put(tmp_path / "sites.csv", "station,edge,pos\na,up,50\n")
    put(tmp_path / "held.toml", "[policy.eb-lookahead]\nthreshold = 0.7\ncheck_payoff = false\n")
    monkeypatch.setattr(page.Page, "_draw", lambda own: ({x.name: x for x in own.plots}, []))
    monkeypatch.setattr(drawing, "image", lambda figure, kind: b"blank")
    monkeypatch.setattr(paper, "PRINTED_MIN", dict.fromkeys((1, 2), paper.PRINTED_MIN[1]))
    return tmp_path


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def command(words, *more):
    return main([*shlex.split(words), "--out", "out", *more])


def edit_and_add(out):
    """Append to every result, add a file to every folder, and return what all these now hold."""
    for path in [out, *out.rglob("*")]:
        if path.name != ".written.json":
            with (path / "notes.txt" if path.is_dir() else path).open("ab") as file:
                file.write(f"\nmine, in {path.relative_to(out)}".encode())
    return {text for text in contents(out).values() if text and b"\nmine, in " in text}


def each(names):
    return [pytest.param(name, marks=[sumo] if name in IN_SUMO else []) for name in names]


def test_no_command_is_forgotten():
    assert set(COMMANDS) == {*WRITERS, "report", "init", "inspect"}


@pytest.fixture(scope="module")
def earlier_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    sumo_eb.compare(fluid_scenario(folder), ["none"], [1], out=folder / "out", jobs=1)
    return folder / "out"


@pytest.mark.parametrize("name", each(WRITERS))
def test_a_command_knows_its_own_files_from_those_of_the_user(home, earlier_study, name, capsys):
    mine = edit_and_add(shutil.copytree(earlier_study, home / "out"))
    assert command(WRITERS[name], "--overwrite") == 0
    assert len(mine) > 3 and mine <= set(contents(home / "out").values())
    assert "yours is now" in capsys.readouterr().err
    if name == "export":
        before = contents(home)
        for words in ("run out/metered.sumocfg", f"compare out/metered.sumocfg {ONE}"):
            assert command(words, "--overwrite") == 2
            assert "would replace its input" in capsys.readouterr().err
        assert contents(home) == before

    untouched = shutil.copytree(home / "out", home / "untouched")
    assert main(["run", "fluid.toml", "--out", "untouched", "--overwrite"]) == 0
    assert "warning" not in capsys.readouterr().err
    left = (path for folder in FOLDERS for path in untouched.glob(f"{folder}/**/*"))
    assert {path.name for path in left} == {"notes.txt"}
    mine = edit_and_add(home / "out")
    assert command(WRITERS["match"] if name == "match" else "run fluid.toml", "--overwrite") == 0
    assert mine <= set(contents(home / "out").values())


@pytest.mark.parametrize("name", each(name for name in WRITERS if name not in ("paper", "demo")))
def test_a_command_refuses_a_folder_whose_results_it_reads(home, name, capsys):
    assert command("fit loops.csv") == 0
    before, words = contents(home), f"{WRITERS[name]} --settings out/settings.toml"
    for more in ([], ["--overwrite"]):
        assert command("fit out/demand.csv" if name == "fit" else words, *more) == 2
        message = capsys.readouterr().err.splitlines()[-1]
        assert "would replace its input" in message and "--overwrite" not in message
    assert contents(home) == before


@pytest.mark.parametrize(
    ("source", "place", "words"),
    [
        ("fluid.toml", "out/fluid.toml", "bottlenecks out/fluid.toml"),
        ("demand.csv", "out/demand.csv", "run fluid.toml --set fluid.demand_file=out/demand.csv"),
        ("demand.csv", "out/runs.csv", "compare fluid.toml --vary fluid.demand_file=out/runs.csv"),
        ("held.toml", "out/settings.toml", "compare fluid.toml --policies out/settings.toml"),
        ("held.toml", "out/tuned.toml", f"tune fluid.toml {TUNE} --settings out/tuned.toml"),
        ("year.toml", "out/runs/year.toml", "compare fluid.toml --year out/runs/year.toml"),
        ("steady.py", "out/runs/own.py", "compare fluid.toml --policies out.runs.own:Steady"),
        pytest.param(
            "sites.csv",
            "out/runs.csv",
            "validate test.sumocfg loops.csv --sites out/runs.csv --clock 7:00",
            marks=sumo,
        ),
        pytest.param(
            "empty.xml",
            "out/figures/weights.xml",
            "run test.sumocfg --set 'sumo.options=--weight-files ../out/figures/weights.xml'",
            marks=sumo,
        ),
    ],
)
def test_each_kind_of_input_is_known(home, monkeypatch, capsys, source, place, words):
    put(home / "year.toml", '[[days]]\nname = "a"\nweight = 1\n')
    put(home / "empty.xml", "<meandata/>")
    users_policy(home, monkeypatch)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    assert command("fit loops.csv") == 0
    put(home / place, (home / source).read_text("utf-8"))
    before = contents(home / "out")
    assert command(words.replace("../out", str(home / "out")), "--overwrite") == 2
    assert f"would replace its input {home / place}" in capsys.readouterr().err
    assert contents(home / "out") == before


@pytest.mark.parametrize(
    "call",
    [
        lambda road, **out: sumo_eb.run(road, **out),
        lambda road, **out: sumo_eb.compare(road, ["none"], [1], **out),
        lambda road, **out: sumo_eb.tune(road, "eb", [1], **out),
        lambda road, **out: sumo_eb.calibrate(road, [1], **out),
        lambda road, **out: sumo_eb.plan(road, **out),
        lambda road, **out: sumo_eb.export(road, **out),
        lambda road, **out: sumo_eb.bottlenecks(road, **out),
        lambda road, **out: sumo_eb.validate(road, "loops.csv", **out),
        lambda road, **out: sumo_eb.match(road, "loops.csv", **out),
        lambda road, **out: sumo_eb.fit("out/demand.csv", **out),
    ],
)
def test_the_functions_know_the_files_of_a_scenario_that_was_loaded_before(home, call):
    sumo_eb.fit("loops.csv", out="out")
    road, before = sumo_eb.load_scenario("test.sumocfg", ["out/settings.toml"]), contents(home)
    with pytest.raises(sumo_eb.InputError, match="would replace its input"):
        call(road, out="out", overwrite=True)
    assert contents(home) == before


def test_a_study_that_resumes_replaces_neither_its_input_nor_an_edit(home):
    assert command(WRITERS["tune"]) == 0
    before = contents(home)
    assert command(f"tune fluid.toml {TUNE} --settings out/tuned.toml") == 2
    assert contents(home) == before

    edited = (home / "out/tuned.toml").read_bytes() + b"# mine\n"
    (home / "out/tuned.toml").write_bytes(edited)
    assert command(WRITERS["tune"].replace("test-seeds 2", "test-seeds 3")) == 0
    assert (home / "out/tuned-edited-1.toml").read_bytes() == edited
    assert sumo_eb.load_scenario(home / "out/earlier-1/tuned.toml").settings.fluid


@sumo
def test_a_run_keeps_what_is_in_the_folder_of_sumos_outputs(home):
    sumo_eb.run("test.sumocfg", "none", out="out")
    mine = edit_and_add(home / "out")
    with pytest.warns(KeptWarning):
        sumo_eb.run("test.sumocfg", "none", out="out", overwrite=True)
    assert mine <= set(contents(home / "out").values())
    assert (home / "out/sumo-output/own/steps.xml").read_bytes() not in mine


def test_a_report_keeps_an_edited_page_and_its_figures(home):
    assert command(WRITERS["run"]) == 0
    pages = [home / "out/report.html", *home.glob("out/figures/*")]
    for path in pages:
        put(path, f"mine, in {path.name}")
    assert main(["report", "out"]) == 0
    assert len(list(home.glob("out/*-edited-1.*"))) == len(pages) > 1


def test_init_keeps_the_file_that_it_replaces_and_refuses_its_settings(home):
    init = ["init", "test.sumocfg", "--out", "held.toml", "--overwrite"]
    mine = (home / "held.toml").read_bytes()
    assert main([*init, "--settings", "held.toml"]) == 2
    assert main(init) == main(init) == 0
    assert [path.read_bytes() for path in home.glob("held-edited-*")] == [mine]
