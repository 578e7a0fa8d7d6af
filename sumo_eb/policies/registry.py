"""Policies by name: ours, and a user's own as `module:Class`."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType

from sumo_eb.errors import InputError, suggestion
from sumo_eb.policies.base import Policy
from sumo_eb.policies.parameters import checked_parameters

_BUILT_IN = {
    "as-is": "open:Open",
    "none": "open:Open",
    "en": "moments:ExpectedNeeds",
    "rn": "moments:RandomNeeds",
    "eb": "eb:EffectiveBandwidth",
    "eb-exact": "eb_exact:ExactTail",
    "eb-lookahead": "lookahead.policy:EbLookahead",
    "fixed": "fixed:Fixed",
    "alinea": "alinea:Alinea",
    "pi-alinea": "alinea:PiAlinea",
    "metaline": "metaline:Metaline",
    "hero": "hero:Hero",
    "demand-capacity": "demand_capacity:DemandCapacity",
    "density-adaptive": "density_adaptive:DensityAdaptive",
    "density-cap": "density_cap:DensityCap",
}
POLICY_NAMES = tuple(_BUILT_IN)

AnyPolicy = str | type[Policy] | Policy
"""A name, a class, or an object that is ready to run."""
_held: ContextVar[tuple[str, type[Policy] | Policy] | None] = ContextVar("held", default=None)


@contextmanager
def holding(policy: AnyPolicy) -> Iterator[str]:
    """Yield a policy's name. Within the block, settings may use it though nothing can import it."""
    if isinstance(policy, str):
        yield policy
        return
    kind = policy if isinstance(policy, type) else type(policy)
    name = f"{kind.__module__}:{kind.__name__}"
    if not isinstance(policy, Policy):
        raise InputError(f"policy {name!r} needs the methods start(road) and decide(observation)")
    token = _held.set((name, policy))
    try:
        yield name
    finally:
        _held.reset(token)


def held(name: str) -> type[Policy] | Policy | None:
    """Return the class or object that a `holding` block gives this name."""
    pair = _held.get()
    return pair[1] if pair and pair[0] == name else None


def policy_class(name: str) -> type[Policy]:
    """Return the class behind a built-in name or `module:Class`."""
    if (given := held(name)) is not None:
        return given if isinstance(given, type) else type(given)
    if name in _BUILT_IN:
        module_name, class_name = _BUILT_IN[name].split(":")
        module = import_module(f"sumo_eb.policies.{module_name}")
    elif ":" in name:
        module_name, _, class_name = name.rpartition(":")
        module = _users_module(name, module_name.removesuffix(".py"))
    else:
        hint = suggestion(name, POLICY_NAMES) or (
            f"; choose from {', '.join(POLICY_NAMES)}, or give your own as module:Class"
        )
        raise InputError(f"unknown policy {name!r}{hint}")
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if class_name not in classes:
        hint = suggestion(class_name, classes)
        raise InputError(f"policy {name!r}: {module_name} has no class {class_name!r}{hint}")
    found = classes[class_name]
    if not issubclass(found, Policy):
        raise InputError(f"policy {name!r} needs the methods start(road) and decide(observation)")
    return found


def make_policy(name: str, params: Mapping[str, object] | None = None) -> Policy:
    """Build a policy, after checking its parameters' names and values; or return a held one."""
    if (given := held(name)) is not None and not isinstance(given, type):
        return given
    cls = policy_class(name)
    try:
        return cls(**checked_parameters(cls, params or {}))
    except (TypeError, ValueError) as error:
        raise InputError(f"policy {name!r}: {error}") from error


def _users_module(name: str, module_name: str) -> ModuleType:
    """Import an installed module, or else one in the current folder."""
    if not all(part.isidentifier() for part in module_name.split(".")):
        raise InputError(
            f"policy {name!r}: write module:Class, such as my_policy:MyPolicy for the file "
            "my_policy.py in the current folder"
        )
    folder = str(Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)  # it stays, for the module's own later imports and for workers
    invalidate_caches()
    try:
        return import_module(module_name)
    except Exception as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{module_name}.".startswith(f"{missing}."):
            cause = f"no module {module_name!r} is installed or lies in the current folder"
        else:
            cause = f"importing {module_name} failed with {type(error).__name__}: {error}"
        raise InputError(f"policy {name!r}: {cause}") from error
