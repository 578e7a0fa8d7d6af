"""Read XML, gzipped or not, within limits and without ever opening an external entity."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files import limits
from sumo_eb.files.source import open_input

Element = etree._Element

_CHUNK_BYTES = 2**15
_SAFE: dict[str, Any] = {
    "resolve_entities": "internal",
    "load_dtd": False,
    "no_network": True,
    "remove_comments": True,
    "remove_pis": True,
}


def parse_xml(path: Path) -> Element:
    """Return the root of a file, unless that is too large to hold in memory."""
    is_configuration = ".sumocfg" in path.suffixes or "configuration" in root_tag(path).casefold()
    max_bytes = limits.MAX_CONFIGURATION_BYTES if is_configuration else limits.MAX_WHOLE_XML_BYTES
    kind = "a configuration" if is_configuration else "XML that is read whole"
    size = items = 0
    for chunk in _chunks(path):
        size, items = size + len(chunk), items + _items(chunk)
        if size > max_bytes:
            raise InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MB for {kind}")
        if items > limits.MAX_WHOLE_XML_ITEMS:
            raise InputError(
                f"{path}: more elements and attributes than the limit of "
                f"{limits.MAX_WHOLE_XML_ITEMS:,} for {kind}"
            )
    with open_input(path) as stream, _syntax_errors(path):
        return etree.fromstring(stream.read(), etree.XMLParser(**_SAFE))


def iter_elements(path: Path, *tags: str, max_gb: float = limits.MAX_FILE_GB) -> Iterator[Element]:
    """Yield each element with one of `tags`, children included, in flat memory.

    Its ancestors are there too, but what came before it may be gone.
    """
    top_tag = root_tag(path, max_gb)
    names = (*tags, top_tag) if tags else None  # Pruning starts at the root.
    parser: Any = etree.XMLPullParser(("start", "end"), tag=names, **_SAFE)
    root, unfinished, items = None, [], 0
    for chunk in _fed(parser, path, max_gb):
        for event, element in parser.read_events():
            root = element if root is None else root
            if element.tag == top_tag and top_tag not in tags:
                continue
            if event == "start":
                unfinished.append(element)
                continue
            unfinished.pop()
            items *= bool(unfinished)
            yield element
        items += _items(chunk) if unfinished else 0
        if items > limits.MAX_ELEMENT_ITEMS:
            raise InputError(
                f"{path}, line {unfinished[0].sourceline}: <{unfinished[0].tag}> holds more "
                f"elements and attributes than the limit of {limits.MAX_ELEMENT_ITEMS:,}"
            )
        _drop_finished(root, unfinished[:1])


def _drop_finished(element: Element | None, wanted: list[Element]) -> None:
    """Keep only the last child at each level, since the parser may still be in it."""
    while element is not None and element not in wanted and len(element):
        del element[:-1]
        element = element[0]


def root_tag(path: Path, max_gb: float = limits.MAX_FILE_GB) -> str:
    """Return the name of a file's outermost element."""
    parser: Any = etree.XMLPullParser(("start",), **_SAFE)
    events = (event for _ in _fed(parser, path, max_gb) for event in parser.read_events())
    return str(next(events)[1].tag)


def _fed(parser: Any, path: Path, max_gb: float) -> Iterator[bytes]:
    """Give the parser the file bit by bit, and yield each bit. The last is empty."""
    with _syntax_errors(path):
        parser.feed(b"")
        for chunk in _chunks(path, max_gb):
            parser.feed(chunk)
            yield chunk
        parser.close()
        yield b""


def _chunks(path: Path, max_gb: float = limits.MAX_FILE_GB) -> Iterator[bytes]:
    with open_input(path, max_gb) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk


def _items(chunk: bytes) -> int:
    """About how many elements and attributes start in some XML."""
    return chunk.count(b"<") - chunk.count(b"</") + chunk.count(b"=")


@contextmanager
def _syntax_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            raise InputError(f"{path}: nested deeper than the limit of 256 levels") from None
        raise InputError(f"{path}: not valid XML: {error.msg}") from None
