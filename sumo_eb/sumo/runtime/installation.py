"""Find SUMO: the one from PyPI, or the user's own. Say what to install if it cannot load."""

import os
import re
import shutil
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sumo_eb.errors import InputError, RunError

OLDEST_SUMO = (1, 21)
"""Older releases do not report their counts of waiting vehicles, teleports and collisions."""
_INSTALL_COMMANDS = {
    "apt-get": "apt-get update && {sudo}apt-get install -y "
    "libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1",
    "dnf": "dnf install -y libX11 libXext libXrender mesa-libGL libatomic expat",
    "zypper": "zypper install -y libX11-6 libXext6 libXrender1 Mesa-libGL1 libatomic1 libexpat1",
    "pacman": "pacman -S --needed libx11 libxext libxrender libglvnd gcc-libs expat",
}
_MISSING_LIBRARY = re.compile(r"([\w.+-]+\.so[\d.]*): cannot open shared object file")


def import_libsumo() -> Any:
    """Return the libsumo module."""
    try:
        return import_module("libsumo")
    except ImportError as error:
        raise RunError(
            missing_library(str(error))
            or f"libsumo cannot be loaded ({error}); try --backend traci"
        ) from None


def check_version(version: str) -> None:
    """Refuse a SUMO that is too old. It calls itself "SUMO 1.21.0" or "SUMO v1_21_0+0443"."""
    release = re.search(r"(\d+)[._](\d+)", version)
    if release and tuple(map(int, release.groups())) < OLDEST_SUMO:
        oldest = ".".join(map(str, OLDEST_SUMO))
        raise InputError(f"{version} is too old: sumo_eb needs SUMO {oldest} or later")


def missing_library(loader_message: str) -> str | None:
    """If the message is about a missing system library, return how to install what SUMO needs."""
    missing = _MISSING_LIBRARY.search(loader_message)
    if not missing:
        return None
    manager = next((name for name in _INSTALL_COMMANDS if shutil.which(name)), "apt-get")
    sudo = "" if hasattr(os, "geteuid") and os.geteuid() == 0 else "sudo "
    command = sudo + _INSTALL_COMMANDS[manager].format(sudo=sudo)
    return f"SUMO needs the system library {missing[1]}. Install it and the others with:\n{command}"


def find_program(choice: str | None, *, gui: bool = False) -> tuple[str, dict[str, str]]:
    """Return the program to start and its environment.

    `choice` is the user's own SUMO: a program, by path or on the PATH, or its installation folder.
    """
    name = "sumo-gui" if gui else "sumo"
    if choice is None:
        home = _bundled_home()
        projections = str(home / "data" / "proj")
        environment = {"PROJ_DATA": projections, **os.environ, "SUMO_HOME": str(home)}
        return shutil.which(name, path=home / "bin") or name, environment
    place = Path(choice).expanduser()
    if place.is_dir():
        program = shutil.which(name, path=place / "bin") or shutil.which(name, path=place)
    else:
        program = shutil.which(str(place) if place.is_absolute() else choice)
        if program and gui and Path(program).stem == "sumo":
            program = shutil.which(name, path=Path(program).parent)
    if program is None:
        raise InputError(f"sumo.binary: found no {name} program at {choice!r}")
    return program, dict(os.environ)


def _bundled_home() -> Path:
    spec = find_spec("sumo")
    if spec is None or spec.origin is None:
        raise RunError("SUMO is not installed: run `pip install eclipse-sumo`, or set sumo.binary")
    return Path(spec.origin).parent
