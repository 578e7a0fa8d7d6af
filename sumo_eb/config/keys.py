"""From a key as it is typed after `--set` to its place in the settings."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from sumo_eb.config.schema import Place, entry_kind, setting_places, table_keys
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.text import fold
from sumo_eb.files.toml import toml_key
from sumo_eb.policies.registry import POLICY_NAMES

_PART = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^.]*))(?:\.|$)""")
_BY_FOLDED_NAME = {fold(name): name for name in POLICY_NAMES}


def spell(place: Place) -> str:
    """Write a place as a TOML key."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{toml_key(part)}" for part in place)
    return "".join(parts).removeprefix(".")


def leaves(
    tables: Mapping[str, Any], table: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield each value in nested tables with the keys that lead to it, after those of `table`."""
    for key, value in tables.items():
        if isinstance(value, Mapping):
            yield from leaves(value, (*table, key))
        else:
            yield (*table, key), value


def folded(table: Mapping[str, Any], place: str = "") -> dict[str, Any]:
    """Return a table by its keys in lower case, of which no two may be alike."""
    typed: dict[str, str] = {}
    for key in table:
        if (first := typed.setdefault(fold(key), key)) != key:
            raise InputError(f"{place}{fold(key)} is given twice, as {first} and as {key}")
    return {name: table[key] for name, key in typed.items()}


def policy_name(text: str) -> str:
    """Return a built-in policy's own spelling for "PI_ALINEA" and the like; other text as it is."""
    return text if ":" in text else _BY_FOLDED_NAME.get(fold(text), text)


def find_setting(key: str) -> tuple[str, ...]:
    """Resolve a full key, a key without its first table, or `POLICY.parameter`."""
    parts = tuple("".join(groups) for groups in _PART.findall(key.strip())[:-1]) or ("",)
    if fold(parts[0]) == "policy" and len(parts) > 1:
        return _policy_parameter(key, parts[1:])
    if len(parts) > 1 and (place := _follow(Settings, parts)):
        return place
    tables = {name: kind for name, kind in table_keys(Settings).items() if table_keys(kind)}
    found = [(name, *rest) for name in tables if (rest := _follow(tables[name], parts))]
    shared = [place for place in found if place[0] != "fluid"] or found
    if len(shared) == 1:
        return shared[0]
    if shared:
        raise InputError(f"{key!r} may be {' or '.join(map(spell, shared))}; write it in full")
    if len(parts) > 1 and (policy_name(parts[0]) in POLICY_NAMES or ":" in key):
        return _policy_parameter(key, parts)
    raise InputError(f"unknown setting {key!r}{_hint(parts)}")


def _follow(kind: Any, parts: tuple[str, ...]) -> tuple[str, ...] | None:
    """An id may hold dots: it takes the fewest parts that leave a valid key after it."""
    if not parts:
        return ()
    keys, entry = table_keys(kind), entry_kind(kind)
    if (name := fold(parts[0])) in keys:
        rest = _follow(keys[name], parts[1:])
        return None if rest is None else (name, *rest)
    if entry is None:
        return None
    if entry_kind(entry) is not None and len(parts) > 1:
        return ".".join(parts[:-1]), parts[-1]
    for cut in range(1, len(parts) + (not table_keys(entry))):
        if (rest := _follow(entry, parts[cut:])) is not None:
            return (".".join(parts[:cut]), *rest)
    return (parts[0],) if len(parts) == 1 else None


def _policy_parameter(key: str, parts: tuple[str, ...]) -> tuple[str, ...]:
    cut = next((index for index, part in enumerate(parts) if ":" in part), 0) + 1
    if len(parts) == cut:
        raise InputError(f"{key!r} lacks a part; write POLICY.PARAMETER, as in alinea.{parts[-1]}")
    name, parameter, entry = ".".join(parts[:cut]), parts[cut], ".".join(parts[cut + 1 :])
    return ("policy", policy_name(name), parameter, *([entry] if entry else []))


def _hint(parts: tuple[str, ...]) -> str:
    places = setting_places(Settings)
    middle = ".".join(parts[1:-1])
    names = [".".join((middle or "ID") if p == "ID" else p for p in place) for place in places]
    if len(parts) == 1:
        names = [place[1] for place in places if len(place) == 2]
    elif fold(parts[0]) in table_keys(Settings):
        names = [name for name in names if name.endswith(f".{parts[-1]}")] or names
    else:
        names += [".".join((name, *parts[1:])) for name in POLICY_NAMES]
    fallback = "; write TABLE.KEY, or POLICY.PARAMETER for a policy's parameter"
    return suggestion(".".join(parts), names) or fallback
