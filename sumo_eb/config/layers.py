"""One source of settings, a file or a `--set`, brought into one spelling and laid over others."""

import datetime
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import find_setting, policy_name, spell
from sumo_eb.config.schema import (
    Place,
    alternatives,
    choices,
    entry_kind,
    item_kind,
    kind_at,
    table_keys,
)
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.text import fold
from sumo_eb.files.times import parse_time

_KEY_AND_VALUE = re.compile(r"""((?:"[^"]*"|'[^']*'|[^=])*)=(.*)""", re.DOTALL)
_SECONDS_KEY = re.compile(r".*(?<!_m)(?<!_per)_s")


@dataclass(frozen=True)
class Layer:
    """Nested settings, and the name of their source for messages; empty for a flag or a call."""

    source: str
    values: dict[str, Any]


def make_layer(source: str, values: Mapping[str, Any], folder: Path) -> Layer:
    """Fold the case of keys, read clock times, and resolve paths against `folder`."""
    try:
        return Layer(source, _tidy(values, Settings, (), folder))
    except InputError as error:
        raise InputError(f"{source}: {error}".removeprefix(": ")) from None


def override_layer(text: str) -> Layer:
    """Read one `key=value`. The value is TOML, but text needs no quotes."""
    pair = _KEY_AND_VALUE.fullmatch(text)
    if pair is None:
        raise InputError(f"--set {text}: write key=value, as in gamma=3")
    place = find_setting(pair[1])
    value = _typed(pair[2].strip(), kind_at(Settings, place))
    return make_layer(f"--set {text}", nest(place, value), Path.cwd())


def nest(place: Iterable[str], value: Any) -> dict[str, Any]:
    """Return `value` inside one table for each part of `place`."""
    first, *rest = place
    return {first: nest(rest, value) if rest else value}


def merge(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Lay one nest of tables over another. Lists are replaced whole."""
    merged = dict(under)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def absolute_path(text: str | Path, folder: Path) -> Path:
    """Resolve a path as a user wrote it, with either kind of slash."""
    if "\0" in str(text):
        raise InputError(f"{text!r} is not a path")
    path = Path(str(text).replace("\\", "/"))
    return (folder / (path.expanduser() if path.parts[:1] == ("~",) else path)).resolve()


def _typed(text: str, kind: Any) -> Any:
    allowed = alternatives(kind)
    literal = text[:1] in ("[", "{", '"', "'")
    is_text = (str in allowed and float not in allowed) or Path in allowed
    if type(None) in allowed and (not text or (not is_text and text.casefold() == "none")):
        return None
    if not literal and item_kind(kind) is str:
        return text.split() if text.startswith("--") else text.replace(",", " ").split()
    if is_text and not literal:
        return text
    try:
        return tomllib.loads(f"value = {text if literal else text.lower()}")["value"]
    except (ValueError, RecursionError):
        return text


def _tidy(value: Any, kind: Any, place: Place, folder: Path) -> Any:
    if isinstance(value, Mapping):
        return _tidy_table(value, kind, place, folder)
    if isinstance(value, list | tuple):
        inner = item_kind(kind) or Any
        return [_tidy(item, inner, (*place, at), folder) for at, item in enumerate(value)]
    try:
        return _tidy_value(value, kind, place, folder)
    except InputError as error:
        raise InputError(f"{spell(place)}: {error}") from None


def _tidy_table(table: Mapping[str, Any], kind: Any, place: Place, folder: Path) -> dict[str, Any]:
    keys, tidy = table_keys(kind), {}
    for typed, value in table.items():
        key = fold(typed) if fold(typed) in keys else typed
        if place == ("policy",):
            key = policy_name(key)
        if key in tidy:
            raise InputError(f"{spell((*place, key))} is given twice")
        tidy[key] = _tidy(value, keys.get(key) or entry_kind(kind) or Any, (*place, key), folder)
    return tidy


def _tidy_value(value: Any, kind: Any, place: Place, folder: Path) -> Any:
    allowed = alternatives(kind)
    if isinstance(value, bool) and bool not in allowed and {int, float} & set(allowed):
        raise InputError(f"should be a number, not {str(value).lower()}")
    if isinstance(value, int) and not isinstance(value, bool) and allowed[0] is str:
        return str(value)
    if isinstance(value, datetime.time):
        return parse_time(value)
    if isinstance(value, str | Path) and Path in allowed:
        return absolute_path(value, folder)
    if not isinstance(value, str):
        return value
    if type(None) in allowed and str not in allowed and fold(value) == "none":
        return None
    if place == ("control", "policy"):
        return policy_name(value)
    if place == ("sumo", "binary") and re.search(r"[/\\]", value):
        return str(absolute_path(value, folder))
    if word := next((word for word in choices(kind) if fold(word) == fold(value)), None):
        return word
    is_clock = float in allowed and str not in allowed and ":" in value
    return parse_time(value) if is_clock or _SECONDS_KEY.fullmatch(str(place[-1])) else value
