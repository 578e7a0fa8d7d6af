"""JSON that sumo_eb writes and reads back, and the `format` that every stored file carries."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import write_text
from sumo_eb.files.text import read_text


def json_text(data: object, indent: int | None = 2) -> str:
    """Return strict JSON for dataclasses, arrays and paths too; NaN and infinity become null."""
    return json.dumps(_plain(data), indent=indent, allow_nan=False)


def write_json(path: Path, data: object, indent: int | None = 2) -> None:
    """Write `data` atomically."""
    write_text(path, json_text(data, indent) + "\n")


def read_json(path: Path, newest_format: int = 1) -> dict[str, Any]:
    """Read a stored object, refusing one that a newer sumo_eb wrote."""
    try:
        data = json.loads(read_text(path, stored=True))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f"{path}: not written by sumo_eb: it has no 'format'")
    check_format(path, data["format"], newest_format)
    return data


def check_format(path: Path, found: object, newest: int) -> None:
    """Refuse a `format` that is not a version up to `newest`."""
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"{path}: format is {found!r}; write format = {newest}")
    if found > newest:
        raise InputError(
            f"{path}: format {found} is newer than this sumo_eb reads ({newest}); upgrade sumo_eb"
        )


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Path):
        return str(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
