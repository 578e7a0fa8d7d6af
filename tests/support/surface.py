"""What users may rely on, as lines of text: names, calls, flags, settings and output fields.

`python -m tests.support.surface` adds the present surface to `tests/public_surface.txt`. Run it for
each release. A line that is no longer honoured stays, and goes on failing the test.
"""

import csv
import dataclasses
import dis
import inspect
import json
import pkgutil
import re
import sys
import tempfile
from collections import defaultdict
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path

import typer

import sumo_eb
from sumo_eb.cli.app import build_app
from sumo_eb.config.schema import choices, kind_at, setting_places
from sumo_eb.config.settings import Settings
from sumo_eb.policies.lookahead.bound import Window, _SharedWindow
from sumo_eb.policies.registry import POLICY_NAMES, policy_class
from sumo_eb.sumo.discovery.overview import overview, scenario_layout

PIN = Path(__file__).parents[1] / "public_surface.txt"
NETWORKS = Path(__file__).parents[2] / "networks"
RECORDS = {
    "summary.json": "Summary",
    "intervals.csv": "IntervalRow",
    "detail.json": "Detail",
    "fit.json": "DetectorFit",
    "bottlenecks.json": "Bottlenecks",
    "plan.json": "Plan",
    "validation.json": "Validation",
}
"""The dataclass that each file is written from."""
PUBLIC_MODULES = ("sumo_eb.theory.", "sumo_eb.model.", "sumo_eb.policies.", "sumo_eb.bundled")
RETIRED = "sumo_eb.policies.retired"
"""What it holds is public under its earlier names only."""
RESULT_DEPTH = 3


def pinned():
    return PIN.read_text(encoding="utf-8").splitlines()


def present():
    return {*_python(), *_commands(), *_settings(), *_outputs()}


def broken(pinned_lines, present_lines):
    """Return the pinned lines that the present surface does not honour."""
    calls = defaultdict(list)
    for name, _, parameters in (line.partition(" (") for line in present_lines):
        calls[name] += [parameters] if name.startswith("call ") else []
    return [
        line
        for line in pinned_lines
        if line not in present_lines
        for name, _, parameters in [line.partition(" (")]
        if not any(_still_takes(parameters, now) for now in calls[name])
    ]


def _still_takes(before, now):
    """Tell whether every call that fitted the parameters `before` fits those `now`."""
    (old_order, old_names, old_needs), (order, names, needs) = map(_parse, (before, now))
    return order[: len(old_order)] == old_order and old_names <= names and needs <= old_needs


def _parse(parameters):
    parts = parameters.removesuffix(")").split()
    names = [part.removesuffix("=") for part in parts]
    order = [name for name in names[: [*names, "*"].index("*")] if not name.startswith("**")]
    return order, set(names) - {"*"}, {part for part in parts if part[-1] != "=" and part[0] != "*"}


def call_line(path, function):
    """A call's parameters. One that may be left out ends with `=`; those after `*` need names."""
    parts = []
    for own in inspect.signature(function).parameters.values():
        if own.kind == own.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        stars = {own.VAR_POSITIONAL: "*args", own.VAR_KEYWORD: "**keywords"}
        parts.append(stars.get(own.kind) or own.name + "=" * (own.default is not own.empty))
    return f"call {path} ({' '.join(part for part in parts if part not in ('self', 'cls'))})"


@cache
def _modules():
    found = pkgutil.walk_packages(sumo_eb.__path__, "sumo_eb.")
    names = [own.name for own in found if not own.name.startswith((RETIRED, "sumo_eb.__main__"))]
    return {name: import_module(name) for name in names}


@cache
def _classes():
    working = [own for own in _modules().values() if "retired" not in Path(own.__file__).parts]
    values = (value for module in working for value in vars(module).values())
    return {value.__name__: value for value in values if _is_ours(value) and inspect.isclass(value)}


def _is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("sumo_eb")


def _classes_in(annotation, owner):
    """Our classes that an annotation names. It may be text, and name what is not imported."""
    near = vars(sys.modules[owner.__module__])
    words = re.findall(r"\w+", annotation if isinstance(annotation, str) else repr(annotation))
    found = (near.get(word, _classes().get(word)) for word in words)
    return [kind for kind in found if inspect.isclass(kind) and _is_ours(kind)]


def _python():
    for name in sumo_eb.__all__:
        yield from _describe(f"sumo_eb.{name}", getattr(sumo_eb, name), RESULT_DEPTH)
    for path, module in _modules().items():
        if path.startswith(PUBLIC_MODULES) and "._" not in path:
            source = inspect.getsource(module)
            for name in re.findall(
                r"^(?:def |class |(?=\w+(?::.*)? = ))([a-zA-Z]\w*)", source, re.M
            ):
                yield from _describe(f"{path}.{name}", getattr(module, name), 1)
    for name in getattr(_modules().get("sumo_eb.rl"), "__all__", ()):
        yield from _describe(f"sumo_eb.rl.{name}", getattr(sumo_eb.rl, name), 1)


