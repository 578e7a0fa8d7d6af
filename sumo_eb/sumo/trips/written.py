"""Read SUMO's outputs line by line.

SUMO writes the ids of edges as they are, even with a `&` in them, so these are not always XML.
"""

import re
from collections.abc import Iterator
from html import unescape
from pathlib import Path

from sumo_eb.files.source import open_input

_ATTRIBUTE = re.compile(r' (\w+)="(.*?)"(?= \w+="|/?>$)')


def written_rows(output: Path, tag: str) -> Iterator[dict[str, str]]:
    """Yield the attributes of each element with this tag."""
    start = f"<{tag} "
    return (_attributes(line) for line in _lines(output) if line.startswith(start))


def written_vehicles(vehroutes: Path) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """Yield the attributes of each vehicle, and those of its last route: the one driven."""
    vehicle: dict[str, str] = {}
    route: dict[str, str] = {}
    for line in _lines(vehroutes):
        if line.startswith("<vehicle "):
            vehicle, route = _attributes(line), {}
        elif line.startswith("<route "):
            route = _attributes(line)
        elif line == "</vehicle>":
            yield vehicle, route


def _lines(output: Path) -> Iterator[str]:
    with open_input(output) as stream:
        yield from (raw.decode(errors="replace").strip() for raw in stream)


def _attributes(line: str) -> dict[str, str]:
    found = dict(_ATTRIBUTE.findall(line))
    if "id" in found:
        found["id"] = unescape(found["id"])
    return found
