"""Output folders: one command at a time, and no result, input or edit replaced unasked."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import put_in_place
from sumo_eb.files.guard import FolderGuard
from sumo_eb.files.inputs import hearing_of_inputs
from sumo_eb.files.lock import locked, make_folder
from sumo_eb.files.result_names import result_names

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_guards: ContextVar[Mapping[Path, FolderGuard]] = ContextVar("guards")


@contextmanager
def in_use(folder: Path) -> Iterator[FolderGuard]:
    """Refuse any other command in `folder` until the block ends, and guard what is in it.

    The files that are read in the block, until the folder is prepared, count as inputs. So a
    command enters it before it reads anything.
    """
    place, held = folder.resolve(), _guards.get({})
    if place in held:
        yield held[place]
        return
    with locked(folder), ExitStack() as stack:
        guard = FolderGuard(folder)
        stack.callback(_guards.reset, _guards.set({**held, place: guard}))
        put = partial(_put, guard, put_in_place.get())
        stack.callback(put_in_place.reset, put_in_place.set(put))
        stack.enter_context(hearing_of_inputs(guard.note_input))
        stack.callback(guard.finish)
        yield guard


def holding_its_folder(command: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a command hold the folder in its keyword `out`, if it has one, from start to end."""

    @wraps(command)
    def held(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        out: Any = keywords.get("out")
        with nullcontext() if out is None else in_use(Path(out)):
            return command(*arguments, **keywords)

    return held


def prepare_output(folder: Path, writes: Collection[str], overwrite: bool = False) -> Path:
    """Make `folder` ready for the files in `writes` and those that belong with them; return it.

    Earlier files of those names, and results of any other kind, are refused, or with `overwrite`
    removed, so that old and new never mix. What the user has edited or added is kept, and an input
    among them is always refused.
    """
    make_folder(folder)
    names = result_names(folder, writes)
    if guard := _guards.get({}).get(folder.resolve()):
        guard.claim(names)
    earlier = [name for name in names if (folder / name).exists()]
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds results ({earlier[0]}); "
            "choose another --out, or add --overwrite to replace them"
        )
    if earlier:
        discard(folder, *earlier)
    return folder


def discard(folder: Path, *names: str) -> None:
    """Remove files or folders of ours from an output folder, but nothing that is the user's."""
    with in_use(folder) as guard:
        guard.clear(names)


def seen_from(folder: Path, file: Path) -> Path:
    """Return a relative path, which survives moving a project, unless only the root is shared."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    with suppress(ValueError):  # Different drives have no common path.
        if os.path.commonpath([folder, file]) != file.anchor:
            return Path(os.path.relpath(file, folder))
    return file


def _put(
    guard: FolderGuard, otherwise: Callable[[Path, Path], object], draft: Path, path: Path
) -> None:
    if not guard.put(draft, path):
        otherwise(draft, path)
