"""What we need to know of SUMO's options: their other names, their switches and their files."""

import subprocess
from functools import cache

from lxml import etree

from sumo_eb.errors import RunError
from sumo_eb.sumo.runtime.installation import find_program, missing_library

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
