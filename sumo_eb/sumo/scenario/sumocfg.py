"""Read a `.sumocfg` as SUMO reads it: its options, their other names, and their files."""

import re
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from lxml import etree

from sumo_eb.errors import InputError, RunError
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import parse_xml, root_tag
from sumo_eb.sumo.runtime.installation import find_program, missing_library
from sumo_eb.sumo.scenario import paths

GUI_INPUTS = ("gui-settings-file", "edgedata-files", "alternative-net-file", "selection-file")
INPUTS = (
    "net-file",
    "route-files",
    "additional-files",
    "weight-files",
    "load-state",
    "fcd-output.filter-edges.input-file",
    "device.ssm.filter-edges.input-file",
    "device.fcd-replay.files",
    "astar.all-distances",
    "astar.landmark-distances",
    *GUI_INPUTS,
)
EMISSION_FOLDER = "phemlight-path"
NOT_FOR_A_RUN = (
    "configuration-file",
    "save-configuration",
    "save-template",
    "save-schema",
    "remote-port",
    "num-clients",
)
"""These would make SUMO quit at once, or wait for a client that never comes."""

_OTHER_OUTPUTS = (
    "netstate-dump",
    "log",
    "message-log",
    "error-log",
    "save-state.prefix",
    "save-state.files",
    "pedestrian.jupedsim.wkt",
    "pedestrian.jupedsim.py",
    "device.ssm.file",
    "device.toc.file",
)

_TRUE = ("1", "yes", "true", "on", "x", "t")
_COMMON = ("begin", "end", "seed", "step-length", "time-to-teleport", *INPUTS)
"""Long names. A configuration that has no others is spared the time that asking SUMO takes."""
_OPTION = re.compile(r"--?([A-Za-z][^=]*)(?:=(.*))?", re.DOTALL)


def full_name(option: str) -> str:
    """Return the option's long name."""
    return option if option in _COMMON else _long_names().get(option, option)


@cache
def _long_names() -> dict[str, str]:
    """By each other name, from SUMO's own template of its options."""
    program, environment = find_program(None)
    command = [program, "--save-template", "-"]
    done = subprocess.run(command, env=environment, capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip()
        raise RunError(missing_library(cause) or f"SUMO does not list its options: {cause}")
    options = etree.fromstring(done.stdout).iterfind(".//*[@synonymes]")
    return {
        other: option.tag for option in options for other in option.get("synonymes", "").split()
    }


def is_true(value: str) -> bool:
    """Read a switch as SUMO does. A running SUMO, too, gives it back as the user spelt it."""
    return value.lower() in _TRUE


def is_output(option: str) -> bool:
    """Tell whether the option, by its long name, names a file that SUMO writes."""
    return option.endswith(("-output", ".output")) or option in _OTHER_OUTPUTS


@dataclass(frozen=True)
class Sumocfg:
    """A configuration. Options go by their long names, and `${NAME}` is expanded."""

    path: Path
    options: Mapping[str, str]

    @property
    def net_file(self) -> Path:
        """The network."""
        return self.files("net-file")[0]

    @property
    def is_bare_network(self) -> bool:
        """Whether the user named the network itself."""
        return self.net_file == self.path

    @property
    def additional_files(self) -> tuple[Path, ...]:
        """Detectors, signal programs, vehicle types and the like."""
        return self.files("additional-files")

    def files(self, option: str) -> tuple[Path, ...]:
        """Return the inputs that an option names, all of which must exist."""
        names = paths.split(self.options.get(option, ""))
        files = tuple(paths.locate(name, self.path.parent) for name in names)
        for file in files:
            if not file.is_file():
                raise InputError(f"{self.path}: {option}: no such file: {file}")
        return files

    def is_on(self, option: str) -> bool:
        """Return the value of a switch that is off by default."""
        return is_true(self.options.get(option, ""))

    def seconds(self, option: str, default_s: float) -> float:
        """Return the value of a time."""
        try:
            return parse_time(self.options.get(option, default_s))
        except InputError as error:
            raise InputError(f"{self.path}: {option}: {error}") from None


def read_sumocfg(path: Path, arguments: Sequence[str] = ()) -> Sumocfg:
    """Read a configuration. `arguments`, as on SUMO's command line, count as written in it.

    A network stands for a configuration that names nothing else.
    """
    path = path.absolute()
    is_network = root_tag(path) == "net"
    options = {"net-file": quote(path.name)} if is_network else {}
    for element in () if is_network else parse_xml(path).iter("*"):
        value = element.get("value", element.get("v", "" if len(element) else element.text or ""))
        if value.strip():
            name = full_name(etree.QName(element).localname)
            if name in options:
                raise InputError(f"{path}, line {element.sourceline}: {name} is set twice")
            options[name] = value
    options.update(_parse_arguments(arguments))
    expanded = {name: paths.expand(value.strip()) for name, value in options.items()}
    config = Sumocfg(path, {name: value for name, value in expanded.items() if value})
    if not paths.split(config.options.get("net-file", "")):
        raise InputError(f"{path}: names no network; a SUMO configuration needs a net-file")
    return config


def _parse_arguments(arguments: Sequence[str]) -> Iterator[tuple[str, str]]:
    words = list(arguments)
    while words:
        word = words.pop(0)
        option = _OPTION.fullmatch(word)
        if not option or not re.fullmatch(r"[\w.-]+", option[1]):
            raise InputError(
                f"sumo.options: {word!r} is not an option; "
                'write a list such as ["--scale", "1.2", "--no-internal-links"]'
            )
        value = option[2]
        if value is None:
            value = words.pop(0) if words and not _OPTION.fullmatch(words[0]) else "true"
        yield full_name(option[1]), value
