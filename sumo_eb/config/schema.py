"""What every table of settings has in common, and how to look inside their types."""

from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict

Place = tuple[str | int, ...]
"""The way from the top of the settings to one value."""


class SettingsTable(BaseModel):
    """A frozen table that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@cache
def alternatives(kind: Any) -> tuple[Any, ...]:
    """Return the plain types that an annotation allows."""
    if get_origin(kind) is Annotated:
        return alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return tuple(plain for option in get_args(kind) for plain in alternatives(option))
    return (kind,)


@cache
def table_keys(kind: Any) -> dict[str, Any]:
    """Return the types of a table's keys; empty if `kind` is no table."""
    tables = [t for t in alternatives(kind) if isinstance(t, type) and issubclass(t, SettingsTable)]
    return {
        field.alias or name: field.annotation
        for table in tables
        for name, field in table.model_fields.items()
    }


def entry_kind(kind: Any) -> Any | None:
    """Return the type of the entries of a table whose keys are the user's ids, or None."""
    return next((get_args(t)[1] for t in alternatives(kind) if get_origin(t) is dict), None)


def item_kind(kind: Any) -> Any | None:
    """Return the type of a list's items, or None if `kind` is no list."""
    return next((get_args(t)[0] for t in alternatives(kind) if get_origin(t) is tuple), None)


def choices(kind: Any) -> list[str]:
    """Return the fixed words that `kind` allows."""
    return [word for t in alternatives(kind) if get_origin(t) is Literal for word in get_args(t)]


def kind_at(kind: Any, place: Place) -> Any:
    """Return the type found by following `place` down from `kind`; `Any` where it is unknown."""
    for part in place:
        if isinstance(part, int):
            kind = item_kind(kind) or Any
        else:
            kind = table_keys(kind).get(part) or entry_kind(kind) or Any
    return kind


def setting_places(kind: Any, place: tuple[str, ...] = ()) -> list[tuple[str, ...]]:
    """List every setting below `kind`, with "ID" where a user's id goes."""
    if keys := table_keys(kind):
        return [found for key in keys for found in setting_places(keys[key], (*place, key))]
    if table_keys(entry := entry_kind(kind)):
        return setting_places(entry, (*place, "ID"))
    return [place]
