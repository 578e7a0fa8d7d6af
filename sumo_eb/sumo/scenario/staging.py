"""Restate a configuration in another folder, so that everything it writes lands there.

SUMO resolves a name against the file that holds it. So the configuration is written anew in the
folder, with a copy of each input that names other files; the rest are read where they lie.
"""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from lxml import etree

from sumo_eb.files.text import read_text
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.references import Reference, may_name_files, named_input, references
from sumo_eb.sumo.scenario.sumocfg import EMISSION_FOLDER, INPUTS, NOT_FOR_A_RUN, Sumocfg, is_output

PRIVATE_PREFIX = ".sumo-eb-"
"""Starts the name of every file that serves the run alone."""
XML_INPUTS = ("net-file", "route-files", "additional-files", "load-state")


class InputChange(Protocol):
    """Something to change in the route and additional files while they are copied."""

    def bears_on(self, file: Path) -> bool:
        """Tell, without parsing it, whether a file may have to change."""

    def apply(self, root: Element, file: Path) -> bool:
        """Change the content of a file, and return whether anything in it is now different."""


class Stage:
    """A folder in which to run a configuration. If `portable`, it needs nothing outside itself."""

    def __init__(
        self,
        config: Sumocfg,
        folder: Path,
        *,
        portable: bool = False,
        change: InputChange | None = None,
    ) -> None:
        self._config, self._change = config, change
        self._unchanged = {config.net_file, *config.files("load-state")}
        self._folder, self._home = folder, config.path.parent
        self._portable = portable
        self.originals: dict[Path, Path] = {}
        """The original of each copy."""
        self.output_folders: set[Path] = set()
        """Within the folder: those that SUMO will write in."""
        self._staged: dict[tuple[Path, bool], Path] = {}
        options = {k: v for k, v in config.options.items() if k not in NOT_FOR_A_RUN}
        affixes = [] if portable else [options.pop(f"output-{x}", "") for x in ("prefix", "suffix")]
        self._outputs = paths.OutputNames(self._home, *affixes)
        self.options = {name: self._option(name, value) for name, value in options.items()}
        """The configuration's options, with the new file names."""
        if emission_folder := config_emission_folder(config):
            self.options[EMISSION_FOLDER] = self._emission_folder(emission_folder)

    def output(self, name: str, named_in: Path) -> str:
        """Return the new name of an output that a file in the folder `named_in` asks for."""
        placed = self._outputs.place(name, named_in)
        if placed is None:
            return name if ":" in name else paths.NOWHERE
        self.output_folders.add(Path(placed.parent))
        if not self._portable:
            (self._folder / placed).parent.mkdir(parents=True, exist_ok=True)
        return self._spelt(self._folder / placed)

    def _option(self, name: str, value: str) -> str:
        if name in INPUTS:
            files = self._config.files(name)
            return ",".join(self._spelt(self._input(file, name in XML_INPUTS)) for file in files)
        if name == "save-state.files":
            return ",".join(self.output(file, self._home) for file in paths.split(value))
        return self.output(value, self._home) if is_output(name) else value

    def _input(self, file: Path, is_xml: bool, depth: int = 0) -> Path:
        """Return where SUMO is to read a file; one that another names is always copied."""
        key = (file, depth > 0)
        if key not in self._staged:
            change = self._change if is_xml and file not in self._unchanged else None
            change = change if change and change.bears_on(file) else None
            root = parse_xml(file) if change or (is_xml and may_name_files(file)) else None
            changed = root is not None and change is not None and change.apply(root, file)
            found = [] if root is None else list(references(root))
            for reference in found:
                if self._portable and reference.role == "input":
                    _write_in_edges(reference, named_input(reference, file, self._home, depth))
                else:
                    name = self._restate(reference, file, depth)
                    reference.element.set(reference.attribute, name)
            if root is not None and (found or changed):
                self._staged[key] = self._copy_of(file, file.name.removesuffix(".gz"))
                self._staged[key].write_bytes(etree.tostring(root, encoding="utf-8"))
            elif self._portable or depth or not paths.is_plain(file):
                self._staged[key] = shutil.copyfile(file, self._copy_of(file, file.name))
            else:
                self._staged[key] = file
        return self._staged[key]

    def _restate(self, reference: Reference, holder: Path, depth: int) -> str:
        if reference.role == "output":
            return self.output(reference.name, holder.parent)
        if reference.role == "device output":
            return self.output(reference.name, self._home)
        if reference.role == "working output":  # Wherever SUMO starts, it finds no folder of ours.
            name = self.output(reference.name, self._home)
            return name.replace("/", "-") if self._portable else name
        if reference.role == "image":
            image = paths.locate(reference.name, holder.parent)
            return reference.name if self._portable else str(image)
        file = named_input(reference, holder, self._home, depth)
        copy = self._input(file, reference.role == "include", depth + 1)
        # Xerces takes an include's name for a URL; a short one beside its parent is always safe.
        return copy.name if reference.attribute == "href" else self._spelt(copy)

    def _copy_of(self, file: Path, name: str) -> Path:
        plain = "".join(c if c.isascii() and (c.isalnum() or c in "._-") else "_" for c in name)
        prefix = "" if self._portable else PRIVATE_PREFIX
        plain = re.sub(r"^\d{1,2}-", "", plain)  # The copy of a copy has a number already.
        copy = self._folder / f"{prefix}{len(self.originals)}-{plain}"
        self.originals[copy] = file
        return copy

    def _emission_folder(self, folder: Path) -> str:
        if self._portable:
            folder = shutil.copytree(folder, self._folder / "emission-tables")
        return f"{self._spelt(folder)}/"

    def _spelt(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix() if self._portable else str(path)


def _write_in_edges(reference: Reference, selection: Path) -> None:
    """Name the edges of an `edgesFile` in its place, as SUMO finds it from one directory only."""
    element = reference.element
    listed = (name.removeprefix("edge:") for name in read_text(selection).split())
    if edges := [*element.get("edges", "").split(), *listed]:
        element.set("edges", " ".join(edges))
    del element.attrib[reference.attribute]


def config_emission_folder(config: Sumocfg) -> Path | None:
    """Return the folder of the scenario's own PHEMlight tables, if it has one."""
    folder = paths.locate(config.options.get(EMISSION_FOLDER, "PHEMlight"), config.path.parent)
    return folder if folder.is_dir() else None


def write_sumocfg(options: Mapping[str, str], path: Path) -> Path:
    """Write options as a configuration, and return its path."""
    root = etree.Element("configuration")
    for name, value in options.items():
        etree.SubElement(root, name, value=value)
    path.write_bytes(etree.tostring(root, encoding="utf-8", pretty_print=True))
    return path
