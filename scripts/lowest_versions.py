"""Try the lowest version that pyproject.toml allows of each dependency.

    python scripts/lowest_versions.py [--env DIR] [--demo ARGUMENTS] [--tests ARGUMENTS]

It installs them into an environment of their own, and runs the demo and the quick tests there.
Use the oldest Python that sumo_eb supports, as old releases have no wheels for new ones.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEST_TOOLS = ("hypothesis", "psutil", "pytest", "pytest-xdist", "tomlkit")
QUICK_TESTS = "-n auto --maxprocesses 4 -m 'not sumo'"


def lowest_pins(pyproject):
    """Return `NAME==VERSION` for each dependency and for each extra that users install."""
    project = tomllib.loads(pyproject)["project"]
    requirements = list(project["dependencies"])
    for extra, listed in project["optional-dependencies"].items():
        if extra != "dev":
            requirements += listed
    pins = []
    for requirement in requirements:
        found = re.fullmatch(r"([\w.\[\]-]+)>=([\d.]+)(,<[\d.]+)?", requirement.replace(" ", ""))
        if not found:
            sys.exit(f"pyproject.toml: write {requirement!r} as NAME>=LOWEST")
        pins.append(f"{found[1]}=={found[2]}")
    return pins


def step(name, *command):
    """Run a command in the checkout, apart from any other installation; stop if it fails."""
    print(f"\n== {name}", flush=True)
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "SUMO_HOME")}
    if subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode:
        sys.exit(f"With the lowest versions, this step failed: {name}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--env", type=Path, default=ROOT / ".venv-lowest", help="its folder")
    parser.add_argument("--demo", default="", help='for the demo, as in --demo="--seeds 1-2"')
    parser.add_argument("--tests", default=QUICK_TESTS, help=f"for pytest; default: {QUICK_TESTS}")
    given = parser.parse_args()
    env = given.env.absolute()
    python = env / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    pins = lowest_pins((ROOT / "pyproject.toml").read_text(encoding="utf-8"))

    if not python.exists():
        step(f"create {env}", sys.executable, "-m", "venv", env)
    pip = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")
    step(f"install {' '.join(pins)}", *pip, "--prefer-binary", *pins, *TEST_TOOLS, "-e", ROOT)
    with tempfile.TemporaryDirectory() as out:
        step("demo", python, "-m", "sumo_eb", "demo", "--out", out, *shlex.split(given.demo))
    step("tests", python, "-m", "pytest", "-q", *shlex.split(given.tests))
    print("\nThe lowest versions work.")


if __name__ == "__main__":
    main()
