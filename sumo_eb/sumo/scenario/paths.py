"""File names as people write them for SUMO, and where the outputs among them are to land."""

import os
import re
import time
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from sumo_eb.files.inputs import note_inputs

OUTPUT_FOLDER = "sumo-output"
"""Inside the run's folder: where the outputs that the scenario asks for land."""
NOWHERE = "NUL"
"""SUMO's name, on every system, for an output that is thrown away."""

_SPECIAL = re.compile(r"[,%$:]")
"""SUMO splits a name at commas, decodes %xx, expands ${X} and takes a colon for a port."""
_SOCKET = re.compile(r"(\[.*\]|[^/\\]{2,}):\d+")
_CONSOLE = {"-": "stdout.xml", "stdout": "stdout.xml", "stderr": "stderr.xml"}
_CLOCK = "%Y-%m-%d-%H-%M-%S"


def expand(text: str) -> str:
    """Replace `${NAME}` and a leading `~` as SUMO does: an unset variable is empty."""
    if "${" in text:
        special = {
            "LOCALTIME": time.strftime(_CLOCK),
            "UTC": time.strftime(_CLOCK, time.gmtime()),
            "PID": str(os.getpid()),
        }
        text = re.sub(r"\$\{(.+?)\}", lambda m: os.getenv(m[1], special.get(m[1], "")), text)
    return re.sub(r"(^|,\s*)~(?=[/\\])", lambda m: f"{m[1]}{Path.home()}", text)


def split(names: str) -> list[str]:
    """Return the names in a list such as `a.xml, b.xml`."""
    return [name.strip() for name in names.split(",") if name.strip()]


def locate(name: str, folder: Path) -> Path:
    """Return the input that `name` means in a file in `folder`, whether or not it exists."""
    spellings = [unquote(name), name, unquote(name).replace("\\", "/")]
    found = next((text for text in spellings if (folder / text).exists()), spellings[0])
    path = folder / found
    note_inputs(path)
    # After a symbolic link, ".." leads elsewhere than the text suggests.
    return path.parent.resolve() / path.name if ".." in path.parts else path


def is_plain(path: Path) -> bool:
    """Tell whether SUMO would take this absolute path literally."""
    return not _SPECIAL.search(str(path).removeprefix(path.drive))


class OutputNames:
    """Gives each output of a scenario a relative name of its own, without `..` or a drive."""

    def __init__(self, scenario_folder: Path, prefix: str = "", suffix: str = "") -> None:
        self._scenario_folder = Path(os.path.normpath(scenario_folder))
        self._prefix = prefix.replace("TIME", time.strftime(_CLOCK))
        self._suffix = suffix.replace("TIME", time.strftime(_CLOCK))
        self._given: dict[Path, PurePosixPath] = {}
        self._taken: set[str] = set()

    def place(self, name: str, folder: Path) -> PurePosixPath | None:
        """Return the new name of an output named in a file in `folder`; None if it is no file."""
        name = unquote(name.strip())
        if name.lower() in ("", "nul", "/dev/null") or _SOCKET.fullmatch(name):
            return None
        name = re.sub(r"^[A-Za-z]:", "", _CONSOLE.get(name, name)).replace("\\", "/")
        meant = Path(os.path.normpath(folder / name))
        if meant not in self._given:
            self._given[meant] = self._unused(self._inside(meant))
        return self._given[meant]

    def _inside(self, meant: Path) -> PurePosixPath:
        parents: tuple[str, ...] = ()
        if meant.parent.is_relative_to(self._scenario_folder):
            parents = meant.parent.relative_to(self._scenario_folder).parts
        stem, dot, extensions = meant.name.partition(".")
        name = f"{self._prefix}{stem}{self._suffix}{dot}{extensions}"
        parts = [part for part in (*parents, *re.split(r"[/\\]", name)) if part.strip(".")]
        return PurePosixPath(*(_SPECIAL.sub("_", part) for part in parts or ["output"]))

    def _unused(self, wanted: PurePosixPath) -> PurePosixPath:
        stem, dot, extensions = wanted.name.partition(".")
        name, number = wanted, 1
        while str(name).casefold() in self._taken:
            number += 1
            name = wanted.with_name(f"{stem}-{number}{dot}{extensions}")
        self._taken.add(str(name).casefold())
        return name
