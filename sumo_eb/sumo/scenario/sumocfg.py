"""Read a `.sumocfg` as SUMO reads it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.times import parse_time
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.options import full_name, is_true

_OPTION = re.compile(r"--?([A-Za-z][^=]*)(?:=(.*))?", re.DOTALL)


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
    """Read a configuration. `arguments`, as on SUMO's command line, count as written in it."""
    path = path.absolute()
    options: dict[str, str] = {}
    for element in parse_xml(path).iter("*"):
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
