"""Sources of settings, files or `--set`, laid over one another. A fault names its source."""

import datetime
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from sumo_eb.config.keys import find_setting, policy_name, spell
from sumo_eb.config.schema import (
    Place,
    alternatives,
    choices,
    entry_kind,
    item_kind,
    kind_at,
    setting_places,
    table_keys,
)
from sumo_eb.config.settings import Control, Settings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.text import fold
from sumo_eb.files.times import parse_time
from sumo_eb.files.toml import toml_value
from sumo_eb.policies.registry import POLICY_NAMES, make_policy, policy_class

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_KEY_AND_VALUE = re.compile(r"""((?:"[^"]*"|'[^']*'|[^=])*)=(.*)""", re.DOTALL)
_SECONDS_KEY = re.compile(r".*(?<!_m)(?<!_per)_s")
_PLAIN_WORDS = {
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "tuple_type": "should be a list",
    "string_type": "should be text",
    "float_type": "should be a number",
    "float_parsing": "should be a number",
}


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


def settings_from(layers: Sequence[Layer]) -> Settings:
    """Return the settings that result when each layer is laid over those before it."""
    values: dict[str, Any] = reduce(merge, (layer.values for layer in layers), {})
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        place, cause = _explain(error.errors(), values)
        raise _error(_source(layers, place), spell(place), cause) from None
    place = ("control", "policy")
    try:
        if settings.control.policy not in POLICY_NAMES:
            policy_class(settings.control.policy)
        for name, parameters in settings.policy.items():
            place = ("policy", name)
            make_policy(name, parameters)
    except InputError as error:
        shared = (key for key in table_keys(Control) if f"parameter {key!r}" in str(error))
        hint = "".join(f". All policies share control.{key}" for key in shared)
        raise _error(_source(layers, place), f"{error}{hint}") from None
    return settings


def _error(*parts: str) -> InputError:
    return InputError(": ".join(filter(None, parts)))


def _source(layers: Sequence[Layer], place: Place) -> str:
    """Name the last layer that has most to say about `place`."""
    if not place:
        return layers[0].source
    return max(reversed(layers), key=lambda layer: len(_within(layer.values, place))).source


def _within(values: Any, path: Place) -> Place:
    """Keep the parts of `path` that lead somewhere; pydantic adds others for a union's members."""
    place: list[str | int] = []
    for part in path:
        known = range(len(values)) if isinstance(values, list | tuple) else values
        if isinstance(known, dict | range) and part in known:
            values = values[part]
            place.append(part)
    return tuple(place)


def _explain(faults: list["ErrorDetails"], values: dict[str, Any]) -> tuple[Place, str]:
    """An unknown key comes first, since it is the likely cause of a missing one."""
    placed = [(_within(values, fault["loc"]), fault) for fault in faults[:100]]
    for place, fault in placed:
        if fault["type"] == "extra_forbidden":
            return place, f"unknown key{_key_hint(place)}"
    first = placed[0][0]
    place, fault = max((p for p in placed if p[0][: len(first)] == first), key=lambda p: len(p[0]))
    if fault["type"] == "missing":
        last = fault["loc"][-1]
        return place, f"{last!r} is missing" if isinstance(last, str) else "too few values"
    if fault["type"] == "value_error":
        return place, fault["msg"].removeprefix("Value error, ")
    if place == ("policy",) and isinstance(fault["input"], str):
        return place, "choose the policy in the table [control]"
    causes = dict.fromkeys(_cause(other) for at, other in placed if at == place)
    return place, " or ".join(causes).replace("or should be ", "or ") + _found(
        place, fault["input"]
    )


def _cause(fault: "ErrorDetails") -> str:
    return _PLAIN_WORDS.get(fault["type"]) or re.sub(r"^\w+ should", "should", fault["msg"])


def _found(place: Place, value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        return ""
    hint = suggestion(str(value), choices(kind_at(Settings, place)))
    if re.fullmatch(r"-?\d+,\d+", str(value)):
        hint = "; write a decimal point and no thousands separator"
    return f", not {toml_value(value)[:60]}{hint}"


def _key_hint(place: Place) -> str:
    key, siblings = str(place[-1]), table_keys(kind_at(Settings, place[:-1]))
    homes = [home for home in setting_places(Settings) if home[-1] == key]
    if homes:
        return f"; it belongs in the table [{'.'.join(homes[0][:-1])}]"
    if key in POLICY_NAMES:
        return f"; a policy's parameters belong in the table [policy.{key}]"
    top = ("format", "sumocfg") if len(place) == 1 else ()
    if key in ("format", "sumocfg"):
        return "; it belongs above the first table"
    dotted = "; put an id with a dot in quotes" if len(place) > 2 else ""
    return suggestion(key, (*siblings, *top)) or f"; choose from {', '.join(siblings)}{dotted}"
