"""Which attributes SUMO takes for a vehicle type, and which car-following models use them."""

import shutil
import subprocess
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from sumo_eb.bundled import networks_folder
from sumo_eb.errors import InputError, suggestion
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.runtime.process import reported_errors

_SCHEMA_NAMES = {
    **dict.fromkeys(("KraussOrig1", "KraussPS", "KraussX", "Daniel1"), "Krauss"),
    "SmartSK": "Smart",
    "PWagner2009": "PWag",
}
_OF_ANY_MODEL = {"accel", "decel", "emergencyDecel", "collisionMinGapFactor", "tau"}
_OF_ANY_MODEL |= {"speedControlGain", "tmp1", "tmp2", "tmp3", "tmp4", "tmp5"}
"""The schema lists these for fewer models than use them."""
_UNUSED = {"W99": ("tau", "accel"), "Wiedemann": ("tau",), "BKerner": ("sigma",)}


def check_attribute(place: str, name: str, value: str) -> None:
    """SUMO ignores an attribute that it does not know, so ask its schema."""
    kinds = (x for kind, x in _attributes().items() if kind.startswith("vType"))
    names = sorted(set().union(*kinds) - {"id", "refId"})
    if name not in names:
        raise InputError(f"{place}: a vehicle type has no such attribute{suggestion(name, names)}")
    routes = etree.Element("routes")
    try:
        etree.SubElement(routes, "vType", {"id": "type", name: value})
    except ValueError:
        raise InputError(f"{place}: {value!r} cannot stand in an XML file") from None
    if not _schema().validate(routes):
        raise InputError(f"{place}: SUMO does not allow the value {value!r} here")


def ignores(model: str, name: str) -> bool:
    """Tell whether a car-following model has no use for an attribute that another model has."""
    if name in _UNUSED.get(model, ()):
        return True
    by_model = {kind: names for kind, names in _attributes().items() if kind.startswith("cf")}
    own = by_model.get(f"cf{_SCHEMA_NAMES.get(model, model)}Type")
    if own is None or name in own or name in _OF_ANY_MODEL:
        return False
    return any(name in names for names in by_model.values())


@cache
def refusal(attributes: tuple[tuple[str, str], ...]) -> str:
    """Return why SUMO will not load a type with these attributes; nothing if it will."""
    root = etree.Element("additional")
    etree.SubElement(root, "vType", {"id": "changed", **dict(attributes)})
    program, environment = find_program(None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "type.xml").write_bytes(etree.tostring(root))
        shutil.copyfile(networks_folder() / "merge" / "merge.net.xml", Path(folder, "net.xml"))
        command = [program, "-n", "net.xml", "-a", "type.xml", "--end", "0"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    return next(iter(reported_errors(done.stderr.decode(errors="replace"))), "")


@cache
def _attributes() -> dict[str, set[str]]:
    """By the name of their kind of element in the schema, but for the distributions."""
    folder = _schema_folder()
    types = etree.parse(str(next(folder.rglob("route.xsd"), folder / "routeTypes.xsd")))
    return {
        kind.get("name", ""): {x.get("name", "") for x in kind.iter("{*}attribute")}
        for kind in types.iter("{*}complexType")
        if "Distribution" not in kind.get("name", "")
    }


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(etree.parse(str(_schema_folder() / "routes_file.xsd")))


def _schema_folder() -> Path:
    package = find_spec("sumo")
    assert package and package.origin
    return Path(package.origin).with_name("data") / "xsd"
