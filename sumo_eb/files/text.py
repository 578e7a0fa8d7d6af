"""Read a text file however an editor or a spreadsheet saved it."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_CSV_BYTES, MAX_DETECTOR_GB
from sumo_eb.files.source import open_input

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_END_OF_FILE_MARK = "\x1a"
_LONGEST_LINE = 2**24


def read_text(path: Path, max_bytes: int = MAX_CSV_BYTES, *, stored: bool = False) -> str:
    """Return the text with "\\n" line ends. Bytes that are not UTF-8 count as Windows-1252."""
    with open_input(path, stored=stored) as stream:
        data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MB")
    _refuse_workbook(path, data)
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not valid {error.encoding}; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff").rstrip(_END_OF_FILE_MARK).replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path) -> Iterator[str]:
    """Yield the lines of `read_text`, in flat memory and with no limit on their number."""
    with open_input(path, MAX_DETECTOR_GB) as stream:
        start = stream.read(256)
        _refuse_workbook(path, start)
        stream.seek(0)
        encoding = _encoding(start)
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        text = io.TextIOWrapper(stream, encoding, errors)  # type: ignore[type-var]
        try:
            line = text.readline(_LONGEST_LINE).lstrip("\ufeff")
            while line:
                if "\0" in line or len(line) >= _LONGEST_LINE:
                    raise InputError(f"{path}: this is not a text file")
                yield (line if line.isascii() else _as_windows(line)).rstrip(_END_OF_FILE_MARK)
                line = text.readline(_LONGEST_LINE)
        except UnicodeError:
            raise InputError(f"{path}: not valid {encoding}; save the file as UTF-8") from None


def _refuse_workbook(path: Path, start: bytes) -> None:
    if start.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive; save it as CSV or plain text")


def starts_as_xml(path: Path) -> bool:
    """Say whether the file's first character is "<", whatever its name."""
    with open_input(path, MAX_DETECTOR_GB) as stream:
        return _decode(stream.read(4096), "ignore").lstrip("\ufeff \t\r\n").startswith("<")


def _encoding(data: bytes) -> str:
    """Go by the byte-order mark, or by what the bytes themselves show."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:256]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _decode(data: bytes, errors: str = "strict") -> str:
    encoding = _encoding(data)
    if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8):
        return data.decode(encoding, errors)
    return _as_windows(data.decode(encoding, "surrogateescape"))


def _as_windows(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252."""
    return _NOT_UTF8.sub(
        lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )


def fold(name: str) -> str:
    """Reduce a key or a column name to what matters: "Speed (km/h)" gives "speed_km_h"."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")
