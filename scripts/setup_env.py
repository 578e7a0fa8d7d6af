"""Make .venv ready: sumo_eb, SUMO, and the system libraries that SUMO needs.

    python scripts/setup_env.py [EXTRA]

It needs only Python, and takes about a second when all is in place.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

NEVER_IMPORTED = r"site-packages.(.*[/\\]tests|sumo.tools|pip)[/\\]"
START_SUMO = (
    "import subprocess, sumolib;"
    "subprocess.run([sumolib.checkBinary('sumo'), '--version'], check=True);"
    "import libsumo"
)
NAME_THE_REMEDY = (
    "import sys; from sumo_eb.sumo.runtime.installation import missing_library;"
    "sys.exit(missing_library(sys.argv[1]))"
)


def failure(*command):
    """Run a command quietly; return None if it works, and else what it said."""
    try:
        done = subprocess.run(command, input="", capture_output=True, text=True, check=False)
    except OSError as error:
        return str(error)
    return ((done.stdout + done.stderr).strip() or "It failed.") if done.returncode else None


def apply_remedy(remedy):
    """Run the command on its last line if that needs no password, and else stop and show it."""
    if os.geteuid() != 0 and failure("sudo", "-n", "true") is not None:
        sys.exit(remedy)
    command = remedy.splitlines()[-1]
    print(f"Installing system packages: {command}", flush=True)
    if error := failure("sh", "-c", command):
        sys.exit(f"{error}\n\n{remedy}")


def make_venv():
    if failure(PYTHON, "-c", "import pip") is None or failure(PYTHON, "-m", "ensurepip") is None:
        return
    print(f"Creating {VENV}", flush=True)
    create = (sys.executable, "-m", "venv", "--clear", VENV)
    error = failure(*create)
    if error and "ensurepip" in error and shutil.which("apt-get"):
        apt = "apt-get" if os.geteuid() == 0 else "sudo apt-get"
        package = "python{}.{}-venv".format(*sys.version_info)
        apply_remedy(f"Python needs {package}:\n{apt} update && {apt} install -y {package}")
        error = failure(*create)
    if error:
        sys.exit(error)


def install_project(extra):
    """Install unless this pyproject.toml, in this folder, has been installed with this extra."""
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    enough = VENV.glob(stamp.name if extra else "installed-*")  # Any extra brings the base.
    if any(earlier.read_text(encoding="ascii") == state for earlier in enough):
        return
    print("Installing sumo_eb and SUMO (about 1 GB, the first time only)", flush=True)
    target = f".[{extra}]" if extra else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    if subprocess.run([*pip, "-e", target], cwd=ROOT, check=False).returncode:
        sys.exit("The installation failed; pip gives the cause above.")
    # Pip would compile on one core, and the libraries' own tests and SUMO's tools too.
    failure(PYTHON, "-m", "compileall", "-q", "-j", "0", "-x", NEVER_IMPORTED, VENV)
    stamp.write_text(state, encoding="ascii")


def check_sumo():
    error = failure(PYTHON, "-c", START_SUMO)
    if error and "cannot open shared object file" in error:
        apply_remedy(failure(PYTHON, "-c", NAME_THE_REMEDY, error))
        error = failure(PYTHON, "-c", START_SUMO)
    if error:
        sys.exit(f"SUMO does not start:\n{error}")


if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("sumo_eb needs Python 3.11 or newer; name one with PYTHON=/path/to/python")
    make_venv()
    install_project("".join(sys.argv[1:2]))
    check_sumo()
    # An editable install is not compiled by pip, and not every Python may write its own cache.
    failure(PYTHON, "-m", "compileall", "-q", ROOT / "sumo_eb")
