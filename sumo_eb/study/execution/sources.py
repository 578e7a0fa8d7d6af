"""The source files that a run's result depends on: ours, and those of a user's policy."""

import ast
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_PRESENTATION = ("cli", "report")
_INSTALLED = ("site-packages", "dist-packages")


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