def _describe(path, value, depth):
    if not (_is_ours(value) and (inspect.isclass(value) or inspect.isfunction(value))):
        yield f"name {path}"
    elif inspect.isclass(value):
        opaque = issubclass(value, Exception) or getattr(value, "_is_protocol", False)
        yield f"name {path}" if opaque else call_line(path, value)
        yield from (call_line(path, earlier) for earlier in _earlier_calls(value))
        yield from _members(path, value, 1)
    else:
        yield call_line(path, value)
        returned = inspect.signature(value).return_annotation
        for kind in _classes_in(returned, inspect.unwrap(value)) if depth > 1 else ():
            yield from _members(f"{path}()", kind, depth - 1)


def _earlier_calls(kind):
    """What a class hands its arguments to when they are those of an earlier release."""
    if hasattr(kind.__init__, "earlier"):
        yield kind.__init__.earlier
    if kind is Window:
        yield _SharedWindow


def _members(path, kind, depth):
    """A class's methods and attributes, and to some depth those of what they hold."""
    if kind is Settings or (depth < RESULT_DEPTH - 1 and kind.__name__ in RECORDS.values()):
        return
    for base in filter(_is_ours, kind.__mro__):
        own = vars(base)
        fields = own.get("__annotations__", {})
        code = dis.get_instructions(inspect.unwrap(own["__init__"])) if "__init__" in own else ()
        assigned = [step.argval for step in code if step.opname == "STORE_ATTR"]
        for name in {*own, *fields, *assigned}:
            member = getattr(kind, name, None)
            if name.startswith("_"):
                continue
            if inspect.isfunction(member) or inspect.ismethod(member):
                returned = inspect.signature(member).return_annotation
                deeper = 1 if kind in _classes_in(returned, base) else depth + (depth > 1)
                yield from _describe(f"{path}.{name}", member, deeper)
                continue
            yield f"name {path}.{name}"
            if depth > 1 and not isinstance(member, property | cached_property):
                for inner in _classes_in(fields.get(name, ""), base):
                    yield from _members(f"{path}.{name}", inner, depth - 1)


def _commands():
    root = typer.main.get_command(build_app())
    for name, command in {"sumo-eb": root, **root.commands}.items():
        arguments = [own for own in command.params if own.param_type_name == "argument"]
        options = [own for own in command.params if own not in arguments]
        parts = [f"argument{n}" + "=" * (not own.required) for n, own in enumerate(arguments, 1)]
        for option in options:
            flags = (*option.opts, *option.secondary_opts)
            parts += [flag + "=" * (not option.required) for flag in flags]
        parts.insert(len(arguments), "*")
        yield f"call command:{name} ({' '.join(parts)})"


def _settings():
    for place in setting_places(Settings):
        yield f"setting {'.'.join(place)}"
        for word in choices(kind_at(Settings, place)):
            yield f"setting {'.'.join(place)}={word}"
    for name in POLICY_NAMES:
        yield f"policy {name}"
        for parameter in inspect.signature(policy_class(name)).parameters:
            yield f"setting policy.{name}.{parameter}"


def _outputs():
    for file, record in RECORDS.items():
        if record in _classes():
            yield from (f"output {file} {path}" for path in _fields(_classes()[record]))
    found = overview(scenario_layout(sumo_eb.load_scenario(NETWORKS / "corridor/corridor.sumocfg")))
    yield from (f"output inspect {path}" for path in _keys(json.loads(json.dumps(found))))
    short = sumo_eb.load_scenario(NETWORKS / "merge/krauss.sumocfg", overrides=["end_s=60"])
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        sumo_eb.compare(short, ["none", "fixed"], seeds=[1], out=out, jobs=1)
        study = json.loads((out / "study.json").read_text(encoding="utf-8"))
        yield from (f"output study.json {path}" for path in _keys(study))
        for table in out.glob("*.csv"):
            header = next(csv.reader(table.read_text(encoding="utf-8-sig").splitlines()))
            yield from (f"output {table.name} {column}" for column in header)


def _fields(record):
    for field in dataclasses.fields(record):
        yield field.name
        for inner in filter(dataclasses.is_dataclass, _classes_in(field.type, record)):
            yield from (f"{field.name}.{path}" for path in _fields(inner))


def _keys(value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield key
            yield from (f"{key}.{path}" for path in _keys(inner))


if __name__ == "__main__":
    before = set(pinned()) if PIN.exists() else set()
    now = present()
    lines = {*now, *broken(before, now)}
    PIN.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8", newline="\n")
    print(f"{PIN}: {len(lines - before)} new lines, {len(lines)} in all")
