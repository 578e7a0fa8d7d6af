"""A user's policy in a form that other processes can run, with the source files that it needs."""

import ast
import io
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from sumo_eb.config.keys import policy_name
from sumo_eb.errors import InputError
from sumo_eb.files.inputs import note_inputs
from sumo_eb.policies.registry import AnyPolicy, held, holding, policy_class

_PACKAGE = Path(__file__).parents[2]
_PRESENTATION = ("cli", "report")
_INSTALLED = ("site-packages", "dist-packages")
_TRACKING_ID = re.compile("[0-9a-f]{32}")


@dataclass(frozen=True)
class Sources:
    """Python files, and the folder that they are imported from."""

    root: Path
    files: tuple[Path, ...]

    @property
    def installed(self) -> bool:
        """Whether they belong to an installed package."""
        return self.root.name in _INSTALLED

    def contents(self) -> dict[str, bytes]:
        """Return each file's bytes by its relative path, the same on every operating system."""
        return {
            file.relative_to(self.root).as_posix(): file.read_bytes().replace(b"\r\n", b"\n")
            for file in self.files
        }


def own_sources() -> Sources:
    """Return the part of this package that can change a result."""
    found = sorted(_PACKAGE.rglob("*.py"))
    files = (file for file in found if file.relative_to(_PACKAGE).parts[0] not in _PRESENTATION)
    return Sources(_PACKAGE, tuple(files))


def module_sources(name: str, local_only: bool = False) -> Sources | None:
    """Return a module and the local ones that it imports; None for scripts, Python's and ours."""
    file, top = getattr(sys.modules.get(name), "__file__", None), name.partition(".")[0]
    if file is None or top in ("__main__", _PACKAGE.name, *sys.stdlib_module_names):
        return None
    path = Path(file).absolute()
    root = path.parents[name.count(".") + (path.stem == "__init__")]
    installed = root.name in _INSTALLED
    if installed and local_only:
        return None
    files: set[Path] = set()
    waiting = {path, *_files_of(name, root)}
    while waiting:
        files.add(current := waiting.pop())
        for module in _imports(current, root):
            top = module.partition(".")[0]
            if top != _PACKAGE.name and (not installed or top == name.partition(".")[0]):
                waiting |= set(_files_of(module, root)) - files
    note_inputs(*files)
    return Sources(root, tuple(sorted(files)))


def _files_of(module: str, root: Path) -> Iterator[Path]:
    """Yield the files under `root` that importing `module` executes."""
    place = root
    for part in filter(None, module.split(".")):
        place /= part
        yield from filter(Path.is_file, (place / "__init__.py", place.with_suffix(".py")))


def _imports(file: Path, root: Path) -> Iterator[str]:
    """Yield the absolute name of everything that a file imports, inside functions too."""
    package = file.relative_to(root).parent.parts
    with suppress(SyntaxError, ValueError):  # A compiled module has no imports to read.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else ()
                parent = ".".join(filter(None, (*base, node.module)))
                yield from (f"{parent}.{alias.name}" for alias in node.names)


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
