"""Find the file names inside a network, route or additional file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.sumocfg import Sumocfg

MAX_INCLUDE_DEPTH = 50

Role = Literal["include", "input", "image", "output", "device output", "working output"]
"""SUMO takes an "input" and a "working output" from the directory in which it was started."""

_DETECTORS = (
    "e1Detector inductionLoop instantInductionLoop e2Detector laneAreaDetector e3Detector "
    "entryExitDetector edgeData laneData routeProbe vTypeProbe"
)
_ROLES: dict[tuple[str, str], Role] = {
    **{(tag, "file"): "output" for tag in _DETECTORS.split()},
    ("timedEvent", "dest"): "output",
    ("calibrator", "output"): "working output",
    ("include", "href"): "include",
    ("calibrator", "file"): "include",
    ("rerouter", "file"): "include",
    ("variableSpeedSign", "file"): "include",
    ("edgeData", "edgesFile"): "input",
    ("laneData", "edgesFile"): "input",
    **{(tag, "imgFile"): "image" for tag in ("poi", "poly", "vType")},
}
_DEVICE_FILES = ("device.ssm.file", "device.toc.file")
_TELLTALES = (rb"""ile(?:\s*=|["'])""", rb"dest\s*=", rb"output\s*=", rb"href\s*=")
"""A file with none of these names no other file."""


class Reference(NamedTuple):
    """An attribute that holds a file name. A device's is relative to the configuration."""

    element: Element
    attribute: str
    role: Role

    @property
    def name(self) -> str:
        """The file name, with `${NAME}` expanded."""
        return paths.expand(self.element.get(self.attribute, ""))


def may_name_files(path: Path) -> bool:
    """Look without parsing, since most large files name no others."""
    return may_mention(path, *_TELLTALES)


def references(root: Element) -> Iterator[Reference]:
    """Yield each file name under `root`, in the order of the document."""
    for element in root.iter("{*}param", *{f"{{*}}{tag}" for tag, _ in _ROLES}):
        if (tag := element.tag.rpartition("}")[2]) != "param":  # SUMO ignores a namespace.
            for attribute, value in element.items():
                if value and (role := _ROLES.get((tag, str(attribute)))):
                    yield Reference(element, str(attribute), role)
        elif element.get("key") in _DEVICE_FILES:
            yield Reference(element, "value", "device output")
        elif element.get("key") == "file" and list(element.iterancestors("{*}tlLogic")):
            yield Reference(element, "value", "output")


def traffic_xml(config: Sumocfg) -> list[Path]:
    """Return the route and additional files, and all the XML that they include."""
    files = (*config.files("route-files"), *config.additional_files)
    return list(dict.fromkeys(x for file in files for x in _included(file, config.path.parent, 0)))


def _included(file: Path, home: Path, depth: int) -> Iterator[Path]:
    yield file
    for reference in references(parse_xml(file)) if may_name_files(file) else ():
        if reference.role == "include":
            yield from _included(named_input(reference, file, home, depth), home, depth + 1)


def named_input(reference: Reference, holder: Path, home: Path, depth: int) -> Path:
    """Return the input that the file `holder` names, which is itself included `depth` deep.

    It lies beside the holder or else in `home`, the folder in which plain SUMO would be started.
    """
    place = f"{holder}, line {reference.element.sourceline}"
    if depth >= MAX_INCLUDE_DEPTH:
        raise InputError(
            f"{place}: files include each other in a circle, or over {MAX_INCLUDE_DEPTH} deep"
        )
    files = [paths.locate(reference.name, folder) for folder in (holder.parent, home)]
    for file in files:
        if file.is_file():
            return file
    raise InputError(f"{place}: no such file: {files[0]}")
