"""TraCI's messages as bytes, for the few kinds of value that are read in batches."""

import struct
from typing import Any

from traci import constants as tc
from traci.exceptions import TraCIException

_INT = struct.Struct("!i").unpack_from
_DOUBLE = struct.Struct("!d").unpack_from
_THREE_TYPED_DOUBLES = struct.Struct("!xdxdxd").unpack_from
_LONGEST_SHORT_COMMAND = 255


def text(value: str) -> bytes:
    """A string, after its length."""
    encoded = value.encode()
    return len(encoded).to_bytes(4) + encoded


def typed_text(value: str) -> bytes:
    """The same, after its type."""
    return bytes([tc.TYPE_STRING]) + text(value)


def command(domain: int, variable: int, name: str, arguments: bytes) -> bytes:
    """The command that gets or sets one variable of one object."""
    body = bytes((domain, variable)) + text(name) + arguments
    if len(body) < _LONGEST_SHORT_COMMAND:
        return bytes((len(body) + 1,)) + body
    return b"\0" + (len(body) + 5).to_bytes(4) + body


def read_answer(content: bytes, at: int) -> tuple[Any, int]:
    """Return the answer to a get command, or else its exception, and where the next one starts."""
    at += 3 if content[at] else 7
    if content[at - 1] != tc.RTYPE_OK:
        cause, at = _read_text(content, at)
        return TraCIException(cause), at
    at += 4
    if length := content[at]:
        end, at = at + length, at + 3
    else:
        end, at = at + _INT(content, at + 1)[0], at + 7
    at += 5 + _INT(content, at)[0]
    kind = content[at - 1]
    if kind == tc.TYPE_DOUBLE:
        return _DOUBLE(content, at)[0], end
    if kind == tc.TYPE_INTEGER:
        return _INT(content, at)[0], end
    if kind == tc.TYPE_STRING:
        return _read_text(content, at)[0], end
    if kind == tc.TYPE_STRINGLIST:
        return _read_texts(content, at + 4, end), end
    return _read_loop_records(content, at + 9, end), end


def _read_text(content: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _INT(content, at)[0]
    return content[at + 4 : end].decode(), end


def _read_texts(content: bytes, at: int, end: int) -> tuple[str, ...]:
    texts = []
    while at < end:
        start = at + 4
        at = start + _INT(content, at)[0]
        texts.append(content[start:at].decode())
    return tuple(texts)


def _read_loop_records(content: bytes, at: int, end: int) -> tuple[tuple[Any, ...], ...]:
    records = []
    while at < end:
        name, at = _read_text(content, at + 1)
        length_and_times = _THREE_TYPED_DOUBLES(content, at)
        kind, at = _read_text(content, at + 28)
        records.append((name, *length_and_times, kind))
    return tuple(records)
