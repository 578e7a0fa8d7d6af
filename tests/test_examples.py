"""The notebook and the training example, cut short."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.sumo

EXAMPLES = Path(__file__).parents[1] / "examples"


def python(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=EXAMPLES, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_notebook_goes_from_a_scenario_to_a_figure(tmp_path):
    cells = json.loads((EXAMPLES / "study.ipynb").read_text("utf-8"))["cells"]
    parameters, *rest = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    brief = f"SETTINGS += ['end_s=120']; SEEDS = [1]; OUT = {str(tmp_path)!r}"
    python("-c", "\n".join([parameters, brief, *rest]))
    assert (tmp_path / "delay.pdf").read_bytes().startswith(b"%PDF")
    assert "TwoRates" in (tmp_path / "report.html").read_text("utf-8")
    assert list((tmp_path / "figures").glob("speed*"))


def test_the_agent_is_trained_and_compared(tmp_path):
    brief = ["--rounds", "1", "--population", "2", "--seeds", "1", "--set", "end_s=120"]
    printed = python("train_agent.py", "--out", str(tmp_path), *brief)
    assert len(re.findall(r"^[\w, -]+: [\d.]+ s$", printed, re.MULTILINE)) == 5
