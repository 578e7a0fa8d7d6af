"""One `sumo-eb paper`, checked against the printed tables and values computed apart."""

import math
import re
import subprocess
import sys

import pytest

from sumo_eb import load_results
from sumo_eb.bundled import configs_folder
from sumo_eb.cli import main
from sumo_eb.files.csv_out import read_csv

COMMAND = """
import sys
from sumo_eb.cli import main
status = main(sys.argv[1:])
loaded = {"sumo", "sumolib", "traci", "libsumo"} & set(sys.modules)
sys.exit(status or loaded or 0)
"""


def test_the_command_reproduces_the_paper_without_sumo(tmp_path):
    folder = tmp_path / "paper"
    arguments = ["paper", "--runs", "1000", "--jobs", "1", "--out", str(folder)]
    done = subprocess.run([sys.executable, "-c", COMMAND, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr

    check_tables({(int(r["links"]), r["policy"]): r for r in read_csv(folder / "tables.csv")})
    check_series(list(read_csv(folder / "series.csv")))
    check_gamma(list(read_csv(folder / "gamma.csv")))
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg+xml") == len(list(folder.glob("figures/*.png"))) == 5
    assert "reconstruction" in page
    reopened = load_results(folder)._repr_html_().splitlines()
    assert {line for line in reopened if line.startswith(("<tr>", "<p>RN"))} < {*page.splitlines()}
    assert not re.search(r"""(src|href)=["']?http""", page)

    run = [
        "run",
        str(configs_folder() / "fair-sharing.toml"),
        "--policy",
        "none",
        "--out",
        str(folder),
    ]
    assert (main(run), main([*run, "--overwrite"])) == (2, 0)
    assert {file.name for file in folder.iterdir()} == {
        ".written.json",
        "summary.json",
        "intervals.csv",
        "detail.json",
    }


def check_tables(cells):
    delay = {key: float(row["delay_min"]) for key, row in cells.items()}
    assert (cells[1, "eb"]["paper_min"], cells[30, "none"]["paper_min"]) == ("41.97", "62.23")
    for links in (1, 5, 10, 20, 30):
        for policy in ("none", "en", "eb", "rn-fitted-limit"):
            row = cells[links, policy]
            assert delay[links, policy] == pytest.approx(float(row["paper_min"]), rel=0.05)
            assert row["basis"] == ("predicted" if links in (10, 30) else "fitted")
        assert delay[links, "rn"] < delay[links, "eb-exact"] < delay[links, "eb"]
    assert delay[1, "eb-exact"] == pytest.approx(27, abs=1.5)
    assert 0.1 < float(cells[1, "none"]["ci95_min"]) < 1


def check_series(rows):
    def peak(policy):
        steps = [r for r in rows if r["policy"] == policy and float(r["buffer_veh"]) > 1]
        return sum(float(r["violation_probability"]) for r in steps) / len(steps)

    assert peak("en") == pytest.approx(0.4732, abs=0.01)
    assert peak("rn") == pytest.approx(0.02965, rel=0.06)
    assert peak("eb-exact") == pytest.approx(math.exp(-4), rel=0.06)
    assert peak("eb") == pytest.approx(0.001767, rel=0.2)
    assert max(float(r["violation_probability"]) for r in rows if r["policy"] == "none") > 0.5


def check_gamma(rows):
    risk = {(r["policy"], r["gamma"]): float(r["violation_probability"]) for r in rows}
    assert risk["eb", "4"] == pytest.approx(0.001767, rel=0.01)
    assert risk.pop(("none", "")) > 0.5  # As the paper says of no control.
    for (_, gamma), probability in risk.items():
        assert probability <= 1.001 * math.exp(-float(gamma))
