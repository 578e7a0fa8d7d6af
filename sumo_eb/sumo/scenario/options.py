"""What we need to know of SUMO's options: their other names, and which of them name files."""

_OTHER_NAMES = {
    "configuration-file": "c configuration",
    "save-configuration": "C save-config",
    "net-file": "n net",
    "route-files": "r routes",
    "additional-files": "a additional",
    "weight-files": "w weights",
    "device.fcd-replay.files": "device.fcd-replay.file",
    "gui-settings-file": "g",
    "edgedata-files": "m data-files",
    "alternative-net-file": "N",
    "netstate-dump": "ndump netstate netstate-output",
    "person-fcd-output": "person-fcd",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "personinfo-output": "personinfo",
    "vehroute-output": "vehroutes",
    "personroute-output": "personroutes",
    "statistic-output": "statistics-output",
    "log": "l log-file",
    "begin": "b",
    "end": "e",
    "verbose": "v",
    "no-warnings": "W suppress-warnings",
    "start": "S",
    "quit-on-end": "Q",
}
_FULL_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}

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


def full_name(option: str) -> str:
    """Return the option's long name."""
    return _FULL_NAME.get(option, option)


def is_output(option: str) -> bool:
    """Tell whether the option, by its long name, names a file that SUMO writes."""
    return option.endswith(("-output", ".output")) or option in _OTHER_OUTPUTS
