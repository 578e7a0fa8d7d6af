"""A user's policy in a form that other processes can run, with the source files that it needs."""

import io
import pickle
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from sumo_eb.config.keys import policy_name
from sumo_eb.errors import InputError
from sumo_eb.policies.registry import AnyPolicy, held, holding, policy_class
from sumo_eb.study.execution.sources import Sources, module_sources

_TRACKING_ID = re.compile("[0-9a-f]{32}")


@dataclass(frozen=True)
class PackedPolicy:
    """Both parts are empty for one of our policies."""

    pickled: bytes = b""
    """Empty if the policy can be imported by its name."""
    sources: tuple[Sources, ...] = ()


def pack_policy(policy: AnyPolicy) -> PackedPolicy:
    """Take a class or an object as it is now. One from a script or a notebook goes by value."""
    with holding(policy_name(policy) if isinstance(policy, str) else policy) as name:
        kind, given = policy_class(name), held(name)
    module = name.rpartition(":")[0].removesuffix(".py")
    if not module:
        return PackedPolicy()
    found = [module_sources(module)]
    if given is None and found[0]:
        return PackedPolicy(sources=(found[0],))
    try:
        pickled, modules = _pickled(kind if given is None else given)
    except Exception as error:
        raise InputError(
            f"policy {name!r} cannot be sent to a worker: {error}. Open files, locks and the like "
            "belong in start(), not in the object beforehand"
        ) from None
    found += [module_sources(name, local_only=True) for name in sorted(modules - {module})]
    return PackedPolicy(pickled, tuple(filter(None, found)))


@contextmanager
def unpacked(pickled: bytes) -> Iterator[None]:
    """Within the block, a packed policy answers to its name."""
    with holding(pickle.loads(pickled) if pickled else ""):
        yield


def _pickled(policy: object) -> tuple[bytes, set[str]]:
    """Return the pickle, and the modules that it refers to."""
    from cloudpickle import Pickler

    modules: set[str] = set()

    class Noting(Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> Any:
            if isinstance(value, ModuleType):
                modules.add(value.__name__)
            elif isinstance(value, type | FunctionType):
                modules.add(str(value.__module__))
            reduced = super().reducer_override(value)
            if isinstance(value, type) and isinstance(reduced, tuple):
                # cloudpickle gives a class a random id, with which no saved run would ever match.
                make, arguments, *rest = reduced
                return (
                    make,
                    tuple(None if _is_id(argument) else argument for argument in arguments),
                    *rest,
                )
            return reduced

    stream = io.BytesIO()
    Noting(stream).dump(policy)
    return stream.getvalue(), modules


def _is_id(value: object) -> bool:
    return isinstance(value, str) and bool(_TRACKING_ID.fullmatch(value))
